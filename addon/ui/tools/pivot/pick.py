"""Set the panel's pivot, axis or direction by clicking on a mesh or a bone."""

from typing import Any

import numpy as np
from bpy.types import Event
from mathutils import Vector

from ....errors import RotationToolsError
from ....messages import Message
from ....scene.timeline import current_frame
from ...hints import Context
from ...operators.running import invoke_later
from ...operators.selection import why_no_selection, why_wrong_mode
from ...operators.tool import Command, Outcome
from ...sidebar import properties
from ...sidebar.properties import Item
from ...sidebar.widgets import settings_of
from ...words import translated
from . import highlight, surface
from .hinge import mount_of
from .options import TurnOptions
from .settings import move_values, start_range_at

_ELEMENTS: list[Item] = [
    ("VERTEX", "Vertex", "Click a vertex of any mesh, or the head or tip of a bone, to make it the pivot", 0),
    ("EDGE", "Edge", "Click an edge of any mesh to make it both the pivot and the axis", 1),
    ("SECOND_POINT", "Second Point", "Click a vertex, or the head or tip of a bone, for the axis to run through", 2),
    ("FACE", "Face", "Click a face of the selection to make its normal the direction that is turned", 3),
    ("TIP_OVER", "Tip Over", "Click an edge to key the selection tipping over it, from the playhead on", 4),
]
_TOOLTIPS = {identifier: tooltip for identifier, _, tooltip, _ in _ELEMENTS}
_LEAST_RISE = 0.05
"""How steeply the selection's middle must set off for a turn to count as tipping over."""
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "NUMPAD", "MOUSEROTATE")


class ROTATION_TOOLS_OT_pick(Command):
    """Waits for a click, and outlines what is under the mouse meanwhile."""

    bl_idname = "rotation_tools.pick"
    bl_label = "Pick in Viewport"
    bl_description = "Click on a mesh or a bone to set the pivot, the axis or a direction"
    bl_options = {"UNDO", "INTERNAL"}

    element: properties.choice("Element", "What to pick", _ELEMENTS)

    @classmethod
    def tooltip(cls, given: Any) -> str:
        return _TOOLTIPS[given.element]

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        if context.area is None or context.area.type != "VIEW_3D":
            return "Use this in the 3D Viewport"
        return why_wrong_mode(context)

    def perform(self, context: Context) -> Outcome:
        if self.element == "TIP_OVER" and (reason := why_no_selection(context)):
            raise RotationToolsError(Message("{}.", reason))
        self._joints = surface.joints(context) if self.element in ("VERTEX", "SECOND_POINT") else []
        context.window.cursor_modal_set("EYEDROPPER")
        context.workspace.status_text_set(f"{translated(_TOOLTIPS[self.element])}      {translated('Esc: Cancel')}")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type.startswith(_NAVIGATION) or event.alt:
            return {"PASS_THROUGH"}
        is_click = event.type == "LEFTMOUSE" and event.value == "PRESS"
        if not is_click and event.type != "MOUSEMOVE":
            return {"RUNNING_MODAL"}
        region, face, points = self._under_mouse(context, event)
        highlight.show(region, points)
        context.area.tag_redraw()
        if not is_click or not points:
            return {"RUNNING_MODAL"}
        self.cancel(context)
        settings = settings_of(context).pivot
        if face and self.element == "FACE":
            settings.direction_type, settings.direction = "VECTOR", face.normal
        elif len(points) == 2:
            use_edge(context, *points)
        else:
            self._use_point(settings, points[0])
        if self.element != "TIP_OVER":
            return {"FINISHED"}
        settings.timing, settings.move_on = "ANIMATE", True
        start_range_at(context, current_frame())
        invoke_later(context, "rotate", {**move_values(context, TurnOptions), "loop": False, "on_top": False})
        return {"CANCELLED"}  # so that the turn is the only undo step

    def cancel(self, context: Context) -> None:
        highlight.clear()
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        if context.area:
            context.area.tag_redraw()

    def _under_mouse(self, context: Context, event: Event) -> tuple[Any, surface.Face | None, list[Vector]]:
        for region in context.area.regions:
            mouse = Vector((event.mouse_x - region.x, event.mouse_y - region.y))
            if region.type != "WINDOW" or not (0 <= mouse.x < region.width and 0 <= mouse.y < region.height):
                continue
            if joint := surface.nearest_joint(self._joints, region, mouse):
                return region, None, joint
            if face := surface.face_at(context, region, mouse):
                nearest = surface.nearest_edge if self.element in ("EDGE", "TIP_OVER") else surface.nearest_vertex
                return region, face, face.corners if self.element == "FACE" else nearest(face, region, mouse)
        return None, None, []

    def _use_point(self, settings: Any, point: Vector) -> None:
        if self.element == "SECOND_POINT":
            settings.axis_type, settings.through, settings.show_gizmo = "THROUGH", point, True
            return
        _use_as_pivot(settings, point)
        if settings.axis_type == "EDGE":
            settings.axis_type = "Z"


def use_edge(context: Context, start: Vector, end: Vector) -> None:
    """Make an edge the pivot and the axis, the way round in which the selection rises and tips over it.

    Such a roll is mostly one of several, so the range is set to move on. An upright edge is a hinge instead.
    """
    settings, middle = settings_of(context).pivot, start.lerp(end, 0.5)
    _use_as_pivot(settings, middle)
    rise = 0.0
    if why_no_selection(context) is None:
        arm = Vector(np.concatenate(mount_of(context, settings).outlines).mean(axis=0)) - middle
        rise = float(np.cross((end - start).normalized()[:], arm.normalized()[:])[2])
    settings.move_on = abs(rise) > _LEAST_RISE
    is_backward = settings.move_on and rise * settings.angle < 0
    settings.axis_type, settings.through = "THROUGH", start if is_backward else end


def _use_as_pivot(settings: Any, point: Vector) -> None:
    settings.pivot_type, settings.pivot, settings.show_gizmo = "POINT", point, True
    if settings.space == "PIVOT":
        settings.space = "GLOBAL"
