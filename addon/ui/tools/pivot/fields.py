"""The fields of Rotate, Scale and Align, for the sidebar and the redo panel alike."""

from typing import Any

from bpy.types import Operator, UILayout

from ...hints import Context
from ...sidebar.widgets import button, checkbox, draw_easing, draw_frames, draw_tolerances, draw_vector
from .arguments import object_of
from .options import AlignOptions, MoveOptions, ScaleOptions


def draw_pivot(layout: UILayout, context: Context, holder: Any) -> None:
    """The kind of pivot, and what that kind needs."""
    layout.prop(holder, "pivot_type")
    if holder.pivot_type == "POINT":
        draw_vector(layout, holder, "pivot")
    elif holder.pivot_type == "OBJECT":
        if draw_owner(layout, context, holder, "pivot_object", "pivot_bone"):
            layout.prop(holder, "head_tail")
    elif holder.pivot_type == "BOUNDS":
        for name in ("corner",) if isinstance(holder, Operator) else ("side_x", "side_y", "side_z"):
            layout.prop(holder, name)


def draw_turn(layout: UILayout, holder: Any) -> None:
    """The axis, its space and the angle."""
    layout.prop(holder, "axis_type")
    if holder.axis_type == "VECTOR":
        draw_vector(layout, holder, "axis")
    elif holder.axis_type == "THROUGH":
        row = layout.row(align=True)
        draw_vector(row, holder, "through")
        if not isinstance(holder, Operator):
            button(row, "pick", {"element": "SECOND_POINT"}, text="", icon="EYEDROPPER")
    if holder.axis_type != "THROUGH" or holder.pivot_type == "BOUNDS":
        layout.prop(holder, "space")
    layout.prop(holder, "angle")


def draw_factors(layout: UILayout, holder: ScaleOptions) -> None:
    """The factors of a scaling."""
    layout.prop(holder, "factor")
    draw_vector(layout, holder, "axis_factors")


def draw_directions(layout: UILayout, context: Context, holder: AlignOptions) -> None:
    """What an alignment turns, and where to."""
    layout.prop(holder, "direction_type")
    if holder.direction_type == "VECTOR":
        draw_vector(layout, holder, "direction")
    layout.prop(holder, "to_type")
    if holder.to_type == "VECTOR":
        draw_vector(layout, holder, "to")
    elif holder.to_type == "OBJECT":
        draw_owner(layout, context, holder, "to_object", "to_bone")
    layout.prop(holder, "up_axis")
    if holder.up_axis != "NONE":
        layout.prop(holder, "up")


def draw_timing(layout: UILayout, holder: MoveOptions) -> None:
    """How the move is applied, and over which frames."""
    row = layout.row(align=True)
    row.use_property_split = False
    first, rest = (split := row.split(factor=0.5, align=True)).row(align=True), split.row(align=True)
    for part, choice in ((first, "POSE"), (first, "ANIMATE"), (rest, "WHOLE")):
        part.prop_enum(holder, "timing", choice)
    if holder.timing == "ANIMATE":
        draw_frames(layout, holder)
        draw_easing(layout, holder)
    elif holder.timing == "WHOLE":
        checkbox(layout, holder, "unassigned")


def draw_turn_keying(layout: UILayout, holder: Any) -> None:
    """The options that only matter when a turn is keyed over frames."""
    column = layout.column()
    column.active = holder.timing == "ANIMATE"
    column.prop(holder, "on_top")
    column.prop(holder, "loop")


def draw_keying(layout: UILayout, holder: MoveOptions) -> None:
    """The options that only matter when keys are made."""
    column = layout.column()
    column.active = holder.timing != "POSE"
    column.prop(holder, "follow_parent")
    column.prop(holder, "interpolation")
    draw_tolerances(column, holder)


def draw_owner(layout: UILayout, context: Context, holder: object, object_name: str, bone_name: str) -> bool:
    """An object, and one of its bones if it has any. Returns whether a bone is chosen."""
    layout.prop_search(holder, object_name, context.scene, "objects")
    obj = object_of(context, getattr(holder, object_name))
    if obj is None or obj.pose is None:
        return False
    layout.prop_search(holder, bone_name, obj.pose, "bones")
    return bool(getattr(holder, bone_name))
