"""Simplify."""

from collections.abc import Iterable
from dataclasses import replace

from bpy.types import Action

from .. import limits
from ..errors import RotationToolsError
from ..jobs import validate
from ..jobs.armatures import tell_of_bones_left_out, with_all_bones
from ..jobs.job import Job
from ..messages import Message
from ..report import Report
from ..scene.objects.targets import resolve
from ..steps import Progress, Steps, all_at_once
from ..tools import simplify as _simplify
from ._types import Targets


@all_at_once
def simplify(
    targets: Targets,
    tolerance: float = limits.TOLERANCE,
    *,
    whole_armatures: bool = False,
    actions: Iterable[Action] | None = None,
    dry_run: bool = False,
    progress: Progress = None,
    distance: float | None = None,
    location: bool = False,
    location_tolerance: float | None = None,
    smooth: float = 0,
    shared_frames: bool = False,
    interpolation: str = "BEZIER",
) -> Steps[Report]:
    """Replace dense keys with as few as play within the tolerances of them.

    Args:
        targets: Objects and pose bones.
        tolerance: The largest angle by which a target's own rotation may differ.
        whole_armatures: Let an armature, or any of its bones, bring in all its bones.
        actions: Only these, in place of all the targets' actions.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
        distance: The furthest that a bone's head or tip, or a corner of an object's bounds, may stray in the world.
        location: Simplify location and scale too.
        location_tolerance: How far a target's own location and scale may differ. By default as far as `distance`
            allows, or else 0.001.
        smooth: Remove jitter over this many frames first. The tolerances then count from the smoothed motion.
        shared_frames: Put the keys of all targets on the same whole frames, as poses.
        interpolation: BEZIER, or LINEAR for keys that a game engine plays as Blender does.
    """
    width, world = validate.number("smoothing width", smooth), validate.world_distance(distance)
    if not 0 <= width <= limits.MAX_SMOOTHING:
        raise RotationToolsError(Message("The smoothing width must be from 0 to {} frames.", limits.MAX_SMOOTHING))
    if is_open := location_tolerance is None:
        location_tolerance = world.limit if world else limits.LOCATION_TOLERANCE
    precision = validate.precision(tolerance, location_tolerance, None, interpolation)
    chosen, clips = resolve(targets), validate.actions(actions)
    chosen = with_all_bones(chosen) if whole_armatures else chosen
    options = _simplify.Options(clips, bool(location), width, bool(shared_frames), is_open and world is not None)
    precision = replace(precision, world=world and replace(world, is_from_other_motion=width > 0))
    job = Job("Simplify", chosen, precision, dry_run=dry_run, progress=progress)
    return tell_of_bones_left_out((yield from _simplify.simplify(job, options)), chosen, clips)
