"""The operators of Pivot."""

from functools import partial
from typing import Any, cast

from bpy.types import Event, UILayout
from mathutils import Quaternion

from ....errors import RotationToolsError
from ....messages import Message
from ....report import Report
from ...hints import Context, Outcome, Values
from ...operators.inclusion import IncludeOptions, included
from ...operators.job import JobOperator
from ...operators.selection import required
from ...reports import state
from ...sidebar import properties
from ...sidebar.widgets import angle_text, settings_of
from ...words import translated
from ..refresh import editing
from . import arguments, fields
from .options import AlignOptions, MoveOptions, ScaleOptions, TurnOptions
from .settings import move_values, show_frame, start_range_at, take_over


class _CallOptions(IncludeOptions):
    """What an operator has beyond the panel's settings."""

    pivot_object: properties.text("Object", "Object that is the pivot")
    whole_animation: properties.flag("Whole Animation", "Change every pose of the existing animation", hidden=True)
    dry_run: properties.dry_run()
    view: properties.vector(
        "View", "Rotation of the View space", size=4, subtype="QUATERNION", default=(1, 0, 0, 0), hidden=True
    )


class _Move(JobOperator):
    """What Rotate, Scale and Align share."""

    own_options: type

    def shared_arguments(self, context: Context) -> Values:
        """The pivot, the space and the timing, with the choices that the given properties imply."""
        from .carrying import note_other_parent, since_pick

        options: Any = self
        self.imply("pivot", "pivot_type", "POINT")
        self.imply("pivot_object", "pivot_type", "OBJECT")
        self.imply("corner", "pivot_type", "BOUNDS")
        if options.whole_animation:
            if self.is_given("frames") and not self.is_given("timing"):
                raise RotationToolsError("Give either frames or whole_animation, not both.")
            self.imply("whole_animation", "timing", "WHOLE")
        self.imply("frames", "timing", "ANIMATE")
        note_other_parent(context, options)
        self._carry = since_pick(context, options, arguments.start_frame(options))
        return {
            **arguments.place(context, self, self._carry),
            **arguments.timing(options),
            "include": included(self),
            "dry_run": options.dry_run,
        }

    def first_view(self, context: Context) -> Quaternion | None:
        """The view as it was on the first run, so that orbiting does not change what the redo panel does."""
        if not self.is_given("view") and (view := arguments.view_of(context)):
            self.view = view
        return self.view if self.is_given("view") else None

    def finish(self, context: Context, report: Report) -> None:
        if self.options.is_repeat or self.properties.again:
            take_over(context, self, self.own_options)

    def draw_own(self, layout: UILayout, context: Context) -> None:
        """The fields of this kind of move."""
        raise NotImplementedError

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        fields.draw_pivot(layout, context, self)
        self.draw_own(layout, context)
        options: Any = self  # Blender finds no properties through an operator class, so the subclasses mix them in
        fields.draw_timing(layout, options)
        if options.timing != "POSE":
            if hasattr(self, "loop"):
                fields.draw_turn_keying(layout, self)
            fields.draw_keying(layout, options)


