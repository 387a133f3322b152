"""Some targets with the move that they make, and the ways in which it can be applied."""

from dataclasses import dataclass, replace
from typing import Self

from ...curves.arrays import Floats
from ...curves.timing import Timing
from ...scene.objects.spaces import States
from ...scene.objects.targets import Part, Target
from .moves import Move
from .pivot_travel import Travel
from .place import Place
from .start import Start


@dataclass(frozen=True)
class Options:
    """How a move is applied: with a `timing` it is animated, else it is posed, unless it is for the whole animation."""

    timing: Timing | None
    whole_animation: bool = False
    unassigned: bool = False
    loop: bool = False
    on_top: bool = False
    follow_parent: bool = False
    replaces: float | None = None
    """A frame within a remembered turn that gives way."""


@dataclass(frozen=True, eq=False)
class Group:
    """One move of some targets. Arrays have a row for each target, and hold the state at the start."""

    targets: list[Target]
    states: States
    pivots: Floats
    move: Move
    travel: Travel
    about_origins: bool
    """Each target moves about its own origin, so no location changes."""
    about_own_axes: bool = False
    on_bounds: bool = False

    @classmethod
    def of(cls, targets: list[Target], place: Place, start: Start, move: Move, options: Options) -> Self:
        """The group of all targets."""
        replaces = not options.whole_animation and not options.on_top
        travel = Travel.of(place, start, targets, replaces=replaces, follow_parent=options.follow_parent)
        own_axes = place.is_own and place.space == "LOCAL"
        on_bounds = isinstance(place.pivot, str) and place.pivot == "BOUNDS"
        return cls(targets, start.states, start.pivots, move, travel, place.is_own, own_axes, on_bounds)

    def only(self, numbers: list[int]) -> Self:
        """Some of the targets."""
        targets, states = [self.targets[at] for at in numbers], self.states[numbers]
        return replace(self, targets=targets, states=states, pivots=self.pivots[numbers], move=self.move[numbers])

    @property
    def parts(self) -> tuple[Part, ...]:
        """What the move changes."""
        own: Part = "rotation" if self.move.turns else "scale"
        return (own,) if self.about_origins else ("location", own)

    @property
    def unconstrained_parts(self) -> tuple[Part, ...]:
        """What no constraint may overrule, for the move to be right."""
        return tuple(part for part in self.parts if part != "scale")
