"""The comparison of reparented objects, and of all that depends on them, with what played before."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...errors import ToBake
from ...jobs import views
from ...jobs.bystanders import Look, LooksTheSame, Stray
from ...jobs.changes import Figures
from ...jobs.job import Job
from ...scene.clips import nla
from ...scene.objects.dependents import Users
from ...scene.objects.targets import Target
from ...scene.timeline import scattered
from ..rebase.check import NothingMoves
from ..rebase.clips import Clips
from .transfer import Transfer

_LOOKS = 48
_MARGIN = 1.1
"""For the rounding in constraints and skinning, on top of keys that use up their tolerance."""


class StaysInTheWorld(NothingMoves):
    """A point may stray as far as the tolerances of the object that carries it explain."""

    share = 0.2

    def __init__(self, job: Job, transfers: list[Transfer]) -> None:
        users = Users()
        super().__init__(job, [each.target for each in transfers], _views(job, transfers, users), users=users)
        self._precision = job.precision
        self._deformed = {each.target.object for each in transfers if each.old.kind in ("ARMATURE", "LATTICE")}

    def judge(self, target: Target, expected: list[Look], played: list[Look]) -> Figures:
        """The report keeps the errors of the keys, since those are what the tolerances bound, unless it is forced."""
        angle, distance = self._precision.angle, self._precision.distance
        # The scale may be off by the location tolerance, as a factor.
        self.allowed[target.object] = _MARGIN * (distance + (angle + distance) * self.radius(target.object))
        figures = super().judge(target, expected, played)
        return figures if figures.has_side_effects else replace(figures, location_error=0.0)

    def cause(self, subject: Object, stray: Stray) -> tuple[str, ToBake]:
        """See `LooksTheSame`."""
        if stray.object in self._deformed:
            return "Its parent deforms it. Use an Armature or a Lattice modifier for that first.", False
        if (general := LooksTheSame.cause(self, subject, stray))[0]:
            return general
        if nla.is_blending(subject.animation_data):
            return "The NLA strips would blend otherwise. Bake them with Bake Playback first.", True
        return "It depends on the parent in a way that keys cannot make up for.", False


def _views(job: Job, transfers: list[Transfer], users: Users) -> list[views.View]:
    objects = [each.target.object for each in transfers]
    if all(each.is_steady for each in transfers):
        dependents = {each for obj in objects for each in users.dependents(obj).objects}
        return views.shot(objects, dependents) + views.idle_clips(
            {obj: Clips(job.animation, obj).idle for obj in objects}
        )
    first, last = transfers[0].frames
    return [views.View(np.unique(np.append(first + (last - first) * scattered(_LOOKS), last)))]
