"""What carries a target along: its parents, and what else has a say in its channels."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from bpy.types import Constraint, FCurve

from ...curves.arrays import Floats
from ...curves.channels import distinct
from ..clips import fcurves, nla
from ..clips.actions import ActionIndex
from ..clips.clip import clip_of
from .drivers import driven_channels, has_frame_handlers
from .spaces import INHERITANCE, parenting_constraints, world_matrix
from .targets import ROTATION_PROPERTIES, Target, subtarget

_TRANSFORM = ("location", *ROTATION_PROPERTIES, "scale")
DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion")
CHANNELS = (*_TRANSFORM, *DELTAS, "delta_scale", "rotation_mode")


def parent_of(target: Target) -> Target | None:
    """The bone or object that a target hangs from; a root bone hangs from its armature.

    Where there is no parent, a Child Of or Armature constraint may stand in for one.
    """
    obj = target.object
    if target.bone and target.bone.parent:
        return Target(target.bone.parent)
    if target.bone:
        holder = _holder(target)
        return holder if holder and holder.object == obj else Target(obj)
    if obj.parent:
        return Target(subtarget(obj.parent, obj.parent_bone if obj.parent_type == "BONE" else ""))
    return _holder(target)


def offset_from_parent(target: Target) -> Floats:
    """The matrix from the space that a target's channels act in to its parent's own, if it inherits all."""
    obj: Any = target.object
    parent = parent_of(target)
    rest: Floats = np.array(parent.bone.bone.matrix_local) if parent and parent.bone else np.eye(4)
    if target.bone:
        return np.asarray(np.linalg.inv(rest) @ np.array(target.bone.bone.matrix_local))
    if parent is None:
        return np.eye(4)
    if obj.parent is None:  # a constraint stands in for one
        return np.linalg.pinv(world_matrix(parent)) @ world_matrix(target) @ np.linalg.pinv(np.array(obj.matrix_basis))
    to_tail: Floats = np.eye(4)
    if parent.bone and parent.bone.bone.use_relative_parent:
        to_tail = np.linalg.inv(rest)
    elif parent.bone:
        to_tail[1, 3] = parent.bone.bone.length * getattr(obj, "parent_bone_head_tail_factor", 1.0)
    return np.asarray(to_tail @ np.array(obj.matrix_parent_inverse))


def ancestors(target: Target) -> Iterator[Target]:
    """The parent, its parent, and so on."""
    seen = {target}  # constraints can form a ring
    while (parent := parent_of(target)) and parent not in seen:
        yield parent
        seen.add(target := parent)


def carriers(target: Target) -> set[Target]:
    """The ancestors, and whatever takes a target along only in part or at times, as a keyed Child Of does."""
    found, waiting = set(), [target]
    while waiting:
        link = waiting.pop()
        for carrier in filter(None, [parent_of(link), *_held_by(holding_constraints(link))]):
            if carrier not in found and carrier != target:
                found.add(carrier)
                waiting.append(carrier)
    return found


def generations(targets: list[Target]) -> list[list[int]]:
    """The numbers of the targets, in groups such that each target comes after those that carry it."""
    chosen = set(targets)
    groups: dict[int, list[int]] = {}
    for number, target in enumerate(targets):
        groups.setdefault(len(chosen & carriers(target)), []).append(number)
    return [groups[depth] for depth in sorted(groups)]


def may_act(constraint: Constraint) -> bool:
    """Whether a constraint is switched on now, or may be at another frame."""
    paths = [constraint.path_from_id(name) for name in ("enabled", "mute")]
    return bool(constraint.enabled) or may_change(constraint.id_data, paths)


def is_constrained(index: ActionIndex, target: Target) -> bool:
    """Whether constraints, an IK chain or physics can overrule the target's channels."""
    if possible_constraints(target):
        return True
    return target.bone in index.solved_bones(target.object) if target.bone else is_simulated(index, target)


def is_simulated(index: ActionIndex, target: Target) -> bool:
    """Whether a target is a rigid body that heeds no keys at any frame."""
    body = None if target.bone else target.object.rigid_body
    return body is not None and not body.kinematic and not is_animated(index, target, ("rigid_body.kinematic",))


def may_be_simulated(target: Target) -> bool:
    """Whether a target is a rigid body that the simulation moves now, or may at another frame."""
    body = None if target.bone else target.object.rigid_body
    if body is None or body.type != "ACTIVE":
        return False
    return not body.kinematic or may_change(target.object, ["rigid_body.kinematic"])


