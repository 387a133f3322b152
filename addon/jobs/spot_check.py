"""The checks that every tool gets. Wherever more than plain curves has a say, its changes are put on trial."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import degrees
from typing import TYPE_CHECKING

import numpy as np

from .. import rotmath
from ..curves.arrays import Floats, lengths
from ..errors import Obstacle
from ..messages import Message
from ..playback.player import Playback, Reader
from ..scene.clips import nla
from ..scene.clips.actions import ActionIndex
from ..scene.objects.hierarchy import is_constrained, is_driven, is_simulated, plays_plain_curves
from ..scene.objects.spaces import States, live_constraints, orientation, state_of, states_now, unit_columns
from ..scene.objects.targets import Part, Target, label
from ..scene.timeline import scene_range, spread
from ..steps import Steps, at_once
from .animation import Animation
from .changes import Change, Figures, Verdict, overruled
from .nla_blending import blending_of
from .precision import Precision
from .requests import Edit, InClips
from .trial import Check, Outcome, Trial, try_changes, verdict_with
from .views import all_tracks_shown

if TYPE_CHECKING:
    from .job import Job

_Changes = Mapping[Target, Change]
_Seen = dict[Target, Floats]
_FEW, _MANY = 24, 120
"""Times to play across a range: where a fault would show throughout, and where it may show only briefly."""
_MAGNIFIED = 20
"""A constraint may rightly show this many times the fit's error, as one that tracks something close by does."""


def spot_check(job: "Job", changes: _Changes) -> Steps[dict[Target, Verdict]]:
    """New verdicts for the targets that were in doubt."""
    tried = {target: _without_revived(change) for target, change in changes.items()}
    outcomes: dict[Target, Outcome] = {
        target: _ignores_keys() for target, change in tried.items() if _is_left_to_physics(job.index, target, change)
    }
    tried = {target: change for target, change in tried.items() if target not in outcomes}
    doubts = {target: _doubt(job.index, target, change) for target, change in tried.items()}
    checks: list[Check[_Seen]] = [
        kind(job, {target: change for target, change in tried.items() if doubts[target] is kind})
        for kind in (_PoseHolds, _MovePlays, _ChannelsStay)
    ]
    outcomes |= yield from try_changes(job, tried, [*checks, _ConstraintsStay(job, tried)])
    return {target: verdict_with(changes[target], outcome) for target, outcome in outcomes.items()}


def _doubt(index: ActionIndex, target: Target, change: Change) -> "type[_SpotCheck] | None":
    """The check that a change needs, if any."""
    if change.frames is None:
        return _PoseHolds if _may_be_overruled(index, target, change) else None
    if change.expected is None:
        return _ChannelsStay if change.edits and not plays_plain_curves(index, target) else None
    if _may_be_overruled(index, target, change) or (change.expected and not plays_plain_curves(index, target)):
        return _MovePlays
    return None


def _may_be_overruled(index: ActionIndex, target: Target, change: Change) -> bool:
    return bool(change.request.unconstrained) and is_constrained(index, target)


def _is_left_to_physics(index: ActionIndex, target: Target, change: Change) -> bool:
    only_keys = change.frames is not None and not change.request.settings
    return only_keys and _may_be_overruled(index, target, change) and is_simulated(index, target)


def _ignores_keys() -> Obstacle:
    return Obstacle(
        "It is a rigid body, which ignores keys. Turn on Animated in its physics settings, or use Bake Playback first.",
        code="SIMULATED",
        bake=True,
    )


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


def _played(targets: Sequence[Target], times: Floats, read: Reader) -> _Seen:
    with Playback(target.object for target in targets) as playback:
        return dict(zip(targets, playback.sample(targets, times, read), strict=True))


class _SpotCheck(Check[_Seen]):
    def __init__(self, job: "Job", changes: _Changes) -> None:
        super().__init__(list(changes))
        self._job, self._changes, self._precision = job, changes, job.precision


class _PoseHolds(_SpotCheck):
    """A constraint may overrule a new present pose."""

    def play(self) -> Steps[_Seen]:
        return at_once(dict(zip(self.targets, states_now(list(self.targets)).numbers, strict=True)))

    def judge(self, target: Target, expected: _Seen, played: _Seen) -> Figures:
        parts = self._changes[target].request.unconstrained
        require_unconstrained(target, States(played[target]), parts, self._precision)
        return Figures()


