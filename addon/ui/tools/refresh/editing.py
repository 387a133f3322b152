"""The turn or the bake that is being changed. Meanwhile the main button of its page replaces it.

An edit that is abandoned ends by itself, and gives the page its settings back: they hold another target's hinge.
"""

import json
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import bpy
from bpy.types import Depsgraph, Object, PropertyGroup, UILayout

from ...handlers import Handlers
from ...hints import Context, Owner, Values
from ...operators import channels, running
from ...operators.selection import selected
from ...sidebar import properties
from ...sidebar.widgets import button, prominent, settings_of, shown_tool

if TYPE_CHECKING:
    from ....scene.objects.targets import Target

_GROUPS = {"ROTATE": "pivot", "BAKE": "bake"}
"""The settings of each page that edits."""


class EditingOptions:
    """Kept with the scene, so that undo keeps them in step with the page's settings."""

    edited_page: properties.text("Edited Page", "Page that is set to replace a span", hidden=True)
    edited_object: properties.text("Edited Object", "Object whose span is being changed", hidden=True)
    edited_bone: properties.text("Edited Bone", "Bone whose span is being changed", hidden=True)
    edited_frame: properties.number("Edited Frame", "A frame within the span that is being changed", hidden=True)
    page_before: properties.text("Page Before", "Page to go back to if the change is canceled", hidden=True)
    settings_before: properties.text("Settings Before", "What the page was set to, as JSON", hidden=True)
    edited_selection: properties.text("Edited Selection", "What was selected at the start, as JSON", hidden=True)


def replaces() -> properties.Property:
    """The operators' property."""
    return properties.number("Replaces", "A frame within an earlier result of this tool, which gives way", hidden=True)


def begin(context: Context, page: str, target: "Target", frame: float, *, in_editor: bool) -> None:
    """Show a page, set to replace the span at a frame. Call it before loading the span into the page."""
    abandon(context.scene)
    settings, chooser = settings_of(context), "editor_tool" if in_editor else "tool"
    state = settings.refresh
    state.edited_page, state.edited_frame, state.page_before = page, frame, getattr(settings, chooser)
    state.edited_object, state.edited_bone = target.object.name, target.bone.name if target.bone else ""
    state.settings_before = json.dumps(_values_set_in(getattr(settings, _GROUPS[page])))
    state.edited_selection = json.dumps(_selection(context))
    setattr(settings, chooser, page)


def end(context: Context, *, go_back: bool = False) -> None:
    """Let the page make new spans again. To go back is to cancel: the former page and its settings return."""
    settings, chooser = settings_of(context), "editor_tool" if channels.in_editor(context) else "tool"
    if go_back:
        with suppress(TypeError):  # that page is not offered in this editor
            setattr(settings, chooser, settings.refresh.page_before)
        abandon(context.scene)
    _clear(settings.refresh)


def abandon(scene: Any) -> None:
    """End any edit, and set its page as it was before."""
    state = scene.rotation_tools.refresh
    if state.edited_page in _GROUPS:
        with suppress(AttributeError, TypeError, ValueError):  # a file from another version may hold other settings
            _restore(getattr(scene.rotation_tools, _GROUPS[state.edited_page]), json.loads(state.settings_before))
        _clear(state)


def replacing(context: Context, page: str) -> dict[str, float]:
    """The operator's property, while this page shows and the target whose span it replaces is selected."""
    state = settings_of(context).refresh
    if state.edited_page != page or shown_tool(context) != page:
        return {}
    is_selected = [state.edited_object, state.edited_bone] in map(_names, selected(context))
    return {"replaces": state.edited_frame} if is_selected else {}


def draw_buttons(layout: UILayout, operator: str, values: Values, text: str) -> None:
    """In place of a page's main button."""
    layout.separator(factor=0.5)
    row = prominent(layout).split(factor=0.62, align=True)
    button(row, operator, values, text=text)
    button(row, "cancel_edit", text="Cancel")


def _clear(state: PropertyGroup) -> None:
    for name in EditingOptions.__annotations__:
        state.property_unset(name)


def _names(owner: Owner) -> list[str]:
    return [owner.name, ""] if isinstance(owner, Object) else [getattr(owner.id_data, "name", ""), owner.name]


def _selection(context: Context) -> list[list[str]]:
    """In the viewport, whichever editor asks."""
    owners = context.selected_pose_bones if context.mode == "POSE" else context.view_layer.objects.selected
    return [_names(owner) for owner in owners or () if owner]


def _fields(group: Any) -> list[Any]:
    return [field for field in group.bl_rna.properties if field.identifier not in ("rna_type", "name")]


def _plain(group: PropertyGroup, field: Any) -> object:
    value = getattr(group, field.identifier)
    if field.type == "POINTER":
        return value and value.name
    return list(value) if getattr(field, "is_array", False) else value


def _values_set_in(group: PropertyGroup) -> dict[str, object]:
    fields = (field for field in _fields(group) if group.is_property_set(field.identifier))
    return {field.identifier: _plain(group, field) for field in fields}


def _restore(group: PropertyGroup, values: Values) -> None:
    for field in _fields(group) * 2:  # twice, since setting one may preset another
        name = field.identifier
        if name not in values:
            group.property_unset(name)
        elif _plain(group, field) != values[name] or not group.is_property_set(name):
            setattr(group, name, bpy.data.objects.get(values[name] or "") if field.type == "POINTER" else values[name])


def _end_if_selection_changed(scene: Any, depsgraph: Depsgraph) -> None:
    state = scene.rotation_tools.refresh
    if not state.edited_page or depsgraph.mode == "RENDER" or scene != bpy.context.scene or running.is_busy():
        return
    # Others may drop out: playing the scene deselects bystanders for a moment.
    before, now = json.loads(state.edited_selection or "[]"), _selection(bpy.context)
    edited = [state.edited_object, state.edited_bone]
    if {*map(tuple, now)} - {*map(tuple, before)} or (edited in before and edited not in now):
        abandon(scene)


def _end_all(*_: object) -> None:
    for scene in bpy.data.scenes:
        abandon(scene)


HANDLERS = Handlers(depsgraph_update_post=_end_if_selection_changed, undo_post=_end_all)
