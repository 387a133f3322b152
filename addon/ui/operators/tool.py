"""What all operators have in common: polling, errors and the report."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from bpy.types import Operator, UILayout

from ...errors import Obstacle, RotationToolsError
from ...report import Report
from ..hints import Context, Outcome, Values
from ..reports import state
from ..reports.results import list_results
from ..words import translated_status, translated_tip
from .selection import why_no_selection

Progress = Callable[[float], None]


class Command(Operator):
    """An operator that says why it is disabled, and cancels with a message on bad input."""

    bl_options = {"REGISTER", "UNDO"}

    if TYPE_CHECKING:
        layout: UILayout  # never None while drawing

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        """What to do first, if the operator cannot run."""
        return why_no_selection(context)

    @classmethod
    def tooltip(cls, given: Any) -> str:
        """What a button with these property values does."""
        return cls.bl_description

    @classmethod
    def description(cls, context: Context, given: Any) -> str:
        return translated_tip(cls.tooltip(given))

    @classmethod
    def poll(cls, context: Context) -> bool:
        if reason := cls.why_not(context):
            cls.poll_message_set(translated_tip(reason))
        return reason is None

    def perform(self, context: Context) -> Outcome:
        """Do the work, or raise `RotationToolsError` before changing anything."""
        raise NotImplementedError

    def execute(self, context: Context) -> Outcome:
        return self.guarded(lambda: self.perform(context))

    def guarded(self, work: Callable[[], Outcome]) -> Outcome:
        """The outcome of some work; bad input cancels it with a message."""
        try:
            return work()
        except (RotationToolsError, Obstacle) as error:
            self.tell("ERROR", str(error))
            return {"CANCELLED"}

    def tell(self, level: Literal["INFO", "WARNING", "ERROR"], message: str) -> None:
        """Show a message in the status bar, as INFO, WARNING or ERROR."""
        self.report({level}, translated_status(message))

    def is_given(self, name: str) -> bool:
        """Whether the caller has set a property."""
        return self.properties.is_property_set(name)

    def imply(self, given: str, name: str, value: object) -> None:
        """Let one property stand for a choice in another, unless the caller has made that choice."""
        if self.is_given(given) and not self.is_given(name):
            setattr(self, name, value)


class Tool(Command):
    """An operator that calls `api` and shows its report. One that may take over a second is a `JobOperator`."""

    def run(self, context: Context, progress: Progress) -> Report:
        """Call `api`."""
        raise NotImplementedError

    def finish(self, context: Context, report: Report) -> None:
        """Bring the panel up to date with a report, or add to that report."""

    def perform(self, context: Context) -> Outcome:
        return self.conclude(context, self.run(context, context.window_manager.progress_update))

    def conclude(self, context: Context, report: Report) -> Outcome:
        """Show the report."""
        self.finish(context, report)
        skipped = report.skipped
        is_cancelled = len(skipped) == len(report.results)
        state.remember(context, report, is_undo_step="UNDO" in self.bl_options and not is_cancelled)
        state.latest.call = self.short_name, self.given_values()
        list_results(context, report)
        state.redraw(context)
        summary = report.summary(translated_status)
        if skipped:
            self.report({"WARNING"}, f"{summary}. {skipped[0].target}: {translated_status(skipped[0].reason)}")
        else:
            self.report({"WARNING" if report.needs_attention else "INFO"}, summary)
        return {"CANCELLED"} if is_cancelled else {"FINISHED"}

    @property
    def short_name(self) -> str:
        """The name within `bpy.ops.rotation_tools`."""
        return type(self).bl_idname.partition(".")[2]

    def given_values(self) -> Values:
        """The properties that are set, as plain values for another call."""
        fields = (each for each in self.properties.bl_rna.properties if not each.is_readonly)
        values = {each.identifier: getattr(self, each.identifier) for each in fields if self.is_given(each.identifier)}
        return {name: value[:] if hasattr(value, "__getitem__") else value for name, value in values.items()}
