"""The operators of Bake."""

from functools import partial
from typing import Any

from bpy.types import UILayout

from ....report import Report
from ...hints import Context
from ...operators.job import JobOperator
from ...operators.selection import required, selected, why_no_selection
from ...operators.tool import Progress, Tool
from ...sidebar import properties
from ...sidebar.widgets import form, settings_of
from ..refresh import editing
from . import options
from .options import BakeOptions, WayOptions
from .settings import aim_at_captures, why_not_captured


class ROTATION_TOOLS_OT_bake(BakeOptions, WayOptions, JobOperator):
    """Bakes the selection."""

    bl_idname = "rotation_tools.bake"
    bl_label = "Bake Pose to Pose"
    bl_description = "Key the true way from one pose to another, in place of the keys in the range"

    dry_run: properties.dry_run()
    replaces: editing.replaces()

    def call(self, context: Context) -> partial[Report]:
        from .... import api
        from . import ranges

        self.imply("frames", "range_type", "TYPED")
        self.imply("axis", "axis_type", "VECTOR")
        self.imply("step", "spacing", "STEP")
        owners = required(context)
        frames = ranges.frames_of(self, owners)
        if self.range_type != "TYPED":
            # Both are set, so that a redo neither takes the frames for typed ones nor loses them on a switch.
            self.range_type, self.frames = self.range_type, (frames[0], frames[-1])
        return partial(
            api.bake,
            owners,
            frames,
            **options.motion_arguments(self),
            step=self.step if self.spacing == "STEP" else None,
            tolerance=self.tolerance,
            location_tolerance=self.location_tolerance,
            interpolation=self.interpolation,
            replaces=self.replaces if self.is_given("replaces") else None,
            dry_run=self.dry_run,
        )

    def finish(self, context: Context, report: Report) -> None:
        if self.is_given("replaces") and report.done and not self.dry_run:
            editing.end(context)
        if (self.poses == "FRAMES" or self.method == "SMOOTH") and not why_not_captured(context, "AB", surely=True):
            report.notes.append("The captured poses were not used. Set Poses to Captured to bake from A to B.")

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        options.draw_range(layout, self)
        options.draw_method(layout, self)
        options.draw_way(layout, self)
        options.draw_keys(layout, self)


class ROTATION_TOOLS_OT_blend(WayOptions, Tool):
    """Poses the selection between the captured poses."""

    bl_idname = "rotation_tools.blend"
    bl_label = "Blend Captured Poses"
    bl_description = "Pose the selection part of the way from captured pose A to B"

    factor: properties.number(
        "Blend", "A at 0, B at 1, and overshoot beyond them", default=0.5, soft_min=-0.5, soft_max=1.5, step=1
    )
    method: properties.choice("Method", "How to get from pose to pose", options.METHODS[:3])
    key: properties.flag("Key Breakdown", "Key the pose at the playhead as a breakdown")

    @classmethod
    def tooltip(cls, given: Any) -> str:
        return "Key the present blend at the playhead as a breakdown" if given.key else cls.bl_description

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_not_captured(context, "AB")

    def run(self, context: Context, progress: Progress) -> Report:
        from .... import api

        self.imply("axis", "axis_type", "VECTOR")
        return api.blend(selected(context), self.factor, self.method, **options.way_arguments(self), key=self.key)

    def draw(self, context: Context) -> None:
        layout = form(self.layout)
        layout.prop(self, "factor", slider=True)
        layout.prop(self, "method")
        options.draw_turns(layout, self)
        options.draw_way(layout, self)
        layout.prop(self, "key")


class ROTATION_TOOLS_OT_capture(Tool):
    """Stores the selection's pose."""

    bl_idname = "rotation_tools.capture"
    bl_label = "Capture Pose"
    bl_description = "Store the selection's present pose in the file, to bake or blend with"

    slot: properties.choice("Pose", "Which of the two poses to store", options.SLOTS)

    def run(self, context: Context, progress: Progress) -> Report:
        from .... import api

        return api.capture(selected(context), self.slot)

    def finish(self, context: Context, report: Report) -> None:
        if report.done:
            aim_at_captures(context, self.slot)


class _WithCaptures(Tool):
    @classmethod
    def why_not(cls, context: Context) -> str | None:
        missing = why_not_captured(context, "A") and why_not_captured(context, "B")
        return why_no_selection(context) or ("Capture a pose first" if missing else None)


class ROTATION_TOOLS_OT_recall(_WithCaptures):
    """Puts the selection into a captured pose."""

    bl_idname = "rotation_tools.recall"
    bl_label = "Recall Captured Pose"
    bl_description = "Put the selection into a captured pose"

    slot: properties.choice("Pose", "Which of the two poses to take", options.SLOTS)

    def run(self, context: Context, progress: Progress) -> Report:
        from .... import api

        return api.recall(selected(context), self.slot)


class ROTATION_TOOLS_OT_swap_captures(_WithCaptures):
    """Exchanges A and B."""

    bl_idname = "rotation_tools.swap_captures"
    bl_label = "Swap Captured Poses"
    bl_description = "Exchange the selection's captured poses A and B"

    def run(self, context: Context, progress: Progress) -> Report:
        from .... import api

        return api.swap_captures(selected(context))


class ROTATION_TOOLS_OT_clear_captures(Tool):
    """Forgets A and B. Never disabled for lack of them, since it also removes unreadable ones."""

    bl_idname = "rotation_tools.clear_captures"
    bl_label = "Clear Captured Poses"
    bl_description = "Remove the selection's captured poses from the file"

    def run(self, context: Context, progress: Progress) -> Report:
        from .... import api

        return api.clear_captures(selected(context))

    def finish(self, context: Context, report: Report) -> None:
        settings_of(context).bake.poses = "FRAMES"


CLASSES = (
    ROTATION_TOOLS_OT_bake,
    ROTATION_TOOLS_OT_blend,
    ROTATION_TOOLS_OT_capture,
    ROTATION_TOOLS_OT_recall,
    ROTATION_TOOLS_OT_swap_captures,
    ROTATION_TOOLS_OT_clear_captures,
)
