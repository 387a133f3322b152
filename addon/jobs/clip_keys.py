"""Fit and judge `InClips` requests."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..curves.arrays import Floats
from ..curves.channels import Channels, distinct
from ..curves.keys import Curve
from ..editing.lookup import MemoryLookup
from ..editing.memory import Memory
from ..editing.remembering import carried_on, of_rewrite
from ..errors import NothingToDo, Obstacle
from ..messages import Message
from ..rekey.refit import Refit, Refitted, refit
from ..scene.clips import nla
from ..scene.clips.clip import Clip
from ..scene.objects.targets import Target
from ..scene.timeline import current_frame, scene_range
from ..steps import Steps
from .animation import Animation
from .changes import INSTANT, Change, Figures, Verdict, close_keys, out_of_tolerance, overruled, verdict_of
from .precision import WorldDistance
from .requests import Edit, InClips, Rewrite
from .world_distance import fit_within, judge_strays

_Fitted = Mapping[Refit, Refitted | Obstacle]


def fit_clips(
    requests: Mapping[Target, InClips],
    animation: Animation,
    memories: MemoryLookup,
    world: WorldDistance | None,
    *,
    force: bool,
) -> Steps[dict[Target, Verdict]]:
    """Each target's verdict."""
    if world:
        fitted, strays = yield from fit_within(world, animation, requests)
    else:
        fitted = yield from refit(dict.fromkeys(piece for request in requests.values() for piece in request.to_fit))
    seen = np.append(scene_range(), nla.telling_times(target.object for target in requests))
    frames, verdicts = (seen.min(), seen.max()), dict[Target, Verdict]()
    for target, request in requests.items():
        own = {**fitted, **request.fitted} if request.fitted else fitted
        verdicts[target] = verdict_of(_change, memories, target, request, own, frames, force)
        yield 1.0
    if world:
        verdicts |= judge_strays(world, verdicts, strays)
    return verdicts


def _memory(
    memories: MemoryLookup, target: Target, request: InClips, rewrite: Rewrite, curves: list[Curve]
) -> Memory | None:
    if rewrite.memory or rewrite.for_all_users or request.mode:
        return rewrite.memory
    if old := memories.fitting(target, rewrite.clip, rewrite.name):
        return carried_on(old)
    manners = (piece.manner for piece in rewrite.pieces if isinstance(piece, Refit))
    return next((of_rewrite(rewrite.old, curves, manner) for manner in manners), None)


def _change(
    memories: MemoryLookup, target: Target, request: InClips, fitted: _Fitted, frames: tuple[float, float], force: bool
) -> Change:
    figures = Figures(request.kept_keys, request.kept_keys)
    edits: list[Edit] = []
    before: dict[Clip | None, list[Floats]] = defaultdict(list)
    after: dict[Clip | None, list[Floats]] = defaultdict(list)
    values = dict(request.values)
    for rewrite in request.rewrites:
        before[rewrite.clip].append(rewrite.old.keyed_times)
        try:
            new, judged = _judged(rewrite, fitted, request.reach, force)
        except NothingToDo as nothing:
            figures += Figures(notes=nothing.args)
            after[rewrite.clip].append(rewrite.old.keyed_times)
            continue
        if rewrite.name in values and all(edit.name != rewrite.name for edit in edits):
            values[rewrite.name] = _spelled_like(new, target, request, rewrite)
        kept = [old for old, curve in zip(rewrite.old.curves, new.curves, strict=False) if old and not curve]
        edits.append(
            Edit(
                rewrite.clip,
                rewrite.name,
                new.curves,
                rewrite.replaces,
                rewrite.muted,
                rewrite.for_all_users,
                rewrite,
                new.error,
                _memory(memories, target, request, rewrite, new.keyed + kept),
            )
        )
        after[rewrite.clip] += [curve.times for curve in new.keyed + kept]
        figures += judged
    if request.if_unchanged and not edits:
        raise NothingToDo(request.if_unchanged, *request.notes, *figures.notes)
    keys_before, keys_after = (sum(len(distinct(*times)) for times in clips.values()) for clips in (before, after))
    figures += Figures(keys_before, keys_after)
    return Change(request, figures, [*edits, *request.edits], values, expected=request.expected, frames=frames)


def _judged(rewrite: Rewrite, fitted: _Fitted, reach: float, force: bool) -> tuple[Refitted, Figures]:
    action = rewrite.clip.name if rewrite.clip else ""
    try:
        pieces = [_piece(rewrite, each, fitted, force) if isinstance(each, Refit) else each for each in rewrite.pieces]
        new = rewrite.assemble(pieces)
    except Obstacle as obstacle:
        if rewrite.optional:
            raise NothingToDo(Message("'{}' is left as it is. {}", action, obstacle)) from None
        raise
    notes = tuple(Message("In '{}': {}", action, note) if action else note for note in new.notes)
    figures = Figures.of_error(rewrite.part, new.error, reach) + Figures(notes=notes)
    return new, figures + close_keys(new.keyed[0]) if new.keyed else figures


def _piece(rewrite: Rewrite, job: Refit, fitted: _Fitted, force: bool) -> Refitted:
    if isinstance(new := fitted[job], Obstacle):
        raise new
    if not job.manner.adds_keys or new.error <= job.manner.tolerance:
        return new
    if new.overrun > INSTANT:
        miss = out_of_tolerance(rewrite.part, new.error, new.worst_time)
        note = overruled(
            Message("In '{}': {}", rewrite.clip.name, miss) if rewrite.clip else miss, code="TOLERANCE", force=force
        )
    else:
        note = Message(
            "A curve is vertical near frame {:.2f}, which keys cannot follow exactly. "
            "The error exceeds the tolerance there for less than {} frames.",
            new.worst_time,
            INSTANT,
        )
    return replace(new, notes=(*new.notes, note))


def _spelled_like(new: Refitted, target: Target, request: InClips, rewrite: Rewrite) -> Floats:
    """A property's own values, spelled as its new curves spell the present frame, so that the next key fits in."""
    form, values = target.form(rewrite.part, request.mode), request.values[rewrite.name]
    now = nla.keying_time(target.object.animation_data).to_action(np.array([current_frame()]))
    return form.nearest(form.poses(values), Channels(form, tuple(new.curves), values).values(now)[0])
