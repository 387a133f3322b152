"""Roll: the rotation with which something that travels does not slip."""

from functools import partial

from ...jobs.job import Job
from ...report import Report
from ...scene.objects.skin import Skins
from ...steps import Steps
from .. import travel
from .options import Options
from .rolling import Rolling

__all__ = ["Options", "roll"]


def roll(job: Job, options: Options, frames: tuple[float, float]) -> Steps[Report]:
    """Roll all targets."""
    return travel.run(job, partial(Rolling, job, Skins(), options, frames), frames)
