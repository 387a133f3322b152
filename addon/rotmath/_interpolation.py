"""Motion between two poses. `t` is 0 at the first and 1 at the second, may leave that range, and broadcasts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _rows
from ._arrays import Array, Mask, Rows, as_floats, as_quaternions, as_vectors, inner, map_rows, unit
from ._axis_angle import split_axis_angle
from ._euler import TURN
from ._transforms import compose, decompose

# Poses come from float32, so those within this many radians of equal, or of a half turn apart, count as such.
_POSE_TOLERANCE = 1e-6
# A chosen axis with a smaller share than this along a half turn's own axis says nothing about the way round.
_LEAST_ALIGNMENT = 1e-4
# Every unit axis has a component larger than this, and no everyday axis has one so near it that noise decides.
_LARGE_COMPONENT = 0.4
_NO_AXIS = np.zeros(3)


class _Arc(NamedTuple):
    """Component rows for the turn from one pose to another."""

    start: Array
    end: Array  # With the sign that is reached without extra turns.
    axis: Array
    angle: Array
    is_in_place: Mask  # The poses count as equal, and the turn leaves out the tiny step between them.


def lerp(a: ArrayLike, b: ArrayLike, t: ArrayLike) -> Array:
    """The straight line between vectors (..., n), or between two plain numbers. Both ends are hit exactly."""
    a, b, t = as_floats(a, "values"), as_floats(b, "values"), as_floats(t, "t")
    if a.ndim or b.ndim:
        t = t[..., None]
    return (1.0 - t) * a + t * b


def nlerp(a: ArrayLike, b: ArrayLike, t: ArrayLike, *, axis: ArrayLike | None = None) -> Array:
    """The normalized straight line from +a: the path of `slerp`, but faster in the middle than at the ends."""
    return map_rows(_nlerp, 4, *_arc_inputs(a, b, 0, axis), as_floats(t, "t")[..., None])


def _nlerp(a: Array, b: Array, turns: Array, chosen_axis: Array, t: Array) -> Rows:
    return _along_chord(_arc(a, b, turns, chosen_axis), t)


def slerp(a: ArrayLike, b: ArrayLike, t: ArrayLike, *, turns: ArrayLike = 0, axis: ArrayLike | None = None) -> Array:
    """The turn at constant speed along `arc_between`, as unit quaternions that start at +a and are continuous in t."""
    return map_rows(_slerp, 4, *_arc_inputs(a, b, turns, axis), as_floats(t, "t")[..., None])


def _slerp(a: Array, b: Array, turns: Array, chosen_axis: Array, t: Array) -> Rows:
    arc = _arc(a, b, turns, chosen_axis)
    start = arc.start
    if np.count_nonzero(arc.is_in_place):
        start = np.where(arc.is_in_place, _along_chord(arc, t), start)
    cosine, sine = _rows.cos_sin_of_half(t[0] * arc.angle)
    return _rows.product((cosine, *(arc.axis * sine)), start)


def arc_between(
    a: ArrayLike, b: ArrayLike, *, turns: ArrayLike = 0, axis: ArrayLike | None = None
) -> tuple[Array, Array]:
    """The unit axis (..., 3), in the fixed frame, and the signed angle (...) that turn `a` into `b`.

    `turns` adds whole turns in the direction of the shortest arc, so -1 is the long way round. `axis` matters only
    where there is no one shortest arc, to within 1e-6 radians. Equal poses turn about it, or about Z without it.
    Poses a half turn apart go the way that is positive about it; without it, or if it is at right angles to their
    axis, the way that is positive about the first of X, Y and Z that is a large part of their axis.
    """
    return split_axis_angle(map_rows(_arc_between, 4, *_arc_inputs(a, b, turns, axis)))


def _arc_between(a: Array, b: Array, turns: Array, chosen_axis: Array) -> Rows:
    arc = _arc(a, b, turns, chosen_axis)
    return (*arc.axis, arc.angle)


def screw(a: ArrayLike, b: ArrayLike, t: ArrayLike, *, turns: ArrayLike = 0, axis: ArrayLike | None = None) -> Array:
    """The steady turn about, and slide along, the one line that takes the transform `a` (..., 4, 4) to `b`.

    The rotation is that of `slerp`. With equal rotations there is no such line and the location moves straight. Any
    scale changes linearly.
    """
    (location_a, rotation_a, scale_a), (location_b, rotation_b, scale_b) = decompose(a), decompose(b)
    t = as_floats(t, "t")
    direction, angle = arc_between(rotation_a, rotation_b, turns=turns, axis=axis)
    chord = location_b - location_a
    slide = direction * inner(chord, direction)[..., None]
    across = chord - slide

    # On a circle, the chord over the part t of an arc is the whole chord scaled by sin(t h) / sin(h) and turned by
    # (t - 1) h, where h is half the arc. This needs no center, which is far away and inexact for a small turn.
    half = 0.5 * angle
    sine = np.sin(half)
    is_straight = np.abs(sine) <= 0.5 * _POSE_TOLERANCE
    stretch = np.where(is_straight, t, np.sin(t * half) / np.where(is_straight, 1.0, sine))[..., None]
    lag = np.where(is_straight, 0.0, (t - 1.0) * half)[..., None]
    swing = stretch * (np.cos(lag) * across + np.sin(lag) * np.cross(direction, across))
    rotation = slerp(rotation_a, rotation_b, t, turns=turns, axis=axis)
    return compose(location_a + t[..., None] * slide + swing, rotation, lerp(scale_a, scale_b, t))


def _arc_inputs(a: ArrayLike, b: ArrayLike, turns: ArrayLike, axis: ArrayLike | None) -> tuple[Array, ...]:
    turns = as_floats(turns, "turns")[..., None]
    is_whole = np.isfinite(turns) & (turns == np.rint(turns))
    if not is_whole.all():
        raise ValueError(f"Expected a whole number of turns, got {turns[~is_whole][0]}")
    chosen_axis = _NO_AXIS if axis is None else unit(as_vectors(axis, "axes"), "axis")
    return as_quaternions(a), as_quaternions(b), turns, chosen_axis


def _arc(a: Array, b: Array, turns: Array, chosen_axis: Array) -> _Arc:
    start, end = _rows.normalized(a), _rows.normalized(b)
    step = np.array(_rows.product_with_conjugate(end, start))
    sine = np.sqrt(_rows.squared_length(step[1:]))
    axis = step[1:] / (sine + (sine == 0.0))

    sign = np.copysign(1.0, step[0])
    is_opposite = np.abs(step[0]) <= 0.5 * _POSE_TOLERANCE
    if np.count_nonzero(is_opposite):
        sign = np.where(is_opposite, _way_round(axis, chosen_axis), sign)
    axis = axis * sign
    angle = 2.0 * np.arctan2(sine, sign * step[0])

    is_in_place = sine <= 0.5 * _POSE_TOLERANCE
    if np.count_nonzero(is_in_place):
        is_chosen = chosen_axis.any(axis=0)
        # With nothing to choose, a tiny arc keeps its own axis.
        is_in_place = is_in_place & (is_chosen | (turns[0] != 0.0) | (sine == 0.0))
        axis = np.where(is_in_place, np.where(is_chosen, chosen_axis, [[0.0], [0.0], [1.0]]), axis)
        angle = np.where(is_in_place, 0.0, angle)
    return _Arc(start, end * sign, axis, angle + TURN * turns[0], is_in_place)


def _way_round(axis: Array, chosen_axis: Array) -> Array:
    """+1 to make a half turn about `axis`, -1 to make it about the reverse."""
    x, y, z = axis
    default = np.where(np.abs(x) > _LARGE_COMPONENT, x, np.where(np.abs(y) > _LARGE_COMPONENT, y, z))
    alignment = (axis * chosen_axis).sum(axis=0)
    way: Array = np.copysign(1.0, np.where(np.abs(alignment) > _LEAST_ALIGNMENT, alignment, default))
    return way


def _along_chord(arc: _Arc, t: Array) -> Array:
    return _rows.normalized((1.0 - t) * arc.start + t * arc.end)
