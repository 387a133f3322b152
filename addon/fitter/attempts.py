"""Run the fitter's steps on batches of tracks, and again with more effort where one misses the tolerance."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import TypedDict, Unpack

import numpy as np

from ..curves.arrays import Ints
from ..curves.forms import Form
from ..curves.keys import FINEST, SAFE_GAP, Curve, Interpolation
from ..curves.motion import Motion, Track
from .lines import of_one_kind
from .measure import measure
from .placement import Placer
from .relax import closest
from .sampling import Sampler
from .segments import Shaper
from .slopes import chords_of, slopes_of, trends_of
from .stored import store

_BATCH = 24_000
"""About this many first samples are worked on at once, which keeps the arrays in the processor's cache."""
_TRACK_COST = 64
"""The samples that even a short track comes to, for the size of a batch."""
_LINE_DENSITY = 4
"""Lines are so short that they need this much denser samples, to end about where they could."""
_HEADROOM = 0.985
"""Blender plays in float32, and the worst error may lie between two probes."""


@dataclass(frozen=True)
class _Effort:
    density: float
    goal: float
    """As a share of the tolerance."""
    gap: float
    """The least distance between keys, in frames."""


_EFFORTS = (_Effort(1, 0.95, SAFE_GAP), _Effort(2.5, 0.88, SAFE_GAP), _Effort(4, 0.75, FINEST))
"""The first serves nearly every track. The others buy certainty with keys, and the last with keys that crowd."""


@dataclass(frozen=True)
class Fit:
    """The keys for one track."""

    curves: list[Curve]
    """One for each channel, all keyed at the same times."""
    error: float
    """The worst measured distance from the motion. Where no keys can follow it, this exceeds the tolerance."""
    worst_time: float
    """The key after which that error occurs."""
    overrun: float
    """The most frames between two keys for which the error exceeds the tolerance."""

    @property
    def rank(self) -> tuple[float, float]:
        """Less for the better of two fits."""
        return self.overrun, self.error


class Manner(TypedDict, total=False):
    """The keywords of `fit_in_steps`."""

    add_keys: bool
    stretch: bool
    noisy: bool
    linear: bool


def fit(
    motion: Motion,
    tracks: Sequence[Track],
    form: Form,
    tolerance: float,
    *,
    progress: Callable[[float], None] | None = None,
    **manner: Unpack[Manner],
) -> list[Fit]:
    """`fit_in_steps`, in one go."""
    steps = fit_in_steps(motion, tracks, form, tolerance, **manner)
    while True:
        try:
            share = next(steps)
        except StopIteration as stop:
            return list(stop.value)
        if progress:
            progress(share)


def fit_in_steps(
    motion: Motion,
    tracks: Sequence[Track],
    form: Form,
    tolerance: float,
    *,
    add_keys: bool = True,
    stretch: bool = True,
    noisy: bool = False,
    linear: bool = False,
) -> Generator[float, None, list[Fit]]:
    """Fit keys to every track, and yield the share done many times a second.

    Without `add_keys` only the knots are keyed, with the best handles, and the error is whatever remains.
    Without `stretch` handles span a third of their segment: more keys, found several times faster.
    A `noisy` motion is dense data, whose slope from one sample to the next says little about its course.
    `linear` keys hold the tolerance both in Blender and in an engine that slerps between them.
    """
    fitter = _Fitter(motion, tracks, form, tolerance, add_keys, stretch, noisy, linear)
    fits: dict[int, Fit] = {}
    for batch in _batches(tracks):
        pending, done = batch, 0.0
        for effort in _EFFORTS if add_keys else _EFFORTS[:1]:
            shaper = fitter.sampled(pending, effort)
            placing = fitter.placed(shaper, effort)
            while True:
                try:
                    done = max(done, 1 - (1 - next(placing)) * len(pending) / len(batch))
                except StopIteration as stop:
                    results = fitter.measured(*stop.value)
                    break
                yield (batch[0] + done * len(batch)) / len(tracks)
            for number, result in zip(pending, results, strict=True):
                if number not in fits or result.rank < fits[number].rank:
                    fits[number] = result
            pending = pending[[not fits[number].error <= _HEADROOM * tolerance for number in pending]]
            if not len(pending):
                break
        yield len(fits) / len(tracks)
    return [fits[number] for number in range(len(tracks))]


