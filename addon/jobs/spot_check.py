"""Wherever more than plain curves has a say: write, let Blender play the artist's scene, and take it back.

Only the targets that played as meant go on to be written for good.
"""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from math import degrees

import numpy as np

from .. import rotmath
from ..curves.arrays import Floats, lengths
from ..errors import Obstacle
from ..messages import Message
from ..playback.player import Playback, Reader
from ..scene.clips import nla
from ..scene.objects.hierarchy import is_constrained, is_driven, is_simulated, plays_plain_curves
from ..scene.objects.spaces import States, live_constraints, orientation, state_of, states_now, unit_columns
from ..scene.objects.targets import Part, Target, label
from ..scene.timeline import scene_range, spread
from ..scene.writing.transaction import Transaction
from ..scene.writing.writer import trying_out
from ..steps import Steps
from .animation import Animation
from .changes import Change, Figures, Verdict, overruled, verdict_of
from .nla_blending import blending_of
from .precision import Precision
from .requests import Edit, InClips
from .writing import write

_Changes = Mapping[Target, Change]
_FEW, _MANY = 24, 120
"""Times to play across a range: where a fault would show throughout, and where it may show only briefly."""
_MAGNIFIED = 20
"""A constraint may rightly show this many times the fit's error, as one that tracks something close by does."""


def spot_check(
    animation: Animation, changes: _Changes, precision: Precision, *, force: bool
) -> Steps[dict[Target, Verdict]]:
    """New verdicts for the targets that were in doubt."""
    index, judged = animation.index, changes
    changes = {target: _without_revived(change) for target, change in changes.items()}
    poses, moved, kept = {}, {}, {}
    verdicts: dict[Target, Verdict] = {}
    for target, change in changes.items():
        is_held = bool(change.request.unconstrained) and is_constrained(index, target)
        if change.frames is None:
            if is_held:
                poses[target] = change
        elif is_held and is_simulated(index, target) and not change.request.settings:
            verdicts[target] = Obstacle(
                "It is a rigid body, which ignores keys. Turn on Animated in its physics settings, "
                "or use Bake Playback first.",
                code="SIMULATED",
                bake=True,
            )
        elif change.expected is None:
            if change.edits and not plays_plain_curves(index, target):
                kept[target] = change
        elif is_held or (change.expected and not plays_plain_curves(index, target)):
            moved[target] = change
    if poses:
        verdicts |= _check_poses(changes, poses, precision)
    if moved:
        verdicts |= yield from _check_moves(animation, changes, moved, precision)
    if kept:
        verdicts |= yield from _check_channels(animation, changes, kept, precision, force)
    standing = {target: each for target, each in {**changes, **verdicts}.items() if isinstance(each, Change)}
    verdicts |= yield from _check_constraints(animation, standing, precision, force)
    return {
        target: replace(judged[target], figures=verdict.figures) if isinstance(verdict, Change) else verdict
        for target, verdict in verdicts.items()
    }


def require_unconstrained(target: Target, states: States, parts: tuple[Part, ...], precision: Precision) -> None:
    """Refuse a target that is not where its channels put it."""
    frame, world = states.frame, states.world
    moved = np.max(lengths(frame[..., 3] - world[..., 3])) > precision.distance + 1e-5 * np.abs(world[..., 3]).max()
    # Scale may flip an axis, or shrink it to nothing.
    scale = states.scale if target.bone else states.scale * target.values("delta_scale")
    strays = np.linalg.norm(unit_columns(frame) * np.sign(scale)[..., None, :] - unit_columns(world), axis=-2)
    turned = np.max(strays * (np.abs(scale) > 1e-6)) > max(precision.angle, 1e-3)
    if ("location" in parts and moved) or ("rotation" in parts and turned):
        if names := ", ".join(f"'{constraint.name}'" for constraint in live_constraints(target)):
            raise Obstacle(
                Message(
                    "A constraint ({}) overrides the result. "
                    "Turn it off, move what controls it instead, or use Bake Playback first.",
                    names,
                ),
                code="CONSTRAINT",
                bake=True,
            )
        raise Obstacle(
            "An IK chain or a simulation overrides the result. Turn it off, move what controls it instead, "
            "or use Bake Playback first.",
            code="CONSTRAINT",
            bake=True,
        )


def _without_revived(change: Change) -> Change:
    revived = change.request.revived if isinstance(change.request, InClips) else ()
    if not revived:
        return change
    edits = [edit for edit in change.edits if (edit.clip, edit.name) not in revived]
    return replace(change, edits=[*edits, *(Edit(clip, name, [None] * 4, muted=True) for clip, name in revived)])


def _before_and_after(
    animation: Animation, changes: _Changes, targets: list[Target], times: Floats, read: Reader
) -> Steps[tuple[Floats, Floats]]:
    def play() -> Floats:
        with Playback(target.object for target in targets) as playback:
            return playback.sample(targets, times, read)

    before = play()
    yield 0.5
    with trying_out(partial(write, animation.index, changes)):
        return before, play()


