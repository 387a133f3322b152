"""Gear: turn by a multiple of the turn that a source makes, through any number of turns."""

from functools import partial

from ...errors import RotationToolsError
from ...jobs.job import Job
from ...report import Report
from ...steps import Steps
from .. import travel
from .gearing import Gearing
from .options import Options

__all__ = ["Options", "gear"]


def gear(job: Job, options: Options, frames: tuple[float, float]) -> Steps[Report]:
    """Gear all targets to the source."""
    if reason := options.why_circular(job.targets):
        raise RotationToolsError(reason)
    return travel.run(job, partial(Gearing, job, options), frames)
