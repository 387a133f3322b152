"""What plays, read once for all targets on one grid of times, and filled in between.

The grid is made of pieces with five samples each. A piece is halved until a quartic follows every target across it,
or it lasts only an instant.
"""

from dataclasses import fields
from functools import cached_property, partial

import numpy as np

from ...curves.arrays import Bools, Floats, Ints, as_stored
from ...curves.keys import FINEST, SAFE_GAP
from ...curves.motion import STRIDE, Motion
from ...scene.objects.targets import PARTS, Part
from ...steps import Steps, scaled
from .reading import COLUMNS, PoseReader, Seen

_NODES = np.linspace(0, 1, 5)
_TO_WEIGHTS = np.linalg.inv(np.vander(_NODES))
_THIRD, _FOURTH = 3.0, 0.6
"""The largest differences of those orders, in tolerances, at which a corner is missed by only a share of one."""
_SLOPE = _TO_WEIGHTS[-2]
"""The weights that give the quartic's slope at its start."""
_CORNER = 0.25
"""In frames: how far a curve through smooth keys strays, for each unit by which the slope jumps."""
_WINDOW = 9
"""Samples through which a cubic is laid to even out jitter."""
_MOST_SAMPLES = (4096, 48)
"""In all, and for each frame. A solver that jitters would have every piece halved to the end."""
_LONGEST_PACE = 0.5
"""In frames. Other animation can do anything from one frame to the next."""
_ROTATION = COLUMNS["rotation"]


