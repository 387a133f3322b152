"""Drivers on a target's channels, and drivers elsewhere that read them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from bpy.types import FCurve, Object

from .targets import Target


@dataclass(frozen=True)
class Reading:
    """One input of a driver."""

    block: Any
    """The data-block that the driver is on."""
    fcurve: FCurve
    kind: str
    """The variable's type."""
    source: Any
    """The variable's target."""

    @property
    def follows_order(self) -> bool:
        """Whether it reads an Euler angle in the order of its target."""
        reads_angle = self.kind == "TRANSFORMS" and self.source.transform_type in ("ROT_X", "ROT_Y", "ROT_Z")
        return reads_angle and self.source.rotation_mode == "AUTO"

    def __str__(self) -> str:
        return f"the driver on '{self.block.name}' ({self.fcurve.data_path})"


def live_drivers(block: Any) -> list[Any]:
    """A data-block's drivers that are not muted."""
    data = getattr(block, "animation_data", None)
    return [fcurve for fcurve in data.drivers if not fcurve.mute] if data else []


def driven_channels(target: Target, name: str) -> set[int]:
    """The channels of a property that a driver sets."""
    data, path = target.object.animation_data, target.path(name)
    if data is None or not data.drivers:
        return set()
    found = {channel: data.drivers.find(path, index=channel) for channel in range(4)}
    return {channel for channel, fcurve in found.items() if fcurve and not fcurve.mute}


def readings_of(objects: list[Object], users: dict[Any, set[Any]]) -> dict[Object, list[Reading]]:
    """The driver inputs that read each of these objects, given `bpy.data.user_map` for them."""
    readings = defaultdict(list)
    for block in _with_embedded({*objects, *(user for obj in objects for user in users[obj])}):
        for fcurve in live_drivers(block):
            for variable in fcurve.driver.variables:
                for source in variable.targets:
                    if isinstance(source.id, Object):
                        readings[source.id].append(Reading(block, fcurve, variable.type, source))
    return readings


def _with_embedded(blocks: set[Any]) -> Iterator[Any]:
    for block in blocks:
        yield block
        tree = getattr(block, "node_tree", None)
        if tree is not None and tree.is_embedded_data:
            yield tree


def property_read(reading: Reading) -> tuple[Any, str] | None:
    """The object or bone, and the name of its property, that a Single Property variable reads."""
    path = reading.source.data_path
    start = path.rfind("rotation_")
    if reading.kind != "SINGLE_PROP" or start < 0:
        return None
    head, dot, tail = path.rpartition(".") if "." in path[:start] else ("", "", path)
    if dot and "rotation_" not in tail:  # a component, as in rotation_euler.x
        head, _, tail = head.rpartition(".")
    try:
        owner = reading.source.id.path_resolve(head) if head else reading.source.id
    except ValueError:
        return None
    return owner, tail.partition("[")[0].partition(".")[0]


def expressions_naming(target: Target, name: str) -> Iterator[FCurve]:
    """The target's own drivers whose expression reads one of its properties through `self`."""
    for fcurve in live_drivers(target.object):
        is_own = fcurve.data_path.startswith(target.path("")) if target.bone else "pose.bones" not in fcurve.data_path
        if is_own and fcurve.driver.use_self and f"self.{name}" in fcurve.driver.expression:
            yield fcurve
