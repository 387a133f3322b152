"""Drivers that read or set lengths in an armature's own units, kept at work when those units change."""

import re
from collections.abc import Iterator
from typing import Any

from bpy.types import ID, Driver, DriverVariable, Object

from ...errors import Obstacle
from ...messages import Message
from ...scene.objects.drivers import live_drivers
from ..rebase.operation import Rebase, Setting

_BONE_LENGTH = re.compile(r'pose\.bones\[".*"\]\.(?:location|head|tail|length|bbone_curve\w+)(?:\[\d\]|\.[xyz])?')
_LONGEST_EXPRESSION = 255


def driver_settings(rebase: Rebase, blocks: list[ID], paths: set[str]) -> Iterator[Setting]:
    """New expressions and curves. `paths` are those of the object's properties that scale with its data."""
    obj, factor = rebase.target.object, rebase.factor
    for block in blocks if factor != 1 else ():
        for fcurve in live_drivers(block):
            driver = fcurve.driver
            old = new = _expression(driver)
            if names := [re.escape(each.name) for each in driver.variables if _reads_length(each, obj)]:
                new = re.sub(rf"(?<![\w.])(?:{'|'.join(names)})(?!\w)", rf"(\g<0> / {factor:.7g})", new)
            if block == obj and fcurve.data_path in paths:
                if fcurve.is_empty:
                    new = f"({new}) * {factor:.7g}"
                else:
                    yield from _scaled_curve(fcurve, factor)
            if len(new) > _LONGEST_EXPRESSION:
                raise Obstacle(
                    Message(
                        "The driver on '{}' ({}) is too long to be given the new scale. "
                        "Shorten it, or apply the rotation alone.",
                        block.name,
                        fcurve.data_path,
                    ),
                    code="DRIVER_READS",
                )
            if new != old:
                yield driver, "type", "SCRIPTED"
                yield driver, "expression", new


def _expression(driver: Driver) -> str:
    """What a driver of any type works out, as a simple expression, which needs no Python."""
    names = [variable.name for variable in driver.variables] or ["0"]
    if driver.type == "SCRIPTED":
        return str(driver.expression)
    if len(names) == 1 or driver.type == "SUM":
        return " + ".join(names)
    return (
        f"({' + '.join(names)}) / {len(names)}"
        if driver.type == "AVERAGE"
        else f"{driver.type.lower()}({', '.join(names)})"
    )


def _reads_length(variable: DriverVariable, rig: Object) -> bool:
    if rig.pose is None or any(source.id != rig for source in variable.targets):
        return False
    if variable.type == "SINGLE_PROP":
        return bool(_BONE_LENGTH.fullmatch(variable.targets[0].data_path))
    if variable.type == "LOC_DIFF" or (
        variable.type == "TRANSFORMS" and variable.targets[0].transform_type.startswith("LOC")
    ):
        return all(
            each.bone_target in rig.pose.bones and each.transform_space != "WORLD_SPACE" for each in variable.targets
        )
    return False


def _scaled_curve(fcurve: Any, factor: float) -> Iterator[Setting]:
    for key in fcurve.keyframe_points:
        for name in ("co", "handle_left", "handle_right"):
            yield key, name, (getattr(key, name).x, getattr(key, name).y * factor)
    for modifier in fcurve.modifiers:
        if modifier.type == "GENERATOR" and modifier.mode == "POLYNOMIAL":
            yield modifier, "coefficients", [factor * each for each in modifier.coefficients]
