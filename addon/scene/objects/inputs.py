"""What a target's place is worked out from, down to single drivers and data-blocks.

`dependencies` errs on the side of too many. This leaves out what is muted or moves nothing, as it serves to find
faults, and one in a driver of a color is no reason to skip anything.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from bpy.types import ID, FCurve, Object

from ..clips.nla import live_strips
from ..timeline import current_scene
from .dependencies import OwnDrivers, ik_chain, named_by, owner_of, rides_geometry
from .drivers import live_drivers
from .hierarchy import CHANNELS, may_act, may_change, possible_constraints
from .nodes import trees_in
from .references import objects_named_in
from .spaces import INHERITANCE
from .targets import Target, subtarget, with_bones

_MOVING = (*CHANNELS, "ik_", "lock_ik_", "use_ik_", "rigid_body")
"""How the paths of the properties that move a target begin, from the target."""
_PLACED = re.compile(r"^(location|rotation_|scale|delta_|dimensions)|(^|\.)(matrix|head|tail)")
"""What Blender lets a driver read only once its owner is placed. For an object, that includes its channels."""
_ON_GEOMETRY = ("FOLLOW_PATH", "CLAMP_TO", "SHRINKWRAP", "SPLINE_IK", "GEOMETRY_ATTRIBUTE")


@dataclass(frozen=True)
class Driver:
    """A driver that is not muted."""

    fcurve: FCurve


@dataclass(frozen=True)
class Settings:
    """A target's own channels and constraints, without its parent."""

    target: Target


@dataclass(frozen=True)
class _Shape:
    """An object's geometry."""

    object: Object


@dataclass(frozen=True)
class _Bend:
    """The curve of a B-Bone."""

    target: Target


@dataclass(frozen=True)
class Simulation:
    """The scene's rigid bodies, which are worked out together and from frame to frame."""


Node = Target | Driver | Settings | _Shape | _Bend | Simulation | ID
"""A target stands for its world matrix. A data-block has no inputs."""


class Inputs:
    """Good until the file changes."""

    def __init__(self) -> None:
        self._drivers = OwnDrivers()
        self._chains: dict[Object, dict[Target, list[Target]]] = {}

    def of(self, node: Node) -> Iterator[Node]:
        """What a node is directly worked out from."""
        match node:
            case Target():
                return self._of_place(node)
            case Settings():
                return self._of_settings(node.target)
            case _Shape():
                return _of_shape(node.object)
            case _Bend():
                return self._of_bend(node.target)
            case Simulation():
                return _of_simulation()
            case Driver():
                return _of_driver(node.fcurve.driver)
        return iter(())

    def moving(self, target: Target) -> set[Target]:
        """The objects and bones whose channels have a say in where a target is, however indirectly."""
        found, seen = list(dict.fromkeys(self.of(target))), set[Node]()
        for node in found:
            if node not in seen:
                seen.add(node)
                found += (each for each in self.of(node) if each not in seen)
        return {node.target for node in seen if isinstance(node, Settings)}

    def is_placed_alone(self, node: Node) -> bool:
        """Whether a node is a target, or its settings, that no solver places along with others."""
        target = node.target if isinstance(node, Settings) else node
        return isinstance(target, Target) and not (self._solved_with(target) or _is_simulated(target))

    def _of_place(self, target: Target) -> Iterator[Node]:
        obj = target.object
        yield Settings(target)
        if target.bone:
            yield from map(Settings, self._solved_with(target))
            yield Target(target.bone.parent or obj)
        elif obj.parent:
            yield Target(subtarget(obj.parent, obj.parent_bone if obj.parent_type == "BONE" else ""))
            if rides_geometry(target):
                yield _Shape(obj.parent)
        if _is_simulated(target):
            yield Simulation()

    def _of_settings(self, target: Target) -> Iterator[Node]:
        obj: Any = target.object
        if target.bone:
            paths = [target.bone.bone.path_from_id(name) for name in INHERITANCE] if obj.data.animation_data else []
            yield from (Driver(each) for each in live_drivers(obj.data) if each.data_path in paths)
        else:
            yield from _blocks(obj)
        constraints = possible_constraints(target)
        if drivers := self._drivers.on(target):
            paths = [*map(target.path, _MOVING), *(constraint.path_from_id() for constraint in constraints)]
            yield from (Driver(each) for each in drivers if each.data_path.startswith(tuple(paths)))
        for constraint in constraints:
            yield from filter(None, [getattr(constraint, "action", None), getattr(constraint, "cache_file", None)])
            for source, part in _followed_by(constraint):
                yield Target(subtarget(source, part))
                if constraint.type in _ON_GEOMETRY or (part and not source.pose):
                    yield _Shape(source)
                elif constraint.type == "ARMATURE" or getattr(constraint, "use_bbone_shape", False):
                    yield _Bend(Target(subtarget(source, part)))

    def _of_bend(self, target: Target) -> Iterator[Node]:
        if not (bone := target.bone) or bone.bone.bbone_segments == 1:
            return
        paths = target.path("bbone_"), f"{bone.bone.path_from_id()}.bbone_"
        drivers = (*self._drivers.on(target), *live_drivers(target.object.data))
        yield from (Driver(each) for each in drivers if each.data_path.startswith(paths))
        child = next((each for each in bone.children if each.bone.use_connect), None)
        yield from map(Target, filter(None, [bone.bbone_custom_handle_start, bone.bbone_custom_handle_end or child]))

    def _solved_with(self, target: Target) -> list[Target]:
        """The bones whose settings have a say in the IK chains that a bone is part of."""
        if (obj := target.object) not in self._chains:
            self._chains[obj] = defaultdict(list)
            for tip in obj.pose.bones if obj.pose else ():
                for solver in (each for each in tip.constraints if each.type in ("IK", "SPLINE_IK") and may_act(each)):
                    for link in (chain := ik_chain(tip, solver)):
                        self._chains[obj][link] += [Target(tip), *chain]
        return self._chains[obj].get(target, [])


