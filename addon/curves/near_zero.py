"""Where a quaternion or an axis passes close to zero, as in a sign flip, the rotation spins round in an instant."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, lengths
from .keys import FINEST

_SHORT = 0.5
"""A vector under this share of its usual length turns faster than its curves' pace allows for."""
_NEWTON_STEPS = 6
_SETTLED = FINEST / 100
_PROBE = 1e-3
"""The share of a step between samples over which the vector's speed is read."""
_UNSEEN = 1e-5 * FINEST
"""A pass of fewer frames is an exact flip: at the finest step from it, the rotation is within the finest tolerance."""
_DISTANCES = 2.0 ** np.arange(-1, 24, 0.5)
"""From the middle of a pass, in widths. Its angle falls off as one over the distance, so samples spread out."""


def near_zero_times(vectors: Callable[[Floats], Floats], times: Floats) -> Floats:
    """Times that show every such pass, from times that are close enough to show the vector's own course."""
    length = lengths(vectors(times))
    inner = length[1:-1]
    at = 1 + np.flatnonzero((inner < length[:-2]) & (inner <= length[2:]) & (inner < _SHORT * length.max()))
    if not len(at):
        return np.empty(0)
    low, middle, high = times[at - 1], times[at], times[at + 1]
    probe = _PROBE * (high - low)
    for _ in range(_NEWTON_STEPS):
        before, here, after = np.split(vectors(np.concatenate([middle - probe, middle, middle + probe])), 3)
        velocity = (after - before) / (2 * probe[:, None])
        speed = np.maximum(lengths(velocity), 1e-12)
        middle, earlier = (middle - np.sum(here * velocity, axis=1) / speed**2).clip(low, high), middle
        if np.abs(middle - earlier).max() < _SETTLED:
            break
    width = lengths(vectors(middle)) / speed
    distance = np.maximum(width, 2 * FINEST)[:, None] * _DISTANCES
    near, step = np.nonzero((distance < (high - low)[:, None]) & (width > _UNSEEN)[:, None])
    return np.concatenate([middle[near] - distance[near, step], middle[near] + distance[near, step]])
