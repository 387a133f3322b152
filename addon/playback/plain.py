"""Where only plain curves and plain parents have a say, states are worked out in bulk rather than played."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from bpy.types import Object

from .. import rotmath
from ..curves.arrays import Floats, Ints
from ..curves.channels import Channels
from ..errors import Obstacle
from ..scene.clips import fcurves
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import clip_of
from ..scene.objects.hierarchy import ancestors, is_constrained, offset_from_parent, plays_plain_curves
from ..scene.objects.spaces import STATE_SIZE, state_of
from ..scene.objects.targets import Target
from ..scene.writing.transaction import Transaction
from .player import Playback, Reader
from .state_reader import inherits_plainly

_WORTH_IT = 100
"""Fewer times than this are played, as that costs no more than reading the curves."""


class PlainPlayback(Playback):
    """A playback for motions that ask for states at thousands of times. Blender plays whatever is not plain."""

    def __init__(self, objects: Iterable[Object]) -> None:
        super().__init__(objects)
        self._index, self._read_at = ActionIndex(), Transaction.revision
        self._channels: dict[Target, dict[str, Channels] | None] = {}

    def sample_pairs(self, targets: Sequence[Target], numbers: Ints, times: Floats, read: Reader) -> Floats:
        """See `Playback`."""
        if self._read_at != Transaction.revision:
            self._index, self._read_at, self._channels = ActionIndex(), Transaction.revision, {}
        chosen = np.unique(numbers).tolist()
        if (
            read is not state_of
            or len(times) < _WORTH_IT * len(chosen)
            or not all(self._is_plain(targets[at]) for at in chosen)
        ):
            return super().sample_pairs(targets, numbers, times, read)
        states = np.empty((len(times), STATE_SIZE))
        for number in chosen:
            states[numbers == number] = self._worked_out(targets[number], times[numbers == number])
        return states

    def _is_plain(self, target: Target) -> bool:
        return all(self._curves(each) is not None for each in (target, *ancestors(target)))

    def _curves(self, target: Target) -> dict[str, Channels] | None:
        if target not in self._channels:
            self._channels[target] = self._read(target) if self._hangs_plainly(target) else None
        return self._channels[target]

    def _hangs_plainly(self, target: Target) -> bool:
        obj: Any = target.object
        if not plays_plain_curves(self._index, target) or is_constrained(self._index, target):
            return False
        if target.bone:
            return inherits_plainly(target) and obj.data.pose_position == "POSE" and not obj.data.animation_data
        has_deltas = any(
            path.startswith("delta_") for clip in self._index.clips(obj) for path in self._index.paths(clip)
        )
        is_shifted = any(obj.delta_location) or target.delta_rotation()[0] != 1 or obj.delta_scale[:] != (1, 1, 1)
        rides_shape = obj.parent is not None and (
            obj.parent_type not in ("OBJECT", "BONE") or obj.parent.type == "CURVE"
        )
        return not (has_deltas or is_shifted or rides_shape)

    def _read(self, target: Target) -> dict[str, Channels] | None:
        clip, names = clip_of(target.object.animation_data), target.transform_properties[:3]
        try:
            return {
                name: fcurves.read_channels(
                    self._index.fcurves(clip, target.path(name)), target.form_of(name), target.values(name)
                )
                for name in names
            }
        except Obstacle:
            return None

    def _worked_out(self, target: Target, times: Floats) -> Floats:
        world: Floats = np.eye(4)
        for link in (*reversed(list(ancestors(target))), target):
            location, rotation, scale = (channels.poses(times) for channels in (self._curves(link) or {}).values())
            location = location * (not (link.bone and link.bone.bone.use_connect))
            space = np.broadcast_to(world @ offset_from_parent(link), (len(times), 4, 4))
            world = space @ rotmath.compose(location, rotation, scale)
        matrices = (each.reshape(len(times), -1) for each in (space[:, :3, :3], space[:, :3], world[:, :3]))
        return np.concatenate([*matrices, location, rotation, scale], axis=1)
