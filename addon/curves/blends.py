"""The ways from pose to pose: along an arc, or smoothly through many."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import rotmath
from ..errors import Obstacle
from . import bezier
from .arrays import Floats, Ints, lengths, rows

Pose = Mapping[str, Floats]
"""A location, a rotation quaternion and a scale, by those names."""


class Blend:
    """From pose A to pose B, for many targets, in the space of the poses. Progress may leave 0 to 1."""

    def __init__(self, start: Pose, end: Pose, method: str, turns: int, hint: Floats | None, relative: Floats) -> None:
        """`hint` chooses the way between equal or opposite poses. For `relative`, see `States`."""
        self._method, self._a, self._b = method, start, end
        rounded = _without_rounding(start["rotation"], end["rotation"], turns)
        axis, self.angles = rotmath.arc_between(start["rotation"], rounded, turns=turns, axis=hint)
        self.axes, self.relative = axis, relative
        self._start = np.ascontiguousarray(start["rotation"])
        self._across = rotmath.multiply(np.column_stack([np.zeros(len(axis)), axis]), self._start)
        self._hinge = rotmath.rotate_vectors(relative, axis)

    @property
    def top_rates(self) -> Floats:
        """For each target, the angle that it would turn through at its top speed."""
        if self._method == "NLERP":
            return np.asarray(4 * np.tan(np.abs(self.angles) / 4))
        return np.abs(self.angles)

    def require_possible(self, number: int) -> None:
        """Refuse a way that the method cannot take."""
        if self._method == "NLERP" and abs(self.angles[number]) > 2 * np.pi - 0.02:
            raise Obstacle(
                "Its poses are all but equal, and Nlerp cannot make a whole turn. Use Slerp.", code="NLERP_TURN"
            )

    def settings(self, number: int) -> dict[str, Any]:
        """What `remade` needs to know of one target's way."""
        start, relative = self._start[number], np.broadcast_to(self.relative, self._start.shape)[number]
        own_axis = rotmath.rotate_vectors(rotmath.conjugate(start), self.axes[number])
        return {"axis": own_axis.tolist(), "angle": float(self.angles[number]), "relative": relative.tolist()}

    def pose(self, part: str, track: Ints, progress: Floats) -> Floats:
        """One part of the poses, for pairs of a target's number and a progress."""
        if part == "rotation":
            half = self.angles[track] / 2
            if self._method == "NLERP":
                half = np.arctan2(progress * np.sin(half), 1 - progress + progress * np.cos(half))
            else:
                half = half * progress
            start, across = rows(self._start, track), rows(self._across, track)
            return np.asarray(np.cos(half)[:, None] * start + np.sin(half)[:, None] * across)
        a, b = (poses[part][track] for poses in (self._a, self._b))
        if part == "location" and self._method == "SCREW":
            return np.asarray(a + _screw_offset(b - a, self._hinge[track], self.angles[track], progress))
        return rotmath.lerp(a, b, progress)


def _without_rounding(start: Floats, end: Floats, turns: int) -> Floats:
    """End poses made exactly equal or opposite to the start where they are so but for float32.

    Angles round coarsely after many turns. That noise must not choose the way, or baking again would go another.
    """
    rounding = 1e-5 + 1e-6 * abs(turns)
    step = rotmath.multiply(end, rotmath.conjugate(start))
    step[np.abs(step[:, 0]) < rounding, 0] = 0
    step[lengths(step[:, 1:]) < (rounding if turns else 0), 1:] = 0
    return rotmath.multiply(step, start)


def _screw_offset(chord: Floats, axis: Floats, angle: Floats, progress: Floats) -> Floats:
    """Steadily along the axis, and round it on the one circle on which `angle` spans the rest of the chord."""
    along = axis * np.sum(chord * axis, axis=1)[:, None]
    whole = np.sin(angle / 2)
    circles = np.abs(whole) > 1e-5  # no turn, or whole turns: no circle joins two points, so go straight
    length = np.where(circles, np.sin(progress * angle / 2) / np.where(circles, whole, 1), progress)
    swing = rotmath.quaternion_from_axis_angle(axis, circles * (progress - 1) * angle / 2)
    return np.asarray(progress[:, None] * along + length[:, None] * rotmath.rotate_vectors(swing, chord - along))


def smooth_pace(posed: Floats) -> float:
    """See `Track.pace`."""
    return max(float(np.diff(posed).min()), 1) / 4


def smooth(keyed: Floats, values: Floats, times: Floats) -> Floats:
    """The way through quaternions or vectors."""
    if values.shape[1] == 4:
        return rotmath.spline(keyed, values, times)
    slopes = _slopes(keyed, values)
    key = np.clip(np.searchsorted(keyed, times) - 1, 0, len(keyed) - 2)
    duration, change = np.diff(keyed)[key, None], np.diff(values, axis=0)[key]
    leaving, arriving = slopes[key] * duration / 3, change - slopes[key + 1] * duration / 3
    return np.asarray(values[key] + bezier.cubic((times - keyed[key])[:, None] / duration, leaving, arriving, change))


def _slopes(times: Floats, values: Floats) -> Floats:
    """As for rotations, at most three times the speed of the slower step beside a key, so that a hold stays still."""
    slopes = np.gradient(values, times, axis=0)
    speeds = np.pad(np.linalg.norm(np.diff(values, axis=0), axis=1) / np.diff(times), 1, mode="edge")
    most = 3 * np.minimum(speeds[:-1], speeds[1:])
    return np.asarray(slopes * np.minimum(most / np.linalg.norm(slopes, axis=1).clip(1e-30), 1)[:, None])
