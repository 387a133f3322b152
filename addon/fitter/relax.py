"""Where the motion's own slopes will not do, choose smooth slopes for all keys together by least squares."""

from dataclasses import replace

import numpy as np

from ..curves.arrays import Bools, Floats, Ints, rows, run_starts, runs
from .handles import HandleShaper
from .slopes import Slopes

_SWEEPS = 40
"""Each sweep takes at least a quarter off what is left to solve, so these leave nothing that shows."""
_PULL = 1e-9
"""A slight pull toward the old slope settles the ends that no sample has a say in."""


def _relaxed(shaper: HandleShaper, start: Ints, end: Ints, pinned: Bools) -> HandleShaper:
    """The shaper with new slopes at the ends of these segments, except at the `pinned` samples."""
    times, values, old = shaper.samples.times, shaper.values, shaper.slopes
    segment, place = runs(end - start)
    row, first = start[segment] + place, run_starts(end - start)
    duration = (times[end] - times[start])[segment]
    x = (times[row] - times[start][segment]) / duration
    level = (
        rows(values, start[segment])
        + (x * x * (3 - 2 * x))[:, None] * (rows(values, end) - rows(values, start))[segment]
    )
    # What a unit slope at either end adds to a segment with level handles, and what there is to add.
    leaves, arrives, wanted = duration * x * (1 - x) ** 2, duration * x * x * (x - 1), rows(values, row) - level
    weight = (times[row + 1] - times[row]) / duration

    def total(a: Floats, b: Floats) -> Floats:
        return np.add.reduceat((weight * a)[:, None] * b.reshape(len(a), -1), first)

    keys = np.union1d(start, end)
    ends = np.searchsorted(keys, start), np.searchsorted(keys, end)
    own, cross = (total(leaves, leaves), total(arrives, arrives)), total(leaves, arrives)
    pull = total(leaves, wanted), total(arrives, wanted)
    slopes = before = np.array([old.leaving[keys], old.arriving[keys]])
    for _ in range(_SWEEPS):
        stiffness, force = np.full((2, len(keys), 1), _PULL), _PULL * before
        for side in (0, 1):
            stiffness[side, ends[side]] += own[side]
            force[side, ends[side]] += pull[side] - cross * slopes[1 - side, ends[1 - side]]
        solved = np.where(old.corner[keys, None], force / stiffness, force.sum(axis=0) / stiffness.sum(axis=0))
        slopes = np.where(pinned[keys, None], before, solved)
    leaving, arriving = old.leaving.copy(), old.arriving.copy()
    leaving[keys], arriving[keys] = slopes
    return replace(shaper, slopes=Slopes(arriving, leaving, old.corner))


def closest(shaper: HandleShaper, start: Ints, end: Ints) -> HandleShaper:
    """For keys that are too few: the slopes that come closest, track by track. Holds and corners stay as they are."""
    error = shaper.best(start, end)[1]
    fits = error <= shaper.allowed(start)
    if fits.all():
        return shaper
    pinned = np.zeros(len(shaper.values), bool)
    pinned[start[fits]] = pinned[end[fits]] = True
    loose = _relaxed(shaper, start, end, pinned)
    track = shaper.samples.track
    worst = np.zeros((2, track[-1] + 1))
    np.maximum.at(worst[0], track[start], error)
    np.maximum.at(worst[1], track[start], loose.best(start, end)[1])
    better, old, new = (worst[1] < worst[0])[track, None], shaper.slopes, loose.slopes
    arriving, leaving = np.where(better, new.arriving, old.arriving), np.where(better, new.leaving, old.leaving)
    return replace(shaper, slopes=Slopes(arriving, leaving, old.corner))
