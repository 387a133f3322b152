"""The Slerp page: from pose to pose, keyed over a range or blended at the playhead."""

from bpy.types import UILayout

from ....messages import Message
from ...hints import Context, Icon
from ...operators import channels
from ...operators.selection import selected
from ...sidebar.page import Page
from ...sidebar.widgets import MenuBase, button, draw_frames, draw_trouble, prominent, settings_of
from ..poses import operators as pose_operators
from ..refresh import editing
from ..trail import gizmo as trail
from . import operators, options
from .settings import PoseBakeSettings, bake_values, breakdown_values, why_not_captured


def _draw(layout: UILayout, context: Context) -> None:
    settings, in_editor = settings_of(context).bake, channels.in_editor(context)
    if "replaces" in (values := bake_values(context)):
        draw_frames(layout, settings)
        options.draw_method(layout, settings)
        editing.draw_buttons(layout, "bake", values, "Replace Bake")
        return
    if not in_editor:
        _draw_captures(layout, context)
        options.draw_range(layout, settings)
    options.draw_method(layout, settings)
    layout.separator(factor=0.5)
    row = prominent(layout)
    button(row, "bake", values, text="Bake Selected Keys" if in_editor else "Bake")
    trail.draw_toggle(row, context)


def _draw_captures(layout: UILayout, context: Context) -> None:
    """The two buttons; and once both poses are there, the blend between them."""
    from . import captured

    first, column = selected(context)[:1], layout.column(align=True)
    column.use_property_split = False
    row = column.row(align=True)
    for slot in "AB":
        icon: Icon = "CHECKMARK" if captured.any_has(first, slot, surely=True) else "NONE"
        button(row, "capture", {"slot": slot}, text=Message("Capture {}", slot), icon=icon)
    row.menu("ROTATION_TOOLS_MT_captures", text="", icon="DOWNARROW_HLT")
    if not why_not_captured(context, "AB"):
        row = column.split(factor=0.62, align=True)
        row.prop(settings_of(context).bake, "factor", slider=True)
        button(row, "blend", breakdown_values(context), text="Key", icon="KEYTYPE_BREAKDOWN_VEC")
        draw_trouble(layout, context, "Blend")
    layout.separator(factor=0.5)


def _draw_options(layout: UILayout, context: Context) -> None:
    from . import captured

    options.draw_way(layout, settings_of(context).bake)
    options.draw_keys(layout, settings_of(context).bake)
    trail.draw_options(layout, context)
    if not channels.in_editor(context):
        captured.draw_state(layout.column(align=True), context)


def _draw_menu(layout: UILayout, context: Context) -> None:
    values = bake_values(context)
    for method, text in (
        ("SLERP", "Bake Slerp"),
        ("NLERP", "Bake Nlerp"),
        ("SCREW", "Bake Screw"),
        ("SMOOTH", "Bake Smooth"),
    ):
        button(layout, "bake", {**values, "method": method}, text=text)
    layout.menu("ROTATION_TOOLS_MT_captures")


class ROTATION_TOOLS_MT_captures(MenuBase):
    """All that can be done with captured poses."""

    bl_label = "Captured Poses"
    bl_description = "Store two poses, and key a blend of them"

    def draw(self, context: Context) -> None:
        layout = self.layout
        for slot in "AB":
            button(layout, "capture", {"slot": slot}, text=Message("Capture Pose {}", slot))
        for slot in "AB":
            button(layout, "recall", {"slot": slot}, text=Message("Recall Pose {}", slot))
        button(layout, "blend", breakdown_values(context), text="Key Blend as Breakdown")
        button(layout, "swap_captures")
        button(layout, "clear_captures")


PAGE = Page(
    identifier="BAKE",
    number=4,
    label="Slerp",
    description="Key a slerp, a screw or a smooth curve between poses",
    manual="bake",
    draw=_draw,
    options=_draw_options,
    menu=_draw_menu,
    in_editors=True,
    settings=("bake", PoseBakeSettings),
    classes=(*operators.CLASSES, *pose_operators.CLASSES, ROTATION_TOOLS_MT_captures),
)
