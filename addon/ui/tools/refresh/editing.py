"""The turn or the bake that is being changed. Meanwhile the main button of its page replaces it."""

from typing import Any

from bpy.types import UILayout

from ....scene.objects.targets import Target, find
from ...hints import Context
from ...operators import channels
from ...operators.selection import selected
from ...sidebar import properties
from ...sidebar.widgets import button, prominent, settings_of, shown_tool


class EditingOptions:
    """Kept with the scene, so that undoing the replacement leads back to editing."""

    edited_page: properties.text("Edited Page", "Page that is set to replace a span", hidden=True)
    edited_object: properties.text("Edited Object", "Object whose span is being changed", hidden=True)
    edited_bone: properties.text("Edited Bone", "Bone whose span is being changed", hidden=True)
    edited_frame: properties.number("Edited Frame", "A frame within the span that is being changed", hidden=True)
    page_before: properties.text("Page Before", "Page to go back to if the change is canceled", hidden=True)


def replaces() -> Any:
    """The operators' property."""
    return properties.number("Replaces", "A frame within an earlier result of this tool, which gives way", hidden=True)


def begin(context: Context, page: str, target: Target, frame: float, *, in_editor: bool) -> None:
    """Show a page, set to replace the span at a frame."""
    settings, chooser = settings_of(context), "editor_tool" if in_editor else "tool"
    state = settings.refresh
    state.edited_page, state.edited_frame, state.page_before = page, frame, getattr(settings, chooser)
    state.edited_object, state.edited_bone = target.object.name, target.bone.name if target.bone else ""
    setattr(settings, chooser, page)


def end(context: Context, *, go_back: bool = False) -> None:
    """Let the page make new spans again."""
    settings, chooser = settings_of(context), "editor_tool" if channels.in_editor(context) else "tool"
    if go_back and settings.refresh.page_before in settings.bl_rna.properties[chooser].enum_items:
        setattr(settings, chooser, settings.refresh.page_before)
    for name in EditingOptions.__annotations__:
        settings.refresh.property_unset(name)


def replacing(context: Context, page: str) -> dict[str, float]:
    """The operator's property, while this page shows and the target whose span it replaces is selected."""
    state = settings_of(context).refresh
    if state.edited_page != page or shown_tool(context) != page:
        return {}
    target = find(state.edited_object, state.edited_bone or None)
    return {"replaces": state.edited_frame} if target and target.owner in selected(context) else {}


def draw_buttons(layout: UILayout, operator: str, values: dict[str, Any], text: str) -> None:
    """In place of a page's main button."""
    layout.separator(factor=0.5)
    row = prominent(layout).split(factor=0.62, align=True)
    button(row, operator, values, text=text)
    button(row, "cancel_edit", text="Cancel")
