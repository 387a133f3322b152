"""What the fitter is asked to follow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .arrays import Floats, Ints
from .keys import Interpolation, KeyType

STRIDE = 0.5
"""Radians that a motion may turn between two samples, if no turn is to be missed or read backwards."""

Motion = Callable[[Ints, Floats], Floats]
"""Poses from (track numbers, times), a row for each pair. The track numbers come in ascending order.

One call serves many tracks, so that a thousand targets cost little more than one.
"""


@dataclass(frozen=True, eq=False)
class Track:
    """What is known beforehand about one set of channels: a target's rotation in one action, say.

    A *span* is the time from one knot to the next. `pace` and `style` are one value, or one for each span.
    """

    knots: Floats
    """The times that get a key whatever the tolerance, ascending. Sharp corners belong here."""
    start: Floats
    """Of all the values that spell the first pose, the first key takes those nearest these."""
    pace: float | Floats = np.inf
    """The longest step, in frames, that sampling may take without missing a turn or a wobble."""
    style: int | Ints = Interpolation.BEZIER
    """CONSTANT where the motion holds until the next knot; LINEAR where a straight line should be tried first."""
    key_types: int | Ints = KeyType.KEYFRAME
    """One value, or one for each knot."""
    landmarks: Floats | None = None
    """Other times at which the motion may change course. They are sampled, and get a key only if it is needed."""
    end_gains: tuple[Floats, Floats] | None = None
    """Factors for the values of the first and the last key, to meet old keys that are not of unit length."""
    most_keys: float = np.inf
    """A fit that comes to more keys than this is of no use, and is given up."""


def each(functions: Sequence[Callable[[Floats], Floats]]) -> Motion:
    """A motion from one function of time for each track."""

    def motion(track: Ints, times: Floats) -> Floats:
        cuts = [0, *(np.flatnonzero(np.diff(track)) + 1), len(track)]
        return np.concatenate([functions[track[a]](times[a:b]) for a, b in pairwise(cuts)])

    return motion
