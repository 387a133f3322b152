"""Gear: rotation that follows from another's."""

from .. import limits
from ..jobs import validate
from ..jobs.job import Job
from ..report import Report
from ..scene.objects.targets import resolve
from ..steps import Progress, Steps, all_at_once
from ..tools import gear as _gear
from ._types import Owner, Targets, Vector


@all_at_once
def gear(
    targets: Targets,
    frames: Vector,
    source: Owner,
    ratio: float,
    axis: Vector | str = "Z",
    source_axis: Vector | str = "Z",
    *,
    tolerance: float = limits.TOLERANCE,
    interpolation: str = "BEZIER",
    dry_run: bool = False,
    progress: Progress = None,
) -> Steps[Report]:
    """Key each target's turn as a multiple of a source's, from the poses at the first frame.

    Args:
        targets: Objects and pose bones.
        frames: (first, last).
        source: The object or pose bone that drives them. Its turn relative to its parent counts, constraints included.
        ratio: Turns of a target for each turn of the source. Gears that mesh have a negative one.
        axis: The target's own axis that it turns about: a name such as Z, or a vector in its own space.
        source_axis: Likewise for the source.
        tolerance: The largest angle by which playback may differ from the true turn.
        interpolation: BEZIER, or LINEAR for keys that a game engine plays as Blender does.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
    """
    options = _gear.Options.checked(source, ratio, axis, source_axis)
    precision = validate.precision(tolerance, limits.LOCATION_TOLERANCE, None, interpolation)
    timing = validate.timing(frames, "LINEAR", "AUTO")
    job = Job("Gear", resolve(targets), precision, dry_run=dry_run, progress=progress)
    return _gear.gear(job, options, (timing.first, timing.last))
