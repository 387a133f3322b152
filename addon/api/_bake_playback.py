"""Bake Playback."""

from collections.abc import Sequence

from .. import limits
from ..jobs import validate
from ..jobs.armatures import tell_of_bones_left_out
from ..jobs.job import Job
from ..report import Report
from ..scene.objects.targets import resolve, with_bones
from ..scene.timeline import scene_range
from ..steps import Progress, Steps, all_at_once
from ..tools import bake_playback as _bake_playback
from ._types import Targets


@all_at_once
def bake_playback(
    targets: Targets,
    frames: Sequence[float] | None = None,
    *,
    tolerance: float = limits.TOLERANCE,
    location_tolerance: float = limits.LOCATION_TOLERANCE,
    interpolation: str = "BEZIER",
    whole_armatures: bool = False,
    dry_run: bool = False,
    progress: Progress = None,
    force: bool = False,
) -> Steps[Report]:
    """Turn what plays over `frames`, by default the scene's, into few keys that hold the tolerances in the world.

    Constraints, IK, drivers, NLA tracks, F-Curve modifiers and rigid bodies are muted, and the report lists them.
    A bone of an IK chain brings in its chain. With `whole_armatures`, an armature or any of its bones brings in all.
    `force` gives a sheared target the nearest poses without shear, and goes ahead where something else would change.
    """
    chosen = resolve(targets)
    timing = validate.timing(scene_range() if frames is None else frames, "LINEAR", "AUTO")
    precision = validate.precision(tolerance, location_tolerance, interpolation=interpolation)
    if whole_armatures:
        chosen = with_bones(dict.fromkeys(target.object for target in chosen))
    job = Job(
        "Bake Playback",
        _bake_playback.with_chains(chosen),
        precision,
        force=bool(force),
        dry_run=dry_run,
        progress=progress,
    )
    return _told(_bake_playback.bake(job, (timing.first, timing.last), set(chosen)), job)


def _told(steps: Steps[Report], job: Job) -> Steps[Report]:
    return tell_of_bones_left_out((yield from steps), job.targets)
