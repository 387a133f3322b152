"""The Rotation Tools panel, which shows one tool at a time, in the viewport and in the animation editors."""

from typing import Any

from bpy.props import PointerProperty
from bpy.types import PropertyGroup, UILayout

from ...messages import Message
from ..hints import Context
from ..operators import channels
from ..operators.selection import selected, why_no_selection
from ..reports.report_panel import draw_report
from . import properties
from .pages import PAGES
from .widgets import SidebarPanel, form, paragraph, section, settings_of, shown_tool

_PAGES = {page.identifier: page for page in PAGES}


def _tool_choice(*, in_editors: bool) -> Any:
    pages = [page for page in PAGES if page.in_editors or not in_editors]
    items: Any = [(page.identifier, page.label, page.description, page.icon, page.number) for page in pages]
    return properties.choice("Tool", "Tool that the panel shows", items)


class RotationToolsSettings(PropertyGroup):
    """What the panels are set to. Saved with each scene, and never read by an operator that a script calls."""

    tool: _tool_choice(in_editors=False)
    editor_tool: _tool_choice(in_editors=True)
    last_job: properties.whole("Last Job", "Tells whether undo has taken back the job that is reported", hidden=True)


RotationToolsSettings.__annotations__.update(
    (page.settings[0], PointerProperty(type=page.settings[1], name=page.label, description=page.description))
    for page in PAGES
    if page.settings
)


class _ToolPanel(SidebarPanel):
    bl_label = "Rotation Tools"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.space_data.type == "VIEW_3D" or channels.in_editor(context)

    def draw(self, context: Context) -> None:
        layout, page = self.layout, _PAGES.get(shown_tool(context), PAGES[0])
        layout.prop(settings_of(context), "editor_tool" if channels.in_editor(context) else "tool", text="")
        _draw_selection(layout, context)
        page.draw(form(layout), context)
        if page.options and (body := section(layout, f"{page.identifier}_options", "Options")):
            page.options(form(body), context)
        draw_report(layout, context)


class ROTATION_TOOLS_PT_main(_ToolPanel):
    """In the viewport."""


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
