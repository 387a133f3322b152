"""Motion through a series of timed rotations."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_curve, as_floats, gaps_in, held_over, inner
from ._axis_angle import quaternion_from_rotation_vector
from ._continuity import negate_after
from ._interpolation import arc_between
from ._quaternions import conjugate, multiply, normalize, rotate_vectors

# A cubic whose end slopes are within three times its mean slope does not overshoot.
_SPEED_LIMIT = 3.0


def angular_velocity(times: ArrayLike, quaternions: ArrayLike, *, body_axes: bool = False) -> Array:
    """The mean velocity over each step of a curve (..., samples, 4), the short way: shape (..., samples - 1, 3).

    Each is an axis times radians per unit of time, in the fixed frame or, with `body_axes`, in the body's own.
    """
    times, keys = _timed_rotations(times, quaternions)
    axis, angle = arc_between(keys[..., :-1, :], keys[..., 1:, :])
    velocity: Array = axis * (angle / np.diff(times))[..., None]
    return rotate_vectors(conjugate(keys[..., :-1, :]), velocity) if body_axes else velocity


def integrate_angular_velocity(
    times: ArrayLike, velocities: ArrayLike, start: ArrayLike = (1.0, 0.0, 0.0, 0.0), *, body_axes: bool = False
) -> Array:
    """The rotations (..., samples, 4) at `times` that these velocities lead to from `start`, continuous in sign.

    With one velocity for each step, it undoes `angular_velocity`. With one for each time, as a gyroscope gives them,
    the velocity changes steadily in between. One that is not finite is taken to be the one before.
    """
    velocities, times = as_curve(velocities, "angular velocities", 3), as_floats(times, "times")
    count = velocities.shape[-2]
    if times.shape not in {(count,), (count + 1,)} or not times.size:
        raise ValueError(f"Expected {count} or {count + 1} times for {count} velocities, got shape {times.shape}")
    _require_increasing(times)
    if (gaps := gaps_in(velocities)) is not None:
        velocities = held_over(velocities, gaps)
    durations = np.diff(times)[:, None]
    if count < len(times):
        steps = velocities * durations
    else:
        # The second term of the Magnus series makes up for an axis that moves within a step.
        before, after = velocities[..., :-1, :] * durations, velocities[..., 1:, :] * durations
        steps = (before + after) / 2.0 + np.cross(before, after) / (12.0 if body_axes else -12.0)
    turns = quaternion_from_rotation_vector(np.insert(steps, 0, 0.0, axis=-2))
    # Each pass doubles the number of steps that a row holds.
    for reach in (2**power for power in range((len(times) - 1).bit_length())):
        earlier, later = turns[..., :-reach, :], turns[..., reach:, :]
        turns[..., reach:, :] = multiply(earlier, later) if body_axes else multiply(later, earlier)
    first = normalize(start)[..., None, :]
    return normalize(multiply(first, turns) if body_axes else multiply(turns, first))


def spline(times: ArrayLike, quaternions: ArrayLike, at: ArrayLike) -> Array:
    """The motion through `quaternions` (..., keys, 4) at `times` (keys,), sampled as shape (..., *at.shape, 4).

    Angular velocity is continuous, each step takes the short way, and the result is continuous in sign from the first
    key. It is a natural cubic spline, so two keys give a slerp, except that the speed at a key is limited by the
    slower step beside it: a hold stays still, and a fast step does not fling a slow neighbor round. Before the first
    key and after the last, the motion goes on at the velocity it has there. A key that is not finite is left out.
    """
    times, keys = _timed_rotations(times, quaternions)
    at = as_floats(at, "times")
    if (gaps := gaps_in(keys)) is None:
        return _spline(times, keys, at)
    result, is_whole = np.full((*keys.shape[:-2], *at.shape, 4), np.nan), ~gaps.any(axis=-1)
    result[is_whole] = _spline(times, keys[is_whole], at)
    for curve in map(tuple, np.argwhere(~is_whole)):
        if np.count_nonzero(known := ~gaps[curve]) > 1:
            result[curve] = _spline(times[known], keys[curve][known], at)
    return result


def _spline(times: Array, keys: Array, at: Array) -> Array:
    durations = np.diff(times)
    means = angular_velocity(times, keys)
    arrivals = multiply(quaternion_from_rotation_vector(means * durations[:, None]), keys[..., :-1, :])
    keys = negate_after(keys, inner(arrivals, keys[..., 1:, :]) < 0.0)
    velocities = _key_velocities(durations, means)

    flat = at.ravel()
    inside = np.clip(flat, times[0], times[-1])
    step = np.minimum(np.searchsorted(times, inside, side="right") - 1, len(durations) - 1)
    elapsed = (inside - times[step])[:, None]
    fraction = elapsed / durations[step, None]

    # Each step is a slerp and then a cubic detour that vanishes at both keys. There the two velocities simply add,
    # however large the step, so the detour's end slopes make up what the slerp lacks.
    mean = means[..., step, :]
    leaving, arriving = velocities[..., step, :] - mean, velocities[..., step + 1, :] - mean
    detour = elapsed * (1.0 - fraction) * ((1.0 - fraction) * leaving - fraction * arriving)
    result = multiply(quaternion_from_rotation_vector(mean * elapsed), keys[..., step, :])
    result = multiply(quaternion_from_rotation_vector(detour), result)
    beyond = (flat - inside)[:, None]
    if beyond.any():
        end_velocity = np.where(beyond < 0.0, velocities[..., :1, :], velocities[..., -1:, :])
        result = multiply(quaternion_from_rotation_vector(end_velocity * beyond), result)
    return result.reshape(*keys.shape[:-2], *at.shape, 4)


def _timed_rotations(times: ArrayLike, quaternions: ArrayLike) -> tuple[Array, Array]:
    times, keys = as_floats(times, "times"), normalize(as_curve(quaternions, "quaternions", 4))
    count = keys.shape[-2]
    if count < 2:
        raise ValueError(f"Expected at least 2 rotations, got {count}")
    if times.shape != (count,):
        raise ValueError(f"Expected times of shape ({count},), one for each rotation, got shape {times.shape}")
    _require_increasing(times)
    return times, keys


def _require_increasing(times: Array) -> None:
    if not np.isfinite(times).all():
        raise ValueError("Expected finite times, got NaN or infinity")
    backward = np.flatnonzero(np.diff(times) <= 0.0)
    if backward.size:
        raise ValueError(f"Expected increasing times, got {times[backward[0]]} and then {times[backward[0] + 1]}")


def _key_velocities(durations: Array, means: Array) -> Array:
    velocities = _natural_slopes(durations, means)
    if len(durations) > 1:
        between = velocities[..., 1:-1, :]
        mean_speeds, speeds = np.sqrt(inner(means, means)), np.sqrt(inner(between, between))
        limits = _SPEED_LIMIT * np.minimum(mean_speeds[..., :-1], mean_speeds[..., 1:])
        between *= np.divide(limits, speeds, out=np.ones_like(speeds), where=speeds > limits)[..., None]
        # Keep the ends natural after limiting their neighbors.
        velocities[..., [0, -1], :] = 1.5 * means[..., [0, -1], :] - 0.5 * velocities[..., [1, -2], :]
    return velocities


def _natural_slopes(durations: Array, means: Array) -> Array:
    """Solve the tridiagonal system for the slopes at the keys of a natural cubic spline."""
    weights = 1.0 / durations
    diagonal = 2.0 * (np.append(weights, 0.0) + np.append(0.0, weights))
    pulls = np.moveaxis(3.0 * means * weights[:, None], -2, 0)
    slopes = np.zeros((len(diagonal), *pulls.shape[1:]))
    slopes[:-1] += pulls
    slopes[1:] += pulls
    for index, weight in enumerate(weights):
        ratio = weight / diagonal[index]
        diagonal[index + 1] -= ratio * weight
        slopes[index + 1] -= ratio * slopes[index]
    slopes[-1] /= diagonal[-1]
    for index in reversed(range(len(weights))):
        slopes[index] = (slopes[index] - weights[index] * slopes[index + 1]) / diagonal[index]
    return np.moveaxis(slopes, 0, -2)
