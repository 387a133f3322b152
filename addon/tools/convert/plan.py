"""What converting one target involves, worked out before anything changes."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from bpy.types import Action

from ...curves.arrays import Floats
from ...errors import Obstacle
from ...jobs.animation import Rotation
from ...jobs.edits import Edit
from ...jobs.reporting import note
from ...rekey.refit import Refit
from ...report import Result
from ...scene.targets import Target


@dataclass(frozen=True)
class Options:
    """The checked arguments of `api.convert`."""

    mode: str
    method: str
    tolerance: float
    step: float
    force: bool
    dry_run: bool
    include: Collection[Action] = ()


@dataclass(eq=False)
class Task:
    """New curves for one property in one clip. Objects that share the clip and need the same curves share the task."""

    rotation: Rotation
    name: str
    """The property to write."""
    job: Refit
    settled: bool = False
    """Whether its spelling has been matched to the other clips."""

    @property
    def is_delta(self) -> bool:
        """Whether it is for the delta rotation."""
        return self.name.startswith("delta_")


@dataclass(eq=False)
class Plan:
    """Everything that will change for one target."""

    target: Target
    result: Result
    mode: str
    force: bool
    rotations: list[Rotation]
    keeps_numbers: bool = False
    """The new Euler order plays the old numbers alike, so only the mode changes."""
    tasks: list[Task] = field(default_factory=list)
    beside: set[Task] = field(default_factory=set)
    """The tasks whose old curves stay, for another object."""
    unnoticed: set[Task] = field(default_factory=set)
    """The tasks that change nothing for the other users of their clip."""
    revived: list[Rotation] = field(default_factory=list)
    """Rotations that were keyed in another mode, and do not play until they are converted."""
    edits: list[Edit] = field(default_factory=list)
    """Changes to curves that need no fitting."""
    still: dict[str, Floats] = field(default_factory=dict)
    """The values of properties, for when no curve sets them."""
    folded_delta: Floats | None = None
    """A delta rotation that becomes part of the rotation."""
    settings: list[tuple[Any, str, Any]] = field(default_factory=list)
    """Other properties to set so that things act as before, as (owner, property, value)."""

    @property
    def changes_mode(self) -> bool:
        """Whether the mode changes at any time, rather than just clips that are in another."""
        return self.mode != self.target.mode or any(edit.name == "rotation_mode" for edit in self.edits)

    def refuse(self, reason: str) -> None:
        """Skip the target, or when forced go on and say what changes."""
        if not self.force:
            raise Obstacle(reason, can_force=True)
        note(self.result, f"Converted anyway: {reason}")
