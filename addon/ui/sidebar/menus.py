"""The entries in Blender's menus, through which search finds the operators, and the pie."""

import bpy

from ..hints import Context
from ..operators import channels
from ..tools.bake.settings import bake_values
from ..tools.convert.panel import convert_values
from ..tools.pivot.options import TurnOptions
from ..tools.pivot.settings import move_values
from ..tools.repair.panel import scope_values, simplify_values
from .pages import FEATURES, GROUPS, PAGES
from .widgets import MenuBase, button

_HOSTS = (
    "VIEW3D_MT_object",
    "VIEW3D_MT_pose",
    "GRAPH_MT_key",
    "GRAPH_MT_channel",
    "DOPESHEET_MT_key",
    "DOPESHEET_MT_channel",
)


class ROTATION_TOOLS_MT_main(MenuBase):
    """All tools that suit the editor."""

    bl_label = "Rotation Tools"
    bl_description = "Convert, pivot, bake and repair rotations"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        parts = [*(group.pages.values() for group in GROUPS), FEATURES[len(PAGES) :]]
        offered = ([each for each in part if each.in_editors or not channels.in_editor(context)] for part in parts)
        for number, features in enumerate(filter(None, offered)):
            if number:
                layout.separator()
            for draw in filter(None, (each.menu for each in features)):
                draw(layout, context)


class ROTATION_TOOLS_MT_pie(MenuBase):
    """The most frequent jobs."""

    bl_label = "Rotation Tools"
    bl_description = "Convert, pivot, bake and repair rotations"

    def draw(self, context: Context) -> None:
        layout = self.layout
        pie = layout.menu_pie()
        pie.operator_context = "INVOKE_REGION_WIN"
        button(pie, "convert", convert_values(context), icon="FILE_REFRESH")
        button(pie, "bake", bake_values(context), icon="ACTION")
        button(pie, "rotate", move_values(context, TurnOptions), icon="PIVOT_CURSOR")
        button(pie, "pick", {"element": "VERTEX"}, text="Pick Point", icon="EYEDROPPER")
        button(pie, "pick", {"element": "EDGE"}, text="Pick Edge", icon="EDGESEL")
        button(pie, "pick", {"element": "TIP_OVER"}, text="Tip Over Edge", icon="MESH_CUBE")
        button(pie, "repair", scope_values(context), icon="BRUSH_DATA")
        button(pie, "simplify", simplify_values(context), icon="IPO_BEZIER")


def _draw_entry(menu: MenuBase, context: Context) -> None:
    if channels.in_editor(context) or not type(menu).__name__.startswith(("GRAPH", "DOPESHEET")):
        menu.layout.separator()
        menu.layout.menu("ROTATION_TOOLS_MT_main")


def register() -> None:
    """Add the entries."""
    for host in _HOSTS:
        getattr(bpy.types, host).append(_draw_entry)


def unregister() -> None:
    """Undo `register`."""
    for host in _HOSTS:
        getattr(bpy.types, host).remove(_draw_entry)


CLASSES = (ROTATION_TOOLS_MT_main, ROTATION_TOOLS_MT_pie)