def _check_poses(changes: _Changes, doubtful: _Changes, precision: Precision) -> dict[Target, Verdict]:
    """A constraint may overrule a new present pose."""

    def judge(target: Target, states: States) -> Change:
        require_unconstrained(target, states, doubtful[target].request.unconstrained, precision)
        return doubtful[target]

    with Transaction() as trial:
        for target, change in changes.items():
            for name, values in change.values.items():
                trial.set(target.owner, name, values)
        after = states_now(list(doubtful))
        trial.roll_back()
    return {target: verdict_of(judge, target, after[row]) for row, target in enumerate(doubtful)}


def _check_moves(
    animation: Animation, changes: _Changes, doubtful: _Changes, precision: Precision
) -> Steps[dict[Target, Verdict]]:
    """New motion may be covered by strips, or overruled."""
    ranges = {change.frames for change in doubtful.values() if change.frames}
    ends = [*scene_range(), *(frame for frames in ranges for frame in frames)]
    within = [spread(first, last, _MANY) for first, last in ranges]
    strips = nla.telling_times(target.object for target in doubtful)
    times = np.unique(np.concatenate([*within, strips, spread(min(ends), max(ends), 80)]))
    before, after = yield from _before_and_after(animation, changes, list(doubtful), times, state_of)
    return {
        target: verdict_of(_judge_move, target, change, times, States(old), States(new), precision)
        for (target, change), old, new in zip(doubtful.items(), before, after, strict=True)
    }


def _judge_move(
    target: Target, change: Change, times: Floats, before: States, after: States, precision: Precision
) -> Change:
    first, last = change.frames or scene_range()
    within = (times >= first) & (times <= last)
    for part, expected in (change.expected or {}).items():
        apart = rotmath.angle_between if part == "rotation" else lambda a, b: lengths(a - b)
        wanted, played = expected(times, getattr(before, part)), getattr(after, part)
        errors = apart(np.where(np.isnan(wanted), played, wanted), played)
        errors[~within] = np.minimum(errors, apart(getattr(before, part), played))[~within]
        fitted = change.figures.error if part == "rotation" else change.figures.location_error
        if errors.max(initial=0) <= max(1.05 * precision.tolerance(part), 1.2 * fitted):
            continue
        frame = times[errors.argmax()]
        if nla.is_blending(target.object.animation_data):
            raise Obstacle(
                Message(
                    "Its NLA strips would change how the {} plays at frame {:.0f}. "
                    "Tweak the strip that animates it, or bake the strips with Bake Playback first.",
                    part,
                    frame,
                ),
                code="NLA_BLENDING",
                bake=True,
            )
        raise Obstacle(
            Message(
                "A driver or a script would change how the {} plays at frame {:.0f}. "
                "Turn that off, or bake a driver with Bake Playback first.",
                part,
                frame,
            ),
            code="DRIVER_OR_SCRIPT",
            bake=is_driven(target),
        )
    require_unconstrained(target, after[within], change.request.unconstrained, precision)
    return change


def _check_channels(
    animation: Animation, changes: _Changes, doubtful: _Changes, precision: Precision, force: bool
) -> Steps[dict[Target, Verdict]]:
    """Other numbers for the same motion may blend to another, or mean another to a driver or a script."""

    def read(played: Target) -> Floats:
        rotation = rotmath.multiply(played.delta_rotation(), played.rotation())
        return np.concatenate([rotation, played.values("location"), played.values("scale")])

    causes = {target: _blending(animation, target, change) for target, change in doubtful.items()}
    targets, worst, shifts = list(doubtful), np.zeros(1), np.zeros((1, 1, 1))
    objects = {target.object for target in targets}
    active = [use.clip.action for obj in objects for use in animation.layers(obj) if use.kind == "ACTIVE"]
    times = spread(*scene_range(), _FEW)
    if any(causes.values()):
        strips = nla.telling_times(objects)
        ends = [*strips, *(nla.scene_time().to_scene(end) for action in active for end in action.frame_range[:])]
        across = spread(min(ends, default=0), max(ends, default=0))
        times = np.unique(
            np.concatenate([strips, across, across[:-1] + np.diff(across) / 3, spread(*scene_range(), _MANY)])
        )
    for _ in _with_and_without_hidden_tracks(targets):
        before, after = yield from _before_and_after(animation, changes, targets, times, read)
        worst = np.maximum(worst, rotmath.angle_between(before[..., :4], after[..., :4]))
        shifts = np.maximum(shifts, lengths((after - before)[..., 4:].reshape(len(targets), -1, 2, 3)))
    return {
        target: _blended_apart(doubtful[target], times, shift, precision)
        or verdict_of(_judge_channels, target, doubtful[target], times, errors, causes[target], precision, force)
        for target, errors, shift in zip(targets, worst, shifts, strict=True)
    }


