"""Read the states of many targets at many frames: bones in bulk, and no pair twice."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from bpy.types import Object

from ..curves.arrays import Floats, Ints
from ..scene.clips.unkeyed import keyed_paths
from ..scene.objects.drivers import live_drivers
from ..scene.objects.spaces import INHERITANCE, RAW_SIZE, STATE_SIZE, raw_state
from ..scene.objects.targets import MODE_NUMBERS, Target

_BULK = 5
"""From this many bones on, reading a whole pose is quicker than reading each."""
_MOST_REMEMBERED = 500_000
"""States; some 180 MB."""


def evaluated(target: Target, graph: Any) -> Target:
    """The copy of a target that holds what has been played."""
    obj = target.object.evaluated_get(graph)
    return Target(obj.pose.bones[target.bone.name] if target.bone and obj.pose else obj)


class StateReader:
    """Reads `raw_state` for any of some targets."""

    def __init__(self, targets: Sequence[Target]) -> None:
        self._targets = targets
        bones = defaultdict(list)
        for number, target in enumerate(targets):
            if inherits_plainly(target):
                bones[target.object].append(number)
        rigs = [obj for obj, numbers in bones.items() if len(numbers) >= _BULK and not _inheritance_changes(obj)]
        self._poses = [_Pose(obj) for obj in rigs]
        self._pose_of, self._bone_of = np.full((2, len(targets)), -1)
        for place, (obj, pose) in enumerate(zip(rigs, self._poses, strict=True)):
            self._pose_of[bones[obj]] = place
            self._bone_of[bones[obj]] = [pose.places[targets[number].owner.name] for number in bones[obj]]

    def read(self, graph: Any, numbers: Ints) -> Any:
        """A row for each of these targets, at the frame that is playing."""
        if len(numbers) < _BULK or not self._poses:
            return self._one_by_one(graph, numbers)
        rows, poses = np.empty((len(numbers), RAW_SIZE)), self._pose_of[numbers]
        for place in set(poses.tolist()):
            chosen = numbers[at := poses == place]
            rows[at] = (
                self._poses[place].read(graph, self._bone_of[chosen]) if place >= 0 else self._one_by_one(graph, chosen)
            )
        return rows

    def _one_by_one(self, graph: Any, numbers: Ints) -> list[list[float]]:
        return [raw_state(evaluated(self._targets[number], graph)) for number in numbers.tolist()]


def inherits_plainly(target: Target) -> bool:
    """Whether a target is a bone whose `States.placement` is all that its channels stand in."""
    if target.bone is None or any(each.type in ("CHILD_OF", "ARMATURE") for each in target.bone.constraints):
        return False
    bone = target.bone.bone
    return bone.use_local_location and bone.use_inherit_rotation and bone.inherit_scale == "FULL"


def _inheritance_changes(obj: Object) -> bool:
    paths = [*keyed_paths(obj.data), *(fcurve.data_path for fcurve in live_drivers(obj.data))]
    return any(path.endswith(INHERITANCE) for path in paths)


class _Pose:
    """Reads all bones of an armature at once. Right for those that inherit plainly."""

    def __init__(self, obj: Any) -> None:
        self._object, bones = obj, obj.pose.bones
        self.places = {bone.name: place for place, bone in enumerate(bones)}
        self._parents = np.array([self.places[bone.parent.name] if bone.parent else -1 for bone in bones])
        self._free = np.array([not Target(bone).is_connected for bone in bones])
        rests = np.array([*(bone.bone.matrix_local for bone in bones), np.eye(4)])  # the last is the parent of roots
        self._offsets = np.linalg.inv(rests[self._parents]) @ rests[:-1]

    def read(self, graph: Any, places: Ints) -> Floats:
        obj, count = self._object.evaluated_get(graph), len(self.places)
        bones = obj.pose.bones

        def get(name: str, size: int, kind: Any = np.float32) -> Any:
            values = np.empty(count * size, kind)
            bones.foreach_get(name, values)
            return values.reshape(count, size)

        posed = np.concatenate([get("matrix", 16).reshape(-1, 4, 4).swapaxes(1, 2), np.eye(4)[None]])
        world = np.array(obj.matrix_world)[:3] @ posed
        placement = world[self._parents[places]] @ self._offsets[places]
        modes = get("rotation_mode", 1, np.int32)
        rotation = get("rotation_quaternion", 4)
        if (euler := modes[:, 0] > MODE_NUMBERS["QUATERNION"]).any():
            rotation[euler, :3] = get("rotation_euler", 3)[euler]
        if (axis_angle := modes[:, 0] == MODE_NUMBERS["AXIS_ANGLE"]).any():
            rotation[axis_angle] = get("rotation_axis_angle", 4)[axis_angle]
        channels = np.concatenate([get("location", 3) * self._free[:, None], rotation, get("scale", 3), modes], axis=1)
        matrices = (each.reshape(len(places), -1) for each in (placement[..., :3], placement, world[places]))
        return np.concatenate([*matrices, channels[places]], axis=1)


class Remembered:
    """The states that have been played, by a key that is a time plus 1j times the number of a target."""

    def __init__(self) -> None:
        self._keys = np.empty(0, complex)
        self._places = np.empty(0, int)
        self._states = np.empty((0, STATE_SIZE))

    def missing(self, keys: Any) -> Any:
        """Those of the keys that are not known, each once, in order of time."""
        keys = np.unique(keys)
        if not len(self._keys):
            return keys
        return keys[self._keys[np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)] != keys]

    def add(self, keys: Any, states: Floats) -> None:
        """Remember the states of missing keys."""
        known, total = len(self._keys), len(self._keys) + len(keys)
        if total > len(self._states):  # with room to spare, so that small additions do not copy all
            self._states, old = np.empty((total + known, STATE_SIZE)), self._states
            self._states[:known] = old[:known]
        self._states[known:total] = states
        at = np.searchsorted(self._keys, keys)
        self._keys, self._places = np.insert(self._keys, at, keys), np.insert(self._places, at, np.arange(known, total))

    def get(self, keys: Any) -> Floats:
        """The states of known keys."""
        return np.asarray(self._states[self._places[np.searchsorted(self._keys, keys)]])

    @property
    def is_full(self) -> bool:
        """Whether it is time to start afresh."""
        return len(self._keys) > _MOST_REMEMBERED
