"""Where the pivot is, and which axes directions are given in."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...errors import RotationToolsError
from ...playback.bounds import local_bounds
from ...playback.player import is_stale, states_at
from ...scene.objects.hierarchy import parent_of
from ...scene.objects.spaces import States, inverse, orientation, transformed, unit_columns
from ...scene.objects.targets import Target
from ...scene.timeline import current_frame, current_scene

PIVOTS = ("CURSOR", "ACTIVE", "MEDIAN", "ORIGIN", "BOUNDS")
SPACES = ("GLOBAL", "LOCAL", "PARENT", "CURSOR", "PIVOT")

Look = Callable[[list[Target]], States]
"""The states of any targets, at the frame at which a move starts."""


@dataclass(frozen=True, eq=False)
class Place:
    """A pivot and a space, as the caller described them. The first target is the active one."""

    pivot: str | Target | Floats
    space: str
    head_tail: float
    """How far along a pivot bone the pivot is."""
    corner: Floats
    """The point of the bounding box, from -1 to 1 on each axis."""

    @property
    def is_own(self) -> bool:
        """Whether each target turns about its own origin."""
        return isinstance(self.pivot, str) and self.pivot == "ORIGIN"

    @property
    def offset(self) -> Floats:
        """The pivot in the own space of the pivot object or bone."""
        bone = self.pivot.bone if isinstance(self.pivot, Target) else None
        return np.array([0, bone.bone.length * self.head_tail if bone else 0, 0], float)

    def simplified_for(self, targets: list[Target]) -> Self:
        """A lone target that is its own pivot turns about its origin, wherever its keys take that."""
        if not isinstance(self.pivot, Target) or targets != [self.pivot] or self.offset.any():
            return self
        return replace(self, pivot="ORIGIN", space="LOCAL" if self.space == "PIVOT" else self.space)

    def axes(self, targets: list[Target], states: States, look: Look) -> Floats:
        """For each target, the world directions of the space's X, Y and Z. A group shares the active target's."""
        count = len(targets)
        if not self.is_own:
            targets, states = targets[:1], states[:1]
        if self.space == "LOCAL":
            axes = unit_columns(states.frame)
        elif self.space == "PARENT":
            axes = unit_columns(look([parent_of(target) or target for target in targets]).frame)
            axes[[parent_of(target) is None for target in targets]] = np.eye(3)
        elif self.space == "PIVOT":
            if not isinstance(self.pivot, Target):
                raise RotationToolsError("The PIVOT space needs an object or a bone as the pivot.")
            axes = rotmath.matrix_from_quaternion(orientation(look([self.pivot]).world))
        else:
            axes = np.array(current_scene().cursor.matrix)[:3, :3] if self.space == "CURSOR" else np.eye(3)
        return np.broadcast_to(axes, (count, 3, 3))

    def points(
        self, targets: list[Target], states: States, axes: Floats, look: Look, frame: float | None = None
    ) -> Floats:
        """For each target, the pivot in the world, at a frame or now."""
        origins = states.world[..., 3]
        if isinstance(self.pivot, Target):
            stale = frame is None and self.pivot not in targets and is_stale(self.pivot)
            pivot = states_at([self.pivot], current_frame()) if stale else look([self.pivot])
            point = transformed(pivot.world[0], self.offset)
        elif not isinstance(self.pivot, str):
            point = self.pivot
        elif self.pivot == "ORIGIN":
            return states.frame[..., 3]
        elif self.pivot == "BOUNDS":
            point = self._on_bounds(local_bounds(targets, frame), states, axes[0])
        elif self.pivot == "CURSOR":
            point = np.array(current_scene().cursor.location)
        else:
            point = origins[0] if self.pivot == "ACTIVE" else origins.mean(axis=0)
        return np.broadcast_to(point, origins.shape)

    def _on_bounds(self, corners: Floats, states: States, axes: Floats) -> Floats:
        boxes = [transformed(world, box) for box, world in zip(corners, states.world, strict=True)]
        along = np.concatenate(boxes) @ inverse(axes).T
        low, high = along.min(axis=0), along.max(axis=0)
        return np.asarray(axes @ (low + (high - low) * (self.corner + 1) / 2))
