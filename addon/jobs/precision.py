"""How closely keys must follow a motion."""

from dataclasses import dataclass
from math import ceil, log2

from .. import limits
from ..scene.objects.targets import Part


@dataclass(frozen=True)
class WorldDistance:
    """How far a bone's head or tip, or a corner of an object's bounds, may stray in the world."""

    limit: float
    share: float = 1.0
    """Of the limit, for the hierarchy alone. Less leaves room for constraints that magnify its errors."""
    is_from_other_motion: bool = False
    """Whether the motion is meant to change, so that what Blender played before is no guide."""


@dataclass(frozen=True)
class Precision:
    """Tolerances, and the kind of keys that are to meet them."""

    angle: float = limits.TOLERANCE
    distance: float = limits.LOCATION_TOLERANCE
    step: float | None = None
    """Key every so many frames instead, whatever the error."""
    linear: bool = False
    """Use linear keys, which a game engine plays as Blender does."""
    world: WorldDistance | None = None
    """For changes to clips."""

    def tolerance(self, part: Part) -> float:
        """The tolerance for one part of a transform."""
        return self.angle if part == "rotation" else self.distance

    def in_channels(self, part: Part, reach: float) -> float:
        """The same for the channels, of which a unit of location is `reach` units in the world."""
        # Powers of two keep the different tolerances few, and so the calls to the fitter.
        finer = 2.0 ** ceil(log2(max(reach, 1)) - 1e-3) if part == "location" else 1
        return max(self.tolerance(part) / finer, limits.MIN_LOCATION_TOLERANCE)
