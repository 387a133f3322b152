"""The entries in the Object and Pose menus, through which search finds the operators. They use the panel's settings."""

from typing import Any

import bpy
from bpy.types import Menu

from .bake.settings import bake_values, breakdown_values
from .convert.options import MODES
from .convert.panel import convert_values
from .hints import Context
from .inspect.settings import ReadingOptions
from .pivot.options import AlignOptions, ScaleOptions, TurnOptions
from .pivot.settings import move_values
from .properties import values_of
from .repair.panel import scope_values, simplify_values
from .widgets import button, settings_of


class ROTATION_TOOLS_MT_convert(Menu):
    """An entry for each mode."""

    bl_label = "Convert Rotation Mode"
    bl_description = "Change the rotation mode of the selection, keeping its motion"

    def draw(self, context: Context) -> None:
        for mode, label, _, _ in MODES:
            button(self.layout, "convert", convert_values(context, mode=mode), text=f"Convert to {label}")


class ROTATION_TOOLS_MT_main(Menu):
    """All tools."""

    bl_label = "Rotation Tools"
    bl_description = "Convert, pivot, bake and repair rotations"

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        layout.menu("ROTATION_TOOLS_MT_convert")
        layout.separator()
        for operator, options in (("rotate", TurnOptions), ("scale", ScaleOptions), ("align", AlignOptions)):
            button(layout, operator, move_values(context, options))
        layout.separator()
        button(layout, "bake", bake_values(context))
        for operator in ("capture", "recall"):
            for slot in "AB":
                button(layout, operator, {"slot": slot}, text=f"{operator.title()} Pose {slot}")
        button(layout, "blend", breakdown_values(context), text="Key Blend as Breakdown")
        button(layout, "swap_captures")
        button(layout, "clear_captures")
        layout.separator()
        for operator in ("copy_rotation", "paste_rotation"):
            button(layout, operator, values_of(settings_of(context).inspect, ReadingOptions))
        button(layout, "rank_orders")
        layout.separator()
        button(layout, "check", scope_values(context))
        button(layout, "repair", scope_values(context))
        button(layout, "simplify", simplify_values(context))


def _draw_entry(menu: Any, context: Context) -> None:
    menu.layout.separator()
    menu.layout.menu("ROTATION_TOOLS_MT_main")


def _hosts() -> list[Any]:
    return [bpy.types.VIEW3D_MT_object, bpy.types.VIEW3D_MT_pose]


def register() -> None:
    """Add the entries."""
    for host in _hosts():
        host.append(_draw_entry)


def unregister() -> None:
    """Undo `register`."""
    for host in _hosts():
        host.remove(_draw_entry)


CLASSES = (ROTATION_TOOLS_MT_convert, ROTATION_TOOLS_MT_main)
