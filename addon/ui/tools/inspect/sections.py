"""What the Inspect page draws. It reads the present pose only, never the animation."""

import re
from functools import partial
from math import pi

import numpy as np
from bpy.types import UILayout

from .... import rotmath
from ....messages import Message
from ....scene.objects.targets import Target
from ....scene.objects.targets import label as mode_label
from ....text import PROGRAMS
from ...hints import Context
from ...operators.selection import required_active, selected, why_no_active
from ...reports import state
from ...sidebar.properties import values_of
from ...sidebar.widgets import angle_text, button, draw_trouble, form, label, paragraph, section, settings_of
from ...words import translated
from ..convert.panel import convert_values
from .reading import Reading
from .settings import InspectSettings, ReadingOptions


def draw(layout: UILayout, context: Context) -> None:
    """The space and the program, a section for each form, and the gimbal meter."""
    if why_no_active(context):
        return
    target, settings = Target(required_active(context)), settings_of(context).inspect
    if selected(context) == [target.owner]:
        paragraph(layout, context, Message("Now: {}", mode_label(target.mode)), "BLANK1")
    else:
        paragraph(
            layout, context, f"{target.owner.name} ({translated(mode_label(target.mode))})", "BLANK1", is_name=True
        )
    layout.row().prop(settings, "space", expand=True)
    form(layout).prop(settings, "program")
    draw_trouble(layout, context, "Inspect")
    if not np.isfinite(target.rotation()).all():
        return
    for name, (title, draw_form) in _FORMS.items():
        header = partial(_draw_copy_and_paste, settings=settings, form_name=name)
        if body := section(layout, f"inspect_{name}", title, closed=name != "EULER", draw_header=header):
            draw_form(form(body), context, settings)
    if body := section(layout, "inspect_gimbal", "Gimbal Lock", closed=False):
        _draw_gimbal(body.column(), context, target)


def _draw_copy_and_paste(header: UILayout, settings: InspectSettings, form_name: str) -> None:
    values = {**values_of(settings, ReadingOptions), "form": form_name}
    row = header.row(align=True)
    button(row, "copy_rotation", values, text="", icon="COPYDOWN", emboss=False)
    button(row, "paste_rotation", values, text="", icon="PASTEDOWN", emboss=False)


def _draw_euler(layout: UILayout, context: Context, settings: InspectSettings) -> None:
    if PROGRAMS[settings.program].has_orders:
        layout.prop(settings, "order")
    if settings.program in {"UNREAL", "ROS"}:
        _draw_parts(layout, settings, "euler", {0: "Roll", 1: "Pitch", 2: "Yaw"})
    else:
        row = layout.row(align=True)
        row.use_property_split = False
        for index, axis in enumerate("XYZ"):
            row.prop(settings, "euler", index=index, text=axis)
    _draw_program_text(layout, context, "EULER")


def _draw_quaternion(layout: UILayout, context: Context, settings: InspectSettings) -> None:
    if settings.program == "BLENDER":
        layout.prop(settings, "quaternion")
        layout.prop(settings, "w_last")
    else:
        _draw_parts(layout, settings, "quaternion", {1: "X", 2: "Y", 3: "Z", 0: "W"})
        _draw_program_text(layout, context, "QUATERNION")


def _draw_axis_angle(layout: UILayout, context: Context, settings: InspectSettings) -> None:
    layout.prop(settings, "angle")
    layout.prop(settings, "axis")


def _draw_rotation_vector(layout: UILayout, context: Context, settings: InspectSettings) -> None:
    layout.prop(settings, "rotation_vector")


def _draw_matrix(layout: UILayout, context: Context, settings: InspectSettings) -> None:
    """It can be pasted but not edited."""
    row = layout.box().row()
    for numbers in Reading(required_active(context), settings).shown("MATRIX").T:
        column = row.column(align=True)
        for number in numbers:
            column.label(text=f"{number: z.3f}")


_FORMS = {
    "EULER": ("Euler", _draw_euler),
    "QUATERNION": ("Quaternion", _draw_quaternion),
    "AXIS_ANGLE": ("Axis Angle", _draw_axis_angle),
    "ROTATION_VECTOR": ("Rotation Vector", _draw_rotation_vector),
    "MATRIX": ("Matrix", _draw_matrix),
}


def _draw_gimbal(layout: UILayout, context: Context, target: Target) -> None:
    """The meter, and the ranking of the orders."""
    order = Reading(target.owner, settings_of(context).inspect).order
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


def _draw_parts(layout: UILayout, settings: InspectSettings, name: str, labels: dict[int, str]) -> None:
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
