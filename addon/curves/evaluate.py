"""Play a curve as Blender does, at many times at once."""

from collections.abc import Sequence

import numpy as np

from . import bezier
from .arrays import Floats, Ints, rows
from .cycles import evaluate_cycles, only_cycles
from .easing import eased
from .keys import SNAP, Curve, Interpolation, joined

_LINEAR = bytes([Interpolation.LINEAR])
_AT_ONCE = 8000
"""Times that are played in one go, which keeps the arrays in the processor's cache."""


def evaluate(curve: Curve, times: Floats) -> Floats:
    """The curve's values at these times, modifiers included."""
    times = np.asarray(times, dtype=float)
    if curve.played is not None:
        return np.fromiter(map(curve.played, times.tolist()), float, len(times))
    if curve.modifiers and only_cycles(curve):
        return evaluate_cycles(curve, times, lambda folded: _keys_alone(curve, folded))
    return _keys_alone(curve, times)


def is_straight(curve: Curve) -> bool:
    """Whether straight lines join all keys."""
    return not curve.interpolation[:-1].astype(np.uint8, copy=False).tobytes().strip(_LINEAR)


def _keys_alone(curve: Curve, times: Floats) -> Floats:
    values: Floats
    if is_straight(curve):
        values = np.interp(times, curve.times, curve.values)
    else:
        values = CurveTable([curve]).values(np.zeros(len(times), int), times)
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
    following = key + 1
    start, end, value = curve.times[key], curve.times[following], curve.values[key]
    right, left = rows(curve.right, key), rows(curve.left, following)
    duration = np.maximum(end - start, 1e-12)
    leaving, arriving = (right[:, 0] - start) / duration, (end - left[:, 0]) / duration
    return bezier.shortened(leaving, arriving, right[:, 1] - value, left[:, 1] - value, curve.values[following] - value)


class CurveTable:
    """The keys of curves laid end to end, so that one call plays them all. Past its keys, each holds still."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self._keys = keys = joined(*curves) if len(curves) > 1 else curves[0]
        last = np.cumsum([len(curve) for curve in curves]) - 1
        self._first, self._last = keys.times[np.append(0, last[:-1] + 1)], keys.times[last]
        self._offset = np.cumsum(self._last - self._first + 1) - self._last
        self._clock = keys.times + np.repeat(self._offset, np.diff(last, prepend=-1))
        """One ascending time for all curves, so that one search serves them all."""
        self._kind = keys.interpolation.copy()
        self._kind[last] = Interpolation.CONSTANT
        self._duration, self._change = np.ones(len(keys)), np.zeros(len(keys))
        key = np.flatnonzero(self._kind != Interpolation.CONSTANT)
        self._duration[key] = np.maximum(keys.times[key + 1] - keys.times[key], 1e-12)
        self._change[key] = keys.values[key + 1] - keys.values[key]
        # Holds and straight lines are cubics too.
        self._timing, self._rise = np.zeros((2, 3, len(keys)))
        self._timing[0], self._rise[0] = 1, self._change
        key = np.flatnonzero(self._kind == Interpolation.BEZIER)
        leaving, arriving, first, second = control_points(keys, key)
        self._timing[:, key] = bezier.powers(leaving, 1 - arriving, 1.0)
        self._rise[:, key] = bezier.powers(first, second, self._change[key])
        self._has_easings = bool(self._kind.max() > Interpolation.BEZIER)

    def values(self, curve: Ints, times: Floats) -> Floats:
        """The value for each pair of a curve's number and a time."""
        if len(times) > _AT_ONCE:
            parts = (slice(start, start + _AT_ONCE) for start in range(0, len(times), _AT_ONCE))
            return np.concatenate([self.values(curve[part], times[part]) for part in parts])
        inside = np.minimum(np.maximum(times + SNAP, self._first[curve]), self._last[curve])
        key = self._clock.searchsorted(inside + self._offset[curve], side="right") - 1
        elapsed = times - self._keys.times[key]
        x = np.where(elapsed > SNAP, np.minimum(elapsed / self._duration[key], 1), 0)
        rise = bezier.polynomial(bezier.inverse(x, self._timing.take(key, axis=1)), self._rise.take(key, axis=1))
        if self._has_easings:
            at = np.flatnonzero((self._kind[key] > Interpolation.BEZIER) & (x > 0))
            rise[at] = self._eased(key[at], x[at])
        values: Floats = self._keys.values[key] + rise
        return values

    def _eased(self, key: Ints, x: Floats) -> Floats:
        rise, kinds, eases = np.empty_like(x), self._kind[key], self._keys.ease[key]
        for kind, ease in np.unique([kinds, eases], axis=1).T.tolist():
            part = (kinds == kind) & (eases == ease)
            at, dynamics = key[part], self._keys.dynamics[key[part]].astype(float)
            rise[part] = eased(kind, ease, x[part], self._change[at], self._duration[at], dynamics)
        return rise
