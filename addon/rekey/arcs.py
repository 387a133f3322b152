"""A remembered turn or blend, made again between poses that may have changed.

Its axis and its pivot are remembered as the target itself sees them, so they go wherever its poses are taken.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import rotmath
from ..curves.arrays import Floats, lengths
from ..curves.blends import Blend, Pose
from ..curves.forms import TURN, whole_turns
from ..curves.keys import Ease, Interpolation
from ..curves.timing import Timing

_SAME = 1e-4
"""In radians, and as a share of the distance to the pivot."""
_ALIKE = 0.5
"""The cosine within which a new axis still counts as the old one, so that "the same way round" has a meaning."""
_OPEN = 0.05
"""The sine of half a turn's angle, below which its two poses are too close on the circle to tell where the pivot is."""
_LEAST_SHARE = 0.02
"""An easing that overshoots may come back to where it was, and then says nothing about the way between."""

_Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Easing:
    """A recipe's easing, of which a span holds some window."""

    timing: Timing
    first: float
    last: float
    share: float
    """Of the recipe's progress, within the span."""

    @classmethod
    def of(cls, settings: _Settings, first: float, last: float, window: tuple[float, float]) -> "Easing":
        """The easing between two frames."""
        repeats = settings.get("repeats", 1)
        duration = (last - first) / (window[1] - window[0]) / repeats
        start = first - window[0] * repeats * duration
        timing = Timing(start, start + duration, Interpolation(settings["easing"]), Ease(settings["ease"]))
        share = float(np.diff(timing.progress(np.array([first, last])))[0])
        if abs(share) < _LEAST_SHARE * (last - first) / duration:
            timing = Timing(first, last)
        return cls(timing, first, last, share)

    @property
    def knots(self) -> Floats:
        """The ends and the corners."""
        knots = self.timing.knots(self.last)
        return np.append(self.first, knots[knots > self.first + 0.01])

    def progress(self, times: Floats) -> Floats:
        """0 at the first frame and 1 at the last."""
        start, end = self.timing.progress(np.array([self.first, self.last]))
        return np.asarray((self.timing.progress(times) - start) / (end - start))

    def pace(self, angle: float) -> float:
        """See `Timing.pace`."""
        return self.timing.pace(angle / max(abs(self.share), _LEAST_SHARE))


@dataclass(frozen=True)
class Arc:
    """A way between two poses."""

    pose: Callable[[str, Floats], Floats]
    """One part of the poses, at each progress."""
    top_rate: float
    """The angle that it would turn through at its top speed."""
    settings: _Settings
    """What to remember from now on."""


def blended(settings: _Settings, start: Pose, end: Pose, share: float, spun: float) -> Arc:
    """The same kind of blend. `spun` is an angle that the artist has added in whole turns."""
    axis = rotmath.rotate_vectors(start["rotation"], settings["axis"])
    turns = settings["turns"] + round(spun / TURN)
    if abs(share - 1) > _SAME:  # a part of the blend gets its part of the turns
        short_axis, short = rotmath.arc_between(start["rotation"], end["rotation"], axis=axis)
        turns = round(float((settings["angle"] * share + spun) * np.copysign(1, short_axis @ axis) - short) / TURN)
    method = "SLERP" if settings["method"] == "NLERP" and turns not in (0, -1) else settings["method"]
    one, other = ({part: np.asarray(values)[None] for part, values in pose.items()} for pose in (start, end))
    blend = Blend(one, other, method, turns, axis, np.array(settings["relative"]))
    blend.require_possible(0)
    made = blend.settings(0)
    now = {**settings, **made, "angle": made["angle"] / (share or 1), "turns": settings["turns"] + round(spun / TURN)}
    return Arc(lambda part, at: blend.pose(part, np.zeros(len(at), int), at), float(blend.top_rates[0]), now)


def turned(settings: _Settings, start: Pose, end: Pose | None = None, share: float = 1, spun: float = 0) -> Arc:
    """The same turn; or if that no longer leads to `end`, the screw that does, the same way round and as often."""
    first, relative = start["rotation"], np.array(settings["relative"])
    axis: Floats = rotmath.rotate_vectors(first, settings["axis"])
    angle = settings["angle"] * share + spun
    arm = rotmath.rotate_vectors(rotmath.multiply(relative, first), settings["arm"])
    tilt, drift = np.zeros(3), np.zeros(3)
    if end is not None:
        # A pose that is added within a turn may well lie before its start or past its end, to anticipate or overshoot.
        axis, angle = _way(first, end["rotation"], axis, angle, same_way=share > 1 - _SAME)
        reached = rotmath.multiply(rotmath.quaternion_from_axis_angle(axis, angle), first)
        tilt = np.multiply(*rotmath.arc_between(reached, end["rotation"]))
    hinge = rotmath.rotate_vectors(relative, axis)

    def swung(progress: Floats) -> Floats:
        return np.asarray(
            arm - rotmath.rotate_vectors(rotmath.quaternion_from_axis_angle(hinge, angle * progress), arm)
        )

    if end is not None and "location" in end:
        chord = end["location"] - start["location"]
        if lengths(chord - swung(np.ones(1))[0]) > _SAME * lengths(arm) and abs(np.sin(angle / 2)) > _OPEN:
            across = chord - hinge * (chord @ hinge)
            arm = (across + np.cross(hinge, across) / np.tan(angle / 2)) / 2
        drift = chord - swung(np.ones(1))[0]

    def pose(part: str, progress: Floats) -> Floats:
        if part == "location":
            return np.asarray(start["location"] + swung(progress) + progress[:, None] * drift)
        spin = rotmath.multiply(rotmath.quaternion_from_axis_angle(axis, angle * progress), first)
        return rotmath.multiply(rotmath.quaternion_from_rotation_vector(progress[:, None] * tilt), spin)

    own_axis = rotmath.rotate_vectors(rotmath.conjugate(first), axis)
    own_arm = rotmath.rotate_vectors(rotmath.conjugate(rotmath.multiply(relative, first)), arm)
    now = {**settings, "axis": own_axis.tolist(), "angle": angle / (share or 1), "arm": own_arm.tolist()}
    return Arc(pose, abs(angle) + float(lengths(tilt)), now)


def _way(start: Floats, end: Floats, axis: Floats, angle: float, *, same_way: bool) -> tuple[Floats, float]:
    """The axis and the angle from one rotation to another that are most like these."""
    if rotmath.angle_between(rotmath.multiply(rotmath.quaternion_from_axis_angle(axis, angle), start), end) < _SAME:
        return axis, angle
    short_axis, short = rotmath.arc_between(start, end, axis=axis)
    along = float(short_axis @ axis)
    if abs(angle) > np.pi and (abs(along) < _ALIKE or np.sin(short / 2) < _OPEN):
        # A spin whose last pose is tilted a little goes on spinning about its axis, and tilts meanwhile.
        new = 2 * np.arctan2(along * np.sin(short / 2), np.cos(short / 2))
    elif abs(along) < _ALIKE or short < _SAME:
        return short_axis, float(short)
    else:
        axis, new = short_axis * np.sign(along), short * np.sign(along)
    new += whole_turns(angle - new)
    is_reversed = same_way and new * angle < 0 and np.sin(abs(new) / 2) > _OPEN
    return axis, float(new + TURN * np.sign(angle) if is_reversed else new)
