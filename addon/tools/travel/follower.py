"""A rotation that is worked out from where things are, and its recording."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ... import rotmath
from ...curves.arrays import Bools, Floats, Ints
from ...curves.keys import FINEST
from ...curves.motion import STRIDE
from ...editing.recipes import Recipe
from ...errors import Obstacle
from ...playback.recording import NODES, Recording, edges_of
from ...scene.objects.spaces import States
from ...scene.objects.targets import Target

_STRAY, _DRIFT = 1 / 4, 1 / 4
"""Shares of the tolerance: the recording's own, and what half as many samples may be off, summed along the way."""
_NOISE_GAIN = 8
"""The differences that show whether samples are smooth magnify their rounding."""
_MOST_SAMPLES = 1_000_000
_LONG, _GLANCES = 4000, 200
"""With more samples than the first, so many pairs of neighbors are looked at beforehand."""
_TOO_LONG = "It cannot be followed closely enough over so many frames. Do the range in parts."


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

    first_step = 1 / 4
    """In frames, between the times that it is first given. Other animation can do anything within a frame."""
    is_local = False
    """Whether it reads only the others' rotations under their parents, so that no parent's keys are corners."""

    def __init__(self, target: Target, tolerance: float, others: Sequence[Target] = ()) -> None:
        self.target, self.tolerance, self.others = target, tolerance, list(others)

    @abstractmethod
    def solve(self, times: Floats, own: States, others: States) -> Solution:
        """The rotations at ascending times, or an obstacle. `others` has a row for each."""

    def glance(self, times: Floats, own: States, others: States) -> None:  # noqa: B027 - few tools have a use for it
        """A chance to refuse a long range before all is played, by a few pairs of neighboring times."""


class Followed(Recording):
    """One follower's rotation over a range."""

    steps_anywhere = True
    solution: Solution

    def __init__(self, follower: Follower, frames: tuple[float, float], keyed: Floats) -> None:
        """`keyed` are the times at which what it follows has keys."""
        self.follower, self.keyed, length = follower, keyed, frames[1] - frames[0]
        step = min(follower.first_step, 2 ** np.floor(np.log2(length / 8)))
        if length / step > _MOST_SAMPLES:
            raise Obstacle(_TOO_LONG, code="LIMIT")
        edges = edges_of(frames, keyed, step * (len(NODES) - 1))
        super().__init__([follower.target, *follower.others], edges, _MOST_SAMPLES)
        self._after_glance: Floats | None = None
        if len(self.wanted) > _LONG:
            firsts = np.linspace(0, len(self.wanted) - 2, _GLANCES).astype(int)
            self._after_glance, self.wanted = self.wanted, self.wanted[np.union1d(firsts, firsts + 1)]

    def add(self, rows: Floats) -> None:
        """See `Recording`."""
        if not np.isfinite(rows).all():
            raise Obstacle(
                "Its transform, or that of what it follows, is not finite. Correct or clear it.", code="NOT_FINITE"
            )
        if self._after_glance is None:
            super().add(rows)
        else:
            self.follower.glance(self.wanted, States(rows[0]), States(rows[1:]))
            self.wanted, self._after_glance = self._after_glance, None

    def rotations(self, times: Floats) -> Floats:
        """The motion."""
        return self.at(np.zeros(len(times), int), times, self.rotation)

    def measure(self) -> tuple[Floats, Floats]:
        """See `Recording`."""
        self.solution = self._solve(slice(None))
        angles = _STRAY * self.follower.tolerance + _NOISE_GAIN * np.reshape(self.solution.noise, (1, -1, 1))
        return self.solution.rotations[None].copy(), angles / 2  # a quaternion changes by half the angle

    def out_of_samples(self) -> None:
        """Nothing plays the result against the truth later, so a rough recording will not do."""
        raise Obstacle(_TOO_LONG, code="LIMIT")

    def too_far_apart(self) -> Bools:
        """Whole turns may hide between samples, and small errors add up where each rotation builds on the last."""
        solution, durations = self.solution, np.diff(self.times)
        if solution.turned is None:
            return super().too_far_apart()
        if (is_fast := (solution.turned > STRIDE) & (durations > 4 * FINEST)).any():
            return np.asarray(is_fast)
        noise, half = np.broadcast_to(solution.noise, len(self.times)), np.append(np.arange(0, len(durations), 2), -1)
        drift = rotmath.angle_between(self._solve(half).rotations, solution.rotations[half]).max()
        moving = (solution.turned > noise[1:]) & (drift > _DRIFT * self.follower.tolerance + 4 * noise.max())
        return np.asarray(moving & (durations > durations[moving].max(initial=0) / 1.5))

    def _solve(self, which: slice | Ints) -> Solution:
        states = States(self.rows()[:, which])
        return self.follower.solve(self.times[which], states[0], states[1:])
