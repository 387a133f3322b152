"""What the operators act on."""

from typing import Any

from bpy.types import Context

from ..scene.targets import Owner


def selected(context: Context) -> list[Owner]:
    """The selected pose bones of all armatures in Pose Mode, or else the selected objects; the active one first."""
    first = active(context)
    return sorted(_in_any_order(context), key=lambda owner: owner != first)


def active(context: Context) -> Owner | None:
    """The active pose bone in Pose Mode, or else the active object."""
    return context.active_pose_bone if context.mode == "POSE" else context.view_layer.objects.active


def why_no_selection(context: Context) -> str | None:
    """What to do first, if there is nothing to act on."""
    if context.mode not in ("OBJECT", "POSE"):
        return "Switch to Object or Pose Mode"
    if not _in_any_order(context):
        return "Select a bone" if context.mode == "POSE" else "Select an object"
    return None


def _in_any_order(context: Context) -> Any:
    return (context.selected_pose_bones if context.mode == "POSE" else context.selected_objects) or ()
