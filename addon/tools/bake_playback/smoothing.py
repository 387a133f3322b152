"""Take out of a recording what no key should chase: a solver's jitter, and a simulation's corners between frames."""

import numpy as np

from ...curves.arrays import Floats

_WINDOW = 9
"""Samples through which a cubic is laid to even out jitter."""


def even_out(times: Floats, tracks: list[tuple[Floats, Floats]]) -> None:
    """Smooth the poses of each pair in place. None moves by more than the second of the pair allows for its column."""
    if not tracks or len(times) < _WINDOW:
        return
    neighbors = (np.arange(len(times)) - _WINDOW // 2).clip(0, len(times) - _WINDOW)[:, None] + np.arange(_WINDOW)
    x = times[neighbors] - times[:, None]
    weights = np.linalg.pinv((x / np.abs(x).max(axis=1, keepdims=True))[..., None] ** np.arange(4))[:, 0]
    for poses, most in tracks:
        rests = np.abs(np.diff(poses.T), order="C").max(axis=0) < most.min() / 100
        free = np.flatnonzero(~(np.append(rests, True) | np.append(True, rests)))
        change = (weights[free, None] @ poses.take(neighbors[free], axis=0))[:, 0] - poses[free]
        # A larger change is no jitter but a corner, and fades out so as to leave no step.
        poses[free] += change * (2 - np.abs(change / most).max(axis=1)).clip(0, 1)[:, None]


def akima(knots: Floats, values: Floats, times: Floats) -> Floats:
    """Akima's spline: exact for a free fall, flat at rest, and it does not ring after a bounce."""
    steps = np.diff(knots)[:, None]
    chords = np.diff(values, axis=0) / steps
    padded = np.pad(chords, ((2, 2), (0, 0)), "reflect", reflect_type="odd")
    bends = np.abs(np.diff(padded, axis=0)) + 1e-12
    slopes = (bends[2:] * padded[1:-2] + bends[:-2] * padded[2:-1]) / (bends[2:] + bends[:-2])
    at = (knots.searchsorted(times, "right") - 1).clip(0, len(steps) - 1)
    x = (times - knots[at])[:, None] / steps[at]
    bow = (1 - x) * (slopes[at] - chords[at]) - x * (slopes[at + 1] - chords[at])
    return np.asarray(values[at] + steps[at] * x * (chords[at] + (1 - x) * bow))
