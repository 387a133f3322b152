"""Motions in the world, as the channels that play them under parents that may move."""

from functools import partial

import numpy as np

from ...curves.arrays import Floats, Ints
from ...curves.motion import Motion
from ...jobs.keying import Keying, Precision
from ...jobs.reporting import skipping
from ...scene.actions import ActionIndex
from ...scene.hierarchy import ancestors, key_times_of, space_can_move
from ...scene.playback import Playback, spread
from ...scene.spaces import States, require_posed, state_of
from ...scene.targets import Part
from .blend import from_world

_SPOT_CHECKS = 12


class Spaces:
    """The spaces that some targets stand in, as their parents play now. None of them may carry another."""

    def __init__(self, keyings: list[Keying], playback: Playback) -> None:
        self._keyings, self._playback, self._index = keyings, playback, ActionIndex()
        self._targets = [keying.target for keying in keyings]
        self._numbers = np.array([keying.number for keying in keyings])
        self._moving = np.array([space_can_move(self._index, target) for target in self._targets])
        times = spread(*keyings[0].frames, _SPOT_CHECKS if self._moving.any() else 1)
        self._spots = States(playback.sample(self._targets, times, state_of))

    def prepare(self, precision: Precision) -> None:
        """Skip the targets that have no world pose, and tell the keyings of the others about their parents."""
        for row, keying in enumerate(self._keyings):
            with skipping(keying.result):
                require_posed(keying.target)
                self._spots[row].require_upright(max(precision.angle, 1e-4))
                keying.reach = float(self._spots[row].reach.max())
                if self._moving[row]:
                    keying.follow(key_times_of(self._index, ancestors(keying.target)))

    def channels(self, motions: dict[Part, Motion]) -> dict[Part, Motion]:
        """The motions of the channels, for motions in the world. Scale is always a target's own."""
        return {part: own if part == "scale" else partial(self._local, part, own) for part, own in motions.items()}

    def _local(self, part: Part, motion: Motion, track: Ints, times: Floats) -> Floats:
        row = np.searchsorted(self._numbers, track)
        numbers = self._spots.numbers[row, 0]
        if (at := self._moving[row]).any():
            numbers[at] = self._playback.sample_pairs(self._targets, row[at], times[at], state_of)
        return from_world(part, motion(track, times), States(numbers))
