"""The smooth way through three or more keyed poses."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ... import rotmath
from ...curves import bezier
from ...curves.arrays import Floats
from ...curves.channels import distinct, with_times
from ...curves.motion import each
from ...errors import Obstacle, RotationToolsError
from ...jobs.requests import OverFrames
from ...scene import fcurves, nla
from ...scene.actions import ActionIndex
from ...scene.clips import clip_of
from ...scene.modifiers import keys_alone
from ...scene.playback import Playback
from ...scene.spaces import States, state_of
from ...scene.targets import PARTS, Target
from .blend import Blending
from .poses import Poses, pose_numbers

_TOO_FEW = "Smooth needs three or more keyed poses in the range. Key another pose, or use Slerp."


def through_keys(
    index: ActionIndex, targets: list[Target], frames: Floats, blending: Blending
) -> Callable[[Target], OverFrames]:
    """The requests for motions through the poses at these frames, and through those that are keyed between them."""
    knots = {target: _posed_times(index, target, frames, blending) for target in targets}
    if all(len(times) < 3 for times in knots.values()):
        raise RotationToolsError(_TOO_FEW)
    counts = [len(times) for times in knots.values()]
    track, times = np.repeat(np.arange(len(targets)), counts), np.concatenate(list(knots.values()))
    with keys_alone(targets), Playback(target.object for target in targets) as playback:
        numbers = pose_numbers(States(playback.sample_pairs(targets, track, times, state_of)))
    poses = [Poses(own, blending.in_world) for own in np.split(numbers, np.cumsum(counts)[:-1])]
    pairs = list(zip(knots.values(), poses, strict=True))
    motions = {part: each([partial(smooth, keyed, getattr(own, part)) for keyed, own in pairs]) for part in PARTS}
    order = {target: number for number, target in enumerate(targets)}

    def describe(target: Target) -> OverFrames:
        if len(posed := knots[target]) < 3:
            raise Obstacle(_TOO_FEW)
        own = {part: motions[part] for part in blending.parts(target)}
        return OverFrames(own, posed, order[target], pace=smooth_pace(posed), posed=posed)

    return describe


def smooth_pace(posed: Floats) -> float:
    """See `Track.pace`."""
    return max(float(np.diff(posed).min()), 1) / 4


def _posed_times(index: ActionIndex, target: Target, frames: Floats, blending: Blending) -> Floats:
    """The frames, and the keys between them that an artist set. Without the generated ones, a bake can be repeated."""
    data = target.object.animation_data
    paths = [target.path(target.property_of(part)) for part in blending.parts(target)]
    keyed = [fcurves.posed_times(fcurve) for path in paths for fcurve in index.fcurves(clip_of(data), path).values()]
    times = nla.keying_time(data).to_scene(distinct(*keyed))
    return with_times(frames, times[(times > frames[0]) & (times < frames[-1])], 0.01)


def smooth(keyed: Floats, values: Floats, times: Floats) -> Floats:
    """The way through quaternions or vectors."""
    if values.shape[1] == 4:
        return rotmath.spline(keyed, values, times)
    slopes = _slopes(keyed, values)
    key = np.clip(np.searchsorted(keyed, times) - 1, 0, len(keyed) - 2)
    duration, change = np.diff(keyed)[key, None], np.diff(values, axis=0)[key]
    leaving, arriving = slopes[key] * duration / 3, change - slopes[key + 1] * duration / 3
    return np.asarray(values[key] + bezier.cubic((times - keyed[key])[:, None] / duration, leaving, arriving, change))


def _slopes(times: Floats, values: Floats) -> Floats:
    """As for rotations, at most three times the speed of the slower step beside a key, so that a hold stays still."""
    slopes = np.gradient(values, times, axis=0)
    speeds = np.pad(np.linalg.norm(np.diff(values, axis=0), axis=1) / np.diff(times), 1, mode="edge")
    most = 3 * np.minimum(speeds[:-1], speeds[1:])
    return np.asarray(slopes * np.minimum(most / np.linalg.norm(slopes, axis=1).clip(1e-30), 1)[:, None])
