"""Motions that follow something else in the scene are made again by their own tool. Hand edits stay."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats, Ints
from ...curves.channels import Channels, distinct, with_times
from ...curves.keys import SAFE_GAP
from ...curves.motion import Motion
from ...editing.memory import FROM_POSES, Span
from ...editing.recipes import Recipe
from ...errors import NothingToDo
from ...jobs.job import Job
from ...jobs.keyable import active_channels
from ...jobs.precision import Precision
from ...jobs.requests import OverFrames, Request
from ...scene.clips import nla
from ...scene.clips.clip import Clip, clip_of
from ...scene.objects.targets import PARTS, Part, Target
from ...scene.timeline import spread
from ...steps import Steps
from ..aim import remake as aim
from ..bake import remake as bake
from ..bake_playback import remake as bake_playback
from ..gear import remake as gear
from ..pivot import redo as pivot
from ..roll import remake as roll

Remake = Callable[[Job, Mapping[Target, Recipe], tuple[float, float]], Steps[None]]
_TOOLS: dict[str, Remake] = {
    "aim": aim.REMAKE.key,
    "bake": bake.REMAKE.key,
    "bake_playback": bake_playback.REMAKE.key,
    "gear": gear.REMAKE.key,
    "roll": roll.REMAKE.key,
    "rotate": pivot.remake,
}


@dataclass(frozen=True)
class Following:
    """One run of a tool on one target. Times are the scene's."""

    recipe: Recipe
    frames: tuple[float, float]
    precision: Precision
    is_edited: bool


def following(job: Job, target: Target, clips: list[Clip]) -> list[Following]:
    """The runs in a target's active action: other clips have no one time at which they meet the scene."""
    data = target.object.animation_data
    if (clip := clip_of(data)) not in clips:
        return []
    clock, runs = nla.keying_time(data), dict[tuple[str, float], Following]()
    for part in PARTS:
        recalled = job.memories.fitting(target, clip, target.property_of(part))
        for spans in _runs(recalled.spans) if recalled else ():
            recipe, manner = spans[0].recipe, spans[0].manner
            frames = float(clock.to_scene(spans[0].first)), float(clock.to_scene(spans[-1].last))
            step = manner.step if manner.method == "EVERY_FRAME" else None
            known = runs.get(
                (recipe.tool, frames[0]), Following(recipe, frames, Precision(step=step, linear=manner.linear), False)
            )
            tolerance: dict[str, Any] = {"angle" if part == "rotation" else "distance": manner.tolerance}
            is_edited = known.is_edited or any(span.stale for span in spans)
            runs[recipe.tool, frames[0]] = replace(
                known, precision=replace(known.precision, **tolerance), is_edited=is_edited
            )
    return list(runs.values())


def follow_sources(job: Job, runs: Mapping[Target, list[Following]]) -> Steps[None]:
    """Have each tool make its runs again, the earliest first."""
    calls: dict[tuple[tuple[float, float], str], dict[Target, Following]] = defaultdict(dict)
    for target, own in runs.items():
        for run in own:
            calls[run.frames, run.recipe.tool][target] = run
    for (frames, tool), members in sorted(calls.items()):
        job.reopen(members)
        job.review = partial(_reviewed, job, members)
        if tool in _TOOLS and (going := job.going_ahead(members)):
            yield from _TOOLS[tool](job, {target: members[target].recipe for target in going}, frames)


def _runs(spans: list[Span]) -> Iterator[list[Span]]:
    run: list[Span] = []
    for span in spans:
        if run and (span.first != run[-1].last or not span.window[0] or span.recipe.tool != run[0].recipe.tool):
            yield run
            run = []
        if span.recipe.tool not in FROM_POSES:
            run.append(span)
    if run:
        yield run


def _reviewed(job: Job, members: Mapping[Target, Following], target: Target, request: Request) -> Request:
    if not isinstance(request, OverFrames) or target not in members:
        return request
    clock, precision = nla.keying_time(target.object.animation_data), request.precision or members[target].precision
    played = {part: active_channels(job.index, target, part).without_modifiers() for part in request.motions}
    request = _through_pinned(job, target, replace(request, precision=precision), played)
    times = with_times(spread(*request.frames), request.knots)
    for part, motion in request.motions.items():
        errors = target.form(part).distance(
            motion(np.full(len(times), request.number), times), played[part].poses(clock.to_action(times))
        )
        if errors.max() > precision.tolerance(part) and not (precision.step and not members[target].is_edited):
            return request
    raise NothingToDo("Its in-betweens are up to date.")


def _through_pinned(job: Job, target: Target, request: OverFrames, played: Mapping[Part, Channels]) -> OverFrames:
    """The motion, bent so that it passes through the poses that were set by hand."""
    data, (first, last) = target.object.animation_data, request.frames
    clock, motions, pinned = nla.keying_time(data), dict(request.motions), {}
    for part in motions:
        recalled = job.memories.fitting(target, clip_of(data), target.property_of(part))
        times = clock.to_scene(recalled.memory.pinned) if recalled else np.empty(0)
        pinned[part] = times[(times >= first) & (times <= last)]
    if not len(everywhere := distinct(*pinned.values())):
        return request
    posed = with_times(everywhere, np.array(request.frames) if request.posed is None else request.posed, SAFE_GAP)
    for part, motion in request.motions.items():
        meant, wanted = motion(np.full(len(posed), request.number), posed), played[part].poses(clock.to_action(posed))
        if part == "rotation":
            axes, angles = rotmath.arc_between(meant, wanted)
            offsets = axes * angles[:, None]
        else:
            offsets = wanted - meant
        motions[part] = partial(_bent, part, motion, posed, offsets * np.isin(posed, pinned[part])[:, None])
    knots, style = with_times(posed, request.knots, SAFE_GAP), request.style
    if not isinstance(style, int):
        style = style[request.knots.searchsorted((knots[:-1] + knots[1:]) / 2).clip(1, len(style)) - 1]
    return replace(request, motions=motions, knots=knots, posed=posed, style=style)


def _bent(part: Part, motion: Motion, posed: Floats, offsets: Floats, track: Ints, times: Floats) -> Floats:
    key, x = np.divmod(np.interp(times, posed, np.arange(len(posed))), 1)
    eased = key + x * x * (3 - 2 * x)
    offset = np.column_stack([np.interp(eased, np.arange(len(posed)), column) for column in offsets.T])
    if part == "rotation":
        return rotmath.multiply(rotmath.quaternion_from_rotation_vector(offset), motion(track, times))
    return np.asarray(motion(track, times) + offset)
