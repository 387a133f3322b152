"""What a curve does between its keys: whether it moves, how, and how fast."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from enum import IntEnum

import numpy as np

from . import easing
from .arrays import Floats, Ints
from .cycles import cycles_of, repeated_times
from .evaluate import control_points, end_slopes, evaluate
from .keys import SNAP, Curve, Interpolation, Modifier, joined

TIME_MODIFIERS = ("CYCLES", "STEPPED")
"""These change when a curve is read, not its values, so they act alike on any spelling of a rotation."""


class Activity(IntEnum):
    """Ordered so that the greatest among several channels describes them all."""

    NONE = 0
    STILL_CONSTANT = 1
    STILL_LINEAR = 2
    STILL_CURVED = 3
    JUMP = 4
    LINEAR = 5
    CURVED = 6


STYLE_OF_ACTIVITY = np.array(
    [Interpolation[name] for name in ("LINEAR", "CONSTANT", "LINEAR", "BEZIER", "CONSTANT", "LINEAR", "BEZIER")],
    np.uint8,
)
_TOP_SPEEDS = np.array([0, 1, 1.5, 5])
"""As multiples of the mean speed: for constant, linear and Bézier keys, and for any easing."""


def travel(curve: Curve) -> Floats:
    """For each segment, roughly how far the value goes, there and back included."""
    kind, change = curve.interpolation[:-1], np.diff(curve.values)
    distance = np.abs(change)
    if len(key := np.flatnonzero(kind == Interpolation.BEZIER)):
        _, _, first, second = control_points(curve, key)
        distance[key] = np.abs(first) + np.abs(second - first) + np.abs(change[key] - second)
    # Elastic easing swings by its amplitude even between equal keys.
    return np.asarray(distance + (kind == Interpolation.ELASTIC) * np.abs(curve.dynamics[:-1, 1]))


def moves(curve: Curve) -> bool:
    """Whether the curve ever leaves the value of its first key."""
    values = curve.values
    if abs(values[len(values) // 2] - values[0]) > 1e-9 * len(values):  # which spares most curves the closer look
        return True
    if is_flat(curve):
        return False
    return changes_values(curve) or any(end_slopes(curve)) or bool((travel(curve) > 1e-9).any())


def is_flat(curve: Curve) -> bool:
    """A quick test for a curve that has exactly one value, as most of a rig's have."""
    value = curve.values[0]
    if curve.values[-1] != value or curve.modifiers or curve.played:
        return False
    heights = np.concatenate([curve.values, curve.left[:, 1], curve.right[:, 1]])
    return not np.count_nonzero(heights != value) and Interpolation.ELASTIC not in curve.interpolation.tobytes()


def changes_values(curve: Curve) -> bool:
    """Whether a modifier such as Noise is at work."""
    return any(modifier.type not in TIME_MODIFIERS for modifier in curve.live_modifiers)


def is_added_noise(modifier: Modifier) -> bool:
    """Whether a modifier is noise that is the same whatever the curve's values."""
    return modifier.type == "NOISE" and modifier.settings["blend_type"] != "MULTIPLY"


def goes_on(curve: Curve) -> bool:
    """Whether there is more to the curve than what lies between its first and last key."""
    return (bool(curve.live_modifiers) and moves(curve)) or any(end_slopes(curve))


def corners(curve: Curve, first: float, last: float) -> Floats:
    """Times without a key of their own at which the curve may turn sharply: in easings, and in repeats of keys."""
    inside = [
        curve.times[key]
        + easing.corners(curve.interpolation[key], curve.ease[key]) * np.ptp(curve.times[key : key + 2])
        for key in (curve.interpolation[:-1] > Interpolation.BEZIER).nonzero()[0]
    ]
    # Two handles that each span the whole segment make it vertical in the middle.
    start, end = curve.times[:-1], curve.times[1:]
    is_vertical = np.minimum(curve.right[:-1, 0] - start, end - curve.left[1:, 0]) > 0.99 * np.maximum(
        end - start, 1e-12
    )
    if is_vertical.any():
        inside.append(((start + end) / 2)[is_vertical & (curve.interpolation[:-1] == Interpolation.BEZIER)])
    if cycles_of(curve) and moves(curve):
        inside.append(repeated_times(curve, np.concatenate([curve.times, *inside]), first, last))
    return np.concatenate(inside) if inside else np.empty(0)


