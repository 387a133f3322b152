"""What the panel remembers of the latest jobs. None of it is saved, and it goes when it may no longer be true."""

from collections.abc import Callable
from dataclasses import dataclass, field
from random import randrange
from typing import Any

import bpy

from ...errors import RotationToolsError
from ...report import Finding, Report, Result
from ..hints import Context
from ..words import translated


@dataclass
class PanelState:
    """Holds names and numbers only, since undo invalidates references to Blender's data."""

    report: Report | None = None
    rows: list[Result | str] = field(default_factory=list)
    """The report's results and notes, as they are listed."""
    call: tuple[str, dict[str, Any]] | None = None
    """The operator that made the report and its properties, for a button that runs it again."""
    conversion: dict[str, Any] = field(default_factory=dict)
    """The options of the latest conversion, for Convert Anyway."""
    stamp: int = 0
    """What the latest job that made an undo step left in its scene. If that is gone, so is the job."""
    findings: list[Finding] | None = None
    """None until something has been checked."""
    ranked: str | None = None
    """The name of the target that `ranking` is for."""
    ranking: list[tuple[str, float]] = field(default_factory=list)
    typed: dict[tuple[object, ...], tuple[float, ...]] = field(default_factory=dict)
    """The numbers last typed into Inspect, by what they were typed for."""
    dragged_angle: float | None = None
    """While the gizmo's ring is being dragged."""
    trouble: dict[str, str] = field(default_factory=dict)
    """By tool, why the latest change of a live field did not fully take."""


latest = PanelState()
_undone = PanelState()


def remember(context: Context, report: Report, *, is_undo_step: bool) -> None:
    """Keep a job's report, and drop what the job may have made untrue."""
    latest.report, latest.trouble, _undone.stamp = report, {}, 0
    if is_undo_step:
        latest.stamp = context.scene.rotation_tools.last_job = randrange(1, 2**31)
    if report.done and report.tool != "Convert":  # which keeps the motion, and so the ranking
        latest.ranked = None


def edit_live(tool: str, edit: Callable[[], Report]) -> None:
    """Make the change of a slider or a field. That has no status bar, so any trouble is kept for its panel."""
    try:
        report = edit()
    except RotationToolsError as error:
        messages = [str(error)]
    else:
        messages = [f"{result.target}: {translated(result.reason)}" for result in report.skipped]
        messages += [f"{result.target}: {translated(note)}" for result in report.results for note in result.notes]
    latest.trouble = {tool: messages[0]} if messages else {}


def redraw(context: Context) -> None:
    """Show a change of the memory, which Blender knows nothing about."""
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type in ("VIEW_3D", "GRAPH_EDITOR", "DOPESHEET_EDITOR"):
                area.tag_redraw()


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _forget(*_: Any) -> None:
    for each in (latest, _undone):
        vars(each).update(vars(PanelState()))


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _follow_undo(*_: Any) -> None:
    """Put the report aside while its job is undone. Any other undo leaves it."""
    stamps = {scene.rotation_tools.last_job for scene in bpy.data.scenes}  # type: ignore[attr-defined]
    if latest.stamp and latest.stamp not in stamps:
        vars(_undone).update(vars(latest))
        vars(latest).update(vars(PanelState()))
    elif latest.report is None and _undone.stamp and _undone.stamp in stamps:
        vars(latest).update(vars(_undone))
    latest.ranked, latest.typed, latest.trouble = None, {}, {}


def _occasions() -> list[tuple[Any, Any]]:
    handlers = bpy.app.handlers
    return [(handlers.load_post, _forget), (handlers.undo_post, _follow_undo), (handlers.redo_post, _follow_undo)]


def register() -> None:
    """Keep in step with loading a file, undo and redo."""
    for handlers, handler in _occasions():
        handlers.append(handler)


def unregister() -> None:
    """Undo `register`."""
    for handlers, handler in _occasions():
        handlers.remove(handler)
    _forget()
