"""What is selected in the Graph Editor or the Dope Sheet."""

from typing import TYPE_CHECKING

import bpy
from bpy.types import FCurve, Object

from ..hints import Context, Owner

if TYPE_CHECKING:
    from ...curves.arrays import Floats

ASK_TO_SELECT = "Select transform channels or their keys"
_TRANSFORM = {"location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale"}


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
    shown = shown_curves(context)
    by_keys = {owner: curves for owner, curves in shown.items() if any(map(_has_selected_key, curves))}
    by_channel = {owner: curves for owner, curves in shown.items() if any(map(_is_selected, curves))}
    return {owner: by_keys[owner] for owner in by_keys if owner in by_channel} or by_keys or by_channel


def selected_frames(curves: list[FCurve]) -> "Floats":
    """The times of the selected keys, in the action's own time."""
    import numpy as np

    from ...scene.clips import fcurves

    return np.unique(np.concatenate([[], *map(fcurves.selected_times, curves)]))


def shown_curves(context: Context) -> dict[Owner, list[FCurve]]:
    """The transform curves that the editor shows, by the object or the bone that they move."""
    from ...scene.clips.clip import clip_of

    visible = set(context.visible_fcurves or ())
    actions = {fcurve.id_data for fcurve in visible}
    shown: dict[Owner, list[FCurve]] = {}
    for obj in _listed_objects(context):
        clip = clip_of(obj.animation_data)
        for path, curves in clip.by_path().items() if clip and clip.action in actions else ():
            if (listed := [each for each in curves.values() if each in visible]) and (owner := _owner(obj, path)):
                shown.setdefault(owner, []).extend(listed)
    return shown


def _listed_objects(context: Context) -> list[Object]:
    """Curves do not know whom they move, and objects may share them: so these are the ones that the editor lists."""
    space, objects = context.space_data, context.view_layer.objects
    if space.mode == "ACTION":
        return [objects.active] if objects.active else []
    only_selected = context.scene.show_keys_from_selected_only if space.mode == "TIMELINE" else None
    if space.dopesheet.show_only_selected or only_selected:
        return [obj for obj in objects if obj and (obj.select_get() or obj.mode == "POSE")]
    return [obj for obj in objects if obj and (space.dopesheet.show_hidden or obj.visible_get())]


def _owner(obj: Object, path: str) -> Owner | None:
    holder, _, name = path.rpartition(".")
    if name.removeprefix("delta_") not in _TRANSFORM:
        return None
    try:
        owner = obj.path_resolve(holder) if holder else obj
    except ValueError:  # the bone has been deleted
        return None
    return owner if isinstance(owner, bpy.types.Object | bpy.types.PoseBone) else None


def _is_selected(fcurve: FCurve) -> bool:
    return fcurve.select or (fcurve.group is not None and fcurve.group.select)


def _has_selected_key(fcurve: FCurve) -> bool:
    from ...scene.clips import fcurves

    keys = fcurve.keyframe_points
    return bool(keys) and (keys[0].select_control_point or len(fcurves.selected_times(fcurve)) > 0)
