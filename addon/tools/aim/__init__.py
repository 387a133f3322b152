"""Aim: keep one axis pointing at a target, or along the travel."""

from collections.abc import Mapping
from functools import partial

from ...editing.recipes import Recipe
from ...errors import RotationToolsError
from ...jobs.job import Job
from ...report import Report
from ...scene.objects.targets import Target
from ...steps import Steps
from .. import travel
from .aiming import Aiming
from .options import TRAVEL, Options

__all__ = ["TRAVEL", "Options", "aim", "remake"]


def aim(job: Job, options: Options, frames: tuple[float, float]) -> Steps[Report]:
    """Aim all targets."""
    if reason := options.why_circular(job.targets):
        raise RotationToolsError(reason)
    return travel.run(job, partial(Aiming, job, options), frames)


def remake(job: Job, recipes: Mapping[Target, Recipe], frames: tuple[float, float]) -> Steps[None]:
    """Aim again, at the target or along the travel as it now stands."""

    def follow(target: Target) -> Aiming:
        return Aiming(job, Options.of(recipes[target], target), target)

    yield from travel.key_followers(job, list(recipes), follow, frames)
