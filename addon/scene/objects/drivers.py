"""Drivers on a target's channels, and drivers elsewhere that read them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import ID, DriverTarget, FCurve, Object

from ...messages import Message
from .targets import Owner, Target, subtarget

_STEP = r"""(?:\.\w+|\[(?:"(?:[^"\\]|\\.)*"|'[^']*'|\d+)\])"""
_ROTATION = r"\.((?:delta_)?rotation_(?:euler|quaternion|axis_angle|mode))\b"
_IN_PATH = re.compile(rf"({_STEP}*?){_ROTATION}")
_IN_EXPRESSION = re.compile(rf"\b(self|bpy\.data|bpy\.context\.scene)({_STEP}*?){_ROTATION}")
_LAST_STEP = re.compile(rf"({_STEP}*?)(?:\.\w+|{_STEP})(?:\[\d+\])?$")


@dataclass(frozen=True)
class Reading:
    """One input of a driver that depends on a rotation mode."""

    block: ID
    """The data-block that the driver is on."""
    fcurve: FCurve
    name: str | None
    """The property that is read as it stands; None for a Transform Channel variable whose order is on Auto."""
    source: Any = None
    """That variable's target."""

    def __str__(self) -> str:
        return Message("the driver on '{}' ({})", self.block.name, self.fcurve.data_path)


def has_frame_handlers() -> bool:
    """Whether some script runs at every change of frame. It may set anything."""
    return bool(bpy.app.handlers.frame_change_pre or bpy.app.handlers.frame_change_post)


def live_drivers(block: ID | None) -> list[Any]:
    """A data-block's drivers that are not muted."""
    data = getattr(block, "animation_data", None)
    return [fcurve for fcurve in data.drivers if not fcurve.mute] if data else []


def reviving(fcurves: Iterable[Any]) -> Callable[[], None]:
    """A function that switches on again those of these drivers that run now.

    Blender switches a driver off for good at its first error, be it at a frame that the shot never reaches.
    """
    running = [each.driver for each in fcurves if each.driver.type == "SCRIPTED" and each.driver.is_valid]

    def revive() -> None:
        for driver in running:
            if not driver.is_valid:
                driver.is_valid = True
                driver.id_data.update_tag()

    return revive


def driven_channels(target: Target, name: str) -> set[int]:
    """The channels of a property that a driver sets."""
    data, path = target.object.animation_data, target.path(name)
    if data is None or not data.drivers:
        return set()
    found = {channel: data.drivers.find(path, index=channel) for channel in range(4)}
    return {channel for channel, fcurve in found.items() if fcurve and not fcurve.mute}


def find_readings() -> dict[Owner, list[Reading]]:
    """All readings in the file, by the object or bone that they read."""
    readings = defaultdict(list)
    for block in all_blocks():
        for fcurve in live_drivers(block):
            for variable in fcurve.driver.variables:
                source = variable.targets[0]
                if variable.type == "TRANSFORMS" and _follows_order(source):
                    readings[subtarget(source.id, source.bone_target)].append(Reading(block, fcurve, None, source))
            for root, path, name in _raw_reads(block, fcurve):
                if isinstance(owner := _resolved(root, path), Object | bpy.types.PoseBone):
                    readings[owner].append(Reading(block, fcurve, name))
    return dict(readings)


def all_blocks() -> Iterator[ID]:
    """Every data-block of the file, with the node trees that are part of others."""
    data: Any = bpy.data
    for collection in (each.identifier for each in data.bl_rna.properties if each.type == "COLLECTION"):
        for block in getattr(data, collection) if collection != "all_ids" else ():
            yield block
            tree = getattr(block, "node_tree", None)
            if tree is not None and tree.is_embedded_data:
                yield tree


def _follows_order(source: DriverTarget) -> bool:
    reads_angle = isinstance(source.id, Object) and source.transform_type in ("ROT_X", "ROT_Y", "ROT_Z")
    return reads_angle and source.rotation_mode == "AUTO"


def _raw_reads(block: ID, fcurve: Any) -> Iterator[tuple[Any, str, str]]:
    """Where a driver's paths and expression name a rotation property: (start, the way to its owner, property)."""
    context = {"ACTIVE_SCENE": bpy.context.scene, "ACTIVE_VIEW_LAYER": bpy.context.view_layer}
    for variable in fcurve.driver.variables:
        source = variable.targets[0]
        if variable.type not in ("SINGLE_PROP", "CONTEXT_PROP"):
            continue
        # A variable may hold a whole bone or object, and leave the rest of the way to the expression.
        expression = fcurve.driver.expression if fcurve.driver.type == "SCRIPTED" else ""
        onward = re.findall(rf"(?<![\w.]){re.escape(variable.name)}({_STEP}+)", expression)
        root = source.id if variable.type == "SINGLE_PROP" else context[source.context_property]
        for steps in dict.fromkeys(onward or [""]):
            if match := _IN_PATH.match(re.sub(r"^(?=\w)", ".", source.data_path) + steps.replace("'", '"')):
                yield root, match[1], match[2]
    if fcurve.driver.type == "SCRIPTED":
        for start, path, name in _IN_EXPRESSION.findall(fcurve.driver.expression):
            driven = _LAST_STEP.match(f".{fcurve.data_path}".replace(".[", "[", 1))
            roots = {"self": _resolved(block, driven[1] if driven else ""), "bpy.data": bpy.data}
            yield roots.get(start, bpy.context.scene), path.replace("'", '"'), name


def _resolved(root: Any, path: str) -> Any:
    """What a data path leads to. Blender follows it as a path; nothing is evaluated."""
    try:
        return root.path_resolve(path.lstrip(".")) if root is not None and path else root
    except ValueError:
        return None


def runs_scripts() -> bool:
    """Whether a change of frame runs Python, in a handler or a driver. That may read what it does not declare."""
    drivers = (fcurve.driver for block in all_blocks() for fcurve in live_drivers(block))
    return has_frame_handlers() or any(each.type == "SCRIPTED" and not each.is_simple_expression for each in drivers)
