"""One attempt at a batch of tracks: their samples, the keys so far, and what those keys measure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from ..curves.arrays import Floats, Ints
from ..curves.forms import Form
from ..curves.keys import FINEST, SAFE_GAP, Curve, Interpolation
from ..curves.motion import Motion, Track
from ..steps import Steps, scaled
from .dense import DenseShaper
from .handles import HandleShaper
from .lines import of_one_kind
from .measure import FAR_OFF, Errors, Gauge
from .placement import Placer
from .relax import closest
from .sampling import Sampler
from .segments import Segments, Shaper
from .slopes import slopes_of
from .stored import StoredKeys, store

HEADROOM = 0.995
"""The share of the tolerance that a fit may use. The rest is for rounding, when Blender plays it through a parent."""
MENDINGS = 4
"""How often segments of dense data that miss get another key, before their whole track is tried with more effort."""
_MENDABLE = 0.03
"""As a miss costs dense data only a key, it aims this much nearer the tolerance."""
_AT_KEY = 0.5
"""Within this many frames of a key, that key is the nearest whole frame to put another on."""
_LINE_DENSITY = 4
"""Lines are so short that they need this much denser samples, to end about where they could."""
_WHOLE_LINE = 0.75
"""Lines are short, so a whole frame can cost much of their length. One ends there if it keeps this share."""
_LONGEST_JAM = 1.0
"""Keys that have no room for more, yet miss for this many frames, are up against noise."""
_UNIT = 1e-14
"""Quaternions whose squares are this close to 1 are as good as float64 makes them."""
_PLACING = 0.8
"""The share of an attempt's time that goes to placing keys."""


@dataclass(frozen=True)
class Effort:
    """How hard an attempt tries."""

    density: float
    goal: float
    """As a share of the tolerance."""
    gap: float
    """The least distance between keys, in frames."""


EFFORTS = (Effort(1, 0.95, SAFE_GAP), Effort(2.5, 0.88, SAFE_GAP), Effort(4, 0.75, FINEST))
"""The first serves nearly every track. The others buy certainty with keys, and the last with keys that crowd."""


@dataclass(frozen=True)
class Problem:
    """What to fit, and how.

    Without `add_keys` only the knots are keyed, with the best handles, and the error is whatever remains.
    Without `stretch` handles span a third of their segment: more keys, found several times faster.
    A `noisy` motion is dense data: keys other than the knots lie near it rather than on it.
    `linear` keys hold the tolerance both in Blender and in an engine that slerps between them.
    `refinable` fits can be handed to `refine`.
    """

    motion: Motion
    tracks: Sequence[Track]
    form: Form
    tolerance: Floats
    """For each track."""
    add_keys: bool = True
    stretch: bool = True
    noisy: bool = False
    linear: bool = False
    refinable: bool = False

    def poses(self, track: Ints, times: Floats) -> Floats:
        """The motion, with quaternions at unit length. In float32 they miss it by what would measure as 0.04°."""
        poses = np.asarray(self.motion(track, times), float)
        if not self.form.is_rotation:
            return poses
        squares = np.einsum("ij,ij->i", poses, poses)
        return poses if np.abs(squares - 1).max(initial=0) < _UNIT else poses / np.sqrt(squares)[:, None]


class Peers(Protocol):
    """Attempts that get their keys together. See `Columns`."""

    attempts: Sequence["Attempt"]

    def split(self, times: Floats) -> Steps[None]:
        """Add keys to all of them at about these times."""


Draft = tuple["Attempt", int]
"""Where a fit comes from: an attempt, and a track of it."""


@dataclass(frozen=True)
class Fit:
    """The keys for one track."""

    curves: list[Curve]
    """One for each channel, all keyed at the same times. None at all if they would pass `Track.most_keys`."""
    draft: Draft | None
    """What `refine` needs. It holds on to all samples, so only a `refinable` fit has it."""
    error: float
    """The worst measured distance from the motion. Where no keys can follow it, this exceeds the tolerance."""
    worst_time: float
    """When that error occurs."""
    overrun: float
    """The most frames between two keys for which the error exceeds the tolerance."""
    avoidable: float
    """The error, leaving out the instants for which Blender holds each key."""
    is_hopeless: bool = False
    """Whether the motion outruns the keys for so long that closer ones would be a mass that no edit survives."""

    @property
    def rank(self) -> tuple[float, float]:
        """Less for the better of two fits."""
        return (self.overrun, self.avoidable) if self.curves else (np.inf, np.inf)

    @property
    def size(self) -> float:
        """How many keyed times it has, or would need."""
        return len(self.curves[0]) if self.curves else np.inf


