"""The one way from what plays to a motion, with as few changes of frame as will do."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from bpy.types import Object

from ..curves.arrays import Floats, Ints
from ..errors import Obstacle
from ..scene.objects.spaces import States, state_of
from ..scene.objects.targets import Target
from ..steps import Steps, scaled
from .plain_curves import PlainCurves
from .player import Playback, Reader
from .recording import NODES, Recording, weights

ReadPairs = Callable[[Sequence[Target], Ints, Floats], Floats]
"""A row of numbers for each pair of a target's number and a time."""

_PROBES = np.array([3, 29]) / 32
"""Where a quartic through a frame's samples strays most. Exact in float32, as the samples are."""
_PLAYED = np.append(NODES, _PROBES)
_ROUNDING = 2e-6
"""How far float32 alone makes it stray, for numbers up to 1."""
_READS_A_STEP = 20_000
_FEWEST = 48
"""Times in one step. Getting in and out of playback costs as much as some frames do."""


class Recorder(Playback):
    """A playback for motions, which need states at thousands of times.

    A motion that depends only on the moment asks `sample_pairs` for whatever times the fitter wants. One that depends
    on the way so far, or whose sources will be muted, is a `Recording`, and is completed beforehand by `record`.
    """

    def __init__(self, objects: Iterable[Object]) -> None:
        super().__init__(objects)
        self._plain = PlainCurves()

    def sample_pairs(self, targets: Sequence[Target], numbers: Ints, times: Floats, read: Reader) -> Floats:
        """See `Playback`. States are the same to within rounding, but most are not played."""
        if read is not state_of:
            return super().sample_pairs(targets, numbers, times, read)
        if self._is_plain(targets, numbers):
            return self._plain.states(targets, numbers, times)
        return _filled_in(partial(super().sample_pairs, targets, read=state_of), numbers, times)

    def worlds(self, targets: Sequence[Target], times: Floats) -> Steps[Floats]:
        """See `worlds_at`."""
        if self._is_plain(targets, np.repeat(np.arange(len(targets)), len(times))):
            return self._plain.worlds(targets, times)
        return worlds_at(self, targets, times)

    def record(
        self, recordings: Sequence[Recording], read: ReadPairs | None = None
    ) -> Steps[dict[Recording, Obstacle]]:
        """Play for all recordings together until each is complete, or has met the obstacle that is returned for it.

        Their rows are what `read` gives, by default the numbers of `States`.
        """
        obstacles: dict[Recording, Obstacle] = {}
        left = 1.0
        while pending := [each for each in recordings if len(each.wanted) and each not in obstacles]:
            left /= 2  # as nobody knows how often pieces will be halved
            reading = _wanted_rows(pending, read or partial(self.sample_pairs, read=state_of))
            for recording, rows in zip(pending, (yield from scaled(reading, 1 - 2 * left, left)), strict=True):
                try:
                    recording.add(rows)
                except Obstacle as obstacle:
                    obstacles[recording] = obstacle
                yield 1 - left
        return obstacles

    def _is_plain(self, targets: Sequence[Target], numbers: Ints) -> bool:
        if self._plain.is_stale:
            self._plain = PlainCurves()
        return self._plain.suit(targets, numbers)


def worlds_at(playback: Playback, targets: Sequence[Target], times: Floats) -> Steps[Floats]:
    """World matrices: (target, time, 3, 4)."""

    def read(_: Sequence[Target], numbers: Ints, times: Floats) -> Floats:
        return States(playback.sample_pairs(targets, numbers, times, state_of)).world.reshape(-1, 12)

    return (yield from read_all(read, targets, times)).reshape(len(targets), len(times), 3, 4)


def read_all(read: ReadPairs, targets: Sequence[Target], times: Floats) -> Steps[Floats]:
    """What `read` gives for every target at every time: (target, time, number)."""
    numbers = np.repeat(np.arange(len(targets)), len(times))
    rows = yield from _read_in_steps(read, targets, numbers, np.tile(times, len(targets)))
    return rows.reshape(len(targets), len(times), -1)


def _read_in_steps(read: ReadPairs, targets: Sequence[Target], numbers: Ints, times: Floats) -> Steps[Floats]:
    order, size = np.argsort(times, kind="stable"), max(_FEWEST, _READS_A_STEP // (len(targets) + 10))
    starts = np.flatnonzero(np.diff(times[order], prepend=-np.inf))[size : -_FEWEST // 2 : size]
    rows = np.empty(0)
    for done, pairs in enumerate(np.split(order, starts), 1):
        found = read(targets, numbers[pairs], times[pairs])
        rows = rows if done > 1 else np.empty((len(times), found.shape[1]))
        rows[pairs] = found
        yield done / (len(starts) + 1)
    return rows


def _wanted_rows(recordings: Sequence[Recording], read: ReadPairs) -> Steps[list[Floats]]:
    targets = [target for recording in recordings for target in recording.targets]
    wanted = [recording.wanted for recording in recordings for _ in recording.targets]
    numbers = np.repeat(np.arange(len(targets)), list(map(len, wanted)))
    rows = yield from _read_in_steps(read, targets, numbers, np.concatenate(wanted))
    shapes = [(len(recording.targets), len(recording.wanted)) for recording in recordings]
    parts = np.split(rows, np.cumsum(np.prod(shapes, axis=1))[:-1])
    return [part.reshape(*shape, -1) for part, shape in zip(parts, shapes, strict=True)]


def _filled_in(play: Callable[[Ints, Floats], Floats], numbers: Ints, times: Floats) -> Floats:
    """What `play` gives, from one quartic for each frame in which the times crowd.

    That nearly always holds to within the rounding of Blender's own numbers. Where two probes show that it does not,
    as at a step or in a fast spin, every time is played.
    """
    frames = np.floor(times)
    pieces, piece, counts = np.unique(frames + 1j * numbers, return_inverse=True, return_counts=True)
    crowded = np.flatnonzero(counts > len(_PLAYED) + 2)
    if not len(crowded):
        return play(numbers, times)
    owners, starts = pieces[crowded].imag.astype(int), pieces[crowded].real
    played = play(np.repeat(owners, len(_PLAYED)), (starts[:, None] + _PLAYED).ravel())
    nodes, probes = np.split(played.reshape(len(crowded), len(_PLAYED), -1), [len(NODES)], axis=1)
    smooth = (np.abs(weights(_PROBES) @ nodes - probes) <= _ROUNDING * np.abs(probes).clip(min=1)).all(axis=(1, 2))
    rows = np.full(len(pieces), -1)
    rows[crowded[smooth]] = np.flatnonzero(smooth)
    at = rows[piece] >= 0
    found, row = np.empty((len(times), nodes.shape[-1])), rows[piece[at]]
    # From the first sample, so that what stands still keeps its very numbers.
    rises, blend = nodes - nodes[:, :1], weights((times - frames)[at])
    found[at] = nodes[row, 0] + sum(blend[:, [node]] * rises[row, node] for node in range(1, len(NODES)))
    found[~at] = play(numbers[~at], times[~at])
    return found
