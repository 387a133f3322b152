"""Quaternion algebra. Quaternions are arrays of shape (..., 4) holding (w, x, y, z)."""

import numpy as np
from numpy.typing import ArrayLike

from . import _rows
from ._arrays import (
    Array,
    Mask,
    Rows,
    as_floats,
    as_quaternions,
    as_vectors,
    inner,
    map_rows,
    only_component,
    require_nonzero,
    unit,
)

_CONJUGATE_SIGNS: Array = np.array([1.0, -1.0, -1.0, -1.0])


def identity(shape: int | tuple[int, ...] = ()) -> Array:
    """No rotation, repeated over the leading `shape`."""
    result = np.zeros((*shape, 4) if isinstance(shape, tuple) else (shape, 4))
    result[..., 0] = 1.0
    return result


def multiply(a: ArrayLike, b: ArrayLike) -> Array:
    """The product a * b: the rotation that applies `b` first, then `a`."""
    return map_rows(_rows.product, 4, as_quaternions(a), as_quaternions(b))


def conjugate(q: ArrayLike) -> Array:
    """(w, -x, -y, -z), which is the inverse of a unit quaternion."""
    return as_quaternions(q) * _CONJUGATE_SIGNS


def inverse(q: ArrayLike) -> Array:
    """The quaternion whose product with `q` is the identity, whatever the length of `q`."""
    q = as_quaternions(q)
    squared_norm = inner(q, q)
    require_nonzero(squared_norm)
    return conjugate(q) / squared_norm[..., None]


def dot(a: ArrayLike, b: ArrayLike) -> Array:
    """The four-dimensional dot product, shape (...)."""
    return inner(as_quaternions(a), as_quaternions(b))


def norm(q: ArrayLike) -> Array:
    """The length, shape (...)."""
    q = as_quaternions(q)
    return np.sqrt(inner(q, q))


def normalize(q: ArrayLike) -> Array:
    """`q` at unit length, with its sign kept."""
    return unit(as_quaternions(q), "quaternion")


def difference(a: ArrayLike, b: ArrayLike) -> Array:
    """The unit quaternion d with a * d == b: the step from `a` to `b` in the axes of `a`."""
    return normalize(multiply(conjugate(a), b))


def angle_between(a: ArrayLike, b: ArrayLike) -> Array:
    """The angle of the shortest turn from `a` to `b`, 0 to pi, whatever their signs and lengths."""
    return only_component(map_rows(_angle_between, 1, as_quaternions(a), as_quaternions(b)))


def _angle_between(a: Array, b: Array) -> Rows:
    w, x, y, z = _rows.product_with_conjugate(b, a)
    sine, cosine = np.sqrt(x * x + y * y + z * z), np.abs(w)
    require_nonzero(sine + cosine)
    return (2.0 * np.arctan2(sine, cosine),)


def same_rotation(a: ArrayLike, b: ArrayLike, tolerance: float = 1e-6) -> Mask:
    """Whether `a` and `b` are within `tolerance` radians as rotations, so that q equals -q."""
    return angle_between(a, b) <= tolerance


def log(q: ArrayLike) -> Array:
    """The natural logarithm, (log of the norm, axis * angle / 2). That of -1 lies along X."""
    q = as_quaternions(q)
    length = norm(q)[..., None]
    require_nonzero(length)
    vector = q[..., 1:]
    sine = np.sqrt(inner(vector, vector))[..., None]
    has_axis = sine != 0.0
    axis = np.where(has_axis, vector / np.where(has_axis, sine, 1.0), (1.0, 0.0, 0.0))
    return np.concatenate([np.log(length), axis * np.arctan2(sine, q[..., :1])], axis=-1)


def exp(q: ArrayLike) -> Array:
    """The exponential, which undoes `log`."""
    q = as_quaternions(q)
    vector = q[..., 1:]
    angle = np.sqrt(inner(vector, vector))[..., None]
    direction = np.concatenate([np.cos(angle), vector * np.sinc(angle / np.pi)], axis=-1)
    result: Array = np.exp(q[..., :1]) * direction
    return result


def power(q: ArrayLike, exponent: ArrayLike) -> Array:
    """`q` to a real power, which scales its angle. The sign matters: with w < 0 that angle is over a half turn."""
    return exp(log(q) * as_floats(exponent, "exponents")[..., None])


def rotate_vectors(q: ArrayLike, v: ArrayLike) -> Array:
    """The vectors `v`, shape (..., 3), turned by `q`. The length of `q` does not scale them."""
    return map_rows(_rotate_vectors, 3, as_quaternions(q), as_vectors(v))


def _rotate_vectors(q: Array, v: Array) -> Rows:
    q = _rows.normalized(q)
    once = _rows.cross(2.0 * q[1:], v)
    twice = _rows.cross(q[1:], once)
    return [v[index] + q[0] * once[index] + twice[index] for index in range(3)]