class _MovePlays(_SpotCheck):
    """New motion may be covered by strips, or overruled."""

    @cached_property
    def _times(self) -> Floats:
        ranges = {change.frames for change in self._changes.values() if change.frames}
        ends = [*scene_range(), *(frame for frames in ranges for frame in frames)]
        within = [spread(first, last, _MANY) for first, last in ranges]
        strips = nla.telling_times(target.object for target in self.targets)
        return np.unique(np.concatenate([*within, strips, spread(min(ends), max(ends), 80)]))

    def play(self) -> Steps[_Seen]:
        yield 0.0
        return _played(self.targets, self._times, state_of)

    def judge(self, target: Target, expected: _Seen, played: _Seen) -> Figures:
        change, times = self._changes[target], self._times
        before, after = States(expected[target]), States(played[target])
        first, last = change.frames or scene_range()
        within = (times >= first) & (times <= last)
        require_unconstrained(target, after[within], change.request.unconstrained, self._precision)
        for part, meant in (change.expected or {}).items():
            apart = rotmath.angle_between if part == "rotation" else lambda a, b: lengths(a - b)
            old, new = getattr(before, part), getattr(after, part)
            wanted = meant(times, old)
            errors = apart(np.where(np.isnan(wanted), new, wanted), new)
            errors[~within] = np.minimum(errors, apart(old, new))[~within]
            fitted = change.figures.error if part == "rotation" else change.figures.location_error
            if not errors.max(initial=0) <= max(1.05 * self._precision.tolerance(part), 1.2 * fitted):
                raise _covered(target, part, times[errors.argmax()])
        return Figures()


def _covered(target: Target, part: Part, frame: float) -> Obstacle:
    if nla.is_blending(target.object.animation_data):
        reason = Message(
            "Its NLA strips would change how the {} plays at frame {:.0f}. "
            "Tweak the strip that animates it, or bake the strips with Bake Playback first.",
            part,
            frame,
        )
        return Obstacle(reason, code="NLA_BLENDING", bake=True)
    reason = Message(
        "A driver or a script would change how the {} plays at frame {:.0f}. "
        "Turn that off, or bake a driver with Bake Playback first.",
        part,
        frame,
    )
    return Obstacle(reason, code="DRIVER_OR_SCRIPT", bake=is_driven(target))


