"""What else may go on in Blender while a job runs: a render, a bake, or an artist in a second window."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import bpy
from bpy.types import ID, Object

from ..errors import RotationToolsError

_MODAL = ("RENDER_OT_opengl", "PTCACHE_OT_bake", "FLUID_OT_bake", "DPAINT_OT_bake", "OBJECT_OT_simulation_nodes_cache")
"""How the operators start that play the scene, but are no kind of job that Blender can be asked about."""


def is_rendering_or_baking() -> bool:
    """Whether a render, a bake or an export is stepping through the scene's frames. Cheap enough for a poll."""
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


def exists(block: ID) -> bool:
    """Whether a data-block is still in the file."""
    try:
        return block.name is not None
    except ReferenceError:
        return False


def deleted_meanwhile() -> RotationToolsError:
    """The error that ends a job from under which something has been taken."""
    return RotationToolsError(
        "Something was deleted or edited while the tool ran, so all is left as it was. Run it again."
    )


class Watch:
    """Tells whether a job that was paused can go on: all that it holds of the file has to be there still."""

    def __init__(self, objects: Iterable[Object]) -> None:
        self._rigs = [obj for obj in objects if obj.pose]

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Raise an error if, within this block, a render has begun, or an object, an action or a bone has gone."""
        counts, usable = _counts(), self._usable_rigs()
        yield
        require_idle()
        if self._usable_rigs() != usable or any(new < old for new, old in zip(_counts(), counts, strict=True)):
            raise deleted_meanwhile()

    def _usable_rigs(self) -> list[bool]:
        """Bones go only with their armature, or in Edit Mode."""
        return [exists(rig) and rig.mode != "EDIT" for rig in self._rigs]


def _counts() -> tuple[int, int]:
    return len(bpy.data.objects), len(bpy.data.actions)
