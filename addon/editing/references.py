"""How a memory names an object or a bone without holding on to it.

A pointer would be a user, which Append brings along and Purge cannot remove. So the source gets a small mark, by
which it is found again under any name.
"""

import re
from collections.abc import Iterable
from secrets import token_hex
from typing import TypeVar

import bpy
from bpy.types import Action, Object, PoseBone

from ..scene.objects.targets import Owner, Target
from ..scene.writing.transaction import Transaction

Reference = list[tuple[str, str]]
"""A name and a mark for the object, and then for any bone. What this file cannot change has an empty mark."""

_MARK = "_rotation_tools_source"
_NUMBER = re.compile(r"\.\d{3,}$")
_Owner = TypeVar("_Owner", Object, PoseBone)


def reference_to(source: Target, transaction: Transaction) -> Reference:
    """Marks the source, if need be."""
    owners: list[Owner] = [source.object, *filter(None, [source.bone])]
    for owner in owners if not (source.object.library or source.object.override_library) else ():
        if not _mark_of(owner):
            transaction.on_undo(lambda owner=owner: owner.pop(_MARK, None), source.object)  # type: ignore[misc]
            owner[_MARK] = token_hex(6).encode()  # exporters leave bytes out
    return [(owner.name, _mark_of(owner)) for owner in owners]


def source_of(reference: Reference, copy: Action | None = None) -> Target | None:
    """None if it has been deleted, or cannot be told from its duplicates.

    If the memory is in a `copy` of its action, and the source was copied along with that one's user, it is that copy.
    """
    (name, mark), *bone = reference
    names = [_NUMBER.sub("", name) + number for number in _numbers_of_users(copy)] if copy and mark else []
    named = (bpy.data.objects[each] for each in [*names, name] if each in bpy.data.objects)
    marked = [each for each in named if each.users_scene and _mark_of(each) == mark]
    obj = marked[0] if marked else _marked(bpy.data.objects, name, mark)
    owner = obj and (obj.pose and _marked(obj.pose.bones, *bone[0]) if bone else obj)
    return Target(owner) if owner else None


def remove_marks(in_use: set[str], transaction: Transaction) -> None:
    """Take all other marks off."""
    for obj in (obj for obj in bpy.data.objects if _mark_of(obj) and not obj.library):
        for owner in (obj, *(obj.pose.bones if obj.pose else ())):
            if (mark := _mark_of(owner)) and mark not in in_use:
                transaction.on_undo(lambda owner=owner, mark=mark: owner.__setitem__(_MARK, mark.encode()), obj)  # type: ignore[misc]
                del owner[_MARK]


def _numbers_of_users(action: Action) -> list[str]:
    """Duplicate and Append give all that they copy in one go the same number, as a rule."""
    users = (obj for obj in bpy.data.objects if obj.animation_data and obj.animation_data.action == action)
    return [number[0] for obj in users if (number := _NUMBER.search(obj.name))]


def _marked(owners: Iterable[_Owner], name: str, mark: str) -> _Owner | None:
    """A duplicate has its original's mark, and mostly its name with another number."""
    owners = list(owners)
    holders = [each for each in owners if (_mark_of(each) == mark if mark else each.name == name)]
    same = [each for each in holders if each.name == name]
    renamed = [each for each in holders if _NUMBER.sub("", each.name) != _NUMBER.sub("", name)]
    # Append gives it another number if its name is taken.
    found = same or renamed or holders * any(each.name == name for each in owners)
    found = [each for each in found if Target(each).object.users_scene]
    return found[0] if len(found) == 1 else None


def _mark_of(owner: Owner) -> str:
    mark = owner.get(_MARK)
    return mark.decode(errors="replace") if isinstance(mark, bytes) else ""
