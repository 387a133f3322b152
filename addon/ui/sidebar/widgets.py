"""Building blocks of the panels."""

import re
from math import degrees
from typing import TYPE_CHECKING, Any, cast

import bpy
import blf
from bpy.types import Panel, UILayout

from ..hints import Context
from ..operators import channels
from ..reports import state
from ..words import translated

_MARGINS = 64
"""Unscaled pixels of the sidebar's width that the tabs and the panel's padding take."""
_ICON_WIDTH = 22
_SCRIPT = r"\u3040-\u30ff\u4e00-\u9fff"
_OPENING, _CLOSING = r"\u201c\uff08", r"\u201d\uff09\u3001\u3002\uff0c\uff1a\uff1b"
_WORD = re.compile(rf"(\s*)([{_OPENING}]*(?:[^\s{_SCRIPT}{_OPENING}{_CLOSING}]+|\S)[{_CLOSING}]*)")
"""What stays on one line. Chinese and Japanese break after any character, but keep their punctuation with it."""


class SidebarPanel(Panel):
    """A panel in the sidebar's Animation tab, or the one that the preferences name."""

    bl_space_type = cast(Any, "VIEW_3D")
    bl_region_type = "UI"
    bl_category = "Animation"

    if TYPE_CHECKING:
        layout: UILayout  # never None while drawing


def settings_of(context: Context) -> Any:
    """The panel settings, which each scene has."""
    return context.scene.rotation_tools


def shown_tool(context: Context) -> str:
    """The identifier of the page that this editor's panel shows."""
    settings = settings_of(context)
    return str(settings.editor_tool if channels.in_editor(context) else settings.tool)


def section(layout: Any, name: str, title: str, *, closed: bool = True, draw_header: Any = None) -> UILayout | None:
    """A part of the panel that folds. Returns its body while it is open. `layout` must be the panel's own."""
    header, body = layout.panel(f"rotation_tools_{name}", default_closed=closed)
    label(header, title)
    if draw_header:
        draw_header(header)
    return body  # type: ignore[no-any-return]


def label(layout: Any, text: str, icon: Any = "NONE") -> None:
    """A short line of text."""
    layout.label(text=translated(text), icon=icon, translate=False)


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
    if look.get("text"):
        look.update(text=translated(look["text"]), translate=False)
    properties = layout.operator(f"rotation_tools.{operator}", **look)
    for name, value in (values or {}).items():
        setattr(properties, name, value)


def again_button(layout: Any, changes: dict[str, Any], text: str) -> None:
    """A button that runs the reported job again, with some properties changed, if its operator has those."""
    operator, values = state.latest.call or ("", {})
    operators: Any = bpy.ops
    if operator and changes.keys() <= set(getattr(operators.rotation_tools, operator).get_rna_type().properties.keys()):
        button(layout, operator, {**values, **changes}, text=text)


def main_button(layout: Any, operator: str, values: dict[str, Any], text: str) -> None:
    """The button that a page ends in."""
    layout.separator(factor=0.5)
    button(prominent(layout), operator, values, text=text)


def draw_scope(layout: UILayout, context: Context, settings: Any) -> None:
    """The checkbox that widens a job to all bones, where it can matter."""
    has_bones = context.mode == "POSE" or any(obj.type == "ARMATURE" for obj in context.selected_objects or ())
    if has_bones and not channels.in_editor(context):
        checkbox(layout, settings, _scope_setting(context))


def scope_value(context: Context, settings: Any) -> dict[str, bool]:
    """The operator's property for that checkbox. An editor's channels say exactly which bones are meant."""
    return {"whole_armatures": getattr(settings, _scope_setting(context)) and not channels.in_editor(context)}


def _scope_setting(context: Context) -> str:
    """There are two, since a selected armature mostly stands for its bones, but a selected bone for itself."""
    return "whole_armatures" if context.mode == "POSE" else "bones"


def checkbox(layout: UILayout, holder: Any, name: str) -> None:
    """A checkbox across the whole width, for a label that half of it would cut off."""
    row = layout.row()
    row.use_property_split = False
    row.prop(holder, name)


def draw_vector(layout: UILayout, holder: Any, name: str) -> None:
    """Three numbers in one row."""
    row = layout.row(align=True)
    row.use_property_split = False
    for index in range(3):
        row.prop(holder, name, index=index, text="")


def draw_frames(layout: UILayout, holder: Any) -> None:
    """The first and the last frame."""
    row = layout.row(align=True)
    row.use_property_split = False
    row.prop(holder, "frames", index=0, text="Start")
    row.prop(holder, "frames", index=1, text="End")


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
    if trouble := state.latest.trouble.get(tool):
        paragraph(layout, context, trouble, "ERROR")


def uses_degrees(context: Context) -> bool:
    """Whether the scene shows angles in degrees."""
    return bool(context.scene.unit_settings.system_rotation == "DEGREES")


def angle_text(context: Context, angle: float, decimals: int = 1) -> str:
    """An angle in the scene's unit."""
    return f"{degrees(angle):.{decimals}f}°" if uses_degrees(context) else f"{angle:.{decimals + 2}f} rad"


def paragraph(layout: Any, context: Context, text: str, icon: Any = "NONE", *, is_name: bool = False) -> None:
    """Text that is wrapped to the sidebar's width. A name is not translated."""
    scale = context.preferences.system.ui_scale or 1
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    width = context.region.width - (_MARGINS + _ICON_WIDTH * (icon != "NONE")) * scale
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(wrapped(text if is_name else translated(text), width)):
        column.label(text=line, icon="BLANK1" if number and icon != "NONE" else icon, translate=False)


def wrapped(text: str, width: float) -> list[str]:
    """Lines no wider than so many pixels in the present font size. A longer word, such as a name, is broken."""
    lines: list[str] = []
    for gap, word in _WORD.findall(text):
        if lines and blf.dimensions(0, longer := lines[-1] + " " * bool(gap) + word)[0] <= width:
            lines[-1] = longer
        elif blf.dimensions(0, word)[0] <= width:
            lines.append(word)
        else:
            lines.append(word[0])
            for letter in word[1:]:
                if blf.dimensions(0, lines[-1] + letter)[0] > width:
                    lines.append("")
                lines[-1] += letter
    return lines
