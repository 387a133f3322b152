"""Spare Blender most of the work where a fit asks for dozens of times within each frame.

Within one frame, motion is nearly always a polynomial to within the rounding of Blender's own numbers. A few subframes
show whether it is. Where it is not, as at a step or in a fast spin, every time is played.
"""

from collections.abc import Callable

import numpy as np

from ..curves.arrays import Floats, Ints

_NODES = np.linspace(0, 1, 5)
_PROBES = np.array([3, 29]) / 32
"""Where a polynomial through the nodes strays most. Exact in float32, as the nodes are."""
_PLAYED = np.append(_NODES, _PROBES)
_ROUNDING = 2e-6
"""How far float32 alone makes it stray, for numbers up to 1."""
_TO_WEIGHTS = np.linalg.inv(np.vander(_NODES))


def filled_in(play: Callable[[Ints, Floats], Floats], numbers: Ints, times: Floats) -> Floats:
    """What `play` gives for pairs of a target's number and a time, from fewer pairs where they crowd."""
    frames = np.floor(times)
    spans, span, counts = np.unique(frames + 1j * numbers, return_inverse=True, return_counts=True)
    crowded = np.flatnonzero(counts > len(_PLAYED) + 2)
    if not len(crowded):
        return play(numbers, times)
    owners, starts = spans[crowded].imag.astype(int), spans[crowded].real
    played = play(np.repeat(owners, len(_PLAYED)), (starts[:, None] + _PLAYED).ravel())
    played = played.reshape(len(crowded), len(_PLAYED), -1)
    nodes, probes = played[:, : len(_NODES)], played[:, len(_NODES) :]
    smooth = (np.abs(_weights(_PROBES) @ nodes - probes) <= _ROUNDING * np.abs(probes).clip(min=1)).all(axis=(1, 2))
    rows = np.full(len(spans), -1)
    rows[crowded[smooth]] = np.flatnonzero(smooth)
    at = rows[span] >= 0
    found, row = np.empty((len(times), nodes.shape[-1])), rows[span[at]]
    # From the first node, so that what stands still keeps its very numbers.
    rises, weights = nodes - nodes[:, :1], _weights((times - frames)[at])
    found[at] = nodes[row, 0] + sum(weights[:, [node]] * rises[row, node] for node in range(1, len(_NODES)))
    found[~at] = play(numbers[~at], times[~at])
    return found


def _weights(subframes: Floats) -> Floats:
    return np.asarray(np.vander(subframes, len(_NODES)) @ _TO_WEIGHTS)
