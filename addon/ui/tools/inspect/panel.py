"""The Inspect panel. It reads the present pose only, never the animation."""

import re
from math import pi
from typing import Any

import numpy as np
from bpy.types import UILayout

from .... import rotmath
from ....messages import Message
from ....scene.objects.targets import Target
from ....scene.objects.targets import label as mode_label
from ....text import PROGRAMS
from ...hints import Context
from ...operators.selection import active, required_active, why_no_active
from ...reports import state
from ...sidebar.page import Page
from ...sidebar.properties import values_of
from ...sidebar.widgets import (
    SidebarPanel,
    angle_text,
    button,
    draw_trouble,
    form,
    label,
    paragraph,
    settings_of,
    shown_tool,
)
from ...words import translated
from ..convert.panel import convert_values
from . import operators
from .reading import Reading
from .settings import InspectSettings, ReadingOptions


def _draw(layout: UILayout, context: Context) -> None:
    if why_no_active(context):
        return
    target = Target(required_active(context))
    paragraph(layout, context, f"{target.owner.name} ({translated(mode_label(target.mode))})", "BLANK1", is_name=True)
    layout.use_property_split = False
    layout.row().prop(settings_of(context).inspect, "space", expand=True)
    form(layout).prop(settings_of(context).inspect, "program")
    draw_trouble(layout, context, "Inspect")


class _InspectSubpanel(SidebarPanel):
    bl_parent_id = "ROTATION_TOOLS_PT_main"

    @classmethod
    def poll(cls, context: Context) -> bool:
        owner = active(context) if shown_tool(context) == "INSPECT" else None
        return bool(owner and not why_no_active(context) and np.isfinite(Target(owner).rotation()).all())


class _FormPanel(_InspectSubpanel):
    """One form of the rotation, with buttons to copy and paste it in the header."""

    form = ""
    fields: tuple[str, ...] = ()

    def draw_header_preset(self, context: Context) -> None:
        values = {**values_of(settings_of(context).inspect, ReadingOptions), "form": self.form}
        row = self.layout.row(align=True)
        button(row, "copy_rotation", values, text="", icon="COPYDOWN", emboss=False)
        button(row, "paste_rotation", values, text="", icon="PASTEDOWN", emboss=False)
        row.separator()

    def draw(self, context: Context) -> None:
        layout = form(self.layout)
        for name in self.fields:
            layout.prop(settings_of(context).inspect, name)


class ROTATION_TOOLS_PT_euler(_FormPanel):
    """Euler angles in any order."""

    bl_label = "Euler"
    form = "EULER"

    def draw(self, context: Context) -> None:
        layout, settings = form(self.layout), settings_of(context).inspect
        if PROGRAMS[settings.program].has_orders:
            layout.prop(settings, "order")
        if settings.program in {"UNREAL", "ROS"}:
            _draw_parts(layout, settings, "euler", {0: "Roll", 1: "Pitch", 2: "Yaw"})
        else:
            layout.prop(settings, "euler")
        _draw_program_text(self.layout, context, self.form)


class ROTATION_TOOLS_PT_quaternion(_FormPanel):
    """The quaternion."""

    bl_label = "Quaternion"
    form, fields = "QUATERNION", ("quaternion", "w_last")

    def draw(self, context: Context) -> None:
        settings = settings_of(context).inspect
        if settings.program == "BLENDER":
            super().draw(context)
        else:
            _draw_parts(form(self.layout), settings, "quaternion", {1: "X", 2: "Y", 3: "Z", 0: "W"})
            _draw_program_text(self.layout, context, self.form)


class ROTATION_TOOLS_PT_axis_angle(_FormPanel):
    """The axis and the angle."""

    bl_label = "Axis Angle"
    bl_options = {"DEFAULT_CLOSED"}
    form, fields = "AXIS_ANGLE", ("angle", "axis")


class ROTATION_TOOLS_PT_rotation_vector(_FormPanel):
    """The rotation vector."""

    bl_label = "Rotation Vector"
    bl_options = {"DEFAULT_CLOSED"}
    form, fields = "ROTATION_VECTOR", ("rotation_vector",)


class ROTATION_TOOLS_PT_matrix(_FormPanel):
    """The matrix, which can be pasted but not edited."""

    bl_label = "Matrix"
    bl_options = {"DEFAULT_CLOSED"}
    form = "MATRIX"

    def draw(self, context: Context) -> None:
        row = self.layout.box().row()
        for numbers in Reading(required_active(context), settings_of(context).inspect).shown("MATRIX").T:
            column = row.column(align=True)
            for number in numbers:
                column.label(text=f"{number: z.3f}")


class ROTATION_TOOLS_PT_gimbal(_InspectSubpanel):
    """The gimbal meter, and the ranking of the orders."""

    bl_label = "Gimbal Lock"

    def draw(self, context: Context) -> None:
        layout, owner = self.layout.column(), required_active(context)
        target, order = Target(owner), Reading(owner, settings_of(context).inspect).order
        _draw_meter(layout, context, order, float(rotmath.gimbal_distance(target.rotation(), order)))
        layout.separator(factor=0.5)
        button(layout, "rank_orders", text="Rank Orders")
        if state.latest.ranked != target.result().target:
            return
        label(layout, "Over all its animation:")
        meters = layout.column(align=True)
        for order, margin in state.latest.ranking:
            _draw_meter(meters, context, order, margin)
        best = state.latest.ranking[0][0]
        if best == target.mode:
            label(layout, Message("{} is in use", best), "CHECKMARK")
        else:
            values = convert_values(context, mode=best, only_active=True, whole_armatures=False)
            button(layout, "convert", values, text=Message("Convert to {}", best))


def _draw_parts(layout: UILayout, settings: Any, name: str, labels: dict[int, str]) -> None:
    column = layout.column(align=True)
    for index, text in labels.items():
        column.prop(settings, name, index=index, text=translated(text), translate=False)


def _draw_program_text(layout: UILayout, context: Context, form_name: str) -> None:
    """What Copy gives, since the fields above are in the scene's unit and not the program's."""
    reading = Reading(required_active(context), settings_of(context).inspect)
    if reading.program != "BLENDER":
        text = reading.text(form_name, degrees=True, w_last=True)
        paragraph(layout, context, re.sub(r",(?=\S)", ", ", text), is_name=True)


def _draw_meter(layout: UILayout, context: Context, order: str, margin: float) -> None:
    """A bar that fills as gimbal lock comes nearer."""
    text = translated(Message("{}: {} from lock", order, angle_text(context, margin, 0)))
    layout.progress(factor=1 - margin / (pi / 2), text=text, translate=False)


CLASSES = (
    ROTATION_TOOLS_PT_euler,
    ROTATION_TOOLS_PT_quaternion,
    ROTATION_TOOLS_PT_axis_angle,
    ROTATION_TOOLS_PT_rotation_vector,
    ROTATION_TOOLS_PT_matrix,
    ROTATION_TOOLS_PT_gimbal,
)


def _draw_menu(layout: UILayout, context: Context) -> None:
    for operator in ("copy_rotation", "paste_rotation"):
        button(layout, operator, values_of(settings_of(context).inspect, ReadingOptions))
    button(layout, "rank_orders", text="Rank Euler Orders by Gimbal Lock")


PAGE = Page(
    identifier="INSPECT",
    number=8,
    label="Inspect",
    description="Read, type, copy and paste the active rotation in any form",
    icon="VIEWZOOM",
    manual="inspect",
    draw=_draw,
    menu=_draw_menu,
    settings=("inspect", InspectSettings),
    classes=(*operators.CLASSES, *CLASSES),
)
