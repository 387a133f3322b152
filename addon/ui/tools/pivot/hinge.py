"""Where the pivot and the axis are. For the present frame it only reads, so it is safe while Blender draws."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from mathutils import Matrix, Quaternion, Vector

from .... import rotmath
from ....curves.arrays import Floats
from ....errors import RotationToolsError
from ....playback.player import states_at
from ....scene.objects.spaces import States, inverse, orientation, state_of, transformed
from ....scene.objects.targets import Target
from ....tools.pivot.arguments import place as checked_place
from ...hints import Context
from ...operators.selection import required
from . import arguments
from .carrying import since_pick
from .options import MoveOptions

_MOST_OUTLINES = 24


class Hinge(NamedTuple):
    """A point and a unit direction in the world."""

    point: Vector
    direction: Vector


class Mount(NamedTuple):
    """The pivot and the space's axes: the part of a hinge that takes a look at the selection."""

    point: Floats
    axes: Floats
    carry: Matrix
    states: States
    outlines: list[Floats]
    """Like the states, of the first few targets: the corners of a box or the ends of a bone, in the world."""

    def hinge(self, options: MoveOptions, view: Quaternion | None) -> Hinge:
        """The hinge for the axis that the options name."""
        axis = arguments.axis(options, view, self.carry)
        if "through" in axis:
            direction = np.array(axis["through"]) - self.point
        else:
            # A mirrored space turns the other way round.
            direction = self.axes @ axis["axis"] * np.sign(np.linalg.det(self.axes))
        if not 1e-7 < np.linalg.norm(direction) < np.inf:
            raise RotationToolsError("The axis has no direction. Give a vector that is not zero, or two points.")
        return Hinge(Vector(self.point.tolist()), Vector(direction).normalized())


def mount_of(context: Context, options: MoveOptions, frame: float | None = None) -> Mount:
    """The active target's pivot and axes, now or as they play at a frame."""
    most = {"MEDIAN": None, "BOUNDS": None, "ORIGIN": 1}.get(options.pivot_type, _MOST_OUTLINES)
    return mounts_of(context, options, [Target(owner) for owner in required(context)[:most]], frame)[0]


def mounts_of(context: Context, options: MoveOptions, targets: list[Target], frame: float | None) -> list[Mount]:
    """Each target's pivot and axes. An origin counts as where it is now, since it goes on moving during a turn."""
    look, carry = partial(states_of, frame=frame), since_pick(context, options, frame)
    place, states = checked_place(**arguments.place(context, options, carry)), look(targets)
    axes = place.axes(targets, states, look)
    points = place.points(targets, states, axes, look, frame)
    shift = np.zeros_like(points)
    if place.is_own and frame is not None:
        shift = states_of(targets, None).frame[..., 3] - points
    outlines = [
        transformed(world, _outline(target)) + offset
        for target, world, offset in zip(targets[:_MOST_OUTLINES], states.world, shift, strict=False)
    ]
    shown = states[:_MOST_OUTLINES], outlines
    return [Mount(point, own_axes, carry, *shown) for point, own_axes in zip(points + shift, axes, strict=True)]


def turned(start: Floats, space: States, points: Floats, turns: Floats) -> tuple[Floats, Floats]:
    """The locations and rotations in `space` of (3, 4) world frames, turned about points by rotation vectors."""
    turn = rotmath.matrix_from_rotation_vector(turns)
    origins = points + (turn @ (start[..., 3] - points)[..., None])[..., 0]
    return space.located(origins), orientation(inverse(space.axes) @ turn @ start[..., :3])


def states_of(targets: list[Target], frame: float | None) -> States:
    """The targets' states, now or at a frame."""
    states = States(np.array([state_of(target) for target in targets])) if frame is None else states_at(targets, frame)
    states.reset(states.unusable)
    return states


def _outline(target: Target) -> Floats:
    if target.bone:
        return np.array([(0, 0, 0), (0, target.bone.bone.length, 0)], float)
    corners: Any = target.object.bound_box
    return np.array([corner[:] for corner in corners], float)
