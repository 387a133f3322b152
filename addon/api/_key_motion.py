"""Key Motion."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..curves.arrays import Floats, lengths
from ..curves.forms import TURN, QuaternionForm, VectorForm
from ..curves.timing import Timing
from ..errors import LimitError, RotationToolsError
from ..jobs import validate
from ..jobs.job import Job
from ..messages import Message
from ..report import Report
from ..scene.objects.targets import Part, resolve
from ..scene.timeline import scattered
from ..steps import Progress, Steps, all_at_once
from ..tools import key_motion as _key_motion
from ..tools.key_motion import Course
from ._types import Targets

Function = Callable[[Floats], ArrayLike]

_FORMS = {"rotation": QuaternionForm(), "location": VectorForm()}
_COLUMNS = {"rotation": "wxyz", "location": "xyz"}
_LARGEST, _SHORTEST = 1e18, 1e-9
"""The square of a larger number is past what float32 holds. A shorter quaternion is rounding noise."""


@all_at_once
def key_motion(
    targets: Targets,
    frames: ArrayLike,
    rotation: Function | ArrayLike | None = None,
    location: Function | ArrayLike | None = None,
    space: str = "LOCAL",
    *,
    tolerance: float = limits.TOLERANCE,
    location_tolerance: float = limits.LOCATION_TOLERANCE,
    interpolation: str = "BEZIER",
    dry_run: bool = False,
    progress: Progress = None,
) -> Steps[Report]:
    """Key a motion from a formula, a simulation or a log in few keys, in place of those within `frames`.

    Args:
        targets: Objects and pose bones. Each gets the same motion, in its own rotation mode.
        frames: (first, last) for functions. For arrays, the frame of each row: ascending, and whole or not.
        rotation: Quaternions (w, x, y, z) of any length and sign: an array, or a function of an array of frames.
        location: Vectors, likewise.
        space: LOCAL for the targets' own channels, or WORLD.
        tolerance: The largest angle by which playback may differ from the motion.
        location_tolerance: The largest distance, in scene units.
        interpolation: BEZIER, or LINEAR for keys that a game engine plays as Blender does.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
    """
    precision = validate.precision(tolerance, location_tolerance, None, interpolation)
    in_world = validate.choice("space", space, ("LOCAL", "WORLD")) == "WORLD"
    job = Job("Key Motion", resolve(targets), precision, dry_run=dry_run, progress=progress)
    parts: dict[Part, Function | ArrayLike | None] = {"rotation": rotation, "location": location}
    given = {part: motion for part, motion in parts.items() if motion is not None}
    if not given:
        raise RotationToolsError("There is nothing to key. Give a rotation, a location or both.")
    times = _times(frames, has_rows=not all(map(callable, given.values())))
    timing = validate.timing(times[[0, -1]].tolist(), "LINEAR", "AUTO")
    courses = {
        part: _of_function(part, motion, timing, precision.tolerance(part))
        if callable(motion)
        else Course.of_samples(_FORMS[part], times, _poses(part, motion, times, is_returned=False))
        for part, motion in given.items()
    }
    if "rotation" in courses:
        validate.turns(courses["rotation"].travel / TURN, timing)
    return _key_motion.key_motion(job, courses, np.array([timing.first, timing.last]), in_world=in_world)


def _times(frames: ArrayLike, *, has_rows: bool) -> Floats:
    if not has_rows:
        if (times := _numbers(frames)) is not None and times.size > 2:
            raise RotationToolsError("With functions, give just the first and the last frame, such as (1, 100).")
        return validate.vector("frame range", frames, 2)
    times = _numbers(frames)
    if times is None or times.ndim != 1 or len(times) < 2:
        raise RotationToolsError("The frames must be a list of two or more numbers, one for each row.")
    if len(times) > limits.MAX_KEYS:
        raise LimitError(Message("There are more rows than the limit of {:,}. Do it in parts.", limits.MAX_KEYS))
    if len(bad := np.flatnonzero(~np.isfinite(times))):
        raise RotationToolsError(Message("The frame in row {} is {}. Correct or drop that row.", bad[0], times[bad[0]]))
    if len(bad := np.flatnonzero(np.diff(times) <= 0) + 1):
        raise RotationToolsError(
            Message(
                "The frames are out of order: row {} has {:.10g}, after {:.10g}. Sort the rows, and drop repeats.",
                bad[0],
                times[bad[0]],
                times[bad[0] - 1],
            )
        )
    return times


def _of_function(part: Part, function: Function, timing: Timing, tolerance: float) -> Course:
    poses = partial(_called, part, function, timing)
    times = np.sort(timing.first + (timing.last - timing.first) * np.append(scattered(32), 1))
    if _FORMS[part].distance(poses(times)[1::3], poses(times[1::3])).max() > tolerance / 4:
        raise RotationToolsError(
            Message(
                "The {} function gives other values for the same frames when it is called again. "
                "Make each row depend on its frame alone, or pass arrays.",
                part,
            )
        )
    return Course.of_function(_FORMS[part], poses, timing.first, timing.last, tolerance)


def _called(part: Part, function: Function, timing: Timing, times: Floats) -> Floats:
    """What a script's function makes of these times. It never sees one outside the range, nor the array itself."""
    if not len(times):
        return np.empty((0, len(_COLUMNS[part])))
    inside = np.clip(times, timing.first, timing.last)
    try:
        returned = function(inside.copy())
        returned = list(returned) if isinstance(returned, Iterator) else returned
    except Exception as error:
        raise RotationToolsError(
            Message(
                "The {} function raised {!r}. It is called with an array of frames, and must return a row for each.",
                part,
                error,
            )
        ) from error
    return _poses(part, returned, inside, is_returned=True)


