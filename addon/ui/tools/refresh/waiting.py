"""Whether an edit is still under way. Blender holds on to the keys that it moves, so none may be added meanwhile."""

from typing import Any

import bpy

from ....scene.busy import is_rendering_or_baking
from ...hints import Context
from ...operators import running

_EDITS = {"UNDO", "UNDO_GROUPED", "BLOCKING"}
_FIELDS = {("GRAPH_EDITOR", "UI"), ("GRAPH_EDITOR", "CHANNELS"), ("DOPESHEET_EDITOR", "CHANNELS")}
"""The regions with fields that change keys all through a drag."""

_started_after: dict[tuple[str, int], int] = {}
"""For each modal operator, the operator that had finished last when it was first seen."""


def is_editing(context: Context) -> bool:
    """Whether a render is running; or a job, a modal operator or a field may be in the middle of changing keys."""
    manager = context.window_manager
    if running.is_busy() or is_rendering_or_baking() or _has_modal_edit(manager):
        return True
    return any(_is_in_a_field(context, window) for window in manager.windows)


def _has_modal_edit(manager: Any) -> bool:
    """Some add-ons keep an operator running for good. It gives itself away by letting others finish meanwhile."""
    latest = manager.operators[-1].as_pointer() if manager.operators else 0
    modal = (each for window in manager.windows for each in window.modal_operators if each.bl_options & _EDITS)
    seen = {key: _started_after.get(key, latest) for key in ((each.bl_idname, each.as_pointer()) for each in modal)}
    _started_after.clear()
    _started_after.update(seen)
    return any(after == latest or name.startswith("TRANSFORM_OT") for (name, _), after in seen.items())


def _is_in_a_field(context: Context, window: Any) -> bool:
    """Dragging a field is no operator, and cannot be told from pointing at it: so wait until the mouse has left."""
    on_a_field: Any = bpy.ops.ui.reset_default_button
    for area in window.screen.areas:
        for region in (each for each in area.regions if (area.type, each.type) in _FIELDS and each.width > 1):
            with context.temp_override(window=window, area=area, region=region):
                if on_a_field.poll() and not isinstance((context.property or [None])[0], bpy.types.Scene):
                    return True
    return False
