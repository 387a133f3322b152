"""Axis-angle, and the rotation vector (exponential map), which is the unit axis times the angle."""

import numpy as np
from numpy.typing import ArrayLike

from . import _rows
from ._arrays import Array, Rows, as_floats, as_quaternions, as_vectors, map_rows, require_nonzero


def quaternion_from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Array:
    """The turn by `angle` (...) about `axis` (..., 3), of any length. Continuous in the angle: a whole turn is -1."""
    return map_rows(_quaternion_from_axis_angle, 4, as_vectors(axis, "axes"), as_floats(angle, "angles")[..., None])


def _quaternion_from_axis_angle(axis: Array, angle: Array) -> Rows:
    cosine, sine = _rows.cos_sin_of_half(angle[0])
    return (cosine, *(_rows.normalized(axis, "axis") * sine))


def axis_angle_from_quaternion(q: ArrayLike, *, keep_sign: bool = False) -> tuple[Array, Array]:
    """A unit axis (..., 3) and an angle (...) from 0 to pi. With no rotation the axis is Y, as Blender's is at rest.

    With `keep_sign` the angle runs to 2 pi, so that `quaternion_from_axis_angle` gives back q and never -q.
    """
    q = as_quaternions(q)
    if not keep_sign:
        q = np.where(q[..., :1] < 0.0, -q, q)
    return split_axis_angle(map_rows(_axis_angle_from_quaternion, 4, q))


def _axis_angle_from_quaternion(q: Array) -> Rows:
    axis, sine = _direction_and_length(q[1:])
    require_nonzero(sine + np.abs(q[0]))
    return (*axis, 2.0 * np.arctan2(sine, q[0]))


def quaternion_from_rotation_vector(vector: ArrayLike) -> Array:
    """The turn about `vector` (..., 3) by its length. Continuous: a whole turn is -1."""
    return map_rows(_quaternion_from_rotation_vector, 4, as_vectors(vector, "rotation vectors"))


def _quaternion_from_rotation_vector(vector: Array) -> Rows:
    axis, angle = _direction_and_length(vector)
    cosine, sine = _rows.cos_sin_of_half(angle)
    return (cosine, *(axis * sine))


def rotation_vector_from_quaternion(q: ArrayLike, *, keep_sign: bool = False) -> Array:
    """Rotation vectors (..., 3) no longer than pi, or than 2 pi with `keep_sign`."""
    axis, angle = axis_angle_from_quaternion(q, keep_sign=keep_sign)
    return axis * angle[..., None]


def rotation_vector_from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Array:
    """The unit axis times the angle. Whole turns are kept."""
    axes, angles = as_vectors(axis, "axes"), as_floats(angle, "angles")[..., None]
    return map_rows(lambda direction, length: _rows.normalized(direction, "axis") * length, 3, axes, angles)


def axis_angle_from_rotation_vector(vector: ArrayLike) -> tuple[Array, Array]:
    """The direction and length of `vector`. Whole turns are kept, and the axis of a zero vector is Y."""
    return split_axis_angle(map_rows(_axis_angle_from_rotation_vector, 4, as_vectors(vector, "rotation vectors")))


def _axis_angle_from_rotation_vector(vector: Array) -> Rows:
    axis, angle = _direction_and_length(vector)
    return (*axis, angle)


def split_axis_angle(packed: Array) -> tuple[Array, Array]:
    """Separate (x, y, z, angle), shape (..., 4)."""
    return packed[..., :3], packed[..., 3][()]


def _direction_and_length(vector: Array) -> tuple[Array, Array]:
    length = np.sqrt(_rows.squared_length(vector))
    is_zero = length == 0.0
    direction = vector / (length + is_zero)
    direction[1] += is_zero
    return direction, length
