"""The operators of Move Origin and Apply Rotation."""

from functools import partial

import bpy
from bpy.types import UILayout

from ....report import Report
from ...hints import Context, Values
from ...operators.anyway import Anyway
from ...operators.inclusion import IncludeOptions, included
from ...operators.job import JobOperator
from ...operators.selection import named, required_objects, why_no_armature_or_selection
from ...reports import state
from ...sidebar import properties
from ...sidebar.widgets import draw_vector
from ..pivot import arguments, fields
from ..pivot.options import MoveOptions, pivot_type
from .options import ApplyOptions, KeyOptions, OriginOptions, draw_keys

PLACE = ("pivot_type", "pivot_bone", "head_tail", "corner", "space")
"""The properties that Move Origin has in common with Pivot."""


def _as_in_pivot(name: str) -> object:
    return MoveOptions.__annotations__[name]


class _SharedOptions(KeyOptions, IncludeOptions):
    force: properties.force()
    dry_run: properties.dry_run()


class _Rebase(JobOperator):
    """What the two have in common."""

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_no_armature_or_selection(context)

    def shared_arguments(self) -> Values:
        """The keywords that both functions take."""
        return {**properties.values_of(self, KeyOptions, _SharedOptions), "include": included(self)}


class ROTATION_TOOLS_OT_move_origin(OriginOptions, _SharedOptions, _Rebase):
    """Moves the origins of the selected objects."""

    bl_idname = "rotation_tools.move_origin"
    bl_label = "Move Origin of Animated Object"
    bl_description = "Set the origin of the selected objects, and rewrite all their clips so that nothing jumps"

    pivot_type: pivot_type("CURSOR")
    point: properties.vector("Point", "The new origin, in the world at this frame", subtype="TRANSLATION")
    pivot_object: properties.text("Object", "Object at which the new origin is")
    pivot_bone: _as_in_pivot("pivot_bone")
    head_tail: _as_in_pivot("head_tail")
    corner: _as_in_pivot("corner")
    space: _as_in_pivot("space")

    @property
    def pivot(self) -> object:
        """The point, by Pivot's name for it."""
        return self.point

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        for given, kind in (("point", "POINT"), ("pivot_object", "OBJECT"), ("corner", "BOUNDS")):
            self.imply(given, "pivot_type", kind)
        place, own = arguments.place(context, self), properties.values_of(self, OriginOptions)
        own["each"] &= self.pivot_type == "BOUNDS"
        point = place.pop("pivot")
        return partial(api.move_origin, required_objects(context), point, **place, **own, **self.shared_arguments())

    def on_skipped(self, call: partial[Report], report: Report) -> state.Repeat:
        """A point that the selection has in common would be another for a part of it."""
        repeat = super().on_skipped(call, report)
        if report.done and self.pivot_type in ("ACTIVE", "MEDIAN", "BOUNDS") and not call.keywords["each"]:
            context: Context = bpy.context
            context.view_layer.update()
            return repeat._replace(arguments=(named(report.done[0].object, None).object.matrix_world.translation[:],))
        return repeat

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        if self.pivot_type == "POINT":
            layout.prop(self, "pivot_type")
            draw_vector(layout, self, "point")
        else:
            fields.draw_pivot(layout, context, self)
        if self.pivot_type == "BOUNDS":
            layout.prop(self, "each")
        layout.prop(self, "keep_motion")
        draw_keys(layout, self)
        layout.prop(self, "force")


class ROTATION_TOOLS_OT_apply_rotation(ApplyOptions, _SharedOptions, _Rebase):
    """Applies the rotations of the selected objects."""

    bl_idname = "rotation_tools.apply_rotation"
    bl_label = "Apply Rotation of Animated Object"
    bl_description = "Clear the present rotation of the selected objects into their data, keeping every clip's motion"

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        return partial(api.apply_rotation, required_objects(context), self.scale, **self.shared_arguments())

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        layout.prop(self, "scale")
        draw_keys(layout, self)
        layout.prop(self, "force")


class ROTATION_TOOLS_OT_move_origin_anyway(Anyway):
    """Repeats the latest Move Origin by force."""

    bl_idname = "rotation_tools.move_origin_anyway"
    bl_label = "Move Origin Anyway"
    bl_description = "Move the origins that were skipped because something else uses them. That may then move"
    function = "move_origin"


class ROTATION_TOOLS_OT_apply_rotation_anyway(Anyway):
    """Repeats the latest Apply Rotation by force."""

    bl_idname = "rotation_tools.apply_rotation_anyway"
    bl_label = "Apply Anyway"
    bl_description = "Apply the rotations that were skipped because something else uses them. That may then move"
    function = "apply_rotation"


CLASSES = (
    ROTATION_TOOLS_OT_move_origin,
    ROTATION_TOOLS_OT_apply_rotation,
    ROTATION_TOOLS_OT_move_origin_anyway,
    ROTATION_TOOLS_OT_apply_rotation_anyway,
)
