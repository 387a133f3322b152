"""All that may play differently when an object changes: children, skins, and whatever targets or reads it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import bpy
from bpy.types import ID, Collection, Object, Scene

from .references import Reference, references_in

_CONTAINERS = (Collection, Scene, bpy.types.Screen, bpy.types.WorkSpace, bpy.types.WindowManager)
"""These hold an object without passing anything on to the others that they hold."""


@dataclass(frozen=True)
class Dependents:
    """An object and all that depends on it, however indirectly."""

    objects: list[Object]
    """The object itself comes first, and nearer ones before the further."""
    blocks: list[ID]
    """Data-blocks of every kind, which may have drivers."""


class Users:
    """Who uses what. Good until the file changes."""

    def __init__(self) -> None:
        self._references: dict[ID, dict[ID, list[Reference]]] = {}

    @cached_property
    def _map(self) -> dict[ID, set[ID]]:
        return dict(bpy.data.user_map())

    def of(self, block: ID) -> list[ID]:
        """The data-blocks that use one directly."""
        return sorted(self._map.get(block, ()), key=lambda user: user.name_full)

    def dependents(self, used: ID) -> Dependents:
        """All that depends on an object, or on any other data-block."""
        blocks = list(dict.fromkeys([used, *self._through_collections(used)]))
        seen = set(blocks)
        for block in blocks:
            if not isinstance(block, _CONTAINERS):
                new = [user for user in self.of(block) if user not in seen]
                seen.update(new)
                blocks += new
        trees = [tree for block in blocks if (tree := getattr(block, "node_tree", None)) and tree.is_embedded_data]
        return Dependents([block for block in blocks if isinstance(block, Object)], blocks + trees)

    def references_to(self, obj: Object) -> Iterator[Reference]:
        """Every setting that names an object, or a collection with the object in it."""
        for used in (obj, *self._collections(obj)):
            for user in self.of(used):
                if isinstance(user, Scene) or not isinstance(user, _CONTAINERS):
                    yield from self._references_in(user).get(used, ())

    def _references_in(self, user: ID) -> dict[ID, list[Reference]]:
        if user not in self._references:
            found = self._references[user] = {}
            for reference in references_in(user):
                found.setdefault(reference.to, []).append(reference)
        return self._references[user]

    def _collections(self, obj: ID) -> list[Collection]:
        found: list[ID] = [obj]
        for block in found:
            found += [user for user in self._map.get(block, ()) if isinstance(user, Collection) and user not in found]
        return [block for block in found if isinstance(block, Collection)]

    def _through_collections(self, obj: ID) -> Iterator[ID]:
        """What scatters or reads a collection. An instance of one shows no more than the objects themselves do."""
        for collection in self._collections(obj):
            for user in self.of(collection):
                is_instance = isinstance(user, Object) and user.instance_collection == collection and not user.modifiers
                if not (is_instance or isinstance(user, _CONTAINERS)):
                    yield user
