"""The way from pose to pose that Bake's options describe."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.blends import Blend
from ...scene.objects.spaces import States, orientation
from ...scene.objects.targets import PARTS, Part, Target
from .poses import Poses

_ROUNDING = 1e-5
"""What float32 leaves between equal poses, as a share of their numbers."""


@dataclass(frozen=True, eq=False)
class Blending:
    """The checked options that shape the way."""

    method: str
    turns: int
    axis: Floats | None
    """In the world."""
    in_world: bool
    location: bool
    scale: bool
    differing: bool = False
    """Blend the location and the scale of a target whose captured poses differ in them."""

    def for_captures(self, ends: Floats) -> Self:
        """The options for one target, whose captured poses A and B these are."""
        if not self.differing:
            return self
        poses = Poses(ends, self.in_world)
        return replace(
            self, location=self.location or _differ(poses.location), scale=self.scale or _differ(poses.scale)
        )

    @property
    def moves(self) -> bool:
        """Whether the location is blended."""
        return self.location or self.method == "SCREW"

    def parts(self, target: Target) -> list[Part]:
        """What changes on a target."""
        moves = self.moves and not target.is_connected
        wanted: dict[Part, bool] = {"location": moves, "rotation": True, "scale": self.scale}
        return [part for part, changes in wanted.items() if changes]


def _differ(pair: Floats) -> bool:
    return bool(np.abs(pair[1] - pair[0]).max() > _ROUNDING * max(1, np.abs(pair).max()))


def blend_of(ends: Floats, states: States, blending: Blending) -> Blend:
    """From pose A to pose B of each row, in the space that the options name."""
    start, end = ({str(part): getattr(Poses(ends[:, at], blending.in_world), part) for part in PARTS} for at in (0, 1))
    hint = blending.axis
    relative: Floats = rotmath.identity()
    if not blending.in_world:
        relative = states.relative
        if hint is not None:
            hint = rotmath.rotate_vectors(rotmath.conjugate(orientation(states.axes)), hint)
    return Blend(start, end, blending.method, blending.turns, hint, relative)
