"""Find and select the keys that are poses."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from bpy.types import FCurve, Object

from ....curves.arrays import Floats
from ....curves.channels import distinct
from ....curves.keys import KeyType
from ....scene.clips import fcurves, nla
from ....scene.clips.clip import clip_of
from ....scene.objects.targets import Owner, Target

_SAME_FRAME = 0.01


def posed_frames(owners: Iterable[Owner], *, any_channel: bool = True) -> Floats:
    """The scene's frames at which the active actions hold a pose of these targets.

    With `any_channel`, more than transforms count, and an armature has the poses of its bones too.
    """
    prefixes: dict[Object, list[str]] = defaultdict(list)
    for target in map(Target, owners):
        # Without the dot, so that a bone's custom properties count too.
        whole = [target.path("").removesuffix(".")]
        prefixes[target.object] += whole if any_channel else map(target.path, target.transform_properties)
    frames = []
    for obj, own in prefixes.items():
        if clip := clip_of(obj.animation_data):
            starts, clock = tuple(own), nla.keying_time(obj.animation_data)
            found = (curves.values() for path, curves in clip.by_path().items() if path.startswith(starts))
            frames += [clock.to_scene(fcurves.posed_times(fcurve)) for curves in found for fcurve in curves]
    return distinct(*frames)


def nearest_pose(owners: Iterable[Owner], frame: float, *, after: bool) -> float | None:
    """The first pose after a frame, or the last before it. One that is on a whole frame but for rounding gives that."""
    frames = posed_frames(owners)
    ahead = frames[frames > frame + _SAME_FRAME] if after else frames[frames < frame - _SAME_FRAME][::-1]
    if not len(ahead):
        return None
    found = float(ahead[0])
    return round(found) if abs(found - round(found)) < _SAME_FRAME / 10 else found


def select_poses(fcurve: FCurve) -> int:
    """Select a curve's poses and no other key. Returns how many there are."""
    keys = fcurve.keyframe_points
    types = np.empty(len(keys), np.uint8)
    keys.foreach_get("type", types)
    is_pose = types != KeyType.GENERATED
    for name in ("select_control_point", "select_left_handle", "select_right_handle"):
        keys.foreach_set(name, is_pose)
    return int(is_pose.sum())
