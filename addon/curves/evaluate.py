"""Play a curve as Blender does, at many times at once."""

import numpy as np

from . import bezier
from .arrays import Floats, Ints
from .cycles import evaluate_cycles, only_cycles
from .easing import eased
from .keys import SNAP, Curve, Interpolation


def evaluate(curve: Curve, times: Floats) -> Floats:
    """The curve's values at these times, modifiers included."""
    times = np.asarray(times, dtype=float)
    if curve.played is not None:
        return np.fromiter(map(curve.played, times.tolist()), float, len(times))
    if curve.modifiers and only_cycles(curve):
        return evaluate_cycles(curve, times, lambda folded: _keys_alone(curve, folded))
    return _keys_alone(curve, times)


def _keys_alone(curve: Curve, times: Floats) -> Floats:
    values: Floats
    if len(curve) < 2 or (curve.interpolation[:-1] == Interpolation.LINEAR).all():
        values = np.interp(times, curve.times, curve.values)
    else:
        values = _between_keys(curve, times)
    if curve.extrapolates:
        before, after = end_slopes(curve)
        values += before * np.minimum(times - curve.times[0], 0) + after * np.maximum(times - curve.times[-1], 0)
    return values


def end_slopes(curve: Curve) -> tuple[float, float]:
    """The slopes with which the keys continue before the first and after the last."""

    def slope(key: int, neighbor: int, handles: Floats) -> float:
        if not curve.extrapolates or curve.interpolation[key] == Interpolation.CONSTANT:
            return 0.0
        if curve.interpolation[key] != Interpolation.LINEAR:
            time, value = handles[key]
        elif len(curve) > 1:
            time, value = curve.times[neighbor], curve.values[neighbor]
        else:
            return 0.0
        run = time - curve.times[key]
        return float((value - curve.values[key]) / run) if run else 0.0

    return slope(0, 1, curve.left), slope(-1, -2, curve.right)


def control_points(curve: Curve, key: Ints) -> tuple[Floats, Floats, Floats, Floats]:
    """The handles of the segments after these keys, as Blender plays them.

    Returns the fractions of the duration that the leaving and the arriving handle span,
    and their values less that of the segment's first key.
    """
    start, end = curve.times[key], curve.times[key + 1]
    duration = np.maximum(end - start, 1e-12)
    leaving, arriving = (curve.right[key, 0] - start) / duration, (end - curve.left[key + 1, 0]) / duration
    value = curve.values[key]
    first, second, change = curve.right[key, 1] - value, curve.left[key + 1, 1] - value, curve.values[key + 1] - value
    return bezier.shortened(leaving, arriving, first, second, change)


def _between_keys(curve: Curve, times: Floats) -> Floats:
    key = np.clip(np.searchsorted(curve.times, times + SNAP, side="right") - 1, 0, len(curve) - 1)
    values = curve.values[key]
    kinds = np.where((key < len(curve) - 1) & (times > curve.times[key] + SNAP), curve.interpolation[key], 0)
    for kind in np.flatnonzero(np.bincount(kinds)):
        if kind != Interpolation.CONSTANT:
            chosen = np.flatnonzero(kinds == kind)
            values[chosen] += _rise(curve, int(kind), key[chosen], times[chosen])
    return values


def _rise(curve: Curve, kind: int, key: Ints, times: Floats) -> Floats:
    duration = curve.times[key + 1] - curve.times[key]
    change = curve.values[key + 1] - curve.values[key]
    x = (times - curve.times[key]) / duration
    if kind == Interpolation.BEZIER:
        leaving, arriving, first, second = control_points(curve, key)
        return bezier.cubic(bezier.parameter(x, leaving, arriving), first, second, change)
    rise = np.empty_like(x)
    for ease in np.unique(curve.ease[key]):
        part = curve.ease[key] == ease
        dynamics = curve.dynamics[key[part]].astype(float)
        rise[part] = eased(kind, ease, x[part], change[part], duration[part], dynamics)
    return rise
