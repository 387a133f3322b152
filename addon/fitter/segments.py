"""The fitter's second step: a segment between two samples, and its error. Here are the straight ones."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np

from ..curves import bezier
from ..curves.arrays import Floats, Ints, rows, run_starts, runs
from ..curves.easing import eased
from ..curves.forms import Form, QuaternionForm
from ..curves.keys import Ease, Interpolation
from .lines import Lines
from .sampling import Samples

MAX_QUATERNION_TURN = np.radians(120.5)
"""Game engines take the short way between quaternion keys, so these stay well under a half turn apart."""
_MAX_LINE_TURN = np.radians(175)
"""A slerp between linear keys is measured, but this close to a half turn an engine's rounding might choose the way."""
_UNSEEN_PEAK, _MOST_UNSEEN = 4, 0.3
"""The peak of the error lies between samples: higher by this share over their number squared, and at most by that."""


@dataclass
class Segments:
    """Bézier segments, each with a row of channels for its handles. Values count from the segment's start."""

    leaving: Floats
    """The fraction of the duration that the first key's right handle spans."""
    arriving: Floats
    """Likewise for the second key's left handle."""
    first: Floats
    """The value of that right handle."""
    second: Floats
    change: Floats
    circular: Ints
    """For each segment, the end at which circular easing takes the place of the handles; AUTO for none."""

    @classmethod
    def blank(cls, count: int, channels: int) -> "Segments":
        """Room for this many segments."""
        leaving, arriving, first, second, change = np.empty((5, count, channels))
        return cls(leaving, arriving, first, second, change, np.empty(count, np.uint8))

    def take(self, index: Ints) -> "Segments":
        """Only these segments."""
        return Segments(*(rows(getattr(self, column.name), index) for column in fields(self)))

    def put(self, index: Ints, others: "Segments") -> None:
        """Replace these segments."""
        for column in fields(self):
            getattr(self, column.name)[index] = getattr(others, column.name)

    def rise(self, segment: Ints, x: Floats) -> Floats:
        """The change of each channel at the fraction `x` of these segments."""
        u = x[:, None]
        if max(np.abs(ends - bezier.THIRD).max(initial=0) for ends in (self.leaving, self.arriving)) > 1e-12:
            u = bezier.parameter(u, rows(self.leaving, segment), rows(self.arriving, segment))
        change = rows(self.change, segment)
        rise = bezier.cubic(u, rows(self.first, segment), rows(self.second, segment), change)
        for ease in np.unique(self.circular[self.circular != Ease.AUTO]):
            at = self.circular[segment] == ease
            rise[at] = eased(Interpolation.CIRC, ease, x[at, None], change[at])
        return rise


@dataclass(frozen=True)
class Shaper:
    """Shapes segments between rows of one set of samples. These are lines; its subclasses make curves."""

    samples: Samples
    values: Floats
    """The values of a key on each sample."""
    form: Form
    goal: float
    """The error to stay within, as a share of the tolerance."""

    interpolation: ClassVar[Interpolation] = Interpolation.LINEAR
    power: ClassVar[float] = 2
    """The error of a segment grows with about this power of its length."""

    @property
    def in_engines(self) -> bool:
        """See `Lines`."""
        return self.interpolation == Interpolation.LINEAR

    def shapes(self, start: Ints, end: Ints) -> Segments:
        """The segments between these keys."""
        return self.straight(start, end)

    def excess(self, start: Ints, end: Ints) -> Floats:
        """Try these segments, and return each one's error as a multiple of the goal."""
        excess = self._tried(start, end) / self.allowed(start)
        if self.in_engines and self.form.is_rotation:
            turn = self.form.distance(rows(self.samples.poses, start), rows(self.samples.poses, end))
            excess = np.maximum(excess, (turn / _MAX_LINE_TURN) ** self.power)
        elif isinstance(self.form, QuaternionForm):
            cosine = np.sum(rows(self.values, start) * rows(self.values, end), axis=1)
            excess = np.maximum(excess, (2 * np.arccos(np.clip(cosine, -1, 1)) / MAX_QUATERNION_TURN) ** self.power)
        return excess

    def pin(self, keys: Ints) -> None:
        """Trials must leave the keys on these rows as they are. Keys that lie on the motion never change anyway."""

    def anchor(self, keys: Ints) -> None:
        """Put the keys on these rows on the motion, and pin them."""

    def release(self, keys: Ints) -> Ints:
        """Undo `pin` for those of these keys that lie off the motion, and return them."""
        return keys[:0]

    def loosen(self, start: Ints, end: Ints) -> Ints:
        """Give up smoothness in these segments where that may spare a key. Returns the starts of those that change."""
        return start[:0]

    def allowed(self, start: Ints) -> Floats:
        """The goal of the segments that start here."""
        return self.goal * self.samples.tolerance[start]

    def straight(self, start: Ints, end: Ints) -> Segments:
        """Straight lines."""
        change = rows(self.values, end) - rows(self.values, start)
        third = np.full_like(change, bezier.THIRD)
        return Segments(third, third.copy(), change / 3, 2 * change / 3, change, np.zeros(len(change), np.uint8))

    def line_error(self, start: Ints, end: Ints) -> Floats:
        """The worst distance from each straight line to the samples that it spans."""
        lines = Lines(self.form, rows(self.values, start), rows(self.values, end), self.in_engines)
        return self._worst(lines.error, start, end)

    def _tried(self, start: Ints, end: Ints) -> Floats:
        return self.line_error(start, end)

    def _worst(self, missed: Callable[[Ints, Floats, Floats], Floats], start: Ints, end: Ints) -> Floats:
        """For each segment, the most that `missed` makes of (segment, fraction, wanted pose) at its samples."""
        counts = end - start
        if not len(counts):
            return np.empty(0)
        segment, place = runs(counts)
        row, times = start[segment] + place + 1, self.samples.times
        x = (times[row] - times[start][segment]) / self._durations(start, end)[segment]
        worst = np.maximum.reduceat(missed(segment, x, rows(self.samples.poses, row)), run_starts(counts))
        error: Floats = worst * (1 + self._unseen(counts))
        return error

    def _unseen(self, intervals: Ints) -> Floats:
        return np.minimum(_UNSEEN_PEAK / intervals**2, _MOST_UNSEEN)

    def _durations(self, start: Ints, end: Ints) -> Floats:
        return self.samples.times[end] - self.samples.times[start]
