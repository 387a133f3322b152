"""Set a target's channels now, as Blender's own transform tools do: with locks and auto-keying."""

from typing import Any

import bpy
import numpy as np

from .. import rotmath
from ..curves.arrays import Floats
from ..errors import Obstacle
from ..report import Result
from ..scene import fcurves, nla
from ..scene.actions import ActionIndex
from ..scene.clips import clip_of
from ..scene.drivers import driven_channels
from ..scene.playback import current_frame, current_scene
from ..scene.targets import Part, Target
from ..scene.transaction import Transaction
from ..scene.writer import Writer
from .edits import note_copy
from .keying import require_keyable
from .reporting import note

_UNMOVED = 2e-6


def with_locks(target: Target, part: Part, values: Floats, old: Floats) -> Floats:
    """New channel values (a row, or many), with the locked ones as they were."""
    owner, form = target.owner, target.form(part)
    locks = list(getattr(owner, f"lock_{part}")[:])
    if values.shape[-1] == 4 and owner.lock_rotations_4d:
        locks.insert(0, owner.lock_rotation_w)
    if not any(locks):
        return values
    if len(locks) == values.shape[-1]:
        return np.where(locks, old, values)
    # Without 4D locks, Blender locks the XYZ Euler angles of a quaternion or an axis-angle.
    before = rotmath.euler_from_quaternion(form.poses(old), "XYZ")
    after = rotmath.nearest_euler(rotmath.euler_from_quaternion(form.poses(values), "XYZ"), before, "XYZ")
    return form.nearest(rotmath.quaternion_from_euler(np.where(locks, before, after), "XYZ"), values)


def locks_prevent(target: Target, part: Part, values: Floats, old: Floats, tolerance: float) -> bool:
    """Whether locks would keep the target from these values."""
    form, allowed = target.form(part), with_locks(target, part, values, old)
    return allowed is not values and bool(np.max(form.distance(form.poses(allowed), form.poses(values))) > tolerance)


def require_unlocked(target: Target, part: Part, values: Floats, old: Floats, tolerance: float) -> None:
    """Refuse a target that locks would keep from these values."""
    if locks_prevent(target, part, values, old, tolerance):
        raise Obstacle(f"Its {part} is locked, but would have to change. Unlock it.")


def changes_for(target: Target, result: Result, wanted: dict[Part, Floats]) -> dict[Part, Floats]:
    """Of the wanted channel values, those that differ from the present ones, with locks honored."""
    target.require_editable()
    changes = {}
    for part, values in wanted.items():
        name = target.property_of(part)
        old = target.values(name)
        if locks_prevent(target, part, values, old, 1e-4):
            note(result, f"Its locked {part} channels are left as they are.")
        allowed = with_locks(target, part, values, old)
        moved = ~(np.abs(allowed - old) <= _UNMOVED * np.maximum(np.abs(old).max(), 1))
        if driven_channels(target, name) & set(np.flatnonzero(moved)):
            raise Obstacle(f"A driver sets its {part}, and would undo the change. Remove or mute the driver.")
        if moved.any():
            changes[part] = np.where(moved, allowed, old)
    return changes


def set_channels(target: Target, changes: dict[Part, Floats], transaction: Transaction) -> None:
    """Set the channels."""
    for part, values in changes.items():
        transaction.set(target.owner, target.property_of(part), values)


def parts_to_auto_key(index: ActionIndex, target: Target, parts: list[Part]) -> list[Part]:
    """The changed parts that the artist's auto-keying settings ask keys for."""
    settings, data = _tool_settings(), target.object.animation_data
    if not settings.use_keyframe_insert_auto:
        return []
    now = nla.keying_time(data).to_action(current_frame())
    preferences: Any = bpy.context.preferences

    def is_wanted(part: Part) -> bool:
        existing = index.fcurves(clip_of(data), target.path(target.property_of(part)))
        if settings.auto_keying_mode == "REPLACE_KEYS":
            return bool(existing) and bool((np.abs(fcurves.key_times(existing) - now) < 0.01).any())
        return bool(existing) or not preferences.edit.use_keyframe_insert_available

    return list(filter(is_wanted, parts))


def plan_keys(index: ActionIndex, target: Target, result: Result, parts: list[Part]) -> None:
    """Check that these parts can be keyed at the playhead, and count the keys for the report."""
    if not parts:
        return
    require_keyable(index, target, parts)
    data = target.object.animation_data
    clip = clip_of(data)
    existing = [each for part in parts for each in index.fcurves(clip, target.path(target.property_of(part))).values()]
    times = fcurves.key_times(dict(enumerate(existing)))
    is_new = not (np.abs(times - nla.keying_time(data).to_action(current_frame())) < 0.01).any()
    result.keys_before, result.keys_after = len(times), len(times) + is_new
    if clip and index.needs_copy(clip, target.object):
        note_copy(result, clip)


def plan_auto_keys(index: ActionIndex, target: Target, result: Result, changed: list[Part]) -> list[Part]:
    """`plan_keys` for the parts that auto-keying asks for, which are returned."""
    parts = parts_to_auto_key(index, target, changed)
    plan_keys(index, target, result, parts)
    if parts != changed and _tool_settings().use_keyframe_insert_auto:
        left_out = " and ".join(part for part in changed if part not in parts)
        note(result, f"Auto-keying leaves out its {left_out}, as it is set to Replace or to Only Insert Available.")
    return parts


def insert_keys(target: Target, parts: list[Part], writer: Writer, key_type: str | None = None) -> None:
    """Key these parts at the playhead."""
    for part in parts:
        writer.insert_key(target, target.property_of(part), key_type or _tool_settings().keyframe_type)


def _tool_settings() -> Any:
    return current_scene().tool_settings
