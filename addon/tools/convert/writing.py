"""Carry plans out."""

from ...jobs.animation import Animation
from ...jobs.edits import Edit, write_edits
from ...scene import captures
from ...scene.writer import Writer
from .keying_sets import follow_modes
from .plan import Plan


def edits_of(plans: list[Plan]) -> list[Edit]:
    """All changes to curves."""
    edits = []
    for plan in plans:
        for task in plan.tasks:
            old, curves = task.rotation, task.job.curves
            replaces, unnoticed = () if task in plan.beside else old.properties, task in plan.unnoticed
            edits.append(
                Edit(plan.target, plan.result, old.clip, task.name, curves, task, replaces, old.muted, unnoticed)
            )
        edits += plan.edits
    return edits


def write_plans(animation: Animation, plans: list[Plan], writer: Writer) -> None:
    """Make the changes, as part of the writer's transaction."""
    write_edits(animation.index, edits_of(plans), writer)
    follow_modes(plans, writer)
    for plan in plans:
        plan.target.set_mode(plan.mode, writer)
        for name, values in plan.still.items():
            writer.set(plan.target.owner, name, values)
        if plan.folded_delta is not None:
            captures.turn(plan.target, plan.folded_delta, writer)
        for owner, name, value in plan.settings:
            writer.set(owner, name, value)
