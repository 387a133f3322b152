"""The ways from pose to pose."""

from dataclasses import dataclass

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats, Ints, lengths, rows
from ...errors import Obstacle
from ...scene.spaces import States, inverse, orientation
from ...scene.targets import Part, Target
from .poses import Poses


@dataclass(frozen=True, eq=False)
class Blending:
    """The checked options that shape the way."""

    method: str
    turns: int
    axis: Floats | None
    """In the world."""
    in_world: bool
    location: bool
    scale: bool

    @property
    def moves(self) -> bool:
        """Whether the location is blended."""
        return self.location or self.method == "SCREW"

    def parts(self, target: Target) -> list[Part]:
        """What changes on a target."""
        moves = self.moves and not target.is_connected
        wanted: dict[Part, bool] = {"location": moves, "rotation": True, "scale": self.scale}
        return [part for part, changes in wanted.items() if changes]


class Blend:
    """From pose A to pose B, for many targets, in the space of the poses. Progress may leave 0 to 1."""

    def __init__(self, ends: Floats, states: States, blending: Blending) -> None:
        self._blending = blending
        self._a, self._b = Poses(ends[:, 0], blending.in_world), Poses(ends[:, 1], blending.in_world)
        hint = blending.axis
        if hint is not None and not blending.in_world:
            hint = rotmath.rotate_vectors(rotmath.conjugate(orientation(states.axes)), hint)
        end = _without_rounding(self._a.rotation, self._b.rotation, blending.turns)
        axis, self._angles = rotmath.arc_between(self._a.rotation, end, turns=blending.turns, axis=hint)
        self._start = np.ascontiguousarray(self._a.rotation)
        self._across = rotmath.multiply(np.column_stack([np.zeros(len(axis)), axis]), self._start)
        # A delta rotation, or a bone's location setting, gives the location other axes than the rotation.
        relative = orientation(inverse(states.placement[..., :3]) @ states.axes)
        self._hinge = axis if blending.in_world else rotmath.rotate_vectors(relative, axis)

    @property
    def top_rates(self) -> Floats:
        """For each target, the angle that it would turn through at its top speed."""
        if self._blending.method == "NLERP":
            return np.asarray(4 * np.tan(np.abs(self._angles) / 4))
        return np.abs(self._angles)

    def require_possible(self, number: int) -> None:
        """Refuse a way that the method cannot take."""
        if self._blending.method == "NLERP" and abs(self._angles[number]) > 2 * np.pi - 0.02:
            raise Obstacle("Its poses are all but equal, and Nlerp cannot make a whole turn. Use Slerp.")

    def pose(self, part: Part, track: Ints, progress: Floats) -> Floats:
        """One part of the poses, for pairs of a target's number and a progress."""
        if part == "rotation":
            half = self._angles[track] / 2
            if self._blending.method == "NLERP":
                half = np.arctan2(progress * np.sin(half), 1 - progress + progress * np.cos(half))
            else:
                half = half * progress
            start, across = rows(self._start, track), rows(self._across, track)
            return np.asarray(np.cos(half)[:, None] * start + np.sin(half)[:, None] * across)
        a, b = (getattr(poses, part)[track] for poses in (self._a, self._b))
        if part == "location" and self._blending.method == "SCREW":
            return np.asarray(a + _screw_offset(b - a, self._hinge[track], self._angles[track], progress))
        return rotmath.lerp(a, b, progress)


def _without_rounding(start: Floats, end: Floats, turns: int) -> Floats:
    """End poses made exactly equal or opposite to the start where they are so but for float32.

    Angles round coarsely after many turns. That noise must not choose the way, or baking again would go another.
    """
    slack = 1e-5 + 1e-6 * abs(turns)
    step = rotmath.multiply(end, rotmath.conjugate(start))
    step[np.abs(step[:, 0]) < slack, 0] = 0
    step[lengths(step[:, 1:]) < (slack if turns else 0), 1:] = 0
    return rotmath.multiply(step, start)


def _screw_offset(chord: Floats, axis: Floats, angle: Floats, progress: Floats) -> Floats:
    """Steadily along the axis, and round it on the one circle on which `angle` spans the rest of the chord."""
    along = axis * np.sum(chord * axis, axis=1)[:, None]
    whole = np.sin(angle / 2)
    circles = np.abs(whole) > 1e-5  # no turn, or whole turns: no circle joins two points, so go straight
    length = np.where(circles, np.sin(progress * angle / 2) / np.where(circles, whole, 1), progress)
    swing = rotmath.quaternion_from_axis_angle(axis, circles * (progress - 1) * angle / 2)
    return np.asarray(progress[:, None] * along + length[:, None] * rotmath.rotate_vectors(swing, chord - along))


def from_world(part: Part, poses: Floats, states: States) -> Floats:
    """World poses as channels, in the spaces of these states."""
    if part == "rotation":
        return rotmath.multiply(rotmath.conjugate(orientation(states.axes)), poses)
    return states.located(poses) if part == "location" else poses
