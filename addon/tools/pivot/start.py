"""The targets, the pivot and the axes at the moment a move starts."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from ...curves.arrays import Bools, Floats
from ...errors import RotationToolsError
from ...playback.modifiers import keyed_states_at
from ...scene.objects.spaces import States, states_now
from ...scene.objects.targets import Target
from .place import Look, Place


@dataclass(frozen=True)
class Start:
    """What a move is worked out from. Arrays have a row for each target."""

    states: States
    pivots: Floats
    axes: Floats
    look: Look
    is_own: bool
    """Each target moves about its own origin, rather than all as one."""
    unusable: Bools
    """The targets that have no usable state, and stand at the origin in `states`."""
    sources: list[Target]
    """What the pivot, the axes and the move are worked out from: the targets that share in them, and all looked at."""

    @classmethod
    def at(cls, frame: float | None, targets: list[Target], place: Place) -> Self:
        """The state of things at a frame, or now."""
        read = states_now if frame is None else partial(keyed_states_at, frame=frame)
        sources = _shared_from(place, targets)

        def look(others: list[Target]) -> States:
            sources.extend(others)
            return read(others)

        states = read(targets)
        unusable = states.unusable
        states.reset(unusable)
        axes = place.axes(targets, states, read if place.is_own else look)
        pivots = place.points(targets, states, axes, look, frame)
        if not (np.isfinite(axes).all() and np.isfinite(pivots).all()):
            raise RotationToolsError("The pivot's transform is not finite. Correct or clear it.")
        return cls(states, pivots, axes, look, place.is_own, unusable, sources)


def _shared_from(place: Place, targets: list[Target]) -> list[Target]:
    """The targets whose place has a say in the pivot or the axes of the others."""
    named = place.pivot if isinstance(place.pivot, str) else None
    if named in ("MEDIAN", "BOUNDS"):
        return list(targets)
    return targets[:1] if named == "ACTIVE" or (place.space == "LOCAL" and not place.is_own) else []
