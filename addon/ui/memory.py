"""What the panel remembers of the latest jobs. None of it is saved, and it goes when it may no longer be true."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import bpy

from ..errors import RotationToolsError
from ..report import Finding, Report
from .hints import Context


@dataclass
class Memory:
    """Holds names and numbers only, since undo invalidates references to Blender's data."""

    report: Report | None = None
    conversion: dict[str, Any] = field(default_factory=dict)
    """The options of the latest conversion, for Convert Anyway."""
    findings: list[Finding] | None = None
    """None until something has been checked."""
    ranked: str | None = None
    """The name of the target that `ranking` is for."""
    ranking: list[tuple[str, float]] = field(default_factory=list)
    typed: dict[tuple[object, ...], tuple[float, ...]] = field(default_factory=dict)
    """The numbers last typed into Inspect, by what they were typed for."""
    trouble: dict[str, str] = field(default_factory=dict)
    """By tool, why the latest change of a live field did not fully take."""


latest = Memory()


def remember(report: Report) -> None:
    """Keep a job's report, and drop what the job may have made untrue."""
    latest.report, latest.trouble = report, {}
    if report.done and report.tool != "Convert":  # which keeps the motion, and so the ranking
        latest.ranked = None


def edit_live(tool: str, edit: Callable[[], Report]) -> None:
    """Make the change of a slider or a field. That has no status bar, so any trouble is kept for its panel."""
    try:
        report = edit()
    except RotationToolsError as error:
        messages = [str(error)]
    else:
        messages = [f"{result.target}: {result.reason}" for result in report.skipped]
        messages += [f"{result.target}: {note}" for result in report.results for note in result.notes]
    latest.trouble = {tool: messages[0]} if messages else {}


def redraw(context: Context) -> None:
    """Show a change of the memory, which Blender knows nothing about."""
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _forget(*_: Any) -> None:
    vars(latest).update(vars(Memory()))


def _occasions() -> list[Any]:
    return [bpy.app.handlers.load_post, bpy.app.handlers.undo_post, bpy.app.handlers.redo_post]


def register() -> None:
    """Forget on loading a file, undo and redo."""
    for handlers in _occasions():
        handlers.append(_forget)


def unregister() -> None:
    """Undo `register`."""
    for handlers in _occasions():
        handlers.remove(_forget)
    _forget()
