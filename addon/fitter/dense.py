"""Bézier segments for dense data, such as motion capture. Their keys lie near the samples rather than on them.

A candidate keeps the value and slope of its first key. Least squares gives those of the second, from the samples up to
it and a little beyond, and picks each channel's handle lengths from a table. The probes lie at fixed fractions of
the segment, so all of that is worked out beforehand, and a candidate is one matrix product.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np

from ..curves import bezier
from ..curves.arrays import Bools, Floats, Ints, lengths, rows
from ..curves.forms import Form
from ..curves.keys import MIN_HANDLE, Interpolation
from .sampling import Samples
from .segments import Segments, Shaper
from .slopes import slopes_of

_LENGTHS = bezier.THIRD + 0.075 * (np.arange(-3, 7) - 0.25)
"""The handle lengths to choose from, 0.09 to 0.76. Six cost 5% more keys than these ten.

No two add up to two thirds. Time would then be all but a parabola of the parameter, and Blender's formula for cubics
loses its digits: it plays such a segment roughly, and as zero just beside a key.
"""
_LEAVING, _ARRIVING = (np.append(bezier.THIRD, grid) for grid in np.meshgrid(_LENGTHS, _LENGTHS))
"""All pairs, after the even one."""
_INSIDE = (np.arange(12) + 0.5) / 12
"""The probes of a segment: three for each number that it is free to choose."""
_AHEAD = (np.arange(4) + 0.5) / 4 * 0.3
"""The probes past its end. Without them a key would suit the segment before it, and spoil the one after."""
_PROBES = np.concatenate([_INSIDE, 1 + _AHEAD])
_PINNED = 1e3
"""The weight of a value or a slope that is given, beside a probe's."""
_EVEN_ENOUGH = 1 / 10
"""Uneven handles must bring a channel closer by this share of the goal, so that calm ones stay at a third."""
_CORNER_FRAMES = 1.5
"""Where no smooth segment even this short will do, its keys may become corners."""
_ROOMY = MIN_HANDLE / _LENGTHS.min()
"""Blender would lengthen the handles of a shorter segment, which only a straight one survives."""
_CLEAN = 0.4
"""Clean data bends at each sample as at the last, within this share on average. Noise comes to about 1.8."""
_TABLE_STEPS = 1024
"""Lines between this many entries give a segment's parameter to about five digits."""

_OPEN, _CORNER, _SMOOTH = range(3)
"""What is given of a key: nothing yet, its value, or its value and slope."""


