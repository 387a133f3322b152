"""The add-on's preferences: the sidebar's tab, the default tolerances and the shortcuts."""

from inspect import get_annotations

import bpy
from bpy.types import AddonPreferences, KeyMap, KeyMapItem

from .. import limits
from .hints import Context, Values
from .sidebar import main_panel, properties
from .sidebar.pages import FEATURES
from .sidebar.widgets import draw_tolerances, form

_ADDON = __name__.rsplit(".", 2)[0]
_TOLERANCES = {"tolerance": limits.MIN_TOLERANCE, "location_tolerance": limits.MIN_LOCATION_TOLERANCE}
_shortcuts: list[tuple[KeyMap, KeyMapItem]] = []


def _move_panels(preferences: "RotationToolsPreferences", _context: Context = None) -> None:
    tab = preferences.tab.strip() or main_panel.DEFAULT_TAB
    for panel in main_panel.PANELS:
        if panel.bl_category != tab:
            bpy.utils.unregister_class(panel)
            panel.bl_category = tab
            bpy.utils.register_class(panel)


def _set_default_tolerances(preferences: "RotationToolsPreferences", _context: Context = None) -> None:
    """Declare the panel's tolerances again with these defaults, so that a scene that has set its own keeps that."""
    for group in (each.settings[1] for each in FEATURES if each.settings):
        declared = {name: each for base in group.__mro__[::-1] for name, each in get_annotations(base).items()}
        for name in _TOLERANCES.keys() & declared.keys():
            default = max(getattr(preferences, name), _TOLERANCES[name])
            if group.bl_rna.properties[name].default != default:  # type: ignore[attr-defined]
                setattr(group, name, declared[name].function(**{**declared[name].keywords, "default": default}))


def _set_shortcuts(preferences: "RotationToolsPreferences", _context: Context = None) -> None:
    _remove_shortcuts()
    context: Context = bpy.context
    keyconfig = context.window_manager.keyconfigs.addon

    def add(keymap_name: str, operator: str, key: str, values: Values, **held: bool) -> None:
        keymap = keyconfig.keymaps.new(name=keymap_name)
        item = keymap.keymap_items.new(operator, key, "PRESS", **held)
        for name, value in values.items():
            setattr(item.properties, name, value)
        _shortcuts.append((keymap, item))

    for mode in ("Object Mode", "Pose") if preferences.use_pie and keyconfig else ():
        add(mode, "wm.call_menu_pie", "R", {"name": "ROTATION_TOOLS_MT_pie"}, shift=True, alt=True)
    for key in ("UP_ARROW", "DOWN_ARROW") if preferences.use_pose_keys and keyconfig else ():
        add("Frames", "rotation_tools.jump_to_pose", key, {"next": key == "UP_ARROW"}, alt=True, repeat=True)


def _remove_shortcuts() -> None:
    while _shortcuts:
        keymap, item = _shortcuts.pop()
        keymap.keymap_items.remove(item)


class RotationToolsPreferences(AddonPreferences):
    """Each takes effect at once."""

    bl_idname = _ADDON

    tab: properties.text(
        "Sidebar Tab", "Name of the tab that holds the panel", default=main_panel.DEFAULT_TAB, update=_move_panels
    )
    tolerance: properties.tolerance(update=_set_default_tolerances)
    location_tolerance: properties.location_tolerance(update=_set_default_tolerances)
    use_pie: properties.flag("Pie Menu", "Open a pie menu of the tools with Shift Alt R", update=_set_shortcuts)
    use_pose_keys: properties.flag(
        "Jump to Pose", "Go to the next or the previous pose with Alt Up and Alt Down", update=_set_shortcuts
    )

    def draw(self, context: Context) -> None:
        layout = form(self.layout)
        layout.prop(self, "tab")
        draw_tolerances(layout, self)
        layout.prop(self, "use_pie", text="Pie Menu on Shift Alt R")
        layout.prop(self, "use_pose_keys", text="Jump to Pose on Alt Up and Alt Down")


def register() -> None:
    """Apply the saved preferences. Imported as a plain package, the add-on has none."""
    context: Context = bpy.context
    if addon := context.preferences.addons.get(_ADDON):
        for apply in (_move_panels, _set_default_tolerances, _set_shortcuts):
            apply(addon.preferences)


def unregister() -> None:
    """Undo `register`."""
    _remove_shortcuts()