class Attempt:
    """Starts with keys on the knots. Its arrays have a row for each sample."""

    def __init__(self, problem: Problem, effort: Effort, shaper: Shaper) -> None:
        self.problem, self._effort = problem, effort
        self.shaper = shaper
        self.samples = samples = self.shaper.samples
        self.is_key = samples.knot.copy()
        self.peers: Peers | None = None
        self._interpolation = np.where(samples.settled, samples.style, self.shaper.interpolation).astype(np.uint8)
        self._measured_to = np.full(len(samples.times), -1)
        self._shapes = Segments.blank(*self.shaper.values.shape)
        self._most_keys = np.array([track.most_keys for track in problem.tracks])
        self._is_given_up = np.zeros(len(problem.tracks), bool)
        self._errors = Errors(*np.zeros((3, len(samples.times))))

    @classmethod
    def of(cls, problem: Problem, numbers: Ints, effort: Effort) -> Steps[Self]:
        """Sample the tracks with these numbers."""
        return cls(problem, effort, (yield from _shaper(problem, numbers, effort)))

    def run(self) -> Steps[list[Fit]]:
        """Place keys, shape the segments between them, and measure."""
        yield 0.0
        start, end = self._spans_to_fill()
        if len(start) and self.problem.add_keys:
            self.is_key[(yield from scaled(self._placer().added_keys(start, end), 0, _PLACING))] = True
        elif len(start) and isinstance(self.shaper, HandleShaper):
            self.shaper = closest(self.shaper, start, end)
        return (yield from scaled(self.finish(), _PLACING, 1 - _PLACING))

    def finish(self) -> Steps[list[Fit]]:
        """Measure the keys. Dense data always misses somewhere, and is too long to try again: mend it."""
        for mending in range(MENDINGS * (self.problem.noisy and self.problem.add_keys)):
            tracks, times = yield from scaled(self.misses(), mending / MENDINGS, 1 / MENDINGS)
            if not len(tracks):
                break
            yield from scaled(self.split(tracks, times), (mending + 1) / MENDINGS, 0)
        keys = yield from scaled(self._measure(), 1, 0)
        return self._fits(keys)

    def _fits(self, keys: StoredKeys) -> list[Fit]:
        """Each track's curves, with its worst figures."""
        track, errors, snaps = self.samples.track[keys.row], self._errors, self._gauge(keys).snaps()
        first = np.flatnonzero(np.diff(track, prepend=-1))
        worst, snap = keys.row[_greatest(errors.worst[keys.row], first)], _greatest(snaps, first)
        avoidable = errors.worst[worst]
        error = np.maximum(avoidable, snaps[snap])
        time = np.where(snaps[snap] > avoidable, keys.times[snap], errors.time[worst])
        is_hopeless = np.maximum.reduceat(self._jams(keys), first) > _LONGEST_JAM
        overrun = np.where(is_hopeless, np.inf, np.maximum.reduceat(errors.overrun[keys.row], first))
        figures = np.column_stack([error, time, overrun, avoidable])
        return [
            Fit([], None, 0, 0, 0, 0)
            if self._is_given_up[number]
            else Fit(curves, (self, number) if self.problem.refinable else None, miss, when, over, least, hopeless)
            for curves, number, (miss, when, over, least), hopeless in zip(
                keys.curves(self.samples), track[first].tolist(), figures.tolist(), is_hopeless.tolist(), strict=True
            )
        ]

    def _jams(self, keys: StoredKeys) -> Floats:
        """For each key in a crowd, the frames for which the keys of that crowd miss."""
        durations = np.diff(keys.times, append=np.inf)
        is_crowded = (durations > 0) & (durations < 2 * self._effort.gap)
        leeway = FAR_OFF if self.problem.linear else 1  # lines crowd even on a smooth motion, if it is fast
        is_off = self._errors.worst[keys.row] > leeway * self.samples.tolerance[keys.row]
        is_off |= durations < 2 * FINEST  # which leaves no time between two keys at which to measure
        crowd_of_key = np.cumsum(~is_crowded)
        frames_missed = np.bincount(crowd_of_key, weights=np.where(is_crowded & is_off, durations, 0))
        return np.asarray(frames_missed[crowd_of_key] * is_crowded)

    def misses(self) -> Steps[tuple[Ints, Floats]]:
        """For the segments that miss the tolerance: their tracks, and when each does so most."""
        while True:
            row = (yield from self._measure()).row
            misses = self._errors.worst[row] > HEADROOM * self.samples.tolerance[row]
            at = np.flatnonzero(misses & ~self.samples.settled[row] & ~self._is_given_up[self.samples.track[row]])
            if not len(changed := self.shaper.loosen(row[at], row[at + 1])):
                return self.samples.track[row[at]], self._errors.time[row[at]]
            self._measured_to[changed] = -1

    def split(self, tracks: Ints, times: Floats) -> Steps[None]:
        """Add a key on the motion at about each of these times, one to a segment, and any more that it takes."""
        samples, clock = self.samples, self.samples.clock()
        first, last = np.searchsorted(samples.track, tracks), np.searchsorted(samples.track, tracks, side="right") - 1
        wished = clock[first] + times - samples.times[first]
        row = np.clip(np.searchsorted(clock, wished) - 1, first, last)
        if not self.peers:
            self._release_keys_at(wished, clock)
        keys = np.flatnonzero(self.is_key)
        place, wish = np.unique(np.searchsorted(keys, row, side="right") - 1, return_index=True)
        is_open = ~samples.settled[keys[place]]
        start, end = keys[place[is_open]], keys[place[is_open] + 1]
        self.is_key[(yield from self._placer().mending_keys(start, end, times[wish[is_open]]))] = True
        was_split = start[np.cumsum(self.is_key)[end] - np.cumsum(self.is_key)[start] > 1]
        self._interpolation[was_split] = self.shaper.interpolation

    def _release_keys_at(self, wished: Floats, clock: Floats) -> None:
        """A key that lies off the motion just there is the error itself, so it gives way."""
        keys = np.flatnonzero(self.is_key)
        place = np.round(np.interp(wished, clock[keys], np.arange(len(keys)))).astype(int)
        released = self.shaper.release(keys[place[np.abs(clock[keys[place]] - wished) < _AT_KEY]])
        self.is_key[released] = False
        self._measured_to[released] = self._measured_to[keys[np.searchsorted(keys, released) - 1]] = -1

    def _gauge(self, keys: StoredKeys) -> Gauge:
        return Gauge(keys, self.samples, self.problem.poses, self.problem.form, self.problem.linear)

    def _placer(self) -> Placer:
        whole_share = _WHOLE_LINE if self.problem.linear and not self.problem.noisy else 0
        spare = self._spare_keys()[self.samples.track]
        return Placer(self.shaper, self.samples.times, self.samples.clock(), self._effort.gap, whole_share, spare)

    def _spare_keys(self) -> Floats:
        """For each track, how many more keys it may have."""
        spare: Floats = self._most_keys - np.bincount(self.samples.track[self.is_key], minlength=len(self._most_keys))
        return spare

    def _spans_to_fill(self) -> tuple[Ints, Ints]:
        """The spans that are neither settled, nor meant to be straight and well enough so."""
        knots = np.flatnonzero(self.samples.knot)
        at = np.flatnonzero(~self.samples.settled[knots])
        start, end = knots[at], knots[at + 1]
        straight = self.samples.style[start] == Interpolation.LINEAR
        straight[straight] = self.shaper.line_error(start[straight], end[straight]) <= self.shaper.allowed(
            start[straight]
        )
        self._interpolation[start[straight]] = Interpolation.LINEAR
        return start[~straight], end[~straight]

    def _measure(self) -> Steps[StoredKeys]:
        """Shape and measure the segments that are new."""
        problem, row = self.problem, np.flatnonzero(self.is_key)
        track, following = self.samples.track[row], np.roll(row, -1)
        self._is_given_up |= self._spare_keys() < 0
        is_new = (self._measured_to[row] != following) & ~self._is_given_up[track]
        interpolation: Ints = self._interpolation[row]
        interpolation[self._is_given_up[track]] = Interpolation.LINEAR  # which takes no shaping
        curved = np.flatnonzero((interpolation == Interpolation.BEZIER) & ~self.samples.settled[row])
        if len(at := curved[is_new[curved]]):
            self._shapes.put(row[at], self.shaper.shapes(row[at], following[at]))
        # A track's last key goes on as the one before it did, which is what a key added after it will follow.
        last = np.flatnonzero(np.diff(track, append=-1))
        interpolation[last] = np.where(np.diff(last, prepend=-1) > 1, interpolation[last - 1], Interpolation.BEZIER)
        if problem.linear:
            interpolation = of_one_kind(interpolation, self.shaper.values[row], track)
        keys = store(self.samples, self.shaper.values, row, interpolation, curved, self._shapes.take(row[curved]))
        if is_new.any():
            errors = yield from self._gauge(keys).errors(is_new)
            for name, column in vars(self._errors).items():
                column[row[is_new]] = getattr(errors, name)[is_new]
        self._measured_to[row] = following
        return keys


