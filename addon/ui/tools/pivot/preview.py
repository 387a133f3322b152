"""What the gizmo shows: the hinge, the way that the turn will take, and the outlines of the targets where it ends."""

from contextlib import suppress
from functools import partial

import bpy
import numpy as np

from .... import rotmath
from ....curves.arrays import Floats
from ....errors import Obstacle, RotationToolsError
from ....jobs import validate
from ....jobs.keyable import require_keyable, require_undriven
from ....jobs.locks import require_unlocked
from ....jobs.precision import Precision
from ....jobs.spot_check import require_unconstrained
from ....scene.clips.actions import ActionIndex
from ....scene.objects.drivers import driven_channels
from ....scene.objects.hierarchy import is_constrained
from ....scene.objects.spaces import require_posed, world_matrix
from ....scene.objects.targets import Owner, Part, Target
from ....scene.timeline import current_frame
from ...drawing import joined_up
from ...hints import Context
from ...idle import is_idle
from ...operators.selection import selected
from ...reports import state
from ...sidebar.widgets import settings_of
from .arguments import start_frame, view_of
from .carrying import has_other_parent, note_other_parent
from .hinge import Hinge, Mount, mount_of, turned
from .settings import PivotSettings

_BOX_EDGES = [0, 1, 1, 2, 2, 3, 3, 0, 4, 5, 5, 6, 6, 7, 7, 4, 0, 4, 1, 5, 2, 6, 3, 7]
_SEGMENTS = 64
_TOUCHING = 0.01
"""How near the floor an outline must be to stand on it, as a share of its size."""
_NOTICEABLE = 1e-3

_at_start: dict[object, Mount | None] = {}
"""The mount at the first frame of the range, under what it was found for. None while it is awaited."""


class Preview:
    """Looks at the selection only when it or the settings have changed, not when the view orbits."""

    def __init__(self) -> None:
        self.hinge: Hinge | None = None
        self._mount: Mount | None = None
        self._now: tuple[object, Mount] | None = None
        self._judged: tuple[object, bool] | None = None

    def invalidate(self) -> None:
        """Take note that an object or a bone has changed."""
        self._now = self._judged = None

    def look(self, context: Context) -> None:
        """Find the hinge, if the settings give one."""
        settings, self.hinge = settings_of(context).pivot, None
        with suppress(RotationToolsError, Obstacle):
            self._mount = self._mount_at_start(context, settings)
            self.hinge = self._mount.hinge(settings, view_of(context))

    def lines(self, context: Context, dragged_angle: float | None) -> Floats:
        """The ends of the lines that show the turn. A drag is always shown."""
        settings, mount, hinge = settings_of(context).pivot, self._mount, self.hinge
        if hinge is None or mount is None:
            return np.empty((0, 3))
        if dragged_angle is not None:
            return lines_of(hinge, mount.outlines, dragged_angle)
        turn = mount.states.numbers.tobytes(), hinge, settings.angle, settings.timing, settings.frames[:]
        if self._judged is None or self._judged[0] != turn:
            self._judged = turn, is_refused(settings, selected(context), mount, hinge)
        is_shown = not self._judged[1] and not sinks(settings, mount, hinge)
        return lines_of(hinge, mount.outlines, settings.angle) if is_shown else np.empty((0, 3))

    def _mount_at_start(self, context: Context, settings: PivotSettings) -> Mount:
        # Blender tells a gizmo of changes to objects and bones, but not of these.
        inputs = (
            (settings.pivot_type, settings.pivot[:], settings.corner[:], settings.space, settings.follow_parent),
            (getattr(settings.pivot_object, "name", ""), settings.pivot_bone, settings.head_tail),
            (settings.picked_on, settings.picked_at[:], *(row[:] for row in context.scene.cursor.matrix)),
        )
        if self._now is None or self._now[0] != inputs:
            self._now = inputs, mount_of(context, settings)
        frame = start_frame(settings)
        if frame in (None, current_frame()) and not has_other_parent(context, settings):
            return self._now[1]
        owners = selected(context)
        pose = world_matrix(Target(owners[0])).tobytes()
        key = (inputs, frame, pose, tuple(owner.name for owner in owners), settings_of(context).last_job)
        if key not in _at_start:
            _at_start.clear()
            _at_start[key] = None
            bpy.app.timers.register(partial(_look_at_start, key, context.window), first_interval=0.1)
        return _at_start[key] or self._now[1]


