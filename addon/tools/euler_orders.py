"""How well each Euler order suits a target's animation."""

from collections.abc import Iterable

import numpy as np

from .. import rotmath
from ..curves import activity
from ..curves.arrays import Floats
from ..errors import Obstacle, RotationToolsError
from ..jobs.animation import Animation, Rotation
from ..messages import Message
from ..scene.objects.targets import Target

_FAR = 10_000
"""Frames. What a cycle or an endless spin has not shown this far from its keys is not worth waiting for."""


def poses_over_time(animation: Animation, target: Target, rotation: Rotation) -> tuple[Floats, Floats]:
    """Times that show all of a rotation's motion, and the poses then."""
    channels = rotation.channels
    first, last = channels.keyed_times[[0, -1]]
    if any(map(activity.goes_on, channels.keyed)):
        first, last = np.clip(animation.bounds(target.object, rotation.clip), first - _FAR, last + _FAR)
    times = channels.sample_times(first, last, max(1, (last - first) / 5000))
    poses = channels.poses(times)
    # Fast stretches get samples a few degrees apart, so that a brush with gimbal lock is seen.
    parts = np.clip(np.ceil(rotmath.angle_between(poses[1:], poses[:-1]) / 0.05), 1, 12).astype(int)
    if parts.max(initial=1) > 1:
        times = np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), times)
        poses = channels.poses(times)
    return times, poses


def rank_orders(animation: Animation, target: Target, rotations: Iterable[Rotation]) -> list[tuple[str, float]]:
    """The six orders with the least distance that each keeps from gimbal lock, the best first."""
    played = [poses_over_time(animation, target, rotation)[1] for rotation in rotations]
    poses = np.concatenate(played) if played else target.rotation()
    margins = [(order, float(np.min(rotmath.gimbal_distance(poses, order)))) for order in rotmath.EULER_ORDERS]
    # Among orders that are as good as each other, the present one wins.
    return sorted(margins, key=lambda entry: -round(entry[1] + 1e-3 * (entry[0] == target.mode), 4))


def ranking(target: Target) -> list[tuple[str, float]]:
    """`rank_orders` for one target on its own."""
    animation = Animation([target])
    try:
        return rank_orders(animation, target, animation.rotations(target))
    except Obstacle as obstacle:
        raise RotationToolsError(Message("{}: {}", target.result().target, obstacle)) from None
