"""Run the fitter's steps on batches of tracks, and again with more effort where one misses the tolerance."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..curves.arrays import Ints
from ..curves.forms import Form
from ..curves.keys import FINEST, SAFE_GAP, Curve, Interpolation
from ..curves.motion import Motion, Track
from .measure import measure
from .placement import Placer
from .relax import closest
from .sampling import Sampler
from .segments import Shaper
from .slopes import slopes_of, trends_of
from .stored import store

_BATCH = 24_000
"""About this many first samples are worked on at once, which keeps the arrays in the processor's cache."""
_TRACK_COST = 64
"""The samples that even a short track comes to, for the size of a batch."""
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


def fit(
    motion: Motion,
    tracks: Sequence[Track],
    form: Form,
    tolerance: float,
    *,
    add_keys: bool = True,
    stretch: bool = True,
    noisy: bool = False,
    progress: Callable[[float], None] | None = None,
) -> list[Fit]:
    """Fit keys to every track.

    Without `add_keys` only the knots are keyed, with the best handles, and the error is whatever remains.
    Without `stretch` handles span a third of their segment: more keys, found several times faster.
    A `noisy` motion is dense data, whose slope from one sample to the next says little about its course.
    """
    fitter = _Fitter(motion, tracks, form, tolerance, add_keys, stretch, noisy)
    fits: dict[int, Fit] = {}
    for batch in _batches(tracks):
        pending = batch
        for effort in _EFFORTS if add_keys else _EFFORTS[:1]:
            for number, result in zip(pending, fitter.attempt(pending, effort), strict=True):
                if number not in fits or result.rank < fits[number].rank:
                    fits[number] = result
            pending = pending[[not fits[number].error <= _HEADROOM * tolerance for number in pending]]
            if not len(pending):
                break
        if progress:
            progress(len(fits) / len(tracks))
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

    def attempt(self, numbers: Ints, effort: _Effort) -> list[Fit]:
        """Sample, place keys, shape the segments between them, and measure."""
        shaper = self._sampled(numbers, effort)
        samples = shaper.samples
        row = np.flatnonzero(samples.knot)
        open_spans = np.flatnonzero(~samples.settled[row])
        start, end = row[open_spans], row[open_spans + 1]

        straight = samples.style[start] == Interpolation.LINEAR
        line = start[straight], end[straight]
        straight[straight] = shaper.error(shaper.straight(*line), *line) <= shaper.goal
        style = np.where(samples.settled, samples.style, Interpolation.BEZIER).astype(np.uint8)
        style[start[straight]] = Interpolation.LINEAR
        start, end = start[~straight], end[~straight]
        if len(start) and not self.add_keys:
            shaper = closest(shaper, start, end)
        elif len(start):
            row = np.union1d(row, Placer(shaper, effort.gap).added_keys(start, end))

        interpolation = style[row]
        last = np.flatnonzero(np.diff(samples.track[row], append=-1))
        curved = np.flatnonzero(interpolation == Interpolation.BEZIER)
        shapes, _ = shaper.best(row[curved], row[curved + 1], give_up=np.inf)
        # A track's last key goes on as the one before it did, which is what a key added after it will follow.
        has_neighbor = np.diff(last, prepend=-1) > 1
        interpolation[last] = np.where(has_neighbor, interpolation[last - 1], Interpolation.BEZIER)
        keys = store(samples, shaper.values, row, interpolation, curved, shapes)
        errors, overrun = measure(keys, samples, self.motion, self.form, self.tolerance)
        fits = []
        for curves, first, stop in zip(keys.curves(samples), np.append(0, last[:-1] + 1), last + 1, strict=True):
            worst = first + errors[first:stop].argmax()
            fits.append(Fit(curves, float(errors[worst]), float(keys.times[worst]), float(overrun[first:stop].max())))
        return fits

    def _sampled(self, numbers: Ints, effort: _Effort) -> Shaper:
        sampler = Sampler(self.motion, self.form, self.tolerance, effort.density)
        samples, values = sampler.sample(self.tracks, numbers, key_jumps=self.add_keys)
        slopes = (trends_of if self.noisy else slopes_of)(samples, values, self.tolerance)
        for number in numbers:
            if gains := self.tracks[number].end_gains:
                ends = np.searchsorted(samples.track, [number, number + 1]) - (0, 1)
                for array in (values, slopes.leaving, slopes.arriving):
                    array[ends] *= gains
        return Shaper(samples, values, slopes, self.form, effort.goal * self.tolerance, self.stretch, self.noisy)