def _is_simulated(target: Target) -> bool:
    body = target.object.rigid_body
    return not target.bone and body is not None and body.type == "ACTIVE"


def _followed_by(constraint: Any) -> Iterator[tuple[Object, str]]:
    """Without the parents that a rig offers but has switched off, as an Armature constraint's of no weight."""
    if constraint.type != "ARMATURE":
        yield from named_by(constraint)
        return
    for number, holder in enumerate(constraint.targets):
        if holder.weight or not _is_steady(constraint.id_data, f"{constraint.path_from_id()}.targets[{number}].weight"):
            yield from named_by(holder)


def _is_steady(block: Any, path: str) -> bool:
    """Whether a property is the same at all frames, even if a simple driver sets it from others that are."""
    fcurve = block.animation_data and block.animation_data.drivers.find(path)
    if not fcurve or fcurve.mute:
        return not may_change(block, [path])
    driver = fcurve.driver
    if driver.type == "SCRIPTED" and ("frame" in driver.expression or not driver.is_simple_expression):
        return False
    sources = [variable.targets[0] for variable in driver.variables if variable.type == "SINGLE_PROP"]
    return len(sources) == len(driver.variables) and all(
        isinstance(each.id, Object) and each.data_path.endswith('"]') and not may_change(each.id, [each.data_path])
        for each in sources
    )


def _blocks(obj: Any) -> Iterator[ID]:
    """An object, its armature and the actions that play on it."""
    yield obj
    if obj.type == "ARMATURE":
        yield obj.data
    if data := obj.animation_data:
        yield from filter(None, (holder.action for holder in (data, *live_strips(data))))


def _of_shape(obj: Object) -> Iterator[Node]:
    yield from filter(None, [obj.data])
    yield from _drivers_under(obj, "modifiers[")
    yield from map(Driver, [*live_drivers(obj.data), *live_drivers(getattr(obj.data, "shape_keys", None))])
    for modifier in (each for each in obj.modifiers if each.show_viewport):
        trees = trees_in(getattr(modifier, "node_group", None))
        yield from trees
        yield from (Driver(each) for tree in trees for each in live_drivers(tree))
        others = [other for holder in (modifier, *trees) for other in objects_named_in(holder) if other != obj]
        yield from with_bones(others)
        yield from map(_Shape, others)


def _of_simulation() -> Iterator[Node]:
    """The bodies, their joints, the force fields and the scene's own settings."""
    scene = current_scene()
    yield from _drivers_under(scene, "gravity", "use_gravity", "rigidbody_world")
    for obj in scene.objects:
        body, is_field = obj.rigid_body, obj.field is not None and obj.field.type != "NONE"
        if body or is_field or obj.rigid_body_constraint:
            yield Target(obj)
            yield from _drivers_under(obj, "field.")
        if body and body.mesh_source != "BASE":
            yield _Shape(obj)


def _drivers_under(block: ID, *paths: str) -> Iterator[Driver]:
    return (Driver(each) for each in live_drivers(block) if each.data_path.startswith(paths))


def _of_driver(driver: Any) -> Iterator[Node]:
    for variable in driver.variables:
        for source in variable.targets:
            block = current_scene() if variable.type == "CONTEXT_PROP" else source.id
            if block is None:
                continue
            yield block
            if variable.type in ("SINGLE_PROP", "CONTEXT_PROP"):
                yield from _of_property(block, source.data_path)
            elif isinstance(block, Object):
                yield Target(subtarget(block, source.bone_target))


def _of_property(block: ID, path: str) -> Iterator[Node]:
    if isinstance(block, Object) and _PLACED.search(path):
        yield owner_of(block, path)
    elif (
        isinstance(block, Object)
        and (owner := owner_of(block, path)).bone
        and path.startswith(tuple(map(owner.path, CHANNELS)))
    ):
        yield Settings(owner)
    for fcurve in live_drivers(block):
        name = fcurve.data_path
        if path in (name, f"{name}[{fcurve.array_index}]") or path.startswith(f"{name}."):
            yield Driver(fcurve)
