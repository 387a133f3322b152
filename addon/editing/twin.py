"""The twin of converted keys is the keys as they were. It gets every edit that the converted poses have had."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..curves import activity, cycles
from ..curves.alike import once_if_keyed_alike
from ..curves.arrays import Bools, Floats, Ints, as_stored
from ..curves.channels import Channels
from ..curves.forms import whole_turns
from ..curves.keys import MIN_HANDLE, Curve, Interpolation, Modifier
from ..scene.clips.scratch import Scratch
from .columns import LEFT, RIGHT, Columns, has_times, places
from .memory import CONVERTED, Memory
from .poses import ADDED, Recognized
from .styles import Styles

Beyond = tuple[tuple[Modifier, ...], bool]
"""How curves go on past their keys: their Cycles and the like, and whether they extrapolate."""

_MERGED = 0.01
"""In frames: Blender makes one of two keys that are nearer."""
_UNSEEN = 0.002
"""The share of the tolerance by which a handle may move before its segment counts as changed."""
_STEEPEST = 2
"""How many times steeper than its chord a segment gets between level handles."""
_ROUNDING = 2e-7
"""Of a time in float32, as a share of it."""


class _Moves(NamedTuple):
    """Where the keys of one of the twin's curves go. Each array has an entry for each new key."""

    keys: Ints
    """The key that it comes of."""
    times: Floats
    factors: Floats | None
    """See `Styles`. None if no handle is scaled."""
    averaged: dict[int, Ints]
    """For a new key on which several have landed, all of those."""
    are_in_order: bool
    """Whether the keys are just the old ones, one for one."""


