"""The fitter's second step: a segment between two samples, and its error. Here are the straight ones."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..curves import bezier
from ..curves.arrays import Floats, Ints, rows, run_starts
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

    @classmethod
    def straight(cls, change: Floats) -> "Segments":
        """Straight lines."""
        leaving, arriving = np.full((2, *change.shape), bezier.THIRD)
        return cls(leaving, arriving, change / 3, change * (2 / 3), change, np.zeros(len(change), np.uint8))

    def take(self, index: Ints) -> "Segments":
        """Only these segments."""
        return Segments(*[column.take(index, axis=0) for column in vars(self).values()])

    def put(self, index: Ints, others: "Segments") -> None:
        """Replace these segments."""
        for column, new in zip(vars(self).values(), vars(others).values(), strict=True):
            column[index] = new

    def values(self, start: Floats, segment: Ints, x: Floats) -> Floats:
        """What these segments play at the fraction `x` of each. `start` has the first values of all segments."""
        # With a row for each channel, NumPy's inner loops are long.
        u, timing = x, bezier.powers(self.leaving.T, 1 - self.arriving.T, 1.0)
        if np.abs(timing[1:]).max(initial=0) > 1e-12:
            u = bezier.inverse(x, timing.take(segment, axis=2))
        rise = bezier.polynomial(u, bezier.powers(self.first.T, self.second.T, self.change.T).take(segment, axis=2))
        for ease in (Ease.IN, Ease.OUT) if self.circular.any() else ():
            at = self.circular[segment] == ease
            rise[:, at] = eased(Interpolation.CIRC, ease, x[at, None], self.change[segment[at]]).T
        rise += start.T.take(segment, axis=1)
        return rise.T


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
            cosine = np.einsum("ij,ij->i", rows(self.values, start), rows(self.values, end))
            excess = np.maximum(excess, (2 * np.arccos(cosine.clip(-1, 1)) / MAX_QUATERNION_TURN) ** self.power)
        return excess

    def pin(self, keys: Ints) -> None:
        """Candidates must leave the keys on these rows as they are. Keys that lie on the motion never change anyway."""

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
        return Segments.straight(rows(self.values, end) - rows(self.values, start))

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
        first, segment, times = run_starts(counts), np.arange(len(counts)).repeat(counts), self.samples.times
        row = np.arange(1, len(segment) + 1) + (start - first)[segment]
        x = (times[row] - times[start][segment]) / self._durations(start, end)[segment]
        worst = np.maximum.reduceat(missed(segment, x, rows(self.samples.poses, row)), first)
        error: Floats = worst * (1 + self._unseen(counts))
        return error

    def _unseen(self, intervals: Ints) -> Floats:
        return np.minimum(_UNSEEN_PEAK / intervals**2, _MOST_UNSEEN)

    def _durations(self, start: Ints, end: Ints) -> Floats:
        return self.samples.times[end] - self.samples.times[start]
