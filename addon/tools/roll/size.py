"""How large something that rolls is, however it is turned."""

import numpy as np

from ...curves.arrays import Floats
from ...playback.bounds import local_bounds
from ...playback.player import states_at
from ...scene.objects.skin import Skins, children_of
from ...scene.objects.spaces import inverse, transformed
from ...scene.objects.targets import Target

_MOST_CHILDREN = 50
_ALIKE, _UNLIKE = 0.9, 0.85
"""Ratios of two sides. A wheel with few spokes or facets is not quite as wide as it is high."""


def own_box(target: Target, frame: float, skins: Skins) -> Floats:
    """(2, 3): the lowest and highest corner in the target's own space.

    An empty or a bone is as large as what it carries or deforms. A bare bone reaches from the hub to the rim.
    """
    corners = np.zeros((1, 3)) if target.bone else local_bounds([target], frame)[0]
    if not corners.any() and (children := list(map(Target, children_of(target)[:_MOST_CHILDREN]))):
        worlds = states_at([target, *children], frame).world
        boxes = zip(worlds[1:], local_bounds(children, frame), strict=True)
        if points := [transformed(world, box) for world, box in boxes if box.any()]:
            corners = (np.concatenate(points) - worlds[0, :, 3]) @ inverse(worlds[0, :, :3]).T
    if target.bone and not corners.any():
        skinned = skins.points_of(target)
        has_size = len(skinned) and np.ptp(skinned, axis=0).any()
        corners = skinned if has_size else np.outer((-1, 1), (0, target.bone.bone.length, 0))
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def radii(box: Floats, worlds: Floats, axle: Floats | None) -> Floats:
    """The radius in the world for each of these world matrices: half the box's longest side across the axle."""
    halves = np.ptp(box, axis=0) / 2 * np.linalg.norm(worlds[..., :3], axis=-2)
    across = np.ones(3) if axle is None else np.sqrt((1 - axle**2).clip(0))
    return np.asarray((halves / np.where(across > 0.7, across, np.inf)).max(axis=-1))


def axle_of(box: Floats, world: Floats) -> int | None:
    """The axis on which something of these bounds is a wheel or a barrel: the other two are alike, and it is not."""
    sides = np.ptp(box, axis=0) * np.linalg.norm(world[:, :3], axis=0)
    for axis in range(3):
        short, long = np.sort(np.delete(sides, axis))
        if short > _ALIKE * long and not _UNLIKE * short <= sides[axis] <= long / _UNLIKE:
            return axis
    return None
