"""What a bone moves: the vertices that are skinned to it, and the objects that hang from it."""

from collections import defaultdict
from typing import Any

import numpy as np
from bpy.types import Mesh, Object, PoseBone

from ...curves.arrays import Floats
from .spaces import transformed
from .targets import Target


def children_of(target: Target) -> list[Object]:
    """The objects that are parented to an object or to a bone, with their own children."""
    children = [
        child
        for child in target.object.children
        if target.bone is None or (child.parent_type == "BONE" and child.parent_bone == target.bone.name)
    ]
    return [obj for child in children for obj in (child, *child.children_recursive)]


def skinned_points(bones: list[Target]) -> dict[Target, Floats]:
    """For each of some bones, the vertices that it has the greatest weight in, at rest and in its own space."""
    found: dict[Target, list[Floats]] = {bone: [np.empty((0, 3))] for bone in bones}
    for rig in {bone.object for bone in bones}:
        for skin in _skins_of(rig):
            in_rig = np.array(rig.matrix_world.inverted_safe() @ skin.matrix_world)
            for bone, points in _by_strongest_bone(skin, rig).items():
                if (target := Target(bone)) in found:
                    in_bone = np.array(bone.bone.matrix_local.inverted_safe()) @ in_rig
                    found[target].append(transformed(in_bone[:3], np.array(points)))
    return {bone: np.concatenate(points) for bone, points in found.items()}


def _skins_of(rig: Object) -> list[Object]:
    others = dict.fromkeys(obj for scene in rig.users_scene for obj in scene.objects)
    return [obj for obj in others if isinstance(obj.data, Mesh) and obj.find_armature() == rig]


def _by_strongest_bone(skin: Any, rig: Any) -> dict[PoseBone, list[tuple[float, ...]]]:
    deforming = {bone.name: bone for bone in rig.pose.bones if bone.bone.use_deform}
    bones = {group.index: deforming[group.name] for group in skin.vertex_groups if group.name in deforming}
    points = defaultdict(list)
    for vertex in skin.data.vertices:
        if weights := [(each.weight, each.group) for each in vertex.groups if each.weight and each.group in bones]:
            points[bones[max(weights)[1]]].append(vertex.co[:])
    return points
