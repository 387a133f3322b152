"""Which frames to fit when a motion goes on past its keys, and how the new curves then go on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..curves import activity, cycles
from ..curves.arrays import as_stored
from ..curves.channels import Channels
from ..curves.evaluate import end_slopes, evaluate
from ..curves.forms import TURN, Form, whole_turns
from ..curves.keys import Curve, Modifier
from ..messages import Message, joined

_MOST_REPEATS_OF_SEVERAL = 8
"""How often cycles may be written out before they all close together."""


@dataclass(frozen=True)
class Window:
    """A range to fit, and what makes the new curves play on beyond it."""

    channels: Channels
    first: float
    last: float
    modifiers: tuple[Modifier, ...] = ()
    extrapolates: bool = False
    needs_proof: bool = False
    """Whether it remains to be measured that the new curves play on as the old ones did."""
    note: str = ""

    def finish(self, curves: list[Curve], form: Form) -> list[Curve]:
        """Fitted curves, made to play on."""
        if not self.modifiers and not self.extrapolates:
            return curves
        finished = [replace(curve, modifiers=self.modifiers, extrapolates=self.extrapolates) for curve in curves]
        return cycles.adding_up(finished) if form.angles else finished


def windows(channels: Channels, form: Form, bounds: tuple[float, float]) -> Iterator[Window]:
    """Windows to try in turn, the most faithful first. The last covers `bounds` and needs no proof."""
    first, last = channels.keyed_times[[0, -1]]
    moving = _moving(channels)
    shared = _shared_timing(channels)
    if shared is not None and not any(map(cycles.offset, moving)):
        yield Window(channels.without_modifiers(), first, last, cycles.with_mode(shared, "REPEAT_OFFSET", "REPEAT"))
        return
    if not any(map(activity.goes_on, moving)):
        yield Window(channels, first, last, note=_dropped_modifiers(channels))
        return
    if form.angles and shared and all(map(cycles.only_cycles, moving)):
        yield Window(channels.without_modifiers(), first, last, shared, needs_proof=True)
    if form.angles and not any(curve.live_modifiers for curve in moving):
        margin = np.ceil(max(last - first, 10))
        yield Window(channels, first - margin, last + margin, extrapolates=True, needs_proof=True)
    if period := _common_period(channels, TURN if form.angles else 2 * TURN):
        end = float(as_stored(np.array(first + period * max(np.ceil((last - first) / period - 1e-6), 1))))
        note = Message("The new curves repeat every {:g} frames.", end - first) if end > last else ""
        yield Window(channels, first, end, (cycles.endless("REPEAT"),), needs_proof=True, note=note)
    first, last = min(first, bounds[0]), max(last, bounds[1])
    note = Message(
        "{} is fitted from frame {:g} to {:g}, and holds still outside them.", _what_goes_on(moving), first, last
    )
    yield Window(channels, first, last, note=note)


def keyed_window(channels: Channels, form: Form) -> Window:
    """The nearest that the keyed range alone can come."""
    first, last = channels.keyed_times[[0, -1]]
    moving, adds_up = _moving(channels), bool(form.angles) or not form.is_rotation
    if (shared := _shared_timing(channels)) is not None:
        offset = any(map(cycles.offset, moving))
        modifiers = shared if offset and adds_up else cycles.with_mode(shared, "REPEAT_OFFSET", "REPEAT")
        return Window(channels.without_modifiers(), first, last, modifiers, needs_proof=offset)
    if not any(map(activity.goes_on, moving)):
        return Window(channels, first, last, note=_dropped_modifiers(channels))
    extrapolates = adds_up and any(any(end_slopes(curve)) for curve in moving)
    note = Message("{} may need more keys than these. Match Motion keeps it.", _what_goes_on(moving))
    return Window(channels, first, last, extrapolates=extrapolates, needs_proof=True, note=note)


def error_beyond(old: Channels, curves: list[Curve], form: Form, bounds: tuple[float, float]) -> float:
    """The worst error of finished curves within `bounds`, and some lengths of their own either side."""
    first, last = curves[0].times[[0, -1]]
    reach = 3 * (last - first)
    low, high = min(bounds[0], first - reach), max(bounds[1], last + reach)
    golden_steps = np.arange(1, 2000) * (np.sqrt(5) - 1) / 2 % 1  # even, yet in step with no period
    times = as_stored(low + (high - low) * golden_steps)
    played = form.poses(np.column_stack([evaluate(curve, times) for curve in curves]))
    # A probe that falls on the two sides of a jump, by rounding, says nothing about the curves.
    return float(np.sort(form.distance(played, old.poses(times)))[-3])


def _moving(channels: Channels) -> list[Curve]:
    return [curve for curve in channels.keyed if activity.moves(curve)]


def _shared_timing(channels: Channels) -> tuple[Modifier, ...] | None:
    """The modifiers, if they only change the timing, and change it alike for every channel that moves."""
    curves = _moving(channels) or channels.keyed[:1]
    modifiers, ends = curves[0].modifiers, channels.keyed_times[[0, -1]]
    for curve in curves:
        if not curve.modifiers or curve.modifiers != modifiers or activity.changes_values(curve):
            return None
        if any(end_slopes(curve)) and not cycles.endless_mode(curve):
            return None
        if cycles.cycles_of(curve) and not np.allclose(curve.times[[0, -1]], ends, rtol=0, atol=1e-4):
            return None
    return modifiers


def _common_period(channels: Channels, closing_angle: float) -> float | None:
    """The time after which every channel repeats, or has turned by a multiple of `closing_angle`."""
    periods, spins = [], 0
    for channel, curve in enumerate(channels.curves):
        if curve is not None and activity.moves(curve):
            spinning = bool(cycles.offset(curve)) or not curve.live_modifiers
            period = _period(curve, closing_angle)
            if (
                period is None
                or _jumps_at_seam(curve, channel in channels.form.angles)
                or (spinning and channel not in channels.form.angles)
            ):
                return None
            periods.append(period)
            spins += spinning
    longest = max(periods)
    cycle = max(np.ptp(curve.times) for curve in _moving(channels))
    for multiple in range(1, _MOST_REPEATS_OF_SEVERAL + 1):
        period = longest * multiple
        counts = period / np.array(periods)
        if period > limits.MAX_FRAMES or (spins > 1 and period > _MOST_REPEATS_OF_SEVERAL * cycle):
            break
        if np.allclose(counts, np.round(counts), rtol=1e-6, atol=0):
            return float(round(period)) if abs(period - round(period)) < 1e-6 * period else period
    return None


def _jumps_at_seam(curve: Curve, is_angle: bool) -> bool:
    """Blender plays such a seam with the first key's value once and the last's ever after, which no cycle repeats."""
    rise = curve.values[-1:] - curve.values[0]
    return cycles.endless_mode(curve) == "REPEAT" and bool(np.abs(rise - is_angle * whole_turns(rise)) > 1e-5)


def _period(curve: Curve, closing_angle: float) -> float | None:
    mode, duration, rise = cycles.endless_mode(curve), float(np.ptp(curve.times)), cycles.offset(curve)
    if mode and not rise:
        return 2 * duration if mode == "MIRROR" else duration
    if curve.live_modifiers and not mode:
        return None
    times = curve.times[0] + np.linspace(-1, 2, 16 * len(curve) + 3) * max(duration, 1)
    values = evaluate(curve, times)
    speed = (values[-1] - values[0]) / (times[-1] - times[0])
    if speed and np.allclose(values, values[0] + speed * (times - times[0]), rtol=1e-6, atol=1e-5):
        return float(closing_angle / abs(speed))
    if not mode:
        return None
    repeats = cycles.repeats_to_close(rise, closing_angle)
    return repeats and duration * repeats


def _what_goes_on(moving: list[Curve]) -> str:
    names = {"FNGENERATOR": "Built-In Function", "STEPPED": "Stepped Interpolation"}
    kinds = sorted({names.get(each.type, each.type.title()) for curve in moving for each in curve.live_modifiers})
    return Message("The motion of the {} modifier", joined(" and ", kinds)) if kinds else "The extrapolated motion"


def _dropped_modifiers(channels: Channels) -> str:
    idle = any(curve.modifiers for curve in channels.keyed)
    return "F-Curve modifiers that were muted or had no effect are not carried over." if idle else ""
