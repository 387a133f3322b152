"""Set the panel's pivot, axis or direction by clicking on a mesh."""

from typing import Any

from bpy.types import Event
from mathutils import Vector

from .. import properties
from ..hints import Context
from ..properties import Item
from ..selection import why_wrong_mode
from ..tool import Command, Outcome
from ..widgets import settings_of
from . import highlight, surface

_ELEMENTS: list[Item] = [
    ("VERTEX", "Vertex", "Click a vertex of any mesh to make it the pivot", 0),
    ("EDGE", "Edge", "Click an edge of any mesh to make it both the pivot and the axis", 1),
    ("SECOND_POINT", "Second Point", "Click a vertex of any mesh for the axis to run through", 2),
    ("FACE", "Face", "Click a face of the selection to make its normal the direction that is turned", 3),
    ("TIP_OVER", "Tip Over", "Click an edge to key the selection tipping over it, from the playhead on", 4),
]
_TOOLTIPS = {identifier: tooltip for identifier, _, tooltip, _ in _ELEMENTS}
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "NUMPAD", "MOUSEROTATE")


class ROTATION_TOOLS_OT_pick(Command):
    """Waits for a click, and outlines what is under the mouse meanwhile."""

    bl_idname = "rotation_tools.pick"
    bl_label = "Pick on Mesh"
    bl_description = "Click on a mesh to set the pivot, the axis or a direction"
    bl_options = {"UNDO", "INTERNAL"}

    element: properties.choice("Element", "What to pick", _ELEMENTS)

    @classmethod
    def description(cls, context: Context, given: Any) -> str:
        return _TOOLTIPS[given.element]

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        if context.area is None or context.area.type != "VIEW_3D":
            return "Use this in the 3D Viewport"
        return why_wrong_mode(context)

    def perform(self, context: Context) -> Outcome:
        context.window.cursor_modal_set("EYEDROPPER")
        context.workspace.status_text_set(f"{_TOOLTIPS[self.element]}      Esc: Cancel")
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
        if not is_click or face is None:
            return {"RUNNING_MODAL"}
        self._store(settings_of(context).pivot, face, points)
        self.cancel(context)
        return {"FINISHED"}

    def cancel(self, context: Context) -> None:
        highlight.clear()
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        if context.area:
            context.area.tag_redraw()

    def _under_mouse(self, context: Context, event: Event) -> tuple[Any, surface.Face | None, list[Vector]]:
        for region in context.area.regions:
            mouse = Vector((event.mouse_x - region.x, event.mouse_y - region.y))
            is_inside = region.type == "WINDOW" and 0 <= mouse.x < region.width and 0 <= mouse.y < region.height
            if is_inside and (face := surface.face_at(context, region, mouse)):
                nearest = surface.nearest_edge if self.element == "EDGE" else surface.nearest_vertex
                return region, face, face.corners if self.element == "FACE" else nearest(face, region, mouse)
        return None, None, []

    def _store(self, settings: Any, face: surface.Face, points: list[Vector]) -> None:
        if self.element == "FACE":
            settings.direction_type, settings.direction = "VECTOR", face.normal
            return
        if self.element != "SECOND_POINT":
            settings.pivot_type, settings.pivot = "POINT", points[0].lerp(points[-1], 0.5)
            if settings.space == "PIVOT":
                settings.space = "GLOBAL"
        if self.element != "VERTEX":
            settings.axis_type, settings.through = "THROUGH", points[-1]
        elif settings.axis_type == "EDGE":
            settings.axis_type = "Z"
        settings.show_gizmo = True