def keyed_alike(curves: Iterable[Curve]) -> Iterable[list[Curve]]:
    """Groups of curves that differ only in their values and handles. One that goes past its keys stands alone."""
    groups: dict[Hashable, list[Curve]] = defaultdict(list)
    for curve in curves:
        kinds = curve.interpolation.tobytes()
        is_plain = not (curve.modifiers or curve.extrapolates or Interpolation.ELASTIC in kinds)
        groups[(curve.times.tobytes(), kinds) if is_plain else curve].append(curve)
    return groups.values()


def profile(curve: Curve, knots: Floats, alike: Sequence[Curve] = ()) -> tuple[Ints, Floats, Floats]:
    """For each span between knots that include the curve's keys: its activity, top speed and longest safe step.

    The speeds of curves that are keyed `alike` are added to it.
    """
    activity, speed, step = _of_segments(curve, alike)
    if not curve.live_modifiers or not moves(curve):
        segment = curve.times.searchsorted((knots[:-1] + knots[1:]) / 2)
        return activity[segment], speed[segment], step[segment]

    spans = np.ones(len(knots) - 1)
    if curve.played is None:
        straight = np.all(activity[1:-1] == Activity.LINEAR)
        return (
            np.full(len(spans), Activity.LINEAR if straight else Activity.CURVED),
            spans * speed.max(),
            spans * step.min(),
        )
    probes = np.linspace(knots[0], knots[-1], 997)
    seen = np.abs(evaluate(curve, probes + 0.01) - evaluate(curve, probes)) / 0.01
    top_speed = max(speed.max(), np.quantile(seen, 0.98))  # not the maximum, which may be a jump
    return np.full(len(spans), Activity.CURVED), spans * top_speed, spans * min(step.min(), _modifier_step(curve))


def _of_segments(curve: Curve, alike: Sequence[Curve]) -> tuple[Ints, Floats, Floats]:
    """`profile` for the keys alone: before the first, from each to the next, and after the last."""
    kind, duration = curve.interpolation[:-1], np.maximum(curve.times[1:] - curve.times[:-1], 1e-9)
    # Between the joined curves lie segments that belong to none.
    distance = np.concatenate([travel(joined(curve, *alike) if alike else curve), [0]])
    distance = distance.reshape(-1, len(curve))[:, :-1].sum(axis=0)
    activity, speed, step = np.zeros(len(curve) + 1, int), np.zeros(len(curve) + 1), np.full(len(curve) + 1, np.inf)
    activity[1:-1] = np.minimum(kind, Interpolation.BEZIER) + np.where(
        distance > 1e-9, Activity.JUMP, Activity.STILL_CONSTANT
    )
    # Keys on one frame make a jump, which has no speed.
    speed[1:-1] = distance / duration * _TOP_SPEEDS.take(kind, mode="clip") * (duration >= 2 * SNAP)
    if Interpolation.ELASTIC in kind.tobytes():
        period = np.abs(curve.dynamics[:-1, 2])
        step[1:-1] = np.where(kind == Interpolation.ELASTIC, np.where(period > 0, period, 0.3 * duration) / 8, np.inf)
    if curve.extrapolates:
        speed[[0, -1]] = np.abs(end_slopes(curve))
        activity[[0, -1]] = Activity.LINEAR * (speed[[0, -1]] > 0)
    return activity, speed, step


def _modifier_step(curve: Curve) -> float:
    step = 0.25
    for modifier in curve.live_modifiers:
        settings = modifier.settings
        if modifier.type == "NOISE":
            finest = abs(settings["scale"]) / max(settings.get("lacunarity", 2.0), 1.0) ** settings["depth"]
            step = min(step, finest / 4)
        elif modifier.type == "FNGENERATOR":
            step = min(step, 0.5 / max(abs(settings["phase_multiplier"]), 1e-9))
    return max(step, 1 / 256)
