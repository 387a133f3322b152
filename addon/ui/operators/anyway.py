"""Going ahead by force with the targets that a job has skipped."""

from functools import partial

from bpy.types import UILayout

from ...errors import RotationToolsError
from ...report import Report
from ..hints import Context
from ..reports import state
from .job import JobOperator
from .selection import named, why_wrong_mode


class Anyway(JobOperator):
    """Repeats the reported job with `force`, on just those targets, whatever is selected."""

    bl_options = {"UNDO"}
    function = ""
    """The name in `api` of the one whose jobs it repeats."""

    @classmethod
    def is_offered(cls) -> bool:
        """Whether the last report has a skip that it would override."""
        repeat = state.latest.forcible
        return repeat is not None and repeat.function.__name__ == cls.function

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_wrong_mode(context) if cls.is_offered() else "The last report has no skip that can be overridden"

    def call(self, context: Context) -> partial[Report]:
        report, repeat = state.latest.report, state.latest.forcible
        if not (report and repeat):
            raise RotationToolsError("The last report is gone. Run the tool again.")
        owners = [named(each.object, each.bone).owner for each in report.skipped if each.can_force]
        return partial(repeat.function, owners, *repeat.arguments, **{**repeat.keywords, "force": True})


def draw_anyway(layout: UILayout) -> None:
    """The button, if the last report has a skip that one of these operators overrides."""
    for operator in Anyway.__subclasses__():
        if operator.is_offered():
            layout.operator(operator.bl_idname)
