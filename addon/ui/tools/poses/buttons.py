"""The buttons and the menu entries for working from pose to pose."""

from bpy.types import UILayout

from ...hints import Context
from ...operators import channels
from ...sidebar.widgets import button


def draw(row: UILayout, context: Context) -> None:
    """Icons, for a row that holds other things too."""
    button(row, "jump_to_pose", {"next": False}, text="", icon="PREV_KEYFRAME")
    button(row, "jump_to_pose", {"next": True}, text="", icon="NEXT_KEYFRAME")
    if channels.in_editor(context):
        button(row, "select_poses", text="", icon="RESTRICT_SELECT_OFF")


def draw_menu(layout: UILayout, context: Context) -> None:
    """The same, in words."""
    button(layout, "jump_to_pose", {"next": False}, text="Jump to Previous Pose")
    button(layout, "jump_to_pose", {"next": True}, text="Jump to Next Pose")
    if channels.in_editor(context):
        button(layout, "select_poses")