def _batches(tracks: Sequence[Track]) -> Iterator[Ints]:
    first, size = 0, 0.0
    for number, track in enumerate(tracks):
        size += len(track.knots) + _TRACK_COST + ((track.knots[1:] - track.knots[:-1]) / track.pace).sum()
        if size >= _BATCH or number == len(tracks) - 1:
            yield np.arange(first, number + 1)
            first, size = number + 1, 0.0


@dataclass(frozen=True)
class _Fitter:
    motion: Motion
    tracks: Sequence[Track]
    form: Form
    tolerance: float
    add_keys: bool
    stretch: bool
    noisy: bool
    linear: bool

    def placed(self, shaper: Shaper, effort: _Effort) -> Generator[float, None, tuple[Shaper, Ints, Ints]]:
        """The shaper for the keys, the samples that they sit on, and their interpolation."""
        yield 0.0
        samples = shaper.samples
        row = np.flatnonzero(samples.knot)
        open_spans = np.flatnonzero(~samples.settled[row])
        start, end = row[open_spans], row[open_spans + 1]

        straight = samples.style[start] == Interpolation.LINEAR
        line = start[straight], end[straight]
        straight[straight] = shaper.line_error(*line) <= shaper.goal
        usual = Interpolation.LINEAR if self.linear else Interpolation.BEZIER
        style = np.where(samples.settled, samples.style, usual).astype(np.uint8)
        style[start[straight]] = Interpolation.LINEAR
        start, end = start[~straight], end[~straight]
        if len(start) and self.add_keys:
            row = np.union1d(row, (yield from Placer(shaper, effort.gap).added_keys(start, end)))
        elif len(start) and not self.linear:
            shaper = closest(shaper, start, end)
        return shaper, row, style[row]

    def measured(self, shaper: Shaper, row: Ints, interpolation: Ints) -> list[Fit]:
        """Shape the segments between the keys on these samples, and measure them."""
        samples = shaper.samples
        last = np.flatnonzero(np.diff(samples.track[row], append=-1))
        curved = np.flatnonzero(interpolation == Interpolation.BEZIER)
        shapes, _ = shaper.best(row[curved], row[curved + 1], give_up=np.inf)
        # A track's last key goes on as the one before it did, which is what a key added after it will follow.
        has_neighbor = np.diff(last, prepend=-1) > 1
        interpolation[last] = np.where(has_neighbor, interpolation[last - 1], Interpolation.BEZIER)
        if self.linear:
            interpolation = of_one_kind(interpolation, shaper.values[row], samples.track[row])
        keys = store(samples, shaper.values, row, interpolation, curved, shapes)
        errors, overrun = measure(keys, samples, self.motion, self.form, self.tolerance, in_engines=self.linear)
        fits = []
        for curves, first, stop in zip(keys.curves(samples), np.append(0, last[:-1] + 1), last + 1, strict=True):
            worst = first + errors[first:stop].argmax()
            fits.append(Fit(curves, float(errors[worst]), float(keys.times[worst]), float(overrun[first:stop].max())))
        return fits

    def sampled(self, numbers: Ints, effort: _Effort) -> Shaper:
        """Sample these tracks and read their slopes."""
        density = effort.density * (_LINE_DENSITY if self.linear and self.add_keys and not self.noisy else 1)
        sampler = Sampler(self.motion, self.form, self.tolerance, density, self.linear)
        samples, values = sampler.sample(self.tracks, numbers, key_jumps=self.add_keys)
        if self.linear:
            slopes = chords_of(samples, values)
        else:
            slopes = (trends_of if self.noisy else slopes_of)(samples, values, self.tolerance)
        for number in numbers:
            if gains := self.tracks[number].end_gains:
                ends = np.searchsorted(samples.track, [number, number + 1]) - (0, 1)
                for array in (values, slopes.leaving, slopes.arriving):
                    array[ends] *= gains
        goal = effort.goal * self.tolerance
        return Shaper(samples, values, slopes, self.form, goal, self.stretch, self.noisy, self.linear)
