"""Key the way from pose to pose over a range of frames."""

from functools import partial

from ...curves.arrays import Floats
from ...editing.memory import BLEND, SMOOTH
from ...editing.spans import spans_at
from ...errors import Obstacle
from ...jobs.in_world import apply_in_world
from ...jobs.job import Job
from ...jobs.replacing import cleared
from ...jobs.requests import InClips
from ...messages import Message
from ...report import Report
from ...scene.clips import nla
from ...scene.objects.targets import Target
from ...steps import Steps
from .motion import Options, requests


def bake(job: Job, options: Options) -> Steps[Report]:
    """Read all poses, then key the targets."""
    with job:
        if options.replaces is not None:
            yield from job.apply(job.targets, partial(_without_old_bake, job, options.replaces, options.frames))
        yield from apply_bake(job, job.targets, options)
        if options.replaces is not None:
            job.all_or_none()
    return job.report


def _without_old_bake(job: Job, frame: float, frames: Floats, target: Target) -> InClips:
    found, clock = spans_at(job.memories, target, frame), nla.keying_time(target.object.animation_data)
    if "rotation" not in found or (span := found["rotation"][1]).recipe.tool not in (BLEND, SMOOTH, "bake"):
        raise Obstacle(
            Message("It has no remembered bake at frame {:g}. Put the playhead within one.", frame), code="NO_SPAN"
        )
    recalls = {part: recalled for part, (recalled, _) in found.items()}
    return cleared(
        target,
        recalls,
        (span.first, span.last),
        (clock.to_action(frames[0]), clock.to_action(frames[-1])),
        keeps_end=True,
    )


def apply_bake(job: Job, targets: list[Target], options: Options) -> Steps[None]:
    """Bake some of a job's targets."""
    describe = requests(job.index, targets, options)
    if options.blending.in_world:
        yield from apply_in_world(job, targets, options.frames, describe)
    else:
        yield from job.apply(targets, describe)
