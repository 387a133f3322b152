"""Convert: another rotation mode, the same motion."""

from ...jobs.animation import Animation
from ...jobs.edits import note_copies
from ...jobs.reporting import skipping
from ...jobs.validate import Progress
from ...report import Report
from ...scene.targets import Target
from ...scene.writer import Writer
from .blending import check_blending
from .constraints import ConstraintGuard
from .drivers import DriverGuard
from .fitting import fit_plans
from .plan import Options, Plan
from .planner import Planner
from .sharing import Sharing
from .writing import edits_of, write_plans

__all__ = ["Options", "convert"]


def convert(targets: list[Target], options: Options, progress: Progress = None) -> Report:
    """Plan every target, fit all curves at once, and only then write."""
    animation = Animation(targets, options.include)
    planner, guards = Planner(animation, options), (DriverGuard(animation), ConstraintGuard())
    report = Report("Convert", [target.result() for target in targets], dry_run=options.dry_run)
    plans: list[Plan] = []
    for target, result in zip(targets, report.results, strict=True):
        with skipping(result):
            if plan := planner.plan(target, result):
                for guard in guards if plan.changes_mode else ():
                    guard.protect(plan)
                plans.append(plan)
    fit_plans(plans, options, progress and (lambda share: progress(0.05 + 0.8 * share)))
    check_blending(animation, _going_ahead(plans), options)
    Sharing(animation, plans, options).settle()
    note_copies(animation.index, edits_of(_going_ahead(plans)))
    if not options.dry_run:
        with Writer() as writer:
            write_plans(animation, _going_ahead(plans), writer)
            for plan in (plan for plan in _going_ahead(plans) if plan.tasks):  # an unkeyed rotation stays too
                writer.slack[plan.target, plan.target.rotation_property] = plan.result.error + options.tolerance
    if progress:
        progress(1.0)
    return report


def _going_ahead(plans: list[Plan]) -> list[Plan]:
    return [plan for plan in plans if plan.result.status == "DONE"]
