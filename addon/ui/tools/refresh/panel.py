"""The Refresh page, and the section that offers to change a turn or a bake under any other page."""

from typing import Any

import bpy
from bpy.types import PropertyGroup, UILayout

from ....scene.objects.targets import Owner, Target
from ...hints import Context
from ...operators.selection import selected, why_no_selection
from ...sidebar import properties
from ...sidebar.page import Page
from ...sidebar.widgets import (
    SidebarPanel,
    button,
    checkbox,
    draw_scope,
    main_button,
    paragraph,
    scope_value,
    settings_of,
    shown_tool,
)
from . import auto_update, editing, notice, operators, span
from .editing import EditingOptions
from .operators import RefreshOptions, ScopeOptions


def _switched(_settings: Any, _context: Context) -> None:
    auto_update.look_again()


class RefreshSettings(ScopeOptions, RefreshOptions, EditingOptions, PropertyGroup):
    """What the Refresh page is set to."""

    bones: properties.bones()
    auto_update: properties.flag(
        "Auto Update", "Refresh the in-betweens whenever an edit of their poses ends", default=True, update=_switched
    )


def _scope(context: Context) -> dict[str, Any]:
    return scope_value(context, settings_of(context).refresh)


def _refresh_values(context: Context) -> dict[str, Any]:
    return {**_scope(context), **properties.values_of(settings_of(context).refresh, RefreshOptions)}


def _first(context: Context) -> Owner | None:
    return None if why_no_selection(context) else next(iter(selected(context)), None)


def _name(owner: Owner | None) -> str:
    return Target(owner).result().target if owner and notice.standing else ""


def _draw(layout: UILayout, context: Context) -> None:
    settings, owner = settings_of(context).refresh, _first(context)
    checkbox(layout, settings, "auto_update")
    if made := span.made_here(context, owner):
        span.draw(layout.box(), context, made)
    elif owner and not context.screen.is_animation_playing and _name(owner) not in notice.standing:
        paragraph(layout.box(), context, "Nothing is remembered at the playhead.")
    notice.draw(layout, context, _name(owner))
    draw_scope(layout, context, settings)
    main_button(layout, "refresh", _refresh_values(context), "Refresh")
    button(layout, "forget", _scope(context), text="Forget")


def _draw_menu(layout: UILayout, context: Context) -> None:
    button(layout, "refresh", _refresh_values(context))
    button(layout, "edit_span")
    button(layout, "forget", _scope(context))


class ROTATION_TOOLS_PT_span(SidebarPanel):
    """Shows only while the playhead is in a turn or a bake, or the in-betweens could not follow."""

    bl_label = "At the Playhead"
    bl_parent_id = "ROTATION_TOOLS_PT_main"

    @classmethod
    def poll(cls, context: Context) -> bool:
        page, owner = shown_tool(context), _first(context)
        if page == PAGE.identifier or editing.replacing(context, page):
            return False
        made = span.made_here(context, owner)
        return _name(owner) in notice.standing or (made is not None and made.tool in span.EDITED_ON)

    def draw(self, context: Context) -> None:
        if made := span.made_here(context, owner := _first(context)):
            span.draw(self.layout, context, made)
        notice.draw(self.layout, context, _name(owner))


def _start_watching() -> None:
    if not bpy.app.background:  # a script's keys stay as it leaves them
        auto_update.start()


PAGE = Page(
    identifier="REFRESH",
    number=9,
    label="Refresh and Edit",
    description="Let in-betweens follow their poses, and change a turn or a bake later",
    icon="KEYFRAME_HLT",
    manual="editing",
    draw=_draw,
    options=lambda layout, context: checkbox(layout, settings_of(context).refresh, "sources"),
    menu=_draw_menu,
    in_editors=True,
    settings=("refresh", RefreshSettings),
    classes=(*operators.CLASSES, ROTATION_TOOLS_PT_span),
    add_hooks=_start_watching,
    remove_hooks=auto_update.stop,
)
