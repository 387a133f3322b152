"""What is selected in the Graph Editor or the Dope Sheet."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve

from ...curves.arrays import Floats
from ...scene.clips import fcurves
from ...scene.clips.clip import clip_of
from ...scene.objects.targets import ROTATION_PROPERTIES, Owner
from ..hints import Context

ASK_TO_SELECT = "Select transform channels or their keys"
_TRANSFORM = {f"{prefix}{name}" for prefix in ("", "delta_") for name in ("location", *ROTATION_PROPERTIES, "scale")}


def in_editor(context: Context) -> bool:
    """Whether this is an editor that shows the keys of objects and bones."""
    space = context.space_data
    return getattr(space, "type", "") in ("GRAPH_EDITOR", "DOPESHEET_EDITOR") and space.mode in (
        "FCURVES",
        "DOPESHEET",
        "ACTION",
        "TIMELINE",
    )


def chosen(context: Context) -> dict[Owner, list[FCurve]]:
    """The objects and bones to act on, each with its transform curves that the editor shows.

    A selected channel and selected keys each count. Those who have both come first, and shut out the others.
    """
    shown = _shown(context)
    by_keys = {owner: curves for owner, curves in shown.items() if any(map(_has_selected_key, curves))}
    by_channel = {owner: curves for owner, curves in shown.items() if any(map(_is_selected, curves))}
    return {owner: by_keys[owner] for owner in by_keys if owner in by_channel} or by_keys or by_channel


def selected_frames(curves: list[FCurve]) -> Floats:
    """The times of the selected keys, in the action's own time."""
    return np.unique(np.concatenate([[], *map(fcurves.selected_times, curves)]))


def frame_keys(context: Context, owner: Owner, action: str, frame: float) -> None:
    """Select a target's rotation keys on either side of a frame, and zoom to them in every editor that is open."""
    for window, area in _editors(context):
        region = next(region for region in area.regions if region.type == "WINDOW")
        with context.temp_override(window=window, area=area, region=region):
            shown = _shown(bpy.context)
            wanted = [each for each in shown.get(owner, ()) if "rotation" in each.data_path.rpartition(".")[2]]
            if not wanted or wanted[0].id_data != bpy.data.actions.get(action):
                continue
            for fcurve in context.visible_fcurves:
                _select_about(fcurve, frame if fcurve in wanted else None)
            if area.type == "GRAPH_EDITOR":
                bpy.ops.graph.view_selected(include_handles=False)  # importers leave those anywhere
            else:
                bpy.ops.action.view_selected()


def _editors(context: Context) -> Iterator[tuple[Any, Any]]:
    for window in context.window_manager.windows:
        yield from ((window, area) for area in window.screen.areas if area.ui_type in ("FCURVES", "DOPESHEET"))


def _select_about(fcurve: FCurve, frame: float | None) -> None:
    keys = fcurve.keyframe_points
    flags = np.zeros(len(keys), bool)
    if frame is not None:
        at = int(np.searchsorted(fcurves.key_times({0: fcurve}), frame - 0.005))
        flags[max(at - 1, 0) : at + 2] = True
    for name in ("select_control_point", "select_left_handle", "select_right_handle"):
        keys.foreach_set(name, flags)
    fcurve.select = frame is not None
    if fcurve.group and frame is None:
        fcurve.group.select = False


def _shown(context: Context) -> dict[Owner, list[FCurve]]:
    visible = set(context.visible_fcurves or ())
    actions = {fcurve.id_data for fcurve in visible}
    shown: dict[Owner, list[FCurve]] = {}
    for obj in _listed_objects(context):
        clip = clip_of(obj.animation_data)
        for path, curves in clip.by_path().items() if clip and clip.action in actions else ():
            if (listed := [each for each in curves.values() if each in visible]) and (owner := _owner(obj, path)):
                shown.setdefault(owner, []).extend(listed)
    return shown


def _listed_objects(context: Context) -> list[Any]:
    """Curves do not know whom they move, and objects may share them: so these are the ones that the editor lists."""
    space, objects = context.space_data, context.view_layer.objects
    if space.mode == "ACTION":
        return [objects.active] if objects.active else []
    only_selected = context.scene.show_keys_from_selected_only if space.mode == "TIMELINE" else None
    if space.dopesheet.show_only_selected or only_selected:
        return [obj for obj in objects if obj and (obj.select_get() or obj.mode == "POSE")]
    return [obj for obj in objects if obj and (space.dopesheet.show_hidden or obj.visible_get())]


def _owner(obj: Any, path: str) -> Owner | None:
    holder, _, name = path.rpartition(".")
    if name not in _TRANSFORM:
        return None
    try:
        owner = obj.path_resolve(holder) if holder else obj
    except ValueError:  # the bone has been deleted
        return None
    return owner if isinstance(owner, bpy.types.Object | bpy.types.PoseBone) else None


def _is_selected(fcurve: FCurve) -> bool:
    return fcurve.select or (fcurve.group is not None and fcurve.group.select)


def _has_selected_key(fcurve: FCurve) -> bool:
    keys = fcurve.keyframe_points
    return bool(keys) and (keys[0].select_control_point or len(fcurves.selected_times(fcurve)) > 0)
