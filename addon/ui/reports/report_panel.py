"""The section that shows the last report."""

from bpy.types import UILayout, UIList

from ...messages import Message
from ...report import Report, Result
from ..hints import Context, Icon, Outcome
from ..operators.anyway import draw_anyway
from ..operators.inclusion import draw_include
from ..operators.tool import Command
from ..sidebar.pages import FEATURES
from ..sidebar.widgets import again_button, button, draw_trouble, paragraph, section
from ..words import translated
from . import state

_MOST_NOTES = 6
_FEW_ROWS = 3
"""So many are written out, unless there are several targets to choose from."""


def draw_report(layout: UILayout, context: Context) -> None:
    """The summary, the ways to follow it up, and a list that scrolls, with the chosen row in full."""
    report, rows = state.latest.report, state.latest.rows
    body = report and section(layout, "report", _title(report), closed=False, draw_header=_draw_header)
    if not report or not body:
        return
    column = body.column()
    listing = context.window_manager.rotation_tools_results
    is_listed = len(rows) > _FEW_ROWS or sum(isinstance(row, Result) for row in rows) > 1
    if is_listed or _sums_up_more(report):
        paragraph(column, context, report.summary(translated), is_name=True)
    if is_listed:
        column.template_list("ROTATION_TOOLS_UL_results", "", listing, "rows", listing, "index", rows=2, maxrows=4)
    for row in rows[max(listing.index, 0) :][:1] if is_listed else rows:
        _draw_in_full(column, context, row)
    draw_trouble(column, context, listing.path_from_id())
    if report.bones_left_out:
        again_button(column, {"whole_armatures": True}, "Include All Bones")
    draw_include(column, report)
    draw_anyway(column)
    for remedy in filter(None, (feature.remedy for feature in FEATURES)):
        remedy(column, context, report)
    for line in report.clip_lines():
        paragraph(column, context, line, "ACTION")


def _title(report: Report) -> str:
    return Message("Report: {}", Message("{} (dry run)", report.tool) if report.dry_run else report.tool)


def _sums_up_more(report: Report) -> bool:
    """Whether the summary tells anything that the entry of a single target does not."""
    return len(report.results) != 1 or bool(report.bones_left_out or (report.findings and report.done))


def _draw_header(header: UILayout) -> None:
    button(header, "copy_report", text="", icon="COPYDOWN", emboss=False)


def _draw_in_full(layout: UILayout, context: Context, row: Result | str) -> None:
    if isinstance(row, str):
        paragraph(layout, context, row, "INFO")
        return
    paragraph(layout, context, f"{row.target}: {translated(row.describe())}", _icon_of(row), is_name=True)
    for note in row.notes[:_MOST_NOTES]:
        paragraph(layout, context, note, "BLANK1")
    if len(row.notes) > _MOST_NOTES:
        paragraph(
            layout,
            context,
            Message("And {:,} more. Copy the report to read all.", len(row.notes) - _MOST_NOTES),
            "BLANK1",
        )


def _icon_of(row: Result | str) -> Icon:
    if isinstance(row, str):
        return "INFO"
    return "ERROR" if row.status == "SKIPPED" else "INFO" if row.notes else "CHECKMARK"


class ROTATION_TOOLS_UL_results(UIList):
    """A line for each target and each note."""

    def draw_item(  # type: ignore[override]
        self,
        context: Context,
        layout: UILayout,
        data: object,
        item: object,
        icon: int,
        active: object,
        name: str,
        index: int,
    ) -> None:
        for row in state.latest.rows[index : index + 1]:
            text = translated(row) if isinstance(row, str) else row.bone or row.object
            layout.label(text=text, icon=_icon_of(row), translate=False)


class ROTATION_TOOLS_OT_copy_report(Command):
    """Copies the whole report."""

    bl_idname = "rotation_tools.copy_report"
    bl_label = "Copy Report"
    bl_description = "Copy the whole of the last report to the clipboard"
    bl_options = {"INTERNAL"}

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return None if state.latest.report else "Run one of the tools first"

    def perform(self, context: Context) -> Outcome:
        if report := state.latest.report:
            context.window_manager.clipboard = report.in_full(translated)
        self.tell("INFO", "Copied the report")
        return {"FINISHED"}


CLASSES = (ROTATION_TOOLS_OT_copy_report, ROTATION_TOOLS_UL_results)
