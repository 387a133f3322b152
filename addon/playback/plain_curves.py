"""Where only plain curves and plain parents have a say, states are worked out in bulk rather than played."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, takewhile
from typing import Any, NamedTuple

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
    parent_of,
    plays_plain_curves,
)
from ..scene.objects.spaces import STATE_SIZE
from ..scene.objects.targets import Target
from ..scene.writing.transaction import Transaction
from ..steps import Steps
from .state_reader import inherits_plainly

_WORTH_IT = 100
"""Fewer times than this are played, as that costs no more than reading the curves."""
_AT_ONCE = 2000
"""Times that a target is worked out for in one step."""


@dataclass(frozen=True, eq=False)
class _Link:
    """A plain target under plain ancestors."""

    parent: "_Link | None"
    offset: Floats
    """See `offset_from_parent`."""
    parts: Sequence[Channels]
    """Location, rotation and scale."""

    def played(self, times: Floats, known: "dict[_Link, _Played]") -> "_Played":
        """What it plays. All that is `known` is for the same times, and it is added to that with its ancestors."""
        lineage: list[_Link] = []
        link: _Link | None = self
        while link and link not in known:
            lineage.append(link)
            link = link.parent
        for link in reversed(lineage):
            above = known[link.parent].world if link.parent else np.eye(3, 4)[None]
            space = (above.reshape(-1, 4) @ link.offset).reshape(-1, 3, 4)
            pose = [part.poses(times[:1] if part.is_still else times) for part in link.parts]
            known[link] = _Played(space, space @ rotmath.compose(*pose), pose)
        return known[self]


class _Played(NamedTuple):
    """A row for each time, or a single one for what stands still."""

    space: Floats
    world: Floats
    pose: list[Floats]


class PlainCurves:
    """Works out the states of targets that, like all their ancestors, play only the curves of their active action."""

    def __init__(self) -> None:
        self._index, self._revision = ActionIndex(), Transaction.revision
        self._links: dict[Target, _Link | None] = {}

    @property
    def is_stale(self) -> bool:
        """Whether anything has been written since it was made."""
        return self._revision != Transaction.revision

    def suit(self, targets: Sequence[Target], numbers: Ints) -> bool:
        """Whether the targets of these numbers are all plain, and asked for often enough."""
        chosen = [targets[number] for number in np.unique(numbers).tolist()]
        return len(numbers) >= _WORTH_IT * len(chosen) and all(map(self._link, chosen))

    def states(self, targets: Sequence[Target], numbers: Ints, times: Floats) -> Floats:
        """The numbers of `States` for each pair of a target's number and a time. The targets must `suit`."""
        states, order = np.empty((len(times), STATE_SIZE)), np.argsort(numbers, kind="stable")
        chosen, starts = np.unique(numbers[order], return_index=True)
        known: dict[_Link, _Played] = {}
        shared: Floats = np.empty(0)
        for number, pairs in zip(chosen.tolist(), np.split(order, starts[1:]), strict=False):
            if not np.array_equal(times[pairs], shared):  # at the same times, ancestors are worked out once
                known, shared = {}, times[pairs]
            space, world, pose = self._played(targets[number], shared, known)
            columns = (each.reshape(len(each), -1) for each in (space[..., :3], space, world, *pose))
            states[pairs] = np.hstack([np.broadcast_to(each, (len(pairs), each.shape[1])) for each in columns])
        return states

    def worlds(self, targets: Sequence[Target], times: Floats) -> Steps[Floats]:
        """World matrices: (target, time, 3, 4). The targets must `suit`."""
        worlds = np.empty((len(targets), len(times), 3, 4))
        for start in range(0, len(times), _AT_ONCE):
            part, known = slice(start, start + _AT_ONCE), dict[_Link, _Played]()
            for number, target in enumerate(targets):
                worlds[number, part] = self._played(target, times[part], known).world
                yield (start + len(times[part]) * (number + 1) / len(targets)) / len(times)
        return worlds

    def _played(self, target: Target, times: Floats, known: dict[_Link, _Played]) -> _Played:
        link = self._link(target)
        assert link is not None
        return link.played(times, known)

    def _link(self, target: Target) -> _Link | None:
        """None unless the target and all its ancestors are plain."""
        unknown = list(takewhile(lambda each: each not in self._links, chain([target], ancestors(target))))
        if not all(map(self._hangs_plainly, unknown)):
            return self._links.setdefault(target, None)
        for each in reversed(unknown):
            above = parent_of(each)
            parent = self._links.get(above) if above else None
            parts = self._read(each) if parent or not above else None
            self._links[each] = _Link(parent, offset_from_parent(each), parts) if parts else None
        return self._links[target]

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

    def _read(self, target: Target) -> list[Channels] | None:
        clip, names = clip_of(target.object.animation_data), target.transform_properties[:3]
        try:
            parts = [
                fcurves.read_channels(
                    self._index.fcurves(clip, target.path(name)), target.form_of(name), target.values(name)
                )
                for name in names
            ]
        except Obstacle:
            return None
        if target.bone and target.bone.bone.use_connect:
            parts[0] = Channels(parts[0].form, (None,) * 3, np.zeros(3))
        return parts
