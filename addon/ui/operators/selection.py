"""What the operators act on."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import bpy
from bpy.types import Object

from ...errors import RotationToolsError
from ...messages import Message
from ..hints import Context, Owner
from . import channels

if TYPE_CHECKING:
    from ...scene.objects.targets import Target


def selected(context: Context) -> list[Owner]:
    """The targets, the active one first.

    In an animation editor, the owners of the selected channels and keys. Elsewhere the selected pose bones of all
    armatures in Pose Mode, or else the selected objects.
    """
    first = active(context)
    owners = channels.chosen(context) if channels.in_editor(context) else _in_the_viewport(context)
    return sorted(owners, key=lambda owner: owner != first)


def required(context: Context, *, whole_armatures: bool = False) -> list[Owner]:
    """The targets, for an operator that needs some. Whole armatures in Pose Mode need no selected bone."""
    owners = selected(context)
    if not owners and whole_armatures and context.mode == "POSE":
        owners = [obj.pose.bones[0] for obj in context.objects_in_mode if obj.pose.bones]
    if not owners:
        raise RotationToolsError(Message("{}.", _ask_to_select(context)))
    return owners


def required_objects(context: Context) -> list[Object]:
    """The selected objects. In Pose Mode, the armatures."""
    owners = required(context, whole_armatures=True)
    return list(dict.fromkeys(owner.id_data for owner in owners if isinstance(owner.id_data, Object)))


def active(context: Context) -> Owner | None:
    """The active pose bone in Pose Mode, or else the active object."""
    owner: Owner | None = context.active_pose_bone if context.mode == "POSE" else context.view_layer.objects.active
    return owner


def required_active(context: Context) -> Owner:
    """The active target, for an operator that needs one."""
    owner = active(context)
    if owner is None:
        raise RotationToolsError(Message("{}.", why_no_active(context)))
    return owner


def named(object_name: str, bone_name: str | None) -> "Target":
    """The target that a report names."""
    from ...scene.objects.targets import find

    target = find(object_name, bone_name)
    if target is None:
        raise RotationToolsError(
            Message("'{}' has been renamed or deleted. Run the tool again.", bone_name or object_name)
        )
    return target


def go_to(context: Context, target: "Target") -> None:
    """Select a target alone, in the mode in which it can be seen to be."""
    from ...scene.objects.targets import select_only

    if not target.object.visible_get():
        raise RotationToolsError(Message("'{}' is hidden, so it cannot be selected.", target.object.name))
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    select_only(target, context.view_layer)
    if target.bone and not target.object.library:
        bpy.ops.object.mode_set(mode="POSE")


def why_wrong_mode(context: Context) -> str | None:
    """What to do first, in a mode in which transforms cannot be edited and undone."""
    return None if context.mode in ("OBJECT", "POSE") else "Switch to Object or Pose Mode"


def why_no_active(context: Context) -> str | None:
    """What to do first, if there is no active target."""
    return why_wrong_mode(context) or (None if active(context) else _ask_to_select(context))


def why_no_selection(context: Context) -> str | None:
    """What to do first, if there is nothing to act on. Cheap, so it does not look through an editor's keys."""
    has_some = channels.in_editor(context) or _in_the_viewport(context)
    return why_wrong_mode(context) or (None if has_some else _ask_to_select(context))


def why_no_armature_or_selection(context: Context) -> str | None:
    """Like `why_no_selection`, for an operator that can take whole armatures."""
    return None if context.mode == "POSE" else why_no_selection(context)


def _ask_to_select(context: Context) -> str:
    if channels.in_editor(context):
        return channels.ASK_TO_SELECT
    return "Select a bone" if context.mode == "POSE" else "Select an object"


def _in_the_viewport(context: Context) -> Sequence[Owner]:
    return (context.selected_pose_bones if context.mode == "POSE" else context.selected_objects) or ()
