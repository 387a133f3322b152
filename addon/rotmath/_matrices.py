"""Rotation matrices, which act on column vectors."""

import numpy as np
from numpy.typing import ArrayLike

from . import _rows
from ._arrays import Array, Rows, as_matrices, as_quaternions, map_rows, require_nonzero

_ROUNDING = 1e-14
# Where `_quaternion_from_matrix` keeps the products of (w, x, y, z) with w, with z, with x and with y, as columns.
_PRODUCT_ROWS = np.array([[0, 4, 5, 6], [6, 8, 9, 1], [4, 2, 7, 8], [5, 7, 3, 9]]).T


def _entry_weights() -> Array:
    """How much of each of `_doubled_products` goes into each entry of the matrix."""
    wx, wy, wz, xx, xy, xz, yy, yz, zz, one = np.eye(10)
    return np.column_stack([
        one - yy - zz, xy - wz, xz + wy,
        xy + wz, one - xx - zz, yz - wx,
        xz - wy, yz + wx, one - xx - yy,
    ])  # fmt: skip


_ENTRY_WEIGHTS = _entry_weights()


def matrix_from_quaternion(q: ArrayLike) -> Array:
    """Rotation matrices, shape (..., 3, 3). The length of `q` does not scale them."""
    entries = map_rows(_doubled_products, 9, as_quaternions(q), weights=_ENTRY_WEIGHTS)
    return entries.reshape(*entries.shape[:-1], 3, 3)


def _doubled_products(q: Array) -> Rows:
    squared_norm = _rows.squared_length(q)
    require_nonzero(squared_norm)
    scaled = q[1:] * (2.0 / squared_norm)
    products = np.empty((10, q.shape[1]))
    np.multiply(q[0], scaled, out=products[:3])
    np.multiply(q[1], scaled, out=products[3:6])
    np.multiply(q[2], scaled[1:], out=products[6:8])
    np.multiply(q[3], scaled[2], out=products[8])
    products[9] = 1.0
    return products


def quaternion_from_matrix(m: ArrayLike) -> Array:
    """Unit quaternions with w >= 0, from matrices of shape (..., 3, 3) or (..., 4, 4).

    As in Blender, scale and translation are ignored and a mirror counts as a scale of -1 on all axes. For a sheared
    or flattened matrix use `decompose`. The method is Markley's (2008).
    """
    linear = as_matrices(m)[..., :3, :3]
    return map_rows(_quaternion_from_matrix, 4, linear.reshape(*linear.shape[:-2], 9))


def _quaternion_from_matrix(entries: Array) -> Rows:
    m = entries.reshape(3, 3, -1)
    normal = _rows.cross(m[0], m[1])
    determinant = normal[0] * m[2, 0] + normal[1] * m[2, 1] + normal[2] * m[2, 2]
    if not determinant.all():
        raise ValueError("Expected a rotation matrix, got a singular matrix")
    squared_scale = _rows.squared_length(m)
    # Most matrices are plain rotations, and skipping the division for them is much faster.
    if not 1.0 - _ROUNDING < squared_scale.min() <= squared_scale.max() < 1.0 + _ROUNDING or determinant.min() < 0.0:
        m = m / np.copysign(np.sqrt(squared_scale), determinant)

    # These are the ten distinct entries of 4 q q^T. Each of its rows is a multiple of q, and a row with a large
    # diagonal entry is an accurate one.
    length = m.shape[-1]
    products = np.empty((10, length))
    ww, zz, xx, yy, wx, wy, wz, xy, xz, yz = products
    plus, minus = m[0, 0] + m[1, 1], m[0, 0] - m[1, 1]
    above, below = 1.0 + m[2, 2], 1.0 - m[2, 2]
    for total, gap, a, b in (
        (ww, zz, above, plus),
        (xx, yy, below, minus),
        (yz, wx, m[2, 1], m[1, 2]),
        (xz, wy, m[0, 2], m[2, 0]),
        (xy, wz, m[1, 0], m[0, 1]),
    ):
        np.add(a, b, out=total)
        np.subtract(a, b, out=gap)
    is_x_or_y = below > above
    is_second_of_pair = (is_x_or_y & (yy > xx)) | (~is_x_or_y & (zz > ww))
    positions = (_PRODUCT_ROWS * length).take(2 * is_x_or_y + is_second_of_pair, axis=1)
    positions += np.arange(length)
    q: Array = products.take(positions)
    q *= np.copysign(1.0 / np.sqrt(_rows.squared_length(q)), q[0])
    return q


def nearest_rotation(m: ArrayLike) -> Array:
    """The rotation matrix (..., 3, 3) nearest, in least squares, to a drifted or sheared 3x3 or 4x4 matrix."""
    linear = as_matrices(m)[..., :3, :3]
    if not np.isfinite(linear).all():
        raise ValueError("Expected a finite matrix, got NaN or infinity")
    left, _, right = np.linalg.svd(linear)
    # Where the nearest orthogonal matrix is a mirror, reversing its weakest direction costs least.
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    rotation: Array = left @ right
    return rotation
