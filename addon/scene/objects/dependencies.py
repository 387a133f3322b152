"""All that a target's playback depends on: parents, constraint targets, IK chains, driver sources and physics."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import bpy
from bpy.types import ID, Constraint, FCurve, Object, PoseBone

from ..timeline import current_scene
from .drivers import Reading, live_drivers
from .targets import ROTATION_PROPERTIES, Target, subtarget, with_bones

_BONE = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')
_POINTERS = {
    "target": "subtarget",
    "pole_target": "pole_subtarget",
    "space_object": "space_subtarget",
    "camera": "",
    "depth_object": "",
}
"""The properties in which a constraint names an object, each with the one that names its bone."""


def dependencies(targets: Iterable[Target]) -> list[Target]:
    """The objects and bones that have a say, however indirectly, in where these targets are.

    One of the targets is among them only if a target depends on it. What scripts read cannot be known.
    """
    return Dependencies().of(*targets)


def ik_chain(tip: PoseBone, solver: Any) -> list[Target]:
    """The bones that an IK or Spline IK constraint moves."""
    chain = [tip, *tip.parent_recursive][0 if getattr(solver, "use_tail", True) else 1 :]
    return [Target(bone) for bone in chain[: solver.chain_count or None]]


def moved_by(reading: Reading) -> tuple[Target, ...]:
    """The object or bone whose transform a driver sets, if it sets one."""
    return moved_through(reading.block, reading.fcurve.data_path)


def moved_through(block: ID, path: str) -> tuple[Target, ...]:
    """The object or bone whose transform a data path leads to, if any."""
    if not isinstance(block, Object):
        return ()
    target = owner_of(block, path)
    name = path.removeprefix(target.path("")).removeprefix("delta_")
    return (target,) if name in ("location", *ROTATION_PROPERTIES, "scale") else ()


def rides_geometry(target: Target) -> bool:
    """Whether a target's parent is a vertex, or a point on a curve."""
    obj = target.object
    if target.bone or obj.parent is None:
        return False
    return obj.parent_type.startswith("VERTEX") or obj.parent.type == "CURVE"


class Dependencies:
    """Answers many such questions, and looks at each target only once. Good until the file changes."""

    def __init__(self) -> None:
        self._by_object: dict[Object, dict[Target, list[Target]]] = {}
        self._direct: dict[Target, list[Target]] = {}

    def of(self, *targets: Target) -> list[Target]:
        """See `dependencies`. The nearest come first."""
        waiting, found, seen_physics = deque(targets), dict[Target, None](), False
        while waiting:
            if (target := waiting.popleft()) not in self._direct:
                self._direct[target] = list(self._sources(target))
            sources = self._direct[target]
            if not seen_physics and not target.bone and target.object.rigid_body:
                sources, seen_physics = [*sources, *self._physics], True
            new = dict.fromkeys(source for source in sources if source not in found)
            found.update(new)
            waiting.extend(new)
        return list(found)

    @cached_property
    def _physics(self) -> list[Target]:
        scene = current_scene()
        return [Target(other) for other in scene.objects if other.rigid_body or other.rigid_body_constraint]

    def _sources(self, target: Target) -> Iterator[Target]:
        obj = target.object
        if obj not in self._by_object:
            self._by_object[obj] = _driver_and_chain_links(obj)
        yield from self._by_object[obj].get(target, ())
        for constraint in target.owner.constraints:
            yield from _constraint_sources(constraint)
        if target.bone:
            yield Target(target.bone.parent or obj)
            return
        if obj.parent:
            yield Target(subtarget(obj.parent, obj.parent_bone if obj.parent_type == "BONE" else ""))
            if rides_geometry(target):
                yield from _shaping(obj.parent)


def constraint_targets(constraint: Any) -> Iterator[tuple[Object, str]]:
    """The objects that a constraint names, each with the name of a bone or a vertex group, if any."""
    for holder in constraint.targets if constraint.type == "ARMATURE" else [constraint]:
        yield from named_by(holder)


def named_by(holder: object) -> Iterator[tuple[Object, str]]:
    """Likewise for any other constraint, or for one target of an Armature constraint."""
    for pointer, part in _POINTERS.items():
        if isinstance(obj := getattr(holder, pointer, None), Object):
            yield obj, getattr(holder, part, "")


def _constraint_sources(constraint: Constraint) -> Iterator[Target]:
    for obj, part in constraint_targets(constraint):
        yield Target(subtarget(obj, part))
        yield from _shaping(obj)


def _shaping(obj: Object) -> list[Target]:
    """What may deform an object."""
    others = (getattr(modifier, "object", None) for modifier in obj.modifiers)
    shapers = with_bones(other for other in others if isinstance(other, Object))
    keys = getattr(obj.data, "shape_keys", None)
    return shapers + [source for fcurve in live_drivers(keys) for source in _driver_sources(fcurve, {keys})]


def _driver_and_chain_links(obj: Object) -> dict[Target, list[Target]]:
    links: dict[Target, list[Target]] = defaultdict(list)
    for fcurve in live_drivers(obj):
        links[owner_of(obj, fcurve.data_path)] += _driver_sources(fcurve, set())
    for tip in obj.pose.bones if obj.pose else ():
        solver: Any
        for solver in (each for each in tip.constraints if each.type in ("IK", "SPLINE_IK")):
            solved = ik_chain(tip, solver)
            for link in solved:
                links[link] += [*(other for other in solved if other != link), *_constraint_sources(solver)]
    return links


def _driver_sources(fcurve: Any, seen: set[ID | None]) -> Iterator[Target]:
    """The objects and bones that a driver reads, also by way of the drivers of other data-blocks."""
    for variable in fcurve.driver.variables:
        for source in variable.targets:
            block = bpy.context.scene if variable.type == "CONTEXT_PROP" else source.id
            if isinstance(block, Object):
                by_path = variable.type == "SINGLE_PROP"
                yield owner_of(block, source.data_path) if by_path else Target(subtarget(block, source.bone_target))
            elif block is not None and block not in seen:
                seen.add(block)
                for other in live_drivers(block):
                    yield from _driver_sources(other, seen)


class OwnDrivers:
    """The drivers that are not muted, by the bone that they are on, or else the object. Good until the file changes."""

    def __init__(self) -> None:
        self._by_object: dict[Object, dict[Target, list[FCurve]]] = {}

    def on(self, target: Target) -> list[FCurve]:
        """One target's."""
        if (obj := target.object) not in self._by_object:
            self._by_object[obj] = defaultdict(list)
            for fcurve in live_drivers(obj):
                self._by_object[obj][owner_of(obj, fcurve.data_path)].append(fcurve)
        return self._by_object[obj].get(target, [])


def owner_of(obj: Object, path: str) -> Target:
    """The bone that a data path leads into, or else the object."""
    match = _BONE.match(path)
    return Target(subtarget(obj, bpy.utils.unescape_identifier(match[1]) if match else ""))
