"""The fields of Roll and Aim, for the sidebar and the redo panel alike."""

from bpy.types import UILayout

from ...hints import Context
from ...sidebar.widgets import checkbox, draw_range
from ..pivot.fields import draw_owner
from .options import AimOptions, RangeOptions, RollOptions


def draw_roll(layout: UILayout, holder: RollOptions) -> None:
    """What rolls, and when."""
    layout.prop(holder, "axle")
    checkbox(layout, holder, "from_bounds")
    if not holder.from_bounds:
        layout.prop(holder, "radius")
    draw_range(layout, holder)


def draw_roll_options(layout: UILayout, holder: RollOptions) -> None:
    """The ground and the keys."""
    layout.prop(holder, "up")
    layout.prop(holder, "slopes")
    draw_keys(layout, holder)


def draw_aim(layout: UILayout, context: Context, holder: AimOptions) -> None:
    """What points where, and when."""
    layout.prop(holder, "direction")
    layout.prop(holder, "to_type")
    if holder.to_type == "OBJECT":
        draw_owner(layout, context, holder, "to_object", "to_bone")
    layout.prop(holder, "up_axis")
    if holder.up_axis != "NONE":
        layout.prop(holder, "limit_roll")
        if holder.limit_roll:
            layout.prop(holder, "max_roll_speed")
    draw_range(layout, holder)


def draw_aim_options(layout: UILayout, holder: AimOptions) -> None:
    """Up, the smoothing and the keys."""
    layout.prop(holder, "up")
    row = layout.row()
    row.active = holder.to_type == "TRAVEL"
    row.prop(holder, "smoothing")
    draw_keys(layout, holder)


def draw_keys(layout: UILayout, holder: RangeOptions) -> None:
    """The kind of keys, and how closely they follow."""
    layout.prop(holder, "interpolation")
    layout.prop(holder, "tolerance")
