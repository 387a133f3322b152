"""The panels, operators, menus and gizmo."""

import bpy

from . import memory
from .convert import operators


def register() -> None:
    """Add the interface to Blender."""
    for cls in operators.CLASSES:
        bpy.utils.register_class(cls)
    memory.register()


def unregister() -> None:
    """Undo `register`."""
    memory.unregister()
    for cls in reversed(operators.CLASSES):
        bpy.utils.unregister_class(cls)
