"""Memories in an action's custom properties, which go wherever it goes. docs/editing.md describes the format."""

from collections.abc import Iterator
from functools import cached_property
from hashlib import blake2b
from typing import Any

import numpy as np
from bpy.types import Action

from ..curves.forms import Form
from ..errors import Obstacle
from ..messages import Message
from ..scene.clips.clip import SLOTTED, Clip
from ..scene.writing.transaction import Transaction
from .format import decoded, encoded
from .memory import Memory

_KEY = "_rotation_tools_spans"
_VERSION = 1


def remembers(action: Action) -> bool:
    """Whether an action has any memory."""
    return action.get(_KEY) is not None


def digests(clip: Clip) -> dict[str | None, int]:
    """By data path, a number that changes with the memory. None stands for any that cannot be placed or read."""
    if (root := clip.action.get(_KEY)) is None or not _is_readable(root):
        return {} if root is None else {None: 0}
    action: Any = clip.action
    own, slots = _slot(clip), {slot.handle for slot in action.slots} if SLOTTED else {0}
    entries = (each for each in root["tracks"].values() if hasattr(each, "to_dict"))
    return {
        str(each.get("path")) if each.get("slot") == own else None: hash(str(each.get("about")))
        for each in entries
        if each.get("slot") == own or each.get("slot") not in slots
    }


class ClipMemory:
    """The memories of one clip. Good until the next write."""

    def __init__(self, clip: Clip) -> None:
        self._clip = clip

    def candidates(self, path: str, form: Form) -> Iterator[tuple[Memory, bool]]:
        """The memory under a data path; then, as names change, others that may be this property's.

        Each comes with whether it is stored under this very path.
        """
        entries = _entries(self._clip.action)
        if own := entries.get(_name(self._clip, path)):
            yield decoded(own, form), True
        for entry in entries.values() if own else self.strays:
            if entry["path"].rpartition(".")[2] == path.rpartition(".")[2] and entry.name != _name(self._clip, path):
                yield decoded(entry, form), False

    def has(self, path: str) -> bool:
        """Whether anything is remembered under a data path."""
        return _name(self._clip, path) in _entries(self._clip.action)

    def holds_any(self, paths: list[str]) -> bool:
        """Whether anything is, or may be, remembered of these properties."""
        return not _is_readable(self._clip.action[_KEY]) or any(map(self.has, paths)) or bool(self.strays)

    @cached_property
    def strays(self) -> list[Any]:
        """The entries whose slot or data path is gone."""
        action: Any = self._clip.action
        slots, paths = {slot.handle for slot in action.slots} if SLOTTED else {0}, self._clip.by_path()
        own = _slot(self._clip)
        entries = _entries(action).values()
        return [
            each for each in entries if each["slot"] not in slots or (each["slot"] == own and each["path"] not in paths)
        ]


def store(clip: Clip, path: str, memory: Memory | None, transaction: Transaction) -> None:
    """Replace the memory of a property. None forgets it, and the last to go removes every trace."""
    action, name = clip.action, _name(clip, path)
    root: Any = action.get(_KEY)
    if root is not None and not _is_readable(root):
        return
    old = root["tracks"].get(name) if root else None
    if old is not None or memory is not None:
        kept = old and {**old.to_dict(), "keys": np.array(old["keys"], np.float32)}
        transaction.on_undo(lambda: _assign(action, name, kept))
        _assign(action, name, memory and {"slot": _slot(clip), "path": path, **encoded(memory)})


def forget_strays(clip: Clip, transaction: Transaction) -> None:
    """Drop what no property of a clip lays claim to by name, and any memory that cannot be read."""
    action = clip.action
    if root := action.get(_KEY):
        whole = root.to_dict() if hasattr(root, "to_dict") else root
        transaction.on_undo(lambda: action.__setitem__(_KEY, whole))
        if not _is_readable(root):
            del action[_KEY]
        for name in [entry.name for entry in ClipMemory(clip).strays]:
            _assign(action, name, None)


def _is_readable(root: Any) -> bool:
    return hasattr(root, "to_dict") and root.get("version") == _VERSION and hasattr(root.get("tracks"), "to_dict")


def _entries(action: Action) -> Any:
    if (root := action.get(_KEY)) is None:
        return {}
    if not _is_readable(root):
        raise Obstacle(
            Message(
                "The memory in '{}' is damaged, or from a newer Rotation Tools. Update the add-on, or use Forget.",
                action.name,
            ),
            code="UNREADABLE",
        )
    return root["tracks"]


def _assign(action: Any, name: str, entry: Any) -> None:
    if _KEY not in action:
        action[_KEY] = {"version": _VERSION, "tracks": {}}
    tracks = action[_KEY]["tracks"]
    tracks.pop(name, None)
    if entry:
        tracks[name] = entry
    elif not tracks:
        del action[_KEY]


def _slot(clip: Clip) -> int:
    return int(clip.slot.handle) if clip.slot else 0


def _name(clip: Clip, path: str) -> str:
    """A custom property's name is too short for a data path."""
    return blake2b(f"{_slot(clip)}:{path}".encode(), digest_size=12).hexdigest()
