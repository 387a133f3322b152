"""The panels, operators, menus and gizmo."""

from typing import Any

import bpy

from . import clean_exit, preferences, words
from .operators import running
from .reports import listing, report_panel, state
from .sidebar import main_panel, manual, menus
from .sidebar.pages import PAGES

CLASSES: tuple[Any, ...] = (
    *listing.CLASSES,
    *(page.settings[1] for page in PAGES if page.settings),
    *main_panel.CLASSES,
    *report_panel.CLASSES,
    *(cls for page in PAGES for cls in page.classes),
    *menus.CLASSES,
    preferences.RotationToolsPreferences,
)
_POINTERS = (
    (bpy.types.Scene, "rotation_tools", main_panel.RotationToolsSettings),
    (bpy.types.WindowManager, "rotation_tools_findings", listing.RotationToolsListing),
    (bpy.types.WindowManager, "rotation_tools_results", listing.RotationToolsListing),
)
_WITH_HOOKS: tuple[Any, ...] = (words, menus, state, running, manual, preferences)


def register() -> None:
    """Add the interface to Blender."""
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    for holder, name, group in _POINTERS:
        setattr(holder, name, bpy.props.PointerProperty(type=group))
    for module in _WITH_HOOKS:
        module.register()
    for page in PAGES:
        if page.add_hooks:
            page.add_hooks()
    clean_exit.collect_modules()


def unregister() -> None:
    """Undo `register`."""
    for page in reversed(PAGES):
        if page.remove_hooks:
            page.remove_hooks()
    for module in reversed(_WITH_HOOKS):
        module.unregister()
    for holder, name, _ in _POINTERS:
        for manager in bpy.data.window_managers if holder is bpy.types.WindowManager else ():
            manager.property_unset(name)
        delattr(holder, name)
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