@dataclass(frozen=True)
class DenseShaper(Shaper):
    """`values` and `slopes` hold the key from the last candidate that ended on each row and met the goal."""

    data: Floats
    """The values of the samples."""
    data_slopes: Floats
    slopes: Floats
    given: Ints
    is_loose: Bools
    """Whether the segment from each row has corners, whatever the samples say."""
    clock: Floats
    span_end: Ints
    """The next knot after each row. Nothing past it bears on a segment."""

    interpolation = Interpolation.BEZIER
    power = 2.5

    @classmethod
    def of(cls, samples: Samples, values: Floats, form: Form, goal: float) -> Self:
        """A shaper for which every knot is a corner."""
        knots = np.flatnonzero(samples.knot)
        span_end = knots[np.minimum(np.cumsum(samples.knot), len(knots) - 1)]
        given, slopes = np.where(samples.knot, _CORNER, _OPEN), slopes_of(samples, values).leaving
        return cls(
            samples,
            values.copy(),
            form,
            goal,
            values,
            slopes,
            slopes.copy(),
            given,
            np.zeros(len(given), bool),
            samples.clock(),
            span_end,
        )

    def clean_tracks(self) -> Ints:
        """The tracks of smooth curves without noise. Keys on the motion may follow those in fewer steps."""
        row = np.flatnonzero(self.samples.corner)
        track, clock, count = self.samples.track[row], self.clock[row, None], self.samples.track[-1] + 1
        bends = np.diff(np.diff(rows(self.data, row), axis=0) / np.diff(clock, axis=0), axis=0) / (
            clock[2:] - clock[:-2]
        )
        counts = (track[3:] == track[:-3]) & (self.samples.style[row[1:-2]] == Interpolation.BEZIER)
        change, size = (
            np.bincount(track[3:], counts * lengths(each), count) for each in (np.diff(bends, axis=0), bends[1:])
        )
        return np.flatnonzero(change < _CLEAN * size)

    def pin(self, keys: Ints) -> None:
        """Keep the values and slopes that these keys have now."""
        self.given[keys[self.given[keys] == _OPEN]] = _SMOOTH

    def anchor(self, keys: Ints) -> None:
        """Give these keys the data's own values and slopes."""
        keys = keys[self.given[keys] == _OPEN]
        self.values[keys], self.slopes[keys], self.given[keys] = self.data[keys], self.data_slopes[keys], _SMOOTH

    def release(self, keys: Ints) -> Ints:
        """Open those of these keys that are not on the data."""
        released: Ints = keys[(self.values[keys] != self.data[keys]).any(axis=1)]
        self.given[released] = _OPEN
        return released

    def loosen(self, start: Ints, end: Ints) -> Ints:
        """Between neighboring frames, corners are better than a key."""
        start = start[(self._durations(start, end) <= _CORNER_FRAMES) & ~self.is_loose[start]]
        self.is_loose[start] = True
        return start

    def shapes(self, start: Ints, end: Ints) -> Segments:
        """The segments between pinned keys."""
        candidate = self._solved(start, end, self.given[start] == _CORNER, self.given[end])
        if len(short := np.flatnonzero(self._durations(start, end) <= _CORNER_FRAMES)):
            candidate.put(short, self._best(start[short], end[short])[0])
        return candidate.segments(self._durations(start, end))

    def _tried(self, start: Ints, end: Ints) -> Floats:
        candidate, error = self._best(start, end)
        kept = np.flatnonzero((error <= self.allowed(start)) & (self.given[end] == _OPEN))
        self.values[end[kept]] = rows(self.values, start[kept]) + rows(candidate.change, kept)
        self.slopes[end[kept]] = rows(candidate.arrives, kept)
        return error

    def _unseen(self, intervals: Ints) -> Floats:
        """Nothing, as dense data has samples between its keys wherever it bends."""
        return np.zeros(len(intervals))

    def _best(self, start: Ints, end: Ints) -> tuple["_Candidates", Floats]:
        free, given = self.given[start] == _CORNER, self.given[end]
        candidate = self._solved(start, end, free, given)
        error = self._error(candidate, start, end)
        misses = (error > self.allowed(start)) | self.is_loose[start]
        at = np.flatnonzero(misses & (self._durations(start, end) <= _CORNER_FRAMES))
        if len(at):
            start, end = start[at], end[at]
            cornered = self._solved(start, end, np.ones(len(at), bool), np.minimum(given[at], _CORNER))
            candidate.put(at, cornered)
            error[at] = self._error(cornered, start, end)
        return candidate, error

    def _solved(self, start: Ints, end: Ints, free: Bools, given: Ints) -> "_Candidates":
        """The best segments, where those that are `free` choose their first slope too."""
        duration, first = self._durations(start, end)[:, None], rows(self.values, start)
        # Any handles play a line exactly, so the one that the first key leaves along can be taken out.
        line = rows(self.slopes, start) * duration
        handles, solution = self._least_squares(self._wanted(start, end, line), start, 2 * given + free)
        change, arrives, leaves = solution.transpose(2, 0, 1) + line
        change = np.where(given[:, None] == _OPEN, change, rows(self.values, end) - first)
        arrives = np.where(given[:, None] == _SMOOTH, rows(self.slopes, end), arrives / duration)
        candidate = _Candidates(handles, leaves / duration, arrives, change)
        if self.form.is_rotation and len(self.form.angles) < 3:
            candidate.normalize(first, slice(len(self.form.angles), None), given == _OPEN)
        if (tiny := duration[:, 0] < _ROOMY).any():
            candidate.leaves[tiny] = candidate.arrives[tiny] = (candidate.change / duration)[tiny]
        return candidate

    def _wanted(self, start: Ints, end: Ints, line: Floats) -> Floats:
        """(segment, channel, the probes and then the end's value and slope), less a line from the first key."""
        duration, first = self._durations(start, end)[:, None], rows(self.values, start)
        wanted = np.empty((*first.shape, len(_PROBES) + 2))
        wanted[..., :-2] = (
            self._probed(start, duration).transpose(0, 2, 1) - first[..., None] - line[..., None] * _PROBES
        )
        wanted[..., -2] = rows(self.values, end) - first - line
        wanted[..., -1] = rows(self.slopes, end) * duration - line
        return wanted

    def _least_squares(self, wanted: Floats, start: Ints, cases: Ints) -> tuple[Ints, Floats]:
        """`_Table.solve`, with the table for each segment's case."""
        handles, solution = np.empty(wanted.shape[:2], int), np.empty((*wanted.shape[:2], 3))
        head_start = len(_INSIDE) * (_EVEN_ENOUGH * self.allowed(start)) ** 2
        for case in np.flatnonzero(np.bincount(cases)):
            at = np.flatnonzero(cases == case)
            handles[at], solution[at] = _table(*divmod(int(case), 2)).solve(wanted[at], head_start[at])
        return handles, solution

    @cached_property
    def _row_numbers(self) -> Floats:
        return np.arange(len(self.clock), dtype=float)

    def _probed(self, start: Ints, duration: Floats) -> Floats:
        """The data at the probes: (segment, probe, channel). Past a knot it goes on as its own mirror image."""
        knot = self.span_end[start]
        clock, limit = self.clock[start, None] + duration * _PROBES, self.clock[knot, None]
        beyond = clock > limit
        clock = np.where(beyond, 2 * limit - clock, clock)
        place = np.interp(clock, self.clock, self._row_numbers)  # quicker than a search, as probes lie close together
        row = place.astype(int)
        before = rows(self.data, row)
        probed: Floats = before + (place - row)[..., None] * (self.data.take(row + 1, axis=0, mode="clip") - before)
        if beyond.any():
            probed = np.where(beyond[..., None], 2 * rows(self.data, knot)[:, None] - probed, probed)
        return probed

    def _error(self, candidate: "_Candidates", start: Ints, end: Ints) -> Floats:
        shapes, first = candidate.segments(self._durations(start, end)), rows(self.values, start)
        # With a row for each channel, NumPy's inner loops are long.
        powers, offsets = (
            bezier.powers(shapes.first.T, shapes.second.T, shapes.change.T),
            candidate.handles.T * (_TABLE_STEPS + 1),
        )

        def missed(segment: Ints, x: Floats, wanted: Floats) -> Floats:
            parameters, rates = _parameters()
            place = x * _TABLE_STEPS
            step = place.astype(int)
            entry = offsets.take(segment, axis=1) + step
            u = parameters.take(entry) + rates.take(entry) * (place - step)
            played = bezier.polynomial(u, powers.take(segment, axis=2)) + first.T.take(segment, axis=1)
            return self.form.distance(self.form.poses(played.T), wanted)

        return self._worst(missed, start, end)


