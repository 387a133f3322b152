"""Convert: another rotation mode, the same motion."""

from functools import partial

from ...jobs.job import Job
from ...jobs.requests import InClips
from ...report import Report
from ...scene.objects import captures
from ...scene.objects.targets import Target
from ...scene.writing.writer import Writer
from ...steps import Steps
from .constraints import ConstraintGuard
from .drivers import DriverGuard
from .keying_sets import follow_mode, renamed_paths
from .plan import Plan
from .planner import Planner
from .sharing import Sharing


def convert(job: Job, mode: str, method: str) -> Steps[Report]:
    """Rewrite all clips of each target."""
    planner, guards = Planner(job, mode, method), (DriverGuard(job.animation), ConstraintGuard())

    def describe(target: Target) -> InClips:
        plan = planner.plan(target)
        for guard in guards if plan.changes_mode else ():
            guard.protect(plan)
        return plan.request(also=partial(_follow, plan, renamed_paths(plan)))

    return job.run(describe, settle=lambda changes: Sharing(job, changes).settled())


def _follow(plan: Plan, paths: dict[str, str], writer: Writer) -> None:
    """What goes with the mode, outside the target."""
    follow_mode(plan.target.object, paths, writer)
    if plan.folded_delta is not None:
        captures.turn(plan.target, plan.folded_delta, writer)
