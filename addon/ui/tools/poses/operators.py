"""Jump to a pose, and select the poses."""

from math import floor
from typing import Any

from ...hints import Context, Outcome
from ...operators import channels
from ...operators.selection import selected
from ...operators.tool import Command
from ...reports import state
from ...sidebar import properties


class ROTATION_TOOLS_OT_jump_to_pose(Command):
    """Like Blender's Jump to Keyframe, which stops at every in-between."""

    bl_idname = "rotation_tools.jump_to_pose"
    bl_label = "Jump to Pose"
    bl_description = "Go to the selection's next or previous pose, past the Generated in-betweens"
    bl_options = {"UNDO_GROUPED"}
    bl_undo_group = "Frame Change"

    next: properties.flag("Next Pose", "Go forward in time", default=True)

    @classmethod
    def tooltip(cls, given: Any) -> str:
        if given.next:
            return "Go to the selection's next pose, past the Generated in-betweens"
        return "Go to the selection's previous pose, past the Generated in-betweens"

    def perform(self, context: Context) -> Outcome:
        from . import keys

        # As for Up and Down, the viewport's selection counts in an editor too.
        owners = context.selected_pose_bones if context.mode == "POSE" else context.selected_objects
        frame = keys.nearest_pose(owners or selected(context), context.scene.frame_float, after=self.next)
        if frame is None:
            self.tell("INFO", "There are no more poses in this direction")
            return {"CANCELLED"}
        context.scene.frame_set(floor(frame), subframe=frame % 1)
        return {"FINISHED"}


class ROTATION_TOOLS_OT_select_poses(Command):
    """Selects among the keys that the editor shows."""

    bl_idname = "rotation_tools.select_poses"
    bl_label = "Select Poses"
    bl_description = "Select the keys that are poses, and none of the Generated in-betweens"

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return None if channels.in_editor(context) else "Use this in the Dope Sheet or the Graph Editor"

    def perform(self, context: Context) -> Outcome:
        from . import keys

        if not sum(map(keys.select_poses, context.visible_fcurves or ())):
            self.tell("INFO", "The editor shows no poses")
        state.redraw(context)
        return {"FINISHED"}


CLASSES = (ROTATION_TOOLS_OT_jump_to_pose, ROTATION_TOOLS_OT_select_poses)
