"""Rotation matrices, which act on column vectors."""

import numpy as np
from numpy.typing import ArrayLike

from . import _rows
from ._arrays import Array, Rows, as_matrices, as_quaternions, map_rows, require_nonzero


def matrix_from_quaternion(q: ArrayLike) -> Array:
    """Rotation matrices, shape (..., 3, 3). The length of `q` does not scale them."""
    entries = map_rows(_matrix_from_quaternion, 9, as_quaternions(q))
    return entries.reshape(*entries.shape[:-1], 3, 3)


def _matrix_from_quaternion(q: Array) -> Rows:
    squared_norm = _rows.squared_length(q)
    require_nonzero(squared_norm)
    scaled = q[1:] * (2.0 / squared_norm)
    wx, wy, wz = q[0] * scaled
    xx, xy, xz = q[1] * scaled
    yy, yz = q[2] * scaled[1:]
    zz = q[3] * scaled[2]
    return (
        *(1.0 - yy - zz, xy - wz, xz + wy),
        *(xy + wz, 1.0 - xx - zz, yz - wx),
        *(xz - wy, yz + wx, 1.0 - xx - yy),
    )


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
    m = m * np.copysign(1.0 / np.sqrt(_rows.squared_length(m)), determinant)

    # These are the entries of 4 q q^T. Each of its rows is a multiple of q, and one with a large diagonal entry is
    # accurate. Weighting the rows by 0 or 1 picks it faster than indexing does.
    wx, wy, wz = m[2, 1] - m[1, 2], m[0, 2] - m[2, 0], m[1, 0] - m[0, 1]
    xy, xz, yz = m[0, 1] + m[1, 0], m[0, 2] + m[2, 0], m[1, 2] + m[2, 1]
    plus, minus = m[0, 0] + m[1, 1], m[0, 0] - m[1, 1]
    above, below = 1.0 + m[2, 2], 1.0 - m[2, 2]
    ww, xx, yy, zz = above + plus, below + minus, below - minus, above - plus
    w_or_z = above >= below
    x_or_y = ~w_or_z
    choices = [w_or_z & (ww >= zz), x_or_y & (xx >= yy), x_or_y & (xx < yy), w_or_z & (ww < zz)]
    use_w, use_x, use_y, use_z = np.array(choices, dtype=np.float64)
    q = np.array(
        [
            use_w * ww + use_x * wx + use_y * wy + use_z * wz,
            use_w * wx + use_x * xx + use_y * xy + use_z * xz,
            use_w * wy + use_x * xy + use_y * yy + use_z * yz,
            use_w * wz + use_x * xz + use_y * yz + use_z * zz,
        ]
    )
    q /= np.copysign(np.sqrt(_rows.squared_length(q)), q[0])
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
