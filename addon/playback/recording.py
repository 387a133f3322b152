"""Samples of what plays, close enough that the motion between them is known.

The range is cut into pieces with five samples each. A piece is halved until a quartic follows every track across it,
or it lasts only an instant. Nothing here touches Blender: a `Recorder` plays the times that a recording wants.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ..curves.arrays import Bools, Floats, Ints, as_stored, lengths
from ..curves.channels import with_times
from ..curves.keys import FINEST, SAFE_GAP
from ..scene.objects.targets import Target

NODES = np.linspace(0, 1, 5)
"""Where a piece has its samples."""
_TO_WEIGHTS = np.linalg.inv(np.vander(NODES))
_SLOPE = _TO_WEIGHTS[-2]
"""The weights that give the quartic's slope at its start."""
_THIRD, _FOURTH = 3.0, 0.6
"""The largest differences of those orders, in tolerances, at which a corner is missed by only a share of one."""
_CORNER = 0.25
"""In frames: how far a curve through smooth keys strays, for each unit by which the slope jumps."""
_SUDDEN = 8
"""A jump is this many times as large as all the other changes in its piece."""


def weights(shares: Floats) -> Floats:
    """What each of a piece's samples counts for, at these shares of the way through it."""
    return np.asarray(np.vander(shares, len(NODES)) @ _TO_WEIGHTS)


def edges_of(frames: tuple[float, float], keyed: Floats, step: float = 1.0) -> Floats:
    """Where the first pieces begin and end: every `step` frames, and at keys, where corners are likely."""
    first, last = frames
    keyed = np.unique(as_stored(keyed[(keyed > first) & (keyed < last)]))
    regular = with_times(np.array(frames), step * np.arange(np.ceil(first / step), last / step), SAFE_GAP)
    return with_times(regular, keyed[np.diff(keyed, prepend=-np.inf) > SAFE_GAP], SAFE_GAP)