class _ChannelsStay(_SpotCheck):
    """Other numbers for the same motion may blend to another, or mean another to a driver or a script."""

    def __init__(self, job: "Job", changes: _Changes) -> None:
        super().__init__(job, changes)
        self._causes = {target: _blending(job.animation, target, change) for target, change in changes.items()}
        self._objects = {target.object for target in changes}

    @cached_property
    def _times(self) -> Floats:
        if not any(self._causes.values()):
            return spread(*scene_range(), _FEW)
        layers = (use for obj in self._objects for use in self._job.animation.layers(obj))
        active = [use.clip.action for use in layers if use.kind == "ACTIVE"]
        strips = nla.telling_times(self._objects)
        ends = [*strips, *(nla.scene_time().to_scene(end) for action in active for end in action.frame_range[:])]
        across = spread(min(ends, default=0), max(ends, default=0))
        between = across[:-1] + np.diff(across) / 3
        return np.unique(np.concatenate([strips, across, between, spread(*scene_range(), _MANY)]))

    def play(self) -> Steps[_Seen]:
        yield 0.0
        seen = [_played(self.targets, self._times, _channels)]
        if hiding := [data for obj in self._objects if (data := obj.animation_data) and nla.hides_tracks(data)]:
            with all_tracks_shown(hiding):
                seen.append(_played(self.targets, self._times, _channels))
        return {target: np.array([each[target] for each in seen]) for target in self.targets}

    def judge(self, target: Target, expected: _Seen, played: _Seen) -> Figures:
        change, before, after = self._changes[target], expected[target], played[target]
        for name, columns in (("location", slice(4, 7)), ("scale", slice(7, 10))):
            self._require_as_fitted(change, name, lengths((after - before)[..., columns]).max(axis=0))
        errors = rotmath.angle_between(before[..., :4], after[..., :4]).max(axis=0)
        angle, tolerance = float(errors.max()), self._precision.angle
        if angle <= tolerance + (change.figures.error if change.figures.error > tolerance else 0):
            return Figures(error=angle)
        is_blending = nla.is_blending(target.object.animation_data)
        note = overruled(
            self._objection(target, degrees(angle), self._times[errors.argmax()]),
            code="NLA_BLENDING" if is_blending else "DRIVER_OR_SCRIPT",
            force=bool(self._job.force),
            bake=is_blending or is_driven(target),
        )
        return Figures(error=angle, notes=(note,))

    def _require_as_fitted(self, change: Change, name: str, shifts: Floats) -> None:
        errors = [edit.error for edit in change.edits if edit.name == name]
        if errors and shifts.max() > 1.05 * max(self._precision.distance, *errors):
            reason = Message(
                "With the new keys its {} would play {:.3g} units differently at frame {:.0f}. "
                "Bake its NLA strips into one action first.",
                name,
                shifts.max(),
                self._times[shifts.argmax()],
            )
            raise Obstacle(reason, code="NLA_BLENDING")

    def _objection(self, target: Target, angle: float, frame: float) -> str:
        if (cause := self._causes[target]) and (mode := self._changes[target].new_mode):
            return Message(
                "Its NLA strips use {}, which plays {:.3g}° differently in {} at frame {:.0f}. "
                "Bake the strips with Bake Playback first.",
                cause,
                angle,
                label(mode),
                frame,
            )
        if nla.is_blending(target.object.animation_data):
            return Message(
                "With the new keys its NLA strips would blend {:.3g}° differently at frame {:.0f}. "
                "Bake the strips with Bake Playback first.",
                angle,
                frame,
            )
        return Message(
            "A driver or a script would make it play {:.3g}° differently at frame {:.0f}. "
            "Turn that off, or bake a driver with Bake Playback first.",
            angle,
            frame,
        )


def _channels(played: Target) -> Floats:
    rotation = rotmath.multiply(played.delta_rotation(), played.rotation())
    return np.concatenate([rotation, played.values("location"), played.values("scale")])


def _blending(animation: Animation, target: Target, change: Change) -> str | None:
    """What makes the NLA do more with a target's clips than let one replace another."""
    if not nla.is_blending(target.object.animation_data):
        return None
    if any(edit.name == "rotation_mode" for edit in change.edits):
        return "a keyed rotation mode"
    rotations = [*animation.rotations(target), *([] if target.bone else animation.rotations(target, delta=True))]
    return next(iter(blending_of(animation, target, rotations)), None)


class _ConstraintsStay(Check[_Seen]):
    """A constraint may act otherwise on another rotation mode."""

    def __init__(self, job: "Job", changes: _Changes) -> None:
        converted = (target for target, change in changes.items() if change.expected is None and change.new_mode)
        super().__init__([target for target in converted if live_constraints(target)])
        self._force, self._times = bool(job.force), spread(*scene_range(), _FEW)
        self._allowed = _MAGNIFIED * max([job.precision.angle, *(change.figures.error for change in changes.values())])

    def play(self) -> Steps[_Seen]:
        yield 0.0
        states = _played(self.targets, self._times, state_of)
        return {target: orientation(States(each).world) for target, each in states.items()}

    def judge(self, target: Target, expected: _Seen, played: _Seen) -> Figures:
        errors = rotmath.angle_between(expected[target], played[target])
        if errors.max() <= self._allowed:
            return Figures()
        reason = Message(
            "Its constraints ({}) would play {:.3g}° differently at frame {:.0f}. Bake them with Bake Playback first.",
            ", ".join(f"'{constraint.name}'" for constraint in live_constraints(target)),
            degrees(errors.max()),
            self._times[errors.argmax()],
        )
        return Figures(notes=(overruled(reason, code="CONSTRAINT", force=self._force, bake=True),))

    def adjust(self, trial: Trial, outcomes: Mapping[Target, Outcome]) -> Steps[bool]:
        """Try the suspects on their own, so that the others' small errors, magnified by IK say, are not their fault."""
        self.targets = suspects = [target for target, outcome in outcomes.items() if outcome != Figures()]
        if not suspects or suspects == trial.written:
            return False
        trial.take_back()
        yield from trial.write(suspects)
        return True
