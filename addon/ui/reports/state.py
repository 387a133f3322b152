"""What the panel remembers of the latest jobs. None of it is saved, and it goes when it may no longer be true."""

from collections.abc import Callable
from dataclasses import dataclass, field
from random import randrange
from typing import NamedTuple

import bpy

from ...errors import RotationToolsError
from ...report import Finding, Report, Result
from ..handlers import Handlers
from ..hints import Context, Values
from ..words import translated


class Repeat(NamedTuple):
    """A call of `api` without its targets."""

    function: Callable[..., Report]
    arguments: tuple[object, ...]
    keywords: Values

    @property
    def outlasts_undo(self) -> bool:
        """Whether it holds no reference to Blender's data."""
        values = (*self.arguments, *self.keywords.values())
        items = (each for value in values for each in (value if isinstance(value, list) else [value]))
        return not any(isinstance(each, bpy.types.bpy_struct) for each in items)


@dataclass(repr=False, eq=False)
class PanelState:
    """What outlasts an undo holds names and numbers only, since that invalidates references to Blender's data."""

    report: Report | None = None
    rows: list[Result | str] = field(default_factory=list)
    """The report's results and notes, as they are listed."""
    call: tuple[str, Values] | None = None
    """The operator that made the report and its properties, for a button that runs it again."""
    forcible: Repeat | None = None
    """If `force` would override some of the report's skips."""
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
    latest.report, latest.forcible, latest.trouble, _undone.stamp = report, None, {}, 0
    if is_undo_step:
        latest.stamp = context.scene.rotation_tools.last_job = randrange(1, 2**31)
    if report.done and report.tool != "Convert":  # which keeps the motion, and so the ranking
        latest.ranked = None


def is_in_file(stamp: int) -> bool:
    """Whether the job with this stamp is the latest that a scene holds."""
    return bool(stamp) and any(scene.path_resolve("rotation_tools.last_job") == stamp for scene in bpy.data.scenes)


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


def _forget(*_: object) -> None:
    for each in (latest, _undone):
        vars(each).update(vars(PanelState()))


def _follow_undo(*_: object) -> None:
    """Put the report aside while its job is undone. Any other undo leaves it."""
    if latest.stamp and not is_in_file(latest.stamp):
        vars(_undone).update(vars(latest))
        vars(latest).update(vars(PanelState()))
    elif latest.report is None and is_in_file(_undone.stamp):
        vars(latest).update(vars(_undone))
    if latest.forcible and not latest.forcible.outlasts_undo:
        latest.forcible = None
    latest.ranked, latest.typed, latest.trouble = None, {}, {}


_HANDLERS = Handlers(load_post=_forget, undo_post=_follow_undo, redo_post=_follow_undo)


def register() -> None:
    """Keep in step with loading a file, undo and redo."""
    _HANDLERS.add()


def unregister() -> None:
    """Undo `register`."""
    _HANDLERS.remove()
    _forget()