def _greatest(values: Floats, first: Ints) -> Ints:
    """For runs that begin at these places, where each has its greatest value."""
    greatest = np.maximum.reduceat(values, first).repeat(np.diff(first, append=len(values)))
    places = np.flatnonzero(~(values < greatest))
    return places[places.searchsorted(first)]


def _shaper(problem: Problem, numbers: Ints, effort: Effort) -> Steps[Shaper]:
    form, is_dense = problem.form, problem.noisy and problem.add_keys
    density = effort.density * (_LINE_DENSITY if problem.linear and problem.add_keys and not is_dense else 1)
    sampler = Sampler(problem.poses, form, problem.tolerance, density, problem.linear, is_dense)
    samples, values = yield from sampler.sample(problem.tracks, numbers, key_jumps=problem.add_keys)
    if is_dense and not problem.linear:
        return DenseShaper.of(samples, values, form, effort.goal + _MENDABLE)
    slopes = None if problem.linear else slopes_of(samples, values)
    for number in numbers:
        if gains := problem.tracks[number].end_gains:
            ends = np.searchsorted(samples.track, [number, number + 1]) - (0, 1)
            for array in (values, slopes.leaving, slopes.arriving) if slopes else (values,):
                array[ends] *= gains
    if slopes is None:
        return Shaper(samples, values, form, effort.goal)
    return HandleShaper(samples, values, form, effort.goal, slopes, problem.stretch)
