"""Memories in an action's custom properties, which go wherever it goes."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from hashlib import blake2b
from typing import Any

import bpy
from bpy.types import Action

from ..curves.arrays import Floats
from ..curves.forms import Form, VectorForm
from ..errors import Obstacle
from ..messages import Message
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import SLOTTED, Clip
from ..scene.writing.transaction import Transaction
from .format import Stored, converted_with, decoded, encoded
from .memory import Memory
from .references import reference_to, remove_marks, source_of

MEMORY_KEY = "_rotation_tools_spans"
_VERSION = 2
_MARKS = re.compile(r'"([0-9a-f]{12})"')


@dataclass(frozen=True)
class Entry:
    """Where the memory of one property is kept."""

    action: Action
    name: str

    @property
    def content(self) -> Stored:
        """Its custom properties; none if it is no group of such."""
        content = _tracks(self.action).get(self.name)
        return content if hasattr(content, "to_dict") else {}

    @property
    def digest(self) -> int:
        """A number that changes with the memory."""
        return hash(str(self.content.get("check") or self.content.get("about")))

    def memory(self, form: Form) -> Memory:
        """A damaged one is an obstacle."""
        is_copy = self.content.get("action", self.action.name) != self.action.name
        return decoded(self.content, form, partial(source_of, copy=self.action if is_copy else None))

    def memory_if_whole(self, form: Form) -> Memory | None:
        """None for a damaged one."""
        try:
            return self.memory(form)
        except Obstacle:
            return None


class Entries:
    """Finds the entries for properties. Good until the next write."""

    def __init__(self, index: ActionIndex) -> None:
        self._index = index
        self._known: dict[Action, list[tuple[str, str, str]]] = {}
        self._strays: dict[Clip, list[tuple[str, Entry]]] = {}

    def own(self, clip: Clip, path: str) -> Entry | None:
        """The one under a data path. A memory that cannot be read at all is an obstacle."""
        if remembers(clip.action) and not _is_readable(clip.action):
            raise Obstacle(
                Message(
                    "The memory in '{}' is damaged, or from a newer Rotation Tools. Update the add-on, or use Stop "
                    "Following Poses (Forget).",
                    clip.name,
                ),
                code="UNREADABLE",
            )
        name = _name(clip, path)
        return Entry(clip.action, name) if name in _tracks(clip.action) else None

    def candidates(self, clip: Clip, path: str) -> Iterator[Entry]:
        """The property's own; then others that may be, as bones are renamed and slots move to other actions."""
        if own := self.own(clip, path):
            yield own
            others = _listed(clip.action)  # two bones may have swapped names
        else:
            paths, strays = self._index.paths(clip), self.strays(clip)
            others = [*(each for each in strays if each[0] == path), *self._left_behind.get(path, ())]
            others += [each for each in strays if each[0] not in paths]
        kind = path.rpartition(".")[2]
        yield from dict.fromkeys(entry for was, entry in others if was.rpartition(".")[2] == kind and entry != own)

    def strays(self, clip: Clip) -> list[tuple[str, Entry]]:
        """The entries of a clip's action whose slot or data path is gone, each with that path."""
        if clip not in self._strays:
            slots, own, paths = _slots(clip.action), str(_slot(clip)), self._index.paths(clip)
            self._strays[clip] = [
                (path, Entry(clip.action, name))
                for name, slot, path in self._headers(clip.action)
                if slot not in slots or (slot == own and path not in paths)
            ]
        return self._strays[clip]

    def may_have(self, clip: Clip, paths: Collection[str]) -> bool:
        """Whether anything is or may be remembered of some properties. It reads no keys."""
        if remembers(clip.action):
            is_known = not _is_readable(clip.action) or any(self.own(clip, path) for path in paths)
            if is_known or self.strays(clip):
                return True
        return any(path in self._left_behind for path in paths)

    @cached_property
    def are_any(self) -> bool:
        """Whether any action in the file has a memory."""
        return any(map(remembers, bpy.data.actions))

    @property
    def are_left_behind(self) -> bool:
        """Whether any action has entries for a slot that it has lost."""
        return bool(self._left_behind)

    @cached_property
    def _left_behind(self) -> dict[str, list[tuple[str, Entry]]]:
        """Merge Animation moves a slot to another action, without the custom properties."""
        found: dict[str, list[tuple[str, Entry]]] = {}
        for action in filter(remembers, bpy.data.actions if SLOTTED else ()):
            slots = _slots(action)
            for name, slot, path in self._headers(action) if not action.library else ():
                if slot not in slots:
                    found.setdefault(path, []).append((path, Entry(action, name)))
        return found

    def _headers(self, action: Action) -> list[tuple[str, str, str]]:
        if action not in self._known:
            self._known[action] = _headers(action)
        return self._known[action]


def remembers(action: Action) -> bool:
    """Whether an action has any memory."""
    return action.get(MEMORY_KEY) is not None


def were_converted(values: Floats) -> bool:
    """Whether Convert has written some values, anywhere in the file."""
    contents = (each for action in filter(remembers, bpy.data.actions) for each in _tracks(action).values())
    return any(converted_with(each, values) for each in contents if hasattr(each, "to_dict"))


