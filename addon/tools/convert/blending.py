"""Refuse the targets whose NLA strips would blend differently in the new mode."""

import math
from dataclasses import replace

from ...jobs.animation import Animation
from ...jobs.edits import Edit
from ...jobs.nla_blending import blending_of, differences
from ...jobs.reporting import skipping
from ...scene.targets import label, rotation_property
from .plan import Options, Plan
from .writing import write_plans


def check_blending(animation: Animation, plans: list[Plan], options: Options) -> None:
    """Try out the plans whose clips are blended."""
    suspects = {plan: causes[0] for plan in plans if (causes := _causes(animation, plan))}
    if not suspects:
        return
    targets = [plan.target for plan in suspects]
    found = differences(
        animation, targets, lambda writer: write_plans(animation, list(map(_as_it_plays, suspects)), writer)
    )
    for (plan, cause), difference in zip(suspects.items(), found, strict=True):
        with skipping(plan.result):
            allowed = options.tolerance + (0 if options.method == "MATCH_MOTION" else plan.result.error)
            if difference.angle > allowed:
                plan.refuse(
                    f"Its NLA strips use {cause}, which plays {math.degrees(difference.angle):.3g}° differently in "
                    f"{label(plan.mode)} at frame {difference.frame:.0f}. Bake the strips into one action first."
                )
            plan.result.error = max(plan.result.error, difference.angle)


def _as_it_plays(plan: Plan) -> Plan:
    """The plan without the clips that it brings back to life, which are meant to make a difference."""
    clips, name = {rotation.clip for rotation in plan.revived}, rotation_property(plan.mode)
    idle = [Edit(plan.target, plan.result, clip, name, [None] * 4, "idle", muted=True) for clip in clips]
    tasks = [task for task in plan.tasks if task.is_delta or task.rotation.clip not in clips]
    return replace(plan, tasks=tasks, edits=plan.edits + idle)


def _causes(animation: Animation, plan: Plan) -> list[str]:
    causes = blending_of(animation, plan.target, [task.rotation for task in plan.tasks])
    if animation.layers(plan.target.object) and any(edit.name == "rotation_mode" for edit in plan.edits):
        causes.append("a keyed rotation mode")
    return causes
