"""Cases in which the old keys can be carried over as they are, so that nothing needs fitting."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..curves import activity, cycles
from ..curves.arrays import Floats, as_stored
from ..curves.channels import Channels, distinct
from ..curves.forms import AxisAngleForm, EulerForm, Form
from ..curves.keys import SAFE_GAP, Curve, Interpolation, keyed

_ROUNDING = 2e-6
_PROBES = np.arange(8) / 8
"""Where a result is measured, as shares of the time from one key to the next."""


def axes_in_use(channels: Channels) -> set[int]:
    """The channels that are not zero throughout."""
    return {
        channel
        for channel, (curve, rest) in enumerate(zip(channels.curves, channels.rest, strict=False))
        if (rest != 0 if curve is None else curve.values.any() or activity.moves(curve))
    }


def same_numbers(source: Form, form: Form, axes: Iterable[int]) -> bool:
    """Whether two Euler orders take these axes in the same sequence, so that one spelling serves both."""
    if not isinstance(source, EulerForm) or not isinstance(form, EulerForm):
        return False
    return sorted(axes, key=source.axes.index) == sorted(axes, key=form.axes.index)


def carried_over(channels: Channels, form: Form, start: Floats) -> list[Curve] | None:
    """The same keys in another form, where that is exact."""
    if not channels.plain or not (form.angles or form == channels.form):
        return None
    if form == channels.form or same_numbers(channels.form, form, axes_in_use(channels)):
        like = channels.keyed[0]
        return [curve or flat(channels, like, rest) for curve, rest in zip(channels.curves, channels.rest, strict=True)]
    moving = [(channel, curve) for channel, curve in enumerate(channels.curves) if curve and activity.moves(curve)]
    if len(moving) == 1 and moving[0][0] in channels.form.angles:
        return _about_one_axis(channels, *moving[0], form, start)
    return None


def error_of(curves: Sequence[Curve], form: Form, meant: Channels) -> float:
    """How far curves that were not fitted play from a motion, once Blender has stored them."""
    stored = (replace(curve, values=as_stored(curve.values)) for curve in curves)
    new = Channels(form, tuple(stored), np.array(form.identity))
    if any(curve.live_modifiers and not cycles.only_cycles(curve) for curve in new.keyed):
        if all(not curve.live_modifiers or cycles.only_cycles(curve) for curve in meant.keyed):
            return 0.0  # only Blender can play them, and the keys alone would say nothing
        new, meant = new.without_modifiers(), meant.without_modifiers()  # which act alike on both
    knots = distinct(new.keyed_times, meant.keyed_times)
    durations = np.diff(knots, append=knots[-1])
    # Two spellings of one jump may put it at different instants.
    times = (knots[:, None] + (durations * (durations > SAFE_GAP))[:, None] * _PROBES).ravel()
    times = times[:1] if new.is_still and meant.is_still else times
    return float(form.distance(new.poses(times), meant.poses(times)).max())


def linear_image(channels: Channels, matrix: Floats, offset: Floats) -> list[Curve] | None:
    """The curves for `matrix @ values + offset`, where the moving channels are keyed alike."""
    moving = [curve for curve in channels.keyed if activity.moves(curve)] or channels.keyed[:1]
    like = moving[0]
    if len(like) < len(channels.keyed_times) or not all(_keyed_alike(like, curve) for curve in moving):
        return None
    still = channels.values(like.times[:1])[0]

    # For each channel, the heights of its keys, its left handles and its right handles.
    heights = [
        (curve.values, curve.left[:, 1], curve.right[:, 1])
        if curve and curve in moving
        else np.full((3, len(like)), rest)
        for curve, rest in zip(channels.curves, still, strict=True)
    ]
    image = np.tensordot(matrix, np.array(heights, float), 1) + offset[:, None, None]
    return [
        replace(like, values=values, left=np.column_stack([like.left[:, 0], left]),
                right=np.column_stack([like.right[:, 0], right]), played=None)
        for values, left, right in image
    ]  # fmt: skip


def flat(channels: Channels, like: Curve, value: float) -> Curve:
    """A curve that stays at one value, with a key at every keyed time."""
    times = channels.keyed_times
    segment = np.maximum(np.searchsorted(like.times, times, side="right") - 1, 0)
    return replace(
        keyed(times, np.full(len(times), value)),
        interpolation=np.minimum(like.interpolation[segment], Interpolation.BEZIER).astype(np.uint8),
        key_type=channels.key_types(times),
        modifiers=tuple(modifier for modifier in like.modifiers if modifier.type in activity.TIME_MODIFIERS),
    )


def can_map(curve: Curve, scale: float, offset: float) -> bool:
    """Whether `Curve.mapped` maps all that the curve plays. Modifiers and elastic swings do not follow the keys."""
    if scale == 1 and offset == 0:
        return True
    if scale == 1:
        return all(
            each.type in activity.TIME_MODIFIERS or activity.is_added_noise(each) for each in curve.live_modifiers
        )
    return not activity.changes_values(curve) and Interpolation.ELASTIC not in curve.interpolation[:-1]


def _keyed_alike(a: Curve, b: Curve) -> bool:
    if len(a) != len(b) or (a.extrapolates, a.modifiers) != (b.extrapolates, b.modifiers) or not can_map(b, -1, 0):
        return False
    pairs = [(a.times, b.times), (a.interpolation, b.interpolation), (a.ease, b.ease), (a.dynamics, b.dynamics)]
    if Interpolation.BEZIER in a.interpolation:
        pairs += [(a.left[:, 0], b.left[:, 0]), (a.right[:, 0], b.right[:, 0])]
    return all(np.array_equal(*pair) for pair in pairs)


def _about_one_axis(channels: Channels, channel: int, curve: Curve, form: Form, start: Floats) -> list[Curve] | None:
    """Turn the one moving angle through a circle, and see whether just one angle of the new form follows it."""
    turn = np.linspace(0, 6, 17)
    values = np.tile(channels.values(curve.times[:1]), (len(turn), 1))
    values[:, channel] = curve.values[0] + turn
    poses = channels.form.poses(values)
    spelled = form.unwrap(poses, turn, np.zeros(len(turn), int), 10 * _ROUNDING)
    scale, offset = form.respelling(spelled[0], start)
    spelled = spelled * scale + offset
    if isinstance(form, AxisAngleForm) and spelled[-1, 0] < spelled[0, 0]:
        spelled = -spelled  # the same rotations, with the angle running as the old one did
    rate = np.round((spelled[-1] - spelled[0]) / turn[-1])
    base = np.where(np.abs(spelled[0]) < 1e-9, 0, spelled[0])
    if np.abs(rate).sum() != 1 or form.distance(form.poses(base + turn[:, None] * rate), poses).max() > _ROUNDING:
        return None
    follower = int(np.flatnonzero(rate)[0])
    shift = float(base[follower] - rate[follower] * curve.values[0])
    shift = shift if abs(shift) > _ROUNDING else 0.0
    if not can_map(curve, rate[follower], shift):
        return None
    mapped = curve if (rate[follower], shift) == (1, 0) else curve.mapped(rate[follower], shift)
    return [
        mapped if index == follower else flat(channels, curve, value) for index, value in enumerate(as_stored(base))
    ]
