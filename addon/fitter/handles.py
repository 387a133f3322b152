"""Bézier segments between keys that lie on the motion: the handles that follow it best."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..curves import bezier
from ..curves.arrays import Bools, Floats, Ints, lengths, rows
from ..curves.keys import MIN_HANDLE, Ease, Interpolation
from .segments import Segments, Shaper
from .slopes import Slopes

_SPREAD = (np.arange(14)[:, None] + 0.5) / 14
"""The samples of a segment that its handles are fitted to, as shares of them all. All of them judge the result."""
_HANDLE_RANGE = (0.05, 0.9)
"""Shares of a segment. Shorter handles are hard to grab, and longer ones make time all but stand still."""
_HOPELESS = 300
"""Better handles never make up for an error of this many times the goal."""
_STRETCH_INTERVALS = 5
"""A segment needs more intervals than this before handle lengths are fitted, or they would swing between samples."""
_STRETCH_STEPS = 7
"""Gauss-Newton steps. Later ones hardly save a key."""
_STRETCH_DAMPING = 3e-4
"""Where the two handles have nearly the same effect, this keeps them from running off against each other."""
_LONGEST_STEP = 0.15
"""The share of a segment by which a step may change a handle: the linear model holds no further."""
_SLOWEST_TIME = 0.05
"""A floor for the rate of time along a segment, by which Newton's method divides."""
_EVEN_ENOUGH = 1 / 10
"""A channel within this share of the goal keeps its handles, so that most stay at a third."""
_ROOMY = 4 * MIN_HANDLE
"""Blender would lengthen the handles of a shorter segment, which only a straight one survives."""
_STEEP = 3
"""A corner is all but vertical if its handle rises this many times as far as the whole segment."""