def is_driven(target: Target) -> bool:
    """Whether a driver sets any channel of a target's transform."""
    return _is_driven(target, CHANNELS)


def plays_plain_curves(index: ActionIndex, target: Target) -> bool:
    """Whether nothing but the active action's curves, at the scene's own frames, has a say in a target's channels.

    Constraints and parents act after the channels: see `is_constrained` and `space_can_move`.
    """
    obj = target.object
    if has_frame_handlers() or nla.scene_time() != nla.TimeMap() or (target.bone is None and obj.rigid_body):
        return False
    data = obj.animation_data
    if data is None:
        return True
    layered = data.use_tweak_mode or nla.is_blending(data)
    return not (layered or _is_driven(target, CHANNELS) or is_animated(index, target, ("rotation_mode",)))


def key_times_of(index: ActionIndex, targets: Iterable[Target]) -> Floats:
    """The scene's times at which the active actions key these targets' transforms."""
    times = []
    for target in targets:
        data = target.object.animation_data
        found = filter(None, (index.fcurves(clip_of(data), target.path(name)) for name in _TRANSFORM))
        times += [nla.keying_time(data).to_scene(fcurves.key_times(curves)) for curves in found]
    return distinct(*times)


def _holder(target: Target) -> Target | None:
    """What a constraint makes the target's parent, wholly and at all frames."""
    sources = _held_by(parenting_constraints(target))
    if len(sources) != 1 or any(switches(constraint) for constraint in target.owner.constraints):
        return None
    return sources[0]


def holding_constraints(target: Target) -> list[Constraint]:
    """The constraints that may take a target along, as a parent does."""
    return [constraint for constraint in possible_constraints(target) if constraint.type in ("CHILD_OF", "ARMATURE")]


def _held_by(constraints: list[Any]) -> list[Target]:
    sources = (source for each in constraints for source in (each.targets if each.type == "ARMATURE" else [each]))
    return [Target(subtarget(source.target, source.subtarget)) for source in sources if source.target]


def possible_constraints(target: Target) -> list[Constraint]:
    """The constraints that act now, or may at another frame."""
    return list(filter(may_act, target.owner.constraints))


def switches(constraint: Constraint) -> bool:
    """Whether a constraint may act more or less at another frame."""
    return may_change(constraint.id_data, [constraint.path_from_id(name) for name in ("influence", "enabled", "mute")])


def may_change(block: Any, paths: list[str]) -> bool:
    """Whether any of these properties may have another value at another frame. Keys that all agree change nothing."""
    data = block.animation_data
    if data is None:
        return False
    drivers = (data.drivers.find(path, index=channel) for path in paths for channel in range(3))
    if any(driver and not driver.mute for driver in drivers):
        return True
    clips = filter(None, map(clip_of, (data, *nla.live_strips(data))))
    keyed = (clip.find(path, channel) for clip in clips for path in paths for channel in range(4))
    curves = [fcurve for fcurve in keyed if fcurve and not fcurve.mute]
    return bool(curves) and (nla.is_blending(data) or not all(map(is_flat, curves)))


def is_flat(fcurve: FCurve) -> bool:
    """Whether a curve has one value at all times."""
    if fcurve.sampled_points or any(modifier.type != "CYCLES" for modifier in fcurve.modifiers):
        return False
    heights = (point.y for key in fcurve.keyframe_points for point in (key.co, key.handle_left, key.handle_right))
    first = next(heights, None)
    return all(height == first for height in heights)


def inheritance_changes(target: Target) -> bool:
    """Whether what a bone inherits from its parent is animated."""
    if target.bone is None or getattr(target.object.data, "animation_data", None) is None:
        return False
    bone: Any = target.bone.bone
    return may_change(bone.id_data, [bone.path_from_id(name) for name in INHERITANCE])


def is_animated(index: ActionIndex, target: Target, names: tuple[str, ...]) -> bool:
    """Whether a playing clip or a driver sets any of these properties."""
    if target.object.animation_data is None:
        return False
    clips = [use.clip for use in index.uses(target.object) if use.plays]
    return any(target.path(name) in index.paths(clip) for clip in clips for name in names) or _is_driven(target, names)


def _is_driven(target: Target, names: tuple[str, ...]) -> bool:
    return any(driven_channels(target, name) for name in names)
