"""Euler angles, stored (x, y, z) whatever the order. "XYZ" turns about fixed X first, then Y, then Z."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _rows
from ._arrays import Array, Mask, Rows, as_floats, as_quaternions, as_vectors, map_rows, only_component, require_nonzero

EULER_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
PROPER_EULER_ORDERS = ("XYX", "XZX", "YXY", "YZY", "ZXZ", "ZYZ")
"""Blender has none of these. Their angles are stored in the order of the letters."""
TURN = 2.0 * np.pi

# Nearer to gimbal lock than this, how the outer angles share their turn is float64 rounding noise.
_LOCK_NOISE = 1e-14


class Axes(NamedTuple):
    """An order's axis indices, and +1 if they run the same way round as X, Y, Z or else -1."""

    first: int
    middle: int
    last: int
    parity: float


_AXES = {
    order: Axes("XYZ".index(order[0]), "XYZ".index(order[1]), "XYZ".index(order[2]), 1.0 if order in "XYZXY" else -1.0)
    for order in EULER_ORDERS
}


def axes_of(order: str, body_axes: bool = False) -> Axes:
    if order not in EULER_ORDERS:
        raise ValueError(f"Expected an Euler order, one of {', '.join(EULER_ORDERS)}, got {order!r}")
    # Turns about the body's moving axes equal the same turns about fixed axes, taken in reverse.
    return _AXES[order[::-1] if body_axes else order]


def as_euler(angles: ArrayLike) -> Array:
    return as_vectors(angles, "Euler angles")


def quaternion_from_euler(angles: ArrayLike, order: str = "XYZ", *, body_axes: bool = False) -> Array:
    """Unit quaternions that are continuous in the angles, so a whole turn is -1.

    With `body_axes` each turn is about an axis that the earlier turns have moved: "ZYX" is then yaw-pitch-roll, and
    "YXZ" is heading-pitch-bank. `order` may also be one of `PROPER_EULER_ORDERS`.
    """
    if order in PROPER_EULER_ORDERS:
        return _quaternion_from_proper(as_euler(angles)[..., :: -1 if body_axes else 1], order)
    first, middle, last, parity = axes_of(order, body_axes)

    def formula(rows: Array) -> Rows:
        cos, sin = _rows.cos_sin_of_half(rows)
        cos_cos, cos_sin = cos[first] * cos[last], cos[first] * sin[last]
        sin_cos, sin_sin = sin[first] * cos[last], sin[first] * sin[last]
        cos_middle, sin_middle = cos[middle], sin[middle]
        plus, minus = (np.add, np.subtract) if parity > 0.0 else (np.subtract, np.add)
        vector = {
            first: minus(cos_middle * sin_cos, sin_middle * cos_sin),
            middle: plus(sin_middle * cos_cos, cos_middle * sin_sin),
            last: minus(cos_middle * cos_sin, sin_middle * sin_cos),
        }
        return plus(cos_middle * cos_cos, sin_middle * sin_sin), vector[0], vector[1], vector[2]

    return map_rows(formula, 4, as_euler(angles))


def euler_from_quaternion(q: ArrayLike, order: str = "XYZ", *, body_axes: bool = False) -> Array:
    """Canonical angles: the middle one within a quarter turn of zero, the outer ones within a half turn.

    At gimbal lock the last angle about fixed axes is zero. The method is that of Bernardes and Viollet (2022).
    For one of `PROPER_EULER_ORDERS`, the middle angle is from zero to a half turn, and locks at both.
    """
    if order in PROPER_EULER_ORDERS:
        return _proper_from_quaternion(as_quaternions(q), order)[..., :: -1 if body_axes else 1]
    axes = axes_of(order, body_axes)

    def formula(rows: Array) -> Rows:
        a, b, c, d, sine, cosine = _half_angle_terms(rows, axes)
        noise = _LOCK_NOISE * sine
        first, last = _outer_angles(a, b, c, d, cosine < noise, cosine < -noise)
        angles = {
            axes.first: first,
            axes.middle: np.arctan2(sine, cosine),
            axes.last: last if axes.parity > 0.0 else 0.0 - last,
        }
        return angles[0], angles[1], angles[2]

    return map_rows(formula, 3, as_quaternions(q))


def _proper_axes(order: str) -> Axes:
    """With the axis that the order leaves out as the last."""
    return next(axes for name, axes in _AXES.items() if name[:2] == order[:2])


