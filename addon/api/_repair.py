"""Check and Repair."""

from collections.abc import Iterable

from bpy.types import Action

from ..jobs import validate
from ..report import Finding, Report
from ..scene.targets import resolve
from ..tools import repair as _repair
from ._types import Progress, Targets


def check(targets: Targets, *, actions: Iterable[Action] | None = None, progress: Progress = None) -> Report:
    """List flips, stretches near gimbal lock, zero quaternions and idle curves in `Report.findings`."""
    return _repair.check(resolve(targets), validate.actions(actions), progress)


def repair(
    targets: Targets,
    *,
    findings: Iterable[Finding] | None = None,
    actions: Iterable[Action] | None = None,
    dry_run: bool = False,
    progress: Progress = None,
) -> Report:
    """Fix the flips that are surely faults, and list the doubtful ones; or fix just these `findings` from `check`.

    Every keyed pose stays as it is.
    """
    return _repair.repair(
        resolve(targets), validate.actions(actions), validate.findings(findings), progress, dry_run=dry_run
    )
