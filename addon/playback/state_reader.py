"""Read the states of many targets at many frames: bones in bulk, and no pair twice."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object
from numpy.typing import NDArray

from ..curves.arrays import Floats, Ints
from ..scene.clips.unkeyed import keyed_paths
from ..scene.objects.drivers import live_drivers
from ..scene.objects.spaces import INHERITANCE, RAW_SIZE, STATE_SIZE, finished, raw_state
from ..scene.objects.targets import MODE_NUMBERS, Target

_Keys = NDArray[np.complex128]

_BULK = 5
"""From this many bones on, reading a whole pose is quicker than reading each."""
_SIZES = {
    "matrix": 16,
    "location": 3,
    "rotation_quaternion": 4,
    "rotation_euler": 3,
    "rotation_axis_angle": 4,
    "scale": 3,
}
_QUATERNION = MODE_NUMBERS["QUATERNION"]
"""The Euler orders have higher numbers, and Axis Angle a lower one."""
_MOST_REMEMBERED = 500_000
"""States; some 180 MB."""


def evaluated(target: Target, graph: Depsgraph) -> Target:
    """The copy of a target that holds what has been played."""
    obj = target.object.evaluated_get(graph)
    return Target(obj.pose.bones[target.bone.name] if target.bone and obj.pose else obj)


class StateReader:
    """Reads the states of pairs of a target and a time. While frames play, it only copies."""

    def __init__(self, targets: Sequence[Target], numbers: Ints) -> None:
        """`numbers` has the target of each pair, in order of time."""
        self._targets, bones = targets, defaultdict(list)
        for number in np.unique(numbers).tolist():
            if inherits_plainly(targets[number]):
                bones[targets[number].object].append(number)
        rigs = [obj for obj, own in bones.items() if len(own) >= _BULK and not _inheritance_changes(obj)]
        self._poses = [_Poses(obj) for obj in rigs]
        self._rig_of, self._bone_of = np.full((2, len(targets)), -1)
        for place, (obj, poses) in enumerate(zip(rigs, self._poses, strict=True)):
            self._rig_of[bones[obj]] = place
            self._bone_of[bones[obj]] = [poses.places[targets[number].owner.name] for number in bones[obj]]
        self.start_over(numbers)

    def start_over(self, numbers: Ints) -> None:
        """Forget what was read, and expect these pairs. For the same targets, it spares another look at their rigs."""
        self._numbers, self._raw = numbers, np.empty((len(numbers), RAW_SIZE))
        self._pose_of, self._copy_of = self._rig_of[numbers], np.zeros(len(numbers), int)
        for poses in self._poses:
            poses.clear()

    def read(self, graph: Depsgraph, pairs: slice) -> None:
        """Read these pairs, whose frame is playing."""
        poses = self._pose_of[pairs]
        for place in set(poses.tolist()):
            at = pairs.start + np.flatnonzero(poses == place)
            if place >= 0 and len(at) >= _BULK:
                self._copy_of[at] = self._poses[place].copy(graph)
            else:
                self._raw[at] = [
                    raw_state(evaluated(self._targets[each], graph)) for each in self._numbers[at].tolist()
                ]
                self._pose_of[at] = -1

    def states(self) -> Floats:
        """The numbers of `States` for all pairs, once they are read."""
        for place, poses in enumerate(self._poses):
            if (at := self._pose_of == place).all():  # the usual case, which needs no second copy
                return finished(poses.raw_states(self._copy_of, self._bone_of[self._numbers]))
            if at.any():
                self._raw[at] = poses.raw_states(self._copy_of[at], self._bone_of[self._numbers[at]])
        return finished(self._raw)


def inherits_plainly(target: Target) -> bool:
    """Whether a target is a bone whose `States.placement` is all that its channels stand in."""
    if target.bone is None or any(each.type in ("CHILD_OF", "ARMATURE") for each in target.bone.constraints):
        return False
    bone = target.bone.bone
    return bone.use_local_location and bone.use_inherit_rotation and bone.inherit_scale == "FULL"


def _inheritance_changes(obj: Object) -> bool:
    paths = [*keyed_paths(obj.data), *(fcurve.data_path for fcurve in live_drivers(obj.data))]
    return any(path.endswith(INHERITANCE) for path in paths)


class _Poses:
    """Copies of the whole pose of an armature. Right for the bones that inherit plainly."""

    def __init__(self, obj: Any) -> None:
        self._object, bones = obj, obj.pose.bones
        self.places = {bone.name: place for place, bone in enumerate(bones)}
        parents = [bone.parent for bone in bones]
        self._parents = np.array([self.places[parent.name] if parent else -1 for parent in parents])
        resting = [bone.bone for bone in bones]
        self._free = (self._parents < 0) | [not bone.use_connect for bone in resting]
        # The last is the parent of roots.
        rests = np.array([*([row[:] for row in bone.matrix_local] for bone in resting), np.eye(4)])
        self._offsets = np.linalg.inv(rests[self._parents]) @ rests[:-1]
        self._copies: dict[str, list[Any]] = defaultdict(list)

    def clear(self) -> None:
        """Drop all copies."""
        self._copies.clear()

    def copy(self, graph: Depsgraph) -> int:
        """Copy the pose that plays, and return its number."""
        obj = self._object.evaluated_get(graph)
        bones, count = obj.pose.bones, len(self.places)
        self._copies["rotation_mode"].append(modes := np.empty(count, np.int32))
        bones.foreach_get("rotation_mode", modes)
        idle = {"rotation_euler": modes.max() <= _QUATERNION, "rotation_axis_angle": modes.min() >= _QUATERNION}
        for name, size in _SIZES.items():
            self._copies[name].append(values := np.empty(count * size, np.float32))
            if not idle.get(name):
                bones.foreach_get(name, values)
        self._copies["world"].append([row[:] for row in obj.matrix_world])
        return len(self._copies["world"]) - 1

    def raw_states(self, copies: Ints, places: Ints) -> Floats:
        """`raw_state` for each pair of a copy's number and a bone's place."""

        count = len(self.places)

        def get(name: str) -> Any:
            return np.reshape(self._copies[name], (len(self._copies[name]) * count, -1)).take(pairs, axis=0)

        pairs, worlds = copies * count + places, self._worlds()
        above, world = (
            worlds.take(copies * (count + 1) + each % (count + 1), axis=0) for each in (self._parents[places], places)
        )
        placement = np.ascontiguousarray(above.swapaxes(1, 2)) @ self._offsets.take(places, axis=0)
        modes, rotation = get("rotation_mode"), get("rotation_quaternion")
        if (euler := modes[:, 0] > _QUATERNION).any():
            rotation[euler, :3] = get("rotation_euler")[euler]
        if (axis_angle := modes[:, 0] < _QUATERNION).any():
            rotation[axis_angle] = get("rotation_axis_angle")[axis_angle]
        location = get("location") * self._free[places, None]
        matrices = (each.reshape(len(places), -1) for each in (placement[..., :3], placement, world.swapaxes(1, 2)))
        return np.concatenate([*matrices, location, rotation, get("scale"), modes], axis=1)

    def _worlds(self) -> Floats:
        """For each copy in turn, the world matrices of all bones and then of the armature, as (4, 3) columns."""
        rigs = np.array(self._copies["world"])[:, :3].swapaxes(1, 2)
        worlds = np.empty((len(rigs), 4 * len(self.places) + 4, 3))
        worlds[:, :-4], worlds[:, -4:] = np.array(self._copies["matrix"], float).reshape(len(rigs), -1, 4) @ rigs, rigs
        return worlds.reshape(-1, 4, 3)


class Remembered:
    """The states that have been played, by a key that is a time plus 1j times the number of a target."""

    def __init__(self) -> None:
        self._keys = np.empty(0, complex)
        self._places = np.empty(0, int)
        self._states = np.empty((0, STATE_SIZE))

    def missing(self, keys: _Keys) -> _Keys:
        """Those of the keys that are not known, each once, in order of time."""
        keys = np.unique(keys)
        if not len(self._keys):
            return keys
        return np.asarray(keys[self._keys[np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)] != keys])

    def add(self, keys: _Keys, states: Floats) -> None:
        """Remember the states of missing keys."""
        known, total = len(self._keys), len(self._keys) + len(keys)
        if total > len(self._states):  # with room to spare, so that small additions do not copy all
            self._states, old = np.empty((total + known, STATE_SIZE)), self._states
            self._states[:known] = old[:known]
        self._states[known:total] = states
        at = np.searchsorted(self._keys, keys)
        self._keys, self._places = np.insert(self._keys, at, keys), np.insert(self._places, at, np.arange(known, total))

    def get(self, keys: _Keys) -> Floats:
        """The states of known keys."""
        return np.asarray(self._states[self._places[np.searchsorted(self._keys, keys)]])

    @property
    def is_full(self) -> bool:
        """Whether it is time to start afresh."""
        return len(self._keys) > _MOST_REMEMBERED
