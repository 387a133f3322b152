"""The last report as rows of a list, and going to the target of one."""

from ...report import Report, Result
from ..hints import Context
from ..operators.selection import go_to, named
from . import listing, state


def rows_of(report: Report) -> list[Result | str]:
    """Skipped targets, the report's own notes, targets with notes, and then the others, the largest error first."""
    worth_a_row = [
        result for result in report.results if result.status != "UNCHANGED" or result.notes or len(report.results) == 1
    ]
    others = sorted((each for each in worth_a_row if each.status != "SKIPPED"), key=lambda r: (not r.notes, -r.error))
    return [*report.skipped, *report.notes, *others]


def list_results(context: Context, report: Report) -> None:
    """Show this report's rows in the panel, with none chosen."""
    rows = state.latest.rows = rows_of(report)
    names = (row if isinstance(row, str) else row.target for row in rows)
    listing.fill(context.window_manager.rotation_tools_results, names, _go_to)


def _go_to(context: Context, index: int) -> None:
    rows = state.latest.rows
    if index < len(rows) and isinstance(row := rows[index], Result):
        go_to(context, named(row.object, row.bone))
