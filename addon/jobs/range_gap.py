"""The gap in a target's active action that the keys of an `OverFrames` request go into."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..curves import activity, cycles
from ..curves.channels import Channels, distinct
from ..curves.evaluate import end_slopes
from ..curves.keys import SNAP, Curve, Interpolation, KeyType, Modifier, joined, keyed
from ..errors import Obstacle
from ..messages import Message
from ..rekey.endless import written_out
from ..rekey.looping import Opened, cycle_of
from ..rekey.splice import Splice
from ..rekey.unrolling import in_step
from ..scene.clips import nla
from ..scene.clips.actions import ActionIndex
from ..scene.objects.targets import Part, Target
from ..scene.timeline import scene_range
from .keyable import active_channels, require_keyable
from .precision import Precision
from .requests import After, OverFrames

_Parts = Mapping[Part, Channels]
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
    takes_over: Collection[Part] = ()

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
        if any(curve.modifiers for channels in old.values() for curve in channels.keyed):
            opened = _opened(old, request, first, last, clock.to_action(scene_range()[0]))
        else:
            opened = {part: Opened(channels, channels) for part, channels in old.items()}
        splices = {part: Splice.of(opened[part].keys, first, last, precision.tolerance(part)) for part in old}
        keys_before = len(distinct(*times)) if times else 0
        return cls(request.after, clock, old, opened, splices, keys_before, request.takes_over)

    def only(self, parts: Collection[Part]) -> "Gap":
        """The gap in just these parts."""
        if len(parts) == len(self.splices):
            return self
        return replace(self, splices={part: self.splices[part] for part in parts})

    def was_keyed(self, part: Part) -> bool:
        """Whether a part has keys already."""
        return bool(self.old[part].keyed)

    def has_modifiers(self, part: Part) -> bool:
        """Whether modifiers will play the new keys otherwise, or other frames change too."""
        if part in self.takes_over and self.rejoins_at < np.inf:
            return True
        return self.opened[part].keys is not self.old[part]

    @cached_property
    def rejoins_at(self) -> float:
        """The frame from which the old motion plays again."""
        if self.after == "RESUME":
            return next(iter(self.splices.values())).last
        easing_back = (splice for part, splice in self.splices.items() if not self._runs_to_the_end(part))
        return min((splice.next_pose for splice in easing_back), default=np.inf)

    def filled(self, part: Part, new: list[Curve]) -> tuple[list[Curve], float, tuple[str, ...]]:
        """A part's whole curves with the new keys in the gap, the error that joining adds, and notes."""
        splice, opened, notes = self.splices[part], self.opened[part], tuple(self._notes(part, new))
        if self.after == "LOOP":
            looped = [replace(curve, modifiers=(_LOOP, *curve.modifiers)) for curve in opened.closed(new)]
            return cycles.adding_up(looped) if splice.old.form.angles else looped, 0.0, notes
        curves, error = new, 0.0
        if splice.old.keyed or self.rejoins_at < np.inf:
            curves = self._spliced(part, new)
            error = splice.hold_error(new, curves)
        if self.after == "EXTRAPOLATE":
            curves = list(map(_going_on, curves))
        return opened.closed(curves), error, notes

    def _runs_to_the_end(self, part: Part) -> bool:
        return self.after in _TO_THE_END or part in self.takes_over

    def _notes(self, part: Part, new: list[Curve]) -> Iterator[str]:
        splice = self.splices[part]
        if part in self.takes_over:
            yield Message("It takes over from the endless turn at frame {:g}.", self.clock.to_scene(splice.first))
            if splice.old.keyed and splice.old.keyed_times[0] < self.old[part].keyed_times[0] - 2 * SNAP:
                start = self.clock.to_scene(splice.old.keyed_times[0])
                yield Message("That turn is keyed from frame {:g}, and holds still before it.", start)
        elif self.after in _TO_THE_END and splice.next_key < np.inf:
            yield "It replaces all later keys."
        for time in map(self.clock.to_scene, splice.jumps(new) if self.after == "RESUME" else ()):
            yield Message("The {} jumps at frame {:g}, where other keys lead to another pose.", part, time)

    def _spliced(self, part: Part, new: list[Curve]) -> list[Curve]:
        splice = self.splices[part]
        curves = splice.after_old(new)
        if self._runs_to_the_end(part):
            return list(map(_ending, curves, splice.old.curves))
        curves = splice.resuming(curves) if self.after == "RESUME" else splice.easing_into(curves, self.rejoins_at)
        pairs = zip(curves, splice.old.curves, strict=True)
        return [replace(curve, extrapolates=bool(old and old.extrapolates)) for curve, old in pairs]


def _opened(old: _Parts, request: OverFrames, first: float, last: float, earliest: float) -> dict[Part, Opened]:
    """Each part without its modifiers. Endless turns that are taken over are written out, from `earliest` on."""
    ending = {part: written_out(old[part], earliest, first) for part in request.takes_over}
    others = {part: channels for part, channels in old.items() if part not in ending}
    if request.after not in _TO_THE_END:
        opened = _within_cycles(others, first, last)
    elif any(cycle and cycle.first < first - 2 * SNAP for cycle in map(cycle_of, others.values())):
        raise Obstacle(
            "A Cycles modifier loops it from an earlier frame. Start on the first key of that loop.", code="CYCLE"
        )
    else:
        opened, ending = {}, ending | others
    return opened | {part: Opened.of(_without_cycles(keys), None, first, last) for part, keys in ending.items()}


def _within_cycles(old: _Parts, first: float, last: float) -> dict[Part, Opened]:
    old = dict(zip(old, in_step(list(old.values()), first, last), strict=True))
    own = {part: cycle_of(channels) for part, channels in old.items()}
    shared = next(filter(None, own.values()), None)
    # A part that stands still has to loop with the others from now on.
    cycle = {part: own[part] or (None if not shared or _moves(old[part]) else shared) for part in old}
    return {part: Opened.of(old[part], cycle[part], first, last) for part in old}


def _moves(channels: Channels) -> bool:
    return any(activity.moves(curve.without_modifiers()) for curve in channels.keyed)


def _without_cycles(channels: Channels) -> Channels:
    def bare(curve: Curve) -> Curve:
        return replace(curve, modifiers=tuple(each for each in curve.modifiers if each.type != "CYCLES"))

    looping = any(each.type == "CYCLES" for curve in channels.keyed for each in curve.modifiers)
    return replace(channels, curves=tuple(curve and bare(curve) for curve in channels.curves)) if looping else channels


def _ending(curve: Curve, old: Curve | None) -> Curve:
    """The curve, holding still after its last key. Extrapolation is for both ends, and the start may need it."""
    if old and end_slopes(old)[0]:
        return replace(curve.with_key(-1, interpolation=Interpolation.CONSTANT), extrapolates=True)
    return replace(curve, extrapolates=False)


def _going_on(curve: Curve) -> Curve:
    """The curve, going on along its last chord. Extrapolation is for both ends, so the start may need a stop."""
    if np.isclose(curve.values[-1], curve.values[-2], rtol=0, atol=1e-6):
        return curve
    also_before = curve.extrapolates
    curve = replace(curve.with_key(-1, interpolation=Interpolation.LINEAR), extrapolates=True)
    if also_before or not end_slopes(curve)[0]:
        return curve
    stop = keyed(curve.times[:1] - 1, curve.values[:1], Interpolation.CONSTANT).with_key(0, key_type=KeyType.GENERATED)
    return replace(joined(stop, curve), extrapolates=True)
