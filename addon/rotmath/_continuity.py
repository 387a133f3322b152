"""Choosing, among the numbers that give one rotation, those that continue a curve."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import BLOCK_LENGTH, Array, Mask, Rows, as_curve, common_shape, gaps_in, held_over, inner, map_rows
from ._euler import TURN, Axes, as_euler, axes_of, wrap_angle

# Poses come from float32, which cannot say that a rotation is any nearer to gimbal lock than this.
LOCK_TOLERANCE = 1e-6


def make_continuous(q: ArrayLike) -> Array:
    """Negate quaternions of a curve (..., samples, 4) so that each step takes the short way. The first is kept."""
    q = as_curve(q, "quaternions", 4)
    known = q if (gaps := gaps_in(q)) is None else held_over(q, gaps)
    return negate_after(q, inner(known[..., 1:, :], known[..., :-1, :]) < 0.0)


def negate_after(q: Array, flips: Mask) -> Array:
    """Negate the rest of a curve at each of its steps that `flips` (..., samples - 1) marks."""
    signs = np.ones(q.shape[:-1])
    signs[..., 1:] -= 2.0 * np.logical_xor.accumulate(flips, axis=-1)
    return q * signs[..., None]


def nearest_euler(
    angles: ArrayLike, reference: ArrayLike, order: str = "XYZ", *, lock_tolerance: float = LOCK_TOLERANCE
) -> Array:
    """The angles for the same rotation that are nearest `reference`, by the sum of the differences as in Blender.

    Whole turns and both solutions are considered. Within `lock_tolerance` radians of gimbal lock the outer angles
    share the difference equally, which moves the rotation by at most twice that tolerance.
    """
    axes = axes_of(order)

    def formula(rows: Array, target: Array) -> Rows:
        rows = _switch_solution(rows, _is_alternate_nearer(rows, target, axes), axes)
        rows -= TURN * np.rint((rows - target) / TURN)
        is_locked = _is_locked(rows[axes.middle], lock_tolerance)
        if np.count_nonzero(is_locked):
            # Only first - coupling * last affects the rotation.
            coupling = _coupling(rows[axes.middle], axes)
            offset = rows - target
            share = 0.5 * wrap_angle(offset[axes.first] - coupling * offset[axes.last])
            np.copyto(rows[axes.first], target[axes.first] + share, where=is_locked)
            np.copyto(rows[axes.last], target[axes.last] - coupling * share, where=is_locked)
        return rows

    return map_rows(formula, 3, as_euler(angles), as_euler(reference))


def unwrap_euler(
    angles: ArrayLike, order: str = "XYZ", start: ArrayLike | None = None, *, lock_tolerance: float = LOCK_TOLERANCE
) -> Array:
    """The same rotations (..., samples, 3), each sample with the angles nearest those of the one before.

    The first sample is the nearest to `start`; without one it is kept, unless it is in gimbal lock. Within
    `lock_tolerance` radians of lock the outer angles move evenly between the samples either side, which moves the
    rotation by at most twice that tolerance. A tolerance of 0 leaves such samples their own outer angles.
    A sample that is not finite is passed over, and comes out as NaN.
    """
    curve = as_curve(angles, "Euler angles", 3)
    if (gaps := gaps_in(curve)) is None:
        return _unwrapped(curve, order, start, lock_tolerance)
    return np.where(gaps[..., None], np.nan, _unwrapped(held_over(curve, gaps), order, start, lock_tolerance))


def _unwrapped(curve: Array, order: str, start: ArrayLike | None, lock_tolerance: float) -> Array:
    axes = axes_of(order)
    if start is not None:
        start = as_euler(start)[..., None, :]
        curve = np.broadcast_to(curve, (*common_shape(curve.shape[:-2], start.shape[:-2]), *curve.shape[-2:]))
    curve = curve.copy()
    if curve.size == 0:
        return curve
    if start is not None:
        curve[..., :1, :] = nearest_euler(curve[..., :1, :], start, order, lock_tolerance=lock_tolerance)

    samples = curve.reshape(-1, *curve.shape[-2:])
    middle = samples[..., axes.middle]
    is_locked = _is_locked(middle, lock_tolerance)
    if start is not None:
        is_locked[:, 0] = False
    locks = []
    if np.count_nonzero(is_locked):
        couplings = _coupling(middle, axes)
        locks = [_Lock(is_locked & (couplings == coupling), coupling, axes) for coupling in (1.0, -1.0)]

    # A locked sample's free angle is arbitrary, so it must not sway the choice of solution or turns around it.
    for lock in locks:
        lock.hold_free_angle(samples)
    _follow_previous(samples, axes)
    for lock in locks:
        lock.spread_free_angle(samples)
    return curve


def _follow_previous(samples: Array, axes: Axes) -> None:
    """Unwrap curves (curves, samples, 3) in place, a cache-sized stretch at a time."""
    length = max(16, BLOCK_LENGTH // len(samples))
    for begin in range(0, samples.shape[1] - 1, length):
        # Each stretch starts on the last sample of the one before, which is already final.
        stretch = samples[:, begin : begin + length + 1].transpose(2, 0, 1)
        rows = np.ascontiguousarray(stretch)
        # Switching both ends of a step leaves its size alone, so steps can be judged apart and their parity summed.
        switches = _is_alternate_nearer(rows[..., 1:], rows[..., :-1], axes)
        if np.count_nonzero(switches):
            rows[..., 1:] = _switch_solution(rows[..., 1:], np.logical_xor.accumulate(switches, axis=-1), axes)
        turns = np.rint((rows[..., 1:] - rows[..., :-1]) / TURN)
        stretch[..., 1:] = rows[..., 1:] - TURN * turns.cumsum(axis=-1)


def _is_alternate_nearer(rows: Array, target: Array, axes: Axes) -> Mask:
    distance = np.abs(wrap_angle(rows - target))
    outer = distance[axes.first] + distance[axes.last]
    alternate_middle = np.abs(wrap_angle(np.pi - rows[axes.middle] - target[axes.middle]))
    is_nearer: Mask = (TURN - outer) + alternate_middle < outer + distance[axes.middle]
    return is_nearer


def _switch_solution(rows: Array, where: Mask, axes: Axes) -> Array:
    switched: Array = rows - np.pi * where
    switched[axes.middle] *= 1.0 - 2.0 * where
    return switched


def _is_locked(middle: Array, tolerance: float) -> Mask:
    half_turns = middle / np.pi
    is_locked: Mask = np.abs(half_turns - np.floor(half_turns) - 0.5) < tolerance / np.pi
    return is_locked


def _coupling(middle: Array, axes: Axes) -> Array:
    """At lock, +1 where adding the same to both outer angles changes nothing, -1 where adding opposites does."""
    return np.where(wrap_angle(middle) > 0.0, axes.parity, -axes.parity)


class _Lock:
    """The samples at one of the two gimbal locks, where first + coupling * last is free to take any value."""

    def __init__(self, is_locked: Mask, coupling: float, axes: Axes) -> None:
        self._coupling, self._axes = coupling, axes
        self._curve, self._sample = np.nonzero(is_locked)
        count = is_locked.shape[1]
        index = np.arange(count)
        before = np.maximum.accumulate(np.where(is_locked, -1, index), axis=1)[is_locked]
        after = np.minimum.accumulate(np.where(is_locked, count, index)[:, ::-1], axis=1)[:, ::-1][is_locked]
        # A run at the end of a curve follows its only neighbor; a curve locked throughout follows its first sample.
        self._before = np.where(before >= 0, before, np.where(after < count, after, 0))
        self._after = np.where(after < count, after, self._before)

    def hold_free_angle(self, samples: Array) -> None:
        self._set_free_angle(samples, self._free_angle(samples, self._before))

    def spread_free_angle(self, samples: Array) -> None:
        before, after = self._free_angle(samples, self._before), self._free_angle(samples, self._after)
        fraction = (self._sample - self._before) / np.maximum(self._after - self._before, 1)
        self._set_free_angle(samples, before + fraction * (after - before))

    def _free_angle(self, samples: Array, at: NDArray[np.intp]) -> Array:
        angles: Array = samples[self._curve, at]
        return angles[:, self._axes.first] + self._coupling * angles[:, self._axes.last]

    def _set_free_angle(self, samples: Array, value: Array) -> None:
        share = 0.5 * (value - self._free_angle(samples, self._sample))
        samples[self._curve, self._sample, self._axes.first] += share
        samples[self._curve, self._sample, self._axes.last] += self._coupling * share
