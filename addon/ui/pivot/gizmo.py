"""The gizmo that shows the pivot and the axis, and whose ring turns the selection."""

from typing import Any

from bpy.types import GizmoGroup
from mathutils import Matrix

from ...errors import RotationToolsError
from ..hints import Context
from ..selection import why_no_selection
from ..widgets import settings_of
from .arguments import view_of
from .hinge import Hinge, Mount, mount_of

_COLOR = (1.0, 0.72, 0.15)
_AXIS_LENGTH = 2.6


class ROTATION_TOOLS_GGT_pivot(GizmoGroup):
    """Looks at the selection only when it or the settings have changed, not when the view orbits."""

    bl_idname = "ROTATION_TOOLS_GGT_pivot"
    bl_label = "Rotation Tools Pivot"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        shown = settings_of(context).pivot.show_gizmo and not context.screen.is_animation_playing
        return bool(shown and why_no_selection(context) is None)

    def setup(self, context: Context) -> None:
        self._ring = self._add("GIZMO_GT_dial_3d", scale_basis=1.15, line_width=4, use_draw_modal=True)
        self._ring.target_set_operator("rotation_tools.rotate").drag = True
        shift = Matrix.Translation((0, 0, -_AXIS_LENGTH / 3))
        self._add("GIZMO_GT_arrow_3d", hide_select=True, length=_AXIS_LENGTH, matrix_offset=shift, line_width=2)
        self._add("GIZMO_GT_move_3d", hide_select=True, scale_basis=0.07, draw_options={"FILL", "ALIGN_VIEW"})
        self._mount: tuple[object, Mount] | None = None

    def refresh(self, context: Context) -> None:
        self._mount = None

    def draw_prepare(self, context: Context) -> None:
        if self._ring.is_modal:
            return
        hinge = self._hinge(context)
        for gizmo in self.gizmos:
            gizmo.hide = hinge is None
            if hinge:
                gizmo.matrix_basis = Matrix.LocRotScale(hinge.point[:], hinge.direction.to_track_quat("Z", "Y"), None)

    def _hinge(self, context: Context) -> Hinge | None:
        settings = settings_of(context).pivot
        # Blender calls `refresh` for changes to objects and bones, but not for these.
        inputs = (
            (settings.pivot_type, settings.pivot[:], settings.corner[:], settings.space),
            (settings.pivot_object, settings.pivot_bone, settings.head_tail),
            context.scene.cursor.matrix.copy(),
        )
        try:
            if self._mount is None or self._mount[0] != inputs:
                self._mount = inputs, mount_of(context, settings)
            return self._mount[1].hinge(settings, view_of(context))
        except RotationToolsError:
            return None

    def _add(self, kind: str, **values: Any) -> Any:
        gizmo = self.gizmos.new(kind)
        colors = {"color": _COLOR, "alpha": 0.9, "color_highlight": (1, 1, 1), "alpha_highlight": 1}
        for name, value in {**colors, **values}.items():
            setattr(gizmo, name, value)
        return gizmo


CLASSES = (ROTATION_TOOLS_GGT_pivot,)
