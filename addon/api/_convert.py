"""Convert."""

from collections.abc import Iterable
from dataclasses import replace

from bpy.types import Action

from .. import limits
from ..curves.forms import MODES
from ..errors import RotationToolsError
from ..jobs import validate
from ..jobs.armatures import tell_of_bones_left_out
from ..jobs.job import Job
from ..report import Report
from ..scene.objects.targets import resolve
from ..scene.objects.targets import whole_armatures as _whole_armatures
from ..steps import Progress, Steps, all_at_once
from ..tools import convert as _convert
from ..tools import euler_orders as _orders
from ._types import Owner, Targets


@all_at_once
def convert(
    targets: Targets,
    mode: str,
    method: str = "MATCH_MOTION",
    tolerance: float = limits.TOLERANCE,
    *,
    step: float = 1,
    whole_armatures: bool = False,
    force: bool = False,
    dry_run: bool = False,
    progress: Progress = None,
    include: Action | Iterable[Action] | None = None,
    interpolation: str = "BEZIER",
    distance: float | None = None,
) -> Steps[Report]:
    """Change the rotation mode, and rewrite every action of the targets so that they play as before.

    Args:
        targets: Objects and pose bones. An armature object stands for itself, unless `whole_armatures` is set.
        mode: QUATERNION, AXIS_ANGLE, an Euler order such as XYZ, or BEST_EULER.
        method: MATCH_MOTION adds the keys that the tolerance needs; KEEP_KEYS adds none; EVERY_FRAME keys every `step`.
        tolerance: The largest angle by which playback may differ.
        step: Frames from key to key, for EVERY_FRAME.
        whole_armatures: Convert all bones of any armature that is among the targets, or has a bone among them.
        force: Convert even where a driver, a constraint or NLA blending will then act differently.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
        include: Unassigned actions that belong to the targets, such as those that a report has in `left_clips`.
        interpolation: BEZIER, or LINEAR for keys that a game engine plays as Blender does.
        distance: The furthest that a bone's head or tip, or a corner of an object's bounds, may stray in the world.
    """
    mode = validate.choice("mode", mode, (*MODES, "BEST_EULER"))
    method = validate.choice("method", method, ("MATCH_MOTION", "KEEP_KEYS", "EVERY_FRAME"))
    precision = validate.precision(tolerance, limits.LOCATION_TOLERANCE, step, interpolation)
    precision = replace(precision, world=validate.world_distance(distance))
    if precision.world and method != "MATCH_MOTION":
        raise RotationToolsError("Only Match Motion adds the keys that a distance needs. Choose that method.")
    chosen, clips = resolve(targets), validate.actions(include) or ()
    chosen = _whole_armatures(chosen) if whole_armatures else chosen
    job = Job("Convert", chosen, precision, include=clips, force=force, dry_run=dry_run, progress=progress)
    return tell_of_bones_left_out((yield from _convert.convert(job, mode, method)), chosen)


def rank_orders(target: Owner) -> list[tuple[str, float]]:
    """The six Euler orders, the best first, each with its least angle from gimbal lock over all animation."""
    return _orders.ranking(resolve([target])[0])
