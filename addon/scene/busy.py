"""Whether Blender is rendering or baking. It then steps through the scene's own frame, which nobody else may change."""

import bpy

from ..errors import RotationToolsError

_MODAL = ("RENDER_OT_opengl", "PTCACHE_OT_bake", "FLUID_OT_bake", "DPAINT_OT_bake", "OBJECT_OT_simulation_nodes_cache")
"""How the operators start that play the scene, but are no kind of job that Blender can be asked about."""


def is_rendering_or_baking() -> bool:
    """Whether a render, a bake or an export is running. It is cheap enough for a poll or a timer."""
    manager = bpy.context.window_manager
    if bpy.app.is_job_running("RENDER") or bpy.app.is_job_running("OBJECT_BAKE"):
        return True
    if manager is None:
        return False
    modal = (operator for window in manager.windows for operator in window.modal_operators if operator)
    return manager.is_interface_locked or any(operator.bl_idname.startswith(_MODAL) for operator in modal)


def require_idle() -> None:
    """Refuse to work while a render or a bake is running."""
    if is_rendering_or_baking():
        raise RotationToolsError("A render or a bake is running, and would be spoiled. Wait for it, or cancel it.")
