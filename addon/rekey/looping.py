"""Take the modifiers off some curves, so that a range of their keys can be replaced, and put them back on."""

from dataclasses import dataclass, replace

import numpy as np

from ..curves import activity, cycles
from ..curves.arrays import Floats
from ..curves.channels import Channels, distinct
from ..curves.forms import Form
from ..curves.keys import SNAP, Curve, Modifier, keyed
from ..errors import Obstacle
from ..messages import Message
from .cutting import head, tail, welded, with_key_at
from .unrolling import moved

_CLOSED = 1e-4
"""Poses at the two ends of a cycle that are nearer than this are the same."""


@dataclass(frozen=True)
class Cycle:
    """The keyed frames that a Cycles modifier repeats."""

    first: float
    last: float
    modifier: Modifier

    @property
    def period(self) -> float:
        """The frames from one repeat to the next."""
        return self.last - self.first

    def repeat_at(self, time: float) -> int:
        """How many repeats after the keyed one a range that starts at this time lies."""
        return int(np.floor((time - self.first + 2 * SNAP) / self.period))

    def repeat_holding(self, first: float, last: float) -> int:
        """Like `repeat_at`, for a range that has to be no longer than a repeat, and to be played forward."""
        if last - first > self.period + 2 * SNAP:
            raise Obstacle(
                Message("The range is longer than its loop of {:g} frames. Choose a shorter range.", self.period),
                code="CYCLE",
            )
        repeat = self.repeat_at(first)
        overhangs = last - repeat * self.period > self.last + 2 * SNAP
        if not (self.plays_forward(repeat) and self.plays_forward(repeat + overhangs)):
            raise Obstacle(
                Message(
                    "Its Cycles modifier does not simply repeat over this range. Use frames from {:g} to {:g}.",
                    self.first,
                    self.last,
                ),
                code="CYCLE",
            )
        return repeat

    def mode_in(self, repeat: int) -> str:
        """How the keys are played in a repeat: NONE if they are not."""
        side, settings = "after" if repeat > 0 else "before", self.modifier.settings
        return str(settings[f"mode_{side}"]) if abs(repeat) <= (settings[f"cycles_{side}"] or np.inf) else "NONE"

    def plays_forward(self, repeat: int) -> bool:
        """Whether a repeat plays the keys from the first to the last."""
        mode = self.mode_in(repeat)
        return not repeat or mode.startswith("REPEAT") or (mode == "MIRROR" and not repeat % 2)


def cycle_of(channels: Channels) -> Cycle | None:
    """The cycle that all moving channels share, if any has one."""
    looping = [curve for curve in channels.keyed if cycles.cycles_of(curve)]
    if not looping:
        return None
    moving = [curve for curve in channels.keyed if activity.moves(curve.without_modifiers())] or looping[:1]
    first, last = moving[0].times[[0, -1]]
    if not any(map(cycles.cycles_of, moving)):
        return None
    if not all(_repeat_alike(curve, moving[0]) for curve in moving):
        raise Obstacle(
            "Its Cycles modifiers do not loop all channels together. Use Bake Playback first.", code="CYCLE", bake=True
        )
    return Cycle(float(first), float(last), moving[0].modifiers[0])


def _repeat_alike(curve: Curve, other: Curve) -> bool:
    if not cycles.cycles_of(curve) or not cycles.cycles_of(other):
        return False
    mirror, other_mirror = ("MIRROR" in each.modifiers[0].settings.values() for each in (curve, other))
    apart = curve.times[[0, -1]] - other.times[[0, -1]]
    return bool(mirror == other_mirror and (np.abs(apart).max() if mirror else np.ptp(apart)) < 2 * SNAP)


@dataclass(frozen=True, eq=False)
class Opened:
    """Curves as bare keys that cover a range. Those of a cycle are moved to the repeat that holds the range."""

    keys: Channels
    _old: Channels
    _cycle: Cycle | None = None
    _repeat: int = 0
    _seam: float | None = None
    """Where the cycle ends, if the keys have been made to start elsewhere so that this lies within them."""

    @classmethod
    def of(cls, old: Channels, cycle: Cycle | None, first: float, last: float) -> "Opened":
        """Open curves that repeat with `cycle`, or that stand still and are to repeat with it from now on."""
        if not any(curve.modifiers for curve in old.keyed) and cycle is None:
            return cls(old, old)
        if any(_hides_keys(modifier) for curve in old.keyed for modifier in curve.live_modifiers):
            raise Obstacle(
                "A Generator modifier replaces its keys. Make that additive, or use Bake Playback first.",
                code="MODIFIER",
                bake=True,
            )
        if cycle is None:
            return cls(old.without_modifiers(), old)
        repeat = cycle.repeat_holding(first, last)
        shift, lifts = repeat * cycle.period, np.array([_lift(curve) for curve in old.curves])
        curves = [moved(curve, shift, repeat * lift) for curve, lift in zip(one_cycle(old, cycle), lifts, strict=True)]
        overhang, seam = last - shift - cycle.last, None
        reaches_seam = overhang > -2 * SNAP and first - shift > cycle.first + 2 * SNAP
        if reaches_seam and cycle.plays_forward(repeat + 1) and (overhang > 2 * SNAP or is_seamless(old, curves)):
            # A jump at the seam gives way with the range, and must not bend the keys that stay.
            curves = [with_key_at(curve, max(last - cycle.period, cycle.first + shift)) for curve in curves]
            start, seam = _fresh_start(curves, last - cycle.period, first), cycle.last + shift
            curves = _restarted(curves, old.form, start, lifts)
        return cls(replace(old, curves=tuple(curves)), old, cycle, repeat, seam)

    @property
    def shift(self) -> float:
        """How many frames later than the keys in the action these lie."""
        return self._repeat * self._cycle.period if self._cycle else 0.0

    def closed(self, curves: list[Curve]) -> list[Curve]:
        """Changed keys, back in their place and under their modifiers."""
        cycle, form = self._cycle, self.keys.form
        if cycle is None:
            pairs = zip(curves, self._old.curves, strict=True)
            return [replace(curve, modifiers=on_top(old)) if old and old.modifiers else curve for curve, old in pairs]
        was_closed = is_closed(self.keys.keyed, form)
        if was_closed and not is_closed(curves, form) and cycle.mode_in(1) != "MIRROR":
            raise Obstacle(
                "It would end its loop in another pose than it starts with. Use a shorter range, or Loop Forever.",
                code="CYCLE",
            )
        if self._seam is not None:
            curves = _restored(curves, form, self._seam)
        closed = []
        for curve, old in zip(curves, self._old.curves, strict=True):
            own = old.modifiers if old and cycles.cycles_of(old) else (cycle.modifier, *on_top(old))
            looped = replace(curve, modifiers=own, extrapolates=bool(old and old.extrapolates))
            closed.append(moved(looped, -self.shift, -self._repeat * _lift(old if was_closed else looped)))
        if was_closed and not form.angles:  # a quaternion may end on its negative, which must not add up
            return [
                replace(each, modifiers=cycles.with_mode(each.modifiers, "REPEAT_OFFSET", "REPEAT")) for each in closed
            ]
        return cycles.adding_up(closed) if form.angles else closed


