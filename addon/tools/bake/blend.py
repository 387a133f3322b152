"""The way from pose to pose that Bake's options describe."""

from dataclasses import dataclass

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.blends import Blend
from ...scene.objects.spaces import States, orientation
from ...scene.objects.targets import PARTS, Part, Target
from .poses import Poses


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

    @property
    def moves(self) -> bool:
        """Whether the location is blended."""
        return self.location or self.method == "SCREW"

    def parts(self, target: Target) -> list[Part]:
        """What changes on a target."""
        moves = self.moves and not target.is_connected
        wanted: dict[Part, bool] = {"location": moves, "rotation": True, "scale": self.scale}
        return [part for part, changes in wanted.items() if changes]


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


def from_world(part: Part, poses: Floats, states: States) -> Floats:
    """World poses as channels, in the spaces of these states."""
    if part == "rotation":
        return rotmath.multiply(rotmath.conjugate(orientation(states.axes)), poses)
    return states.located(poses) if part == "location" else poses
