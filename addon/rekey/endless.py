"""Turns that never end, and writing out their repeats so that another motion can take over."""

from dataclasses import replace

import numpy as np

from .. import limits, rotmath
from ..curves import activity, cycles
from ..curves.arrays import Floats, lengths
from ..curves.channels import Channels
from ..curves.evaluate import end_slopes
from ..curves.keys import SNAP, Curve, Interpolation, KeyType
from ..errors import Obstacle
from ..messages import Message
from .cutting import head, welded
from .looping import Cycle, cycle_of, is_closed, is_seamless, on_top, one_cycle, without_noise
from .unrolling import in_step, moved

_ONE_WAY = 0.75
"""A cycle is a turn if this share of all its turning adds up. That of a sway or a walk cancels out."""


def turns_endlessly(rotation: Channels, time: float) -> bool:
    """Whether a rotation goes on turning one way from this time on, by extrapolation or in a cycle."""
    looping = [curve for curve in rotation.keyed if cycles.cycles_of(curve)]
    if not looping:
        return any(curve.extrapolates and _extrapolates_from(curve) <= time + 2 * SNAP for curve in rotation.keyed)
    if not all(_repeats_from(curve, time) for curve in looping):
        return False
    keys, period = without_noise(rotation), max(float(np.ptp(curve.times)) for curve in looping)
    start = min(float(curve.times[0]) for curve in looping) + period / 2  # so that the seam lies within
    poses = keys.poses(keys.sample_times(start, start + period, period / 16))
    axes, angles = rotmath.arc_between(poses[:-1], poses[1:])
    return bool(lengths(angles @ axes) > _ONE_WAY * angles.sum() > 1e-6)


def written_out(channels: Channels, earliest: float, time: float) -> Channels:
    """A cycle as plain keys up to a time. Repeats before its keys are written out back to `earliest`."""
    (channels,) = in_step([channels], earliest, np.inf)
    if (cycle := cycle_of(channels)) is None:
        return channels
    curves = one_cycle(channels, cycle)
    if cycle.mode_in(1) not in ("REPEAT", "REPEAT_OFFSET") or not is_seamless(channels, curves):
        raise Obstacle(
            "Its Cycles modifier jumps or ends, so no turn can take over from it. Use Bake Playback first.",
            code="CYCLE",
            bake=True,
        )
    # Two repeats at a time, as a quaternion may come round negated.
    lead_in = 0 if cycle.mode_in(-1) == "NONE" else 2 * min(cycle.repeat_at(min(earliest, time)) // 2, 0)
    count = max(cycle.repeat_at(time), 0) + 1 - lead_in
    if count * max(map(len, curves)) > limits.MAX_KEYS or count * cycle.period > limits.MAX_FRAMES:
        raise Obstacle(
            Message("Its loop repeats {:,} times before this turn, too often to write out. Start earlier.", count),
            code="LIMIT",
        )
    mappings = zip(curves, channels.curves, *_from_repeat_to_repeat(channels, curves), strict=True)
    repeated = (
        replace(_repeated(curve, cycle, lead_in, count, scale, offset), modifiers=on_top(old))
        for curve, old, scale, offset in mappings
    )
    return replace(channels, curves=tuple(repeated))


def _extrapolates_from(curve: Curve) -> float:
    """The time from which a curve is one sloping line, with no pose of the artist's to come."""
    if not end_slopes(curve)[1]:
        return np.inf
    is_straight = len(curve) > 1 and (curve.interpolation[-2:] == Interpolation.LINEAR).all()
    return float(curve.times[-2 if is_straight and curve.key_type[-1] == KeyType.GENERATED else -1])


def _repeats_from(curve: Curve, time: float) -> bool:
    settings = curve.modifiers[0].settings
    if settings["cycles_after"] or not settings["mode_after"].startswith("REPEAT"):
        return not activity.moves(curve.without_modifiers())
    return bool(time >= curve.times[0] - 2 * SNAP or settings["mode_before"] != "NONE")


def _from_repeat_to_repeat(channels: Channels, curves: list[Curve]) -> tuple[Floats, Floats]:
    """The scale and the offset of each channel that make one repeat go on from the one before."""
    start, end = np.array([curve.values[[0, -1]] for curve in curves]).T
    scale = channels.form.respelling(start, end)[0] if is_closed(curves, channels.form) else np.ones_like(start)
    return scale, end - scale * start


def _repeated(curve: Curve, cycle: Cycle, lead_in: int, count: int, scale: float, offset: float) -> Curve:
    whole = moved(curve, lead_in * cycle.period, lead_in / 2 * (scale + 1) * offset)
    for doubling in range((count - 1).bit_length()):
        whole = welded(whole, moved(whole.mapped(scale, offset), 2**doubling * cycle.period, 0))
        scale, offset = 1.0, (scale + 1) * offset
    whole = head(whole, cycle.first + (lead_in + count) * cycle.period)
    is_repeat = (whole.times < cycle.first - 2 * SNAP) | (whole.times > cycle.last + 2 * SNAP)
    return replace(whole, key_type=np.where(is_repeat, KeyType.GENERATED, whole.key_type).astype(np.uint8))
