"""The gizmo that shows the pivot, the axis and the turn to come, and whose ring turns the selection."""

from contextlib import suppress
from functools import partial
from typing import Any

import bpy
from bpy.types import GizmoGroup
from mathutils import Matrix

from ....errors import Obstacle, RotationToolsError
from ....scene.objects.spaces import world_matrix
from ....scene.objects.targets import Target
from ....scene.timeline import current_frame
from ...hints import Context
from ...operators import running
from ...operators.selection import selected, why_no_selection
from ...reports import state
from ...sidebar.widgets import settings_of
from .arc import ROTATION_TOOLS_GT_arc, lines_of
from .arguments import view_of
from .hinge import Hinge, Mount, mount_of, start_frame

_COLOR = (1.0, 0.72, 0.15)
_AXIS_LENGTH = 2.6

_at_start: dict[object, Mount | None] = {}
"""The mount at the first frame of the range, under what it was found for. None while it is awaited."""


class ROTATION_TOOLS_GGT_pivot(GizmoGroup):
    """Looks at the selection only when it or the settings have changed, not when the view orbits."""

    bl_idname = "ROTATION_TOOLS_GGT_pivot"
    bl_label = "Rotation Tools Pivot"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        settings = settings_of(context)
        shown = settings.tool == "ROTATE" and settings.pivot.show_gizmo and context.space_data.show_region_ui
        return bool(shown and not context.screen.is_animation_playing and why_no_selection(context) is None)

    def setup(self, context: Context) -> None:
        self._arc = self._add("ROTATION_TOOLS_GT_arc", hide_select=True)
        self._ring = self._add("GIZMO_GT_dial_3d", scale_basis=1.15, line_width=4, use_draw_modal=True)
        self._ring.target_set_operator("rotation_tools.rotate").drag = True
        shift = Matrix.Translation((0, 0, -_AXIS_LENGTH / 3))
        self._add("GIZMO_GT_arrow_3d", hide_select=True, length=_AXIS_LENGTH, matrix_offset=shift, line_width=2)
        self._add("GIZMO_GT_move_3d", hide_select=True, scale_basis=0.07, draw_options={"FILL", "ALIGN_VIEW"})
        self._now: tuple[object, Mount] | None = None
        self._shown: tuple[Hinge, Mount] | None = None

    def refresh(self, context: Context) -> None:
        self._now = None

    def draw_prepare(self, context: Context) -> None:
        settings, angle = settings_of(context).pivot, state.latest.dragged_angle
        if angle is None and not self._ring.is_modal and not running.is_busy():
            self._shown = None
            with suppress(RotationToolsError, Obstacle):
                mount = self._mount(context, settings)
                self._shown = mount.hinge(settings, view_of(context)), mount
        for gizmo in self.gizmos:
            gizmo.hide = self._shown is None
        if self._shown:
            hinge, mount = self._shown
            self._arc.lines = lines_of(hinge, mount.outlines, settings.angle if angle is None else angle)
            for gizmo in self.gizmos:
                gizmo.matrix_basis = Matrix.LocRotScale(hinge.point[:], hinge.direction.to_track_quat("Z", "Y"), None)

    def _mount(self, context: Context, settings: Any) -> Mount:
        # Blender calls `refresh` for changes to objects and bones, but not for these.
        inputs = (
            (settings.pivot_type, settings.pivot[:], settings.corner[:], settings.space),
            (getattr(settings.pivot_object, "name", ""), settings.pivot_bone, settings.head_tail),
            tuple(row[:] for row in context.scene.cursor.matrix),
        )
        if self._now is None or self._now[0] != inputs:
            self._now = inputs, mount_of(context, settings)
        frame = start_frame(settings)
        if frame in (None, current_frame()):
            return self._now[1]
        owners = selected(context)
        pose = world_matrix(Target(owners[0])).tobytes()
        key = (inputs, frame, pose, tuple(owner.name for owner in owners), settings_of(context).last_job)
        if key not in _at_start:
            _at_start.clear()
            _at_start[key] = None
            bpy.app.timers.register(partial(_look_at_start, key, context.window), first_interval=0.1)
        return _at_start[key] or self._now[1]

    def _add(self, kind: str, **values: Any) -> Any:
        gizmo = self.gizmos.new(kind)
        colors = {"color": _COLOR, "alpha": 0.9, "color_highlight": (1, 1, 1), "alpha_highlight": 1}
        for name, value in {**colors, **values}.items():
            setattr(gizmo, name, value)
        return gizmo


def _look_at_start(key: object, window: Any) -> float | None:
    """Playing another frame is not allowed while Blender draws, and must not disturb an edit that is under way."""
    context: Context = bpy.context
    if key not in _at_start or window not in context.window_manager.windows[:]:
        return None
    if running.is_busy() or any(
        each.bl_idname.startswith(("TRANSFORM", "ANIM", "ROTATION")) for each in window.modal_operators
    ):
        return 0.2
    with context.temp_override(window=window), suppress(RotationToolsError, Obstacle):
        settings = settings_of(context).pivot
        _at_start[key] = mount_of(context, settings, start_frame(settings))
        state.redraw(context)
    return None


def forget() -> None:
    """Leave a timer that is still to come nothing to do."""
    _at_start.clear()


CLASSES = (ROTATION_TOOLS_GT_arc, ROTATION_TOOLS_GGT_pivot)
