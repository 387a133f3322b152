"""How the pivot and the axes travel as time passes."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...playback.player import Playback
from ...scene.objects.hierarchy import ancestors, generations, parent_of
from ...scene.objects.spaces import States, inverse, orientation, state_of, transformed
from ...scene.objects.targets import Target
from .place import Place
from .start import Start


@dataclass(frozen=True, eq=False)
class Travel:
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
    def of(cls, place: Place, start: Start, targets: list[Target], *, replaces: bool, follow_parent: bool) -> Self:
        """How a place travels. `replaces` says whether the move takes the place of the targets' own motion."""
        rides, pivot = follow_parent or place.is_own or place.space in ("LOCAL", "PARENT"), place.pivot
        if not isinstance(pivot, Target):
            travel = cls(rides)
        elif replaces and not set(targets).isdisjoint([pivot, *ancestors(pivot)]):
            # The pivot is part of what moves, so it has no motion of its own to follow.
            travel = cls(rides_parent=True)
        else:
            travel = cls(rides, pivot, place.offset, pivot if place.space == "PIVOT" else None, start.axes[0])
        return travel._shared_by(targets, start) if travel.rides_parent and not place.is_own else travel

    def _shared_by(self, targets: list[Target], start: Start) -> Self:
        """Targets with different parents stay rigid together only if all ride with one: the active target's."""
        parent, *others = (parent_of(targets[number]) for number in generations(targets)[0])
        if all(other == parent for other in others):
            return self
        shared = replace(self, rides_parent=False)
        if parent is None:
            return shared
        world = start.look([parent]).world[0]
        if self.guide is None:
            shared = replace(shared, guide=parent, guide_axes=_rotations(world))
        if self.anchor is None:
            shared = replace(shared, anchor=parent, offset=inverse(world[:, :3]) @ (start.pivots[0] - world[:, 3]))
        return shared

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
