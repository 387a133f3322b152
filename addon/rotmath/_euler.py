"""Euler angles, stored (x, y, z) whatever the order. "XYZ" turns about fixed X first, then Y, then Z."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _rows
from ._arrays import Array, Rows, as_floats, as_quaternions, as_vectors, map_rows, only_component, require_nonzero

EULER_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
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
    "YXZ" is heading-pitch-bank.
    """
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
    """
    axes = axes_of(order, body_axes)

    def formula(rows: Array) -> Rows:
        # As complex numbers, a + ib and c + id have half the sum and half the difference of the outer angles as their
        # arguments. Multiplying them, rather than adding two arctangents, leaves nothing to wrap.
        a, b, c, d, sine, cosine = _half_angle_terms(rows, axes)
        is_locked = cosine < _LOCK_NOISE * np.abs(sine)
        if np.count_nonzero(is_locked):
            is_up, is_down = is_locked & (sine > 0.0), is_locked & (sine < 0.0)
            a, b = np.where(is_up, c, a), np.where(is_up, -d, b)
            c, d = np.where(is_down, a, c), np.where(is_down, -b, d)
        ac, ad, bc, bd = a * c, a * d, b * c, b * d
        angles = {
            axes.first: np.arctan2(bc - ad, ac + bd),
            axes.middle: np.arctan2(sine, cosine),
            axes.last: np.arctan2(bc + ad if axes.parity > 0.0 else 0.0 - bc - ad, ac - bd),
        }
        return angles[0], angles[1], angles[2]

    return map_rows(formula, 3, as_quaternions(q))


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
