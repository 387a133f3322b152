"""What the Pivot panel is set to."""

from math import floor, radians
from typing import Any

from bpy.props import PointerProperty
from bpy.types import Object, PropertyGroup

from ....messages import Message
from ...hints import Context, Values
from ...sidebar import properties
from ...sidebar.widgets import settings_of
from ..refresh.editing import replacing
from . import options
from .options import AlignOptions, MoveOptions, ScaleOptions, TurnOptions


def _side(axis: int, low: str, high: str) -> properties.Property:
    """One component of `corner`, as a choice of three."""
    letter = "XYZ"[axis]
    items: list[properties.Item] = [
        ("LOW", f"{low} (-{letter})", Message("The box's lowest {}", letter), 0),
        ("MIDDLE", "Middle", Message("Halfway along the box's {}", letter), 1),
        ("HIGH", f"{high} (+{letter})", Message("The box's highest {}", letter), 2),
    ]

    def read(settings: "PivotSettings") -> int:
        side: float = settings.corner[axis]
        return 1 + (side > 0) - (side < 0)

    def write(settings: "PivotSettings", number: int) -> None:
        settings.corner[axis] = number - 1

    description = "Side of the bounding box. Three sides meet in a corner, and two in an edge"
    return properties.choice(Message("Side {}", letter), description, items, get=read, set=write)


def _preset_follow_parent(settings: "PivotSettings", _context: Context) -> None:
    """The box is part of the selection, so it goes where the parent takes that. So does a point, once it is picked."""
    if settings.pivot_type != "POINT":
        settings.follow_parent = settings.pivot_type == "BOUNDS"
    settings.property_unset("floor")


def _forget_pick(settings: "PivotSettings", _context: Context) -> None:
    for name in ("is_picked", "picked_frame", "picked_on", "picked_at", "floor"):
        settings.property_unset(name)


class PivotSettings(MoveOptions, TurnOptions, ScaleOptions, AlignOptions, PropertyGroup):
    """Starts as a quarter turn about the 3D cursor, so that the first click shows something."""

    pivot_type: options.pivot_type("CURSOR", update=_preset_follow_parent)
    pivot: options.pivot(update=_forget_pick)
    angle: options.angle(radians(90))
    unassigned: options.unassigned(default=True)
    pivot_object: PointerProperty(type=Object, name="Object", description="Object that is the pivot")
    to_object: PointerProperty(type=Object, name="Object", description="Object to point toward")
    side_x: _side(0, "Left", "Right")
    side_y: _side(1, "Front", "Back")
    side_z: _side(2, "Bottom", "Top")
    floor: properties.number("Floor", "Height of the edge that the selection has just tipped over", hidden=True)
    show_gizmo: properties.flag(
        "Show Gizmo", "Show the pivot, the axis and the arc in the viewport. Drag the ring to turn", default=True
    )


def move_values(context: Context, own: type) -> Values:
    """The panel's settings, for the operator whose own options are `own`."""
    settings = settings_of(context).pivot
    values = properties.values_of(settings, MoveOptions, own)
    for name in ("pivot_object", "to_object") if own is AlignOptions else ("pivot_object",):
        values[name] = getattr(getattr(settings, name), "name", "")
    return {**values, **replacing(context, "ROTATE")} if own is TurnOptions and settings.timing == "ANIMATE" else values


def take_over(context: Context, operator: Any, own: type) -> None:
    """Set the panel to what an operator ran with."""
    settings = settings_of(context).pivot
    for name, value in properties.values_of(operator, MoveOptions, own).items():
        if name not in ("pivot_type", "pivot") or value != getattr(settings, name):  # which would reset others
            setattr(settings, name, value)
    for name in ("pivot_object", "to_object") if own is AlignOptions else ("pivot_object",):
        setattr(settings, name, context.scene.objects.get(getattr(operator, name)))


def start_range_at(context: Context, frame: float) -> None:
    """Move the panel's range, keeping its length, and the playhead with it."""
    settings = settings_of(context).pivot
    settings.frames = frame, frame + settings.frames[1] - settings.frames[0]
    show_frame(context, frame)


def show_frame(context: Context, frame: float) -> None:
    """Move the playhead. If it is there already, unkeyed poses stay."""
    if frame != context.scene.frame_float:
        context.scene.frame_set(floor(frame), subframe=frame % 1)
