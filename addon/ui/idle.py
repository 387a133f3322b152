"""Whether a timer may play other frames of the scene, for a preview."""

from ..scene.busy import is_rendering_or_baking
from .hints import Context
from .operators import running
from .tools.refresh.waiting import is_editing

_STEERING = ("ANIM_OT", "GRAPH_OT_cursor_set", "POSE_OT", "POSELIB_OT", "ROTATION_TOOLS_OT")
"""How the modal operators start that hold the playhead or a pose."""


def is_idle(context: Context) -> bool:
    """Not during a render, playback, scrubbing, an edit or a job."""
    if running.is_busy() or is_rendering_or_baking() or context.mode not in ("OBJECT", "POSE"):
        return False
    windows = context.window_manager.windows
    if any(window.screen.is_animation_playing or window.screen.is_scrubbing for window in windows):
        return False
    modal = (operator for window in windows for operator in window.modal_operators if operator)
    return not any(operator.bl_idname.startswith(_STEERING) for operator in modal) and not is_editing(context)
