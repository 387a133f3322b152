"""Check and Repair."""

from collections.abc import Iterable

from bpy.types import Action

from ..jobs import validate
from ..jobs.armatures import tell_of_bones_left_out, with_all_bones
from ..jobs.job import Job
from ..report import Finding, Report
from ..scene.objects.targets import resolve
from ..steps import Progress, Steps, all_at_once
from ..tools import repair as _repair
from ._types import Targets


@all_at_once
def check(
    targets: Targets,
    *,
    whole_armatures: bool = False,
    actions: Iterable[Action] | None = None,
    progress: Progress = None,
) -> Steps[Report]:
    """List flips, stretches near gimbal lock, zero quaternions and idle curves in `Report.findings`.

    With `whole_armatures`, an armature or any of its bones brings in all its bones.
    """
    chosen, clips = resolve(targets), validate.actions(actions)
    chosen = with_all_bones(chosen) if whole_armatures else chosen
    report = yield from _repair.check(Job("Check", chosen, progress=progress), clips)
    return tell_of_bones_left_out(report, chosen, clips)


@all_at_once
def repair(
    targets: Targets,
    *,
    whole_armatures: bool = False,
    findings: Iterable[Finding] | None = None,
    actions: Iterable[Action] | None = None,
    dry_run: bool = False,
    progress: Progress = None,
) -> Steps[Report]:
    """Fix the flips that are surely faults, and list the doubtful ones; or fix just these `findings` from `check`.

    Every keyed pose stays as it is, and the report lists all findings that remain.
    With `whole_armatures`, an armature or any of its bones brings in all its bones.
    """
    chosen, clips, only = resolve(targets), validate.actions(actions), validate.findings(findings)
    chosen = with_all_bones(chosen) if whole_armatures else chosen
    report = yield from _repair.repair(Job("Repair", chosen, dry_run=dry_run, progress=progress), clips, only)
    return tell_of_bones_left_out(report, chosen, clips)
