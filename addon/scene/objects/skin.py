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


class Skins:
    """Goes through each rig's vertices once. Good until a mesh or a rest pose changes."""

    def __init__(self) -> None:
        self._by_rig: dict[Object, dict[Target, list[Floats]]] = {}

    def points_of(self, bone: Target) -> Floats:
        """The vertices that a bone has the greatest weight in, at rest and in its own space."""
        if bone.object not in self._by_rig:
            self._by_rig[bone.object] = _points_by_bone(bone.object)
        return np.concatenate([np.empty((0, 3)), *self._by_rig[bone.object].get(bone, ())])


def _points_by_bone(rig: Object) -> dict[Target, list[Floats]]:
    found = defaultdict(list)
    for skin in _skins_of(rig):
        in_rig = np.array(rig.matrix_world.inverted_safe() @ skin.matrix_world)
        for bone, points in _by_strongest_bone(skin, rig).items():
            in_bone = np.array(bone.bone.matrix_local.inverted_safe()) @ in_rig
            found[Target(bone)].append(transformed(in_bone[:3], np.array(points)))
    return found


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
