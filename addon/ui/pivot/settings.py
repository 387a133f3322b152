"""What the Pivot panel is set to."""

from math import radians
from typing import Any

from bpy.props import PointerProperty
from bpy.types import Object, PropertyGroup

from .. import properties
from ..hints import Context
from ..widgets import settings_of
from . import options
from .options import AlignOptions, MoveOptions, ScaleOptions, TurnOptions


def _side(axis: int, low: str, high: str) -> Any:
    """One component of `corner`, as a choice of three."""
    letter = "XYZ"[axis]
    items = [
        ("LOW", f"{low} (-{letter})", f"The box's lowest {letter}", 0),
        ("MIDDLE", "Middle", f"Halfway along the box's {letter}", 1),
        ("HIGH", f"{high} (+{letter})", f"The box's highest {letter}", 2),
    ]

    def read(settings: Any) -> int:
        side: float = settings.corner[axis]
        return 1 + (side > 0) - (side < 0)

    def write(settings: Any, number: int) -> None:
        settings.corner[axis] = number - 1

    description = "Side of the bounding box. Three sides meet in a corner, and two in an edge"
    return properties.choice(f"Side {letter}", description, items, get=read, set=write)


class PivotSettings(MoveOptions, TurnOptions, ScaleOptions, AlignOptions, PropertyGroup):
    """Starts as a quarter turn about the 3D cursor, so that the first click shows something."""

    pivot_type: options.pivot_type("CURSOR")
    angle: options.angle(radians(90))
    pivot_object: PointerProperty(type=Object, name="Object", description="Object that is the pivot")
    to_object: PointerProperty(type=Object, name="Object", description="Object to point toward")
    side_x: _side(0, "Left", "Right")
    side_y: _side(1, "Front", "Back")
    side_z: _side(2, "Bottom", "Top")
    show_gizmo: properties.flag("Show Gizmo", "Show the pivot and the axis in the viewport. Drag the ring to turn")


def move_values(context: Context, own: type) -> dict[str, Any]:
    """The panel's settings, for the operator whose own options are `own`."""
    settings = settings_of(context).pivot
    values = properties.values_of(settings, MoveOptions, own)
    for name in ("pivot_object", "to_object") if own is AlignOptions else ("pivot_object",):
        values[name] = getattr(getattr(settings, name), "name", "")
    return values
