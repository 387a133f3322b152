"""A trail as plain numbers, and the times at which it is sampled."""

from dataclasses import dataclass, field
from math import ceil, floor

import numpy as np

from ...curves.arrays import Floats
from ...curves.channels import distinct
from ...scene.objects.spaces import transformed

MOST_FRAMES = 250
_BLOCK = 50
"""The frames that are shown of a longer range move on by so many at a time."""
_FEWEST_SAMPLES, _MOST_SAMPLES = 100, 600
_CLOSE_LOOK = np.linspace(-1, 1, 65)
"""About a flip, whose whole turn may lie between two frames."""


@dataclass(frozen=True, eq=False)
class Path:
    """Where a target's origin and its tip are in the world, at each of some times."""

    times: Floats
    origins: Floats
    tips: Floats

    @classmethod
    def of(cls, times: Floats, worlds: Floats, tip: Floats) -> "Path":
        """From (time, 3, 4) world matrices, and the tip in the target's own space."""
        return cls(times, worlds[..., 3], transformed(worlds, tip))

    def at(self, frames: Floats) -> "Path":
        """At those of the frames that it covers."""
        frames = frames[(frames > self.times[0] - 0.01) & (frames < self.times[-1] + 0.01)]
        origins, tips = (
            np.column_stack([np.interp(frames, self.times, values) for values in points.T])
            for points in (self.origins, self.tips)
        )
        return Path(frames, origins, tips)

    def on_frames(self) -> "Path":
        """At each whole frame."""
        return self.at(np.arange(floor(self.times[0]), ceil(self.times[-1]) + 1.0))

    def velocities(self, frames: Floats) -> Floats:
        """The tip's, from the sample before each of these frames to the one after it."""
        at = np.searchsorted(self.times, frames)
        before, after = (at - 1).clip(0, len(self.times) - 2), (at + 1).clip(max=len(self.times) - 1)
        return np.asarray((self.tips[after] - self.tips[before]) / (self.times[after] - self.times[before])[:, None])

    @property
    def moves(self) -> bool:
        """Whether the tip goes anywhere."""
        return bool(np.ptp(self.tips, axis=0).max() > 1e-3 * np.abs(self.tips - self.origins).max())


@dataclass(frozen=True, eq=False)
class Trail:
    """All that is drawn for one target."""

    now: Path
    poses: Floats
    """The frames of its keyed poses."""
    baked: Path | None = None
    baked_poses: Floats = field(default_factory=lambda: np.empty(0))
    faults: tuple[tuple[float, str], ...] = ()
    """The frame and the kind of each finding."""
    is_overruled: bool = False
    """Constraints have a say in the bake's path, so that it cannot be shown beforehand."""


def shown_frames(first: float, last: float, playhead: float) -> tuple[float, float]:
    """A range, or the part of a long one that is about the playhead."""
    start = min(max(first, round(playhead / _BLOCK) * _BLOCK - MOST_FRAMES // 2), max(first, last - MOST_FRAMES))
    return start, min(last, start + MOST_FRAMES)


def sample_times(first: float, last: float, turns: int, close_looks: Floats) -> Floats:
    """Every whole frame, and enough times between them for a round line."""
    wanted = min(_FEWEST_SAMPLES * (1 + turns // 2), _MOST_SAMPLES)
    parts = ceil(wanted / (last - first))
    times = distinct(
        np.arange(ceil(first * parts), last * parts) / parts,
        np.array([first, last], float),
        (close_looks[:, None] + _CLOSE_LOOK).ravel()[:_MOST_SAMPLES],
    )
    return times[(times >= first) & (times <= last)]
