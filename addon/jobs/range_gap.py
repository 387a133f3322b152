"""The gap in a target's active action that the keys of an `OverFrames` request go into."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..curves import activity, cycles
from ..curves.channels import Channels, distinct
from ..curves.evaluate import end_slopes
from ..curves.keys import SNAP, Curve, Interpolation, KeyType, Modifier, joined, keyed
from ..errors import Obstacle
from ..messages import Message
from ..rekey.looping import Opened, cycle_of
from ..rekey.splice import Splice
from ..rekey.unrolling import in_step
from ..scene.clips import nla
from ..scene.clips.actions import ActionIndex
from ..scene.objects.targets import Part, Target
from .keyable import active_channels, require_keyable
from .precision import Precision
from .requests import After, OverFrames

_LOOP = Modifier("CYCLES", {**cycles.endless("REPEAT").settings, "mode_before": "NONE"})
_TO_THE_END = ("REPLACE", "LOOP", "EXTRAPOLATE")


@dataclass(frozen=True, eq=False)
class Gap:
    """The old curves of each part, ready for new keys. Times are the action's."""

    after: After
    clock: nla.TimeMap
    old: Mapping[Part, Channels]
    opened: Mapping[Part, Opened]
    splices: Mapping[Part, Splice]
    keys_before: int

    @classmethod
    def open(cls, index: ActionIndex, target: Target, request: OverFrames, precision: Precision) -> "Gap":
        """Read the curves, or refuse."""
        require_keyable(index, target, request.motions)
        clock = nla.keying_time(target.object.animation_data)
        if clock.scale < 0 and request.after != "RESUME":
            raise Obstacle("The strip being tweaked is reversed. Turn Reversed off first.", code="NLA_STATE")
        first, last = sorted(float(np.float32(clock.to_action(time))) for time in request.frames)
        old = {part: active_channels(index, target, part) for part in request.motions}
        times = [curve.times for channels in old.values() for curve in channels.keyed]
        if request.after not in _TO_THE_END:
            old = dict(zip(old, in_step(list(old.values()), first, last), strict=True))
        own = {part: cycle_of(channels) for part, channels in old.items()}
        if request.after in _TO_THE_END:
            if any(cycle and cycle.first < first - 2 * SNAP for cycle in own.values()):
                raise Obstacle(
                    "A Cycles modifier loops it from an earlier frame. Start on the first key of that loop.",
                    code="CYCLE",
                )
            opened = {part: Opened.of(_without_cycles(old[part]), None, first, last) for part in old}
        else:
            # A part that stands still has to loop with the others from now on.
            shared = next(filter(None, own.values()), None)
            cycle = {part: own[part] or (None if not shared or _moves(old[part]) else shared) for part in old}
            opened = {part: Opened.of(old[part], cycle[part], first, last) for part in old}
        splices = {part: Splice.of(opened[part].keys, first, last, precision.tolerance(part)) for part in old}
        return cls(request.after, clock, old, opened, splices, len(distinct(*times)) if times else 0)

    def only(self, parts: Collection[Part]) -> "Gap":
        """The gap in just these parts."""
        return replace(self, splices={part: self.splices[part] for part in parts})

    def was_keyed(self, part: Part) -> bool:
        """Whether a part has keys already."""
        return bool(self.old[part].keyed)

    def has_modifiers(self, part: Part) -> bool:
        """Whether modifiers will play the new keys otherwise, or at other frames too."""
        return (
            any(curve.live_modifiers for curve in self.old[part].keyed) or self.opened[part].keys is not self.old[part]
        )

    @cached_property
    def rejoins_at(self) -> float:
        """The frame from which the old motion plays again."""
        if self.after == "RESUME":
            return next(iter(self.splices.values())).last
        return min((splice.next_pose for splice in self.splices.values() if self.after == "EASE_BACK"), default=np.inf)

    def filled(self, part: Part, new: list[Curve]) -> tuple[list[Curve], float, tuple[str, ...]]:
        """A part's whole curves with the new keys in the gap, the error that joining adds, and notes."""
        splice, error, notes = self.splices[part], 0.0, []
        if self.after in _TO_THE_END and splice.next_key < np.inf:
            notes.append("It replaces all later keys.")
        if self.after == "LOOP":
            looped = [replace(curve, modifiers=(_LOOP, *curve.modifiers)) for curve in self.opened[part].closed(new)]
            return cycles.adding_up(looped) if splice.old.form.angles else looped, error, tuple(notes)
        curves = new
        if splice.old.keyed or self.rejoins_at < np.inf:
            curves = self._spliced(splice, new)
            error = splice.hold_error(new, curves)
        if self.after == "RESUME":
            jumps = map(self.clock.to_scene, splice.jumps(new))
            notes += [
                Message("The {} jumps at frame {:g}, where other keys lead to another pose.", part, time)
                for time in jumps
            ]
        if self.after == "EXTRAPOLATE":
            curves = [
                _going_on(curve, bool(old and old.extrapolates))
                for curve, old in zip(curves, splice.old.curves, strict=True)
            ]
        return self.opened[part].closed(curves), error, tuple(notes)

    def _spliced(self, splice: Splice, new: list[Curve]) -> list[Curve]:
        curves = splice.after_old(new)
        if self.after == "RESUME":
            curves = splice.resuming(curves)
        elif self.after == "EASE_BACK":
            curves = splice.easing_into(curves, self.rejoins_at)
        elif any(curve.extrapolates for curve in splice.old.keyed):  # so that only the start does
            curves = [curve.with_key(-1, interpolation=Interpolation.CONSTANT) for curve in curves]
        pairs = zip(curves, splice.old.curves, strict=True)
        return [replace(curve, extrapolates=bool(old and old.extrapolates)) for curve, old in pairs]


def _moves(channels: Channels) -> bool:
    return any(activity.moves(curve.without_modifiers()) for curve in channels.keyed)


def _without_cycles(channels: Channels) -> Channels:
    def bare(curve: Curve) -> Curve:
        return replace(curve, modifiers=tuple(each for each in curve.modifiers if each.type != "CYCLES"))

    looping = any(each.type == "CYCLES" for curve in channels.keyed for each in curve.modifiers)
    return replace(channels, curves=tuple(curve and bare(curve) for curve in channels.curves)) if looping else channels


def _going_on(curve: Curve, also_before: bool) -> Curve:
    """The curve, going on along its last chord. Extrapolation is for both ends, so the start may need a stop."""
    if np.isclose(curve.values[-1], curve.values[-2], rtol=0, atol=1e-6):
        return curve
    curve = replace(curve.with_key(-1, interpolation=Interpolation.LINEAR), extrapolates=True)
    if also_before or not end_slopes(curve)[0]:
        return curve
    stop = keyed(curve.times[:1] - 1, curve.values[:1], Interpolation.CONSTANT).with_key(0, key_type=KeyType.GENERATED)
    return replace(joined(stop, curve), extrapolates=True)
