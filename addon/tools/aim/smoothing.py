"""How much of the way the direction of travel is taken over. Some smooth ways are played as short straight pieces."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...curves.keys import Interpolation
from ...jobs.keyable import active_channels
from ...scene.clips import nla
from ...scene.clips.actions import ActionIndex
from ...scene.objects.dependencies import dependencies
from ...scene.objects.targets import Target

_DENSE, _MANY = 4.0, 8
"""So many linear keys, at most so many frames apart, come from a bake."""
_PIECE, _REVERSAL = np.radians(45), np.radians(145)


@dataclass(frozen=True)
class Smoothing:
    """How far to look either side: the further of a distance and a time."""

    distance: float = 0.0
    frames: float = 0.0
    sharpest: float = np.radians(17)
    """A sharper corner is not rounded off, but turned in one step."""

    @classmethod
    def of(cls, index: ActionIndex, target: Target, distance: float | None) -> "Smoothing":
        """As asked for, or else by one of the straight pieces of a Bézier path or of baked keys."""
        if distance is not None:
            return cls(distance, sharpest=_REVERSAL) if distance else cls()
        sources = dependencies([target])
        length = max(map(_piece_of_path, sources), default=0.0)
        step = max(_step_of_bake(index, each) for each in (target, *sources))
        return cls(length, step, _PIECE) if length or step else cls()


def _piece_of_path(source: Target) -> float:
    curve: Any = source.object.data
    if source.object.type != "CURVE" or not curve.splines or (spline := curve.splines[0]).type != "BEZIER":
        return 0.0
    pieces = (len(spline.bezier_points) - (not spline.use_cyclic_u)) * spline.resolution_u
    return float(spline.calc_length() * abs(source.object.matrix_world.median_scale) / max(pieces, 1))


def _step_of_bake(index: ActionIndex, source: Target) -> float:
    location = active_channels(index, source, "location")
    times = nla.keying_time(source.object.animation_data).to_scene(location.keyed_times)
    if len(times) < _MANY or any((curve.interpolation[:-1] != Interpolation.LINEAR).any() for curve in location.keyed):
        return 0.0
    step = float(np.median(np.abs(np.diff(times))))
    return step if step <= _DENSE else 0.0
