"""The Convert page."""

from typing import Any

from bpy.types import Menu, PropertyGroup, UILayout

from ....messages import Message
from ....report import Report
from ...hints import Context
from ...sidebar import properties
from ...sidebar.page import Page
from ...sidebar.properties import values_of
from ...sidebar.widgets import button, draw_scope, main_button, scope_value, settings_of
from . import operators
from .options import MODES, ConvertOptions, draw_method


class ConvertSettings(ConvertOptions, PropertyGroup):
    """What the Convert page is set to."""

    bones: properties.bones()


def convert_values(context: Context, **changes: Any) -> dict[str, Any]:
    """The panel's settings, for the operator."""
    settings = settings_of(context).convert
    return {**values_of(settings, ConvertOptions), **scope_value(context, settings), **changes}


class ROTATION_TOOLS_MT_convert(Menu):
    """An entry for each mode."""

    bl_label = "Convert Rotation Mode"
    bl_description = "Change the rotation mode of the selection, keeping its motion"

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        for mode, label, _, _ in MODES:
            button(layout, "convert", convert_values(context, mode=mode), text=Message("Convert to {}", label))


def _draw(layout: UILayout, context: Context) -> None:
    settings = settings_of(context).convert
    layout.prop(settings, "mode")
    draw_scope(layout, context, settings)
    main_button(layout, "convert", convert_values(context), "Convert")


def _draw_options(layout: UILayout, context: Context) -> None:
    draw_method(layout, settings_of(context).convert)
    layout.separator(factor=0.5)
    button(layout, "convert", convert_values(context, dry_run=True), text="Dry Run")


def _draw_remedy(layout: UILayout, context: Context, report: Report) -> None:
    if operators.forcible():
        button(layout, "convert_anyway")


PAGE = Page(
    identifier="CONVERT",
    number=0,
    label="Convert Rotation Mode",
    description="Change between Euler, quaternion and axis-angle, keeping the motion",
    icon="FILE_REFRESH",
    manual="convert",
    draw=_draw,
    options=_draw_options,
    menu=lambda layout, _: layout.menu("ROTATION_TOOLS_MT_convert"),
    remedy=_draw_remedy,
    in_editors=True,
    settings=("convert", ConvertSettings),
    classes=(*operators.CLASSES, ROTATION_TOOLS_MT_convert),
)
