"""Take the jitter out of a motion, without lag and without flattening its swings.

The steps from pose to pose, each in its pose's own frame, add up to a path that is the same in every rotation mode
and straight for a steady spin. Each pose is moved by as much as a local parabola would move that path.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..curves import activity, cycles
from ..curves.arrays import Bools, Floats, lengths, rows
from ..curves.channels import Channels, with_times
from ..curves.forms import Form
from ..curves.keys import SNAP, Interpolation
from ..curves.offsets import moved, offset

_SPREAD = 0.85
"""The standard deviation of the weights, in widths. It removes as much noise as a plain average over 1.8 widths."""
_REACH = 3.5
"""In standard deviations: where the weights have all but vanished."""
_CUT = 5
"""A step is a cut if it is this many times as far off the usual step as any of those around it."""
_AROUND = 3
"""How many steps either side that takes in. A spike has two steps, and so is no cut."""
_RIDGE = 1e-9
"""Settles the parabola through fewer than three poses."""


def smoothed(channels: Channels, width: float) -> Channels:
    """The same channels, whose poses are smoothed over about this many frames. Holds and cuts stay sharp."""
    form, keys = channels.form, channels.without_modifiers()
    times, is_held = _frames(keys)
    poses = keys.poses(times)
    steps = offset(form, poses[:-1], poses[1:])
    is_cut = is_held | _are_cuts(steps / np.diff(times)[:, None])
    moving = [curve for curve in channels.keyed if activity.moves(curve)]
    loops = bool(moving) and all(cycles.endless_mode(curve) in ("REPEAT", "REPEAT_OFFSET") for curve in moving)
    shift = _shifts(times, steps, is_cut, _SPREAD * width, loops=loops)
    spline = _Spline.through(form, times, moved(form, poses, shift), is_cut, is_held)

    def change(at: Floats, played: Floats) -> Floats:
        inside = np.clip(at, times[0], times[-1])
        if len(outside := np.flatnonzero(inside != at)) and loops:
            inside[outside] = times[0] + (at[outside] - times[0]) % (times[-1] - times[0])
        wanted = spline.poses(inside)
        if len(outside):
            beyond = offset(form, keys.poses(inside[outside]), wanted[outside])
            wanted[outside] = moved(form, played[outside], beyond)
        return wanted

    return replace(channels, change=change)


def _frames(keys: Channels) -> tuple[Floats, Bools]:
    """The times to smooth, and whether the motion holds from each to the next.

    They are no closer than the keys, as what happens between dense keys depends on the rotation mode.
    """
    keyed = keys.keyed_times
    times = with_times(keyed, np.arange(np.ceil(keyed[0]), keyed[-1]), clearance=0.75)
    if keys.form.angles:
        fast = (np.abs(np.diff(keys.values(times)[:, list(keys.form.angles)], axis=0)) > np.pi).any(axis=1)
        if fast.mean() > 0.5:  # a propeller, which these times would see turn backwards
            times = with_times(times, keys.sample_times(keyed[0], keyed[-1]))
    track = keys.track(keyed[0], keyed[-1], keys.rest)
    span = np.searchsorted(track.knots, times[:-1] + 2 * SNAP) - 1
    return times, np.asarray(track.style)[span] == Interpolation.CONSTANT


def _are_cuts(velocity: Floats) -> Bools:
    def around(values: Floats) -> Floats:
        padded = np.pad(values, [(_AROUND, _AROUND)] + [(0, 0)] * (values.ndim - 1), mode="reflect")
        return np.array([padded[first : first + len(values)] for first in range(2 * _AROUND + 1)])

    off = lengths(velocity - np.median(around(velocity), axis=0))
    others = np.delete(around(off), _AROUND, axis=0).max(axis=0)
    usual = np.median(around(lengths(velocity)), axis=0)
    return np.asarray((off > _CUT * others) & (off > usual))


def _shifts(times: Floats, steps: Floats, is_cut: Bools, spread: float, *, loops: bool) -> Floats:
    """How far the weighted least-squares parabola around each point of the path lies from it."""
    count, durations = len(times), np.diff(times)
    if loops:
        durations, steps, is_cut = np.tile(durations, 3), np.tile(steps, (3, 1)), np.tile(is_cut, 3)
    times, shot = np.append(0, np.cumsum(durations)), np.append(0, np.cumsum(is_cut))
    path = np.concatenate([0 * steps[:1], np.cumsum(steps, axis=0)])
    share = np.gradient(times)
    at = np.arange(count) + loops * (count - 1)
    before = at - np.searchsorted(times, times[at] - _REACH * spread)
    after = np.searchsorted(times, times[at] + _REACH * spread, side="right") - 1 - at
    moments, pulls = np.zeros((5, count)), np.zeros((3, count, path.shape[1]))
    for apart in range(-before.max(), after.max() + 1):
        other = np.clip(at + apart, 0, len(times) - 1)
        x = (times[other] - times[at]) / spread
        counts = (-before <= apart) & (apart <= after) & (shot[other] == shot[at])
        weights = np.cumprod([counts * share[other] * np.exp(-x * x / 2), x, x, x, x], axis=0)
        moments += weights
        pulls += weights[:3, :, None] * (rows(path, other) - rows(path, at))
    normal = moments.T[:, np.add.outer(range(3), range(3))] + np.diag([0, _RIDGE, _RIDGE])
    return np.asarray(np.linalg.solve(normal, pulls.transpose(1, 0, 2))[:, 0])


@dataclass(frozen=True)
class _Spline:
    """Cubic pieces through the smoothed poses, each as steps from the pose at its start."""

    form: Form
    times: Floats
    points: Floats
    powers: Floats
    """(piece, the factors of x, x squared and x cubed, channel)."""

    @classmethod
    def through(cls, form: Form, times: Floats, points: Floats, is_cut: Bools, is_held: Bools) -> "_Spline":
        steps, duration = offset(form, points[:-1], points[1:]), np.diff(times)[:, None]
        speed = steps / duration
        shared = (speed[:-1] * duration[1:] + speed[1:] * duration[:-1]) / (duration[:-1] + duration[1:])
        is_smooth = ~(is_cut[:-1] | is_cut[1:])[:, None]
        leaves = np.concatenate([speed[:1], np.where(is_smooth, shared, speed[1:])]) * duration
        arrives = np.concatenate([np.where(is_smooth, shared, speed[:-1]), speed[-1:]]) * duration
        powers = np.stack([leaves, 3 * steps - 2 * leaves - arrives, leaves + arrives - 2 * steps], axis=1)
        return cls(form, times, points, np.concatenate([powers * ~is_held[:, None, None], 0 * powers[:1]]))

    def poses(self, times: Floats) -> Floats:
        piece = np.searchsorted(self.times, times + SNAP, side="right") - 1
        x = ((times - self.times[piece]) / np.diff(self.times, append=np.inf)[piece])[:, None]
        linear, squared, cubed = rows(self.powers, piece).transpose(1, 0, 2)
        return moved(self.form, rows(self.points, piece), ((cubed * x + squared) * x + linear) * x)
