"""Points in the world that stand for what evaluated objects show, for comparing one playback with another."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from bpy.types import Object

from ...curves.arrays import Floats
from ..writing.transaction import Transaction
from .spaces import transformed

POINTS_PER_BONE = 3
_VERTICES_IN_ALL, _LEAST_VERTICES = 20_000, 1000
"""The objects share the first, but each gets the second. Of a mesh with more, an even spread is taken."""
_MOST_INSTANCES = 200
_LEVER = 0.5
"""The length of the axes of an object without geometry: the default tolerances then agree."""
_LEFT_OUT = ("SUBSURF", "CLOTH", "SOFT_BODY", "FLUID", "DYNAMIC_PAINT")
"""Modifiers that are slow and care for no origin, or that cannot be played out of order."""


def plain_to_see(objects: Iterable[Any], transaction: Transaction) -> None:
    """Have objects evaluated posed, quickly, and with the modifiers that only a render would show."""
    for obj in objects:
        if obj.pose and obj.data.pose_position != "POSE":
            transaction.set(obj.data, "pose_position", "POSE")
        for modifier in obj.modifiers:
            wanted = modifier.type not in _LEFT_OUT and (modifier.show_viewport or modifier.show_render)
            if modifier.show_viewport != wanted:
                transaction.set(modifier, "show_viewport", wanted)


def points_of(objects: list[Object], graph: Any, rebased: Mapping[Object, Floats]) -> dict[Object, Floats]:
    """Each object's points. An empty has no data to transform, so its matrix in `rebased` is applied here."""
    evaluated: dict[Object, Any] = {obj: obj.evaluated_get(graph) for obj in objects}
    instances = _instances(graph, {obj for obj in objects if _may_instance(obj)})
    points, most = {}, max(_VERTICES_IN_ALL // len(objects), _LEAST_VERTICES)
    for obj, shown in evaluated.items():
        world, own = np.array(shown.matrix_world, float), _own_points(shown, most)
        if own is None:
            world = world @ rebased.get(obj, np.eye(4))
            own = np.eye(4, 3) * _LEVER / max(np.linalg.norm(world[:3, :3], axis=0).max(), 1e-9)
        points[obj] = np.concatenate([transformed(world[:3], own), *instances[obj]])
    return points


def _own_points(shown: Any, most: int) -> Floats | None:
    if shown.pose:
        bones = shown.pose.bones
        head, tail = _read(bones, "head", 3), _read(bones, "tail", 3)
        beside = head + _read(bones, "matrix", 16)[:, :3] * _read(bones, "length", 1)
        return np.stack([head, tail, beside], axis=1).reshape(-1, 3)
    if shown.type == "LATTICE":
        return _read(shown.data.points, "co_deform", 3)
    if shown.type == "MESH":
        return _vertices(shown.data, most)
    if shown.type not in ("CURVE", "SURFACE", "FONT", "META"):
        return None
    try:
        return _vertices(shown.to_mesh(), most)
    finally:
        shown.to_mesh_clear()


def _vertices(mesh: Any, most: int) -> Floats:
    positions = mesh and mesh.attributes.get("position")
    return _read(positions.data, "vector", 3, most) if positions else np.empty((0, 3))


def _read(items: Any, name: str, width: int, most: int | None = None) -> Floats:
    values = np.empty(len(items) * width, np.float32)
    items.foreach_get(name, values)
    return values.reshape(-1, width)[:: len(items) // most + 1 if most else 1].astype(float)


def _may_instance(obj: Object) -> bool:
    return obj.instance_type != "NONE" or any(modifier.type == "NODES" for modifier in obj.modifiers)


def _instances(graph: Any, holders: set[Object]) -> dict[Object, list[Floats]]:
    """A few vertices of each holder's first instances."""
    found: dict[Object, dict[tuple[int, ...], Floats]] = defaultdict(dict)
    for instance in graph.object_instances if holders else ():
        if instance.is_instance and instance.object.type == "MESH" and (holder := instance.parent.original) in holders:
            own, key = found[holder], instance.persistent_id[:]
            if len(own) < _MOST_INSTANCES and key not in own:  # the holder may itself be instanced
                own[key] = transformed(np.array(instance.matrix_world)[:3], _vertices(instance.object.data, 4))
    return defaultdict(list, {holder: list(own.values()) for holder, own in found.items()})
