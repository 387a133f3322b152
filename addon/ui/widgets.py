"""Building blocks of the panels."""

from math import degrees
from typing import TYPE_CHECKING, Any

import blf
from bpy.types import Panel, UILayout

from . import memory
from .hints import Context

_MARGINS = 62
"""Unscaled pixels of the sidebar's width that the tabs and a subpanel's padding take."""
_ICON_WIDTH = 22


class SidebarPanel(Panel):
    """A panel in the sidebar's Animation tab."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Animation"

    if TYPE_CHECKING:
        layout: UILayout  # never None while drawing


class SectionPanel(SidebarPanel):
    """A panel right under the main one. Its icon sets it apart from its own subpanels, which are not indented."""

    bl_parent_id = "ROTATION_TOOLS_PT_main"
    icon = "NONE"

    def draw_header(self, context: Context) -> None:
        self.layout.label(icon=self.icon)  # type: ignore[arg-type]


def settings_of(context: Context) -> Any:
    """The panel settings, which each scene has."""
    return context.scene.rotation_tools


def form(layout: Any) -> UILayout:
    """A column with labels on the left and fields on the right."""
    column: UILayout = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    return column


def prominent(layout: Any) -> UILayout:
    """A row for a panel's main button."""
    row: UILayout = layout.row(align=True)
    row.scale_y, row.use_property_split = 1.25, False
    return row


def button(layout: Any, operator: str, values: dict[str, Any] | None = None, **look: Any) -> None:
    """A button that runs one of the add-on's operators with these property values."""
    properties = layout.operator(f"rotation_tools.{operator}", **look)
    for name, value in (values or {}).items():
        setattr(properties, name, value)


def draw_scope(layout: UILayout, context: Context, settings: Any) -> None:
    """The Whole Armatures checkbox, where it can matter."""
    if settings.whole_armatures or (context.object and context.object.type == "ARMATURE"):
        layout.prop(settings, "whole_armatures")


def draw_frames(layout: UILayout, holder: Any) -> None:
    """The first and the last frame."""
    column = layout.column(align=True)
    column.prop(holder, "frames", index=0, text="Start")
    column.prop(holder, "frames", index=1, text="End")


def draw_easing(layout: UILayout, holder: Any) -> None:
    """The easing, and its ends where it has a choice of them."""
    layout.prop(holder, "easing")
    if holder.easing not in ("LINEAR", "BEZIER"):
        layout.prop(holder, "ease")


def draw_tolerances(layout: UILayout, holder: Any) -> None:
    """The tolerances for rotation and location. Scaling has only the second."""
    column = layout.column(align=True)
    if hasattr(holder, "tolerance"):
        column.prop(holder, "tolerance")
        column.prop(holder, "location_tolerance", text="Location")
    else:
        column.prop(holder, "location_tolerance", text="Tolerance")


def draw_trouble(layout: UILayout, context: Context, tool: str) -> None:
    """Why a live field's latest change did not fully take, if it did not."""
    if trouble := memory.latest.trouble.get(tool):
        paragraph(layout, context, trouble, "ERROR")


def uses_degrees(context: Context) -> bool:
    """Whether the scene shows angles in degrees."""
    return bool(context.scene.unit_settings.system_rotation == "DEGREES")


def angle_text(context: Context, angle: float, decimals: int = 1) -> str:
    """An angle in the scene's unit."""
    return f"{degrees(angle):.{decimals}f}°" if uses_degrees(context) else f"{angle:.{decimals + 2}f} rad"


def paragraph(layout: Any, context: Context, text: str, icon: Any = "NONE") -> None:
    """Text that is wrapped to the sidebar's width."""
    scale = context.preferences.system.ui_scale or 1
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    width = context.region.width - (_MARGINS + _ICON_WIDTH * (icon != "NONE")) * scale
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(wrapped(text, width)):
        column.label(text=line, icon="BLANK1" if number and icon != "NONE" else icon, translate=False)


def wrapped(text: str, width: float) -> list[str]:
    """Lines no wider than so many pixels in the present font size. A longer word, such as a name, is broken."""
    lines: list[str] = []
    for word in text.split():
        if lines and blf.dimensions(0, f"{lines[-1]} {word}")[0] <= width:
            lines[-1] += f" {word}"
        elif blf.dimensions(0, word)[0] <= width:
            lines.append(word)
        else:
            lines.append(word[0])
            for letter in word[1:]:
                if blf.dimensions(0, lines[-1] + letter)[0] > width:
                    lines.append("")
                lines[-1] += letter
    return lines