class Recording(ABC):
    """Some tracks of numbers over a range. A subclass says how they follow from what is read of its targets."""

    rotation: ClassVar[slice] = slice(0, 4)
    """The columns of a track that hold a unit quaternion."""
    steps_anywhere: ClassVar[bool] = False
    """Whether a jump between edges is a step too. Otherwise it is one of the `bridges`."""

    values: Floats
    """(track, time, column): what `measure` has made of the `rows`."""

    def __init__(self, targets: Sequence[Target], edges: Floats, most_samples: int) -> None:
        self.targets, self.edges, self._most_samples = list(targets), edges, most_samples
        self.times: Floats = np.empty(0)
        self._batches: list[Floats] = []
        """The rows of each `add`. Merging them every time would copy much that is only needed in the end."""
        self._order: Ints = np.empty(0, int)
        """For each of the `times`, its place in the batches."""
        self._starts, self._ends = edges[:-1], edges[1:]
        self._is_open = np.ones(len(self._starts), bool)
        self.wanted = np.unique(_nodes(self._starts, self._ends))
        """The times that are to be played next. None, once it is complete."""

    @abstractmethod
    def measure(self) -> tuple[Floats, Floats]:
        """The `values` at all `times` so far, and their tolerances, likewise with three axes. May raise `Obstacle`."""

    def too_far_apart(self) -> Bools:
        """Which samples are too far from the next for a reason that their values do not show."""
        return np.zeros(len(self.times) - 1, bool)

    def out_of_samples(self) -> None:  # noqa: B027 - making do is a sound default
        """Called if `most_samples` are too few. Unless it raises `Obstacle`, the recording makes do with them."""

    def add(self, rows: Floats) -> None:
        """Take in what was read at the wanted times, and see which are wanted next."""
        is_first = not len(self.times)
        order = np.argsort(times := np.append(self.times, self.wanted), kind="stable")
        self._order = np.append(self._order, np.arange(len(self.times), len(times)))[order]
        self.times = times[order]
        self._batches.append(rows)
        self.values, self._tolerances = self.measure()
        _make_continuous(self.values[..., self.rotation])
        self._samples = self.times.searchsorted(_nodes(self._starts, self._ends))
        # New samples may have changed the values of settled pieces, so all are looked at again in the end.
        goes_on = self._split_rough(self._is_open, is_first) or self._split_rough(np.ones_like(self._is_open))
        if not (goes_on or self._split_wide()):
            self._finish()

    def rows(self, columns: slice = slice(None), targets: slice = slice(None)) -> Floats:
        """(target, time, number): a copy of what has been read."""
        return np.concatenate([rows[targets, :, columns] for rows in self._batches], axis=1).take(self._order, axis=1)

    def at(self, track: Ints, times: Floats, columns: slice) -> Floats:
        """Some columns of a complete recording, as a `Motion`."""
        piece = (self._starts.searchsorted(times, "right") - 1).clip(0)
        shares = ((times - self._starts[piece]) / (self._ends - self._starts)[piece]).clip(0, 1)
        blend = weights(shares)
        if (sudden := self._sudden[track, piece]).any():
            done = np.where(self._stepped[track, piece], shares >= 1, shares)[sudden]
            blend[sudden] = 0
            blend[sudden, 0], blend[sudden, -1] = 1 - done, done
        samples = track[:, None] * len(self.times) + self._samples.take(piece, axis=0)
        nodes = self.values.reshape(-1, self.values.shape[2]).take(samples, axis=0)
        found: Floats = (blend[:, None] @ nodes[..., columns])[:, 0]
        return found / lengths(found)[:, None] if columns == self.rotation else found

    def is_calm(self, tracks: list[int], times: Floats) -> Bools:
        """Whether times are clear of the instants in which any of some tracks jumps."""
        sudden, stepped = self._sudden[tracks].any(axis=0), self._stepped[tracks].any(axis=0)
        starts = np.sort((self._starts - SAFE_GAP * stepped)[sudden])
        is_clear = starts.searchsorted(times) <= self._ends[sudden].searchsorted(times, "right")
        return np.asarray(is_clear | (times % 1 == 0))

    def bridges(self, track: int) -> Floats:
        """(first, last) of the instants in which a track is too sudden for keys, and is taken for a straight line."""
        bridged = self._sudden[track] & ~self._stepped[track]
        return np.column_stack([self._starts[bridged], self._ends[bridged]])

    def corners(self, track: int, tolerances: Floats) -> Floats:
        """The edges at which a track changes course so sharply that smooth keys would crowd around them."""
        nodes, durations = self.values[track].take(self._samples.T, axis=0), (self._ends - self._starts)[:, None]
        leaving, arriving = np.tensordot([_SLOPE, -_SLOPE[::-1]], nodes, 1) / durations
        is_sharp = (np.abs(leaving[1:] - arriving[:-1]) * _CORNER > tolerances).any(axis=1)
        return np.intersect1d(self._starts[1:][is_sharp], self.edges)

    def top_speed(self, track: int) -> float:
        """How fast a track turns at most, in radians a frame. A jump does not count."""
        turns = 2 * lengths(np.diff(self.values[track, :, self.rotation].take(self._samples.T, axis=0), axis=0))
        durations = self._ends - self._starts
        return float((turns.sum(axis=0) / durations)[durations > 4 * SAFE_GAP].max(initial=0))

    def _split_rough(self, among: Bools, is_first: bool = False) -> bool:
        pieces = np.flatnonzero(among)
        is_rough, at_end = self._roughness(pieces)
        split = (is_rough & ~self._is_bridged(pieces, is_rough)).any(axis=0)
        starts, ends = self._starts[pieces], self._ends[pieces]
        # A stepped key makes its jump at the very end of a piece, which halving would take long to find.
        is_step = (at_end | ~is_rough).all(axis=0) & is_first
        return self._split(pieces[split], np.where(is_step, ends - 4 * _finest(ends), (starts + ends) / 2)[split])

    def _split_wide(self) -> bool:
        is_wide = np.logical_or.reduceat(self.too_far_apart(), self._samples[:, 0])
        pieces = np.flatnonzero(is_wide & ~_is_instant(self._starts, self._ends))
        return self._split(pieces, (self._starts + self._ends)[pieces] / 2)

    def _split(self, pieces: Ints, cuts: Floats) -> bool:
        """Cut pieces in two, and want their new samples. Returns whether there are any."""
        if not len(pieces):
            return False
        if len(self.times) + 4 * len(pieces) > self._most_samples:
            self.out_of_samples()
            return False
        cuts, is_cut = as_stored(cuts), np.isin(np.arange(len(self._starts)), pieces)
        self._starts, self._ends = np.insert(self._starts, pieces + 1, cuts), np.insert(self._ends, pieces, cuts)
        self._is_open = np.insert(is_cut, pieces, True)
        self.wanted = np.setdiff1d(_nodes(self._starts[self._is_open], self._ends[self._is_open]), self.times)
        if not len(self.wanted):
            self.add(self._batches[0][:, :0])
        return True

    def _finish(self) -> None:
        pieces = np.arange(len(self._starts))
        is_rough, at_end = self._roughness(pieces)
        self.wanted, self._sudden = np.empty(0), self._is_bridged(pieces, is_rough)
        self._stepped = self._sudden & at_end & np.isin(self._ends, self.edges)
        if self.steps_anywhere:
            changes = np.abs(np.diff(self.values[:, self._samples], axis=2)).max(axis=3)
            self._stepped |= self._sudden & (changes.max(axis=2) * (1 + 1 / _SUDDEN) > changes.sum(axis=2))

    def _roughness(self, pieces: Ints) -> tuple[Bools, Bools]:
        """(track, piece): whether a quartic may miss the motion; and whether only the last sample is to blame."""
        samples = self._samples[pieces]
        a, b, c, d, e = (self.values.take(node, axis=1) for node in samples.T)
        allowed = self._allowed_in(samples)
        early, late = (d - a + 3 * (b - c)) / allowed, (e - b + 3 * (c - d)) / allowed  # the third differences
        early, late, fourth = _largest(early), _largest(late), _largest(late - early)
        return (np.maximum(early, late) > _THIRD) | (fourth > _FOURTH), early < late / 100

    def _allowed_in(self, samples: Ints) -> Floats:
        """The loosest tolerances within each piece, to broadcast over (track, piece, column)."""
        varies = self._tolerances.shape[1] > 1
        return self._tolerances[:, samples].max(axis=2) if varies else self._tolerances

    def _is_bridged(self, pieces: Ints, is_rough: Bools) -> Bools:
        """(track, piece): whether it is rough, and either too short to halve, or for keys within and a line will do."""
        starts, ends = self._starts[pieces], self._ends[pieces]
        short = (ends - starts < 1.9 * SAFE_GAP) & is_rough.any(axis=0)
        samples = self._samples[pieces[short]]
        nodes = self.values[:, samples]
        lines = nodes[:, :, :1] + (nodes[:, :, -1:] - nodes[:, :, :1]) * NODES[:, None]
        bridged = np.zeros_like(is_rough)
        bridged[:, short] = (np.abs(nodes - lines) <= self._allowed_in(samples)[:, :, None] / 2).all(axis=(2, 3))
        return is_rough & (bridged | _is_instant(starts, ends))


def _largest(differences: Floats) -> Floats:
    """The largest size among the columns. NumPy is far quicker at that along a first axis than along a short last."""
    return np.asarray(np.abs(np.moveaxis(differences, -1, 0), order="C").max(axis=0))


def _make_continuous(quaternions: Floats) -> None:
    flips = np.einsum("ijk,ijk->ij", quaternions[:, 1:], quaternions[:, :-1]) < 0
    quaternions[:, 1:][np.logical_xor.accumulate(flips, axis=1)] *= -1


def _finest(times: Floats) -> Floats:
    return np.asarray(np.maximum(np.spacing(np.abs(times).astype(np.float32)), FINEST), float)


def _is_instant(starts: Floats, ends: Floats) -> Bools:
    return ends - starts < 8 * _finest(ends)


def _nodes(starts: Floats, ends: Floats) -> Floats:
    return as_stored(starts[:, None] + (ends - starts)[:, None] * NODES)
