"""The fitter's last step: measure the stored keys against the motion, and find the very top of the error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..curves.arrays import Bools, Floats, Ints, as_stored, rows, runs
from ..curves.forms import Form
from ..curves.keys import FINEST, SAFE_GAP, SNAP, Interpolation
from ..curves.motion import Motion
from ..steps import Steps
from .lines import Lines
from .sampling import Samples
from .stored import StoredKeys

FAR_OFF = 4
"""A miss of so many tolerances takes keys about twice as dense."""
_LINE_PROBES = (0.21, 0.5, 0.79)
"""Where the errors of a straight line peak."""
_LINE_SEEN = 0.8
"""Those probes see at least this share of the worst error of a line, whatever its mix of bow and S."""
_PROBES_PER_SEGMENT = 24
"""The error of a segment has up to four humps, and six probes come close to the top of each."""
_OFF_GRID = 0.47
"""Where a probe lies in its step: near the middle, but never on the power-of-two grid that the fit has seen."""
_JUMP = 3 * FINEST
"""A hold shorter than this is the step at a jump, and has no inside to measure."""
_SNAP_ZONE = 1.5 * SNAP
"""Blender holds every key for an instant either side of it. See `Gauge.snaps`."""
_QUICK = 1 / 4
"""Motion that covers this share of the tolerance in that instant is measured there."""
_CLOSER_LOOKS, _CLOSER_PROBES = 4, 7
"""How often a peak is probed again, and at how many times. Each look is three times as close as the last."""
_DOUBT = 3
"""A peak is taken to rise up to this many times as far above three probes as the parabola through them does."""
_MARGIN = 0.002
"""The share that is added to an error for what the last look leaves, and for Blender's playing in float32."""
_AT_ONCE = 16_000
"""About this many samples are measured in a step, which keeps the arrays in the processor's cache."""
_LOST = 0.01
"""A miss for more frames than this is never excused as an instant."""
_NEGLIGIBLE = 1 / 100
"""An error under this share of the tolerance is mostly rounding, which has no top to find."""


@dataclass(frozen=True)
class Errors:
    """From each key to the next."""

    worst: Floats
    time: Floats
    """When the worst occurs."""
    overrun: Floats
    """For how many frames the error exceeds the tolerance."""


