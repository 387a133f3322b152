"""Keys for many tracks on the same frames, as poses: the longest steps that all of them can take."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..curves.arrays import Floats, Ints
from ..curves.keys import FINEST, SAFE_GAP
from ..steps import Steps, scaled
from .attempt import EFFORTS, MENDINGS, Attempt, Fit, Problem
from .batches import improved
from .placement import Placer

_SAMPLING, _PLACING = 0.1, 0.6
"""Rough shares of the time."""


def fit_in_columns(problems: Sequence[Problem]) -> Steps[list[Fit]]:
    """Fit all tracks of these problems, which may differ in form.

    A track has no keys outside its own range or inside a hold, and more where whole frames cannot follow it.
    """
    attempts: list[Attempt] = []
    for problem in problems:
        tracks = [replace(track, landmarks=_with_frames(track.knots, track.landmarks)) for track in problem.tracks]
        sampling = Attempt.of(replace(problem, tracks=tracks), np.arange(len(tracks)), EFFORTS[0])
        attempts.append((yield from scaled(sampling, _SAMPLING * len(attempts) / len(problems), 0)))
    columns = Columns(attempts)
    yield from scaled(columns.place(), _SAMPLING, _PLACING)
    fits: list[Fit] = []
    for attempt in attempts:
        first = yield from scaled(attempt.finish(), 1, 0)
        fits += yield from scaled(improved(attempt.problem, dict(enumerate(first))), 1, 0)
    return fits


class Columns:
    """A `Criterion` of several attempts at once. Its rows are the whole frames, and the knots of any track."""

    def __init__(self, attempts: Sequence[Attempt]) -> None:
        self.attempts, self.power = attempts, attempts[0].shaper.power
        knots = np.unique(np.concatenate([each.samples.times[each.samples.knot] for each in attempts]))
        self._times = np.union1d(knots, _with_frames(knots, None))
        self._is_key = np.isin(self._times, knots)
        self._rows = [_rows_at(each, self._times) for each in attempts]
        """For each attempt, the sample that stands for a row in each track."""
        self._placer = Placer(self, self._times, self._times, SAFE_GAP)
        for attempt in attempts:
            attempt.peers = self

    def place(self) -> Steps[None]:
        """Add the first columns."""
        keys = np.flatnonzero(self._is_key)
        self.anchor(keys)
        self._add(np.append(keys, (yield from self._placer.added_keys(keys[:-1], keys[1:]))))
        yield from scaled(self._mend_misses(), 1, 0)

    def split(self, times: Floats) -> Steps[None]:
        """Add columns at about these times."""
        yield from self._split_at(times)
        yield from self._mend_misses()

    def excess(self, start: Ints, end: Ints) -> Floats:
        """The most that any track makes of these segments."""
        worst = np.zeros(len(start))
        for attempt, row in zip(self.attempts, self._rows, strict=True):
            first, last = row[start], row[end]
            segment, track = np.nonzero((last > first) & ~attempt.samples.settled[first])
            if len(segment):
                np.maximum.at(worst, segment, attempt.shaper.excess(first[segment, track], last[segment, track]))
        return worst

    def pin(self, keys: Ints) -> None:
        """See `Shaper`."""
        for attempt, row in zip(self.attempts, self._rows, strict=True):
            attempt.shaper.pin(row[keys].ravel())

    def anchor(self, keys: Ints) -> None:
        """See `Shaper`."""
        for attempt, row in zip(self.attempts, self._rows, strict=True):
            attempt.shaper.anchor(row[keys].ravel())

    def _add(self, keys: Ints) -> None:
        self._is_key[keys] = True
        for attempt, row in zip(self.attempts, self._rows, strict=True):
            attempt.is_key[row[keys]] = True

    def _mend_misses(self) -> Steps[None]:
        for _ in range(MENDINGS):
            missed = []
            for attempt in self.attempts:
                _, times = yield from attempt.misses()
                missed.append(times)
            if not (yield from self._split_at(np.concatenate(missed))):
                return

    def _split_at(self, times: Floats) -> Steps[bool]:
        keys = np.flatnonzero(self._is_key)
        place = np.clip(np.searchsorted(self._times[keys], times) - 1, 0, len(keys) - 2)
        place, first = np.unique(place, return_index=True)
        self._add(added := (yield from self._placer.mending_keys(keys[place], keys[place + 1], times[first])))
        return len(added) > 0


def _with_frames(knots: Floats, landmarks: Floats | None) -> Floats:
    frames = np.arange(np.ceil(knots[0]), knots[-1])
    if landmarks is None:
        return frames
    return np.union1d(frames, landmarks[np.abs(landmarks - np.round(landmarks)) > FINEST])


def _rows_at(attempt: Attempt, times: Floats) -> Ints:
    """(time, track): the first knot or whole frame from each time on, or else the track's end."""
    samples = attempt.samples
    row = np.flatnonzero(samples.knot | (samples.times == np.round(samples.times)))
    tracks = np.split(row, np.flatnonzero(np.diff(samples.track[row])) + 1)
    return np.column_stack(
        [own.take(np.searchsorted(samples.times[own], times - FINEST), mode="clip") for own in tracks]
    )
