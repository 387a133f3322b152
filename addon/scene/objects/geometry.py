"""Points in the world that stand for what evaluated objects show, for comparing one playback with another."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import bpy
import numpy as np
from bpy.types import Attribute, Depsgraph, Object

from ...curves.arrays import Floats
from ..writing.transaction import Transaction
from .spaces import transformed

POINTS_PER_BONE = 3
SEEN_TYPES = ("MESH", "CURVE", "SURFACE", "FONT", "META", "LATTICE", "CURVES", "POINTCLOUD")
"""The types of object whose geometry is read."""
_SIMULATIONS = ("CLOTH", "SOFT_BODY", "FLUID", "DYNAMIC_PAINT")
"""Modifiers that cannot be played out of order."""
_POINTS_IN_ALL, _LEAST_POINTS = 20_000, 1000
"""At each look the objects share the first, but each gets the second."""
_FIRST_INSTANCES, _INSTANCE_STRIDE = 20, 53
_LEVER = 0.5
"""The length of the axes of an object without geometry: the default tolerances then agree."""
_MAPPING = ("NODES", "UV_PROJECT", "UV_WARP")
"""Modifiers whose work may show in attributes alone."""
_NUMBERS = {"FLOAT": ("value", 1), "FLOAT2": ("vector", 2), "FLOAT_COLOR": ("color", 4), "BYTE_COLOR": ("color", 4)}


@dataclass(frozen=True)
class Shape:
    """What one object shows at one time."""

    points: Floats
    """In the world: its bones, its vertices or its axes, and then some of its instances."""
    attributes: Floats
    """The UVs, weights and colors that modifiers may have worked out."""


def stop_simulations(objects: Iterable[Object], transaction: Transaction) -> None:
    """Turn off what cannot be played out of order. If what goes into a simulation stays, so does what comes out."""
    for modifier in (each for obj in objects for each in obj.modifiers if each.type in _SIMULATIONS):
        if modifier.show_viewport:
            transaction.set(modifier, "show_viewport", False)


def plain_to_see(objects: Iterable[Object], used: Collection[Object], transaction: Transaction) -> None:
    """Have objects evaluated posed, and with the modifiers that only a render would show.

    A last Subdivision is slow and tells nothing, so it is left out, unless the object is among those `used` by others.
    """
    for obj in objects:
        if isinstance(obj.data, bpy.types.Armature) and obj.data.pose_position != "POSE":
            transaction.set(obj.data, "pose_position", "POSE")
        last = [] if obj in used else list(takewhile(lambda each: each.type == "SUBSURF", obj.modifiers[:][::-1]))
        for modifier in (each for each in obj.modifiers if each.type not in _SIMULATIONS):
            wanted = modifier not in last and (modifier.show_viewport or modifier.show_render)
            if modifier.show_viewport != wanted:
                transaction.set(modifier, "show_viewport", wanted)


def shapes_of(
    objects: list[Object], graph: Depsgraph, rebased: Mapping[Object, Floats], look: int
) -> dict[Object, Shape]:
    """Each object's shape. An empty has no data to transform, so its matrix in `rebased` is applied here.

    Look number 0 takes every point. Each later one takes another even spread of a large object's.
    """
    instances = _instances(graph, {obj for obj in objects if _may_instance(obj)}, look)
    shapes, most = {}, max(_POINTS_IN_ALL // len(objects), _LEAST_POINTS)
    for obj in objects:
        shown = obj.evaluated_get(graph)
        world = np.array(shown.matrix_world, float)
        own = _bones(shown) if shown.pose else _spread(_vertices(shown), most, look)
        points = transformed(world[:3], own) if len(own) else _axes(world @ rebased.get(obj, np.eye(4)))
        is_mapped = any(modifier.type in _MAPPING for modifier in obj.modifiers)
        attributes = _spread(_attributes(shown.data), most, look) if is_mapped else np.empty(0)
        shapes[obj] = Shape(np.concatenate([points, *instances[obj]]), attributes)
    return shapes


def _may_instance(obj: Object) -> bool:
    """Whether an object may show more than its own data."""
    return obj.instance_type != "NONE" or any(modifier.type == "NODES" for modifier in obj.modifiers)


def _axes(world: Floats) -> Floats:
    """The origin and the tips of levers along the axes. Those keep their length, so one more turns with the scale."""
    size = max(np.linalg.norm(world[:3, :3], axis=0).max(), 1e-9)
    dial = np.cos(np.log(size)), np.sin(np.log(size)), 0
    return np.asarray(world[:3, 3] + _LEVER * np.vstack([world[:3, :3].T / size, (0, 0, 0), dial]))


def _spread(rows: Floats, most: int, look: int) -> Floats:
    stride = len(rows) // most + 1 if look else 1
    return rows[look % stride :: stride].astype(float)


def _bones(shown: Any) -> Floats:
    bones = shown.pose.bones
    head, tail = _read(bones, "head", 3), _read(bones, "tail", 3)
    beside = head + _read(bones, "matrix", 16)[:, :3] * _read(bones, "length", 1)
    return np.stack([head, tail, beside], axis=1).reshape(-1, 3).astype(float)


def _vertices(shown: Any) -> Floats:
    if shown.type == "LATTICE":
        return _read(shown.data.points, "co_deform", 3)
    if shown.type not in ("CURVE", "SURFACE", "FONT", "META"):
        return _positions(shown.data)
    try:
        return _positions(shown.to_mesh())
    finally:
        shown.to_mesh_clear()


def _positions(data: Any) -> Floats:
    """Of a mesh, hair or a point cloud."""
    positions = getattr(data, "attributes", {}).get("position")
    return _read(positions.data, "vector", 3) if positions else np.empty((0, 3))


def _attributes(data: Any) -> Floats:
    found = sorted((each for each in getattr(data, "attributes", ()) if each.data_type in _NUMBERS), key=_name)
    return np.concatenate([np.empty(0), *(_read(each.data, *_NUMBERS[each.data_type]).ravel() for each in found)])


def _name(attribute: Attribute) -> str:
    return str(attribute.name)


def _read(items: Any, name: str, width: int) -> Floats:
    values = np.empty(len(items) * width, np.float32)
    items.foreach_get(name, values)
    return values.reshape(-1, width)


def _instances(graph: Any, holders: set[Object], look: int) -> dict[Object, list[Floats]]:
    """Some points of some of each holder's instances. The hair and the points that nodes make count as instances."""
    found: dict[Object, dict[tuple[int, ...], Floats]] = defaultdict(dict)
    counts, samples = Counter[tuple[Object, int]](), dict[int, Floats]()
    for instance in graph.object_instances if holders else ():
        if instance.is_instance and (holder := instance.parent.original) in holders:
            data = instance.object.data
            kind = data.as_pointer() if data else 0
            counts[holder, kind] += 1
            if counts[holder, kind] <= _FIRST_INSTANCES or (counts[holder, kind] + look) % _INSTANCE_STRIDE == 0:
                if kind not in samples:
                    samples[kind] = _sample(instance.object, look)
                points = transformed(np.array(instance.matrix_world)[:3], samples[kind])
                found[holder].setdefault(instance.persistent_id[:], points)  # the holder may itself be instanced
    return defaultdict(list, {holder: list(own.values()) for holder, own in found.items()})


def _sample(shown: Object, look: int) -> Floats:
    """An empty or a curve shows nothing, or is listed again as the mesh that it makes. A light has only its axes."""
    if hasattr(shown.data, "attributes") and len(points := _positions(shown.data)):
        return _spread(points, 50, look + 1)
    return np.empty((0, 3)) if shown.type in ("EMPTY", "ARMATURE", *SEEN_TYPES) else np.eye(4, 3) * _LEVER
