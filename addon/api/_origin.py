"""Move Origin and Apply Rotation."""

from collections.abc import Iterable

from bpy.types import Action, Object

from .. import limits
from ..errors import RotationToolsError
from ..jobs import validate
from ..jobs.job import Job
from ..messages import Message
from ..report import Report
from ..scene.objects.targets import Target, resolve
from ..steps import Progress, Steps, all_at_once
from ..tools import origin as _origin
from ..tools.pivot import arguments as _pivot_arguments
from ._types import Pivot, Vector


@all_at_once
def move_origin(
    objects: Object | Iterable[Object],
    point: Pivot,
    keep_motion: bool = True,
    *,
    each: bool = False,
    space: str = "GLOBAL",
    head_tail: float = 0.0,
    corner: Vector = (0, 0, -1),
    tolerance: float = limits.TOLERANCE,
    location_tolerance: float = limits.LOCATION_TOLERANCE,
    interpolation: str = "BEZIER",
    include: Action | Iterable[Action] | None = None,
    dry_run: bool = False,
    progress: Progress = None,
    force: bool = False,
) -> Steps[Report]:
    """Put the origins of objects at a point, and rewrite every clip to match.

    Args:
        objects: The objects. The first counts as the active one.
        point: In the world at the present frame; or an object or pose bone; or CURSOR, ACTIVE, MEDIAN or BOUNDS.
        keep_motion: Every vertex plays as before. Otherwise the rotation and scale keys act about the new origin.
        each: Find the point for each object alone, as on its own bounding box.
        space: The axes of the bounding box, as for `rotate`.
        head_tail: Where on a bone the point is, from 0 at the head to 1 at the tail.
        corner: For BOUNDS, the point of the bounding box, from -1 to 1 on each axis.
        tolerance: The largest angle by which playback may differ.
        location_tolerance: The largest distance by which a vertex may, in scene units.
        interpolation: BEZIER or LINEAR, for the keys that have to be fitted.
        include: Unassigned actions that belong to the objects, such as those that a report has in `left_clips`.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
        force: Go ahead where something else would move, or cannot be checked. The report then asks for attention.
    """
    place = _pivot_arguments.place(point, space, head_tail, corner)
    precision = validate.precision(tolerance, location_tolerance, None, interpolation)
    targets, clips = _whole_objects(objects), validate.actions(include) or ()
    job = Job("Move Origin", targets, precision, include=clips, force=bool(force), dry_run=dry_run, progress=progress)
    return _origin.move_origin(job, place, keep_motion=keep_motion, each=each)


@all_at_once
def apply_rotation(
    objects: Object | Iterable[Object],
    scale: bool = False,
    *,
    tolerance: float = limits.TOLERANCE,
    location_tolerance: float = limits.LOCATION_TOLERANCE,
    interpolation: str = "BEZIER",
    include: Action | Iterable[Action] | None = None,
    dry_run: bool = False,
    progress: Progress = None,
    force: bool = False,
) -> Steps[Report]:
    """Clear the present rotation of objects into their data, and with `scale` their scale, while all plays as before.

    On an armature a vertex may move by a tenth of `location_tolerance` times the character's size. See `move_origin`
    for the rest.
    """
    precision = validate.precision(tolerance, location_tolerance, None, interpolation)
    targets, clips = _whole_objects(objects), validate.actions(include) or ()
    job = Job(
        "Apply Rotation", targets, precision, include=clips, force=bool(force), dry_run=dry_run, progress=progress
    )
    return _origin.apply_rotation(job, scale=scale)


def _whole_objects(objects: Object | Iterable[Object]) -> list[Target]:
    targets = resolve(objects)
    if bone := next((target.bone for target in targets if target.bone), None):
        raise RotationToolsError(
            Message("'{}' is a bone, which has no data of its own. Pass its armature object.", bone.name)
        )
    return targets
