"""The Convert page."""

from collections import Counter

from bpy.types import Object, PropertyGroup, UILayout

from ....messages import Message, joined
from ...hints import Context, Values
from ...operators.selection import selected, why_wrong_mode
from ...sidebar import properties
from ...sidebar.page import Page
from ...sidebar.properties import values_of
from ...sidebar.widgets import (
    MenuBase,
    button,
    draw_dry_run,
    draw_scope,
    main_button,
    paragraph,
    scope_value,
    settings_of,
)
from . import operators
from .options import MODES, ConvertOptions, draw_method


class ConvertSettings(ConvertOptions, PropertyGroup):
    """What the Convert page is set to."""

    bones: properties.bones()
    limit_drift: properties.limit_drift()


def convert_values(context: Context, **changes: object) -> Values:
    """The panel's settings, for the operator."""
    settings = settings_of(context).convert
    return {**values_of(settings, ConvertOptions), **scope_value(context, settings), **changes}


class ROTATION_TOOLS_MT_convert(MenuBase):
    """An entry for each mode."""

    bl_label = "Convert Rotation Mode"
    bl_description = "Change the rotation mode of the selection, keeping its motion"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        for mode, label, _, _ in MODES:
            button(layout, "convert", convert_values(context, mode=mode), text=Message("Convert to {}", label))


def present_modes(context: Context) -> str:
    """The modes of what the button would convert, the most common first. Empty if there is nothing."""
    owners = [] if why_wrong_mode(context) else selected(context)
    if scope_value(context, settings_of(context).convert)["whole_armatures"]:
        rigs = context.objects_in_mode if context.mode == "POSE" else ()
        objects = dict.fromkeys(each.id_data for each in owners or rigs)
        owners = [
            each for obj in objects if isinstance(obj, Object) for each in (obj.pose.bones if obj.pose else [obj])
        ]
    counts = Counter(owner.rotation_mode for owner in owners)
    labels = {mode: label for mode, label, _, _ in MODES}
    if len(counts) == 1:
        return labels[owners[0].rotation_mode]
    return joined(", ", (Message("{} ({:,})", labels[mode], count) for mode, count in counts.most_common()))


def _draw(layout: UILayout, context: Context) -> None:
    settings = settings_of(context).convert
    if modes := present_modes(context):
        paragraph(layout, context, Message("Now: {}", modes), "BLANK1")
    layout.prop(settings, "mode")
    draw_scope(layout, context, settings)
    main_button(layout, "convert", convert_values(context), "Convert")


def _draw_options(layout: UILayout, context: Context) -> None:
    draw_method(layout, settings_of(context).convert)
    draw_dry_run(layout, "convert", convert_values(context))


PAGE = Page(
    identifier="CONVERT",
    number=0,
    label="Convert Rotation Mode",
    description="Change between Euler, quaternion and axis-angle, keeping the motion",
    manual="convert",
    draw=_draw,
    options=_draw_options,
    menu=lambda layout, _: layout.menu("ROTATION_TOOLS_MT_convert"),
    in_editors=True,
    settings=("convert", ConvertSettings),
    classes=(*operators.CLASSES, ROTATION_TOOLS_MT_convert),
)
