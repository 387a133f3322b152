"""The moves: turn, scale and align."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats, Ints, lengths
from ...errors import RotationToolsError
from ...messages import Message
from ...scene.objects.spaces import inverse, unit_columns
from ...scene.objects.targets import Target
from .start import Start


@dataclass(frozen=True)
class Move:
    """A linear map for each target, growing from the identity: `1 + f * terms[0] + g * terms[1]`.

    A turn has f = sin and g = 1 - cos of its angle so far, which is Rodrigues' formula; scaling has f = progress.
    Whatever is linear in the map can so be worked out for two terms, and then blended for any time.
    """

    terms: Floats
    """(target, 2, 3, 3)."""
    angles: Floats | None
    """None for scaling."""

    def __getitem__(self, numbers: list[int]) -> "Move":
        return Move(self.terms[numbers], None if self.angles is None else self.angles[numbers])

    @property
    def turns(self) -> bool:
        """Whether this is a turn, rather than a scaling."""
        return self.angles is not None

    @property
    def axes(self) -> Floats:
        """The axes of a turn, in the world."""
        return axes_of(self.terms)

    def angle(self, number: int) -> float:
        """How far one target turns."""
        return 0.0 if self.angles is None else float(self.angles[number])

    def weights(self, track: Ints, progress: Floats) -> Floats:
        """Rows of (f, g)."""
        weights = np.zeros((len(track), 2))
        if self.angles is None:
            weights[:, 0] = progress
        else:
            angle = self.angles[track] * progress
            weights[:, 0], weights[:, 1] = np.sin(angle), 1 - np.cos(angle)
        return weights


MoveMaker = Callable[[Start], Move]


def axes_of(terms: Floats) -> Floats:
    """The unit axes of turns with these terms, the first of which is the cross product with the axis."""
    axes = terms[:, 0, (2, 0, 1), (1, 2, 0)] - terms[:, 0, (1, 2, 0), (2, 0, 1)]
    return np.asarray(axes / lengths(axes).clip(1e-30)[:, None])


def turn(start: Start, axis: Floats, angle: float) -> Move:
    """A turn about an axis that is given in the chosen space."""
    # A mirrored space turns the other way round, as its own channels do.
    handedness = np.where(np.linalg.det(start.axes) < 0, -1, 1)
    return turn_about(start.axes @ axis, angle * handedness)


def turn_through(start: Start, point: Floats, angle: float) -> Move:
    """A turn about the line from the pivot through a second point."""
    axis = _towards(start.pivots, point, "The two points of the axis are the same. Choose two different points.")
    return turn_about(axis, np.full(len(axis), angle))


def scaling(start: Start, factors: Floats) -> Move:
    """A scaling along the axes of the chosen space."""
    growth = (start.axes * (factors - 1)) @ inverse(start.axes)
    return Move(np.stack([growth, np.zeros_like(growth)], axis=1), None)


def alignment(
    start: Start, source: Floats, local: bool, goal: Floats | Target, up: tuple[Floats, Floats] | None
) -> Move:
    """The shortest turn from one direction to another; with `up`, the turn that also brings a local axis upright."""
    states = start.states if start.is_own else start.states[:1]
    frames = unit_columns(states.frame) * np.where(states.scale < 0, -1, 1)[:, None]  # the axes that one sees
    count = len(frames)
    before = frames @ source if local else np.tile(source, (count, 1))
    if isinstance(goal, Target):
        message = Message(
            "'{}' is at the pivot, so there is no direction toward it. Move one of them.", goal.owner.name
        )
        after = _towards(start.pivots[:count], start.look([goal]).world[0, :, 3], message)
    else:
        after = start.axes[:count] @ goal
    rotation = rotmath.rotation_between(before, after)
    if up is not None:
        roll = _roll(after / lengths(after)[:, None], rotmath.rotate_vectors(rotation, frames @ up[0]), up[1])
        rotation = rotmath.multiply(roll, rotation)
    axis, angle = rotmath.arc_between(rotmath.identity(), rotation)
    total = len(start.pivots)
    return turn_about(np.broadcast_to(axis, (total, 3)), np.broadcast_to(angle, total))


def _roll(axis: Floats, own: Floats, wanted: Floats) -> Floats:
    """The rotation about a unit axis that brings one direction nearest another."""
    if (lengths(np.cross(own, axis)) < 1e-6).any():
        raise RotationToolsError("The up axis lies along the direction that is aligned. Choose another up axis.")
    sine = np.sum(np.cross(own, wanted) * axis, axis=1)
    cosine = own @ wanted - np.sum(own * axis, axis=1) * (axis @ wanted)
    angle = np.where(np.hypot(sine, cosine) > 1e-6, np.arctan2(sine, cosine), 0)  # looking straight up, any will do
    return rotmath.quaternion_from_axis_angle(axis, angle)


def turn_about(axis: Floats, angles: Floats) -> Move:
    """A turn for each row of axes in the world."""
    cross = np.cross(np.eye(3), (axis / lengths(axis).clip(1e-30)[:, None])[:, None])
    return Move(np.stack([cross, cross @ cross], axis=1), np.asarray(angles, float))


def _towards(origins: Floats, point: Floats, complaint: str) -> Floats:
    if (lengths(point - origins) < 1e-7).any():
        raise RotationToolsError(complaint)
    return point - origins
