"""Set the panel's pivot, axis or direction by clicking on a mesh or a bone."""

from typing import Any

from bpy.types import Event
from mathutils import Vector

from ....errors import RotationToolsError
from ....messages import Message
from ...hints import Context, Outcome
from ...operators.running import invoke_later
from ...operators.selection import why_no_selection, why_wrong_mode
from ...operators.tool import Command
from ...sidebar import properties
from ...sidebar.properties import Item
from ...words import translated

_ELEMENTS: list[Item] = [
    ("VERTEX", "Vertex", "Click a vertex of any mesh, or the head or tip of a bone, to make it the pivot", 0),
    ("EDGE", "Edge", "Click an edge of any mesh to make it both the pivot and the axis", 1),
    ("SECOND_POINT", "Second Point", "Click a vertex, or the head or tip of a bone, for the axis to run through", 2),
    ("FACE", "Face", "Click a face of the selection to make its normal the direction that is turned", 3),
    (
        "TIP_OVER",
        "Tip Over",
        "Click an edge to key the selection tipping over it until the next face lies flat, from the playhead on",
        4,
    ),
]
_TOOLTIPS = {identifier: tooltip for identifier, _, tooltip, _ in _ELEMENTS}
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
        from . import surface

        if self.element == "TIP_OVER" and (reason := why_no_selection(context)):
            raise RotationToolsError(Message("{}.", reason))
        self._joints = surface.joints(context) if self.element in ("VERTEX", "SECOND_POINT") else []
        context.window.cursor_modal_set("EYEDROPPER")
        context.workspace.status_text_set(f"{translated(_TOOLTIPS[self.element])}      {translated('Esc: Cancel')}")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        from . import highlight, picked, surface

        if event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type.startswith(_NAVIGATION) or event.alt:
            return {"PASS_THROUGH"}
        is_click = event.type == "LEFTMOUSE" and event.value == "PRESS"
        if not is_click and event.type != "MOUSEMOVE":
            return {"RUNNING_MODAL"}
        region, face, points = surface.under_mouse(context, event, self.element, self._joints)
        highlight.show(region, points)
        context.area.tag_redraw()
        if not is_click or not points:
            return {"RUNNING_MODAL"}
        self.cancel(context)
        if self.element == "TIP_OVER":
            return self.guarded(lambda: self._tip_over(context, *points))
        if face and self.element == "FACE":
            picked.use_face(context, face.normal)
        elif self.element == "EDGE":
            picked.use_edge(context, *points)
        elif self.element == "SECOND_POINT":
            picked.use_second_point(context, *points)
        else:
            picked.use_point(context, *points)
        return {"FINISHED"}

    def _tip_over(self, context: Context, start: Vector, end: Vector) -> Outcome:
        from . import picked

        invoke_later(context, "rotate", picked.tipping_over(context, start, end))
        return {"CANCELLED"}  # so that the turn is the only undo step

    def cancel(self, context: Context) -> None:
        from . import highlight

        highlight.clear()
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        if context.area:
            context.area.tag_redraw()
