"""Building blocks of the panels."""

import re
from collections.abc import Callable
from math import degrees
from typing import TYPE_CHECKING, Any, Protocol

import blf
from bpy.types import Menu, PropertyGroup, UILayout

from ..hints import Context, Icon, Values
from ..operators import channels
from ..operators.running import operator_named
from ..reports import state
from ..words import translated
from .page import MERGED

_MARGINS = 44
"""Unscaled pixels of the sidebar's width that the tabs and the panel's padding take."""
_INDENT = 20
"""Those that a section or a box may take from its text besides."""
_ICON_WIDTH, _PADDING, _UNIT = 22, 14, 20
_SCRIPT = r"\u3040-\u30ff\u4e00-\u9fff"
_OPENING, _CLOSING = r"\u201c\uff08", r"\u201d\uff09\u3001\u3002\uff0c\uff1a\uff1b"
_WORD = rf"(\s*)([{_OPENING}]*(?:[^\s{_SCRIPT}{_OPENING}{_CLOSING}]+|\S)[{_CLOSING}]*)"
"""What stays on one line. Chinese and Japanese break after any character, but keep their punctuation with it."""


class _HasRange(Protocol):
    range_type: str


class _HasEasing(Protocol):
    easing: str


class MenuBase(Menu):
    """For the type checker, to which a layout may be None."""

    if TYPE_CHECKING:
        layout: UILayout


def settings_of(context: Context) -> Any:
    """The panel settings, which each scene has."""
    return context.scene.rotation_tools


def shown_tool(context: Context) -> str:
    """The identifier of the page that this editor's panel shows."""
    return page_in(settings_of(context), "editor_tool" if channels.in_editor(context) else "tool")


def page_in(settings: PropertyGroup, name: str) -> str:
    """The identifier of the page that shows for a stored choice."""
    stored: str = getattr(settings, name)
    return MERGED[stored][1] if stored in MERGED else stored


def section(
    layout: UILayout,
    name: str,
    title: str,
    *,
    closed: bool = True,
    draw_header: Callable[[UILayout], None] | None = None,
) -> UILayout | None:
    """A part of the panel that folds. Returns its body while it is open. `layout` must be the panel's own."""
    header, body = layout.panel(f"rotation_tools_{name}", default_closed=closed)
    label(header, title)
    if draw_header:
        draw_header(header)
    return body


def label(layout: UILayout, text: str, icon: Icon = "NONE") -> None:
    """A short line of text."""
    layout.label(text=translated(text), icon=icon, translate=False)


def form(layout: UILayout) -> UILayout:
    """A column with labels on the left and fields on the right."""
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    return column


def prominent(layout: UILayout) -> UILayout:
    """A row for a panel's main button."""
    row = layout.row(align=True)
    row.scale_y, row.use_property_split = 1.25, False
    return row


def button(
    layout: UILayout,
    operator: str,
    values: Values | None = None,
    *,
    text: str | None = None,
    icon: Icon = "NONE",
    emboss: bool = True,
) -> None:
    """A button that runs one of the add-on's operators with these property values. By default it has its label."""
    shown = translated(text) if text else text
    properties = layout.operator(f"rotation_tools.{operator}", text=shown, translate=not text, icon=icon, emboss=emboss)
    for name, value in (values or {}).items():
        setattr(properties, name, value)


def again_button(layout: UILayout, changes: Values, text: str) -> None:
    """A button that runs the reported job again, with some properties changed, if its operator has those."""
    operator, values = state.latest.call or ("", {})
    if operator and changes.keys() <= set(operator_named(operator).get_rna_type().properties.keys()):
        button(layout, operator, {**values, **changes}, text=text)


def main_button(layout: UILayout, operator: str, values: Values, text: str) -> None:
    """The button that a page ends in."""
    layout.separator(factor=0.5)
    button(prominent(layout), operator, values, text=text)


def draw_scope(layout: UILayout, context: Context, settings: PropertyGroup) -> None:
    """The checkbox that widens a job to all bones, where it can matter."""
    has_bones = context.mode == "POSE" or any(obj.type == "ARMATURE" for obj in context.selected_objects or ())
    if has_bones and not channels.in_editor(context):
        checkbox(layout, settings, _scope_setting(context))


