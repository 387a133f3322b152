"""What the artist is in the middle of, and must find as it was: selected keys, and poses that are not keyed yet."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, FCurve, Object

from ....curves.keys import SNAP
from ....scene.clips import nla
from ....scene.clips.actions import ActionIndex
from ....scene.clips.clip import clip_of
from ....scene.clips.unkeyed import Property, Shown, keyed_properties
from ....scene.objects.targets import Owner, Target, whole_armatures
from ....scene.timeline import current_frame

_FLAGS = ("select_control_point", "select_left_handle", "select_right_handle")


class Undisturbed:
    """Made before some targets are refreshed in some actions, and put back afterward."""

    def __init__(self, index: ActionIndex, targets: list[Target], actions: Iterable[Action]) -> None:
        actions = set(actions)
        self._selections = [
            _Selection(fcurve)
            for target in targets
            for clip in index.clips(target.object)
            if clip.action in actions
            for name in target.transform_properties
            for fcurve in index.fcurves(clip, target.path(name)).values()
            if fcurve.keyframe_points  # a curve of samples may be replaced by another
        ]
        self._unkeyed = Shown([*_posed_anew(index, targets), *_of_other_users(targets, actions)])

    @classmethod
    def of(cls, owners: list[Owner], *, whole: bool) -> "Undisturbed":
        """For all the clips of some objects and bones, or of their whole armatures."""
        targets, index = list(map(Target, owners)), ActionIndex()
        targets = whole_armatures(targets) if whole else targets
        return cls(index, targets, {clip.action for target in targets for clip in index.clips(target.object)})

    def put_back(self) -> None:
        """Select the same keys, and show the same poses."""
        for selection in self._selections:
            selection.put_back()
        self._unkeyed.put_back()


class _Selection:
    """The selected keys and handles of one F-Curve, by their times."""

    def __init__(self, fcurve: FCurve) -> None:
        self._fcurve = fcurve
        self._times, self._flags = _read(fcurve)

    def put_back(self) -> None:
        """A new key is selected if both its old neighbors were, so that a selected stretch stays whole."""
        keys, (times, now) = self._fcurve.keyframe_points, _read(self._fcurve)
        if not len(self._times) or (np.array_equal(times, self._times) and np.array_equal(now, self._flags)):
            return
        before, after = self._times.searchsorted(times + SNAP) - 1, self._times.searchsorted(times - SNAP)
        padded = np.pad(self._flags, ((0, 0), (0, 1)))  # beyond either end nothing is selected
        flags = np.where(before == after, padded[:, after], padded[0, before] & padded[0, after])
        if len(chosen := np.flatnonzero(flags.any(axis=0))) == 1:
            # Blender knows the active key by its number, and keying in place is a script's only way to set that.
            key = keys[int(chosen[0])]
            keys.insert(key.co.x, key.co.y, options={"REPLACE", "FAST"}, keyframe_type=key.type)
        for name, row in zip(_FLAGS, flags, strict=True):
            keys.foreach_set(name, np.ascontiguousarray(row))


def _read(fcurve: FCurve) -> tuple[Any, Any]:
    keys = fcurve.keyframe_points
    points, flags = np.empty(2 * len(keys), np.float32), np.empty((len(_FLAGS), len(keys)), bool)
    keys.foreach_get("co", points)
    for name, row in zip(_FLAGS, flags, strict=True):
        keys.foreach_get(name, row)
    return points[::2].astype(float), flags


def _posed_anew(index: ActionIndex, targets: list[Target]) -> Iterator[Property]:
    """The properties that do not show what their keys play, as when only one channel has been keyed so far."""
    for target in targets:
        data = target.object.animation_data
        if data is None or nla.is_blending(data):
            continue
        time = float(nla.keying_time(data).to_action(current_frame()))
        for name in target.transform_properties:
            shown, curves = target.values(name), index.fcurves(clip_of(data), target.path(name))
            played = {channel: each.evaluate(time) for channel, each in curves.items() if channel < len(shown)}
            if any(abs(shown[channel] - value) > 1e-4 * max(abs(value), 1) for channel, value in played.items()):
                yield target.object, target.path(name)


def _of_other_users(targets: list[Target], actions: set[Action]) -> list[Property]:
    """Blender plays a changed action again in all its slots."""
    shared = [action for action in actions if action.users - action.use_fake_user > 1]
    users = {user for each in bpy.data.user_map(subset=shared).values() for user in each} if shared else set()
    clips = {clip_of(target.object.animation_data) for target in targets}
    paths = {target.path(name) for target in targets for name in target.transform_properties}
    others = keyed_properties(users - {target.object for target in targets})
    sharing = {user for user in users if isinstance(user, Object) and clip_of(user.animation_data) in clips}
    return [(user, path) for user, path in others if path not in paths or user not in sharing]
