"""The settings that are in an object's own space, and so change with its data: in it, and in what hangs from it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from bpy.types import ArrayModifier, ChildOfConstraint, HookModifier, Object

from ...curves.arrays import Floats
from ...scene.clips.actions import constraints_of
from ...scene.objects.object_data import BENDY_OFFSETS
from ...scene.objects.spaces import transformed
from ..rebase.operation import Rebase, Setting, affine
from .axes import axis_settings, is_shifted_limit

Length = tuple[Any, str]
"""An owner, and a property that is measured in the data's units."""

_LIMITS = [f"{end}_{axis}" for end in ("min", "max") for axis in "xyz"]
_OWNER_LENGTHS = {
    "LIMIT_LOCATION": _LIMITS,
    "LIMIT_DISTANCE": ["distance"],
    "TRANSFORM": [f"to_{name}" for name in _LIMITS],
    "FLOOR": ["offset"],
}
"""Of constraints, in the owner's space."""
_MODIFIER_LENGTHS = {
    "ARRAY": ["fit_length", "merge_threshold"],
    "BEVEL": ["width"],
    "CAST": ["radius", "size"],
    "DISPLACE": ["strength"],
    "HOOK": ["falloff_radius"],
    "MIRROR": ["merge_threshold", "bisect_threshold"],
    "REMESH": ["voxel_size"],
    "SCREW": ["screw_offset", "merge_threshold"],
    "SHRINKWRAP": ["offset", "project_limit"],
    "SOLIDIFY": ["thickness", "nonmanifold_merge_threshold"],
    "WARP": ["falloff_radius"],
    "WELD": ["merge_threshold"],
    "WIREFRAME": ["thickness"],
}


def lengths(rebase: Rebase, dependents: list[Object]) -> list[Length]:
    """The properties that are multiplied by the rebase's factor."""
    if rebase.factor == 1:
        return []
    obj: Any = rebase.target.object
    found = [(each, name) for each in obj.modifiers for name in _MODIFIER_LENGTHS.get(each.type, ())]
    if obj.type == "EMPTY":
        found.append((obj, "empty_display_size"))
    for bone in obj.pose.bones if obj.pose else ():
        found += [(bone, name) for name in BENDY_OFFSETS]
        if bone.custom_shape:
            found.append((bone, "custom_shape_translation"))
            found += [] if bone.use_custom_shape_bone_size else [(bone, "custom_shape_scale_xyz")]
    for user in dependents:
        for owner, constraint in constraints_of(user):
            found += [(constraint, name) for name in _constraint_lengths(rebase, owner, constraint)]
    return found


def settings(rebase: Rebase, dependents: list[Object]) -> Iterator[Setting]:
    """New values for the matrices and points that hold other things in place."""
    for user in dependents:
        yield from _inverses(rebase, user)
    for modifier in rebase.target.object.modifiers:
        if isinstance(modifier, HookModifier):
            yield modifier, "center", transformed(rebase.data[:3], np.array(modifier.center))
        elif isinstance(modifier, ArrayModifier) and modifier.use_constant_offset:
            offset = rebase.data[:3, :3] @ np.array(modifier.constant_offset_displace)
            yield modifier, "constant_offset_displace", offset
    yield from axis_settings(rebase)


def _inverses(rebase: Rebase, user: Object) -> Iterator[Setting]:
    """Those of a user's parent, Child Of constraints and hooks."""
    obj = rebase.target.object
    undone = np.linalg.inv(rebase.data) if user == obj else np.eye(4)
    if user.parent == obj:
        yield user, "matrix_parent_inverse", _for_child(rebase, user) @ np.array(user.matrix_parent_inverse)
    for owner, constraint in constraints_of(user):
        if isinstance(constraint, ChildOfConstraint):
            before = _for_follower(rebase, constraint.target, constraint.subtarget)
            after = undone if owner != user and constraint.owner_space == "POSE" else np.eye(4)
            yield constraint, "inverse_matrix", before @ np.array(constraint.inverse_matrix) @ after
    for hook in (modifier for modifier in user.modifiers if isinstance(modifier, HookModifier)):
        before = _for_follower(rebase, hook.object, hook.subtarget)
        yield hook, "matrix_inverse", before @ np.array(hook.matrix_inverse) @ undone


def _constraint_lengths(rebase: Rebase, owner: Any, constraint: Any) -> Iterator[str]:
    obj = rebase.target.object

    def is_own_space(bone: bool, space: str) -> bool:
        return bool(constraint.space_object == obj) if space == "CUSTOM" else bone and space != "WORLD"

    is_own = owner.id_data == obj
    if is_own and constraint.type == "STRETCH_TO":
        yield "rest_length"  # it is divided by the owner's scale in the world
    if is_own_space(is_own and owner != obj, constraint.owner_space) and not is_shifted_limit(rebase, constraint):
        yield from _OWNER_LENGTHS.get(constraint.type, ())
    reads_bone = getattr(constraint, "target", None) == obj and _bone(obj, getattr(constraint, "subtarget", ""))
    if is_own_space(bool(reads_bone), constraint.target_space):
        if constraint.type == "TRANSFORM":
            yield from (f"from_{name}" for name in _LIMITS)
        elif constraint.type == "ACTION" and constraint.transform_channel.startswith("LOCATION"):
            yield from ("min", "max")


def _bone(obj: Any, name: str) -> Any:
    return obj.data.bones.get(name) if obj.pose else None


def _for_follower(rebase: Rebase, leader: Object | None, bone_name: str) -> Floats:
    """What makes up for the change in a leader's world matrix. A bone's changes only in scale."""
    if leader != rebase.target.object:
        return np.eye(4)
    return affine(rebase.factor * np.eye(3)) if _bone(leader, bone_name) else rebase.data


def _for_child(rebase: Rebase, child: Any) -> Floats:
    parent, scaled = child.parent, affine(rebase.factor * np.eye(3))
    if child.parent_type == "BONE" and (bone := _bone(parent, child.parent_bone)):
        return rebase.data if bone.use_relative_parent else scaled
    if child.parent_type.startswith("VERTEX"):
        return scaled if child.parent_type == "VERTEX_3" else np.eye(4)
    if child.parent_type == "OBJECT" and parent.type == "CURVE" and parent.data.use_path:
        return scaled if parent.data.use_path_follow else affine(rebase.data[:3, :3])
    return rebase.data
