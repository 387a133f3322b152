"""Simplify."""

from collections.abc import Iterable

from bpy.types import Action

from .. import limits
from ..jobs import validate
from ..jobs.armatures import tell_of_bones_left_out, with_all_bones
from ..jobs.job import Job
from ..jobs.precision import Precision
from ..report import Report
from ..scene.targets import resolve
from ..steps import Progress, Steps, all_at_once
from ..tools import simplify as _simplify
from ._types import Targets


@all_at_once
def simplify(
    targets: Targets,
    tolerance: float = limits.TOLERANCE,
    *,
    whole_armatures: bool = False,
    actions: Iterable[Action] | None = None,
    dry_run: bool = False,
    progress: Progress = None,
) -> Steps[Report]:
    """Replace dense rotation keys with as few as play within `tolerance` of them.

    With `whole_armatures`, an armature or any of its bones brings in all its bones.
    """
    chosen, angle, clips = resolve(targets), validate.tolerance(tolerance), validate.actions(actions)
    chosen = with_all_bones(chosen) if whole_armatures else chosen
    job = Job("Simplify", chosen, Precision(angle), dry_run=dry_run, progress=progress)
    return tell_of_bones_left_out((yield from _simplify.simplify(job, clips)), chosen, clips)
