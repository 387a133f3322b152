"""The Rotation Tools panel, which shows one tool at a time, in the viewport and in the animation editors."""

from typing import TYPE_CHECKING

from bpy.props import PointerProperty
from bpy.types import Panel, PropertyGroup, UILayout

from ...messages import Message
from ..hints import Context
from ..operators import channels
from ..operators.selection import selected, why_no_selection
from ..reports.report_panel import draw_report
from ..tools.refresh.panel import draw_strip
from . import properties
from .chooser import CHOOSERS, chooser_of
from .pages import FEATURES
from .widgets import form, paragraph, section, settings_of

DEFAULT_TAB = "Animation"


class RotationToolsSettings(PropertyGroup):
    """What the panels are set to. Saved with each scene, and never read by an operator that a script calls."""

    last_job: properties.whole("Last Job", "Tells whether undo has taken back the job that is reported", hidden=True)


for _chooser in CHOOSERS:
    RotationToolsSettings.__annotations__.update(_chooser.declarations())
RotationToolsSettings.__annotations__.update(
    (name, PointerProperty(type=group)) for name, group in (each.settings for each in FEATURES if each.settings)
)


class _ToolPanel(Panel):
    bl_label = "Rotation Tools"
    bl_region_type = "UI"
    bl_category = DEFAULT_TAB

    if TYPE_CHECKING:
        layout: UILayout  # never None while drawing

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.space_data.type == "VIEW_3D" or channels.in_editor(context)

    def draw(self, context: Context) -> None:
        layout, chooser = self.layout, chooser_of(context)
        chooser.draw(layout, context)
        _draw_selection(layout, context)
        _, page = chooser.shown(settings_of(context))
        page.draw(layout if page.has_sections else form(layout), context)
        if page.options and (body := section(layout, f"{page.identifier}_options", "Options")):
            page.options(form(body), context)
        draw_strip(layout, context)
        draw_report(layout, context)


class ROTATION_TOOLS_PT_main(_ToolPanel):
    """In the viewport."""

    bl_space_type = "VIEW_3D"


class ROTATION_TOOLS_PT_graph_editor(_ToolPanel):
    """In the Graph Editor."""

    bl_space_type = "GRAPH_EDITOR"


class ROTATION_TOOLS_PT_dope_sheet(_ToolPanel):
    """In the Dope Sheet and the Action Editor."""

    bl_space_type = "DOPESHEET_EDITOR"


def _draw_selection(layout: UILayout, context: Context) -> None:
    """What the tools will act on."""
    owners = selected(context)
    if reason := why_no_selection(context) or (None if owners else channels.ASK_TO_SELECT):
        paragraph(layout, context, reason, "INFO")
        return
    bones = sum(owner.id_data != owner for owner in owners)
    if len(owners) == 1:
        text = owners[0].name
    elif 0 < bones < len(owners):
        text = Message("{:,} objects and bones", len(owners))
    else:
        text = Message("{:,} bones", bones) if bones else Message("{:,} objects", len(owners))
    paragraph(layout, context, text, "BONE_DATA" if bones else "OBJECT_DATA", is_name=len(owners) == 1)


PANELS = (ROTATION_TOOLS_PT_main, ROTATION_TOOLS_PT_graph_editor, ROTATION_TOOLS_PT_dope_sheet)
CLASSES = (RotationToolsSettings, *PANELS)
