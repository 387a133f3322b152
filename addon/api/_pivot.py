"""Pivot: rotate, scale and align."""

from collections.abc import Iterable
from functools import partial

from bpy.types import Action

from .. import limits
from ..jobs import validate
from ..jobs.job import Job
from ..jobs.precision import Precision
from ..report import Report
from ..scene.objects.targets import resolve
from ..steps import Progress, Steps, all_at_once
from ..tools import pivot as _pivot
from ..tools.pivot import arguments as _pivot_arguments
from ..tools.pivot import moves
from ._types import Owner, Pivot, Targets, Vector


@all_at_once
def rotate(
    targets: Targets,
    pivot: Pivot = "ORIGIN",
    axis: Vector | str | None = None,
    angle: float = 0.0,
    frames: Vector | None = None,
    easing: str = "LINEAR",
    *,
    ease: str = "EASE_IN_OUT",
    space: str = "GLOBAL",
    through: Vector | None = None,
    head_tail: float = 0.0,
    corner: Vector = (0, 0, -1),
    whole_animation: bool = False,
    loop: bool = False,
    follow_parent: bool = False,
    tolerance: float = limits.TOLERANCE,
    location_tolerance: float = limits.LOCATION_TOLERANCE,
    on_top: bool = False,
    replaces: float | None = None,
    unassigned: bool = False,
    include: Action | Iterable[Action] | None = None,
    interpolation: str = "BEZIER",
    dry_run: bool = False,
    progress: Progress = None,
) -> Steps[Report]:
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
        on_top: Add the turn to the existing animation: none of it before `frames`, and all of it afterward.
        replaces: A frame within an earlier turn, which gives way. Turns that went on from its end pose follow.
        unassigned: Let `whole_animation` reach the clips that nothing uses too, as Convert does.
        include: Unassigned actions that belong to the targets, such as those that a report has in `left_clips`.
        interpolation: BEZIER, or LINEAR for keys that a game engine plays as Blender does.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
    """
    place = _pivot_arguments.place(pivot, space, head_tail, corner)
    options = _pivot_arguments.options(
        frames,
        easing,
        ease,
        whole_animation=whole_animation,
        unassigned=unassigned,
        follow_parent=follow_parent,
        loop=loop,
        on_top=on_top,
        replaces=replaces,
    )
    precision = validate.precision(tolerance, location_tolerance, None, interpolation)
    job = _job("Rotate", targets, precision, include, dry_run=dry_run, progress=progress)
    move = _pivot_arguments.turn(place, axis, through, angle, options)
    return _pivot.move(job, place, move, options)


@all_at_once
def scale(
    targets: Targets,
    pivot: Pivot = "ORIGIN",
    factor: float | Vector = 1.0,
    frames: Vector | None = None,
    easing: str = "LINEAR",
    *,
    ease: str = "EASE_IN_OUT",
    space: str = "GLOBAL",
    head_tail: float = 0.0,
    corner: Vector = (0, 0, -1),
    whole_animation: bool = False,
    follow_parent: bool = False,
    location_tolerance: float = limits.LOCATION_TOLERANCE,
    unassigned: bool = False,
    include: Action | Iterable[Action] | None = None,
    interpolation: str = "BEZIER",
    dry_run: bool = False,
    progress: Progress = None,
) -> Steps[Report]:
    """Scale targets about a pivot, by one `factor` or by three along the axes of `space`. See `rotate` for the rest."""
    place = _pivot_arguments.place(pivot, space, head_tail, corner)
    options = _pivot_arguments.options(
        frames, easing, ease, whole_animation=whole_animation, unassigned=unassigned, follow_parent=follow_parent
    )
    precision = validate.precision(limits.TOLERANCE, location_tolerance, None, interpolation)
    job = _job("Scale", targets, precision, include, dry_run=dry_run, progress=progress)
    move = partial(moves.scaling, factors=_pivot_arguments.factors(factor))
    return _pivot.move(job, place, move, options)


@all_at_once
def align(
    targets: Targets,
    direction: Vector | str,
    to: Vector | str | Owner,
    pivot: Pivot = "ORIGIN",
    frames: Vector | None = None,
    easing: str = "LINEAR",
    *,
    up_axis: Vector | str | None = None,
    up: Vector | str = "Z",
    ease: str = "EASE_IN_OUT",
    space: str = "GLOBAL",
    head_tail: float = 0.0,
    corner: Vector = (0, 0, -1),
    whole_animation: bool = False,
    follow_parent: bool = False,
    tolerance: float = limits.TOLERANCE,
    location_tolerance: float = limits.LOCATION_TOLERANCE,
    unassigned: bool = False,
    include: Action | Iterable[Action] | None = None,
    interpolation: str = "BEZIER",
    dry_run: bool = False,
    progress: Progress = None,
) -> Steps[Report]:
    """Turn targets about a pivot by the shortest rotation that takes one direction to another.

    `direction` is one of the target's own axes by name, such as -Z, or a vector in the world, such as a face's normal.
    `to` is an axis or a vector in `space`, or an object or pose bone to point toward from the pivot. With an `up_axis`,
    the target also rolls until that axis of its own is as near the world direction `up` as it can be. See `rotate`
    for the rest.
    """
    place = _pivot_arguments.place(pivot, space, head_tail, corner)
    options = _pivot_arguments.options(
        frames, easing, ease, whole_animation=whole_animation, unassigned=unassigned, follow_parent=follow_parent
    )
    precision = validate.precision(tolerance, location_tolerance, None, interpolation)
    job = _job("Align", targets, precision, include, dry_run=dry_run, progress=progress)
    return _pivot.align(job, place, _pivot_arguments.alignment(direction, to, up_axis, up), options)


def _job(
    tool: str,
    targets: Targets,
    precision: Precision,
    include: Action | Iterable[Action] | None,
    *,
    dry_run: bool,
    progress: Progress,
) -> Job:
    owners, included = resolve(targets), validate.actions(include) or ()
    return Job(tool, owners, precision, include=included, dry_run=dry_run, progress=progress)
