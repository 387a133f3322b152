"""The smooth way through three or more keyed poses."""

from functools import partial

import numpy as np

from ... import rotmath
from ...curves import bezier
from ...curves.arrays import Floats
from ...curves.channels import distinct, with_times
from ...curves.keys import KeyType
from ...curves.motion import Motion, each
from ...errors import Obstacle, RotationToolsError
from ...jobs.keying import Keying, going_ahead
from ...jobs.reporting import skipping
from ...scene.playback import Playback
from ...scene.spaces import States, state_of
from ...scene.targets import PARTS, Part
from .poses import Poses, pose_numbers

_TOO_FEW = "Smooth needs three or more keyed poses in the range. Key another pose, or use Slerp."


def through_keys(keyings: list[Keying], *, in_world: bool) -> dict[Part, Motion]:
    """Give each keying a knot at each of its poses, and return the motions through them."""
    ready = going_ahead(keyings)
    for keying in ready:
        keying.knots = keying.posed = _posed_times(keying)
        keying.pace = max(float(np.diff(keying.knots).min()), 1) / 4
        with skipping(keying.result):
            if len(keying.knots) < 3:
                raise Obstacle(_TOO_FEW)
    if ready and not going_ahead(keyings):
        raise RotationToolsError(_TOO_FEW)
    poses = [Poses(numbers, in_world) for numbers in _poses_at_knots(keyings)]
    pairs = list(zip(keyings, poses, strict=True))
    return {part: each([partial(_smooth, part, keying.knots, own) for keying, own in pairs]) for part in PARTS}


def _posed_times(keying: Keying) -> Floats:
    """The ends, and the keys between them that an artist set. Without the generated ones, a bake can be repeated."""
    curves = [curve for splice in keying.splices.values() for curve in splice.old.keyed]
    times = keying.clock.to_scene(distinct(*(curve.times[curve.key_type != KeyType.GENERATED] for curve in curves)))
    first, last = keying.frames
    return with_times(np.array([first, last]), times[(times > first) & (times < last)], 0.01)


def _poses_at_knots(keyings: list[Keying]) -> list[Floats]:
    targets, counts = [keying.target for keying in keyings], [len(keying.knots) for keying in keyings]
    times, track = np.concatenate([keying.knots for keying in keyings]), np.repeat(np.arange(len(keyings)), counts)
    with Playback(target.object for target in targets) as playback:
        states = States(playback.sample_pairs(targets, track, times, state_of))
    return np.split(pose_numbers(states), np.cumsum(counts)[:-1])


def _smooth(part: Part, keyed: Floats, poses: Poses, times: Floats) -> Floats:
    if part == "rotation":
        return rotmath.spline(keyed, poses.rotation, times)
    values = getattr(poses, part)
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
