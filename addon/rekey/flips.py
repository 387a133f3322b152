"""Flips: keys that spell a nearby pose with far-off numbers, so that the motion goes the long way round.

Numbers alone cannot prove intent, so each flip says whether the evidence is strong enough to fix it unasked.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from .. import rotmath
from ..curves import activity, cycles
from ..curves.arrays import Bools, Floats, lengths
from ..curves.channels import Channels
from ..curves.forms import TURN, AxisAngleForm, QuaternionForm, whole_turns
from ..curves.keys import SNAP, Curve, Interpolation, KeyType, keyed
from . import exact
from .cutting import with_key_at

_DENSE = 1.5
"""Keys at most this many frames apart come from a bake or a capture."""
_SLIGHT = np.radians(0.2)
_QUARTER = np.pi / 2 + 1e-4
_SMALL_MOVE = np.radians(50)
"""Nobody reaches a pose this near by going the long way round, which is over six times as far."""
_TOO_FAST = np.radians(120)
"""A turn in one frame that no eye can follow."""


@dataclass(frozen=True, eq=False)
class Flip:
    """A flip between two keyed times. `scale * values + offset` on all keys from `time` on removes it."""

    kind: str
    previous: float
    time: float
    scale: Floats
    offset: Floats
    certain: bool
    is_clear: bool = True
    """False where other keys lie within the flip, which no repair can keep."""


def has_flips(channels: Channels) -> bool:
    """Whether there is any flip."""
    return bool(find_flips(channels))


def find_flips(channels: Channels) -> list[Flip]:
    """The flips of a rotation, in order of time."""
    has_offset = any(map(cycles.offset, channels.keyed))
    channels = channels.without_modifiers() if any(curve.modifiers for curve in channels.keyed) else channels
    times = channels.keyed_times
    if len(times) < 2:
        return []
    aligned = all(len(curve) == len(times) for curve in channels.keyed)
    values = channels.values(times)
    if isinstance(channels.form, QuaternionForm):
        flips = _sign_flips(times, values)
    else:
        flips = _angle_flips(channels, times, values)
        if not aligned:
            flips = _with_staggered_wraps(channels, flips + _across_other_keys(channels))
    return [
        _weighed(channels, flip, has_offset) for flip in flips if not _is_cut(channels, flip) and _shows(channels, flip)
    ]


def can_repair(channels: Channels, flip: Flip) -> bool:
    """Whether the keyed poses would survive the repair."""
    mappings = zip(channels.curves, flip.scale, flip.offset, strict=True)
    return flip.is_clear and all(exact.can_map(curve, scale, offset) for curve, scale, offset in mappings if curve)


def repaired(channels: Channels, flips: list[Flip]) -> list[Curve | None]:
    """The curves without these flips, with their handles yet to be placed; None for those that stay as they are."""
    scales = np.cumprod([np.ones(len(channels.rest)), *(flip.scale for flip in flips)], axis=0)
    offsets = np.cumsum([0 * scales[0], *(scales[:-1] * [flip.offset for flip in flips])], axis=0)
    starts = np.array([flip.time for flip in flips]) - 2 * SNAP
    curves: list[Curve | None] = []
    for channel, (old, rest) in enumerate(zip(channels.curves, channels.rest, strict=True)):
        curve = old or keyed(channels.keyed_times[:1], np.array([rest]))
        own = [flip for flip in flips if flip.offset[channel] or (flip.scale[channel] < 0 and curve.values.any())]
        for time in np.setdiff1d([time for flip in own for time in (flip.previous, flip.time)], curve.times):
            curve = with_key_at(curve, time)
        passed = np.searchsorted(starts, curve.times)
        curve = curve.mapped(scales[passed, channel], offsets[passed, channel])
        if old and not cycles.offset(old):
            curve = replace(curve, modifiers=cycles.with_mode(curve.modifiers, "REPEAT_OFFSET", "REPEAT"))
        curves.append(curve if own else None)
    if channels.form.angles:
        climbing = iter(cycles.adding_up([curve for curve in curves if curve]))
        curves = [curve and next(climbing) for curve in curves]
    return curves


def _is_cut(channels: Channels, flip: Flip) -> bool:
    between = np.array([flip.previous, flip.time])
    return all(activity.profile(curve, between)[0][0] <= activity.Activity.JUMP for curve in channels.keyed)


def _shows(channels: Channels, flip: Flip) -> bool:
    """Close to gimbal lock or to no rotation, the numbers can swing right round while the pose goes straight on."""
    if flip.kind not in ("SOLUTION_FLIP", "AXIS_FLIP"):
        return True
    poses = channels.poses(np.linspace(flip.previous, flip.time, 34))
    steps, direct = channels.form.distance(poses[1:], poses[:-1]), channels.form.distance(poses[0], poses[-1])
    return bool(steps.sum() > 1.15 * direct + _SLIGHT or steps.max() > 0.3 * direct + _SLIGHT)


def _weighed(channels: Channels, flip: Flip, has_offset: bool) -> Flip:
    """Generated keys follow a motion on purpose; a cycle with offset would repeat another way after a mirrored key."""
    generated = (channels.key_types(np.array([flip.previous, flip.time])) == KeyType.GENERATED).any()
    mirrors = (flip.scale < 0).any()
    doubtful = mirrors and (generated or has_offset)
    return replace(flip, certain=False) if doubtful else flip


def _across_other_keys(channels: Channels) -> list[Flip]:
    """Solution flips between times at which all channels are keyed, with keys of only some in between."""
    shared = reduce(np.intersect1d, (curve.times for curve in channels.keyed))
    flips = _angle_flips(channels, shared, channels.values(shared)) if len(shared) > 1 else []
    between = (np.searchsorted(channels.keyed_times, [flip.previous, flip.time]) for flip in flips)
    return [replace(flip, is_clear=False) for flip, (start, end) in zip(flips, between, strict=True) if end - start > 1]


def _sign_flips(times: Floats, values: Floats) -> list[Flip]:
    usable = lengths(values) > 1e-6
    times, values = times[usable], values[usable]
    flipped = np.einsum("ij,ij->i", values[:-1], values[1:]) < -1e-6
    if not flipped.any():
        return []
    axis, angle = rotmath.arc_between(values[:-1], values[1:])
    duration = np.diff(times)
    short_way, long_way = (axis * (turn / duration)[:, None] for turn in (angle, angle - TURN))
    carries_on = _agrees(long_way, short_way, 0.25, where=~flipped)
    # A limb may well swing 220 or 270 degrees from one hand-set key to the next.
    implausible = (angle < _SMALL_MOVE) | (TURN - angle > _TOO_FAST * duration) | _is_in_run(short_way)
    certain = implausible & (angle < np.radians(150)) & ~np.logical_or(*carries_on)
    return [
        Flip("SIGN_FLIP", times[key], times[key + 1], -np.ones(4), np.zeros(4), bool(certain[key]))
        for key in np.flatnonzero(flipped)
    ]


def _angle_flips(channels: Channels, times: Floats, values: Floats) -> list[Flip]:
    form, angles, raw = channels.form, list(channels.form.angles), np.diff(values, axis=0)
    has_axis = isinstance(form, AxisAngleForm)
    if not has_axis and np.abs(raw).max() < 1:
        return []
    scale, offset = _axis_respelling(values) if has_axis else form.respelling(values[1:], values[:-1])
    mirrored = np.asarray((scale < 0).any(axis=1))
    parity = np.cumprod(np.vstack([np.ones_like(scale[:1]), scale[:-1]]), axis=0)
    short = (values[1:] * scale + offset - values[:-1]) * parity
    steps = _Evidence(times, values[:, angles], short[:, angles], mirrored)
    listed, certain = steps.listed | (mirrored & has_axis), steps.certain | (mirrored & has_axis)
    kinds = np.where(mirrored, "AXIS_FLIP" if has_axis else "SOLUTION_FLIP", steps.wrap_kinds)
    return [
        Flip(str(kinds[key]), times[key], times[key + 1], scale[key], offset[key], bool(certain[key]))
        for key in np.flatnonzero(listed)
    ]


def _axis_respelling(values: Floats) -> tuple[Floats, Floats]:
    """Like `Form.respelling` from each key to the one before, but mirroring only where the axis clearly reverses."""
    axes = values[:, 1:] / np.maximum(lengths(values[:, 1:]), 1e-12)[:, None]
    reverses = np.sum(axes[1:] * axes[:-1], axis=1) < -0.5
    scale, offset = np.where(reverses, -1.0, 1.0)[:, None] * np.ones(4), np.zeros_like(values[1:])
    offset[:, 0] = whole_turns(values[:-1, 0] - scale[:, 0] * values[1:, 0])
    offset[reverses & (np.abs(values[1:, 0]) > TURN), 0] = 0  # many turns are meant
    return scale, offset


def _with_staggered_wraps(channels: Channels, flips: list[Flip]) -> list[Flip]:
    """Where channels are keyed on frames of their own, only their own keys can show a wrap."""
    times = channels.keyed_times

    def on_own_keys(flip: Flip) -> bool:
        curves = [curve for curve, offset in zip(channels.curves, flip.offset, strict=True) if curve and offset]
        return all(np.isin([flip.previous, flip.time], curve.times).all() for curve in curves)

    mirrors = [flip for flip in flips if flip.kind in ("SOLUTION_FLIP", "AXIS_FLIP") and on_own_keys(flip)]
    covered = {time for flip in mirrors for time in times[(times > flip.previous) & (times <= flip.time)]}
    wraps = [flip for channel in channels.form.angles for flip in _wraps(channels, channel) if flip.time not in covered]
    return sorted(mirrors + wraps, key=lambda flip: flip.time)


def _wraps(channels: Channels, channel: int) -> Iterator[Flip]:
    """The wraps between one channel's own keys."""
    if (curve := channels.curves[channel]) is None or len(curve) < 2:
        return
    size, times, raw = len(channels.rest), channels.keyed_times, np.diff(curve.values)[:, None]
    steps = _Evidence(curve.times, curve.values[:, None], raw - whole_turns(raw), np.zeros(len(raw), bool))
    for key in np.flatnonzero(steps.listed & (curve.interpolation[:-1] != Interpolation.CONSTANT)):
        start, end = curve.times[key : key + 2]
        # A repair would change the pose at another channel's key in between.
        is_alone = not ((times > start + 2 * SNAP) & (times < end - 2 * SNAP)).any()
        offset = -whole_turns(raw[key]) * np.eye(size)[channel]
        yield Flip(str(steps.wrap_kinds[key]), start, end, np.ones(size), offset, bool(steps.certain[key] and is_alone))


