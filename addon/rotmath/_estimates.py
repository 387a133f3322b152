"""The one rotation that best fits many measurements. Any that holds a NaN is left out."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_curve, as_floats, common_shape, inner, unit

# Eigenvalues that are this close, as a share of the largest, differ only by rounding.
_TIE = 1e-12


def mean(q: ArrayLike, weights: ArrayLike | None = None) -> Array:
    """The weighted mean of rotations (..., samples, 4), whatever their signs: shape (..., 4), with w not negative.

    It has the least sum of squared differences between the rotation matrices (Markley and others, 2007).
    """
    weights, q = _weighted(weights, unit(as_curve(q, "quaternions", 4), "quaternion"))
    return _best_quaternion(_sum_of_outer_products(weights, q, q), weights)


def align_vectors(u: ArrayLike, v: ArrayLike, weights: ArrayLike | None = None) -> Array:
    """The rotation that takes the vectors `u` (..., samples, 3) nearest to `v`, by weighted least squares.

    Longer vectors count for more. Where all lie on one line, it is the shortest such rotation. The method is
    Davenport's.
    """
    weights, u, v = _weighted(weights, as_curve(u, "vectors", 3), as_curve(v, "vectors", 3))
    profile = _sum_of_outer_products(weights, u, v)
    trace = np.trace(profile, axis1=-2, axis2=-1)
    gain = np.empty((*trace.shape, 4, 4))
    gain[..., 0, 0] = trace
    gain[..., 0, 1:] = gain[..., 1:, 0] = (profile - profile.swapaxes(-1, -2))[..., [1, 2, 0], [2, 0, 1]]
    gain[..., 1:, 1:] = profile + profile.swapaxes(-1, -2) - trace[..., None, None] * np.eye(3)
    return _best_quaternion(gain, weights)


def _weighted(weights: ArrayLike | None, *sets: Array) -> tuple[Array, ...]:
    """Weights (..., samples) and the sets, with zeros for the samples that are not finite."""
    given = as_floats(1.0 if weights is None else weights, "weights")
    shape = common_shape(*(each.shape[:-1] for each in sets), given.shape)
    if not shape[-1]:
        raise ValueError("Expected at least 1 sample, got 0")
    if not (np.isfinite(given) & (given >= 0.0)).all():
        raise ValueError("Expected finite weights of zero or more, got a negative one, NaN or infinity")
    given = np.broadcast_to(given, shape)
    if not given.any(axis=-1).all():
        raise ValueError("Expected a weight above zero, got only zeros")
    is_finite = np.ones(shape, bool)
    for each in sets:
        is_finite &= np.isfinite(each).all(axis=-1)
    return given * is_finite, *(np.where(is_finite[..., None], each, 0.0) for each in sets)


def _sum_of_outer_products(weights: Array, a: Array, b: Array) -> Array:
    total: Array = (weights[..., None] * a).swapaxes(-1, -2) @ b
    return total


def _best_quaternion(gain: Array, weights: Array) -> Array:
    """The unit q with the greatest q' gain q, and among equals the shortest turn. NaN where no sample counts."""
    values, vectors = np.linalg.eigh(gain)
    is_best = values >= values[..., -1:] - _TIE * np.abs(values).max(axis=-1, keepdims=True)
    nearest_rest = inner(vectors, (vectors[..., 0, :] * is_best)[..., None, :])
    is_half_turn = inner(nearest_rest, nearest_rest)[..., None] < _TIE**2
    best = unit(np.where(is_half_turn, vectors[..., -1], nearest_rest), "quaternion")
    return np.where(weights.any(axis=-1, keepdims=True), np.where(best[..., :1] < 0.0, -best, best), np.nan)