def _blended_apart(change: Change, times: Floats, shifts: Floats, precision: Precision) -> Obstacle | None:
    """The objection, if new location or scale keys play further off than they were fitted."""
    for name, shift in zip(("location", "scale"), shifts.T, strict=True):
        errors = [edit.error for edit in change.edits if edit.name == name]
        if errors and shift.max() > 1.05 * max(precision.distance, *errors):
            return Obstacle(
                Message(
                    "With the new keys its {} would play {:.3g} units differently at frame {:.0f}. "
                    "Bake its NLA strips into one action first.",
                    name,
                    shift.max(),
                    times[shift.argmax()],
                ),
                code="NLA_BLENDING",
            )
    return None


def _with_and_without_hidden_tracks(targets: list[Target]) -> Iterator[None]:
    """A tweaked or soloed track hides others for now, but they are part of the shot."""
    yield
    stacks = {target.object.animation_data for target in targets}
    if hiding := [data for data in stacks if data and nla.hides_tracks(data)]:
        with ExitStack() as stack:
            for data in hiding:
                stack.enter_context(nla.all_tracks_shown(data))
            yield


def _blending(animation: Animation, target: Target, change: Change) -> str | None:
    """What makes the NLA do more with a target's clips than let one replace another."""
    if not nla.is_blending(target.object.animation_data):
        return None
    if any(edit.name == "rotation_mode" for edit in change.edits):
        return "a keyed rotation mode"
    rotations = [*animation.rotations(target), *([] if target.bone else animation.rotations(target, delta=True))]
    return next(iter(blending_of(animation, target, rotations)), None)


def _judge_channels(
    target: Target, change: Change, times: Floats, errors: Floats, cause: str | None, precision: Precision, force: bool
) -> Change:
    angle, frame = float(errors.max()), times[errors.argmax()]
    figures, mode = Figures(error=angle), change.new_mode
    if angle > precision.angle + (change.figures.error if change.figures.error > precision.angle else 0):
        if cause and mode:
            reason = Message(
                "Its NLA strips use {}, which plays {:.3g}° differently in {} at frame {:.0f}. "
                "Bake the strips with Bake Playback first.",
                cause,
                degrees(angle),
                label(mode),
                frame,
            )
        elif nla.is_blending(target.object.animation_data):
            reason = Message(
                "With the new keys its NLA strips would blend {:.3g}° differently at frame {:.0f}. "
                "Bake the strips with Bake Playback first.",
                degrees(angle),
                frame,
            )
        else:
            reason = Message(
                "A driver or a script would make it play {:.3g}° differently at frame {:.0f}. "
                "Turn that off, or bake a driver with Bake Playback first.",
                degrees(angle),
                frame,
            )
        bake = nla.is_blending(target.object.animation_data) or is_driven(target)
        code = "NLA_BLENDING" if nla.is_blending(target.object.animation_data) else "DRIVER_OR_SCRIPT"
        figures += Figures(notes=(overruled(reason, code=code, force=force, bake=bake),))
    return replace(change, figures=change.figures + figures)


def _check_constraints(
    animation: Animation, changes: _Changes, precision: Precision, force: bool
) -> Steps[dict[Target, Verdict]]:
    """A constraint may act otherwise on another rotation mode."""

    def judge(target: Target, errors: Floats) -> Change:
        names = ", ".join(f"'{constraint.name}'" for constraint in live_constraints(target))
        reason = Message(
            "Its constraints ({}) would play {:.3g}° differently at frame {:.0f}. Bake them with Bake Playback first.",
            names,
            degrees(errors.max()),
            times[errors.argmax()],
        )
        figures = changes[target].figures + Figures(
            notes=(overruled(reason, code="CONSTRAINT", force=force, bake=True),)
        )
        return replace(changes[target], figures=figures)

    suspects = {
        target: change
        for target, change in changes.items()
        if change.expected is None and change.new_mode and live_constraints(target)
    }
    times, tried = spread(*scene_range(), _FEW), changes
    allowed = _MAGNIFIED * max([precision.angle, *(change.figures.error for change in changes.values())])
    while suspects:
        before, after = yield from _before_and_after(animation, tried, list(suspects), times, state_of)
        errors = dict(
            zip(
                suspects,
                rotmath.angle_between(*(orientation(States(each).world) for each in (before, after))),
                strict=True,
            )
        )
        suspects = {target: change for target, change in suspects.items() if errors[target].max() > allowed}
        if len(suspects) == len(tried):
            break
        tried = suspects  # on their own, so that the others' small errors, magnified by IK say, are not blamed on them
    return {target: verdict_of(judge, target, errors[target]) for target in suspects}
