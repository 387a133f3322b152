"""What the operators act on."""

from typing import Any

from ..errors import RotationToolsError
from ..scene.targets import Owner
from .hints import Context


def selected(context: Context) -> list[Owner]:
    """The selected pose bones of all armatures in Pose Mode, or else the selected objects; the active one first."""
    first = active(context)
    return sorted(_in_any_order(context), key=lambda owner: owner != first)


def active(context: Context) -> Owner | None:
    """The active pose bone in Pose Mode, or else the active object."""
    owner: Owner | None = context.active_pose_bone if context.mode == "POSE" else context.view_layer.objects.active
    return owner


def required_active(context: Context) -> Owner:
    """The active target, for an operator that needs one."""
    owner = active(context)
    if owner is None:
        raise RotationToolsError(f"{why_no_active(context)}.")
    return owner


def why_wrong_mode(context: Context) -> str | None:
    """What to do first, in a mode in which transforms cannot be edited and undone."""
    return None if context.mode in ("OBJECT", "POSE") else "Switch to Object or Pose Mode"


def why_no_active(context: Context) -> str | None:
    """What to do first, if there is no active target."""
    return why_wrong_mode(context) or (None if active(context) else _ask_to_select(context))


def why_no_selection(context: Context) -> str | None:
    """What to do first, if there is nothing to act on."""
    return why_wrong_mode(context) or (None if _in_any_order(context) else _ask_to_select(context))


def _ask_to_select(context: Context) -> str:
    return "Select a bone" if context.mode == "POSE" else "Select an object"


def _in_any_order(context: Context) -> Any:
    return (context.selected_pose_bones if context.mode == "POSE" else context.selected_objects) or ()
