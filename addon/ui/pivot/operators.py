"""The operators of Pivot."""

from functools import partial
from typing import Any

from bpy.types import Event, UILayout
from mathutils import Quaternion

from ... import api
from ...report import Report
from .. import properties
from ..hints import Context
from ..job import Job
from ..selection import required, selected
from ..tool import Outcome
from ..widgets import angle_text
from . import arguments, fields
from .drag import Drag
from .hinge import mount_of
from .options import AlignOptions, MoveOptions, ScaleOptions, TurnOptions
from .settings import move_values

_DRAG_EVENTS = ("MOUSEMOVE", "LEFT_CTRL", "RIGHT_CTRL", "LEFT_SHIFT", "RIGHT_SHIFT")


class _CallOptions:
    """What an operator has beyond the panel's settings."""

    pivot_object: properties.text("Object", "Object that is the pivot")
    whole_animation: properties.flag("Whole Animation", "Change every pose of the existing animation", hidden=True)
    view: properties.vector(
        "View", "Rotation of the View space", size=4, subtype="QUATERNION", default=(1, 0, 0, 0), hidden=True
    )


class _Move(Job):
    """What Rotate, Scale and Align share."""

    def shared_arguments(self, context: Context) -> dict[str, Any]:
        """The pivot, the space and the timing, with the choices that the given properties imply."""
        options: Any = self
        self.imply("pivot", "pivot_type", "POINT")
        self.imply("pivot_object", "pivot_type", "OBJECT")
        self.imply("corner", "pivot_type", "BOUNDS")
        if options.whole_animation:
            if self.is_given("frames") and not self.is_given("timing"):
                raise api.RotationToolsError("Give either frames or whole_animation, not both.")
            self.imply("whole_animation", "timing", "WHOLE")
        self.imply("frames", "timing", "ANIMATE")
        return {**arguments.place(context, self), **arguments.timing(self)}

    def first_view(self, context: Context) -> Quaternion | None:
        """The view as it was on the first run, so that orbiting does not change what the redo panel does."""
        if not self.is_given("view") and (view := arguments.view_of(context)):
            self.view = view
        return self.view if self.is_given("view") else None

    def draw_own(self, layout: UILayout, context: Context) -> None:
        """The fields of this kind of move."""
        raise NotImplementedError

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        fields.draw_pivot(layout, context, self)
        self.draw_own(layout, context)
        fields.draw_timing(layout, self)
        if self.timing != "POSE":  # type: ignore[attr-defined]
            if hasattr(self, "loop"):
                fields.draw_turn_keying(layout, self)
            fields.draw_keying(layout, self)


