"""The report's buttons that take a job back and bake: what it was skipped for, or all of it by force."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import bpy
from bpy.types import UILayout

from ....errors import RotationToolsError
from ....report import Report
from ...hints import Context, Icon, Outcome, Values
from ...operators.job import JobOperator
from ...operators.running import invoke_later, operator_named
from ...operators.selection import named, why_wrong_mode
from ...operators.tool import Command
from ...reports import state
from ...sidebar import properties
from ...sidebar.widgets import button, paragraph, settings_of
from ...words import translated
from .operators import PrecisionOptions

_MOST_NOTES = 4


@dataclass(repr=False, eq=False)
class _Retry:
    """Holds names and numbers only, as it outlasts an undo."""

    targets: list[tuple[str, str | None]]
    options: Values
    """For `api.bake_playback`."""
    stamp: int
    """That of the job, if it is to be undone first."""
    call: tuple[str, Values] | None = None
    """The operator to run after the bake. What it did to its other targets must not be done twice."""
    is_undone: bool = False
    baked: Report | None = None

    latest: ClassVar["_Retry | None"] = None

    @classmethod
    def of_report(cls) -> "_Retry | None":
        """What would clear the skips of the last report, if baking does."""
        report, call = state.latest.report, state.latest.call
        skipped = [each for each in report.skipped if each.bake_first] if report else []
        if not (report and call and skipped) or report.dry_run or report.tool == "Bake Playback":
            return None
        ends = [end for each in skipped for end in each.bake_frames or ()]
        targets = list(dict.fromkeys(target for each in skipped for target in each.bake_first))
        is_harmless = not report.done or report.tool == "Convert"
        return cls(targets, {"frames": (min(ends), max(ends))}, 0 if is_harmless else state.latest.stamp, call)

    @classmethod
    def by_force(cls) -> "_Retry | None":
        """The last bake, if force would clear a skip. It takes all targets: a child makes up for its parent's shear."""
        report, repeat = state.latest.report, state.latest.forcible
        if not (report and repeat and report.tool == "Bake Playback"):
            return None
        targets = [(each.object, each.bone) for each in report.results]
        stamp = state.latest.stamp if report.done else 0
        return cls(targets, {**repeat.keywords, "force": True}, stamp)

    @property
    def must_undo(self) -> bool:
        """Whether the file still holds a job that is to be undone."""
        return state.is_in_file(self.stamp)

    def undo(self) -> None:
        """Take back the job, if it is the last step. Anything that the artist has done since stays."""
        steps: Any = bpy.ops.ed
        if self.must_undo and steps.undo.poll():
            steps.undo()
            self.is_undone = not self.must_undo
            if not self.is_undone:
                steps.redo()


class ROTATION_TOOLS_OT_bake_and_retry(Command):
    """Starts the steps, each of which is an undo step of its own."""

    bl_idname = "rotation_tools.bake_and_retry"
    bl_label = "Bake Playback and Run Again"
    bl_description = (
        "Bake what the skipped targets play into keys, and mute its sources.\n"
        "Then run the last tool again with the same settings"
    )
    bl_options = {"INTERNAL"}

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_wrong_mode(context) if _Retry.of_report() else "The last report has no skip that baking clears"

    def perform(self, context: Context) -> Outcome:
        if retry := _Retry.of_report():
            _Retry.latest = retry
            _start(context, "bake_skipped", {}, retry.undo)
        return {"FINISHED"}


class ROTATION_TOOLS_OT_bake_anyway(Command):
    """Bakes again by force, in the place of the last bake if that can be undone, and otherwise after it."""

    bl_idname = "rotation_tools.bake_anyway"
    bl_label = "Bake Anyway"
    bl_description = (
        "Bake the skipped targets too: the nearest poses without shear, with every joint in its place.\n"
        "The report gives the true error, and names whatever else moves"
    )
    bl_options = {"INTERNAL"}

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_wrong_mode(context) if _Retry.by_force() else "The last report has no skip that can be overridden"

    def perform(self, context: Context) -> Outcome:
        if retry := _Retry.by_force():
            _Retry.latest = retry
            # A script's call makes no undo step, so an undo would take back more than the bake.
            _start(context, "bake_skipped", {}, retry.undo if _is_in_a_window(context) else None)
        return {"FINISHED"}


class ROTATION_TOOLS_OT_bake_skipped(JobOperator):
    """Bakes for those two. Before another tool, it takes the tolerances of the Playback page."""

    bl_idname = "rotation_tools.bake_skipped"
    bl_label = "Bake Playback"
    bl_description = "Bake what the skipped targets play into keys"
    bl_options = {"INTERNAL", "UNDO"}

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_wrong_mode(context) if _Retry.latest else "The last report has no skip that baking clears"

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        retry = _Retry.latest
        if retry is None or (retry.call and retry.must_undo):
            raise RotationToolsError(
                "Running again would change the other targets twice. Undo the last tool, then use Bake Playback."
            )
        self.properties.again = retry.is_undone  # so that a cancel brings the job back
        precision = properties.values_of(settings_of(context).bake_playback, PrecisionOptions)
        return partial(
            api.bake_playback, [named(*each).owner for each in retry.targets], **{**precision, **retry.options}
        )

    def conclude(self, context: Context, report: Report) -> Outcome:
        outcome = super().conclude(context, report)
        if (retry := _Retry.latest) and retry.call and report.done and not report.skipped:
            retry.baked = report
            _start(context, *retry.call)
        return outcome


def draw_remedy(layout: UILayout, context: Context, report: Report) -> None:
    """The buttons; or afterward, what the bake has muted, since the report is by then that of the tool."""
    retry = _Retry.latest
    if retry and retry.baked and report is not retry.baked and state.latest.call == retry.call:
        icon: Icon = "ERROR" if retry.baked.needs_attention else "CHECKMARK"
        paragraph(layout, context, retry.baked.summary(translated), icon, is_name=True)
        results = sorted(retry.baked.done, key=lambda result: not result.has_side_effects)
        for note in list(dict.fromkeys(note for result in results for note in result.notes[::-1]))[:_MOST_NOTES]:
            paragraph(layout, context, note, "BLANK1")
    if _Retry.of_report():
        button(layout, "bake_and_retry")
    if _Retry.by_force():
        button(layout, "bake_anyway")


def _is_in_a_window(context: Context) -> bool:
    return context.area is not None and not bpy.app.background


def _start(context: Context, operator: str, values: Values, first: Callable[[], None] | None = None) -> None:
    """In a window, once the present operator is over. A script gets its result at once."""
    if _is_in_a_window(context):
        invoke_later(context, operator, values, first)
        return
    if first:
        first()
    operator_named(operator)(**values)


CLASSES = (ROTATION_TOOLS_OT_bake_and_retry, ROTATION_TOOLS_OT_bake_anyway, ROTATION_TOOLS_OT_bake_skipped)
