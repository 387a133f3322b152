"""The public functions of Rotation Tools.

`targets` is any mix of objects and pose bones; the first counts as the active one. Angles are radians. No function
needs a selection, a mode or a window, and each leaves the frame, the mode and the selection as they are. A bad argument
raises `RotationToolsError`, a `ValueError`, before anything changes. A target that cannot be done right is left
untouched, and the returned `Report` says why.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from bpy.types import Action, Object, PoseBone

from . import limits as _limits
from .curves.forms import MODES as _MODES
from .errors import LimitError, RotationToolsError
from .report import Finding, Report, Result
from .scene.targets import resolve as _resolve
from .scene.targets import whole_armatures as _whole_armatures
from .tools import bake as _bake
from .tools import checks as _checks
from .tools import convert as _convert
from .tools import orders as _orders
from .tools import pivot as _pivot
from .tools import repair as _repair
from .tools import simplify as _simplify
from .tools.bake import arguments as _bake_arguments
from .tools.pivot import arguments as _pivot_arguments
from .tools.pivot import moves as _moves

__all__ = [
    "Finding",
    "LimitError",
    "Report",
    "Result",
    "RotationToolsError",
    "align",
    "bake",
    "blend",
    "capture",
    "check",
    "clear_captures",
    "convert",
    "rank_orders",
    "recall",
    "repair",
    "rotate",
    "scale",
    "simplify",
    "swap_captures",
]

_Owner = Object | PoseBone
_Targets = _Owner | Iterable[_Owner]
_Vector = Sequence[float]
_Pivot = _Vector | _Owner | str
_Progress = Callable[[float], None] | None


def convert(
    targets: _Targets,
    mode: str,
    method: str = "MATCH_MOTION",
    tolerance: float = _limits.TOLERANCE,
    *,
    step: float = 1,
    whole_armatures: bool = False,
    force: bool = False,
    dry_run: bool = False,
    progress: _Progress = None,
) -> Report:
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
    """
    options = _convert.Options(
        _checks.choice("mode", mode, (*_MODES, "BEST_EULER")),
        _checks.choice("method", method, ("MATCH_MOTION", "KEEP_KEYS", "EVERY_FRAME")),
        _checks.tolerance(tolerance),
        _checks.step(step),
        force,
        dry_run,
    )
    chosen = _resolve(targets)
    return _convert.convert(_whole_armatures(chosen) if whole_armatures else chosen, options, progress)


def rotate(
    targets: _Targets,
    pivot: _Pivot = "ORIGIN",
    axis: _Vector | str | None = None,
    angle: float = 0.0,
    frames: _Vector | None = None,
    easing: str = "LINEAR",
    *,
    ease: str = "EASE_IN_OUT",
    space: str = "GLOBAL",
    through: _Vector | None = None,
    head_tail: float = 0.0,
    corner: _Vector = (0, 0, -1),
    whole_animation: bool = False,
    loop: bool = False,
    follow_parent: bool = False,
    tolerance: float = _limits.TOLERANCE,
    location_tolerance: float = _limits.LOCATION_TOLERANCE,
) -> Report:
    """Turn targets about a pivot: now, over `frames`, or all through their animation.

    Args:
        targets: Objects and pose bones. They stay rigid together, unless the pivot is ORIGIN.
        pivot: A point in the world; an object or pose bone; CURSOR, ACTIVE, MEDIAN, ORIGIN (each its own) or BOUNDS.
        axis: A vector of any length, or X, Y, Z, -X, -Y or -Z, in `space`. By default Z, or the `corner` edge.
        angle: Counterclockwise when the axis points at the viewer. It may be many turns.
        frames: (first, last) keys the turn, from the pose that plays at the first frame. None turns the pose now.
        easing: LINEAR, BEZIER, or one of Blender's easings from SINE to ELASTIC.
        ease: EASE_IN_OUT, EASE_IN, EASE_OUT, or AUTO for Blender's choice.
        space: GLOBAL, LOCAL, PARENT, CURSOR, or PIVOT for the axes of a pivot object or bone.
        through: A second point in the world, in place of `axis`: the axis runs from the pivot through it.
        head_tail: Where on a pivot bone the pivot is, from 0 at the head to 1 at the tail.
        corner: For BOUNDS, the point of the targets' bounding box in `space`, from -1 to 1 on each axis.
        whole_animation: Turn every pose of the existing animation.
        loop: Go on turning forever after `frames`.
        follow_parent: Let the pivot and the axis travel with an animated parent. ORIGIN, LOCAL and PARENT always do.
        tolerance: The largest angle by which playback may differ from the true arc.
        location_tolerance: The largest distance, in scene units.
    """
    place = _pivot_arguments.place(pivot, space, head_tail, corner)
    options = _pivot_arguments.options(
        frames, easing, ease, whole_animation, loop, follow_parent, tolerance, location_tolerance
    )
    move = _pivot_arguments.turn(place, axis, through, angle, options)
    return _pivot.move("Rotate", _resolve(targets), place, move, options)