def lines_of(hinge: Hinge, outlines: list[Floats], angle: float) -> Floats:
    """Pairs of points: each outline turned by the angle, and the arc of its point that is furthest from the axis."""
    point, direction = np.array(hinge)
    way = np.linspace(angle - np.clip(angle, -2 * np.pi, 2 * np.pi), angle, _SEGMENTS + 1)
    turns = rotmath.matrix_from_rotation_vector(way[:, None] * direction)
    lines = []
    for outline in outlines:
        arms = outline - point
        reach = np.linalg.norm(np.cross(arms, direction), axis=1)
        arc = turns @ arms[reach >= reach.max() * 0.999].mean(axis=0)
        ends = arms @ turns[-1].T
        lines += [joined_up(arc), ends[_BOX_EDGES] if len(ends) == 8 else ends]
    return np.asarray(np.concatenate(lines) + point)


def sinks(settings: PivotSettings, mount: Mount, hinge: Hinge) -> bool:
    """Whether the turn ends under the floor: the world's, if the selection stands on it, or one it has tipped on."""
    (point, direction), corners = np.array(hinge), np.concatenate(mount.outlines)
    lowest, margin = corners[:, 2].min(), _TOUCHING * np.ptp(corners, axis=0).max()
    if not settings.is_property_set("floor") and abs(lowest) >= margin:
        return False
    heights = point[2] + (corners - point) @ rotmath.matrix_from_rotation_vector(direction * settings.angle)[2]
    return bool(heights.min() < min(lowest, settings.floor) - margin)


def is_refused(settings: PivotSettings, owners: list[Owner], mount: Mount, hinge: Hinge) -> bool:
    """Whether it is plain beforehand that none of the first few targets will make the turn."""
    try:
        timing = validate.timing(settings.frames[:], "LINEAR", "AUTO") if settings.timing == "ANIMATE" else None
        validate.turns(settings.angle / (2 * np.pi), timing)
    except RotationToolsError:
        return True
    index, states, (point, direction) = ActionIndex(), mount.states, np.array(hinge)
    points = states.frame[..., 3] if settings.pivot_type == "ORIGIN" else point
    locations, rotations = turned(states.frame, states, points, direction * settings.angle)

    def can_turn(number: int, target: Target) -> bool:
        start = states[number]
        poses: dict[Part, tuple[Floats, Floats]] = {"rotation": (start.rotation, rotations[number])}
        if np.abs(locations[number] - start.location).max() > _NOTICEABLE:
            poses["location"] = start.location, locations[number]
        try:
            _require_free(target, poses)
            if is_constrained(index, target):
                require_unconstrained(target, start, tuple(poses), Precision())
            if timing:
                require_keyable(index, target, poses)
        except Obstacle:
            return False
        return not (target.is_connected and "location" in poses)

    return not any(can_turn(number, Target(owner)) for number, owner in enumerate(owners[: len(rotations)]))


def _require_free(target: Target, poses: dict[Part, tuple[Floats, Floats]]) -> None:
    """Refuse a target that cannot be taken from the first of each pair of poses to the second."""
    target.require_editable()
    require_posed(target)
    for part, (start, end) in poses.items():
        form = target.form(part)
        old = form.nearest(start, target.values(target.property_of(part)))
        new = form.nearest(end, old)
        require_unlocked(target, part, new, old, _NOTICEABLE)
        if driven_channels(target, target.property_of(part)) & set(np.flatnonzero(np.abs(new - old) > _NOTICEABLE)):
            require_undriven(target, part)


def _look_at_start(key: object, window: bpy.types.Window) -> float | None:
    """Playing another frame is not allowed while Blender draws."""
    context: Context = bpy.context
    if key not in _at_start or window not in context.window_manager.windows[:]:
        return None
    if not is_idle(context):
        return 0.2
    with context.temp_override(window=window), suppress(RotationToolsError, Obstacle):
        settings = settings_of(context).pivot
        note_other_parent(context, settings)
        _at_start[key] = mount_of(context, settings, start_frame(settings))
        state.redraw(context)
    return None


def clear() -> None:
    """Leave a timer that is still to come nothing to do."""
    _at_start.clear()
