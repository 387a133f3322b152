"""The panels, operators, menus and gizmo.

Every start of Blender pays for what `register` imports. So the modules that it reaches import NumPy, `api` and the
layers below inside the functions that use them, as Blender's own operators do.
"""

import bpy

from . import clean_exit, preferences, words
from .operators import running, waiting
from .reports import listing, report_panel, state
from .sidebar import main_panel, manual, menus
from .sidebar.pages import FEATURES

CLASSES: tuple[type, ...] = (
    *listing.CLASSES,
    *(feature.settings[1] for feature in FEATURES if feature.settings),
    *main_panel.CLASSES,
    *report_panel.CLASSES,
    *waiting.CLASSES,
    *(cls for feature in FEATURES for cls in feature.classes),
    *menus.CLASSES,
    preferences.RotationToolsPreferences,
)
_POINTERS = (
    (bpy.types.Scene, "rotation_tools", main_panel.RotationToolsSettings),
    (bpy.types.WindowManager, "rotation_tools_findings", listing.RotationToolsListing),
    (bpy.types.WindowManager, "rotation_tools_results", listing.RotationToolsListing),
)
_WITH_HOOKS = (words, menus, state, running, manual, preferences)


def register() -> None:
    """Add the interface to Blender."""
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    for holder, name, group in _POINTERS:
        setattr(holder, name, bpy.props.PointerProperty(type=group))
    for module in _WITH_HOOKS:
        module.register()
    for feature in FEATURES:
        if feature.add_hooks:
            feature.add_hooks()
    clean_exit.collect_modules()


def unregister() -> None:
    """Undo `register`."""
    waiting.end_all()
    for feature in reversed(FEATURES):
        if feature.remove_hooks:
            feature.remove_hooks()
    for module in reversed(_WITH_HOOKS):
        module.unregister()
    for holder, name, _ in _POINTERS:
        for manager in bpy.data.window_managers if holder is bpy.types.WindowManager else ():
            manager.property_unset(name)
        delattr(holder, name)
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
