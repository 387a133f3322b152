"""The strip above the report: what is at the playhead, and the buttons that edit and refresh it."""

from typing import TYPE_CHECKING

from bpy.types import PropertyGroup, UILayout

from ....messages import Message
from ...hints import Context, Values
from ...operators.selection import selected, why_no_selection
from ...sidebar import properties
from ...sidebar.page import Feature
from ...sidebar.widgets import MenuBase, button, cell, draw_scope, label, scope_value, settings_of, shown_tool
from ..poses import buttons as pose_buttons
from . import auto_update, editing, notice, operators, span
from .editing import EditingOptions
from .operators import RefreshOptions, ScopeOptions

if TYPE_CHECKING:
    from ....tools.refresh.made import Made


def _switched(_settings: PropertyGroup, _context: Context) -> None:
    auto_update.look_again()


class RefreshSettings(ScopeOptions, RefreshOptions, EditingOptions, PropertyGroup):
    """What the strip is set to."""

    bones: properties.bones()
    auto_update: properties.flag(
        "Auto Update", "Refresh the in-betweens whenever an edit of their poses ends", default=True, update=_switched
    )


def _scope(context: Context) -> Values:
    return scope_value(context, settings_of(context).refresh)


def _refresh_values(context: Context) -> Values:
    return {**_scope(context), **properties.values_of(settings_of(context).refresh, RefreshOptions), "retimed": True}


def draw_strip(layout: UILayout, context: Context) -> None:
    """Two rows that stay in place as the playhead moves, and any word from Auto Update."""
    owner = None if why_no_selection(context) else next(iter(selected(context)), None)
    made = span.made_here(context, owner)
    is_out_of_date = made is not None and made.is_out_of_date
    column = layout.box().column(align=True)
    _draw_span(column.row(align=True), context, made)
    row = column.row(align=True)
    pose_buttons.draw(row, context)
    refresh = cell(row, context, "Refresh")
    refresh.alert = is_out_of_date
    button(refresh, "refresh", _refresh_values(context), text="Refresh")
    cell(row, context, "Auto Update").prop(settings_of(context).refresh, "auto_update", toggle=True)
    row.menu("ROTATION_TOOLS_MT_in_betweens", text="", icon="DOWNARROW_HLT")
    if owner and notice.standing:
        from ....scene.objects.targets import Target

        notice.draw(column, context, Target(owner).result().target)


def _draw_span(row: UILayout, context: Context, made: "Made | None") -> None:
    if made is None:
        row.active = False
        label(row, "" if context.screen.is_animation_playing else "No in-betweens here")
        return
    words, can_edit = span.in_words(context, made), made.tool in span.EDITED_ON
    if made.is_out_of_date:
        label(row, "Out of date", "ERROR")
    else:
        label(row, Message("{}, {:g} to {:g}", words, made.frames[0], made.frames[1]) if can_edit else words)
    if made.can_make_pose:
        button(row, "make_pose", _scope(context), text="", icon="KEY_HLT")
    if can_edit and not editing.replacing(context, shown_tool(context)):
        side = row.row(align=True)
        side.ui_units_x = 2
        button(side, "edit_span", text="Edit")


class ROTATION_TOOLS_MT_in_betweens(MenuBase):
    """What the strip has no room for."""

    bl_label = "In-Betweens"
    bl_description = "More about the keys that follow their poses"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, settings_of(context).refresh
        layout.operator_context = "INVOKE_REGION_WIN"
        layout.prop(settings, "sources")
        draw_scope(layout, context, settings)
        layout.separator()
        button(layout, "make_pose", _scope(context))
        button(layout, "forget", _scope(context))


def _draw_menu(layout: UILayout, context: Context) -> None:
    button(layout, "refresh", _refresh_values(context))
    button(layout, "edit_span")
    button(layout, "make_pose", _scope(context))
    button(layout, "forget", _scope(context))
    pose_buttons.draw_menu(layout, context)


STRIP = Feature(
    manual="editing",
    menu=_draw_menu,
    in_editors=True,
    settings=("refresh", RefreshSettings),
    classes=(*operators.CLASSES, ROTATION_TOOLS_MT_in_betweens),
    add_hooks=auto_update.add_hooks,
    remove_hooks=auto_update.remove_hooks,
)
