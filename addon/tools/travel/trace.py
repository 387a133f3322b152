"""Play the scene at more and more times, until a slerp from each rotation to the next is as good as the motion."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ... import rotmath
from ...curves.arrays import Bools, Floats, as_stored, runs
from ...curves.channels import with_times
from ...curves.keys import FINEST, SAFE_GAP
from ...curves.motion import STRIDE
from ...editing.recipes import Recipe
from ...errors import Obstacle
from ...playback.player import Playback
from ...scene.objects.spaces import STATE_SIZE, States, state_of
from ...scene.objects.targets import Target
from ...steps import Steps

_FIRST_STEP = 0.5
"""In frames. Other animation can do anything from one frame to the next."""
_STRAY, _DRIFT = 1 / 8, 1 / 4
"""Shares of the tolerance by which half as many samples may be off: between samples, and summed along the way.
All the samples are then off by about a quarter of that."""
_MOST_PARTS, _MOST_ROUNDS = 16, 14
_WHIP = np.radians(15)
"""Even samples that are further apart than this say nothing of the way between them."""
_CORNER = 10
"""A sample that strays by so many tolerances is a corner."""
_LEFT = 0.5
"""Roughly the share of the work that each round leaves to the later ones."""
_SUDDEN = 8
"""A step is this many times as fast as what is beside it."""
_MOST_SAMPLES = 1_000_000
_TOO_LONG = "It cannot be followed closely enough over so many frames. Do the range in parts."
_AT_ONCE = 200
"""Times to play in one step."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A follower's rotation channels, as a quaternion for each time."""

    rotations: Floats
    recipe: Recipe
    noise: float | Floats
    """The angle by which rounding alone may make a rotation stray."""
    turned: Floats | None = None
    """The angle from each time to the next, where each rotation builds on the one before."""
    posed: Floats = field(default_factory=lambda: np.empty(0))
    """The times of the artist's keys that live on in the motion."""
    notes: Sequence[str] = ()
    strictness: float = 1.0
    """See `OverFrames`."""

    @property
    def angle(self) -> float:
        """The sum of `turned`."""
        return 0.0 if self.turned is None else float(self.turned.sum())


class Follower(ABC):
    """Works out one target's rotation from its own states and those of others."""

    even_step: float | None = None
    """Play every so many frames, and no other times."""

    def __init__(self, target: Target, tolerance: float, others: Sequence[Target] = ()) -> None:
        self.target, self.tolerance, self.others = target, tolerance, list(others)

    @abstractmethod
    def solve(self, times: Floats, own: States, others: States) -> Solution:
        """The rotations at ascending times, or an obstacle. `others` has a row for each."""


