"""The options of Convert."""

from bpy.types import UILayout

from ....messages import Message
from ...hints import Values
from ...sidebar import properties
from ...sidebar.properties import Item
from ...sidebar.widgets import draw_drift

MODES: list[Item] = [
    ("QUATERNION", "Quaternion", "Four values that have no gimbal lock", 0),
    *(
        (
            order,
            Message("{} Euler", order),
            Message("Three angles: about {}, then {}, then {}", order[0], order[1], order[2]),
            number,
        )
        for number, order in enumerate(properties.EULER_ORDERS, start=1)
    ),
    ("AXIS_ANGLE", "Axis Angle", "One angle about an axis", 7),
    ("BEST_EULER", "Best Euler", "For each target, the order that stays furthest from gimbal lock", 8),
]
_METHODS: list[Item] = [
    ("MATCH_MOTION", "Match Motion", "Keep every key, and add only those that the tolerance needs", 0),
    ("KEEP_KEYS", "Keep Keys", "Add no keys, and report how far the motion between them differs", 1),
    ("EVERY_FRAME", "Every Frame", "Key at a regular step, for export", 2),
]


class ConvertOptions:
    """The arguments of `api.convert`."""

    mode: properties.choice("To", "Rotation mode to convert to", MODES)
    method: properties.choice("Method", "Where the new keys go", _METHODS)
    tolerance: properties.tolerance()
    step: properties.step()
    whole_armatures: properties.flag("Whole Armatures", "Convert all bones of the selected armatures")
    interpolation: properties.interpolation()
    distance: properties.distance()


def arguments_of(holder: ConvertOptions) -> Values:
    """The options as `api.convert` takes them. The distance is hidden, and so left out, for the other methods."""
    distance = holder.distance if holder.method == "MATCH_MOTION" else None
    return {**properties.values_of(holder, ConvertOptions), "distance": distance or None}


def draw_method(layout: UILayout, holder: ConvertOptions) -> None:
    """The method, and the option that goes with it."""
    layout.prop(holder, "method")
    if holder.method != "KEEP_KEYS":
        layout.prop(holder, "step" if holder.method == "EVERY_FRAME" else "tolerance")
    if holder.method == "MATCH_MOTION":
        draw_drift(layout, holder)
    layout.prop(holder, "interpolation")
