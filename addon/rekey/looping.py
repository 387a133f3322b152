"""Take the modifiers off some curves, so that a range of their keys can be replaced, and put them back on."""

from dataclasses import dataclass, replace

import numpy as np

from ..curves import activity, cycles
from ..curves.arrays import Floats
from ..curves.channels import Channels
from ..curves.forms import Form
from ..curves.keys import SNAP, Curve, Modifier, keyed
from ..errors import Obstacle
from .cutting import head, tail, welded, with_key_at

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

    def mode_in(self, repeat: int) -> str:
        """How the keys are played in a repeat: NONE if they are not."""
        side, settings = "after" if repeat > 0 else "before", self.modifier.settings
        return str(settings[f"mode_{side}"]) if abs(repeat) <= (settings[f"cycles_{side}"] or np.inf) else "NONE"


def cycle_of(channels: Channels) -> Cycle | None:
    """The cycle that all moving channels share, if any has one."""
    looping = [curve for curve in channels.keyed if cycles.cycles_of(curve)]
    if not looping:
        return None
    moving = [curve for curve in channels.keyed if activity.moves(curve.without_modifiers())] or looping[:1]
    first, last = moving[0].times[[0, -1]]
    if not any(map(cycles.cycles_of, moving)):
        return None
    if not all(cycles.cycles_of(curve) and abs(np.ptp(curve.times) - (last - first)) < 2 * SNAP for curve in moving):
        raise Obstacle("Its Cycles modifiers do not loop all channels together. Use Bake Playback first.")
    return Cycle(float(first), float(last), moving[0].modifiers[0])


@dataclass(frozen=True, eq=False)
class Opened:
    """Curves as bare keys that cover a range. Those of a cycle are moved to the repeat that holds the range."""

    keys: Channels
    _old: Channels
    _cycle: Cycle | None = None
    _repeat: int = 0
    _seam: float | None = None
    """Where the cycle ends, if the keys have been made to start with the range so that this lies within them."""

    @classmethod
    def of(cls, old: Channels, cycle: Cycle | None, first: float, last: float) -> "Opened":
        """Open curves that repeat with `cycle`, or that stand still and are to repeat with it from now on."""
        if not any(curve.modifiers for curve in old.keyed) and cycle is None:
            return cls(old, old)
        if any(_hides_keys(modifier) for curve in old.keyed for modifier in curve.live_modifiers):
            raise Obstacle("A Generator modifier replaces its keys. Make that additive, or use Bake Playback first.")
        if cycle is None:
            return cls(old.without_modifiers(), old)
        if last - first > cycle.period + 2 * SNAP:
            raise Obstacle(f"The range is longer than its loop of {cycle.period:g} frames. Choose a shorter range.")
        repeat = cycle.repeat_at(first)
        shift = repeat * cycle.period
        overhang = last - shift - cycle.last
        repeats = {repeat, repeat + (overhang > 2 * SNAP)} - {0}
        if any(not cycle.mode_in(number).startswith("REPEAT") for number in repeats):
            raise _outside(cycle)
        curves = [
            _moved(curve, shift, repeat * _lift(was))
            for curve, was in zip(_one_cycle(old, cycle), old.curves, strict=True)
        ]
        seam = None
        reaches_seam = overhang > -2 * SNAP and first - shift > cycle.first + 2 * SNAP
        if reaches_seam and _is_seamless(curves, old.form, cycle):
            curves, seam = _restarted(curves, old.form, first), cycle.last + shift
        elif overhang > 2 * SNAP:
            raise _outside(cycle)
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
            return [replace(curve, modifiers=_on_top(old)) if old and old.modifiers else curve for curve, old in pairs]
        was_closed = _is_closed(self.keys.keyed, form)
        if was_closed and not _is_closed(curves, form) and cycle.mode_in(1) != "MIRROR":
            raise Obstacle(
                "It would end its loop in another pose than it starts with. Use a shorter range, or Loop Forever."
            )
        if self._seam is not None:
            curves = _restarted(curves, form, self._seam, backward=True)
        closed = []
        for curve, old in zip(curves, self._old.curves, strict=True):
            own = old.modifiers if old and cycles.cycles_of(old) else (cycle.modifier, *_on_top(old))
            back = _moved(curve, -self.shift, -self._repeat * _lift(old))
            closed.append(replace(back, modifiers=own, extrapolates=bool(old and old.extrapolates)))
        if was_closed and not form.angles:  # a quaternion may end on its negative, which must not add up
            return [
                replace(each, modifiers=cycles.with_mode(each.modifiers, "REPEAT_OFFSET", "REPEAT")) for each in closed
            ]
        return cycles.adding_up(closed) if form.angles else closed


def _hides_keys(modifier: Modifier) -> bool:
    return modifier.type in ("GENERATOR", "FNGENERATOR") and not modifier.settings["use_additive"]


def _on_top(curve: Curve | None) -> tuple[Modifier, ...]:
    """The modifiers but for a Cycles that repeats no motion, and would start to."""
    modifiers = curve.modifiers if curve else ()
    return tuple(each for each in modifiers if each.type != "CYCLES" or each.settings.get("mute"))


def _outside(cycle: Cycle) -> Obstacle:
    return Obstacle(
        f"Its Cycles modifier does not simply repeat over this range. "
        f"Use frames from {cycle.first:g} to {cycle.last:g}."
    )


def _lift(curve: Curve | None) -> float:
    return cycles.offset(curve) if curve else 0.0


def _one_cycle(old: Channels, cycle: Cycle) -> list[Curve]:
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
            (bare,) = _restarted([_moved(bare, repeats * cycle.period, repeats * _lift(curve))], None, cycle.first)
        curves.append(head(tail(with_key_at(with_key_at(bare, cycle.first), cycle.last), cycle.first), cycle.last))
    return curves


def _moved(curve: Curve, frames: float, lift: float) -> Curve:
    if not frames and not lift:
        return curve
    by = np.array([frames, lift])
    return replace(
        curve, times=curve.times + frames, values=curve.values + lift, left=curve.left + by, right=curve.right + by
    )


def _ends(curves: list[Curve]) -> Floats:
    return np.array([curve.values[[0, -1]] for curve in curves]).T


def _is_closed(curves: list[Curve], form: Form) -> bool:
    return bool(form.distance(*form.poses(_ends(curves))) < _CLOSED)


def _is_seamless(curves: list[Curve], form: Form, cycle: Cycle) -> bool:
    return cycle.mode_in(1) == "REPEAT_OFFSET" or (cycle.mode_in(1) == "REPEAT" and _is_closed(curves, form))


def _restarted(curves: list[Curve], form: Form | None, time: float, *, backward: bool = False) -> list[Curve]:
    """One seamless cycle that starts at `time`, or `backward` that ends there."""
    start, end = _ends(curves)[:: -1 if backward else 1]
    scale = form.respelling(start, end)[0] if form and _is_closed(curves, form) else np.ones_like(start)
    period = float(np.ptp(curves[0].times))
    restarted = []
    for curve, factor, offset in zip(curves, scale, end - scale * start, strict=True):
        before, after = head(curve, time), tail(curve, time)
        if backward:
            restarted.append(welded(_moved(after.mapped(factor, offset), -period, 0), before))
        else:
            restarted.append(welded(after, _moved(before.mapped(factor, offset), period, 0)))
    return restarted
