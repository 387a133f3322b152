"""Affine transforms, as matrices of shape (..., 4, 4) that act on column vectors."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_floats, as_matrices, as_vectors, common_shape, inner
from ._conversions import matrix_from_axis_angle
from ._matrices import matrix_from_quaternion, nearest_rotation, quaternion_from_matrix

# Axes further from right angles than float32 rounding explains are sheared.
_SHEAR_TOLERANCE = 1e-6


def translation_matrix(offset: ArrayLike) -> Array:
    """The move by `offset` (..., 3)."""
    return _affine(np.eye(3), as_vectors(offset, "offsets"))


def scale_matrix(scale: ArrayLike) -> Array:
    """The scaling by one number, or by (..., 3) along the axes."""
    return _affine(np.eye(3) * _as_scale(scale)[..., None, :], np.zeros(3))


def rotation_matrix(axis: ArrayLike, angle: ArrayLike) -> Array:
    """The turn by `angle` about an `axis` through the origin."""
    return _affine(matrix_from_axis_angle(axis, angle), np.zeros(3))


def compose(location: ArrayLike, quaternion: ArrayLike, scale: ArrayLike = 1.0) -> Array:
    """The transform that scales, then rotates, then moves, as Blender's channels do."""
    linear = matrix_from_quaternion(quaternion) * _as_scale(scale)[..., None, :]
    return _affine(linear, as_vectors(location, "locations"))


def decompose(m: ArrayLike) -> tuple[Array, Array, Array]:
    """(location, quaternion, scale), which `compose` puts together again unless `m` is sheared.

    As in Blender, a mirror makes all three scales negative. Sheared axes, and those beside one of zero scale, give
    the nearest rotation.
    """
    m = as_matrices(m, (4,))
    columns = np.swapaxes(m[..., :3, :3], -1, -2)
    x, y, z = np.moveaxis(columns, -2, 0)
    scale = np.sqrt(inner(columns, columns)) * np.where(inner(np.cross(x, y), z) < 0.0, -1.0, 1.0)[..., None]
    rotation = m[..., :3, :3] / np.where(scale == 0.0, 1.0, scale)[..., None, :]
    error = np.abs(np.swapaxes(rotation, -1, -2) @ rotation - np.eye(3)).max(axis=(-1, -2))
    is_distorted = error > _SHEAR_TOLERANCE
    if is_distorted.any():
        rotation[is_distorted] = nearest_rotation(rotation[is_distorted])
    return m[..., :3, 3].copy(), quaternion_from_matrix(rotation), scale


def invert_transform(m: ArrayLike) -> Array:
    """The transform that undoes `m`, scale and shear included."""
    m = as_matrices(m, (4,))
    try:
        return np.asarray(np.linalg.inv(m), dtype=np.float64)
    except np.linalg.LinAlgError:
        raise ValueError("Expected an invertible transform, got a singular matrix (is a scale zero?)") from None


def transform_points(m: ArrayLike, points: ArrayLike) -> Array:
    """Where `m` takes `points` (..., 3)."""
    m = as_matrices(m, (4,))
    return _apply(m[..., :3, :3], as_vectors(points, "points")) + m[..., :3, 3]


def rotation_about_point(point: ArrayLike, axis: ArrayLike, angle: ArrayLike) -> Array:
    """The turn by `angle` about an `axis` through `point`."""
    return _about_point(as_vectors(point, "points"), matrix_from_axis_angle(axis, angle))


def scale_about_point(point: ArrayLike, scale: ArrayLike) -> Array:
    """The scaling, by one number or by (..., 3), that leaves `point` in place."""
    return _about_point(as_vectors(point, "points"), scale_matrix(scale)[..., :3, :3])


def orbit_view_matrix(target: ArrayLike, quaternion: ArrayLike, distance: ArrayLike) -> Array:
    """World to view, for a camera turned by `quaternion` that looks down its -Z at `target` from `distance` away."""
    to_view = np.swapaxes(matrix_from_quaternion(quaternion), -1, -2)
    target_in_view = as_floats(distance, "distances")[..., None] * np.array([0.0, 0.0, -1.0])
    return _affine(to_view, target_in_view - _apply(to_view, as_vectors(target, "targets")))


def _as_scale(scale: ArrayLike) -> Array:
    scale = as_floats(scale, "scales")
    return np.full(3, scale) if scale.ndim == 0 else as_vectors(scale, "scales")


def _apply(linear: Array, vectors: Array) -> Array:
    return inner(linear, vectors[..., None, :])


def _about_point(point: Array, linear: Array) -> Array:
    return _affine(linear, point - _apply(linear, point))


def _affine(linear: Array, offset: Array) -> Array:
    m = np.zeros((*common_shape(linear.shape[:-2], offset.shape[:-1]), 4, 4))
    m[..., :3, :3] = linear
    m[..., :3, 3] = offset
    m[..., 3, 3] = 1.0
    return m
