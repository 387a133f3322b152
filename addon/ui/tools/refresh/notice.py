"""What Auto Update has to say. It has no report of its own, and must not push the last one aside."""

from typing import Any

import bpy
from bpy.types import UILayout

from ....report import Report
from ...hints import Context
from ...operators import running
from ...reports.state import redraw
from ...sidebar.widgets import paragraph
from ...words import translated

_SECONDS = 8

standing: dict[str, str] = {}
"""By target, why its in-betweens did not follow the latest edit."""
_said: set[str] = set()


def tell_of(context: Context, report: Report) -> None:
    """Keep skips for the panel. Put a skip or a note in the status bar, but only the first time."""
    before, lines = dict(standing), []
    for result in report.results:
        standing.pop(result.target, None)
        texts = {"SKIPPED": [result.reason], "DONE": result.notes}.get(result.status, [])
        lines += [f"{result.target}: {translated(text)}" for text in texts]
        if result.status == "SKIPPED":
            standing[result.target] = lines[-1]
    if new := [line for line in lines if line not in _said]:
        _said.update(new)
        _show(context, new[0])
    if standing != before:
        redraw(context)


def withdraw(report: Report) -> None:
    """Drop what stands for the targets of a report, which now speaks for them."""
    for result in report.results:
        standing.pop(result.target, None)


def draw(layout: UILayout, context: Context, target: str) -> None:
    """What stands for one target."""
    if target in standing:
        paragraph(layout, context, standing[target], "ERROR", is_name=True)


def clear() -> None:
    """Forget all."""
    standing.clear()
    _said.clear()
    if bpy.app.timers.is_registered(_hide):
        bpy.app.timers.unregister(_hide)
        _hide()


def _show(context: Context, line: str) -> None:
    if context.workspace:
        context.workspace.status_text_set(lambda bar, _: bar.layout.label(text=line, icon="INFO", translate=False))
        if bpy.app.timers.is_registered(_hide):
            bpy.app.timers.unregister(_hide)
        bpy.app.timers.register(_hide, first_interval=_SECONDS, persistent=True)


def _hide() -> None:
    workspace: Any = bpy.context.workspace
    if workspace and not running.is_busy():
        workspace.status_text_set(None)
