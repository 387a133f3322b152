"""The panels, operators, menus and gizmo."""

from typing import Any

import bpy

from . import clean_exit, main_panel, memory, menus, report_panel
from .bake import operators as bake_operators
from .bake import panel as bake_panel
from .convert import operators as convert_operators
from .convert import panel as convert_panel
from .inspect import operators as inspect_operators
from .inspect import panel as inspect_panel
from .pivot import gizmo, highlight, pick
from .pivot import operators as pivot_operators
from .pivot import panel as pivot_panel
from .repair import findings
from .repair import operators as repair_operators
from .repair import panel as repair_panel

# Panels show in this order.
_CLASSES: tuple[Any, ...] = (
    *convert_operators.CLASSES,
    *pivot_operators.CLASSES,
    *bake_operators.CLASSES,
    *inspect_operators.CLASSES,
    *repair_operators.CLASSES,
    pick.ROTATION_TOOLS_OT_pick,
    *findings.CLASSES,
    *main_panel.CLASSES,
    *convert_panel.CLASSES,
    *pivot_panel.CLASSES,
    *bake_panel.CLASSES,
    *inspect_panel.CLASSES,
    repair_panel.ROTATION_TOOLS_PT_repair,
    *report_panel.CLASSES,
    *menus.CLASSES,
    gizmo.ROTATION_TOOLS_GGT_pivot,
)
_POINTERS = (
    (bpy.types.Scene, "rotation_tools", main_panel.RotationToolsSettings),
    (bpy.types.WindowManager, "rotation_tools_findings", findings.FindingListing),
)


def register() -> None:
    """Add the interface to Blender."""
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for holder, name, group in _POINTERS:
        setattr(holder, name, bpy.props.PointerProperty(type=group))
    menus.register()
    memory.register()
    clean_exit.collect_modules()


def unregister() -> None:
    """Undo `register`."""
    highlight.clear()
    memory.unregister()
    menus.unregister()
    for manager in bpy.data.window_managers:
        manager.property_unset("rotation_tools_findings")
    for holder, name, _ in _POINTERS:
        delattr(holder, name)
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