def without_noise(channels: Channels) -> Channels:
    """The keys with any cycle. All other modifiers stay on top of new keys."""
    curves = (
        curve and replace(curve, played=None, modifiers=curve.modifiers[:1] if cycles.cycles_of(curve) else ())
        for curve in channels.curves
    )
    return replace(channels, curves=tuple(curves))


def _hides_keys(modifier: Modifier) -> bool:
    return modifier.type in ("GENERATOR", "FNGENERATOR") and not modifier.settings["use_additive"]


def on_top(curve: Curve | None) -> tuple[Modifier, ...]:
    """The modifiers but for a Cycles that repeats no motion, and would start to."""
    modifiers = curve.modifiers if curve else ()
    return tuple(each for each in modifiers if each.type != "CYCLES" or each.settings.get("mute"))


def _lift(curve: Curve | None) -> float:
    return cycles.offset(curve) if curve else 0.0


def one_cycle(old: Channels, cycle: Cycle) -> list[Curve]:
    """Every channel, keyed from the cycle's first frame to its last."""
    curves = []
    for curve, rest in zip(old.curves, old.rest, strict=True):
        bare = (
            replace(curve.without_modifiers(), extrapolates=False)
            if curve
            else keyed(np.array([cycle.first]), np.array([rest]))
        )
        if curve and activity.moves(bare) and abs(stagger := cycle.first - bare.times[0]) > 2 * SNAP:
            repeats = np.floor(stagger / cycle.period)
            early = moved(bare, repeats * cycle.period, repeats * _lift(curve))
            bare = _wrapped(early, cycle.first, 1, float(early.values[-1] - early.values[0]))
        curves.append(head(tail(with_key_at(with_key_at(bare, cycle.first), cycle.last), cycle.first), cycle.last))
    return curves


def _ends(curves: list[Curve]) -> Floats:
    return np.array([curve.values[[0, -1]] for curve in curves]).T


def is_closed(curves: list[Curve], form: Form) -> bool:
    """Whether the keys end in the pose that they start in."""
    return bool(form.distance(*form.poses(_ends(curves))) < _CLOSED)


def is_seamless(old: Channels, curves: list[Curve]) -> bool:
    """Whether one cycle of the old curves ends in the pose that the next starts in."""
    start, end = _ends(curves)
    following = start + [_lift(curve) for curve in old.curves]
    return bool(old.form.distance(old.form.poses(end), old.form.poses(following)) < _CLOSED)


def _fresh_start(curves: list[Curve], earliest: float, first: float) -> float:
    """Where a cycle may start so as to hold a range: before it if there is room, and on a key if there is one."""
    times = distinct(*(curve.times for curve in curves))
    between = times[(times > earliest + 2 * SNAP) & (times < first - 2 * SNAP)]
    return float(between[-1]) if len(between) else (earliest + first) / 2


def _restarted(curves: list[Curve], form: Form, time: float, lifts: Floats) -> list[Curve]:
    """One cycle that starts at `time`."""
    scale, offset = form.respelling(*_ends(curves)) if is_closed(curves, form) else (np.ones_like(lifts), lifts)
    return [_wrapped(curve, time, *mapping) for curve, *mapping in zip(curves, scale, offset, strict=True)]


def _wrapped(curve: Curve, time: float, scale: float, offset: float) -> Curve:
    """The keys from a time on, and then those before it, as the next repeat plays them."""
    return welded(tail(curve, time), moved(head(curve, time).mapped(scale, offset), float(np.ptp(curve.times)), 0))


def _restored(curves: list[Curve], form: Form, seam: float) -> list[Curve]:
    """Undo `_restarted`: one cycle that ends at the seam."""
    start, end = _ends(curves)
    scale = form.respelling(end, start)[0] if is_closed(curves, form) else np.ones_like(start)
    return [
        welded(moved(tail(curve, seam).mapped(factor, offset), -float(np.ptp(curve.times)), 0), head(curve, seam))
        for curve, factor, offset in zip(curves, scale, start - scale * end, strict=True)
    ]