def scale(
    targets: _Targets,
    pivot: _Pivot = "ORIGIN",
    factor: float | _Vector = 1.0,
    frames: _Vector | None = None,
    easing: str = "LINEAR",
    *,
    ease: str = "EASE_IN_OUT",
    space: str = "GLOBAL",
    head_tail: float = 0.0,
    corner: _Vector = (0, 0, -1),
    whole_animation: bool = False,
    follow_parent: bool = False,
    location_tolerance: float = _limits.LOCATION_TOLERANCE,
) -> Report:
    """Scale targets about a pivot, by one `factor` or by three along the axes of `space`. See `rotate` for the rest."""
    place = _pivot_arguments.place(pivot, space, head_tail, corner)
    options = _pivot_arguments.options(
        frames, easing, ease, whole_animation, False, follow_parent, _limits.TOLERANCE, location_tolerance
    )
    move = partial(_moves.scaling, factors=_pivot_arguments.factors(factor))
    return _pivot.move("Scale", _resolve(targets), place, move, options)


def align(
    targets: _Targets,
    direction: _Vector | str,
    to: _Vector | str | _Owner,
    pivot: _Pivot = "ORIGIN",
    frames: _Vector | None = None,
    easing: str = "LINEAR",
    *,
    up_axis: _Vector | str | None = None,
    up: _Vector | str = "Z",
    ease: str = "EASE_IN_OUT",
    space: str = "GLOBAL",
    head_tail: float = 0.0,
    corner: _Vector = (0, 0, -1),
    whole_animation: bool = False,
    follow_parent: bool = False,
    tolerance: float = _limits.TOLERANCE,
    location_tolerance: float = _limits.LOCATION_TOLERANCE,
) -> Report:
    """Turn targets about a pivot by the shortest rotation that takes one direction to another.

    `direction` is one of the target's own axes by name, such as -Z, or a vector in the world, such as a face's normal.
    `to` is an axis or a vector in `space`, or an object or pose bone to point toward from the pivot. With an `up_axis`,
    the target also rolls until that axis of its own is as near the world direction `up` as it can be. See `rotate`
    for the rest.
    """
    place = _pivot_arguments.place(pivot, space, head_tail, corner)
    options = _pivot_arguments.options(
        frames, easing, ease, whole_animation, False, follow_parent, tolerance, location_tolerance
    )
    return _pivot.align(_resolve(targets), place, _pivot_arguments.alignment(direction, to, up_axis, up), options)


