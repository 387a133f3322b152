"""The Convert panel."""

from typing import Any

from bpy.types import PropertyGroup

from ..hints import Context
from ..properties import values_of
from ..widgets import SectionPanel, SidebarPanel, button, draw_scope, form, paragraph, prominent, settings_of
from .operators import forcible
from .options import ConvertOptions, draw_method


class ConvertSettings(ConvertOptions, PropertyGroup):
    """What the Convert panel is set to."""


def convert_values(context: Context, **changes: Any) -> dict[str, Any]:
    """The panel's settings, for the operator."""
    return {**values_of(settings_of(context).convert, ConvertOptions), **changes}


class ROTATION_TOOLS_PT_convert(SectionPanel):
    """The mode and the button."""

    bl_label = "Convert"
    icon = "FILE_REFRESH"

    def draw(self, context: Context) -> None:
        layout, settings = form(self.layout), settings_of(context).convert
        layout.prop(settings, "mode")
        draw_scope(layout, context, settings)
        layout.separator(factor=0.5)
        button(prominent(layout), "convert", convert_values(context), text="Convert")
        if skipped := forcible():
            layout.separator()
            others = f" And {len(skipped) - 1:,} more." if len(skipped) > 1 else ""
            paragraph(layout, context, f"Skipped {skipped[0].target}: {skipped[0].reason}{others}", "ERROR")
            button(layout, "convert_anyway")


class ROTATION_TOOLS_PT_convert_options(SidebarPanel):
    """The rest of Convert."""

    bl_label = "Convert Options"
    bl_parent_id = "ROTATION_TOOLS_PT_convert"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout = form(self.layout)
        draw_method(layout, settings_of(context).convert)
        layout.separator(factor=0.5)
        button(layout, "convert", convert_values(context, dry_run=True), text="Dry Run")


CLASSES = (ROTATION_TOOLS_PT_convert, ROTATION_TOOLS_PT_convert_options)
