"""What an action remembers of how its in-betweens were made."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..curves.arrays import Floats
from ..curves.channels import Channels
from ..curves.keys import Curve
from ..rekey.refit import Manner
from .recipes import Recipe

CONVERTED, KEPT, TURN, BLEND, SMOOTH = "converted", "kept", "turn", "blend", "smooth"
"""The recipes that need nothing but the poses. A kept span has no recipe but its keys, which stretch with its poses."""
FROM_POSES = (CONVERTED, KEPT, TURN, BLEND, SMOOTH)


@dataclass(frozen=True)
class Span:
    """The time from one pose to the next, and how its in-betweens were made."""

    first: float
    last: float
    recipe: Recipe
    manner: Manner
    window: tuple[float, float] = (0.0, 1.0)
    """The part of the recipe's own time that it holds, once poses have been added within it."""
    stale: bool = False
    """Its keys do not play the recipe yet."""


@dataclass(frozen=True, eq=False)
class Former:
    """A rotation's keys as they were before Convert."""

    mode: str
    channels: Channels


@dataclass(frozen=True, eq=False)
class Memory:
    """What is remembered of one property in one clip. Times are the action's."""

    poses: Floats
    spans: Sequence[Span]
    former: Former | None = None
    pinned: Floats = field(default_factory=lambda: np.empty(0))
    """The poses that were set by hand within a motion that follows something else."""
    written: Sequence[Curve | None] = ()
    """The keys as they were left, from which edits are told."""