@dataclass(frozen=True, eq=False)
class Twin:
    """The twin as it was remembered, beside the present keys."""

    channels: Channels
    memory: Memory
    keys: Recognized

    @property
    def fits(self) -> bool:
        """Whether the written poses still mean what the twin's do. Not once the Euler order is switched by hand."""
        spans = (span for span in self.memory.spans if span.recipe.tool == CONVERTED and not span.stale)
        ends = np.array([end for span in spans for end in (span.first, span.last)])
        return bool(self._agreeing[places(self.memory.poses, ends)].all())

    def edited(self, styles: Styles, needed: Ints, beyond: Beyond | None, scratch: Scratch, smoothing: str) -> Channels:
        """Move, copy, delete and restyle its keys as the poses were. Then key the `needed` poses that are new to it."""
        curves, poses, moves_of = [], self.keys.poses, once_if_keyed_alike(partial(self._moves, styles))
        restyled = poses.column[(styles.interpolated | styles.retyped)[poses.column]].tolist()
        for curve in self.channels.curves:
            moved = curve and _moved(curve, moves_of(curve))
            moved = moved and self._restyled(_going_on(moved, beyond) if beyond else moved, styles, restyled)
            curves.append(moved and scratch.keyed(moved, {}, smoothing))
        twin = replace(self.channels, curves=tuple(curves))
        is_known = self._agreeing[poses.origin] & ~poses.reposed & has_times(twin.keyed_times, poses.times)
        if not len(new := needed[~is_known[needed]]):
            return twin
        curves = []
        for curve, values, rest in zip(twin.curves, self._spelled(twin, new).T, twin.rest, strict=True):
            # The first key of a channel would set it in every pose, so the others are keyed as they are.
            keys = {} if curve else dict.fromkeys(poses.times[needed].tolist(), float(rest))
            keys |= zip(poses.times[new].tolist(), values.tolist(), strict=True)
            keyed = scratch.keyed(curve, keys, smoothing)
            curves.append(keyed and self._restyled(keyed, styles, restyled))
        return replace(twin, curves=tuple(curves))

    def plays_on(self, edited: Channels) -> Bools:
        """For each interval, whether the edit has left the twin's way between its two poses as it was."""
        old, new, poses = self._columns, Columns(edited.curves), self.keys.poses
        was, now = old.at(self.memory.poses[poses.origin]), new.at(poses.times)
        is_keyed = np.array([curve is not None for curve in edited.curves])
        same = (poses.origin != ADDED) & (was >= 0) & (now >= 0)
        same &= (old.values[was] == new.values[now])[:, is_keyed].all(axis=1)
        reshaped = _reshaping(poses.times, new.values[now], old.handles[was], new.handles[now])
        is_curved = (new.interpolation[now] == Interpolation.BEZIER).any(axis=1)[:-1]
        restyled = (np.abs(new.style[now[:-1]] - old.style[was[:-1]]) > 0).any(axis=(1, 2))
        is_next = (np.diff(was) == 1) & (np.diff(now) == 1) & same[:-1] & same[1:]
        return np.asarray(is_next & ~restyled & ~(is_curved & (reshaped > _UNSEEN * self._tolerance).any(axis=1)))

    def _moves(self, styles: Styles, curve: Curve) -> _Moves:
        """A key for each pose that had one, at that pose's time."""
        poses, key_of = self.keys.poses, np.append(places(curve.times, self.memory.poses), -1)
        posed = (key_of[poses.origin] >= 0).nonzero()[0]
        keys, times, factors = key_of[poses.origin[posed]], poses.times[posed], styles.factor[poses.column[posed]]
        if np.count_nonzero(key_of >= 0) < len(curve):
            others = np.flatnonzero(~has_times(self.memory.poses, curve.times))
            keys, posed = np.append(keys, others), np.append(posed, [-1] * len(others))
            times, factors = np.append(times, self._carried(curve.times[others])), np.append(factors, [1] * len(others))
        are_in_order = len(keys) == len(curve) and ((keys[1:] > keys[:-1]) & (times[1:] - times[:-1] > _MERGED)).all()
        if not are_in_order:
            order = times.argsort(kind="stable")
            has_moved = times[order] != curve.times[keys[order]]
            order = order[(np.diff(times[order], append=np.inf) > _MERGED) | ~(has_moved | np.roll(has_moved, -1))]
            keys, times, factors, posed = keys[order], times[order], factors[order], posed[order]
        averaged = {
            int(place): np.setdiff1d(key_of[members], [-1])
            for pose, members in poses.averaged.items()
            for place in np.flatnonzero(posed == pose)
        }
        return _Moves(keys, times, factors if (factors != 1).any() else None, averaged, bool(are_in_order))

    def _carried(self, times: Floats) -> Floats:
        """Keys that are no poses, such as those under a later bake, go with the poses around them."""
        poses = self.keys.poses
        known = np.flatnonzero((poses.origin != ADDED) & ~poses.is_copy)
        known = known[poses.origin[known].argsort()]
        old = self.memory.poses[poses.origin[known]]
        return np.asarray(times + np.interp(times, old, poses.times[known] - old))

    def _restyled(self, curve: Curve, styles: Styles, columns: list[int]) -> Curve:
        """With the interpolation and the types of handle that the poses in some columns were given."""
        new = self.keys.new
        for column in columns:
            if (key := int(places(curve.times, new.times[[column]])[0])) < 0:
                continue
            channel = self.keys.restyled_channel(column)
            if styles.interpolated[column]:
                kind, ease, *dynamics = new.style[column, channel]
                curve = curve.with_key(key, interpolation=kind, ease=ease, dynamics=dynamics)
            if styles.retyped[column]:
                left, right = new.handle_types[column, channel]
                curve = curve.with_key(key, left_type=left, right_type=right)
        return curve

    def _spelled(self, twin: Channels, new: Ints) -> Floats:
        """The numbers with which the artist would have keyed some poses on the twin."""
        poses, form = self.keys.poses, self.keys.now.form
        is_plain = all(not curve.live_modifiers or cycles.only_cycles(curve) for curve in twin.keyed)
        played = (twin if is_plain else twin.without_modifiers()).values(poses.times[new])
        near = played + [spun(self.keys, pose) for pose in new] if type(twin.form) is type(form) else played
        wanted = form.poses(poses.values[new])
        values = twin.form.nearest(wanted, near)
        is_played = form.distance(twin.form.poses(played), wanted) < 2 * self._tolerance
        for row, pose in enumerate(new):
            if is_played[row] and poses.on_motion[pose]:
                values[row] = played[row]
            elif not is_played[row] and (pasted := self._pasted(poses.values[pose], near[row])) is not None:
                values[row] = pasted
        return values

    def _pasted(self, values: Floats, near: Floats) -> Floats | None:
        """For a pose that has the very numbers of a remembered one, the twin's numbers for that."""
        is_same = (as_stored(self._written) == as_stored(values)).all(axis=1)
        choices = self._posed[is_same & self._agreeing & has_times(self.channels.keyed_times, self.memory.poses)]
        return choices[np.abs(choices - near).sum(axis=1).argmin()] if len(choices) else None

    @cached_property
    def _columns(self) -> Columns:
        return Columns(self.channels.curves)

    @cached_property
    def _tolerance(self) -> float:
        return max(span.manner.tolerance for span in self.memory.spans)

    @cached_property
    def _written(self) -> Floats:
        """The written values at each remembered pose."""
        written = replace(self.keys.now, curves=tuple(self.memory.written))
        return _values_at(written, self.keys.old, self.memory.poses)

    @cached_property
    def _posed(self) -> Floats:
        """The twin's own."""
        return _values_at(self.channels, self._columns, self.memory.poses)

    @cached_property
    def _agreeing(self) -> Bools:
        """For each remembered pose, whether the twin has it. A later tool may have keyed another there."""
        twin, form = self.channels, self.keys.now.form
        if any(curve.live_modifiers and not cycles.only_cycles(curve) for curve in twin.keyed):
            return np.ones(len(self.memory.poses), bool)  # noise or steps are in the written keys, and not in these
        written = form.poses(self._written)
        apart = form.distance(written, twin.form.poses(self._posed))
        if any(curve.modifiers for curve in twin.keyed):  # a channel with a shorter cycle repeats at some poses
            apart = np.minimum(apart, form.distance(written, twin.poses(self.memory.poses)))
        return np.asarray(apart < 2 * self._tolerance + 1e-4)


