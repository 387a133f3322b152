"""What an animated move remembers."""

from functools import cached_property
from typing import Any

import numpy as np

from ... import rotmath
from ...curves.timing import Timing
from ...editing.memory import BLEND, TURN
from ...editing.recipes import Recipe
from ...jobs.requests import OverFrames
from ...scene.objects.spaces import orientation
from .group import Options
from .path import Path


class Recipes:
    """A turn that is the same at every frame needs only its poses from now on. Any other is made again by Pivot."""

    def __init__(self, path: Path, timing: Timing, options: Options) -> None:
        self._path, self._timing = path, timing
        self._shared = {
            "easing": timing.kind,
            "ease": timing.ease,
            "loop": options.loop,
            "follow_parent": options.follow_parent,
        }

    def of(self, request: OverFrames) -> Recipe | None:
        """The recipe for one target's request."""
        group, number, timing = self._path.group, request.number, self._timing
        if not group.move.turns:
            still = {
                "method": "SLERP",
                "turns": 0,
                "axis": (0, 0, 1),
                "angle": 0,
                "relative": (1, 0, 0, 0),
                "made_by": "scale",
            }
            return None if self._path.follows_time[number] else Recipe(BLEND, {**self._shared, **still})
        settings = {**self._shared, "angle": group.move.angle(number)}
        if self._path.follows_time[number] or (self._shared["loop"] and timing.end_speed):
            return self._by_pivot(number, settings)
        axis, arm, relative = self._own[number]
        repeats = (request.frames[1] - timing.first) / (timing.last - timing.first)
        return Recipe(
            TURN,
            {
                **settings,
                "axis": axis,
                "arm": arm,
                "relative": relative,
                "repeats": repeats,
                "on_bounds": group.on_bounds,
            },
        )

    @cached_property
    def _own(self) -> list[tuple[Any, ...]]:
        """Each target's axis and the way to its pivot, as it sees them itself; and `States.relative`."""
        states, (axes, pivots) = self._path.group.states, self._path.local_hinges
        back, relative = rotmath.conjugate(states.rotation), states.relative
        arms = rotmath.rotate_vectors(rotmath.multiply(back, rotmath.conjugate(relative)), pivots - states.location)
        return list(zip(rotmath.rotate_vectors(back, axes).tolist(), arms.tolist(), relative.tolist(), strict=True))

    def _by_pivot(self, number: int, settings: dict[str, Any]) -> Recipe:
        group, travel = self._path.group, self._path.group.travel
        states, pivot = group.states[number], group.pivots[number]
        riding = rotmath.matrix_from_quaternion(orientation(states.axes)) if travel.rides_parent else np.eye(3)
        axis = (travel.guide_axes if travel.guide else riding).T @ group.move.axes[number]
        where = {"axis": axis.tolist(), "pivot": (states.located(pivot) if travel.rides_parent else pivot).tolist()}
        how = {
            "offset": travel.offset.tolist(),
            "rides_parent": travel.rides_parent,
            "about_origins": group.about_origins,
        }
        sources = {role: source for role, source in (("anchor", travel.anchor), ("guide", travel.guide)) if source}
        return Recipe("rotate", {**settings, **where, **how}, sources)
