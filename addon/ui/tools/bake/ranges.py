"""The range of a bake, from the keys of the targets."""

from collections.abc import Iterator

import numpy as np
from bpy.types import FCurve

from ....curves.arrays import Floats
from ....errors import RotationToolsError
from ....scene.clips import fcurves, nla
from ....scene.clips.actions import ActionIndex
from ....scene.clips.clip import clip_of
from ....scene.objects.targets import Owner, Part, Target
from ....scene.timeline import current_frame
from .options import BakeOptions

_SAME_FRAME = 0.01


def frames_of(options: BakeOptions, owners: list[Owner]) -> tuple[float, ...]:
    """The frames of the poses, for the options of the operator or of the panel."""
    if options.range_type == "TYPED":
        return tuple(options.frames)
    moves = options.location or options.method == "SCREW"
    baked: dict[Part, bool] = {"rotation": True, "location": moves, "scale": options.scale}
    find = around_playhead if options.range_type == "PLAYHEAD" else of_selected_keys
    frames = find(owners, [part for part, is_baked in baked.items() if is_baked])
    is_one_motion = options.method == "SMOOTH" or options.poses != "FRAMES"
    return (frames[0], frames[-1]) if is_one_motion else frames


def around_playhead(owners: list[Owner], parts: list[Part]) -> tuple[float, float]:
    """The keys either side of the playhead. On a key, that is the stretch after it, or before the very last.

    Generated keys count only where there are no others, so that baking again takes the same range.
    """
    now = current_frame()
    for read in (fcurves.posed_times, lambda fcurve: fcurves.key_times({0: fcurve})):
        times = _in_order([clock.to_scene(read(fcurve)) for fcurve, clock in _curves(owners, parts)])
        if len(times) > 1 and times[0] - _SAME_FRAME <= now <= times[-1] + _SAME_FRAME:
            break
    else:
        raise RotationToolsError(
            "There is no rotation key on each side of the playhead. Move it between two keys, or set Range to Frames."
        )
    after = min(int(np.searchsorted(times, now + _SAME_FRAME, side="right")), len(times) - 1)
    return times[after - 1], times[after]


def of_selected_keys(owners: list[Owner], parts: list[Part]) -> tuple[float, ...]:
    """The frames of the selected keys. Generated ones count only at the ends, since they are no poses."""
    selected, posed = [], []
    for fcurve, clock in _curves(owners, parts):
        times = fcurves.selected_times(fcurve)
        selected.append(clock.to_scene(times))
        posed.append(clock.to_scene(np.intersect1d(times, fcurves.posed_times(fcurve))))
    frames = _in_order(selected)
    if len(frames) < 2:
        raise RotationToolsError("Select rotation keys on at least two frames, or set Range to Frames.")
    return tuple(_in_order([np.array([frames[0], frames[-1]]), *posed]))


def _curves(owners: list[Owner], parts: list[Part]) -> Iterator[tuple[FCurve, nla.TimeMap]]:
    index = ActionIndex()
    for target in map(Target, owners):
        data = target.object.animation_data
        clip, clock = clip_of(data), nla.keying_time(data)
        for part in parts:
            for fcurve in index.fcurves(clip, target.path(target.property_of(part))).values():
                yield fcurve, clock


def _in_order(times: list[Floats]) -> list[float]:
    ordered = np.unique(np.concatenate([[], *times]))
    return [float(time) for time in ordered[np.diff(ordered, prepend=-np.inf) > _SAME_FRAME]]
