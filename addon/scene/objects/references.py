"""Every setting in a data-block that points at some other, found by Blender's own description of its types."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import ID, Collection, NodesModifier, Object

_BOOKKEEPING = {
    *("rna_type", "original", "override_library", "preview", "asset_data", "depsgraph", "view_layers"),
    *("tool_settings", "transform_orientation_slots", "keying_sets", "keying_sets_all"),
}
"""Pointers that have no say in what plays. Blender's own keying sets even point into files that have been closed."""
_BULK = {"vertices", "edges", "loops", "polygons", "attributes", "splines", "keyframe_points", "links", "particles"}
"""Collections that may be long, and point at no object."""

_Ways = tuple[list[str], list[str]]
_WAYS: dict[str, _Ways] = {}


@dataclass(frozen=True)
class Reference:
    """A setting that names an object or a collection."""

    user: ID
    holder: Any
    """That data-block, or a part of it such as a modifier."""
    name: str
    to: Object | Collection

    def is_in(self, *kinds: str) -> bool:
        """Whether the holder is of one of these of Blender's types. Some exist in a few versions only."""
        return any(isinstance(self.holder, getattr(bpy.types, kind, ())) for kind in kinds)


def references_in(block: ID) -> list[Reference]:
    """All that a data-block points at. Custom properties and those of add-ons move nothing, and are left out."""
    return list(_walk(block, block, set()))


def objects_named_in(holder: Any) -> Iterator[Object]:
    """The objects that a data-block or a part of one points at, with all those in a collection."""
    for reference in _walk(holder.id_data, holder, set()):
        yield from reference.to.all_objects if isinstance(reference.to, Collection) else [reference.to]


def _walk(user: ID, holder: Any, seen: set[Any]) -> Iterator[Reference]:
    seen.add(holder)
    pointers, collections = _ways(holder.bl_rna)
    parts = [part for name in collections for part in getattr(holder, name)]
    for name in pointers:
        if isinstance(value := getattr(holder, name), Object | Collection):
            yield Reference(user, holder, name, value)
        elif value is not None and (not isinstance(value, ID) or value.is_embedded_data):
            parts.append(value)
    if isinstance(holder, NodesModifier):
        yield from (
            Reference(user, holder, "node_group", each)
            for each in _inputs(holder)
            if isinstance(each, Object | Collection)
        )
    for part in parts:
        if part is not None and part not in seen and part.id_data is not None:
            yield from _walk(user, part, seen)


def _inputs(modifier: Any) -> list[object]:
    """The values of a node modifier's inputs. They used to be custom properties."""
    if not hasattr(modifier, "properties"):
        return list(modifier.values())
    inputs = getattr(modifier.properties, "inputs", None)
    names = [each.identifier for each in inputs.bl_rna.properties] if inputs else []
    return [getattr(getattr(inputs, name), "value", None) for name in names]


def _ways(kind: Any) -> _Ways:
    """The names of a type's pointers, and of its collections of parts. Known by name, as some types get freed."""
    if kind.identifier not in _WAYS:
        _WAYS[kind.identifier] = _described(kind)
    return _WAYS[kind.identifier]


def _described(kind: Any) -> _Ways:
    own = [each for each in kind.properties if not each.is_runtime and each.identifier not in _BOOKKEEPING | _BULK]
    return (
        [each.identifier for each in own if each.type == "POINTER" and _may_lead(each)],
        [each.identifier for each in own if each.type == "COLLECTION" and _may_point(each.fixed_type)],
    )


def _may_lead(pointer: Any) -> bool:
    """Other data-blocks answer for themselves, apart from the node tree within a material, a light or a world."""
    kind = getattr(bpy.types, pointer.fixed_type.identifier, object)
    return not issubclass(kind, ID) or kind in (ID, Object, Collection) or pointer.identifier == "node_tree"


def _may_point(kind: Any) -> bool:
    """Whether it pays to look at each of a collection's items. Their subtypes may hold more than the type does."""
    described = getattr(bpy.types, kind.identifier, None)
    if described is None or issubclass(described, ID):
        return False
    leads_on = any(each.type in ("POINTER", "COLLECTION") and each.identifier != "rna_type" for each in kind.properties)
    return leads_on or kind.identifier.endswith(("Modifier", "Constraint", "Fx"))