def bake(
    targets: _Targets,
    frames: _Vector,
    method: str = "SLERP",
    turns: int = 0,
    easing: str = "LINEAR",
    *,
    ease: str = "EASE_IN_OUT",
    poses: str = "FRAMES",
    axis: _Vector | str | None = None,
    space: str = "LOCAL",
    location: bool = False,
    scale: bool = False,
    step: float | None = None,
    tolerance: float = _limits.TOLERANCE,
    location_tolerance: float = _limits.LOCATION_TOLERANCE,
) -> Report:
    """Key the true way from one pose to another, in place of the keys within `frames`.

    Args:
        targets: Objects and pose bones. Each is keyed in its own rotation mode.
        frames: (first, last).
        method: SLERP, NLERP, SCREW (location and rotation along one arc) or SMOOTH (through all keyed poses in range).
        turns: Extra whole turns in the direction of the shortest arc, so -1 is the long way round.
        easing: LINEAR, BEZIER, or one of Blender's easings from SINE to ELASTIC.
        ease: EASE_IN_OUT, EASE_IN, EASE_OUT, or AUTO for Blender's choice.
        poses: FRAMES for the poses that play at the two frames, or CAPTURED for those that `capture` has stored.
        axis: A world direction that chooses the way where the poses are equal or exactly opposite.
        space: LOCAL or WORLD.
        location: Bake the location too.
        scale: Bake the scale too.
        step: Key every so many frames. None keys as few as the tolerances allow.
        tolerance: The largest angle by which playback may differ from the true way.
        location_tolerance: The largest distance, in scene units.
    """
    blending = _bake_arguments.blending(method, turns, axis, space, location, scale)
    timing, precision = _checks.timing(frames, easing, ease), _checks.precision(tolerance, location_tolerance, step)
    return _bake.bake(_resolve(targets), _bake_arguments.options(timing, blending, poses, precision))


def capture(targets: _Targets, slot: str) -> Report:
    """Store the targets' present poses in the file, as pose A or B."""
    return _bake.capture(_resolve(targets), _bake_arguments.slot(slot))


def recall(targets: _Targets, slot: str) -> Report:
    """Put the targets into the captured pose A or B."""
    return _bake.recall(_resolve(targets), _bake_arguments.slot(slot))


def swap_captures(targets: _Targets) -> Report:
    """Exchange the captured poses A and B."""
    return _bake.swap(_resolve(targets))


def clear_captures(targets: _Targets) -> Report:
    """Forget the captured poses."""
    return _bake.clear(_resolve(targets))


def blend(
    targets: _Targets,
    factor: float,
    method: str = "SLERP",
    turns: int = 0,
    *,
    axis: _Vector | str | None = None,
    space: str = "LOCAL",
    location: bool = False,
    scale: bool = False,
    key: bool = False,
) -> Report:
    """Pose the targets between the captured poses: A at 0, B at 1, and on beyond them.

    With `key`, the pose is keyed at the playhead as a breakdown. See `bake` for the rest.
    """
    blending = _bake_arguments.blending(method, turns, axis, space, location, scale, ("SLERP", "NLERP", "SCREW"))
    return _bake.blend_now(_resolve(targets), _checks.number("factor", factor), blending, key=key)


def check(targets: _Targets, *, actions: Iterable[Action] | None = None, progress: _Progress = None) -> Report:
    """List flips, stretches near gimbal lock, zero quaternions and idle curves in `Report.findings`."""
    return _repair.check(_resolve(targets), _checks.actions(actions), progress)


def repair(
    targets: _Targets,
    *,
    findings: Iterable[Finding] | None = None,
    actions: Iterable[Action] | None = None,
    dry_run: bool = False,
    progress: _Progress = None,
) -> Report:
    """Fix the flips that are surely faults, and list the doubtful ones; or fix just these `findings` from `check`.

    Every keyed pose stays as it is.
    """
    return _repair.repair(
        _resolve(targets), _checks.actions(actions), _checks.findings(findings), progress, dry_run=dry_run
    )


def simplify(
    targets: _Targets,
    tolerance: float = _limits.TOLERANCE,
    *,
    actions: Iterable[Action] | None = None,
    dry_run: bool = False,
    progress: _Progress = None,
) -> Report:
    """Replace dense rotation keys with as few as play within `tolerance` of them."""
    chosen, angle = _resolve(targets), _checks.tolerance(tolerance)
    return _simplify.simplify(chosen, angle, _checks.actions(actions), progress, dry_run=dry_run)


def rank_orders(target: _Owner) -> list[tuple[str, float]]:
    """The six Euler orders, the best first, each with its least angle from gimbal lock over all animation."""
    return _orders.ranking(_resolve([target])[0])