def scope_value(context: Context, settings: PropertyGroup) -> dict[str, bool]:
    """The operator's property for that checkbox. An editor's channels say exactly which bones are meant."""
    return {"whole_armatures": getattr(settings, _scope_setting(context)) and not channels.in_editor(context)}


def _scope_setting(context: Context) -> str:
    """There are two, since a selected armature mostly stands for its bones, but a selected bone for itself."""
    return "whole_armatures" if context.mode == "POSE" else "bones"


def checkbox(layout: UILayout, holder: object, name: str) -> None:
    """A checkbox across the whole width, for a label that half of it would cut off."""
    row = layout.row()
    row.use_property_split = False
    row.prop(holder, name)


def draw_vector(layout: UILayout, holder: object, name: str) -> None:
    """Three numbers in one row."""
    row = layout.row(align=True)
    row.use_property_split = False
    for index in range(3):
        row.prop(holder, name, index=index, text="")


def draw_frames(layout: UILayout, holder: object) -> None:
    """The first and the last frame."""
    row = layout.row(align=True)
    row.use_property_split = False
    row.prop(holder, "frames", index=0, text="Start")
    row.prop(holder, "frames", index=1, text="End")


def draw_range(layout: UILayout, holder: _HasRange) -> None:
    """The kind of range, and its frames if they are typed."""
    layout.prop(holder, "range_type")
    if holder.range_type == "TYPED":
        draw_frames(layout, holder)


def draw_easing(layout: UILayout, holder: _HasEasing) -> None:
    """The easing, and its ends where it has a choice of them."""
    layout.prop(holder, "easing")
    if holder.easing not in ("LINEAR", "BEZIER"):
        layout.prop(holder, "ease")


def draw_tolerances(layout: UILayout, holder: object) -> None:
    """The tolerances for rotation and location, side by side. Scaling has only the second."""
    first, *others = (name for name in ("tolerance", "location_tolerance") if hasattr(holder, name))
    row = layout.row(align=True)
    row.prop(holder, first, text=translated("Tolerance"), translate=False)
    for name in others:
        row.prop(holder, name, text="")


def draw_drift(layout: UILayout, holder: object) -> None:
    """The tolerance in the world. The panel has a checkbox for it, where an operator takes zero for none."""
    if hasattr(holder, "limit_drift"):
        layout.prop(holder, "limit_drift")
    if getattr(holder, "limit_drift", True):
        layout.prop(holder, "distance")


def draw_dry_run(layout: UILayout, operator: str, values: Values) -> None:
    """The button that a page's options end in."""
    layout.separator(factor=0.5)
    button(layout, operator, {**values, "dry_run": True}, text="Dry Run")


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


def paragraph(layout: UILayout, context: Context, text: str, icon: Icon = "NONE", *, is_name: bool = False) -> None:
    """Text that is wrapped to the sidebar's width. A name is not translated."""
    width = (width_of_panel(context) - _INDENT - _ICON_WIDTH * (icon != "NONE")) * _use_the_font(context)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(wrapped(text if is_name else translated(text), width)):
        column.label(text=line, icon="BLANK1" if number and icon != "NONE" else icon, translate=False)


def width_of_panel(context: Context) -> float:
    """The room for a row, in unscaled pixels."""
    return float(context.region.width / (context.preferences.system.ui_scale or 1) - _MARGINS)


def cell(row: UILayout, context: Context, text: str) -> UILayout:
    """Room for a button, whose share of a row goes by the width of its text. Blender would give each the same."""
    room = row.row(align=True)
    room.ui_units_x = button_width(context, text) / _UNIT
    return room


def button_width(context: Context, text: str) -> float:
    """What a button with this text needs, in unscaled pixels."""
    scale = _use_the_font(context)
    return blf.dimensions(0, translated(text))[0] / scale + _PADDING


def _use_the_font(context: Context) -> float:
    """Have text measured as buttons draw it. Returns the scale of the interface."""
    scale: float = context.preferences.system.ui_scale or 1
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    return scale


def wrapped(text: str, width: float) -> list[str]:
    """Lines no wider than so many pixels in the present font size. A longer word, such as a name, is broken."""
    lines: list[str] = []
    for gap, word in re.findall(_WORD, text):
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