class ROTATION_TOOLS_OT_rotate(MoveOptions, TurnOptions, _CallOptions, _Move):
    """Turns the selection. The gizmo starts it with `drag`, so that a drag ends in the same redo panel."""

    bl_idname = "rotation_tools.rotate"
    bl_label = "Rotate About Pivot"
    bl_description = "Turn the selection about the pivot: now, over time, or all through its animation"

    drag: properties.flag("Drag", "Take the panel's settings, and the angle from the mouse", hidden=True)
    was_dragged: properties.flag("Dragged", "Hand the values back to the panel, and show the end pose", hidden=True)
    replaces: editing.replaces()

    own_options = TurnOptions
    _drag = cast(Any, None)

    @classmethod
    def tooltip(cls, given: Any) -> str:
        return (
            "Drag to turn. Hold Ctrl to snap or Shift for precision, or type an angle"
            if given.drag
            else cls.bl_description
        )

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        shared = self.shared_arguments(context)
        self.imply("axis", "axis_type", "VECTOR")
        self.imply("through", "axis_type", "THROUGH")
        if arguments.is_on_edge(self):
            self.imply("corner", "axis_type", "EDGE")
        # The panel's checkboxes only count for Animate; a script that forgot its frames is told so.
        is_timed = self.timing == "ANIMATE" or not self.is_given("timing")
        return partial(
            api.rotate,
            required(context),
            **shared,
            **arguments.axis(self, self.first_view(context), self._carry),
            angle=self.angle,
            loop=self.loop and is_timed,
            on_top=self.on_top and is_timed,
            replaces=self.replaces if is_timed and self.is_given("replaces") else None,
            tolerance=self.tolerance,
        )

    def draw_own(self, layout: UILayout, context: Context) -> None:
        fields.draw_turn(layout, self)

    def finish(self, context: Context, report: Report) -> None:
        if self.was_dragged:
            take_over(context, self, TurnOptions)
        super().finish(context, report)
        if self.timing == "ANIMATE" and report.done and not self.dry_run:
            if self.is_given("replaces"):
                editing.end(context)
            if self.move_on and not self.loop and not self.is_given("replaces"):
                settings_of(context).pivot.frames = self.frames
                start_range_at(context, self.frames[1])
            elif self.was_dragged:  # which has shown the pose at that frame
                show_frame(context, self.frames[1])

    def invoke(self, context: Context, event: Event) -> Outcome:
        if not self.drag or context.region_data is None:
            return super().invoke(context, event)
        self.properties.property_unset("drag")
        for name, value in {**move_values(context, TurnOptions), "angle": 0, "was_dragged": True}.items():
            setattr(self, name, value)
        return self.guarded(lambda: self._start_drag(context, event))

    def modal(self, context: Context, event: Event) -> Outcome:
        if self._drag is None:
            return super().modal(context, event)
        if event.type in ("ESC", "RIGHTMOUSE") and event.value == "PRESS":
            self.cancel(context)
            return {"CANCELLED"}
        if (event.type, event.value) in (("LEFTMOUSE", "RELEASE"), ("RET", "PRESS"), ("NUMPAD_ENTER", "PRESS")):
            self.cancel(context)
            return self.start(context) if self.angle else {"CANCELLED"}
        try:
            self._follow(context, event)
        except BaseException:
            self.cancel(context)
            raise
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        super().cancel(context)
        if self._drag:
            self._swing.restore()
            self._drag = state.latest.dragged_angle = None
            if context.area:
                context.area.header_text_set(None)
            context.workspace.status_text_set(None)

    def _start_drag(self, context: Context, event: Event) -> Outcome:
        from .drag import Drag
        from .swing import Swing

        self._swing = Swing(context, self, required(context), self.first_view(context))
        self._drag = Drag(context, event, self._swing.hinge)
        help_text = "Release: Confirm      Esc: Cancel      Ctrl: Snap      Shift: Precision      0-9: Type an Angle"
        context.workspace.status_text_set(translated(help_text))
        context.window_manager.modal_handler_add(self)
        self._show(context, 0)
        return {"RUNNING_MODAL"}

    def _follow(self, context: Context, event: Event) -> None:
        typed, angle = self._drag.typed, self._drag.follow(context, event)
        if angle is not None and (angle, typed) != (state.latest.dragged_angle, self._drag.typed):
            self._show(context, angle)

    def _show(self, context: Context, angle: float) -> None:
        self._swing.show(angle)
        self.angle = state.latest.dragged_angle = angle
        size = f"[{self._drag.typed}|]" if self._drag.typed else angle_text(context, self.angle, 2)
        parts: list[str] = [
            Message("Rotation at frame {:g}: {}", self.frames[1], size)
            if self.timing == "ANIMATE"
            else Message("Rotation: {}", size)
        ]
        parts += [f"{each.target}: {translated(each.describe())}" for each in self._swing.skipped[:1]]
        context.area.header_text_set("      ".join([translated(parts[0]), *parts[1:]]))


class ROTATION_TOOLS_OT_scale(MoveOptions, ScaleOptions, _CallOptions, _Move):
    """Scales the selection."""

    bl_idname = "rotation_tools.scale"
    bl_label = "Scale About Pivot"
    bl_description = "Scale the selection about the pivot: now, over time, or all through its animation"

    own_options = ScaleOptions

    def call(self, context: Context) -> partial[Report]:
        from .... import api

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

    own_options = AlignOptions

    def call(self, context: Context) -> partial[Report]:
        from .... import api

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
