"""The Bake page."""

from bpy.types import Menu, UILayout

from ....messages import Message
from ...hints import Context
from ...operators import channels
from ...operators.selection import selected
from ...sidebar.page import Page
from ...sidebar.widgets import angle_text, button, draw_frames, draw_trouble, label, main_button, settings_of
from ...words import translated
from ..refresh import editing
from . import captured, operators, options
from .settings import PoseBakeSettings, bake_values, breakdown_values


def _draw(layout: UILayout, context: Context) -> None:
    settings, in_editor = settings_of(context).bake, channels.in_editor(context)
    if "replaces" in (values := bake_values(context)):
        draw_frames(layout, settings)
        options.draw_method(layout, settings)
        editing.draw_buttons(layout, "bake", values, "Replace Bake")
        return
    if not in_editor:
        _draw_slots(layout, "capture")
        layout.separator(factor=0.5)
        options.draw_range(layout, settings)
    options.draw_method(layout, settings)
    main_button(layout, "bake", values, "Bake Selected Keys" if in_editor else "Bake")


def _draw_options(layout: UILayout, context: Context) -> None:
    options.draw_way(layout, settings_of(context).bake)
    options.draw_keys(layout, settings_of(context).bake)


def _draw_menu(layout: UILayout, context: Context) -> None:
    values = bake_values(context)
    for method, text in (
        ("SLERP", "Bake Slerp"),
        ("NLERP", "Bake Nlerp"),
        ("SCREW", "Bake Screw"),
        ("SMOOTH", "Bake Smooth"),
    ):
        button(layout, "bake", {**values, "method": method}, text=text)


def _draw_blend(layout: UILayout, context: Context) -> None:
    layout.use_property_split = False
    grid = layout.column(align=True)
    for operator in ("capture", "recall"):
        _draw_slots(grid, operator)
    row = grid.row(align=True)
    button(row, "swap_captures", text="Swap")
    button(row, "clear_captures", text="Clear")
    _draw_state(layout.column(align=True), context)

    reason = captured.why_not_captured(context, "AB")
    row = layout.row()
    row.enabled = reason is None
    row.prop(settings_of(context).bake, "factor", slider=True, text=translated(reason or "Preview"), translate=False)
    main_button(layout, "blend", breakdown_values(context), "Key Breakdown")
    draw_trouble(layout, context, "Blend")


def _draw_blend_options(layout: UILayout, context: Context) -> None:
    layout.prop(settings_of(context).bake, "method")
    options.draw_way(layout, settings_of(context).bake)


class ROTATION_TOOLS_MT_captures(Menu):
    """The buttons of the Blend page."""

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


def _draw_slots(layout: UILayout, operator: str) -> None:
    row = layout.row(align=True)
    for slot in "AB":
        button(
            row,
            operator,
            {"slot": slot},
            text=Message("Capture {}", slot) if operator == "capture" else Message("Recall {}", slot),
        )


def _draw_state(layout: UILayout, context: Context) -> None:
    owners = selected(context)
    stored = [captured.poses_of(owner) for owner in owners[: captured.MOST_LOOKED_AT]]
    for slot in "AB":
        count = sum(slot in poses for poses in stored)
        if not count or len(owners) == 1:
            text = Message("{}: captured", slot) if count else Message("{}: not captured", slot)
        elif len(owners) > len(stored):
            text = Message("{}: {} of the first {}", slot, count, len(stored))
        else:
            text = Message("{}: {} of {} selected", slot, count, len(stored))
        label(layout, text, "CHECKMARK" if count else "DOT")
    angle = captured.widest_angle(stored, in_world=settings_of(context).bake.space == "WORLD")
    if angle is not None:
        size = angle_text(context, angle)
        label(
            layout,
            Message("Up to {} apart", size) if len(stored) > 1 else Message("{} apart", size),
            "DRIVER_ROTATIONAL_DIFFERENCE",
        )


PAGE = Page(
    identifier="BAKE",
    number=4,
    label="Bake Pose to Pose",
    description="Key a slerp, a screw or a smooth curve between poses",
    icon="ACTION",
    manual="bake",
    draw=_draw,
    options=_draw_options,
    menu=_draw_menu,
    in_editors=True,
    settings=("bake", PoseBakeSettings),
    classes=operators.CLASSES,
)
BLEND = Page(
    identifier="BLEND",
    number=5,
    label="Blend Captured Poses",
    description="Store two poses, look at any blend of them, and key it",
    icon="KEYTYPE_BREAKDOWN_VEC",
    manual="bake",
    draw=_draw_blend,
    options=_draw_blend_options,
    menu=lambda layout, _: layout.menu("ROTATION_TOOLS_MT_captures"),
    classes=(ROTATION_TOOLS_MT_captures,),
)
