"""The pages that clean up: Check and Repair, and Simplify."""

from bpy.types import PropertyGroup, UILayout

from ...hints import Context, Values
from ...operators import channels
from ...reports import state
from ...sidebar import properties
from ...sidebar.page import Page
from ...sidebar.widgets import (
    button,
    draw_scope,
    draw_trouble,
    form,
    label,
    main_button,
    paragraph,
    prominent,
    scope_value,
    section,
    settings_of,
)
from ..trail import gizmo as trail
from . import operators, options
from .findings import ROTATION_TOOLS_UL_findings, finding_at
from .options import ScopeOptions, SimplifyOptions


class RepairSettings(ScopeOptions, SimplifyOptions, PropertyGroup):
    """What both pages are set to."""

    bones: properties.bones()
    limit_drift: properties.limit_drift()
    location: options.location(default=True)


def scope_values(context: Context) -> Values:
    """The panel's settings, for Check and Repair."""
    return scope_value(context, settings_of(context).repair)


def simplify_values(context: Context) -> Values:
    """The panel's settings, for Simplify."""
    values = properties.values_of(settings_of(context).repair, SimplifyOptions)
    if values["distance"]:
        del values["location_tolerance"]
    return {**scope_values(context), **values}


def _draw_repair(layout: UILayout, context: Context) -> None:
    draw_scope(layout, context, settings_of(context).repair)
    row = prominent(layout)
    button(row, "check", scope_values(context), text="Check")
    button(row, "repair", scope_values(context), text="Repair")
    trail.draw_toggle(row, context)
    if state.latest.findings:
        _draw_findings(layout, context)
    elif state.latest.findings is not None and state.latest.report and not state.latest.report.needs_attention:
        label(layout, "Nothing was found", "CHECKMARK")
    if not channels.in_editor(context) and (body := section(layout, "REPAIR_options", "Trail")):
        trail.draw_options(form(body), context)


def _draw_findings(layout: UILayout, context: Context) -> None:
    listing = context.window_manager.rotation_tools_findings
    layout.separator(factor=0.5)
    layout.template_list("ROTATION_TOOLS_UL_findings", "", listing, "rows", listing, "index", rows=2, maxrows=5)
    finding = finding_at(listing.index)
    if finding is None:
        paragraph(layout, context, "Click a finding to go there.")
        return
    paragraph(layout, context, str(finding))
    draw_trouble(layout, context, listing.path_from_id())
    if finding.fix != "NONE" and not finding.fixed:
        button(layout, "fix_finding", {"index": listing.index}, text="Fix This One", icon="MODIFIER")


def _draw_repair_menu(layout: UILayout, context: Context) -> None:
    button(layout, "check", scope_values(context), text="Check for Flips and Gimbal Lock")
    button(layout, "repair", scope_values(context))


def _draw_simplify(layout: UILayout, context: Context) -> None:
    settings = settings_of(context).repair
    options.draw_amount(layout, settings)
    draw_scope(layout, context, settings)
    main_button(layout, "simplify", simplify_values(context), "Simplify")


REPAIR = Page(
    identifier="REPAIR",
    number=6,
    label="Check and Repair",
    description="Find flips and gimbal lock, and fix what is surely a fault",
    manual="clean-up",
    draw=_draw_repair,
    has_sections=True,
    menu=_draw_repair_menu,
    in_editors=True,
    settings=("repair", RepairSettings),
    classes=(*operators.CLASSES, ROTATION_TOOLS_UL_findings),
)
SIMPLIFY = Page(
    identifier="SIMPLIFY",
    number=7,
    label="Simplify",
    description="Replace dense keys with as few as play within a tolerance",
    manual="simplify",
    draw=_draw_simplify,
    options=lambda layout, context: options.draw_keys(layout, settings_of(context).repair),
    menu=lambda layout, context: button(layout, "simplify", simplify_values(context)),
    in_editors=True,
)
