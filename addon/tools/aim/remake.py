"""Aim again, at the target or along the travel as it now stands."""

from collections.abc import Mapping

from ...editing.recipes import Recipe
from ...jobs.job import Job
from ...jobs.remaking import Remake
from ...scene.objects.targets import Target
from ...steps import Steps
from .. import travel
from .aiming import Aiming
from .options import Options


def _key(job: Job, recipes: Mapping[Target, Recipe], frames: tuple[float, float]) -> Steps[None]:

    def follow(target: Target) -> Aiming:
        return Aiming(job, Options.of(recipes[target], target), target)

    yield from travel.key_followers(job, list(recipes), follow, frames)


REMAKE = Remake(_key)
