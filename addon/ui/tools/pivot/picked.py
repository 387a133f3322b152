"""Set the panel to a point, an edge or a face that has been picked."""

import numpy as np
from mathutils import Vector

from ....scene.objects.targets import Target
from ....scene.timeline import current_frame
from ....tools.pivot.tipping import LEAST_RISE, rise, solid_points, tipping_angle
from ...hints import Context, Values
from ...operators.selection import required, selected, why_no_selection
from ...sidebar.widgets import settings_of
from ..refresh import editing
from .carrying import note_other_parent, note_parent, since_pick
from .hinge import mount_of
from .options import TurnOptions
from .settings import move_values, start_range_at

_DECIMALS = 6
"""Beyond these, a vertex in the world has only rounding, which would show as -0 m."""


def use_point(context: Context, point: Vector) -> None:
    """Make a point the pivot."""
    settings = settings_of(context).pivot
    second = since_pick(context, settings, None) @ settings.through
    settings.pivot_type, settings.pivot, settings.through, settings.show_gizmo = (
        "POINT",
        _neat(point),
        _neat(second),
        True,
    )
    settings.follow_parent = True
    note_parent(context, settings)
    if settings.space == "PIVOT":
        settings.space = "GLOBAL"
    if settings.axis_type == "EDGE":
        settings.axis_type = "Z"


def use_second_point(context: Context, point: Vector) -> None:
    """Let the axis run through a point. It is kept as of the pivot's pick, so that the two travel together."""
    settings = settings_of(context).pivot
    note_other_parent(context, settings)
    settings.through = _neat(since_pick(context, settings, None).inverted_safe() @ point)
    settings.axis_type, settings.show_gizmo = "THROUGH", True


def use_face(context: Context, normal: Vector) -> None:
    """Make a face's normal the direction that is aligned."""
    settings = settings_of(context).pivot
    settings.direction_type, settings.direction = "VECTOR", _neat(normal)


def use_edge(context: Context, start: Vector, end: Vector) -> None:
    """Make an edge the pivot and the axis, the way round in which the selection rises and tips over it.

    Such a roll is mostly one of several, so the range is set to move on. An upright edge is a hinge instead.
    """
    settings, middle = settings_of(context).pivot, start.lerp(end, 0.5)
    use_point(context, middle)
    rises = 0.0
    if why_no_selection(context) is None and selected(context):
        rises = rise(np.concatenate(mount_of(context, settings).outlines), np.array(start), np.array(end))
    settings.move_on = abs(rises) > LEAST_RISE
    is_backward = settings.move_on and rises * settings.angle < 0
    settings.axis_type, settings.through = "THROUGH", _neat(start if is_backward else end)


def tipping_over(context: Context, start: Vector, end: Vector) -> Values:
    """Set the panel to tip the selection over an edge from the playhead on. Returns the values for Rotate."""
    points = solid_points([Target(owner) for owner in required(context)])
    angle = tipping_angle(points, np.array(start), np.array(end))
    editing.abandon(context.scene)
    settings = settings_of(context).pivot
    use_point(context, start.lerp(end, 0.5))
    settings.axis_type, settings.through, settings.angle = "THROUGH", _neat(end if angle > 0 else start), abs(angle)
    settings.timing, settings.move_on, settings.floor = "ANIMATE", True, min(start.z, end.z)
    start_range_at(context, current_frame())
    return {**move_values(context, TurnOptions), "loop": False, "on_top": False}


def _neat(vector: Vector) -> list[float]:
    return [round(number, _DECIMALS) + 0.0 for number in vector[:]]
