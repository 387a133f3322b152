"""The Pivot panel."""

from ..hints import Context
from ..widgets import SectionPanel, SidebarPanel, button, form, prominent, settings_of
from . import fields
from .options import AlignOptions, ScaleOptions, TurnOptions
from .settings import move_values


class ROTATION_TOOLS_PT_pivot(SectionPanel):
    """The pivot, the axis and the Rotate button."""

    bl_label = "Pivot"
    icon = "PIVOT_CURSOR"

    def draw(self, context: Context) -> None:
        layout, settings = form(self.layout), settings_of(context).pivot
        row = layout.row(align=True)
        button(row, "pick", {"element": "VERTEX"}, text="Pick Vertex")
        button(row, "pick", {"element": "EDGE"}, text="Pick Edge")
        layout.separator(factor=0.5)
        fields.draw_pivot(layout, context, settings)
        fields.draw_turn(layout, settings)
        fields.draw_timing(layout, settings)
        layout.separator(factor=0.5)
        row = prominent(layout)
        button(row, "rotate", move_values(context, TurnOptions), text="Rotate")
        toggle = row.row(align=True)
        toggle.scale_x = 1.25
        toggle.prop(settings, "show_gizmo", text="", icon="GIZMO")


class _PivotSubpanel(SidebarPanel):
    bl_parent_id = "ROTATION_TOOLS_PT_pivot"
    bl_options = {"DEFAULT_CLOSED"}


class ROTATION_TOOLS_PT_pivot_options(_PivotSubpanel):
    """Looping, following the parent and tolerances."""

    bl_label = "Pivot Options"

    def draw(self, context: Context) -> None:
        fields.draw_keying(form(self.layout), settings_of(context).pivot)


class ROTATION_TOOLS_PT_scale(_PivotSubpanel):
    """Scale about the same pivot."""

    bl_label = "Scale About Pivot"

    def draw(self, context: Context) -> None:
        layout = form(self.layout)
        fields.draw_factors(layout, settings_of(context).pivot)
        layout.separator(factor=0.5)
        button(layout, "scale", move_values(context, ScaleOptions), text="Scale")


class ROTATION_TOOLS_PT_align(_PivotSubpanel):
    """Align about the same pivot."""

    bl_label = "Align About Pivot"

    def draw(self, context: Context) -> None:
        layout = form(self.layout)
        button(layout, "pick", {"element": "FACE"}, text="Pick Face")
        layout.separator(factor=0.5)
        fields.draw_directions(layout, context, settings_of(context).pivot)
        layout.separator(factor=0.5)
        button(layout, "align", move_values(context, AlignOptions), text="Align")


CLASSES = (ROTATION_TOOLS_PT_pivot, ROTATION_TOOLS_PT_pivot_options, ROTATION_TOOLS_PT_scale, ROTATION_TOOLS_PT_align)
