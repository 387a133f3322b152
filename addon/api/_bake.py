"""Bake, and captured poses."""

from .. import limits
from ..jobs import validate
from ..jobs.job import Job
from ..report import Report
from ..scene.objects.targets import resolve
from ..steps import Progress, Steps, all_at_once
from ..tools import bake as _bake
from ..tools.bake import arguments as _bake_arguments
from ._types import Targets, Vector


@all_at_once
def bake(
    targets: Targets,
    frames: Vector,
    method: str = "SLERP",
    turns: int = 0,
    easing: str = "LINEAR",
    *,
    ease: str = "EASE_IN_OUT",
    poses: str = "FRAMES",
    axis: Vector | str | None = None,
    space: str = "LOCAL",
    location: bool = False,
    scale: bool = False,
    step: float | None = None,
    tolerance: float = limits.TOLERANCE,
    location_tolerance: float = limits.LOCATION_TOLERANCE,
    replaces: float | None = None,
    interpolation: str = "BEZIER",
    dry_run: bool = False,
    progress: Progress = None,
    differing: bool = False,
) -> Steps[Report]:
    """Key the true way from one pose to another, in place of the keys within `frames`.

    Args:
        targets: Objects and pose bones. Each is keyed in its own rotation mode.
        frames: (first, last), or more frames for an arc from each to the next.
        method: SLERP, NLERP, SCREW (location and rotation along one arc) or SMOOTH (through all keyed poses in range).
        turns: Extra whole turns in the direction of the shortest arc, so -1 is the long way round.
        easing: LINEAR, BEZIER, or one of Blender's easings from SINE to ELASTIC.
        ease: EASE_IN_OUT, EASE_IN, EASE_OUT, or AUTO for Blender's choice.
        poses: FRAMES for the poses that play at the two frames, or CAPTURED for those that `capture` has stored.
            CAPTURED_BACKWARD goes from B to A.
        axis: A world direction that chooses the way where the poses are equal or exactly opposite.
        space: LOCAL or WORLD.
        location: Bake the location too.
        scale: Bake the scale too.
        step: Key every so many frames. None keys as few as the tolerances allow.
        tolerance: The largest angle by which playback may differ from the true way.
        location_tolerance: The largest distance, in scene units.
        replaces: A frame within an earlier bake, whose two poses are brought to `frames`, and whose other keys go.
        interpolation: BEZIER, or LINEAR for keys that a game engine plays as Blender does.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
        differing: Also bake the location and the scale of each target whose captured poses differ in them.
    """
    blending = _bake_arguments.blending(method, turns, axis, space, location, scale, differing)
    timings, precision = (
        validate.timings(frames, easing, ease),
        validate.precision(tolerance, location_tolerance, step, interpolation),
    )
    job = Job("Bake", resolve(targets), precision, dry_run=dry_run, progress=progress)
    return _bake.bake(job, _bake_arguments.options(timings, blending, poses, precision, replaces))


def capture(targets: Targets, slot: str) -> Report:
    """Store the targets' present poses in the file, as pose A or B."""
    return _bake.capture(resolve(targets), _bake_arguments.slot(slot))


def recall(targets: Targets, slot: str) -> Report:
    """Put the targets into the captured pose A or B."""
    return _bake.recall(resolve(targets), _bake_arguments.slot(slot))


def swap_captures(targets: Targets) -> Report:
    """Exchange the captured poses A and B."""
    return _bake.swap(resolve(targets))


def clear_captures(targets: Targets) -> Report:
    """Forget the captured poses."""
    return _bake.clear(resolve(targets))


def blend(
    targets: Targets,
    factor: float,
    method: str = "SLERP",
    turns: int = 0,
    *,
    axis: Vector | str | None = None,
    space: str = "LOCAL",
    location: bool = False,
    scale: bool = False,
    key: bool = False,
    differing: bool = False,
) -> Report:
    """Pose the targets between the captured poses: A at 0, B at 1, and on beyond them.

    With `key`, the pose is keyed at the playhead as a breakdown. See `bake` for the rest.
    """
    methods = ("SLERP", "NLERP", "SCREW")
    blending = _bake_arguments.blending(method, turns, axis, space, location, scale, differing, methods)
    return _bake.blend_now(resolve(targets), validate.number("factor", factor), blending, key=key)