@dataclass(frozen=True)
class HandleShaper(Shaper):
    """Keys stay on the motion and keep its slope, so each segment is shaped on its own and tangents stay smooth."""

    slopes: Slopes
    stretch: bool
    """Whether handles may be lengthened and shortened, which saves about half the keys."""

    interpolation = Interpolation.BEZIER
    power = 5

    def shapes(self, start: Ints, end: Ints) -> Segments:
        """The best segments between these keys."""
        known, known_end = self._met_goal
        if len(new := np.flatnonzero(known_end[start] != end)):
            known.put(start[new], self.best(start[new], end[new])[0])
            known_end[start[new]] = end[new]
        return known.take(start)

    def best(self, start: Ints, end: Ints, *, give_up: float = np.inf) -> tuple[Segments, Floats]:
        """The plainest segments that meet the goal, or else the closest, and their errors.

        A segment that misses the goal by the factor `give_up` is not worth improving.
        """
        segments, allowed = self._plain(start, end), self.allowed(start)
        roomy = self._durations(start, end) > _ROOMY
        if not roomy.all():
            segments.put(np.flatnonzero(~roomy), self.straight(start[~roomy], end[~roomy]))
        error = self._error(segments, start, end)
        if not (error > allowed).any():
            return segments, error
        plain, intervals = segments.take(np.arange(len(start))), (end - start) * roomy
        cornered = (self.slopes.corner[start] | self.slopes.corner[end]) & (intervals > 2)
        steep = cornered & np.logical_or(*self._steep_ends(plain, start, end)) if cornered.any() else cornered
        for improve, applies in (
            (self._stretched, (intervals > _STRETCH_INTERVALS) & (error < give_up * allowed) & self.stretch),
            (self._freed, cornered if self.stretch else steep),
            (self._circular, steep),
        ):
            if len(at := (applies & (error > allowed)).nonzero()[0]):
                tried = improve(plain.take(at), start[at], end[at])
                tried_error = self._error(tried, start[at], end[at])
                better = (tried_error < error[at]).nonzero()[0]
                segments.put(at[better], tried.take(better))
                error[at[better]] = tried_error[better]
        return segments, error

    @cached_property
    def _met_goal(self) -> tuple[Segments, Ints]:
        """From each row, the last segment that was good enough, and its end. That is mostly the one to be keyed."""
        return Segments.blank(*self.values.shape), np.full(len(self.values), -1)

    def _tried(self, start: Ints, end: Ints) -> Floats:
        segments, error = self.best(start, end, give_up=_HOPELESS)
        (known, known_end), good = self._met_goal, (error <= self.allowed(start)).nonzero()[0]
        known.put(start[good], segments.take(good))
        known_end[start[good]] = end[good]
        return error

    def _error(self, segments: Segments, start: Ints, end: Ints) -> Floats:
        def missed(segment: Ints, x: Floats, wanted: Floats) -> Floats:
            return self.form.distance(self.form.poses(segments.values(rows(self.values, start), segment, x)), wanted)

        return self._worst(missed, start, end)

    def _plain(self, start: Ints, end: Ints) -> Segments:
        segments = self.straight(start, end)
        third = self._durations(start, end)[:, None] / 3
        segments.first = third * rows(self.slopes.leaving, start)
        segments.second = segments.change - third * rows(self.slopes.arriving, end)
        return segments

    def _probes(self, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """At a few samples of each segment: fractions (probe, segment), and rises (probe, segment, channel)."""
        row, times = start + 1 + (_SPREAD * (end - start - 1)).astype(int), self.samples.times
        x = (times[row] - times[start]) / self._durations(start, end)
        return x, rows(self.values, row) - rows(self.values, start)

    def _stretched(self, plain: Segments, start: Ints, end: Ints) -> Segments:
        """Keep the slopes, and find the handle lengths of each channel that is not close enough with thirds."""
        x, wanted = self._probes(start, end)
        enough = _EVEN_ENOUGH * self.allowed(start)
        miss = wanted - bezier.polynomial(x[..., None], bezier.powers(plain.first, plain.second, plain.change))
        at = segment, channel = (np.abs(miss).max(axis=0) > enough[:, None]).nonzero()
        change, unit = plain.change[at], enough[segment]
        slopes = 3 * np.array([plain.first[at], change - plain.second[at]])
        shortest = np.maximum(1.1 * MIN_HANDLE / self._durations(start, end), _HANDLE_RANGE[0])[segment]
        numbers = x.take(segment, axis=1), wanted[:, segment, channel] / unit, change / unit, slopes / unit, shortest
        found = _handle_lengths(*(each.astype(np.float32, order="C") for each in numbers))  # which is quicker
        leaving, arriving = plain.leaving[at], plain.arriving[at] = found.astype(float)
        plain.first[at], plain.second[at] = leaving * slopes[0], change - arriving * slopes[1]
        return plain

    def _steep_ends(self, plain: Segments, start: Ints, end: Ints) -> tuple[Bools, Bools]:
        """Corners that the motion leaves or reaches almost vertically, as circular easing does."""
        size, corner = _STEEP * lengths(plain.change), self.slopes.corner
        leaves, arrives = lengths(plain.first) > size, lengths(plain.change - plain.second) > size
        return corner[start] & leaves, corner[end] & arrives

    def _circular(self, plain: Segments, start: Ints, end: Ints) -> Segments:
        """Handles cannot stand quite upright, but Blender's circular easing does."""
        plain.circular[:] = np.where(self._steep_ends(plain, start, end)[0], Ease.OUT, Ease.IN)
        return plain

    def _freed(self, plain: Segments, start: Ints, end: Ints) -> Segments:
        """At corners, let least squares choose the slopes."""
        x, wanted = self._probes(start, end)
        upright = MIN_HANDLE / self._durations(start, end)[:, None]
        leaves, arrives = self._steep_ends(plain, start, end)
        plain.leaving[leaves], plain.arriving[arrives] = upright[leaves], upright[arrives]
        u = x[..., None]
        if leaves.any() or arrives.any():
            u = bezier.parameter(u, plain.leaving, plain.arriving)
        hump, corner = 3 * u * (1 - u), self.slopes.corner[:, None]
        miss = wanted - bezier.cubic(u, plain.first, plain.second, plain.change)
        effects = np.broadcast_arrays(hump * (1 - u) * corner[start], hump * u * corner[end], miss)
        steps = _least_squares(np.array(effects), 1e-6)
        plain.first += steps[0]
        plain.second += steps[1]
        return plain


def _handle_lengths(x: Floats, wanted: Floats, change: Floats, slopes: Floats, shortest: Floats) -> Floats:
    """The best (leaving, arriving) that damped Gauss-Newton steps meet, for curves from zero to `change`.

    `x` and `wanted` are (probe, curve), and `slopes` (end, curve). A curve that is within 1 is left as it is.
    """
    handles = np.full_like(slopes, bezier.THIRD)
    best, least, u = handles.copy(), np.full_like(shortest, np.inf), x.copy()
    columns = np.empty((3, *x.shape), x.dtype)
    for number in range(_STRETCH_STEPS):
        timing = bezier.powers(handles[0], 1 - handles[1], 1.0)
        rate = _retime(u, x, timing) if number else 1.0
        rise = bezier.powers(handles[0] * slopes[0], change - handles[1] * slopes[1], change)
        played, slope = bezier.with_derivative(u, rise)
        worst = np.abs(np.subtract(wanted, played, out=columns[2])).max(axis=0)
        better = (worst < least) & (least > 1)
        np.copyto(least, worst, where=better)
        np.copyto(best, handles, where=better)
        if number == _STRETCH_STEPS - 1 or not (least > 1).any():
            break
        # What a longer handle adds at each probe, at either end.
        slope /= rate
        rest = 1 - u
        hump = 3 * u * rest
        np.multiply(hump * rest, slopes[0] - slope, out=columns[0])
        np.multiply(hump * u, slope - slopes[1], out=columns[1])
        steps = _least_squares(columns, _STRETCH_DAMPING)
        steps *= _LONGEST_STEP / np.abs(steps).max(axis=0, initial=_LONGEST_STEP)
        handles = np.minimum(np.maximum(handles + steps, shortest), _HANDLE_RANGE[1]).astype(x.dtype)
    return best


def _retime(u: Floats, x: Floats, timing: Floats) -> Floats:
    """Bring the parameters `u` back to the times `x` after the handles have changed. Returns the rate of time."""
    for _ in range(2):
        step, rate = bezier.with_derivative(u, timing)
        step -= x
        step /= np.maximum(rate, _SLOWEST_TIME, out=rate)
        u -= step
        np.minimum(np.maximum(u, 0, out=u), 1, out=u)
    return rate


def _least_squares(columns: Floats, damping: float) -> Floats:
    """The two weights with which the first two columns best sum to the third. The probes come second."""
    (aa, ab, aw), (_, bb, bw) = np.einsum("ap...,bp...->ab...", columns[:2], columns).astype(float)
    ridge = damping * (aa + bb) + 1e-30
    aa, bb = aa + ridge, bb + ridge
    weights: Floats = np.array([bb * aw - ab * bw, aa * bw - ab * aw]) / (aa * bb - ab * ab)
    return weights
