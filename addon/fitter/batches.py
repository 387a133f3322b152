"""Fit tracks in batches, and again with more effort where one misses the tolerance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..curves.arrays import Floats, Ints
from ..curves.forms import Form
from ..curves.motion import Motion, Track
from ..steps import Steps, finish, scaled
from .attempt import EFFORTS, HEADROOM, Attempt, Fit, Problem
from .dense import DenseShaper

_BATCH = 24_000
"""About this many first samples are worked on at once, which keeps the arrays in the processor's cache."""
_TRACK_COST = 64
"""The samples that even a short track comes to, for the size of a batch."""
_LANDMARK_COST = 1 / 4
"""Landmarks count for less: a long capture needs many passes of placing, which only a large batch makes up for."""
_FIRST_EFFORT = 0.9
"""The share of a batch's time that usually goes to its first attempt."""


def fit(motion: Motion, tracks: Sequence[Track], form: Form, tolerance: float, **manner: bool) -> list[Fit]:
    """`fit_in_steps`, in one go."""
    return finish(fit_in_steps(motion, tracks, form, tolerance, **manner))


def fit_in_steps(
    motion: Motion, tracks: Sequence[Track], form: Form, tolerance: float | Floats, **manner: bool
) -> Steps[list[Fit]]:
    """`solve`, with a tolerance for each track or one for all."""
    return solve(Problem(motion, tracks, form, np.full(len(tracks), tolerance), **manner))


def solve(problem: Problem) -> Steps[list[Fit]]:
    """Fit keys to every track."""
    tracks = problem.tracks
    fits: list[Fit] = []
    for batch in _batches(tracks):
        fits += yield from scaled(_fit_batch(problem, batch), len(fits) / len(tracks), len(batch) / len(tracks))
    return fits


def improved(problem: Problem, fits: dict[int, Fit]) -> Steps[list[Fit]]:
    """These first fits, by track number, where those that miss have been tried again."""
    for effort in EFFORTS[1:] if problem.add_keys else ():
        pending = [number for number, old in fits.items() if not old.avoidable <= HEADROOM * problem.tolerance[number]]
        pending = [number for number in pending if not fits[number].is_hopeless]
        # Where keys stand as close as an effort lets them, more samples will not help.
        pending = [number for number in pending if effort is EFFORTS[-1] or not _is_crowded(fits[number], effort.gap)]
        if pending:
            attempt = yield from Attempt.of(problem, np.array(pending), effort)
            results = yield from scaled(attempt.run(), 0, 0)
            for number, result in zip(pending, results, strict=True):
                # What denser samples have shown to be hopeless, the earlier fit has only failed to see.
                fits[number] = result if result.is_hopeless else min(fits[number], result, key=lambda each: each.rank)
    return list(fits.values())


def _is_crowded(fit: Fit, gap: float) -> bool:
    """Whether the worst miss lies between keys that have no room for another."""
    if not fit.curves:
        return False
    times = fit.curves[0].times
    after = int(times.searchsorted(fit.worst_time).clip(1, len(times) - 1))
    return bool(times[after] - times[after - 1] < 2 * gap)


def _fit_batch(problem: Problem, batch: Ints) -> Steps[list[Fit]]:
    attempt = yield from Attempt.of(problem, batch, EFFORTS[0])
    fits = dict(zip(batch.tolist(), (yield from scaled(attempt.run(), 0, _FIRST_EFFORT)), strict=True))
    if isinstance(attempt.shaper, DenseShaper) and len(clean := attempt.shaper.clean_tracks()):
        on_the_motion = yield from scaled(
            Attempt.of(replace(problem, noisy=False), clean, EFFORTS[0]), _FIRST_EFFORT, 0
        )
        results = yield from scaled(on_the_motion.run(), _FIRST_EFFORT, 1 - _FIRST_EFFORT)
        for number, result in zip(clean, results, strict=True):
            if result.avoidable <= HEADROOM * problem.tolerance[number]:
                fits[number] = min(result, fits[number], key=lambda each: each.size)
    return (yield from scaled(improved(problem, fits), 1, 0))


def _batches(tracks: Sequence[Track]) -> Iterator[Ints]:
    first, size = 0, 0.0
    for number, track in enumerate(tracks):
        knots, pace = track.knots, track.pace
        size += len(knots) + _TRACK_COST
        size += (np.diff(knots) / pace).sum() if isinstance(pace, np.ndarray) else (knots[-1] - knots[0]) / pace
        size += 0 if track.landmarks is None else _LANDMARK_COST * len(track.landmarks)
        if size >= _BATCH or number == len(tracks) - 1:
            yield np.arange(first, number + 1)
            first, size = number + 1, 0.0
