"""What the artist's auto-keying settings ask for, read as Blender's transform tools read them."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve, KeyingSet, ToolSettings

from ..clips import fcurves, nla
from ..clips.actions import ActionIndex
from ..clips.clip import clip_of
from ..objects.targets import PARTS, Target, delta_property
from ..timeline import current_frame, current_scene

_SAME_FRAME = 0.01
_BUILT_IN_WORDS = {"location": "Loc", "rotation": "Rot", "scale": "Scal"}
"""Blender's own keying sets list no paths, but their identifiers say what they key."""


def is_on() -> bool:
    """Whether changed poses get keys."""
    return bool(_settings().use_keyframe_insert_auto)


def key_type() -> str:
    """The type that new keys get."""
    return str(_settings().keyframe_type)


def insert_options() -> set[str]:
    """The options for `keyframe_insert`."""
    return {"INSERTKEY_CYCLE_AWARE"} if _settings().use_keyframe_cycle_aware else set()


def channels_to_key(index: ActionIndex, target: Target, changed: list[str]) -> list[tuple[str, int]]:
    """The properties to key after a change of these, each with a channel or -1 for all."""
    clip, preferences = clip_of(target.object.animation_data), bpy.context.preferences
    keying_set: Any = current_scene().keying_sets_all.active if _settings().use_keyframe_insert_keyingset else None
    only_available = keying_set.bl_idname == "Available" if keying_set else _only_available(preferences)

    def is_wanted(name: str) -> bool:
        existing = index.fcurves(clip, target.path(name))
        if _settings().auto_keying_mode == "REPLACE_KEYS":
            return has_key_now(target, existing.values())
        return bool(existing) or not only_available

    offered = _in_keying_set(keying_set, target) if keying_set else [(name, -1) for name in changed]
    return [(name, channel) for name, channel in offered if is_wanted(name)]


def has_key_now(target: Target, curves: Iterable[FCurve]) -> bool:
    """Whether any of a target's F-Curves has a key where a new one would go."""
    now = nla.keying_time(target.object.animation_data).to_action(current_frame())
    for fcurve in curves:
        times = fcurves.key_times({0: fcurve})
        apart = times - now
        if insert_options() and len(times) > 1 and any(each.type == "CYCLES" for each in fcurve.modifiers):
            period = np.ptp(times)
            apart -= period * np.round(apart / period)
        if (np.abs(apart) < _SAME_FRAME).any():
            return True
    return False


def _in_keying_set(keying_set: KeyingSet, target: Target) -> list[tuple[str, int]]:
    if keying_set.type_info is None:
        prefix = target.path("")
        paths = (path for path in keying_set.paths if path.id == target.object and path.data_path.startswith(prefix))
        named = (
            (path.data_path.removeprefix(prefix), -1 if path.use_entire_array else path.array_index) for path in paths
        )
        return [(name, channel) for name, channel in named if hasattr(target.owner, name)]
    identifier = keying_set.bl_idname
    parts = [part for part in PARTS if _BUILT_IN_WORDS[part] in identifier] or PARTS
    names: list[str | None] = [
        target.property_of(part) for part in parts if part != "location" or not target.is_connected
    ]
    if "Delta" in identifier:
        names = [delta_property(target.mode) if part == "rotation" else f"delta_{part}" for part in parts]
    return [(name, -1) for name in names if name and hasattr(target.owner, name)]


def _only_available(preferences: Any) -> bool:
    return bool(preferences.edit.use_keyframe_insert_available)


def _settings() -> ToolSettings:
    return current_scene().tool_settings