def store(clip: Clip, path: str, memory: Memory | None, transaction: Transaction) -> None:
    """Replace the memory of a property. None forgets it, and the last to go removes every trace."""
    if remembers(clip.action) and not _is_readable(clip.action):
        return
    content = None
    if memory:
        migrate(clip.action, transaction)
        content = {"slot": _slot(clip), "path": path, **_content(clip.action, memory, transaction)}
    _put(Entry(clip.action, _name(clip, path)), content, transaction)


def drop(entry: Entry, transaction: Transaction) -> None:
    """Remove an entry, whoever's it is."""
    _put(entry, None, transaction)


def forget(clip: Clip, paths: list[str], transaction: Transaction) -> None:
    """Drop the memory of some properties, what no property of the clip lays claim to, and any that cannot be read."""
    action = clip.action
    if remembers(action) and not _is_readable(action):
        _keep_for_undo(action, transaction)
        del action[MEMORY_KEY]
    transaction.on_success(partial(_drop_system_copy, action))
    strays = [entry for _, entry in Entries(ActionIndex()).strays(clip)]
    for entry in [*strays, *(Entry(action, _name(clip, path)) for path in paths)]:
        drop(entry, transaction)


def remove_idle_marks(transaction: Transaction) -> None:
    """Take the marks off all objects and bones that no memory follows."""
    texts = (str(entry.content.get("about")) for action in bpy.data.actions for _, entry in _listed(action))
    remove_marks({mark for text in texts for mark in _MARKS.findall(text)}, transaction)


def migrate(action: Action, transaction: Transaction) -> None:
    """Bring all of an action's entries from format 1 to the present one. A damaged one stays damaged."""
    if not is_outmoded(action):
        return
    _keep_for_undo(action, transaction)
    tracks = {}
    for path, entry in _listed(action):
        memory = entry.memory_if_whole(VectorForm())  # the form is not stored
        content = _content(action, memory, transaction) if memory else {"keys": b""}
        slot = entry.content.get("slot")
        tracks[entry.name] = {"slot": slot if isinstance(slot, int) else 0, "path": path, **content}
    action[MEMORY_KEY] = {"version": _VERSION, "tracks": tracks}
    transaction.on_success(partial(_drop_system_copy, action))


def is_outmoded(action: Action) -> bool:
    """Whether an action of this file has a memory in format 1."""
    return _is_readable(action) and action[MEMORY_KEY]["version"] < _VERSION and action.library is None


def _content(action: Action, memory: Memory, transaction: Transaction) -> dict[str, object]:
    content = encoded(memory, partial(reference_to, transaction=transaction))
    return {**content, "action": action.name} if any(span.recipe.sources for span in memory.spans) else content


def _drop_system_copy(action: Action) -> None:
    """Blender 5 keeps a hidden second copy of the custom properties of an older file, pointers and all."""
    with suppress(ReferenceError):
        if bpy.app.version >= (5, 0) and (hidden := action.bl_system_properties_get()):
            hidden.pop(MEMORY_KEY, None)


def _keep_for_undo(action: Action, transaction: Transaction) -> None:
    whole = _plain(action[MEMORY_KEY])
    transaction.on_undo(lambda: action.__setitem__(MEMORY_KEY, whole), action)


def _put(entry: Entry, content: Stored | None, transaction: Transaction) -> None:
    def assign(value: object) -> None:
        if not remembers(action):
            action[MEMORY_KEY] = {"version": version, "tracks": {}}
        tracks = _tracks(action)
        tracks.pop(entry.name, None)
        if value is not None:
            tracks[entry.name] = value
        elif not tracks:
            del action[MEMORY_KEY]

    action, old = entry.action, _plain(_tracks(entry.action).get(entry.name))
    if old is not None or content is not None:
        version = action[MEMORY_KEY]["version"] if remembers(action) else _VERSION
        transaction.on_undo(lambda: assign(old), action)
        assign(content)


def _plain(value: Any) -> Any:
    """A copy that outlasts the property."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    return value.to_list() if hasattr(value, "to_list") else value


def _is_readable(action: Action) -> bool:
    root = action.get(MEMORY_KEY)
    return hasattr(root, "to_dict") and root.get("version") in (1, _VERSION) and hasattr(root.get("tracks"), "to_dict")


def _tracks(action: Action) -> Any:
    return action[MEMORY_KEY]["tracks"] if _is_readable(action) else {}


def _headers(action: Action) -> list[tuple[str, str, str]]:
    """Each entry's name, slot and data path, as text, since a damaged one may hold anything."""
    groups = ((name, each if hasattr(each, "to_dict") else {}) for name, each in _tracks(action).items())
    return [(name, str(each.get("slot")), str(each.get("path"))) for name, each in groups]


def _listed(action: Action) -> list[tuple[str, Entry]]:
    return [(path, Entry(action, name)) for name, _, path in _headers(action)]


def _slots(action: Any) -> set[str]:
    return {str(slot.handle) for slot in action.slots} if SLOTTED else {"0"}


def _slot(clip: Clip) -> int:
    return int(clip.slot.handle) if clip.slot else 0


def _name(clip: Clip, path: str) -> str:
    """A custom property's name is too short for a data path."""
    return blake2b(f"{_slot(clip)}:{path}".encode(), digest_size=12).hexdigest()
