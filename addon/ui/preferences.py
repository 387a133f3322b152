"""The add-on's preferences: the sidebar's tab, the default tolerances and the pie menu."""

from inspect import get_annotations
from typing import Any

import bpy
from bpy.types import AddonPreferences

from .. import limits
from .hints import Context
from .sidebar import main_panel, properties
from .sidebar.pages import PAGES
from .sidebar.widgets import SidebarPanel, draw_tolerances, form

_ADDON = __name__.rsplit(".", 2)[0]
_DEFAULT_TAB = SidebarPanel.bl_category
_TOLERANCES = {"tolerance": limits.MIN_TOLERANCE, "location_tolerance": limits.MIN_LOCATION_TOLERANCE}
_shortcuts: list[tuple[Any, Any]] = []


def _move_panels(preferences: Any, _context: Context = None) -> None:
    tab = preferences.tab.strip() or _DEFAULT_TAB
    panels: list[Any] = [
        *main_panel.PANELS,
        *(cls for page in PAGES for cls in page.classes if issubclass(cls, SidebarPanel)),
    ]
    if panels[0].bl_category == tab:
        return
    for panel in reversed(panels):
        bpy.utils.unregister_class(panel)
    for panel in panels:
        panel.bl_category = tab
        bpy.utils.register_class(panel)


def _set_default_tolerances(preferences: Any, _context: Context = None) -> None:
    """Declare the panel's tolerances again with these defaults, so that a scene that has set its own keeps that."""
    for group in (page.settings[1] for page in PAGES if page.settings):
        declared = {name: each for base in group.__mro__[::-1] for name, each in get_annotations(base).items()}
        for name in _TOLERANCES.keys() & declared.keys():
            default = max(getattr(preferences, name), _TOLERANCES[name])
            if group.bl_rna.properties[name].default != default:  # type: ignore[attr-defined]
                setattr(group, name, declared[name].function(**{**declared[name].keywords, "default": default}))


def _set_shortcut(preferences: Any, _context: Context = None) -> None:
    _remove_shortcut()
    context: Context = bpy.context
    keyconfig = context.window_manager.keyconfigs.addon
    for name in ("Object Mode", "Pose") if preferences.use_pie and keyconfig else ():
        keymap = keyconfig.keymaps.new(name=name)
        item = keymap.keymap_items.new("wm.call_menu_pie", "R", "PRESS", shift=True, alt=True)
        item.properties.name = "ROTATION_TOOLS_MT_pie"
        _shortcuts.append((keymap, item))


def _remove_shortcut() -> None:
    while _shortcuts:
        keymap, item = _shortcuts.pop()
        keymap.keymap_items.remove(item)


class RotationToolsPreferences(AddonPreferences):
    """Each takes effect at once."""

    bl_idname = _ADDON

    tab: properties.text(
        "Sidebar Tab", "Name of the tab that holds the panel", default=_DEFAULT_TAB, update=_move_panels
    )
    tolerance: properties.tolerance(update=_set_default_tolerances)
    location_tolerance: properties.location_tolerance(update=_set_default_tolerances)
    use_pie: properties.flag("Pie Menu", "Open a pie menu of the tools with Shift Alt R", update=_set_shortcut)

    def draw(self, context: Context) -> None:
        layout = form(self.layout)
        layout.prop(self, "tab")
        draw_tolerances(layout, self)
        layout.prop(self, "use_pie", text="Pie Menu on Shift Alt R")


def register() -> None:
    """Apply the saved preferences. Imported as a plain package, the add-on has none."""
    context: Context = bpy.context
    if addon := context.preferences.addons.get(_ADDON):
        for apply in (_move_panels, _set_default_tolerances, _set_shortcut):
            apply(addon.preferences)


def unregister() -> None:
    """Undo `register`."""
    _remove_shortcut()
