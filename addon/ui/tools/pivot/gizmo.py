"""The gizmo that shows the pivot, the axis and the turn to come, and whose ring turns the selection."""

from typing import Any

from bpy.types import Gizmo, GizmoGroup
from mathutils import Matrix

from ...hints import Context
from ...operators import running
from ...operators.selection import why_no_selection
from ...reports import state
from ...sidebar.widgets import settings_of
from ..viewport import shown_page

_RING, _AXIS, _PIVOT, _TURN = (1.0, 0.8, 0.15), (0.95, 0.35, 0.85), (1.0, 1.0, 1.0), (0.3, 0.9, 0.85)
_AXIS_LENGTH = 2.6


class ROTATION_TOOLS_GT_arc(Gizmo):
    """Shows `lines`, which are in the world."""

    bl_idname = "ROTATION_TOOLS_GT_arc"

    def setup(self) -> None:
        self.lines: Any = ()

    def draw(self, context: Context) -> None:
        from ...drawing import draw_lines

        draw_lines(self.lines, _TURN, 1.5, 0.8)


class ROTATION_TOOLS_GGT_pivot(GizmoGroup):
    """Places its parts where the `Preview` says."""

    bl_idname = "ROTATION_TOOLS_GGT_pivot"
    bl_label = "Rotation Tools Pivot"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        shown = shown_page(context) == "ROTATE" and settings_of(context).pivot.show_gizmo
        return bool(shown and not context.screen.is_animation_playing and why_no_selection(context) is None)

    def setup(self, context: Context) -> None:
        from .preview import Preview

        self._preview = Preview()
        self._arc = self._add("ROTATION_TOOLS_GT_arc", _TURN, hide_select=True)
        self._ring = self._add("GIZMO_GT_dial_3d", _RING, scale_basis=1.15, line_width=4, use_draw_modal=True)
        self._ring.target_set_operator("rotation_tools.rotate").drag = True
        shift = Matrix.Translation((0, 0, -_AXIS_LENGTH / 3))
        self._add("GIZMO_GT_arrow_3d", _AXIS, hide_select=True, length=_AXIS_LENGTH, matrix_offset=shift, line_width=2)
        self._add("GIZMO_GT_move_3d", _PIVOT, hide_select=True, scale_basis=0.07, draw_options={"FILL", "ALIGN_VIEW"})

    def refresh(self, context: Context) -> None:
        self._preview.invalidate()

    def draw_prepare(self, context: Context) -> None:
        angle = state.latest.dragged_angle
        if angle is None and not self._ring.is_modal and not running.is_busy():
            self._preview.look(context)
        hinge = self._preview.hinge
        for gizmo in self.gizmos:
            gizmo.hide = hinge is None
            if hinge:
                gizmo.matrix_basis = Matrix.LocRotScale(hinge.point[:], hinge.direction.to_track_quat("Z", "Y"), None)
        if not running.is_busy():
            self._arc.lines = self._preview.lines(context, angle)

    def _add(self, kind: str, color: tuple[float, float, float], **values: object) -> Any:
        gizmo = self.gizmos.new(kind)
        colors = {"color": color, "alpha": 0.9, "color_highlight": (1, 1, 1), "alpha_highlight": 1}
        for name, value in {**colors, **values}.items():
            setattr(gizmo, name, value)
        return gizmo


CLASSES = (ROTATION_TOOLS_GT_arc, ROTATION_TOOLS_GGT_pivot)