class Trace:
    """One follower's samples so far."""

    solution: Solution

    def __init__(self, follower: Follower, frames: tuple[float, float], keyed: Floats) -> None:
        self.follower, self.keyed, self._tolerance = follower, keyed, follower.tolerance
        self.targets = [follower.target, *follower.others]
        first, last = frames
        step = min(follower.even_step or _FIRST_STEP, 2 ** np.floor(np.log2((last - first) / 8)))
        if (last - first) / step > _MOST_SAMPLES:
            raise Obstacle(_TOO_LONG, code="LIMIT")
        grid = step * np.arange(np.ceil(first / step), last / step)
        inside = as_stored(keyed[(keyed > first) & (keyed < last)])
        self.wanted = with_times(with_times(np.array(frames), inside), grid, FINEST)
        """The times that are still to be played."""
        self.times: Floats = np.empty(0)
        self._states: Floats = np.empty((len(self.targets), 0, STATE_SIZE))

    def rotations(self, times: Floats) -> Floats:
        """The motion."""
        times = times.clip(self.times[0], self.times[-1])
        at = (self.times.searchsorted(times) - 1).clip(0)
        share = (times - self.times[at]) / (self.times[at + 1] - self.times[at])
        share[self._jumps[at] & (share < 1)] = 0
        return rotmath.slerp(self.solution.rotations[at], self.solution.rotations[at + 1], share)

    def corners(self) -> Floats:
        """The times at which the motion bends so sharply that only a key can follow it."""
        sharp = (self._strays() > _CORNER * self._tolerance) & ~self._jumps[:-1] & ~self._jumps[1:]
        return np.asarray(self.times[1:-1][sharp])

    @cached_property
    def _jumps(self) -> Bools:
        """The intervals that are a step, however closely the samples have closed in on it."""
        rotations, durations = self.solution.rotations, np.diff(self.times)
        speeds = np.pad(rotmath.angle_between(rotations[:-1], rotations[1:]) / durations, 1)
        alone = speeds[1:-1] > _SUDDEN * np.maximum(speeds[:-2], speeds[2:])
        unseen = speeds[1:-1] * durations > (_WHIP if self.follower.even_step else np.inf)
        return np.asarray((alone | unseen) & (durations <= 4 * SAFE_GAP))

    def add(self, states: Floats) -> None:
        """Take in the states at the wanted times, and see which times are wanted next."""
        if not np.isfinite(states).all():
            raise Obstacle(
                "Its transform, or that of what it follows, is not finite. Correct or clear it.", code="NOT_FINITE"
            )
        order = np.argsort(times := np.append(self.times, self.wanted))
        self.times, self._states = times[order], np.concatenate([self._states, states], axis=1)[:, order]
        self.solution = self._solve(slice(None))
        self.wanted = np.empty(0) if self.follower.even_step else self._within(self._parts_needed())
        if len(self.times) + len(self.wanted) > _MOST_SAMPLES:
            raise Obstacle(_TOO_LONG, code="LIMIT")

    def _solve(self, which: slice | np.ndarray) -> Solution:
        states = States(self._states[:, which])
        return self.follower.solve(self.times[which], states[0], states[1:])

    def _strays(self) -> Floats:
        """How far each inner rotation is from the slerp between its neighbors."""
        rotations, durations = self.solution.rotations, np.diff(self.times)
        chords = rotmath.slerp(rotations[:-2], rotations[2:], durations[:-1] / (durations[:-1] + durations[1:]))
        return rotmath.angle_between(chords, rotations[1:-1])

    def _parts_needed(self) -> Floats:
        solution, durations = self.solution, np.diff(self.times)
        rotations, noise = solution.rotations, np.broadcast_to(solution.noise, len(self.times))
        strays = self._strays() / (_STRAY * self._tolerance + noise[1:-1])
        # On a parabola, a sample strays by the product of the steps beside it.
        steps = np.pad(np.sqrt(durations[:-1] * durations[1:] / strays.clip(1e-9)), 1, constant_values=np.inf)
        steps[1:-1][strays <= 1] = np.inf
        parts = durations / np.minimum(steps[:-1], steps[1:])
        if solution.turned is None:
            return np.asarray(parts)
        parts = np.maximum(parts, solution.turned / STRIDE)
        if len(self._within(parts)):
            return np.asarray(parts)
        half = np.append(np.arange(0, len(self.times) - 1, 2), -1)
        drift = rotmath.angle_between(self._solve(half).rotations, rotations[half]).max()
        if drift > _DRIFT * self._tolerance + 4 * noise.max() and (moving := solution.turned > noise[1:]).any():
            return np.where(moving & (durations > durations[moving].max() / 1.5), 2.0, 1.0)
        return np.asarray(parts)

    def _within(self, parts: Floats) -> Floats:
        """Times on a power-of-two grid, which float32 holds exactly, that cut each interval into about so many."""
        at = np.flatnonzero(parts > 1)
        start, end = self.times[at], self.times[at + 1]
        finest = np.maximum(np.spacing(np.maximum(np.abs(start), np.abs(end)).astype(np.float32)), FINEST)
        step = np.maximum(2 ** np.floor(np.log2((end - start) / parts[at].clip(2, _MOST_PARTS))), finest)
        first = np.ceil((start + 0.9 * finest) / step)
        run, place = runs((np.floor((end - 0.9 * finest) / step) - first + 1).clip(0).astype(int))
        return np.asarray((first[run] + place) * step[run])


def complete(traces: list[Trace]) -> Steps[dict[Target, Obstacle]]:
    """Play for all traces together until none wants more. Returns the obstacles that some have met."""
    obstacles: dict[Target, Obstacle] = {}
    with Playback(target.object for trace in traces for target in trace.targets) as playback:
        for done in range(_MOST_ROUNDS):
            if not (traces := [each for each in traces if len(each.wanted) and each.follower.target not in obstacles]):
                break
            targets = [target for trace in traces for target in trace.targets]
            wanted = [trace.wanted for trace in traces for _ in trace.targets]
            numbers, times = np.repeat(np.arange(len(targets)), list(map(len, wanted))), np.concatenate(wanted)
            states, order = np.empty((len(times), STATE_SIZE)), np.argsort(times, kind="stable")
            starts = np.flatnonzero(np.diff(times[order], prepend=-np.inf))[_AT_ONCE::_AT_ONCE]
            for number, pairs in enumerate(np.split(order, starts), 1):
                states[pairs] = playback.sample_pairs(targets, numbers[pairs], times[pairs], state_of)
                yield 1 - _LEFT**done * (1 - (1 - _LEFT) * number / (len(starts) + 1))
            ends = np.cumsum([len(trace.wanted) * len(trace.targets) for trace in traces])
            for trace, own in zip(traces, np.split(states, ends[:-1]), strict=True):
                try:
                    trace.add(own.reshape(len(trace.targets), -1, STATE_SIZE))
                except Obstacle as obstacle:
                    obstacles[trace.follower.target] = obstacle
                yield 1 - _LEFT ** (done + 1)
    return obstacles
