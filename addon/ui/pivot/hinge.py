"""Where the pivot and the axis are now. Only reads, so it is safe while Blender draws."""

from typing import Any, NamedTuple

import numpy as np
from mathutils import Quaternion, Vector

from ...errors import RotationToolsError
from ...scene.spaces import States, state_of
from ...scene.targets import Target
from ...tools.pivot.arguments import place as checked_place
from ..hints import Context
from ..selection import selected
from . import arguments


class Hinge(NamedTuple):
    """A point and a unit direction in the world."""

    point: Vector
    direction: Vector


class Mount(NamedTuple):
    """The pivot and the space's axes: the part of a hinge that takes a look at the selection."""

    point: Any
    axes: Any

    def hinge(self, options: Any, view: Quaternion | None) -> Hinge:
        """The hinge for the axis that the options name."""
        axis = arguments.axis(options, view)
        if "through" in axis:
            direction = np.array(axis["through"]) - self.point
        else:
            # A mirrored space turns the other way round.
            direction = self.axes @ axis["axis"] * np.sign(np.linalg.det(self.axes))
        if not 1e-7 < np.linalg.norm(direction) < np.inf:
            raise RotationToolsError("The axis has no direction. Give a vector that is not zero, or two points.")
        return Hinge(Vector(self.point), Vector(direction).normalized())


def mount_of(context: Context, options: Any) -> Mount:
    """The active target's pivot and axes."""
    owners = selected(context)
    targets = [Target(owner) for owner in (owners if options.pivot_type in ("MEDIAN", "BOUNDS") else owners[:1])]
    place, states = checked_place(**arguments.place(context, options)), _look(targets)
    axes = place.axes(targets, states, _look)
    return Mount(place.points(targets, states, axes, _look)[0], axes[0])


def _look(targets: list[Target]) -> States:
    states = States(np.array([state_of(target) for target in targets]))
    states.reset(states.unusable)
    return states