class ROTATION_TOOLS_OT_rotate(MoveOptions, TurnOptions, _CallOptions, _Move):
    """Turns the selection. The gizmo starts it with `drag`, so that a drag ends in the same redo panel."""

    bl_idname = "rotation_tools.rotate"
    bl_label = "Rotate About Pivot"
    bl_description = "Turn the selection about the pivot: now, over time, or all through its animation"

    drag: properties.flag("Drag", "Take the panel's settings, and the angle from the mouse", hidden=True)

    @classmethod
    def description(cls, context: Context, given: Any) -> str:
        return "Drag to turn. Hold Ctrl to snap, and Shift for precision" if given.drag else cls.bl_description

    def call(self, context: Context) -> partial[Report]:
        shared = self.shared_arguments(context)
        self.imply("axis", "axis_type", "VECTOR")
        self.imply("through", "axis_type", "THROUGH")
        if arguments.is_on_edge(self):
            self.imply("corner", "axis_type", "EDGE")
        return partial(
            api.rotate,
            required(context),
            **shared,
            **arguments.axis(self, self.first_view(context)),
            angle=self.angle,
            # The panel's checkbox only counts for Animate; a script that forgot its frames is told so.
            loop=self.loop and (self.timing == "ANIMATE" or not self.is_given("timing")),
            tolerance=self.tolerance,
        )

    def draw_own(self, layout: UILayout, context: Context) -> None:
        fields.draw_turn(layout, self)

    def invoke(self, context: Context, event: Event) -> Outcome:
        if not self.drag or context.region_data is None:
            return super().invoke(context, event)
        self.properties.property_unset("drag")
        for name, value in {**move_values(context, TurnOptions), "angle": 0}.items():
            setattr(self, name, value)
        return self.guarded(lambda: self._start_drag(context, event))

    def modal(self, context: Context, event: Event) -> Outcome:
        if event.type in ("ESC", "RIGHTMOUSE") and event.value == "PRESS":
            self.cancel(context)
            return {"CANCELLED"}
        if (event.type, event.value) in (("LEFTMOUSE", "RELEASE"), ("RET", "PRESS")):
            self.cancel(context)
            return self.execute(context) if self.angle else {"CANCELLED"}
        if event.type not in _DRAG_EVENTS:
            return {"RUNNING_MODAL"}
        outcome: Outcome = {"CANCELLED"}
        try:
            outcome = self.guarded(lambda: self._follow(context, event))
        finally:
            if "CANCELLED" in outcome:
                self.cancel(context)
        return outcome

    def cancel(self, context: Context) -> None:
        self._drag.restore()
        if context.area:
            context.area.header_text_set(None)
        context.workspace.status_text_set(None)

    def _start_drag(self, context: Context, event: Event) -> Outcome:
        view = self.first_view(context)
        turn = {**arguments.place(context, self), **arguments.axis(self, view)}
        self._drag = Drag(context, event, mount_of(context, self).hinge(self, view), selected(context), turn)
        context.workspace.status_text_set("Release: Confirm      Esc: Cancel      Ctrl: Snap      Shift: Precision")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _follow(self, context: Context, event: Event) -> Outcome:
        shown, self.angle = self.angle, self._drag.follow(context, event)
        angle = self.angle
        if angle == shown:  # as it mostly is while snapping
            return {"RUNNING_MODAL"}
        skipped = self._drag.show(context, angle).skipped
        obstacle = f"      Skipped {skipped[0].target}: {skipped[0].reason}" if skipped else ""
        context.area.header_text_set(f"Rotation: {angle_text(context, angle, 2)}{obstacle}")
        return {"RUNNING_MODAL"}


class ROTATION_TOOLS_OT_scale(MoveOptions, ScaleOptions, _CallOptions, _Move):
    """Scales the selection."""

    bl_idname = "rotation_tools.scale"
    bl_label = "Scale About Pivot"
    bl_description = "Scale the selection about the pivot: now, over time, or all through its animation"

    def call(self, context: Context) -> partial[Report]:
        return partial(api.scale, required(context), **self.shared_arguments(context), factor=arguments.factors(self))

    def draw_own(self, layout: UILayout, context: Context) -> None:
        fields.draw_factors(layout, self)
        layout.prop(self, "space")


class ROTATION_TOOLS_OT_align(MoveOptions, AlignOptions, _CallOptions, _Move):
    """Aligns the selection."""

    bl_idname = "rotation_tools.align"
    bl_label = "Align About Pivot"
    bl_description = "Turn the selection about the pivot by the shortest rotation that takes one direction to another"

    to_object: properties.text("Object", "Object to point toward")

    def call(self, context: Context) -> partial[Report]:
        shared = self.shared_arguments(context)
        self.imply("direction", "direction_type", "VECTOR")
        self.imply("to", "to_type", "VECTOR")
        self.imply("to_object", "to_type", "OBJECT")
        directions = arguments.alignment(context, self, self.first_view(context))
        return partial(api.align, required(context), **shared, **directions, tolerance=self.tolerance)

    def draw_own(self, layout: UILayout, context: Context) -> None:
        fields.draw_directions(layout, context, self)
        layout.prop(self, "space")


CLASSES = (ROTATION_TOOLS_OT_rotate, ROTATION_TOOLS_OT_scale, ROTATION_TOOLS_OT_align)
