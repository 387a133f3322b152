"""Formulas on component rows that several modules share (see `map_rows`)."""

import numpy as np

from ._arrays import Array, Rows, require_nonzero


def product(a: Rows, b: Rows) -> Rows:
    aw, ax, ay, az = a[0], a[1], a[2], a[3]
    bw, bx, by, bz = b[0], b[1], b[2], b[3]
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by + ay * bw + az * bx - ax * bz,
        aw * bz + az * bw + ax * by - ay * bx,
    )


def product_with_conjugate(a: Rows, b: Rows) -> Rows:
    """a * conjugate(b), grouped so that equal inputs cancel exactly."""
    aw, ax, ay, az = a[0], a[1], a[2], a[3]
    bw, bx, by, bz = b[0], b[1], b[2], b[3]
    return (
        aw * bw + ax * bx + ay * by + az * bz,
        (ax * bw - aw * bx) + (az * by - ay * bz),
        (ay * bw - aw * by) + (ax * bz - az * bx),
        (az * bw - aw * bz) + (ay * bx - ax * by),
    )


def cross(a: Rows, b: Rows) -> Rows:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def squared_length(rows: Array) -> Array:
    total: Array = np.einsum("i...,i...->...", rows, rows)
    return total


def normalized(rows: Array, name: str = "quaternion") -> Array:
    length: Array = np.sqrt(squared_length(rows))
    require_nonzero(length, name)
    return rows / length


def cos_sin_of_half(angle: Array) -> tuple[Array, Array]:
    """cos(angle / 2) and sin(angle / 2) from one tangent, which NumPy computes much faster than the pair."""
    tangent = np.tan(0.25 * angle)
    squared = tangent * tangent
    denominator = 1.0 + squared
    return (1.0 - squared) / denominator, (tangent + tangent) / denominator
