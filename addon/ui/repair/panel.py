"""The Clean Up panel: Check, Repair and Simplify."""

from typing import Any

from bpy.types import PropertyGroup, UILayout

from .. import memory, properties
from ..hints import Context
from ..widgets import SectionPanel, button, draw_scope, draw_trouble, form, paragraph, settings_of
from .findings import finding_at, listing_of
from .operators import ScopeOptions


class RepairSettings(ScopeOptions, PropertyGroup):
    """What the Clean Up panel is set to."""

    tolerance: properties.tolerance()


def scope_values(context: Context) -> dict[str, Any]:
    """The panel's settings, for Check and Repair."""
    return properties.values_of(settings_of(context).repair, ScopeOptions)


def simplify_values(context: Context) -> dict[str, Any]:
    """The panel's settings, for Simplify."""
    return {**scope_values(context), "tolerance": settings_of(context).repair.tolerance}


class ROTATION_TOOLS_PT_repair(SectionPanel):
    """The three buttons and the findings."""

    bl_label = "Clean Up"
    icon = "BRUSH_DATA"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, settings = form(self.layout), settings_of(context).repair
        draw_scope(layout, context, settings)
        row = layout.row(align=True)
        button(row, "check", scope_values(context), text="Check")
        button(row, "repair", scope_values(context), text="Repair")
        if memory.latest.findings:
            _draw_findings(layout, context, len(memory.latest.findings))
        elif memory.latest.findings is not None:
            layout.label(text="Nothing was found", icon="CHECKMARK")
        layout.separator()
        layout.prop(settings, "tolerance")
        button(layout, "simplify", simplify_values(context), text="Simplify")


def _draw_findings(layout: UILayout, context: Context, count: int) -> None:
    listing = listing_of(context)
    layout.separator(factor=0.5)
    layout.template_list("ROTATION_TOOLS_UL_findings", "", listing, "rows", listing, "index", rows=min(count, 6))
    finding = finding_at(listing.index)
    if finding is None:
        paragraph(layout, context, "Click a finding to go there.")
        return
    paragraph(layout, context, str(finding))
    draw_trouble(layout, context, "Check")
    if finding.fix != "NONE" and not finding.fixed:
        button(layout, "fix_finding", {"index": listing.index}, text="Fix This One", icon="MODIFIER")