def _quaternion_from_proper(angles: Array, order: str) -> Array:
    outer, middle, other, parity = _proper_axes(order)

    def formula(rows: Array) -> Rows:
        cos, sin = _rows.cos_sin_of_half(np.array([rows[1], rows[2] + rows[0], rows[2] - rows[0]]))
        vector = {outer: cos[0] * sin[1], middle: sin[0] * cos[2], other: parity * sin[0] * sin[2]}
        return cos[0] * cos[1], vector[0], vector[1], vector[2]

    return map_rows(formula, 4, angles)


def _proper_from_quaternion(q: Array, order: str) -> Array:
    outer, middle, other, parity = _proper_axes(order)

    def formula(rows: Array) -> Rows:
        a, b, c, d = rows[0], rows[1 + outer], rows[1 + middle], parity * rows[1 + other]
        cosine, sine = np.hypot(a, b), np.hypot(c, d)
        require_nonzero(cosine + sine)
        first, last = _outer_angles(a, b, c, d, cosine < _LOCK_NOISE * sine, sine < _LOCK_NOISE * cosine)
        return first, 2.0 * np.arctan2(sine, cosine), last

    return map_rows(formula, 3, q)


def _outer_angles(
    a: Array, b: Array, c: Array, d: Array, lacks_sum: Mask, lacks_difference: Mask
) -> tuple[Array, Array]:
    """The first and the last angle, where a + ib and c + id have half their sum and half their difference as arguments.

    Multiplying those, rather than adding two arctangents, leaves nothing to wrap. At gimbal lock one of them is zero.
    """
    if np.count_nonzero(lacks_sum) or np.count_nonzero(lacks_difference):
        a, b = np.where(lacks_sum, c, a), np.where(lacks_sum, -d, b)
        c, d = np.where(lacks_difference, a, c), np.where(lacks_difference, -b, d)
    ac, ad, bc, bd = a * c, a * d, b * c, b * d
    return np.arctan2(bc - ad, ac + bd), np.arctan2(bc + ad, ac - bd)


def gimbal_distance(q: ArrayLike, order: str = "XYZ") -> Array:
    """How far the middle angle is from gimbal lock: 0 at lock, pi / 2 at best. Shape (...)."""
    axes = axes_of(order)

    def formula(rows: Array) -> Rows:
        *_, sine, cosine = _half_angle_terms(rows, axes)
        return (np.arctan2(cosine, np.abs(sine)),)

    return only_component(map_rows(formula, 1, as_quaternions(q)))


def _half_angle_terms(q: Array, axes: Axes) -> tuple[Array, Array, Array, Array, Array, Array]:
    """The paper's a, b, c and d, then the sine and cosine of the middle angle times the squared norm."""
    w, first, middle = q[0], q[1 + axes.first], q[1 + axes.middle]
    last = q[1 + axes.last] if axes.parity > 0.0 else -q[1 + axes.last]
    a, b, c, d = w - middle, last + first, w + middle, last - first
    ab_squared, cd_squared = a * a + b * b, c * c + d * d
    require_nonzero(ab_squared + cd_squared)
    return a, b, c, d, 2.0 * (w * middle - first * last), np.sqrt(ab_squared * cd_squared)


def wrap_angle(angle: ArrayLike) -> Array:
    """The same angle from -pi to pi. One already in that range is unchanged."""
    angle = as_floats(angle, "angles")
    wrapped: Array = angle - TURN * np.rint(angle / TURN)
    return wrapped


def canonical_euler(angles: ArrayLike, order: str = "XYZ") -> Array:
    """The angles that `euler_from_quaternion` gives for the same rotation."""
    return euler_from_quaternion(quaternion_from_euler(angles, order), order)


def alternate_euler(angles: ArrayLike, order: str = "XYZ") -> Array:
    """The other solution for the same rotation, each angle from -pi to pi."""
    middle = axes_of(order).middle
    alternate = as_euler(angles) - np.pi
    alternate[..., middle] *= -1.0
    return wrap_angle(alternate)


def inverse_euler(angles: ArrayLike, order: str = "XYZ") -> tuple[Array, str]:
    """The angles and the order of the inverse rotation: negated, and reversed."""
    axes_of(order)
    return -as_euler(angles), order[::-1]
