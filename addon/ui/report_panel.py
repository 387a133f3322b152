"""The Last Report panel."""

from collections.abc import Iterator
from heapq import nsmallest

from ..report import Report, Result
from . import memory
from .hints import Context
from .tool import Command, Outcome
from .widgets import SectionPanel, button, paragraph

_MOST_TARGETS = 8
_MOST_NOTES = 3


def entries(report: Report) -> Iterator[tuple[str, str]]:
    """Paragraphs with their icons: skipped targets, then those with notes, then the largest errors. Always few."""
    yield report.summary(), "NONE"
    worth_a_line = [
        result for result in report.results if result.status != "UNCHANGED" or result.notes or len(report.results) == 1
    ]
    for result in nsmallest(_MOST_TARGETS, worth_a_line, key=_urgency):
        yield f"{result.target}: {result.describe()}", "ERROR" if result.status == "SKIPPED" else "CHECKMARK"
        yield from ((note, "BLANK1") for note in result.notes[:_MOST_NOTES])
    if len(worth_a_line) > _MOST_TARGETS:
        yield f"And {len(worth_a_line) - _MOST_TARGETS:,} more. Copy the report to read all.", "BLANK1"
    yield from ((note, "INFO") for note in report.notes[:_MOST_NOTES])


def _urgency(result: Result) -> tuple[bool, bool, float]:
    return result.status != "SKIPPED", not result.notes, -result.error


class ROTATION_TOOLS_OT_copy_report(Command):
    """Copies the whole report."""

    bl_idname = "rotation_tools.copy_report"
    bl_label = "Copy Report"
    bl_description = "Copy the whole of the last report to the clipboard"
    bl_options = {"INTERNAL"}

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return None if memory.latest.report else "Run one of the tools first"

    def perform(self, context: Context) -> Outcome:
        context.window_manager.clipboard = str(memory.latest.report)
        self.report({"INFO"}, "Copied the report")
        return {"FINISHED"}


class ROTATION_TOOLS_PT_report(SectionPanel):
    """Shows once there is a report."""

    bl_label = "Last Report"
    icon = "TEXT"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return memory.latest.report is not None

    def draw_header_preset(self, context: Context) -> None:
        row = self.layout.row(align=True)
        button(row, "copy_report", text="", icon="COPYDOWN", emboss=False)
        row.separator()

    def draw(self, context: Context) -> None:
        layout = self.layout.column()
        for text, icon in entries(memory.latest.report) if memory.latest.report else ():
            paragraph(layout, context, text, icon)


CLASSES = (ROTATION_TOOLS_OT_copy_report, ROTATION_TOOLS_PT_report)
