"""The fitter's first step: sample each track until straight lines between the samples follow it closely."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..curves.arrays import Bools, Floats, Ints, as_stored, rows, runs
from ..curves.forms import Form
from ..curves.keys import FINEST, SAFE_GAP, SNAP, Interpolation, KeyType
from ..curves.motion import Motion, Track
from ..steps import Steps
from .lines import Lines

_MAX_SAMPLES = 6_000_000
"""Of one batch: about a gigabyte of working arrays."""
_MOST_PASSES = 12
"""Of refining. A few reach the finest step; the rest follow what the new samples bring to light."""
_MOST_PARTS = 16
"""That one pass cuts an interval into, so that samples close in on a corner instead of filling all around it."""
_LEAST_PARTS = 4
"""That a span is cut into. With fewer, an S-shaped move could pass for a straight line."""
_SLOPE_INSET = 1 / 16
"""The share of an interval at which the slope beside a knot is read: close to it, yet clear of rounding."""
_CLEARANCE = 1 / 4
"""The share of a step that a new sample keeps from the old ones."""
_LINE_PROBES = (0.25, 0.75)
"""Two probes see both a bow and an S."""
_JUMP_STEPS = 2.5
"""An interval shorter than this many finest steps cannot be divided further."""
_JUMP_SPEED = 5
"""A move in such an interval is a jump if it is this many times as fast as the moves beside it."""
_ALONE = 5
"""A corner stands alone if it is this many times as sharp as those beside it. A spike of noise is twice as sharp."""
_BESIDE = 1.5
"""The frames either side that this takes in: as far as the next key of dense data."""

# Shares of the tolerance.
_AT_GIMBAL_LOCK = 1 / 4
"""What a pose may give up to keep its numbers calm at gimbal lock. The rest is left for the segments."""
_SURELY_STRAIGHT = 0.6
"""A line this close at its probes is within the tolerance between them too."""
_NO_BEND = 1 / 32
"""A sample this close to the line between its neighbors asks for no more, at any density."""
_SLIGHT_CORNER, _SHARP_CORNER = 1 / 8, 1
"""In dense data, the intervals beside a sample that strays this far are halved, and quartered."""
_LEAST_BOUNCE = 1
"""A smooth key can round off a corner whose sample strays less."""
_LEAST_JUMP = 1 / 4
"""A curve can run through a smaller jump."""
_STILL = 1 / 100
"""Motion that drifts less than this before a jump is a hold."""
_HOLD_DRIFT = 0.85
"""How far the motion may drift while the key before a jump holds."""


@dataclass
class Samples:
    """Samples of many tracks, ordered by track and then time. An *interval* runs from a row to the next."""

    track: Ints
    times: Floats
    poses: Floats
    knot: Bools
    key_type: Ints
    style: Ints
    """The `Track.style` of the interval after each row."""
    settled: Bools
    """Whether that interval needs no samples: a hold, a proven straight line, or the end of a track."""
    tolerance: Floats
    corner: Bools
    """Whether the motion is taken to turn a corner here, which no more samples would straighten."""

    def clock(self) -> Floats:
        """One ascending time for all tracks, so that one search serves them all."""
        return np.cumsum(np.where(np.diff(self.track, prepend=-1), 1, np.diff(self.times, prepend=0)))

    def take(self, index: Ints) -> "Samples":
        """Only these rows."""
        return Samples(*(rows(getattr(self, column.name), index) for column in fields(self)))


@dataclass(frozen=True)
class Sampler:
    """Samples one motion for one form."""

    motion: Motion
    form: Form
    tolerance: Floats
    """For each track."""
    density: float
    in_engines: bool
    """See `Lines`."""
    dense: bool
    """Whether the motion is dense data, which turns a small corner at each of its keys."""

    def sample(self, tracks: Sequence[Track], numbers: Ints, *, key_jumps: bool) -> Steps[tuple[Samples, Floats]]:
        """Samples of the tracks with these numbers, and their channel values."""
        samples, pace = self._at_knots(tracks, numbers)
        yield 0.0
        self._settle_lines(samples, pace)
        samples = yield from self._fill(samples, pace)
        if self.dense:
            samples = self._between_corners(*(yield from self._refine(samples, shortest=1)))
        samples, values = yield from self._refine(samples)
        if key_jumps and (stepped := self._step_at_jumps(samples)) is not samples:
            samples, values = stepped, self._unwrap(stepped)
        first = np.flatnonzero(np.diff(samples.track, prepend=-1))
        scale, offset = self.form.respelling(values[first], np.array([tracks[number].start for number in numbers]))
        counts = np.diff(first, append=len(values))
        return samples, values * np.repeat(scale, counts, axis=0) + np.repeat(offset, counts, axis=0)

    def _unwrap(self, samples: Samples) -> Floats:
        return self.form.unwrap(samples.poses, samples.times, samples.track, _AT_GIMBAL_LOCK * samples.tolerance)

    def _at_knots(self, tracks: Sequence[Track], numbers: Ints) -> tuple[Samples, Floats]:
        columns = zip(*(_first_rows(tracks[number]) for number in numbers), strict=True)
        parts = [list(column) for column in columns]
        track = np.repeat(numbers, [len(times) for times in parts[0]])
        times, knot, key_type, style, pace = map(np.concatenate, parts)
        settled = (style == Interpolation.CONSTANT) | (np.diff(track, append=-1) != 0)
        samples = Samples(
            track, times, self.motion(track, times), knot, key_type, style, settled, self.tolerance[track], knot.copy()
        )
        return samples, pace / self.density

    def _settle_lines(self, samples: Samples, pace: Floats) -> None:
        """Dense keys mostly need no more than straight lines, which two probes can tell."""
        duration = np.diff(samples.times, append=np.inf)
        between_knots = samples.knot & np.roll(samples.knot, -1)
        at = np.flatnonzero(
            (samples.style == Interpolation.LINEAR) & ~samples.settled & between_knots & (duration <= pace)
        )
        if not len(at):
            return
        values = self._unwrap(samples)
        lines = Lines(self.form, rows(values, at), rows(values, at + 1), self.in_engines)
        straight = np.ones(len(at), bool)
        for x in _LINE_PROBES:
            wanted = self.motion(samples.track[at], samples.times[at] + x * duration[at])
            missed = lines.error(np.arange(len(at)), np.full(len(at), x), wanted)
            straight &= missed < _SURELY_STRAIGHT * samples.tolerance[at]
        samples.settled[at[straight]] = True

    def _fill(self, samples: Samples, pace: Floats) -> Steps[Samples]:
        """Even samples across each span, and one close to either end, from which the slope there is read."""
        at = np.flatnonzero(~samples.settled)
        parts = np.where(samples.knot[at] & samples.knot[at + 1], _LEAST_PARTS, 1) * self.density
        samples = self._subdivide(samples, at, np.minimum(pace[at], np.diff(samples.times)[at] / parts))
        yield 0.0
        at = np.flatnonzero(~samples.settled)
        inset = np.maximum(np.diff(samples.times)[at] * _SLOPE_INSET, _finest(samples.times[at]))
        times = as_stored(np.column_stack([samples.times[at] + inset, samples.times[at + 1] - inset]))
        wanted = np.column_stack([samples.knot[at], samples.knot[at + 1]]) & (times[:, :1] < times[:, 1:])
        return self._insert(samples, np.repeat(at, 2)[wanted.ravel()], times[wanted])

    def _refine(self, samples: Samples, shortest: float = 0) -> Steps[tuple[Samples, Floats]]:
        """Add samples wherever one strays from the line between its neighbors."""
        for _ in range(_MOST_PASSES):
            yield 0.0
            values = self._unwrap(samples)
            stray, duration = self._strays(samples, values), np.diff(samples.times, append=np.inf)
            allowed = 1 / self.density**2
            # On a parabola, these steps keep the lines within half of what is allowed.
            at = np.flatnonzero(stray > max(allowed / 8, _NO_BEND))
            step = np.sqrt(2 * allowed * duration[at - 1] * duration[at] / stray[at])
            steps = np.full(len(duration), np.inf)
            steps[at] = step
            steps[at - 1] = np.minimum(steps[at - 1], step)
            steps = np.maximum(steps, shortest)
            at = np.flatnonzero(steps < duration)
            finer = self._subdivide(samples, at, np.maximum(steps[at], duration[at] / _MOST_PARTS))
            if finer is samples:
                return samples, values
            samples = finer
        return samples, self._unwrap(samples)

    def _strays(self, samples: Samples, values: Floats) -> Floats:
        """How far each sample is from the line between its neighbors, as a share of the tolerance."""
        at = np.flatnonzero(~samples.corner & ~samples.settled)
        times, start, stray = samples.times, rows(values, at - 1), np.zeros(len(values))
        share = (times[at] - times[at - 1]) / (times[at + 1] - times[at - 1])
        chord = start + share[:, None] * (rows(values, at + 1) - start)
        stray[at] = self.form.distance(self.form.poses(chord), rows(samples.poses, at)) / samples.tolerance[at]
        return stray

    def _between_corners(self, samples: Samples, values: Floats) -> Samples:
        """A smooth curve that meets the corners of dense data swings out between them, so look there too.

        A corner that stands alone is meant, as in a bounce, and becomes a knot.
        """
        stray = self._strays(samples, values)
        at, clock = np.flatnonzero(stray > _LEAST_BOUNCE), samples.clock()
        first = np.minimum(np.searchsorted(clock, clock[at] - _BESIDE), at - 1)
        last = np.maximum(np.searchsorted(clock, clock[at] + _BESIDE) - 1, at + 1)
        corner, place = runs(last - first + 1)
        other = first[corner] + place
        rivals = np.bincount(corner, _ALONE * stray[other] >= stray[at[corner]], len(at)) - 1
        samples.knot[at[rivals == 0]] = True
        samples.corner[:] = True
        sharpest = np.maximum(stray[:-1], stray[1:])
        at = np.flatnonzero((sharpest > _SLIGHT_CORNER) & ~samples.settled[:-1])
        return self._subdivide(samples, at, np.diff(samples.times)[at] / np.where(sharpest[at] > _SHARP_CORNER, 4, 2))

    def _subdivide(self, samples: Samples, at: Ints, step: Floats) -> Samples:
        """Sample these intervals on a power-of-two grid, which holds the whole frames and is exact in float32."""
        start, end = samples.times[at], samples.times[at + 1]
        finest = _finest(np.maximum(np.abs(start), np.abs(end)))
        step = np.maximum(2 ** np.floor(np.log2(np.maximum(step, FINEST))), finest)
        clearance = np.maximum(np.minimum(_CLEARANCE * step, SAFE_GAP), 0.9 * finest)  # a finest step, less rounding
        first = np.ceil((start + clearance) / step)
        counts = np.maximum(np.floor((end - clearance) / step) - first + 1, 0).astype(int)
        if len(samples.times) + counts.sum() > _MAX_SAMPLES:
            return samples  # the final measurement will find the fit wanting
        run, place = runs(counts)
        return self._insert(samples, at[run], (first[run] + place) * step[run])

    def _insert(self, samples: Samples, after: Ints, times: Floats) -> Samples:
        if not len(times):
            return samples
        grown = samples.take(
            np.repeat(np.arange(len(samples.times)), np.bincount(after, minlength=len(samples.times)) + 1)
        )
        new = after + 1 + np.arange(len(after))
        grown.times[new] = times
        grown.poses[new] = self.motion(samples.track[after], times)
        grown.knot[new] = grown.corner[new] = False
        grown.key_type[new] = KeyType.GENERATED
        return grown

    def _step_at_jumps(self, samples: Samples) -> Samples:
        """Where the finest step still shows a jump, hold the pose from just before it."""
        if not len(jumps := self._jumps(samples)):
            return samples
        samples.knot[jumps + 1] = True
        knots = np.flatnonzero(samples.knot)
        keep = np.ones(len(samples.times), bool)
        for jump, knot in zip(jumps, knots[np.searchsorted(knots, jumps, side="right") - 1], strict=True):
            hold = self._hold_before(samples, jump, knot)
            keep[hold + 1 : jump + 1] = False
            samples.knot[hold] = samples.settled[hold] = True
            samples.style[hold] = Interpolation.CONSTANT
        return samples.take(np.flatnonzero(keep))

    def _jumps(self, samples: Samples) -> Ints:
        """The intervals that cannot be divided, and in which the motion goes far faster than beside them."""
        duration = np.diff(samples.times, append=np.inf)
        tiny = ~samples.settled & (duration < _JUMP_STEPS * _finest(samples.times))
        if not tiny.any():
            return np.empty(0, int)
        moved = np.append(self.form.distance(samples.poses[1:], samples.poses[:-1]), 0)
        speed = np.where(samples.settled, 0, moved / np.maximum(duration, FINEST))
        nearby = np.maximum(np.roll(speed, 1) * ~samples.knot, np.roll(speed * ~samples.knot, -1))
        return np.flatnonzero(tiny & (moved > _LEAST_JUMP * samples.tolerance) & (speed > _JUMP_SPEED * nearby))

    def _hold_before(self, samples: Samples, jump: int, knot: int) -> int:
        """The row to hold until a jump: the last knot if nothing moves since, or else one clear of the jump."""
        drift = self.form.distance(samples.poses[knot : jump + 1], samples.poses[jump]) / samples.tolerance[jump]
        if drift.max() < _STILL:
            return knot
        still = np.flatnonzero(drift > _HOLD_DRIFT).max(initial=-1) + 1
        safe = np.searchsorted(samples.times[knot:jump], samples.times[jump + 1] - SAFE_GAP, "right") - 1
        return knot + max(int(still), int(safe), 0)


def _finest(times: Floats) -> Floats:
    """The shortest step that float32 frames can take at these times."""
    step: Floats = np.maximum(np.spacing(np.abs(times).astype(np.float32)).astype(float), FINEST)
    return step


def _first_rows(track: Track) -> tuple[Floats, Bools, Ints, Ints, Floats]:
    """Time, knot flag, key type, style and pace of a track's knots and landmarks."""
    count = len(track.knots)
    times, knot = as_stored(np.asarray(track.knots)), np.ones(count, bool)
    key_type, style, pace = np.empty(count, np.uint8), np.ones(count, np.uint8), np.ones(count)
    key_type[:], style[:-1], pace[:-1] = track.key_types, track.style, track.pace
    if track.landmarks is None or count < 2:
        return times, knot, key_type, style, pace
    times = np.concatenate([times, _clear_landmarks(track.landmarks, times, style)])
    order = times.argsort(kind="stable")
    knot = order < count
    span = knot.cumsum() - 1
    key_type = np.where(knot, key_type[span], np.uint8(KeyType.GENERATED))
    return times[order], knot, key_type, style[span], pace[span]


def _clear_landmarks(landmarks: Floats, knots: Floats, style: Ints) -> Floats:
    """Those that lie between the knots, in no hold, and clear of each other."""
    # Imported keys often miss their frame by the rounding of a time in seconds.
    frames = landmarks.round()
    marks = np.sort(as_stored(np.where(np.abs(landmarks - frames) < SNAP, frames, landmarks)))
    span = knots[1:-1].searchsorted(marks)
    clear = np.minimum(marks - knots[span], knots[span + 1] - marks) > FINEST
    clear[1:] &= marks[1:] - marks[:-1] > FINEST
    return np.asarray(marks[clear & (style[span] != Interpolation.CONSTANT)])
