"""How the pivot and the axes travel as time passes."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...scene.hierarchy import ancestors
from ...scene.playback import Playback
from ...scene.spaces import States, orientation, state_of, transformed
from ...scene.targets import Target
from .place import Place
from .setting import Setting


@dataclass(frozen=True, eq=False)
class Carrier:
    """What takes the pivot and the axes along. Whatever nothing takes along stays put in the world."""

    rides_parent: bool
    """Each target's parent takes along what neither the anchor nor the guide does."""
    anchor: Target | None = None
    """Takes the pivot along."""
    offset: Floats = field(default_factory=lambda: np.zeros(3))
    """The pivot in the anchor's own space."""
    guide: Target | None = None
    """Turns the axes."""
    guide_axes: Floats = field(default_factory=lambda: np.eye(3))
    """Its axes at the start."""

    @classmethod
    def of(cls, place: Place, setting: Setting, replaced: list[Target], *, follow_parent: bool) -> Self:
        """The carrier for a place. `replaced` are the targets whose own motion the move takes the place of."""
        rides, pivot = follow_parent or place.is_own or place.space in ("LOCAL", "PARENT"), place.pivot
        if not isinstance(pivot, Target):
            return cls(rides)
        if not set(replaced).isdisjoint([pivot, *ancestors(pivot)]):
            return cls(rides_parent=True)  # the pivot is part of what moves, so it has no motion of its own to follow
        return cls(rides, pivot, place.offset, pivot if place.space == "PIVOT" else None, setting.axes[0])

    @property
    def sources(self) -> list[Target]:
        """The objects and bones that it follows."""
        return [target for target in (self.anchor, self.guide) if target]

    def pivots(self, playback: Playback, times: Floats, at_start: Floats) -> Floats:
        """The pivot at each time."""
        return transformed(_played(playback, self.anchor, times).world, self.offset) if self.anchor else at_start

    def turns(self, playback: Playback, times: Floats, states: States, at_start: States) -> Floats:
        """How the axes have turned by each time, at which the targets are in `states`."""
        if self.guide:
            return _rotations(_played(playback, self.guide, times).world) @ self.guide_axes.T
        if self.rides_parent:
            return _rotations(states.axes) @ _rotations(at_start.axes).swapaxes(-1, -2)
        return np.eye(3)


def _played(playback: Playback, target: Target, times: Floats) -> States:
    distinct, at = np.unique(times, return_inverse=True)
    return States(playback.sample([target], distinct, state_of)[0][at])


def _rotations(matrices: Floats) -> Floats:
    return rotmath.matrix_from_quaternion(orientation(matrices))
