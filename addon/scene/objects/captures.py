"""Captured poses, kept in the .blend file.

They are custom properties of the object or pose bone itself, so they follow it through renaming and undo, and need
no registered add-on. A library override would lose those on reload, so its poses are kept on the scene instead.

Format 1: {"version": 1, "A": pose, "B": pose}, either pose optional. A pose is 17 floats: location, rotation
quaternion and scale of the channels, then location and rotation quaternion in the world.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...errors import Obstacle
from ..timeline import current_scene
from ..writing.transaction import Transaction
from .targets import Target

SLOTS = ("A", "B")
POSE_SIZE = 17
_KEY = "_rotation_tools_poses"
_OVERRIDES_KEY = "_rotation_tools_override_poses"
"""On the scene: a list of {"object": the object, "bone": a name or "", "poses": as above}."""
_VERSION = 1
_DAMAGED = "Its captured poses are damaged. Clear them and capture again."


def load(target: Target) -> dict[str, Floats]:
    """The target's captured poses by slot."""
    if target.object.override_library:
        stored = next((entry["poses"] for entry in _override_entries() if _is_for(entry, target)), None)
    else:
        stored = target.owner.get(_KEY)
    if stored is None:
        return {}
    try:
        if stored["version"] > _VERSION:
            raise Obstacle(
                "Its poses were captured by a newer Rotation Tools. Update the add-on, or clear them.",
                code="UNREADABLE",
            )
        poses = {slot: np.array(stored[slot], float).reshape(POSE_SIZE) for slot in SLOTS if slot in stored}
    except (IndexError, KeyError, TypeError, ValueError):
        raise Obstacle(_DAMAGED, code="UNREADABLE") from None
    if not all(np.isfinite(pose).all() and pose[3:7].any() and pose[13:].any() for pose in poses.values()):
        raise Obstacle(_DAMAGED, code="UNREADABLE")
    return poses


def store(target: Target, poses: dict[str, Floats], transaction: Transaction) -> None:
    """Replace the target's captured poses; none removes every trace."""
    stored = {"version": _VERSION, **{slot: pose.tolist() for slot, pose in poses.items()}} if poses else None
    if not target.object.override_library:
        _set(target.owner, _KEY, stored, transaction)
        return
    entries = [entry.to_dict() for entry in _override_entries() if entry.get("object") and not _is_for(entry, target)]
    if stored:
        entries.append({"object": target.object, "bone": target.bone.name if target.bone else "", "poses": stored})
    _set(current_scene(), _OVERRIDES_KEY, entries or None, transaction)


def turn(target: Target, rotation: Floats, transaction: Transaction) -> None:
    """Turn the channels of any captured poses, for when the target's own channels have been turned likewise."""
    with suppress(Obstacle):  # poses that cannot be read stay as they are
        if poses := load(target):
            for pose in poses.values():
                pose[3:7] = rotmath.multiply(rotation, pose[3:7])
            store(target, poses, transaction)


def _override_entries() -> Any:
    return current_scene().get(_OVERRIDES_KEY, ())


def _is_for(entry: Any, target: Target) -> bool:
    return bool(entry.get("object") == target.object and entry["bone"] == (target.bone.name if target.bone else ""))


def _set(holder: Any, key: str, value: Any, transaction: Transaction) -> None:
    def assign(new: Any) -> None:
        if key in holder:
            del holder[key]
        if new is not None:
            holder[key] = new

    def plain(stored: Any) -> Any:
        return stored.to_dict() if hasattr(stored, "to_dict") else stored

    old = holder.get(key)
    old = [plain(entry) for entry in old] if isinstance(old, list) else plain(old)
    transaction.on_undo(lambda: assign(old))
    assign(value)
