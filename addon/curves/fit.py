"""The one fitter: few keys that Blender plays back within a tolerance of a motion."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints
from .forms import Form
from .keys import SAFE_GAP, Curve, Interpolation
from .motion import Motion, Track
from .placement import Placer
from .sampling import FINEST, Sampler
from .segments import Shaper
from .slopes import slopes_of
from .stored import measure, store

_BATCH = 24_000
"""About this many first samples are worked on at once, which keeps the arrays in the processor's cache."""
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


@dataclass(frozen=True)
class Fit:
    """The keys for one track."""

    curves: list[Curve]
    """One for each channel, all keyed at the same times."""
    error: float
    """The worst measured distance from the motion. Where no keys can follow it, this exceeds the tolerance."""
    worst_time: float
    """The key after which that error occurs."""


def fit(
    motion: Motion,
    tracks: Sequence[Track],
    form: Form,
    tolerance: float,
    *,
    add_keys: bool = True,
    stretch: bool = True,
    progress: Callable[[float], None] | None = None,
) -> list[Fit]:
    """Fit keys to every track.

    Without `add_keys` only the knots are keyed, with the best handles, and the error is whatever remains.
    Without `stretch` handles span a third of their segment: more keys, found several times faster.
    """
    fits: dict[int, Fit] = {}
    for batch in _batches(tracks):
        pending = batch
        for effort in _EFFORTS if add_keys else _EFFORTS[:1]:
            tried = _attempt(motion, tracks, pending, form, tolerance, effort, add_keys=add_keys, stretch=stretch)
            for number, result in zip(pending, tried, strict=True):
                if number not in fits or result.error < fits[number].error:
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
        size += len(track.knots) + 64 + ((track.knots[1:] - track.knots[:-1]) / track.pace).sum()
        if size >= _BATCH or number == len(tracks) - 1:
            yield np.arange(first, number + 1)
            first, size = number + 1, 0.0


def _attempt(
    motion: Motion,
    tracks: Sequence[Track],
    numbers: Ints,
    form: Form,
    tolerance: float,
    effort: _Effort,
    *,
    add_keys: bool,
    stretch: bool,
) -> list[Fit]:
    samples, values = Sampler(motion, form, tolerance, effort.density).sample(tracks, numbers, key_jumps=add_keys)
    slopes = slopes_of(samples, values, tolerance)
    for number in numbers:
        if gains := tracks[number].end_gains:
            ends = np.searchsorted(samples.track, [number, number + 1]) - (0, 1)
            for array in (values, slopes.leaving, slopes.arriving):
                array[ends] *= gains
    shaper = Shaper(samples, values, slopes, form, effort.goal * tolerance, stretch)
    row = np.flatnonzero(samples.knot)
    start, end = row[:-1][~samples.settled[row[:-1]]], row[1:][~samples.settled[row[:-1]]]

    straight = samples.style[start] == Interpolation.LINEAR
    line = start[straight], end[straight]
    straight[straight] = shaper.error(shaper.straight(*line), *line) <= shaper.goal
    style = np.where(samples.settled, samples.style, Interpolation.BEZIER).astype(np.uint8)
    style[start[straight]] = Interpolation.LINEAR
    if add_keys:
        row = np.union1d(row, Placer(shaper, effort.gap).added_keys(start[~straight], end[~straight]))

    interpolation = style[row]
    last = np.flatnonzero(np.diff(samples.track[row], append=-1))
    curved = np.flatnonzero(interpolation == Interpolation.BEZIER)
    shapes, _ = (
        shaper.best(row[curved], row[curved + 1])
        if add_keys
        else shaper.best(row[curved], row[curved + 1], give_up=np.inf)
    )
    # A track's last key goes on as the one before it did, which is what a key added after it will follow.
    interpolation[last] = np.where(np.diff(last, prepend=-1) > 1, interpolation[last - 1], Interpolation.BEZIER)
    keys = store(samples, values, row, interpolation, curved, shapes)
    errors = np.split(measure(keys, samples, motion, form), last[:-1] + 1)
    return [_result(curves, error) for curves, error in zip(keys.curves(samples), errors, strict=True)]


def _result(curves: list[Curve], errors: Floats) -> Fit:
    worst = errors.argmax()
    return Fit(curves, float(errors[worst]), float(curves[0].times[worst]))
