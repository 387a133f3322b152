"""Reparent: another parent, or none, with the same motion in the world."""

from collections.abc import Iterable

from bpy.types import Action, Object, PoseBone

from .. import limits
from ..errors import RotationToolsError
from ..jobs import validate
from ..jobs.job import Job
from ..messages import Message
from ..report import Report
from ..scene.objects.targets import Target, resolve
from ..scene.timeline import scene_range
from ..steps import Progress, Steps, all_at_once
from ..tools import reparent as _reparent
from ._types import Owner, Vector


@all_at_once
def reparent(
    objects: Object | Iterable[Object],
    parent: Owner | None,
    frames: Vector | None = None,
    *,
    tolerance: float = limits.TOLERANCE,
    location_tolerance: float = limits.LOCATION_TOLERANCE,
    interpolation: str = "BEZIER",
    include: Action | Iterable[Action] | None = None,
    force: bool = False,
    dry_run: bool = False,
    progress: Progress = None,
) -> Steps[Report]:
    """Change or clear the parent of objects, clear their parent inverse, and keep their motion in the world.

    Where the old and the new parent stand still to each other, all clips are rewritten. Otherwise the active action is
    keyed over `frames`, and other clips are left as they are.

    Args:
        objects: The objects.
        parent: An object, a pose bone or None. The present parent only clears the parent inverse.
        frames: (first, last), for parents that move against each other. By default the scene's.
        tolerance: The largest angle by which playback may differ.
        location_tolerance: The largest distance by which an origin may, in scene units.
        interpolation: BEZIER or LINEAR, for the keys that have to be fitted.
        include: Unassigned actions that belong to the objects, such as those that a report has in `left_clips`.
        force: Go ahead even if something would play differently. The report says what.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
    """
    precision = validate.precision(tolerance, location_tolerance, None, interpolation)
    actions = validate.actions(include) or ()
    job = Job(
        "Reparent", _children(objects), precision, include=actions, force=force, dry_run=dry_run, progress=progress
    )
    return _reparent.reparent(job, _parent(parent), _range(frames))


def _children(objects: Object | Iterable[Object]) -> list[Target]:
    targets = resolve(objects)
    if bone := next((target.bone for target in targets if target.bone), None):
        raise RotationToolsError(
            Message("'{}' is a bone, whose parent is part of the rig. Pass objects only.", bone.name)
        )
    return targets


def _parent(parent: object) -> Target | None:
    if parent is None:
        return None
    if not isinstance(parent, Object | PoseBone):
        raise RotationToolsError(Message("The parent must be one object, a pose bone or None, not {!r}.", parent))
    (target,) = resolve(parent)
    if target.bone and target.object.mode == "EDIT":
        raise RotationToolsError("The parent's armature is in Edit Mode. Switch to Object or Pose Mode.")
    return target


def _range(frames: Vector | None) -> tuple[float, float]:
    if frames is None:
        first, last = scene_range()
        frames = first, max(last, first + 1)
    timing = validate.timing(frames, "LINEAR", "AUTO")
    return timing.first, timing.last
