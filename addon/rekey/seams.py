"""How far a loop jumps at its seam, from the end of one repeat to the start of the next."""

from collections import defaultdict

import numpy as np

from ..curves import cycles
from ..curves.channels import Channels
from ..curves.keys import SAFE_GAP, Curve, Interpolation


def cycle_gaps(channels: Channels) -> dict[float, float]:
    """The jump at each frame where the keys under a Cycles modifier end. Channels may end on frames of their own."""
    ending: dict[float, dict[int, float]] = defaultdict(dict)
    for channel, curve in enumerate(channels.curves):
        if curve and _starts_over(curve) and not _steps_at(curve, curve.times[-1]):
            ending[float(curve.times[-1])][channel] = curve.values[-1] - curve.values[0]
    gaps = {}
    for frame, rises in ending.items():
        end = channels.without_modifiers().values(np.array([frame]))[0]
        start = end - [rises.get(channel, 0.0) for channel in range(len(end))]
        gaps[frame] = float(channels.form.distance(channels.form.poses(end), channels.form.poses(start)))
    return gaps


def gap_between(channels: Channels, first: float, last: float) -> float:
    """The jump when these frames are played over and over."""
    if all(_steps_at(curve, last) for curve in channels.keyed):
        return 0.0
    return float(channels.form.distance(*channels.poses(np.array([first, last]))))


def _starts_over(curve: Curve) -> bool:
    modifier = cycles.cycles_of(curve)
    return modifier is not None and "REPEAT" in (modifier.settings["mode_before"], modifier.settings["mode_after"])


def _steps_at(curve: Curve, time: float) -> bool:
    """Stepped keys jump from every pose to the next, and at the seam too."""
    key = max(int(curve.times.searchsorted(time - SAFE_GAP)) - 1, 0)
    return bool(curve.interpolation[key] == Interpolation.CONSTANT)
