"""Bézier segments between keys that lie on the motion: the handles that follow it best."""

from dataclasses import dataclass

import numpy as np

from ..curves import bezier
from ..curves.arrays import Bools, Floats, Ints, lengths, rows
from ..curves.keys import MIN_HANDLE, Ease, Interpolation
from .segments import Segments, Shaper
from .slopes import Slopes

_PROBES = 14
"""The samples of a segment that its handles are fitted to. All of them judge the result."""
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
        return self.best(start, end)[0]

    def best(self, start: Ints, end: Ints, *, give_up: float = np.inf) -> tuple[Segments, Floats]:
        """The plainest segments that meet the goal, or else the closest, and their errors.

        A segment that misses the goal by the factor `give_up` is not worth improving.
        """
        segments, allowed = self._plain(start, end), self.allowed(start)
        roomy = self._durations(start, end) > _ROOMY
        if not roomy.all():
            segments.put(np.flatnonzero(~roomy), self.straight(start[~roomy], end[~roomy]))
        error = self._error(segments, start, end)
        cornered = self.slopes.corner[start] | self.slopes.corner[end]
        steep = np.logical_or(*self._steep_ends(segments, start, end))
        for improve, applies in (
            (self._stretched, (end - start > _STRETCH_INTERVALS) & (error < give_up * allowed) & self.stretch),
            (self._freed, cornered & (end - start > 2) & (self.stretch | steep)),
            (self._circular, steep & (end - start > 2)),
        ):
            at = np.flatnonzero(applies & roomy & (error > allowed))
            if len(at):
                tried = improve(self._plain(start[at], end[at]), start[at], end[at])
                tried_error = self._error(tried, start[at], end[at])
                better = np.flatnonzero(tried_error < error[at])
                segments.put(at[better], tried.take(better))
                error[at[better]] = tried_error[better]
        return segments, error

    def _tried(self, start: Ints, end: Ints) -> Floats:
        return self.best(start, end, give_up=_HOPELESS)[1]

    def _error(self, segments: Segments, start: Ints, end: Ints) -> Floats:
        def missed(segment: Ints, x: Floats, wanted: Floats) -> Floats:
            played = self.form.poses(rows(self.values, start[segment]) + segments.rise(segment, x))
            return self.form.distance(played, wanted)

        return self._worst(missed, start, end)

    def _plain(self, start: Ints, end: Ints) -> Segments:
        segments = self.straight(start, end)
        third = self._durations(start, end)[:, None] / 3
        segments.first = third * rows(self.slopes.leaving, start)
        segments.second = segments.change - third * rows(self.slopes.arriving, end)
        return segments

    def _probes(self, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """Fractions and wanted rises at a few samples spread over each segment: (probe, segment, channel)."""
        spread = (np.arange(_PROBES)[:, None] + 0.5) / _PROBES
        row, times = start + 1 + (spread * (end - start - 1)).astype(int), self.samples.times
        x = (times[row] - times[start]) / self._durations(start, end)
        wanted = rows(self.values, row) - rows(self.values, start)
        return np.repeat(x[..., None], wanted.shape[-1], axis=-1), wanted

    def _stretched(self, plain: Segments, start: Ints, end: Ints) -> Segments:
        """Keep the slopes and find each channel's handle lengths, by damped Gauss-Newton steps."""
        x, wanted = self._probes(start, end)
        change, out_slope, in_slope = plain.change, 3 * plain.first, 3 * (plain.change - plain.second)
        leaving, arriving = best_leaving, best_arriving = plain.leaving, plain.arriving
        shortest = np.maximum(1.1 * MIN_HANDLE / self._durations(start, end), _HANDLE_RANGE[0])[:, None]
        least, u = np.full_like(change, np.inf), x
        even_enough = _EVEN_ENOUGH * self.allowed(start)[:, None]
        for _ in range(_STRETCH_STEPS):
            first, second = leaving * out_slope, change - arriving * in_slope
            for _ in range(2):
                rate = np.maximum(bezier.derivative(u, leaving, 1 - arriving, 1.0), _SLOWEST_TIME)
                u = np.clip(u - (bezier.cubic(u, leaving, 1 - arriving, 1.0) - x) / rate, 0, 1)
            miss = wanted - bezier.cubic(u, first, second, change)
            worst = np.abs(miss).max(axis=0)
            better = (worst < least) & (least > even_enough)
            least = np.where(better, worst, least)
            best_leaving, best_arriving = np.where(better, (leaving, arriving), (best_leaving, best_arriving))
            slope = bezier.derivative(u, first, second, change) / rate
            hump = 3 * u * (1 - u)
            effects = hump * (1 - u) * (out_slope - slope), hump * u * (slope - in_slope)
            steps = _least_squares(*effects, miss, _STRETCH_DAMPING)
            shrink = _LONGEST_STEP / np.maximum(np.abs(steps).max(axis=0), _LONGEST_STEP)
            leaving, arriving = np.clip((leaving, arriving) + steps * shrink, shortest, _HANDLE_RANGE[1])
        first, second = best_leaving * out_slope, change - best_arriving * in_slope
        return Segments(best_leaving, best_arriving, first, second, change, plain.circular)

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
        u = bezier.parameter(x, plain.leaving, plain.arriving)
        hump, corner = 3 * u * (1 - u), self.slopes.corner[:, None]
        miss = wanted - bezier.cubic(u, plain.first, plain.second, plain.change)
        steps = _least_squares(hump * (1 - u) * corner[start], hump * u * corner[end], miss)
        plain.first += steps[0]
        plain.second += steps[1]
        return plain


def _least_squares(a: Floats, b: Floats, wanted: Floats, damping: float = 1e-6) -> Floats:
    """The two weights with which `a` and `b` best sum to `wanted` along the first axis."""
    aa, ab, bb, aw, bw = (
        np.einsum("i...,i...->...", *pair) for pair in ((a, a), (a, b), (b, b), (a, wanted), (b, wanted))
    )
    ridge = damping * (aa + bb) + 1e-30
    aa, bb = aa + ridge, bb + ridge
    weights: Floats = np.stack([bb * aw - ab * bw, aa * bw - ab * aw]) / (aa * bb - ab * ab)
    return weights
