"""One object's share of an action, whether the action is slotted or legacy."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import bpy
from bpy.types import Action, ActionConstraint, AnimData, FCurve, NlaStrip

SLOTTED = bpy.app.version >= (4, 4)
Holder = AnimData | NlaStrip | ActionConstraint
"""What can play a clip."""


@dataclass(frozen=True)
class Clip:
    """The F-Curves of one action slot, or of a whole action before Blender had slots."""

    action: Action
    slot: Any = None

    @property
    def name(self) -> str:
        """The action's name."""
        return self.action.name

    @property
    def editable(self) -> bool:
        """Whether changes to it are saved with this file."""
        return self.action.library is None and self.action.override_library is None

    def _container(self, *, ensure: bool = False) -> Any:
        action: Any = self.action
        if not SLOTTED:
            return action
        if not (layers := action.layers) and not ensure:
            return None
        strips = (layers[0] if layers else layers.new("Layer")).strips
        if not strips and not ensure:
            return None
        return (strips[0] if strips else strips.new(type="KEYFRAME")).channelbag(self.slot, ensure=ensure)

    @cached_property
    def _ensured(self) -> Any:
        return self._container(ensure=True)

    def by_path(self) -> dict[str, dict[int, FCurve]]:
        """The F-Curves by data path and channel."""
        found: dict[str, dict[int, FCurve]] = defaultdict(dict)
        if container := self._container():
            for fcurve in container.fcurves:
                found[fcurve.data_path][fcurve.array_index] = fcurve
        return dict(found)

    def find(self, path: str, channel: int) -> FCurve | None:
        """One F-Curve. For a few, quicker than `by_path`."""
        container = self._container()
        return container.fcurves.find(path, index=channel) if container else None

    def paths(self) -> list[str]:
        """The data paths that it has F-Curves for. Quicker than `by_path`."""
        container = self._container()
        return list({fcurve.data_path: None for fcurve in container.fcurves}) if container else []

    def add(self, path: str, channel: int, group: str | None) -> FCurve:
        """A new, empty F-Curve."""
        container = self._ensured
        if not SLOTTED:
            fcurve = container.fcurves.new(path, index=channel, action_group=group or "")
        elif bpy.app.version >= (5, 0):
            fcurve = container.fcurves.new(path, index=channel, group_name=group or "")
        else:
            fcurve = container.fcurves.new(path, index=channel)
            if group:
                fcurve.group = container.groups.get(group) or container.groups.new(group)
        return cast("FCurve", fcurve)

    def remove(self, fcurve: FCurve) -> None:
        """Delete an F-Curve, and its group if that leaves it empty."""
        container, group = self._container(), fcurve.group
        container.fcurves.remove(fcurve)
        if not SLOTTED and group and not group.channels:
            container.groups.remove(group)

    def copy(self) -> "Clip":
        """The same slot in a local copy of the action."""
        action: Any = self.action.copy()
        action.use_fake_user = False
        action.asset_clear()
        return Clip(action, next(slot for slot in action.slots if slot.handle == self.slot.handle) if SLOTTED else None)

    def assign_to(self, holder: Holder) -> None:
        """Make animation data, an NLA strip or an Action constraint play this clip."""
        holder.action = self.action
        if SLOTTED:
            holder.action_slot = self.slot


def clip_of(holder: Holder | None) -> Clip | None:
    """The clip that animation data, an NLA strip or an Action constraint plays."""
    if holder is None or holder.action is None or (SLOTTED and holder.action_slot is None):
        return None
    return Clip(holder.action, holder.action_slot if SLOTTED else None)


def clips_in(action: Any) -> Iterator[Clip]:
    """Every clip of an action that an object could play."""
    if not SLOTTED:
        if action.id_root not in ("KEY", "MATERIAL", "NODETREE"):
            yield Clip(action)
        return
    yield from (Clip(action, slot) for slot in action.slots if slot.target_id_type in ("OBJECT", "UNSPECIFIED"))


def new_clip(action: Action, owner_name: str) -> Clip:
    """A new slot for an object."""
    return Clip(action, action.slots.new("OBJECT", owner_name) if SLOTTED else None)


def is_muted(fcurve: FCurve) -> bool:
    """Whether playback skips an F-Curve. A muted group has stopped doing that since slots came."""
    return fcurve.mute or (not SLOTTED and fcurve.group is not None and fcurve.group.mute)
