"""Which remembered properties have been edited, told without reading what is remembered."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Action, FCurve, Object, PoseBone

from ....editing.store import digests
from ....scene.clips.actions import ActionIndex
from ....scene.clips.clip import Clip, clips_in
from ....scene.objects.targets import Target


@dataclass(frozen=True)
class Watched:
    """One remembered property in one clip."""

    clip: Clip
    path: str
    fingerprint: int
    """Of its keys and its memory together. Selecting keys does not change it."""

    def target(self, index: ActionIndex) -> Target | None:
        """One that plays it. Refreshing that serves all who share the clip."""
        holder, _, name = self.path.rpartition(".")
        for obj in index.users(self.clip):
            try:
                owner = obj.path_resolve(holder) if holder else obj
            except ValueError:  # it has no such bone
                continue
            if isinstance(owner, Object | PoseBone) and name in Target(owner).transform_properties:
                return Target(owner)
        return None


def watched(index: ActionIndex, action: Action, only: set[str] | None = None) -> Iterator[Watched]:
    """The remembered properties of an action, or those with these data paths."""
    for clip in clips_in(action):
        if not clip.editable:
            continue
        paths, memories = index.paths(clip), digests(clip)
        # A memory whose path is gone may be any property's, under a new name.
        has_strays = not memories.keys() <= paths.keys()
        for path, curves in paths.items():
            if (has_strays or path in memories) and (only is None or path in only):
                keys = map(_keys_of, curves.values())
                yield Watched(clip, path, hash((action.session_uid, path, memories.get(path), *keys)))


def _keys_of(fcurve: FCurve) -> tuple[Any, ...]:
    keys = fcurve.keyframe_points
    count, read = len(keys), keys.foreach_get
    points, enums = np.empty((3, 2 * count), np.float32), np.empty((3, count), np.uint8)
    read("co", points[0])
    read("handle_left", points[1])
    read("handle_right", points[2])
    read("interpolation", enums[0])
    read("easing", enums[1])
    read("type", enums[2])
    return points.tobytes(), enums.tobytes(), fcurve.extrapolation, len(fcurve.modifiers)
