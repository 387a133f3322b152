"""The trail's settings, and the gizmo that draws it. Blender leaves gizmos out of every render."""

from bpy.types import Gizmo, GizmoGroup, PropertyGroup, UILayout

from ...hints import Context
from ...operators import channels
from ...operators.selection import why_no_armature_or_selection
from ...sidebar import properties
from ...sidebar.page import Feature
from ...sidebar.widgets import settings_of
from ..viewport import if_imported, shown_page

PAGES = ("BAKE", "REPAIR")
_AXES: list[properties.Item] = [
    ("AUTO", "Automatic", "A bone's tail, or the axis of an object that sweeps furthest", 6),
    *properties.signed_axes("The target's own {} axis"),
]


class TrailSettings(PropertyGroup):
    """Shared by the pages that show a trail."""

    show: properties.flag(
        "Trail", "Draw the path of the rotation in the viewport, with a tick on each frame", default=True
    )
    axis: properties.choice("Trail Axis", "Axis whose tip leaves the trail", _AXES)


def draw_toggle(row: UILayout, context: Context) -> None:
    """An icon, for the row of a page's main button."""
    if not channels.in_editor(context):
        toggle = row.row(align=True)
        toggle.scale_x = 1.25
        toggle.prop(settings_of(context).trail, "show", text="", icon="ANIM")


def draw_options(layout: UILayout, context: Context) -> None:
    """For a page's options."""
    if not channels.in_editor(context):
        layout.prop(settings_of(context).trail, "axis")


def is_wanted(context: Context) -> bool:
    """Whether this viewport is to show trails."""
    if not settings_of(context).trail.show or shown_page(context) not in PAGES:
        return False
    return context.space_data.show_gizmo and why_no_armature_or_selection(context) is None


class ROTATION_TOOLS_GT_trail(Gizmo):
    """Draws what has been worked out so far."""

    bl_idname = "ROTATION_TOOLS_GT_trail"

    def draw(self, context: Context) -> None:
        from . import shapes, watch

        shapes.draw(context, watch.shown_in(context.window))


class ROTATION_TOOLS_GGT_trail(GizmoGroup):
    """Blender polls it for each redraw, so no handler is needed to find out that a trail is wanted."""

    bl_idname = "ROTATION_TOOLS_GGT_trail"
    bl_label = "Rotation Tools Trail"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return is_wanted(context)

    def setup(self, context: Context) -> None:
        self.gizmos.new(ROTATION_TOOLS_GT_trail.bl_idname).hide_select = True


def _stop() -> None:
    if watch := if_imported(".watch", __package__):
        watch.stop()


FEATURE = Feature(
    manual="bake",
    settings=("trail", TrailSettings),
    classes=(ROTATION_TOOLS_GT_trail, ROTATION_TOOLS_GGT_trail),
    remove_hooks=_stop,
)
