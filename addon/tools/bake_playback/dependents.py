"""What must stay: all that reacts to the baked targets.

A bake keeps world matrices, so children and skins are known to play as before. Anything else is compared.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from bpy.types import ID, Object

from ...curves.arrays import lengths
from ...jobs.bystanders import Look, LooksTheSame
from ...jobs.changes import Figures
from ...jobs.job import Job
from ...jobs.views import View
from ...scene.objects.dependencies import Dependencies
from ...scene.objects.dependents import Dependents, Users
from ...scene.objects.drivers import has_frame_handlers, live_drivers
from ...scene.objects.hierarchy import may_be_simulated, possible_constraints
from ...scene.objects.targets import Target, with_bones
from ...scene.timeline import current_scene
from .original import Original

_MAGNIFIED = 20
"""What follows a baked target may rightly show this many times its error, as an IK chain does."""


class DependentsStay(LooksTheSame):
    """Judges the targets of those objects that something may react to."""

    def __init__(self, job: Job, original: Original) -> None:
        users, links, precision = _WithCollisions(), Dependencies(), original.precision
        objects = {target.object for target in original.targets}
        followed = {obj for obj in objects if _may_react(users.dependents(obj), original.subjects, links)}
        targets = [target for target in original.targets if target.object in followed]
        super().__init__(job, targets, [View(original.telling_times(targets))], users=users)
        for obj, family in self.families.items():
            lever = max(_reach(obj, member) for member in family.objects)
            self.allowed[obj] = _MAGNIFIED * max(precision.distance, precision.angle) + 2 * lever * precision.angle

    def judge(self, target: Target, expected: list[Look], played: list[Look]) -> Figures:
        """The report's errors are those of the targets alone."""
        return replace(super().judge(target, expected, played), location_error=0.0)


class _WithCollisions(Users):
    """A rigid body is felt by all the others, though none names it."""

    def of(self, block: ID) -> list[ID]:
        is_body = isinstance(block, Object) and block.rigid_body
        hit = [obj for obj in current_scene().objects if may_be_simulated(Target(obj))] if is_body else []
        return [*super().of(block), *hit]


def _may_react(family: Dependents, baked: Collection[Target], links: Dependencies) -> bool:
    if has_frame_handlers() or any(map(live_drivers, family.blocks)):
        return True
    others = (each for each in with_bones(family.objects) if each not in baked)
    held = [each for each in others if possible_constraints(each) or may_be_simulated(each)]
    return any(source in baked for source in links.of(*held))


def _reach(obj: Object, member: Object) -> float:
    """About how far from an object's origin another has points."""
    apart = lengths(np.array(member.matrix_world.translation - obj.matrix_world.translation))
    return float(np.nan_to_num(apart + lengths(np.array(member.dimensions))))