class _Evidence:
    """The evidence on each step of some angles from key to key, given the `short` step to the same pose."""

    def __init__(self, times: Floats, angles: Floats, short: Floats, mirrored: Bools) -> None:
        self._raw, self._short, self._mirrored = np.diff(angles, axis=0), short, mirrored
        self._duration = np.maximum(np.diff(times), SNAP)[:, None]
        self._speed, self._size = short / self._duration, np.abs(short).max(axis=1)
        self._opposes = np.sum(self._raw * short, axis=1) < 0
        # Angles that come from matrices stay within a half turn; typed ones need not.
        within = np.abs(angles).max(axis=1) <= np.pi + 1e-4
        self._from_matrices = within[:-1] & within[1:]
        self._closes_loop = np.zeros(len(short), bool)
        self._closes_loop[-1] = len(short) > 2 and np.allclose(angles[-1], angles[0], atol=1e-5)

        suspect = self._suspect()
        self.certain = suspect & self._faulty()
        self.listed = self.certain | (suspect & self._doubtful())
        self.wrap_kinds = np.where(self._closes_loop, "LOOP", "WRAP")

    def _suspect(self) -> Bools:
        """There is a shorter way, and the long one is not part of a steady spin."""
        speed = self._raw / self._duration
        spins_on = np.logical_or(*_agrees(speed, speed, 0.5)) & ~self._mirrored
        return np.asarray((lengths(self._short) < lengths(self._raw) - 1e-3) & ~spins_on)

    def _faulty(self) -> Bools:
        from_matrices, mirrored, speed = self._from_matrices, self._mirrored, self._speed
        short, raw, is_small = lengths(self._short), lengths(self._raw), self._size <= _QUARTER
        is_dense = (self._duration[:, 0] <= _DENSE) & (from_matrices | (len(raw) > 1))
        in_dense_keys = is_dense & (is_small | (mirrored & (short < 0.8 * raw)))
        breaks_trend = from_matrices & is_small & np.logical_or(*_agrees(speed, speed, 0.5))
        breaks_run = (from_matrices | self._closes_loop) & _is_in_run(speed) & (self._opposes | mirrored)
        is_clear_mirror = from_matrices & mirrored & is_small & (3 * short < raw)
        return np.asarray(in_dense_keys | breaks_trend | breaks_run | is_clear_mirror)

    def _doubtful(self) -> Bools:
        is_twice_as_far = self._from_matrices & (2 * self._size <= np.abs(self._raw).max(axis=1) + 1e-4)
        unwinds = self._closes_loop & self._opposes & _agrees(self._speed, self._speed, 0.95)[0]
        return np.asarray(is_twice_as_far | unwinds)


def _is_in_run(speed: Floats) -> Bools:
    """Whether each step is one of three in a row with much the same velocity."""
    as_before, as_after = _agrees(speed, speed, 0.25)
    return (as_before & (as_after | np.roll(as_before, 1))) | (as_after & np.roll(as_after, -1))


def _agrees(own: Floats, others: Floats, share: float, where: Bools | None = None) -> tuple[Bools, Bools]:
    """Whether each velocity in `own` is like that of the step before, and of the step after, in `others`."""

    def alike(a: Floats, b: Floats) -> Bools:
        return np.asarray(lengths(a - b) < share * np.maximum(lengths(a), lengths(b)))

    usable = np.ones(len(own), bool) if where is None else where
    before, after = alike(own[1:], others[:-1]) & usable[:-1], alike(own[:-1], others[1:]) & usable[1:]
    return np.append(False, before), np.append(after, False)
