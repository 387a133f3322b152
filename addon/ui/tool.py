"""What all operators have in common: polling, progress, errors and the report."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from bpy.types import Operator

from ..errors import Obstacle, RotationToolsError
from ..report import Report
from . import memory
from .hints import Context
from .selection import why_no_selection

Progress = Callable[[float], None]
Outcome = set[Any]


class Command(Operator):
    """An operator that says why it is disabled, and cancels with a message on bad input."""

    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        """What to do first, if the operator cannot run."""
        return why_no_selection(context)

    @classmethod
    def poll(cls, context: Context) -> bool:
        if reason := cls.why_not(context):
            cls.poll_message_set(reason)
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
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}

    def is_given(self, name: str) -> bool:
        """Whether the caller has set a property."""
        return self.properties.is_property_set(name)

    def imply(self, given: str, name: str, value: Any) -> None:
        """Let one property stand for a choice in another, unless the caller has made that choice."""
        if self.is_given(given) and not self.is_given(name):
            setattr(self, name, value)


class Tool(Command):
    """An operator that calls `api` and shows its report."""

    def run(self, context: Context, progress: Progress) -> Report:
        """Call `api`."""
        raise NotImplementedError

    def perform(self, context: Context) -> Outcome:
        with _progress(context) as progress:
            report = self.run(context, progress)
        memory.remember(report)
        memory.redraw(context)
        skipped = report.skipped
        if skipped:
            self.report({"WARNING"}, f"{report.summary()}. {skipped[0].target}: {skipped[0].reason}")
        else:
            self.report({"INFO"}, report.summary())
        return {"CANCELLED"} if len(skipped) == len(report.results) else {"FINISHED"}


@contextmanager
def _progress(context: Context) -> Iterator[Progress]:
    manager = context.window_manager
    manager.progress_begin(0, 1)
    try:
        manager.progress_update(0)
        yield manager.progress_update
    finally:
        manager.progress_end()
