"""All that may play differently when an object changes: children, skins, and whatever targets or reads it."""

from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Collection, Object, Scene

_CONTAINERS = (Collection, Scene, bpy.types.Screen, bpy.types.WorkSpace, bpy.types.WindowManager)
"""These hold an object without passing anything on to the others that they hold."""


@dataclass(frozen=True)
class Dependents:
    """An object and all that depends on it, however indirectly."""

    objects: list[Object]
    """The object itself comes first, and nearer ones before the further."""
    blocks: list[Any]
    """Data-blocks of every kind, which may have drivers."""


def dependents_of(objects: list[Object]) -> dict[Object, Dependents]:
    """Each object's dependents."""
    users: Any = bpy.data.user_map()
    found = {}
    for obj in objects:
        blocks, seen = [obj], {obj}
        for block in blocks:
            if not isinstance(block, _CONTAINERS):
                new = sorted(users.get(block, set()) - seen, key=lambda user: user.name_full)
                seen.update(new)
                blocks += new
        trees = [tree for block in blocks if (tree := getattr(block, "node_tree", None)) and tree.is_embedded_data]
        found[obj] = Dependents([block for block in blocks if isinstance(block, Object)], blocks + trees)
    return found
