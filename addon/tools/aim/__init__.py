"""Aim: keep one axis pointing at a target, or along the travel."""

from functools import partial

from ...errors import RotationToolsError
from ...jobs.job import Job
from ...report import Report
from ...steps import Steps
from .. import travel
from .aiming import Aiming
from .options import TRAVEL, Options

__all__ = ["TRAVEL", "Options", "aim"]


def aim(job: Job, options: Options, frames: tuple[float, float]) -> Steps[Report]:
    """Aim all targets."""
    if reason := options.why_circular(job.targets):
        raise RotationToolsError(reason)
    return travel.run(job, partial(Aiming, job, options), frames)
