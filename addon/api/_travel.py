"""Roll and Aim: rotation that follows from where things are."""

from .. import limits
from ..jobs import validate
from ..jobs.job import Job
from ..jobs.precision import Precision
from ..report import Report
from ..scene.objects.targets import resolve
from ..steps import Progress, Steps, all_at_once
from ..tools import aim as _aim
from ..tools import roll as _roll
from ._types import Owner, Targets, Vector

TRAVEL = _aim.TRAVEL
"""For `aim`: point along the target's own travel."""


@all_at_once
def roll(
    targets: Targets,
    frames: Vector,
    radius: float | None = None,
    axle: Vector | str | None = None,
    up: Vector | str = "Z",
    *,
    slopes: bool = False,
    tolerance: float = limits.TOLERANCE,
    interpolation: str = "BEZIER",
    dry_run: bool = False,
    progress: Progress = None,
) -> Steps[Report]:
    """Key the rotation with which targets that travel already do not slip, from the pose at the first frame.

    Args:
        targets: Objects and pose bones that travel by keys, a parent or a constraint, with their origin at the center.
        frames: (first, last).
        radius: In world units. By default half the longest side of each target's own bounds, across the axle.
        axle: None for a ball. For a wheel, its own X, Y or Z, or a direction in the world at the first frame.
            AUTO takes each target for a wheel or a ball by its bounds.
        up: The direction away from the ground, in the world.
        slopes: Count travel along `up` as rolling over hills, and not as bouncing.
        tolerance: The largest angle by which playback may differ from the true roll.
        interpolation: BEZIER, or LINEAR for keys that a game engine plays as Blender does.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
    """
    options, precision = (
        _roll.Options.checked(radius, axle, up, slopes, tolerance),
        _precision(tolerance, interpolation),
    )
    return _roll.roll(
        Job("Roll", resolve(targets), precision, dry_run=dry_run, progress=progress), options, _range(frames)
    )


@all_at_once
def aim(
    targets: Targets,
    frames: Vector,
    direction: Vector | str = "-Z",
    to: Owner | Vector | str = TRAVEL,
    up_axis: Vector | str | None = "Y",
    up: Vector | str = "Z",
    *,
    max_roll_speed: float | None = None,
    smoothing: float | None = None,
    tolerance: float = limits.TOLERANCE,
    interpolation: str = "BEZIER",
    dry_run: bool = False,
    progress: Progress = None,
) -> Steps[Report]:
    """Key the rotation that keeps one axis of each target pointing at something, all through a range.

    Args:
        targets: Objects and pose bones.
        frames: (first, last).
        direction: The target's own axis that points, such as -Z, or a direction in the world at the first frame.
        to: An object, a pose bone or a point in the world; or TRAVEL for the way that each target itself moves.
        up_axis: Likewise, the axis that is kept as near `up` as it can be. None turns without any roll.
        up: A direction in the world.
        max_roll_speed: The most that it may roll about `direction` in one frame, as it must when passing overhead.
        smoothing: For TRAVEL, the distance either side over which the direction is taken. By default none, but for
            the straight pieces of a Bézier path or of baked linear keys.
        tolerance: The largest angle by which playback may differ from the true aim.
        interpolation: BEZIER, or LINEAR for keys that a game engine plays as Blender does.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
    """
    options = _aim.Options.checked(direction, to, up_axis, up, max_roll_speed, smoothing, tolerance)
    job = Job("Aim", resolve(targets), _precision(tolerance, interpolation), dry_run=dry_run, progress=progress)
    return _aim.aim(job, options, _range(frames))


def _precision(tolerance: float, interpolation: str) -> Precision:
    return validate.precision(tolerance, limits.LOCATION_TOLERANCE, None, interpolation)


def _range(frames: Vector) -> tuple[float, float]:
    timing = validate.timing(frames, "LINEAR", "AUTO")
    return timing.first, timing.last