def spun(keys: Recognized, pose: int) -> Floats:
    """The whole turns that were typed into a pose. Angles that come from a matrix stay within a half turn."""
    poses, form = keys.poses, keys.now.form
    values, turns = poses.values[pose], np.zeros(len(form.identity))
    if poses.origin[pose] != ADDED and poses.reposed[pose] and (angles := list(form.angles)):
        was = keys.old.values[keys.written_poses[poses.origin[pose]]]
        turns[angles] = (whole_turns(np.nan_to_num(values - was)) * (np.abs(values) > np.pi + 1e-4))[angles]
    return turns


def beyond_keys(curves: list[Curve]) -> Beyond:
    """See `Beyond`."""
    own = (tuple(each for each in curve.modifiers if each.type in activity.TIME_MODIFIERS) for curve in curves)
    return next(filter(None, own), ()), any(curve.extrapolates for curve in curves)


def _going_on(curve: Curve, beyond: Beyond) -> Curve:
    on_top = tuple(each for each in curve.modifiers if each.type not in activity.TIME_MODIFIERS)
    return curve.replaced(modifiers=beyond[0] + on_top, extrapolates=beyond[1])


def _reshaping(times: Floats, values: Floats, was: Floats, handles: Floats) -> Floats:
    """For each segment and channel, more than its curve can have moved by because its two handles have."""
    own, shift = (np.abs([each[:-1, :, RIGHT], each[1:, :, LEFT]]) for each in (handles, handles - was))
    # Even a level handle changes the timing as it gets longer, which shows where the segment is steepest.
    chord = np.abs(values[1:] - values[:-1]) / (times[1:] - times[:-1])[:, None]
    steepest = np.maximum(_STEEPEST * chord, (own[..., 1] / np.maximum(own[..., 0], MIN_HANDLE)).max(axis=0))
    delay = np.maximum(shift[..., 0] - _ROUNDING * np.abs(times).max(), 0)
    return np.asarray((shift[..., 1] + steepest * delay).max(axis=0))


def _moved(curve: Curve, moves: _Moves) -> Curve | None:
    if not len(values := curve.values[moves.keys]):
        return None
    for key, members in moves.averaged.items():
        values[key] = curve.values[members].mean()
    return _placed(curve if moves.are_in_order else curve.take(moves.keys), moves.times, values, moves.factors)


def _placed(curve: Curve, times: Floats, values: Floats, factors: Floats | None) -> Curve:
    """The keys elsewhere, with their handles scaled in time. A negative factor mirrors them."""
    old, new = np.array([curve.times, curve.values]).T, np.array([times, values]).T
    left, right, types = curve.left - old, curve.right - old, (curve.left_type, curve.right_type)
    if factors is not None:
        scale, back = np.column_stack([factors, np.ones(len(factors))]), factors < 0
        left, right = np.where(back[:, None], [right, left], [left, right]) * scale
        types = tuple(np.where(back, types[::-1], types))
    handles = {"left": new + left, "right": new + right, "left_type": types[0], "right_type": types[1]}
    return curve.replaced(times=times, values=values, played=None, **handles)


def _values_at(channels: Channels, columns: Columns, times: Floats) -> Floats:
    """What the bare keys play. Mostly all channels have a key there, which is quicker to look up."""
    at = columns.at(times)
    values = columns.values[at]
    return channels.without_modifiers().values(times) if (at < 0).any() or np.isnan(values).any() else values