def _poses(part: Part, given: ArrayLike, times: Floats, *, is_returned: bool) -> Floats:
    """A pose for each time, or an error that names the first bad one."""
    poses, columns = _numbers(given), _COLUMNS[part]
    if poses is not None and len(times) == 1 and poses.ndim == 1:
        poses = poses[None]
    if poses is None or poses.shape != (len(times), len(columns)):
        raise RotationToolsError(
            Message(
                "The {} must have a row ({}) for each frame, so the shape {}, not {}.",
                part,
                ", ".join(columns),
                (len(times), len(columns)),
                _described(given, len(columns)) if poses is None else poses.shape,
            )
        )

    def refuse(is_bad: ArrayLike, fault: str) -> None:
        if len(bad := np.flatnonzero(is_bad)):
            row = bad[0]
            place = Message("at frame {:.10g}", times[row])
            place = place if is_returned else Message("in row {}, {},", row, place)
            raise RotationToolsError(Message("The {} {} is {}: {}.", part, place, fault, tuple(poses[row].tolist())))

    refuse(~np.isfinite(poses).all(axis=1), Message("NaN or infinite"))
    refuse((np.abs(poses) > _LARGEST).any(axis=1), Message("too large for Blender"))
    if part == "location":
        return poses
    refuse(lengths(poses) < _SHORTEST, Message("a zero quaternion, which is no rotation"))
    return poses / lengths(poses)[:, None]


def _numbers(given: ArrayLike) -> Floats | None:
    """A new array with NaN where a value is masked. None for anything but real numbers in rows of one length."""
    if isinstance(given, list | tuple) and len({len(row) if validate.is_sequence(row) else -1 for row in given}) > 1:
        return None
    try:
        array = np.asanyarray(given)
    except (TypeError, ValueError):
        return None
    return np.array(np.ma.filled(array.astype(float), np.nan)) if array.dtype.kind in "fiu" else None


def _described(given: object, size: int) -> str:
    """What stands in the way of reading something as rows of numbers."""
    for number, row in enumerate(given) if isinstance(given, list | tuple) else ():
        if (numbers := _numbers(row)) is None or numbers.shape != (size,):
            return Message("{} in row {}", repr(row)[:60], number)
    return repr(given)[:60]