class Recording:
    """The poses of some targets over a range, as motions for the fitter."""

    times: Floats
    seen: Seen

    def __init__(self, reader: PoseReader, edges: Floats, tolerances: Floats, simulated: Bools) -> None:
        """Pieces start at the `edges`, where corners are likely. `tolerances` has a row of a pose for each target."""
        self._reader, self.edges, self._tolerances, self.simulated = reader, edges, tolerances, simulated
        self.times = np.empty(0)
        self._starts, self._ends = edges[:-1], edges[1:]
        self.motions: dict[Part, Motion] = {part: partial(self._poses, part) for part in PARTS}

    def record(self) -> Steps[None]:
        """Play the scene."""
        starts, ends, kept, done = self._starts, self._ends, [], 0.0
        most = _MOST_SAMPLES[0] + _MOST_SAMPLES[1] * len(self.edges)
        while len(starts):
            share = (1 - done) / 2
            yield from scaled(self._play(_nodes(starts, ends)), done, share)
            is_rough, at_end = self._roughness(starts, ends)
            finest = _finest(ends)
            split = (is_rough & ~self._is_bridged(starts, ends)).any(axis=0)
            split &= len(self.times) + 4 * split.sum() <= most
            kept.append(starts[~split])
            # A stepped key makes its jump at the very end of a piece, which halving would take long to find.
            jumps = (at_end | ~is_rough).all(axis=0) & (done == 0)
            cuts = as_stored(np.where(jumps, ends - 4 * finest, (starts + ends) / 2))[split]
            starts, ends, done = np.append(starts[split], cuts), np.append(cuts, ends[split]), done + share
        self._starts = np.sort(np.concatenate(kept))
        self._ends = np.append(self._starts[1:], self.edges[-1])
        self._rows = self.times.searchsorted(_nodes(self._starts, self._ends))
        is_rough, at_end = self._roughness(self._starts, self._ends)
        self._sudden = is_rough & self._is_bridged(self._starts, self._ends)
        self._stepped = self._sudden & at_end & np.isin(self._ends, self.edges)
        self._smooth_simulations()

    @property
    def whole(self) -> Bools:
        """Which of the times are whole frames, or the ends of the range."""
        return np.asarray((self.times % 1 == 0) | np.isin(self.times, self.edges[[0, -1]]))

    def is_calm(self, rows: list[int], times: Floats) -> Bools:
        """Whether times are clear of the instants in which any of some targets jumps."""
        sudden = self._sudden[rows].any(axis=0)
        stepped = self._stepped[rows].any(axis=0)
        starts = np.sort((self._starts - SAFE_GAP * stepped)[sudden])
        is_clear = starts.searchsorted(times) <= self._ends[sudden].searchsorted(times, "right")
        return np.asarray(is_clear | (times % 1 == 0))

    def bridges(self, row: int) -> Floats:
        """(first, last) of the instants in which a target's motion is too sudden for keys, and is a straight line."""
        bridged = self._sudden[row] & ~self._stepped[row]
        return np.column_stack([self._starts[bridged], self._ends[bridged]])

    def corners(self, row: int) -> Floats:
        """The edges at which a target changes course so sharply that smooth keys would crowd around them."""
        nodes, lengths = self.seen.poses[row, self._rows], (self._ends - self._starts)[:, None]
        leaving, arriving = _SLOPE @ nodes / lengths, -_SLOPE[::-1] @ nodes / lengths
        is_sharp = (np.abs(leaving[1:] - arriving[:-1]) * _CORNER > self._tolerances[row]).any(axis=1)
        return np.intersect1d(self._starts[1:][is_sharp], self.edges)

    def pace(self, row: int) -> float:
        """See `Track.pace`."""
        turns = np.linalg.norm(np.diff(self.seen.poses[row, self._rows, _ROTATION], axis=1), axis=2).sum(axis=1) * 2
        speeds = (turns / (self._ends - self._starts))[self._ends - self._starts > 4 * SAFE_GAP]
        return float(STRIDE / speeds.max(initial=STRIDE / _LONGEST_PACE))

    def _play(self, times: Floats) -> Steps[None]:
        if not len(new := np.setdiff1d(times, self.times)):
            return
        seen = yield from self._reader.read(new)
        order = np.argsort(merged := np.append(self.times, new))
        if len(self.times):
            both = ((getattr(self.seen, each.name), getattr(seen, each.name)) for each in fields(Seen))
            seen = Seen(*(np.concatenate(pair, axis=1)[:, order] for pair in both))
        self.times, self.seen = merged[order], seen
        turns = seen.poses[..., _ROTATION]
        flips = np.where((turns[:, 1:] * turns[:, :-1]).sum(axis=2) < 0, -1, 1)
        turns[:, 1:] *= np.cumprod(flips, axis=1)[..., None]

    def _roughness(self, starts: Floats, ends: Floats) -> tuple[Bools, Bools]:
        """(target, piece): whether a quartic may miss the motion; and whether only the last sample is to blame."""
        rows = self.times.searchsorted(_nodes(starts, ends))
        third = np.diff(self.seen.poses[:, rows], 3, axis=2) / self._tolerances[:, None, None, :]
        early, late = np.moveaxis(np.abs(third).max(axis=3) > _THIRD, 2, 0)
        is_rough = (early | late | (np.abs(np.diff(third, axis=2)).max(axis=(2, 3)) > _FOURTH)) & ~self.simulated[
            :, None
        ]
        return is_rough, np.abs(third[:, :, 0]).max(axis=2) < np.abs(third[:, :, 1]).max(axis=2) / 100

    def _is_bridged(self, starts: Floats, ends: Floats) -> Bools:
        """(target, piece): whether it is too short for keys within and a line will do, or too short to be halved."""
        short = ends - starts < 1.9 * SAFE_GAP
        nodes = self.seen.poses[:, self.times.searchsorted(_nodes(starts[short], ends[short]))]
        lines = nodes[:, :, :1] + (nodes[:, :, -1:] - nodes[:, :, :1]) * _NODES[:, None]
        bridged = np.zeros((len(nodes), len(starts)), bool)
        bridged[:, short] = (np.abs(nodes - lines) <= self._tolerances[:, None, None] / 2).all(axis=(2, 3))
        return bridged | (ends - starts < 8 * _finest(ends))

    def _smooth_simulations(self) -> None:
        """Between frames a simulation is only straight lines, whose corners are not worth a key each."""
        whole = self.whole
        for row in np.flatnonzero(self.simulated):
            self.seen.poses[row] = _akima(self.times[whole], self.seen.poses[row, whole], self.times)

    def even_out(self, row: int, most: Floats) -> None:
        """Take the jitter out of a target's poses, which no key should chase. None moves by more than `most`."""
        poses = self.seen.poses[row]
        if len(poses) >= _WINDOW:
            neighbors, weights = self._smoothing
            change = np.einsum("ij,ijk->ik", weights, poses[neighbors]) - poses
            rests = np.abs(np.diff(poses, axis=0)).max(axis=1) < most.min() / 100
            is_free = ~(np.append(rests, True) | np.append(True, rests))
            # A larger change is no jitter but a corner, and fades out so as to leave no step.
            poses += change * (is_free * (2 - np.abs(change / most).max(axis=1)).clip(0, 1))[:, None]

    @cached_property
    def _smoothing(self) -> tuple[Ints, Floats]:
        count = len(self.times)
        neighbors = (np.arange(count) - _WINDOW // 2).clip(0, count - _WINDOW)[:, None] + np.arange(_WINDOW)
        x = self.times[neighbors] - self.times[:, None]
        powers = (x / np.abs(x).max(axis=1, keepdims=True))[..., None] ** np.arange(4)
        return neighbors, np.linalg.pinv(powers)[:, 0]

    def _poses(self, part: Part, track: Ints, times: Floats) -> Floats:
        piece = (self._starts.searchsorted(times, "right") - 1).clip(0)
        x = (times - self._starts[piece]) / (self._ends - self._starts)[piece]
        weights = np.vander(x, len(_NODES)) @ _TO_WEIGHTS
        if (sudden := self._sudden[track, piece]).any():
            done = np.where(self._stepped[track, piece], x >= 1, x)[sudden]
            weights[sudden] = 0
            weights[sudden, 0], weights[sudden, -1] = 1 - done, done
        nodes = self.seen.poses[..., COLUMNS[part]][track[:, None], self._rows[piece]]
        poses: Floats = np.einsum("ij,ijk->ik", weights, nodes)
        return poses / np.linalg.norm(poses, axis=1, keepdims=True) if part == "rotation" else poses


def _finest(times: Floats) -> Floats:
    return np.asarray(np.maximum(np.spacing(np.abs(times).astype(np.float32)), FINEST), float)


def _nodes(starts: Floats, ends: Floats) -> Floats:
    return as_stored(starts[:, None] + (ends - starts)[:, None] * _NODES)


def _akima(knots: Floats, values: Floats, times: Floats) -> Floats:
    """Akima's spline: exact for a free fall, flat at rest, and it does not ring after a bounce."""
    steps = np.diff(knots)[:, None]
    chords = np.diff(values, axis=0) / steps
    padded = np.pad(chords, ((2, 2), (0, 0)), "reflect", reflect_type="odd")
    bends = np.abs(np.diff(padded, axis=0)) + 1e-12
    slopes = (bends[2:] * padded[1:-2] + bends[:-2] * padded[2:-1]) / (bends[2:] + bends[:-2])
    at = (knots.searchsorted(times, "right") - 1).clip(0, len(steps) - 1)
    x = (times - knots[at])[:, None] / steps[at]
    bow = (1 - x) * (slopes[at] - chords[at]) - x * (slopes[at + 1] - chords[at])
    return np.asarray(values[at] + steps[at] * x * (chords[at] + (1 - x) * bow))