@dataclass
class _Candidates:
    """A row of channels for each segment."""

    handles: Ints
    """Places in `_LEAVING` and `_ARRIVING`."""
    leaves: Floats
    """The slope at the first key."""
    arrives: Floats
    change: Floats

    def put(self, index: Ints, others: "_Candidates") -> None:
        for name, column in vars(self).items():
            column[index] = getattr(others, name)

    def normalize(self, first: Floats, channels: slice, which: Bools) -> None:
        """Bring the quaternion or the axis of some last keys to unit length, as if they had been posed."""
        last = (first + self.change)[:, channels]
        length = np.where(which, np.maximum(lengths(last), 1e-9), 1)[:, None]
        self.change[:, channels] = last / length - first[:, channels]
        self.arrives[:, channels] /= length

    def segments(self, duration: Floats) -> Segments:
        leaving, arriving, run = _LEAVING[self.handles], _ARRIVING[self.handles], duration[:, None]
        first, second = leaving * run * self.leaves, self.change - arriving * run * self.arrives
        return Segments(leaving, arriving, first, second, self.change, np.zeros(len(run), np.uint8))


@dataclass(frozen=True)
class _Table:
    """Least squares for every pair of handle lengths. What is wanted is the probes, the end value and the end slope."""

    basis: Floats
    """What the segments can make of it: (wanted, direction, pair), orthonormal for each pair."""
    solutions: Floats
    """(pair, unknown, wanted), for the change, the last slope and the first slope."""

    def solve(self, wanted: Floats, head_start: Floats) -> tuple[Ints, Floats]:
        """For (segment, channel, wanted): the pair that explains the most, and its solution."""
        size, directions, pairs = self.basis.shape
        # A product for each segment: for a single large one, BLAS wakes threads that then spin on the other cores.
        parts = (wanted @ self.basis.reshape(size, -1)).reshape(*wanted.shape[:2], directions, pairs)
        explained = np.einsum("scdp,scdp->scp", parts, parts)
        explained[..., 0] += head_start[:, None]
        pair = explained.argmax(axis=-1)
        return pair, np.einsum("scuw,scw->scu", rows(self.solutions, pair), wanted)


@cache
def _table(given: int, free: int) -> _Table:
    inside, size = len(_INSIDE), len(_PROBES) + 2
    leaving, arriving = _LEAVING[:, None], _ARRIVING[:, None]
    u = bezier.parameter(_INSIDE[None], leaving, arriving)
    effects = np.zeros((len(u), size, 3))
    effects[:, :inside] = np.stack(
        [u * u * (3 - 2 * u), -3 * arriving * u * u * (1 - u), 3 * leaving * u * (1 - u) ** 2], axis=-1
    )
    effects[:, inside:-1, 0], effects[:, inside:-2, 1], effects[:, -1, 1] = 1, _AHEAD, 1
    weights = np.diag([*(np.arange(size - 2) < inside), _PINNED * (given != _OPEN), _PINNED * (given == _SMOOTH)])
    if given == _OPEN:
        # The next segment is free to bend, so what a bend explains of the probes ahead does not count.
        bend = _AHEAD**2 / lengths(_AHEAD**2)
        weights[inside:-2, inside:-2] = np.eye(len(bend)) - np.outer(bend, bend)
    weighted = weights @ effects[..., : 2 + free]
    directions, triangle = np.linalg.qr(weighted)
    basis = weights @ directions
    solutions = np.zeros((len(u), 3, size))
    solutions[:, : 2 + free] = np.linalg.solve(triangle, basis.transpose(0, 2, 1))
    return _Table(np.ascontiguousarray(basis.transpose(1, 2, 0)), solutions)


@cache
def _parameters() -> tuple[Floats, Floats]:
    """For every pair of handle lengths in turn, the parameter at even steps of time, and its change to the next."""
    steps = np.linspace(0, 1, _TABLE_STEPS + 1)
    times = bezier.cubic(steps, _LEAVING[:, None], 1 - _ARRIVING[:, None], 1.0)
    parameters = np.array([np.interp(steps, row, steps) for row in times])
    return parameters.ravel(), np.diff(parameters, append=1).ravel()
