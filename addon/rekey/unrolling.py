"""Write out the repeats of channels that loop at different lengths, or there and back, so that all loop as one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..curves import activity, cycles
from ..curves.channels import Channels
from ..curves.forms import whole_turns
from ..curves.keys import SNAP, Curve, Interpolation
from .cutting import welded

_MOST_REPEATS = 8
"""Of the longest channel. A loop that takes longer to come round is not meant as one."""


def in_step(parts: Sequence[Channels], first: float, last: float) -> list[Channels]:
    """The same motion as one plain loop, if new keys from `first` to `last` need that and it can be done."""
    looping = [curve for channels in parts for curve in channels.keyed if _loops(curve)]
    if not looping or _fits_as_it_is(looping, first, last):
        return list(parts)
    periods = np.array([_span(curve) * (1 + _mirrors(curve)) for curve in looping])
    for period in periods.max() * np.arange(1, _MOST_REPEATS + 1):
        if np.abs(period - periods * np.round(period / periods)).max() < SNAP:
            return [_unrolled_channels(channels, float(period)) for channels in parts]
    return list(parts)


def _loops(curve: Curve) -> bool:
    return cycles.cycles_of(curve) is not None and activity.moves(curve.without_modifiers())


def _span(curve: Curve) -> float:
    return float(np.ptp(curve.times))


def _mirrors(curve: Curve) -> bool:
    return "MIRROR" in curve.modifiers[0].settings.values()


def _fits_as_it_is(curves: list[Curve], first: float, last: float) -> bool:
    """A loop that plays there and back stays one, as long as the range lies on the way there."""
    spans, starts = np.array([(_span(curve), curve.times[0]) for curve in curves]).T
    if np.ptp(spans) > 2 * SNAP:
        return False
    if not any(map(_mirrors, curves)):
        return True
    phase = (first - starts[0] + SNAP) % (2 * spans[0])
    return bool(all(map(_mirrors, curves)) and np.ptp(starts) < SNAP and phase + last - first < spans[0] + 3 * SNAP)


def _unrolled_channels(channels: Channels, period: float) -> Channels:
    curves = (
        _unrolled(curve, period, number in channels.form.angles) if curve and _loops(curve) else curve
        for number, curve in enumerate(channels.curves)
    )
    return replace(channels, curves=tuple(curves))


def _unrolled(curve: Curve, period: float, is_angle: bool) -> Curve:
    """The curve as it is, if its repeats end or jump, or if they run back through a step or an easing."""
    mode, keys = cycles.endless_mode(replace(curve, modifiers=curve.modifiers[:1])), curve.without_modifiers()
    if mode == "MIRROR" and np.isin(keys.interpolation[:-1], (Interpolation.LINEAR, Interpolation.BEZIER)).all():
        mode, keys = "REPEAT", welded(keys, _backward(keys))
    rise = keys.values[-1] - keys.values[0]
    jump = rise - whole_turns(rise) if is_angle else rise
    if mode != "REPEAT_OFFSET" and (mode != "REPEAT" or abs(jump) > 1e-5):
        return curve
    whole = keys
    for repeat in range(1, round(period / _span(keys))):
        whole = welded(whole, moved(keys, repeat * _span(keys), repeat * rise))
    return replace(whole, modifiers=cycles.with_mode(curve.modifiers, "MIRROR", "REPEAT"), played=None)


def _backward(curve: Curve) -> Curve:
    """The curve reflected in its last key."""
    back, end = curve.take(slice(None, None, -1)), float(curve.times[-1])
    left, right = (handles * (-1, 1) + (2 * end, 0) for handles in (back.right, back.left))
    return replace(
        back, times=2 * end - back.times, left=left, right=right, left_type=back.right_type,
        right_type=back.left_type, interpolation=np.roll(back.interpolation, -1),
    )  # fmt: skip


def moved(curve: Curve, frames: float, lift: float) -> Curve:
    """The keys, later by some frames and higher by some amount."""
    if not frames and not lift:
        return curve
    by = np.array([frames, lift])
    return replace(
        curve, times=curve.times + frames, values=curve.values + lift, left=curve.left + by, right=curve.right + by
    )
