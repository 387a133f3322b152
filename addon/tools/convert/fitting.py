"""Fit the new curves of all plans, and make the clips of each target agree with each other."""

import numpy as np

from ...curves.arrays import Floats, lengths
from ...curves.channels import distinct
from ...curves.evaluate import evaluate
from ...jobs.reporting import note, note_close_keys, out_of_tolerance, skipping
from ...jobs.validate import Progress
from ...rekey import exact
from ...rekey.flips import has_flips
from ...rekey.refit import Refit, refit
from ...scene import nla
from ...scene.playback import current_frame
from .plan import Options, Plan, Task

_INSTANT = 0.01
"""In frames: the least distance at which Blender keeps two keys apart."""


def fit_plans(plans: list[Plan], options: Options, progress: Progress) -> None:
    """Give every task its curves, and every result its figures."""
    jobs = list(dict.fromkeys(task.job for plan in plans for task in plan.tasks))
    refit(jobs, options.tolerance, options.method, options.step, progress)
    for plan in plans:
        with skipping(plan.result):
            for task in plan.tasks:
                _judge(plan, task, options)
            for name in plan.still:
                _agree(plan, name)
            if plan.tasks:
                counts = (len(distinct(*(curve.times for curve in task.job.curves))) for task in plan.tasks)
                plan.result.keys_after = sum(counts)


def _judge(plan: Plan, task: Task, options: Options) -> None:
    job, result, action = task.job, plan.result, task.rotation.clip.name
    if job.obstacle:
        raise job.obstacle
    if options.method == "MATCH_MOTION" and job.overrun > _INSTANT:
        plan.refuse(f"In '{action}': {out_of_tolerance(job.error, job.worst_time)}")
    elif options.method == "MATCH_MOTION" and job.error > options.tolerance:
        note(
            result,
            f"In '{action}': a curve is vertical near frame {job.worst_time:.2f}, which keys cannot follow exactly. "
            f"The error exceeds the tolerance there for less than {_INSTANT} frames.",
        )
    result.error = max(result.error, job.error)
    for text in job.notes:
        note(result, f"In '{action}': {text}")
    note_close_keys(result, job.curves[0])
    if task.rotation.channels.plain and has_flips(task.rotation.channels):
        note(
            result, f"'{action}' has a flip, which is kept as it plays. To remove it, undo, then use Check and Repair."
        )


def _agree(plan: Plan, name: str) -> None:
    """Spell each clip like the most similar end of an earlier one, so that blends take the short way."""
    tasks = [task for task in plan.tasks if task.name == name]
    if not tasks:
        return
    form, known = tasks[0].job.form, _ends(tasks[0].job)[::-1]
    for task in tasks[1:]:
        job, ends = task.job, _ends(task.job)
        # Angles that came with whole turns of their own keep them.
        if not task.settled and not (form.angles and task.rotation.channels.form.angles):
            own, other = np.repeat(ends, len(known), axis=0), np.tile(known, (2, 1))
            pair = np.round(lengths(form.respelled(own, other) - other), 4).argmin()
            mappings = list(zip(job.curves, *form.respelling(own[pair], other[pair]), strict=True))
            if all(exact.can_map(*mapping) for mapping in mappings):
                job.curves = [curve.mapped(scale, offset) for curve, scale, offset in mappings]
        task.settled = True
        known = np.concatenate([_ends(job)[::-1], known])
    time = np.array([nla.scene_time().to_action(current_frame())])
    now = np.array([evaluate(curve, time)[0] for curve in tasks[0].job.curves])
    plan.still[name] = form.nearest(form.poses(plan.still[name]), now)


def _ends(job: Refit) -> Floats:
    return np.array([curve.values[[0, -1]] for curve in job.curves]).T
