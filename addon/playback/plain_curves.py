"""Where only plain curves and plain parents have a say, states are worked out in bulk rather than played."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import rotmath
from ..curves.arrays import Floats, Ints
from ..curves.channels import Channels
from ..errors import Obstacle
from ..scene.clips import fcurves
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import clip_of
from ..scene.objects.hierarchy import (
    ancestors,
    inheritance_changes,
    is_constrained,
    may_change,
    offset_from_parent,
    plays_plain_curves,
)
from ..scene.objects.spaces import STATE_SIZE, States
from ..scene.objects.targets import Target
from ..scene.writing.transaction import Transaction
from .state_reader import inherits_plainly

_WORTH_IT = 100
"""Fewer times than this are played, as that costs no more than reading the curves."""


class PlainCurves:
    """Works out the states of targets that, like all their ancestors, play only the curves of their active action."""

    def __init__(self) -> None:
        self._index, self._revision = ActionIndex(), Transaction.revision
        self._channels: dict[Target, dict[str, Channels] | None] = {}

    @property
    def is_stale(self) -> bool:
        """Whether anything has been written since it was made."""
        return self._revision != Transaction.revision

    def suit(self, targets: Sequence[Target], numbers: Ints) -> bool:
        """Whether the targets of these numbers are all plain, and asked for often enough."""
        chosen = [targets[number] for number in np.unique(numbers).tolist()]
        links = (link for target in chosen for link in (target, *ancestors(target)))
        return len(numbers) >= _WORTH_IT * len(chosen) and all(self._curves(link) is not None for link in links)

    def states(self, targets: Sequence[Target], numbers: Ints, times: Floats) -> Floats:
        """The numbers of `States` for each pair of a target's number and a time."""
        states, order = np.empty((len(times), STATE_SIZE)), np.argsort(numbers, kind="stable")
        chosen, starts = np.unique(numbers[order], return_index=True)
        known: dict[Target, Floats] = {}
        shared: Floats = np.empty(0)
        for number, pairs in zip(chosen.tolist(), np.split(order, starts[1:]), strict=False):
            if not np.array_equal(times[pairs], shared):  # at the same times, ancestors are worked out once
                known, shared = {}, times[pairs]
            states[pairs] = self._worked_out(targets[number], shared, known)
        return states

    def _curves(self, target: Target) -> dict[str, Channels] | None:
        if target not in self._channels:
            self._channels[target] = self._read(target) if self._hangs_plainly(target) else None
        return self._channels[target]

    def _hangs_plainly(self, target: Target) -> bool:
        obj: Any = target.object
        if not plays_plain_curves(self._index, target) or is_constrained(self._index, target):
            return False
        if target.bone:
            is_posed = obj.data.pose_position == "POSE" and not may_change(obj.data, ["pose_position"])
            return is_posed and inherits_plainly(target) and not inheritance_changes(target)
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

    def _worked_out(self, target: Target, times: Floats, known: dict[Target, Floats]) -> Floats:
        above: Floats = np.eye(3, 4)
        for link in (*reversed(list(ancestors(target))), target):
            if link not in known:
                known[link] = self._under(above, link, times)
            above = States(known[link]).world
        return known[target]

    def _under(self, parent: Floats, target: Target, times: Floats) -> Floats:
        location, rotation, scale = (channels.poses(times) for channels in (self._curves(target) or {}).values())
        location = location * (not (target.bone and target.bone.bone.use_connect))
        space = np.broadcast_to(parent @ offset_from_parent(target), (len(times), 3, 4))
        world = space @ rotmath.compose(location, rotation, scale)
        matrices = (each.reshape(len(times), -1) for each in (space[..., :3], space, world))
        return np.concatenate([*matrices, location, rotation, scale], axis=1)
