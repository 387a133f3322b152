"""The point of a target that leaves the trail."""

import numpy as np

from ...curves.arrays import Floats, lengths
from ...scene.objects.targets import Target

AXES = ("X", "Y", "Z", "-X", "-Y", "-Z")
_DIRECTIONS = np.concatenate([np.eye(3), -np.eye(3)])
_CLEARANCE = 1.6
"""How far out an object's tip is, as a multiple of its extent, so that the trail runs beside the mesh."""
_SHORTEST = 0.7
"""As a share of the longest extent."""


def tip_of(target: Target, axis: str, worlds: Floats) -> Floats:
    """The end of an axis in a target's own space.

    AUTO is a bone's tail, or the axis of an object that sweeps furthest through these (time, 3, 4) world matrices.
    """
    if target.bone:
        return np.asarray(_DIRECTIONS[AXES.index("Y" if axis == "AUTO" else axis)] * target.bone.bone.length)
    sizes = np.tile(np.linalg.norm(worlds[..., :3], axis=-2).max(axis=0).clip(1e-9), 2)
    extents = _extents(target) * sizes
    if axis == "AUTO":
        swept = lengths(np.diff(worlds[..., :3], axis=0).swapaxes(1, 2)).sum(axis=0)
        reach = extents * (np.tile(swept, 2) / sizes + 1e-3)
        number = int(np.argmax(reach >= 0.99 * reach.max()))  # the first of equals, whatever the rounding
    else:
        number = AXES.index(axis)
    return np.asarray(
        _DIRECTIONS[number] * _CLEARANCE * max(extents[number], _SHORTEST * extents.max()) / sizes[number]
    )


def _extents(target: Target) -> Floats:
    """How far an object reaches along each of the `AXES`."""
    obj = target.object
    extents = (np.array(obj.bound_box) @ _DIRECTIONS.T).max(axis=0).clip(0)
    if extents.any():
        return np.asarray(extents)
    if obj.type in ("CAMERA", "LIGHT"):  # which look along -Z
        return np.array([0.1, 0.1, 0, 0, 0, 1])
    return np.full(len(AXES), obj.empty_display_size)
