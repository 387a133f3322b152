"""The draft of one target's request, to which the planner and the guards each add their part."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...curves.arrays import Floats
from ...errors import ToBake
from ...jobs.animation import Rotation
from ...jobs.changes import overruled
from ...jobs.requests import Edit, InClips, Rewrite
from ...scene.objects.targets import Target, rotation_property
from ...scene.writing.writer import Writer


@dataclass(eq=False)
class Plan:
    """Everything that will change for one target."""

    target: Target
    mode: str
    force: bool
    rotations: list[Rotation] = field(default_factory=list)
    """Those that play now, if the mode changes."""
    keeps_numbers: bool = False
    """The new Euler order plays the old numbers alike, so only the mode changes."""
    rewrites: list[Rewrite] = field(default_factory=list)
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
    notes: list[str] = field(default_factory=list)

    @property
    def changes_mode(self) -> bool:
        """Whether the mode changes at any time, rather than just clips that are in another."""
        return self.mode != self.target.mode or any(edit.name == "rotation_mode" for edit in self.edits)

    def refuse(self, reason: str, *, code: str, bake: ToBake = False) -> None:
        """Skip the target, or when forced go on and say what changes."""
        self.notes.append(overruled(reason, code=code, force=self.force, bake=bake))

    def request(self, also: Callable[[Writer], None]) -> InClips:
        """The finished request."""
        name, rewritten = rotation_property(self.mode), {rewrite.old for rewrite in self.rewrites}
        return InClips(
            self.rewrites,
            self.edits,
            self.still,
            self.mode,
            revived=[(rotation.clip, name) for rotation in self.revived],
            kept_keys=sum(len(each.channels.keyed_times) for each in self.rotations if each.channels not in rewritten),
            notes=self.notes,
            settings=self.settings,
            also=also,
        )
