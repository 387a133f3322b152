"""The conversions that pass through a quaternion. Ranges and options are those of the two steps."""

from numpy.typing import ArrayLike

from ._arrays import Array
from ._axis_angle import (
    axis_angle_from_quaternion,
    quaternion_from_axis_angle,
    quaternion_from_rotation_vector,
    rotation_vector_from_quaternion,
)
from ._euler import euler_from_quaternion, quaternion_from_euler
from ._matrices import matrix_from_quaternion, quaternion_from_matrix


def matrix_from_euler(angles: ArrayLike, order: str = "XYZ", *, body_axes: bool = False) -> Array:
    """Rotation matrices, shape (..., 3, 3)."""
    return matrix_from_quaternion(quaternion_from_euler(angles, order, body_axes=body_axes))


def matrix_from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Array:
    """Rotation matrices, shape (..., 3, 3)."""
    return matrix_from_quaternion(quaternion_from_axis_angle(axis, angle))


def matrix_from_rotation_vector(vector: ArrayLike) -> Array:
    """Rotation matrices, shape (..., 3, 3)."""
    return matrix_from_quaternion(quaternion_from_rotation_vector(vector))


def euler_from_matrix(m: ArrayLike, order: str = "XYZ", *, body_axes: bool = False) -> Array:
    """Canonical Euler angles, shape (..., 3)."""
    return euler_from_quaternion(quaternion_from_matrix(m), order, body_axes=body_axes)


def euler_from_axis_angle(axis: ArrayLike, angle: ArrayLike, order: str = "XYZ", *, body_axes: bool = False) -> Array:
    """Canonical Euler angles, shape (..., 3)."""
    return euler_from_quaternion(quaternion_from_axis_angle(axis, angle), order, body_axes=body_axes)


def euler_from_rotation_vector(vector: ArrayLike, order: str = "XYZ", *, body_axes: bool = False) -> Array:
    """Canonical Euler angles, shape (..., 3)."""
    return euler_from_quaternion(quaternion_from_rotation_vector(vector), order, body_axes=body_axes)


def axis_angle_from_matrix(m: ArrayLike) -> tuple[Array, Array]:
    """A unit axis (..., 3) and an angle (...) from 0 to pi."""
    return axis_angle_from_quaternion(quaternion_from_matrix(m))


def axis_angle_from_euler(angles: ArrayLike, order: str = "XYZ", *, body_axes: bool = False) -> tuple[Array, Array]:
    """A unit axis (..., 3) and an angle (...) from 0 to pi."""
    return axis_angle_from_quaternion(quaternion_from_euler(angles, order, body_axes=body_axes))


def rotation_vector_from_matrix(m: ArrayLike) -> Array:
    """Rotation vectors (..., 3) no longer than pi."""
    return rotation_vector_from_quaternion(quaternion_from_matrix(m))


def rotation_vector_from_euler(angles: ArrayLike, order: str = "XYZ", *, body_axes: bool = False) -> Array:
    """Rotation vectors (..., 3) no longer than pi."""
    return rotation_vector_from_quaternion(quaternion_from_euler(angles, order, body_axes=body_axes))
