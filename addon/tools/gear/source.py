"""The turn that a source makes about its own axis. It is summed from sample to sample, so it never wraps at 180°."""

from typing import Any

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.channels import Channels
from ...curves.forms import TURN
from ...curves.keys import FINEST, SAFE_GAP, SNAP
from ...jobs.keyable import active_channels
from ...scene.clips import nla
from ...scene.clips.actions import ActionIndex
from ...scene.objects.hierarchy import DELTAS, is_animated, is_constrained, plays_plain_curves
from ...scene.objects.spaces import States, inverse, live_constraints, orientation
from ...scene.objects.targets import Target
from ..travel import Follower
from ..travel.carried import is_carried, scale_signs
from ..travel.vectors import twists

_SHORT_STEP = 1 / 32
"""In frames: under half a turn at the limit of ten turns a frame."""
_ROUNDING = 1e-3
"""Radians by which half a turn may be missed."""
_MOST_SAMPLES = 100_000


class Source:
    """What drives a gear."""

    def __init__(self, index: ActionIndex, target: Target, axis: Floats) -> None:
        self._target, self._axis = target, axis
        self._is_overruled = is_constrained(index, target) and not is_carried(index, target)
        self._has_deltas = not target.bone and is_animated(index, target, DELTAS)
        self._jumps: list[tuple[float, float]] = []
        self.step = _SHORT_STEP
        """In frames: samples this far apart have no whole turn hidden between them."""
        if not self._is_overruled:
            channels = active_channels(index, target, "rotation")
            if channels.keyed and channels.form.angles:
                self._read_angles(channels.without_modifiers(), nla.keying_time(target.object.animation_data))
            if plays_plain_curves(index, target) and not self._has_deltas and _is_slow(channels):
                self.step = Follower.first_step

    def rotations(self, states: States) -> Floats:
        """Relative to its parent, with whatever deltas, constraints or physics make of it."""
        if not self._is_overruled:
            return rotmath.multiply(states.relative, states.rotation) if self._has_deltas else states.rotation
        unmirrored = states.world[..., :3]
        if not any(map(_replaces_axes, live_constraints(self._target))):
            unmirrored = unmirrored * scale_signs(self._target, states)[:, None, :]
        return orientation(inverse(states.placement[..., :3] if self._has_deltas else states.axes) @ unmirrored)

    def steps(self, times: Floats, rotations: Floats) -> Floats:
        """The angle by which it turns from each time to the next."""
        steps = steps_about(self._axis, rotations)
        for time, angle in self._jumps:
            if 0 <= (at := times.searchsorted(time - SNAP) - 1) < len(steps):
                hidden = round((angle - steps[at]) / TURN) * TURN
                # Unless the rest of the jump shows, something else plays over that key.
                steps[at] += hidden if abs(angle - steps[at] - hidden) < TURN / 8 else 0
        return steps

    def _read_angles(self, channels: Channels, clock: nla.TimeMap) -> None:
        """Keyed angles tell what no rotation shows: whole turns in a step, or between two samples."""
        times, angles = channels.keyed_times, list(channels.form.angles)
        at_keys, just_before = channels.values(times), channels.values(times[1:] - SAFE_GAP / 2)
        turned = np.abs(just_before - at_keys[:-1])[:, angles].max(axis=1)
        speed = (turned / np.diff(times).clip(1)).max(initial=0) / abs(clock.scale)
        while speed * self.step > TURN / 3 and self.step > FINEST:
            self.step /= 2
        # Angles that all lie within half a turn may come from a bake, and jump only because they wrap.
        may_wrap = np.abs(at_keys[:, angles]).max() < TURN / 2 + _ROUNDING
        sizes = np.abs(at_keys[1:] - just_before)[:, angles].max(axis=1)
        is_long = (sizes > TURN / 2 - _ROUNDING) & ~(may_wrap & (sizes > TURN / 2 + _ROUNDING))
        for at in np.flatnonzero(is_long) if clock.scale > 0 else ():
            way = np.linspace(just_before[at], at_keys[at + 1], min(int(2 * sizes[at]) + 2, _MOST_SAMPLES))
            angle = steps_about(self._axis, channels.form.poses(way)).sum()
            self._jumps.append((float(clock.to_scene(times[at + 1])), float(angle)))


def steps_about(axis: Floats, rotations: Floats) -> Floats:
    """The angle about one of its own axes by which each rotation has turned from the one before."""
    return twists(rotmath.multiply(rotations, rotmath.rotation_between((0, 0, 1), axis)))


def _replaces_axes(constraint: Any) -> bool:
    """Whether a constraint sets all three axes anew, and so forgets which of them the owner's scale mirrors."""
    if constraint.influence < 1 or getattr(constraint, "mix_mode", "REPLACE") != "REPLACE":
        return False
    if constraint.type == "COPY_ROTATION":
        return bool(constraint.use_x and constraint.use_y and constraint.use_z)
    return constraint.type in ("COPY_TRANSFORMS", "TRACK_TO")


def _is_slow(channels: Channels) -> bool:
    """Whether no whole turn can hide between the usual samples."""
    if not channels.keyed:
        return True
    first, last = channels.keyed_times[[0, -1]]
    return bool(np.min(channels.track(first - 1, last + 1, channels.rest).pace) >= Follower.first_step)
