"""Check and Repair."""

from collections.abc import Iterable

from bpy.types import Action

from ..jobs import validate
from ..jobs.armatures import tell_of_bones_left_out, with_all_bones
from ..report import Finding, Report
from ..scene.targets import resolve
from ..tools import repair as _repair
from ._types import Progress, Targets


def check(
    targets: Targets,
    *,
    whole_armatures: bool = False,
    actions: Iterable[Action] | None = None,
    progress: Progress = None,
) -> Report:
    """List flips, stretches near gimbal lock, zero quaternions and idle curves in `Report.findings`.

    With `whole_armatures`, an armature or any of its bones brings in all its bones.
    """
    chosen, clips = resolve(targets), validate.actions(actions)
    chosen = with_all_bones(chosen) if whole_armatures else chosen
    return tell_of_bones_left_out(_repair.check(chosen, clips, progress), chosen, clips)


def repair(
    targets: Targets,
    *,
    whole_armatures: bool = False,
    findings: Iterable[Finding] | None = None,
    actions: Iterable[Action] | None = None,
    dry_run: bool = False,
    progress: Progress = None,
) -> Report:
    """Fix the flips that are surely faults, and list the doubtful ones; or fix just these `findings` from `check`.

    Every keyed pose stays as it is, and the report lists all findings that remain.
    With `whole_armatures`, an armature or any of its bones brings in all its bones.
    """
    chosen, clips, only = resolve(targets), validate.actions(actions), validate.findings(findings)
    chosen = with_all_bones(chosen) if whole_armatures else chosen
    return tell_of_bones_left_out(_repair.repair(chosen, clips, only, progress, dry_run=dry_run), chosen, clips)
