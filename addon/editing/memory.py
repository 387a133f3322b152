"""What an action remembers of how its in-betweens were made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Floats
from ..curves.channels import Channels
from ..curves.keys import Curve
from ..rekey.refit import Manner
from .recipes import Recipe

CONVERTED, TURN, BLEND, SMOOTH = FROM_POSES = "converted", "turn", "blend", "smooth"
"""The spans that can be made from their poses alone. Of all others, only the keys can be stretched."""
KEPT, BAKED = "kept", "bake_playback"
"""The spans whose keys are the animator's. Any that is neither of these nor `FROM_POSES` follows the scene."""
AS_IT_IS = Recipe(KEPT, {})


class Span(NamedTuple):
    """The time from one pose to the next, and how its in-betweens were made."""

    first: float
    last: float
    recipe: Recipe
    manner: Manner
    window: tuple[float, float] = (0.0, 1.0)
    """The part of the recipe's own time that it holds, once poses have been added within it."""
    stale: bool = False
    """Its keys have to be made again."""
    retimed: bool = False
    """Its keys have been moved or restyled as a whole, and were left so. They may not play the recipe exactly."""
    surroundings: str | None = None
    """A digest of what it follows, from when it was made."""
    travel: str | None = None
    """A digest of the target's own location keys as they were last seen, if it follows those."""

    @property
    def follows_scene(self) -> bool:
        """Whether it is out of date once something else has changed."""
        return self.is_made_by_tool and self.recipe.tool != BAKED

    @property
    def is_made_by_tool(self) -> bool:
        """Whether it takes its tool, and the scene, to make it again."""
        return self.recipe.tool not in (*FROM_POSES, KEPT)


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
