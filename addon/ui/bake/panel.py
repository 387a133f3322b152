"""The Bake panel."""

from bpy.types import UILayout

from ..hints import Context
from ..selection import selected
from ..widgets import SectionPanel, SidebarPanel, angle_text, button, draw_trouble, form, prominent, settings_of
from . import captured, options
from .settings import bake_values, breakdown_values


class ROTATION_TOOLS_PT_bake(SectionPanel):
    """The range, the method and the button."""

    bl_label = "Bake"
    icon = "ACTION"

    def draw(self, context: Context) -> None:
        layout = form(self.layout)
        options.draw_range(layout, settings_of(context).bake)
        layout.separator(factor=0.5)
        button(prominent(layout), "bake", bake_values(context), text="Bake")


class _BakeSubpanel(SidebarPanel):
    bl_parent_id = "ROTATION_TOOLS_PT_bake"
    bl_options = {"DEFAULT_CLOSED"}


class ROTATION_TOOLS_PT_bake_options(_BakeSubpanel):
    """The way round, the space and the keys."""

    bl_label = "Bake Options"

    def draw(self, context: Context) -> None:
        layout, settings = form(self.layout), settings_of(context).bake
        options.draw_way(layout, settings)
        options.draw_keys(layout, settings)


class ROTATION_TOOLS_PT_captures(_BakeSubpanel):
    """Poses A and B, and the preview between them."""

    bl_label = "Captured Poses"

    def draw(self, context: Context) -> None:
        layout = self.layout.column()
        grid = layout.column(align=True)
        for operator in ("capture", "recall"):
            row = grid.row(align=True)
            for slot in "AB":
                button(row, operator, {"slot": slot}, text=f"{operator.title()} {slot}")
        row = grid.row(align=True)
        button(row, "swap_captures", text="Swap")
        button(row, "clear_captures", text="Clear")
        _draw_state(layout.column(align=True), context)

        reason = captured.why_not_captured(context, "AB")
        row = layout.row()
        row.enabled = reason is None
        row.prop(settings_of(context).bake, "factor", slider=True, text=reason or "Preview")
        button(layout, "blend", breakdown_values(context), text="Key Breakdown", icon="KEYTYPE_BREAKDOWN_VEC")
        draw_trouble(layout, context, "Blend")


def _draw_state(layout: UILayout, context: Context) -> None:
    owners = selected(context)
    stored = [captured.poses_of(owner) for owner in owners[: captured.MOST_LOOKED_AT]]
    whole = f"the first {len(stored)}" if len(owners) > len(stored) else f"{len(stored)} selected"
    for slot in "AB":
        count = sum(slot in poses for poses in stored)
        state = "not captured" if not count else "captured" if len(owners) == 1 else f"{count} of {whole}"
        layout.label(text=f"{slot}: {state}", icon="CHECKMARK" if count else "DOT")
    angle = captured.widest_angle(stored, in_world=settings_of(context).bake.space == "WORLD")
    if angle is not None:
        bound = "Up to " if len(stored) > 1 else ""
        layout.label(text=f"{bound}{angle_text(context, angle)} apart", icon="DRIVER_ROTATIONAL_DIFFERENCE")


CLASSES = (ROTATION_TOOLS_PT_bake, ROTATION_TOOLS_PT_bake_options, ROTATION_TOOLS_PT_captures)
