"""How far along a move is at each frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import easing
from .arrays import Floats
from .keys import DEFAULT_DYNAMICS, Ease, Interpolation
from .motion import STRIDE

EASINGS = ("LINEAR", "BEZIER", "SINE", "QUAD", "CUBIC", "QUART", "QUINT", "EXPO", "CIRC", "BACK", "BOUNCE", "ELASTIC")
EASES = {"EASE_IN_OUT": Ease.IN_OUT, "EASE_IN": Ease.IN, "EASE_OUT": Ease.OUT, "AUTO": Ease.AUTO}
_DYNAMICS = np.array([DEFAULT_DYNAMICS[0], 1.0, 0.0])  # a full elastic swing, with a period that suits any range
_AT_REST = 1e-3
"""As a share of the average speed."""


@dataclass(frozen=True)
class Timing:
    """A range of frames with an easing.

    Past its last frame the move goes on at the speed that it has eased in to; any other repeats, and adds up.
    """

    first: float
    last: float
    kind: Interpolation = Interpolation.LINEAR
    ease: Ease = Ease.IN_OUT

    @property
    def steady(self) -> bool:
        """Whether the speed is constant."""
        return self.kind == Interpolation.LINEAR

    @cached_property
    def end_speed(self) -> float:
        """The progress a frame with which an easing in ends; 0 for one that comes to rest."""
        if self.kind <= Interpolation.BEZIER or easing.resolved(self.kind, self.ease) != Ease.IN:
            return 0.0
        duration = self.last - self.first
        # Circular easing ends vertically, so its last frame stands in for the instant.
        step = min(1 / duration, 0.5) if self.kind == Interpolation.CIRC else 1e-7
        slope = float(1 - self._repeating(np.array([1 - step]))[0]) / step
        return slope / duration if slope > _AT_REST else 0.0

    def progress(self, times: Floats) -> Floats:
        """0 at the first frame and 1 at the last."""
        elapsed = (times - self.first) / (self.last - self.first)
        if self.steady:
            return elapsed
        if self.end_speed:
            beyond: Floats = np.maximum(times - self.last, 0)
            return self._repeating(np.minimum(elapsed, 1)) + self.end_speed * beyond
        return self._repeating(elapsed)

    def _repeating(self, elapsed: Floats) -> Floats:
        repeats, x = np.divmod(elapsed, 1)
        if self.kind == Interpolation.BEZIER:
            return np.asarray(repeats + x * x * (3 - 2 * x))
        # Elastic easing stops a little short of its ends.
        start, end = easing.eased(self.kind, self.ease, np.array([0.0, 1.0]), dynamics=_DYNAMICS)
        return np.asarray(
            repeats + easing.eased(self.kind, self.ease, x, dynamics=_DYNAMICS) - start + x * (start + 1 - end)
        )

    def knots(self, end: float) -> Floats:
        """The first frame, `end`, and the sharp corners of the easing between them."""
        duration = self.last - self.first
        if self.steady:
            return np.array([self.first, end])
        if self.end_speed and end > self.last:
            return np.append(self.knots(self.last), end)
        within = np.append(0, easing.corners(self.kind, self.ease))
        times = self.first + duration * (np.arange(np.ceil((end - self.first) / duration))[:, None] + within).ravel()
        return np.append(times[times < end - 0.01], end)

    def pace(self, angle: float) -> float:
        """The longest step in frames at which a turn by `angle` can be sampled."""
        duration = self.last - self.first
        if self.steady:
            return STRIDE * duration / max(abs(angle), 1e-9)
        return duration * min(
            STRIDE / max(max(5, self.end_speed * duration) * abs(angle), 1e-9),
            1 / 32 if self.kind == Interpolation.ELASTIC else 1,
        )
