"""Which objects and bones have had their remembered keys edited, told without reading what is remembered."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np
from bpy.types import Action, FCurve, Object, PoseBone

from ....curves.keys import SNAP, Interpolation, KeyType
from ....editing.store import Entries
from ....errors import Obstacle
from ....scene.clips import fcurves
from ....scene.clips.actions import ActionIndex
from ....scene.clips.clip import Clip, clips_in, is_muted
from ....scene.objects.targets import ROTATION_PROPERTIES, Target

_NAMES = ("location", *ROTATION_PROPERTIES, "scale", "delta_rotation_euler", "delta_rotation_quaternion")
_POINTS = ("co", "handle_left", "handle_right")
_ENUMS = ("interpolation", "easing", "type", "handle_left_type", "handle_right_type")

Place = tuple[int, str]
"""The number of a clip in its action, and the data path to an object or a bone, which ends in a dot or is empty."""


@dataclass(frozen=True)
class Watched:
    """The transform of one object or bone in one clip. A roll follows its location, so that is all watched as one."""

    index: ActionIndex
    clip: Clip
    prefix: str

    @property
    def curves(self) -> dict[str, dict[int, FCurve]]:
        """Its F-Curves by data path and channel."""
        paths = self.index.paths(self.clip)
        return {path: paths[path] for name in _NAMES if (path := self.prefix + name) in paths}

    def fingerprint(self, entries: Entries) -> int | None:
        """Of its keys and its memory together; None without a memory. Selecting keys does not change it."""
        curves = self.curves
        if not entries.may_have(self.clip, curves):
            return None
        if any(fcurve.sampled_points for channels in curves.values() for fcurve in channels.values()):
            return None  # it has been baked to samples, which are nobody's poses
        try:
            memories = [entry.digest for path in curves if (entry := entries.own(self.clip, path))]
        except Obstacle:
            memories = []
        keys = (_keys_of(fcurve) for channels in curves.values() for fcurve in channels.values())
        return hash((self.clip.action.session_uid, *curves, *memories, *keys))

    def settings(self, target: Target) -> Hashable:
        """What else a refresh of its keys goes by. A change of these alone calls for none."""
        curves = [fcurve for channels in self.curves.values() for fcurve in channels.values()]
        flags = ((is_muted(each), each.lock, each.group and each.group.lock, each.auto_smoothing) for each in curves)
        return target.object.session_uid, target.mode, *flags

    def targets(self) -> Iterator[Target]:
        """Those that play it. Refreshing one serves all."""
        for obj in self.index.users(self.clip):
            try:
                owner = obj.path_resolve(self.prefix[:-1]) if self.prefix else obj
            except ValueError:  # it has no such bone
                continue
            if isinstance(owner, Object | PoseBone):
                yield Target(owner)

    def has_selected_in_between(self, time: float) -> bool:
        """Whether a Generated key is selected at a time of the action, as one is that has just been keyed again."""
        for fcurve in (fcurve for channels in self.curves.values() for fcurve in channels.values()):
            curve = fcurves.read(fcurve) if (np.abs(fcurves.selected_times(fcurve) - time) < SNAP).any() else None
            if curve and KeyType.GENERATED in curve.key_type[np.abs(curve.times - time) < SNAP]:
                return True
        return False


def places(index: ActionIndex, action: Action) -> list[Place]:
    """All objects and bones whose transform an action keys."""
    found = (
        (number, holder + dot)
        for number, clip in enumerate(clips_in(action))
        for holder, dot, name in (path.rpartition(".") for path in (index.paths(clip) if clip.editable else ()))
        if name in _NAMES
    )
    return list(dict.fromkeys(found))


def watched_at(index: ActionIndex, action: Action, place: Place) -> Watched | None:
    """None if its clip has gone meanwhile."""
    clips = list(clips_in(action))
    return Watched(index, clips[place[0]], place[1]) if place[0] < len(clips) else None


def _keys_of(fcurve: FCurve) -> tuple[object, ...]:
    keys = fcurve.keyframe_points
    count, read = len(keys), keys.foreach_get
    points, enums = np.empty((len(_POINTS), 2 * count), np.float32), np.empty((len(_ENUMS), count), np.uint8)
    for name, row in zip(_POINTS + _ENUMS, (*points, *enums), strict=True):
        read(name, row)
    is_plain = not fcurve.modifiers and max(enums[0].tolist(), default=0) <= Interpolation.BEZIER
    curve = None if is_plain else fcurves.read(fcurve)
    rarer = (curve.dynamics.tobytes(), str(curve.modifiers)) if curve else ()
    return points.tobytes(), enums.tobytes(), fcurve.extrapolation, *rarer