@dataclass(frozen=True)
class Gauge:
    """Measures keys. The worst error of each track is exact, and so is any other that may change a verdict."""

    keys: StoredKeys
    samples: Samples
    motion: Motion
    form: Form
    in_engines: bool
    """See `Lines`."""

    def errors(self, chosen: Bools) -> Steps[Errors]:
        """The errors at all keys, and after the chosen ones."""
        keys = self.keys
        at_keys = self.form.distance(self.form.poses(keys.values), rows(self.samples.poses, keys.row))
        errors = Errors(at_keys, keys.times.copy(), np.where(at_keys > self._tolerance, np.inf, 0))
        is_settled, is_held = self.samples.settled[keys.row], keys.interpolation == Interpolation.CONSTANT
        is_jump = is_held & (np.diff(keys.times, append=np.inf) < _JUMP)
        chosen = chosen & (np.diff(self._track, append=-1) == 0)
        if len(plain := np.flatnonzero(chosen & is_settled & ~is_jump)):
            seen = self._holds_and_lines(plain)
            errors.worst[plain] = np.maximum(errors.worst[plain], seen)
            errors.overrun[plain[seen > self._tolerance[plain]]] = np.inf
            is_settled[plain] = is_held[plain] | (seen < _LINE_SEEN * self._bar(errors)[plain])
        shaped = np.flatnonzero(chosen & ~is_settled)
        sizes = np.cumsum(np.maximum(keys.row[shaped + 1] - keys.row[shaped], _PROBES_PER_SEGMENT))
        for part in np.split(shaped, np.flatnonzero(np.diff(sizes // _AT_ONCE)) + 1) if len(shaped) else ():
            yield part[0] / len(keys.row)
            self._search(errors, part)
        broken = np.isnan(errors.worst)
        errors.worst[broken] = errors.overrun[broken] = np.inf
        return Errors(errors.worst * (1 + _MARGIN), errors.time, errors.overrun)

    def snaps(self) -> Floats:
        """How far the motion gets from each added key in the instant for which Blender holds it, where that matters.

        No choice of keys can help this error, but from about 1,000° a frame on it is the largest. Keys that crowd
        a knot are left out: they follow a vertical easing, which Blender itself plays with such a step.
        """
        samples, errors = self.samples, np.zeros(len(self.keys.row))
        gaps = np.diff(self.keys.times, prepend=-np.inf)
        crowd = np.cumsum((gaps >= SAFE_GAP) | (np.diff(self._track, prepend=-1) != 0))
        key = np.flatnonzero(np.bincount(crowd, samples.knot[self.keys.row])[crowd] == 0)
        row = self.keys.row[key]
        moved = self.form.distance(rows(samples.poses, row + 1), rows(samples.poses, row))
        key = key[moved * SNAP > _QUICK * samples.tolerance[row] * (samples.times[row + 1] - samples.times[row])]
        for side in (-SNAP, SNAP) if len(key) else ():
            wanted = self.motion(self._track[key], self.keys.times[key] + side)
            errors[key] = np.maximum(errors[key], self.form.distance(self.form.poses(self.keys.values[key]), wanted))
        return errors * (1 + _MARGIN)

    @cached_property
    def _track(self) -> Ints:
        return self.samples.track[self.keys.row]

    @cached_property
    def _tolerance(self) -> Floats:
        return self.samples.tolerance[self.keys.row]

    @cached_property
    def _durations(self) -> Floats:
        return np.diff(self.keys.times)

    def _bar(self, errors: Errors) -> Floats:
        """For each key, the error that a peak would have to pass to matter."""
        first = np.flatnonzero(np.diff(self._track, prepend=-1))
        worst = np.repeat(np.maximum.reduceat(errors.worst, first), np.diff(first, append=len(self._track)))
        # In noise every other probe is a peak, and a closer look at them all would only confirm the miss.
        is_lost = (errors.worst > FAR_OFF * self._tolerance) & (errors.overrun > _LOST)
        return np.where(is_lost, worst, np.clip(worst, _NEGLIGIBLE * self._tolerance, self._tolerance))

    def _holds_and_lines(self, key: Ints) -> Floats:
        keys = self.keys
        first, duration = keys.times[key], self._durations[key]
        is_line = keys.interpolation[key] == Interpolation.LINEAR
        lines = Lines(self.form, rows(keys.values, key), rows(keys.values, key + is_line), self.in_engines)
        # A hold is furthest off just before it ends.
        margin = 2 * np.maximum(FINEST, np.spacing(np.abs(first + duration).astype(np.float32)))
        probes = np.tile(np.array(_LINE_PROBES)[:, None], len(key))
        probes[-1, ~is_line] = np.maximum(1 - margin / duration, 0)[~is_line]
        each, track = np.arange(len(key)), self._track[key]
        return np.asarray(
            np.max([lines.error(each, x, self.motion(track, first + x * duration)) for x in probes], axis=0)
        )

    def _search(self, errors: Errors, shaped: Ints) -> None:
        """Probe these segments all along, then ever closer around the peaks that might matter."""
        keys = self.keys
        play = partial(keys.segments(shaped).values, rows(keys.values, shaped))
        segment, times, row, frames = _along(self.samples.times, keys.row[shaped], keys.row[shaped + 1])
        # The motion may turn a corner at a sample, so no parabola reaches across one.
        middle: Ints = np.flatnonzero(frames)
        wanted = rows(self.samples.poses, row)
        wanted[middle] = self.motion(self._track[shaped[segment[middle]]], times[middle])
        for look in range(_CLOSER_LOOKS + 1):
            key = shaped[segment]
            missed = self._missed(play, segment, key, times, wanted)
            over = missed > self._tolerance[key]
            _record(errors, key, times, missed, frames * over)
            if look == _CLOSER_LOOKS:
                return
            if not len(middle := self._peaks_to_look_at(errors, key[middle], middle, *_tops(times, missed, middle))):
                return
            low, high = times[middle - 1], times[middle + 1]
            times = as_stored(np.linspace(low, high, _CLOSER_PROBES, axis=1).ravel())
            segment = np.repeat(segment[middle], _CLOSER_PROBES)
            frames = np.outer(high - low, np.pad(np.full(_CLOSER_PROBES - 2, 1 / (_CLOSER_PROBES - 1)), 1)).ravel()
            middle, wanted = np.flatnonzero(frames), self.motion(self._track[shaped[segment]], times)

    def _peaks_to_look_at(self, errors: Errors, key: Ints, probe: Ints, seen: Floats, rise: Floats) -> Ints:
        """Those of these probes around which the error might pass the worst so far, or the tolerance for long."""
        bar = self._bar(errors)[key]
        might_matter = (seen + _DOUBT * rise > bar) & (rise > _MARGIN / 4 * bar)
        of_unknown_length = (seen > self._tolerance[key]) & (errors.overrun[key] == 0)
        closer = might_matter | of_unknown_length
        # The others may come to matter once the worst has been mended, so they count with their doubt.
        np.maximum.at(errors.worst, key[~closer], np.minimum(seen + _DOUBT / 2 * rise, bar)[~closer])
        return np.asarray(probe[closer])

    def _missed(
        self, play: Callable[[Ints, Floats], Floats], segment: Ints, key: Ints, times: Floats, wanted: Floats
    ) -> Floats:
        keys, form = self.keys, self.form
        elapsed, duration = times - keys.times[key], self._durations[key]
        x = elapsed / duration
        if self.in_engines:
            missed = Lines(form, keys.values[:-1], keys.values[1:], self.in_engines).error(key, x, wanted)
        else:
            missed = form.distance(form.poses(play(segment, x)), wanted)
        from_key = np.minimum(elapsed, duration - elapsed)
        missed[(from_key > 0) & (from_key < _SNAP_ZONE)] = 0
        return missed


def _record(errors: Errors, key: Ints, times: Floats, missed: Floats, frames_over: Floats) -> None:
    """Take in probes, which come in the order of their keys."""
    first = np.flatnonzero(np.diff(key, prepend=-1))
    at = key[first]
    errors.worst[at] = np.maximum(errors.worst[at], np.maximum.reduceat(missed, first))
    errors.overrun[at] = np.maximum(errors.overrun[at], np.add.reduceat(frames_over, first))
    is_worst = missed == errors.worst[key]
    errors.time[key[is_worst]] = times[is_worst]


def _tops(times: Floats, missed: Floats, middle: Ints) -> tuple[Floats, Floats]:
    """The highest of three probes around each middle one, and how far a parabola through them rises above that."""
    before, after = np.maximum([times[middle] - times[middle - 1], times[middle + 1] - times[middle]], 1e-12)
    left, center, right = missed[middle - 1], missed[middle], missed[middle + 1]
    climb = (center - left) / before
    bend = np.minimum(((right - center) / after - climb) / (before + after), -1e-30)
    slope = climb + bend * before
    top = np.clip(-slope / (2 * bend), -before, after)
    seen = np.maximum(np.maximum(left, right), center)
    return seen, np.where((top > -before) & (top < after), center + top * (slope + bend * top) - seen, 0)


def _along(times: Floats, start: Ints, end: Ints) -> tuple[Ints, Floats, Ints, Floats]:
    """Every sample of each segment, and probes between them.

    Returns their segments, their times, the samples that they follow, and the frames that each probe stands for.
    """
    segment, place = runs(end - start + 1)
    row = start[segment] + place
    duration = times[np.minimum(row + 1, end[segment])] - times[row]
    counts = np.ceil(duration / (times[end] - times[start])[segment] * _PROBES_PER_SEGMENT).astype(int)
    interval, place = runs(counts + 1)
    frames = (duration / np.maximum(counts, 1))[interval] * (place > 0)
    row = row[interval]
    return segment[interval], as_stored(times[row] + (place - 1 + _OFF_GRID) * frames), row, frames
