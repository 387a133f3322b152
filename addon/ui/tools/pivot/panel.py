"""The pages of Rotate, Scale and Align, which share the pivot and the timing."""

from bpy.types import UILayout

from ...hints import Context
from ...sidebar.page import Page
from ...sidebar.widgets import button, main_button, prominent, settings_of
from ..refresh import editing
from ..viewport import if_imported
from . import fields, gizmo, operators, pick
from .options import AlignOptions, ScaleOptions, TurnOptions
from .settings import PivotSettings, move_values


def _draw_pivot(layout: UILayout, context: Context, *picks: tuple[str, str]) -> None:
    row = layout.row(align=True)
    for element, text in (("VERTEX", "Pick Point"), *picks):
        button(row, "pick", {"element": element}, text=text)
    fields.draw_pivot(layout, context, settings_of(context).pivot)


def _draw_rotate(layout: UILayout, context: Context) -> None:
    settings = settings_of(context).pivot
    grid = layout.column(align=True)
    grid.use_property_split = False
    row = grid.row(align=True)
    button(row, "pick", {"element": "VERTEX"}, text="Pick Point")
    button(row, "pick", {"element": "EDGE"}, text="Pick Edge")
    row = grid.row(align=True)
    button(row, "pick", {"element": "TIP_OVER"}, text="Tip Over Edge")
    row.prop(settings, "show_gizmo", text="Gizmo", icon="GIZMO")
    fields.draw_pivot(layout, context, settings)
    fields.draw_turn(layout, settings)
    fields.draw_timing(layout, settings)
    if "replaces" in (values := move_values(context, TurnOptions)):
        editing.draw_buttons(layout, "rotate", values, "Replace Turn")
        return
    layout.separator(factor=0.5)
    row = prominent(layout)
    button(row, "rotate", values, text="Rotate")
    if settings.timing == "ANIMATE":
        toggle = row.row(align=True)
        toggle.scale_x = 1.25
        toggle.prop(settings, "move_on", text="", icon="NEXT_KEYFRAME")


def _draw_scale(layout: UILayout, context: Context) -> None:
    _draw_pivot(layout, context)
    fields.draw_factors(layout, settings_of(context).pivot)
    fields.draw_timing(layout, settings_of(context).pivot)
    main_button(layout, "scale", move_values(context, ScaleOptions), "Scale")


def _draw_align(layout: UILayout, context: Context) -> None:
    _draw_pivot(layout, context, ("FACE", "Pick Face"))
    fields.draw_directions(layout, context, settings_of(context).pivot)
    fields.draw_timing(layout, settings_of(context).pivot)
    main_button(layout, "align", move_values(context, AlignOptions), "Align")


def _draw_options(layout: UILayout, context: Context) -> None:
    layout.prop(settings_of(context).pivot, "space")
    fields.draw_keying(layout, settings_of(context).pivot)


def _draw_rotate_options(layout: UILayout, context: Context) -> None:
    fields.draw_turn_keying(layout, settings_of(context).pivot)
    fields.draw_keying(layout, settings_of(context).pivot)


def _draw_rotate_menu(layout: UILayout, context: Context) -> None:
    button(layout, "rotate", move_values(context, TurnOptions))
    button(layout, "pick", {"element": "TIP_OVER"}, text="Tip Over Edge")


def _remove_hooks() -> None:
    editing.HANDLERS.remove()
    for name in (".highlight", ".preview"):
        if module := if_imported(name, __package__):
            module.clear()


ROTATE = Page(
    identifier="ROTATE",
    number=1,
    label="Rotate About Pivot",
    description="Turn about any point or edge: now, over time, or all through the animation",
    manual="pivot",
    draw=_draw_rotate,
    options=_draw_rotate_options,
    menu=_draw_rotate_menu,
    settings=("pivot", PivotSettings),
    classes=(*operators.CLASSES, pick.ROTATION_TOOLS_OT_pick, *gizmo.CLASSES),
    add_hooks=editing.HANDLERS.add,
    remove_hooks=_remove_hooks,
)
SCALE = Page(
    identifier="SCALE",
    number=2,
    label="Scale About Pivot",
    description="Scale about any point: now, over time, or all through the animation",
    manual="pivot",
    draw=_draw_scale,
    options=_draw_options,
    menu=lambda layout, context: button(layout, "scale", move_values(context, ScaleOptions)),
)
ALIGN = Page(
    identifier="ALIGN",
    number=3,
    label="Align About Pivot",
    description="Turn an axis or a face toward a direction or an object",
    manual="pivot",
    draw=_draw_align,
    options=_draw_options,
    menu=lambda layout, context: button(layout, "align", move_values(context, AlignOptions)),
)
