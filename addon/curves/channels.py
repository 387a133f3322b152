"""The motion that a property's curves play, described for the fitter."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .. import limits
from ..errors import Obstacle
from ..messages import Message
from . import activity
from .alike import keyed_differently
from .arrays import Bools, Floats, Ints, lengths, runs
from .evaluate import CurveTable, evaluate, is_straight
from .forms import TURN, Form
from .keys import SAFE_GAP, SNAP, Curve, Interpolation, KeyType
from .motion import STRIDE, Motion, Track, each
from .near_zero import near_zero_times

_BEFORE_ALL = np.array([-np.inf])
_IS_MARKED = np.array([kind in (KeyType.EXTREME, KeyType.MOVING_HOLD) for kind in KeyType])


@dataclass(frozen=True, eq=False)
class Channels:
    """A rotation, location or scale over time."""

    form: Form
    curves: tuple[Curve | None, ...]
    """One for each channel; None where it is not animated."""
    rest: Floats
    """The values of the channels without a curve."""
    change: Callable[[Floats, Floats], Floats] | None = None
    """Makes the poses that are wanted from (times, the poses that play)."""

    @property
    def keyed(self) -> list[Curve]:
        """The curves that there are."""
        return [curve for curve in self.curves if curve is not None]

    @cached_property
    def keyed_times(self) -> Floats:
        """Every time at which some channel has a key."""
        return distinct(*(curve.times for curve in self.keyed))

    @property
    def is_still(self) -> bool:
        """Whether there is just one pose."""
        return self.plain and all(self._flat)

    @cached_property
    def _flat(self) -> list[bool]:
        return [curve is None or activity.is_flat(curve) for curve in self.curves]

    @property
    def plain(self) -> bool:
        """Whether the poses are just what the channel values spell."""
        return self.change is None

    def values(self, times: Floats) -> Floats:
        """The channel values, a row for each time."""
        if self._starts_with_keys_at(times):
            return np.array([curve.values[: len(times)] for curve in self.keyed], float).T
        return self._table.values(np.zeros(len(times), int), times)

    def _starts_with_keys_at(self, times: Floats) -> bool:
        """Whether these are the times of all channels' first keys, which then need no playing."""
        curves, count = self.keyed, len(times)
        if not len(curves) == len(self.curves) == len(self.rest) or count > len(curves[0]):
            return False
        stamp, are_apart = times.tobytes(), len(self.keyed_times) == len(curves[0])
        return are_apart and all(
            not (curve.modifiers or curve.played) and curve.times[:count].tobytes() == stamp for curve in curves
        )

    @cached_property
    def _table(self) -> "_ChannelTable":
        return _ChannelTable([self])

    def poses(self, times: Floats) -> Floats:
        """The poses, a row for each time."""
        played = self._played(times)
        return played if self.change is None else self.change(times, played)

    def without_modifiers(self) -> "Channels":
        """The motion of the keys alone."""
        if not any(curve.modifiers or curve.played for curve in self.keyed):
            return self  # with all that it has cached
        return replace(self, curves=tuple(curve and curve.without_modifiers() for curve in self.curves))

    def track(self, first: float, last: float, start: Floats, *, only_keys: bool = False) -> Track:
        """The fitter's view of the motion between two frames, with a knot at every keyed time."""
        if not only_keys and self.keyed and first == self.keyed_times[0] and last == self.keyed_times[-1]:
            return replace(self._keyed_track, start=start)
        return self._track(first, last, start, only_keys=only_keys)

    def require_within_limits(self) -> None:
        """Raise the `Obstacle` that `track` would for too many keys or turns."""
        _ = self._keyed_track

    @cached_property
    def _keyed_track(self) -> Track:
        return self._track(self.keyed_times[0], self.keyed_times[-1], self.rest, only_keys=False)

    def _track(self, first: float, last: float, start: Floats, *, only_keys: bool) -> Track:
        keyed = self.keyed_times[(self.keyed_times >= first) & (self.keyed_times <= last)]
        _refuse_past_limits(len(keyed), 0, 0)
        knots = (
            keyed
            if len(keyed) and (keyed[0], keyed[-1]) == (first, last)
            else with_times(keyed, np.array([first, last]))
        )
        if corners := [own for curve in self.keyed if len(own := activity.corners(curve, first, last))]:
            inside = distinct(*corners)
            knots = with_times(knots, inside[(inside > first) & (inside < last)], SAFE_GAP)
        if only_keys and len(knots) > len(keyed):
            return self.track_through(keyed, start)
        style, pace = self._profile(knots)
        track = Track(knots, start, pace, style, self.key_types(knots))
        sudden = self._near_zero(track)
        return replace(track, landmarks=sudden[(sudden > first) & (sudden < last)]) if len(sudden) else track

    def track_through(self, knots: Floats, start: Floats) -> Track:
        """The fitter's view with knots of the caller's choice."""
        own = self.track(knots[0], knots[-1], start)
        fine = with_times(knots, own.knots)
        style = np.asarray(own.style) if np.array_equal(fine, own.knots) else self._profile(fine)[0]
        span = np.searchsorted(fine, knots[:-1])
        style = np.maximum.reduceat(style, span) if len(span) else style
        return Track(knots, start, np.inf, style, self.key_types(knots), landmarks=_paced(own))

    def bare_track(self, start: Floats, poses: Sequence[float] = ()) -> Track:
        """The fitter's view with knots only at the ends, at cuts, and at `keys_to_keep`."""
        times = self.keyed_times
        own = self._keyed_track
        at = own.knots.searchsorted(times)
        keep = keys_to_keep(times, np.asarray(own.key_types)[at], poses)
        if (held := np.asarray(own.style)[at[:-1]] == Interpolation.CONSTANT).any():
            keep |= np.diff(held, prepend=False, append=False)
            keep[1:] |= held & np.diff(self.values(times), axis=0).any(axis=1)
        style, key_types = np.asarray(own.style), np.asarray(own.key_types)[at[keep]]
        style = np.maximum.reduceat(style, at[keep][:-1]) if len(style) else style
        return Track(times[keep], start, np.inf, style, key_types, landmarks=_paced(own))

    def sample_times(self, first: float, last: float, longest_step: float = np.inf) -> Floats:
        """Times close enough together to show every turn between two frames."""
        return _paced(self.track(first, last, self.rest), longest_step)

    def key_types(self, times: Floats) -> Ints:
        """The type of the key at each time: GENERATED where there is none, and a special type before a plain one."""
        types = np.full(len(times), KeyType.GENERATED, np.uint8)
        for curve in keyed_differently(self.keyed):
            key = np.minimum(np.searchsorted(curve.times, times - 2 * SNAP), len(curve) - 1)
            replaceable = (types == KeyType.GENERATED) | (types == KeyType.KEYFRAME)
            wins = (np.abs(curve.times[key] - times) <= 2 * SNAP) & replaceable
            types = np.where(wins & (curve.key_type[key] != KeyType.GENERATED), curve.key_type[key], types)
        return types

    def _played(self, times: Floats) -> Floats:
        return self.form.poses(self.values(times))

    def _near_zero(self, track: Track) -> Floats:
        if not self.form.is_rotation or len(self.form.angles) == len(self.rest):
            return np.empty(0)
        if np.all(2 * track.pace >= np.diff(track.knots)):
            return np.empty(0)  # no span goes far enough to come near zero
        return near_zero_times(lambda times: self.values(times)[:, len(self.form.angles) :], _paced(track))

    def _gains(self, knots: Floats) -> Iterator[tuple[Sequence[Curve | None], float | Floats]]:
        """Curves, with the radians that one unit of each can turn in each span."""
        angles = len(self.form.angles)  # they come first
        yield self.curves[:angles], 1.0
        if self.form.is_rotation and angles < len(self.rest):
            length = lengths(self.values(knots)[:, angles:])
            yield self.curves[angles:], 2 / np.maximum(np.maximum(length[1:], length[:-1]), 1e-3)
        else:
            yield self.curves[angles:], 0.0

    def _profile(self, knots: Floats) -> tuple[Ints, Floats]:
        spans = len(knots) - 1
        busiest, speed, step = np.zeros(spans, int), np.zeros(spans), np.full(spans, np.inf)
        for curves, gain in self._gains(knots):
            for curve, *alike in activity.keyed_alike(filter(None, curves)):
                doing, own_speed, own_step = activity.profile(curve, knots, alike)
                busiest, speed, step = np.maximum(busiest, doing), speed + gain * own_speed, np.minimum(step, own_step)
        duration = np.diff(knots)
        pace = np.minimum(step, STRIDE / np.maximum(speed, 1e-12))
        turns = 0.0
        if self.form.angles and speed @ duration > TURN * limits.MAX_TURNS:  # top speeds overstate it, so count
            turns = np.abs(np.diff(self.values(knots)[:, list(self.form.angles)], axis=0)).sum(axis=0).max() / TURN
        _refuse_past_limits(len(knots), turns, float(np.sum(duration / pace)))
        return activity.STYLE_OF_ACTIVITY[busiest], pace


@dataclass(frozen=True, eq=False)
class SwitchedChannels(Channels):
    """A rotation whose mode is keyed. Its one channel is the mode; `curves` goes on with those of every part."""

    parts: Mapping[int, Channels] = field(default_factory=dict)
    """By the value that stands for their mode."""

    @property
    def plain(self) -> bool:
        return False

    def without_modifiers(self) -> "Channels":
        parts = {number: part.without_modifiers() for number, part in self.parts.items()}
        return replace(self, curves=super().without_modifiers().curves, parts=parts)

    def _played(self, times: Floats) -> Floats:
        mode = np.round(self.values(times)[:, 0])
        poses = np.tile([1.0, 0.0, 0.0, 0.0], (len(times), 1))
        for number, part in self.parts.items():
            poses[mode == number] = part.poses(times[mode == number])
        return poses

    def _near_zero(self, track: Track) -> Floats:
        return np.concatenate([np.empty(0), *(part._near_zero(track) for part in self.parts.values())])

    def _gains(self, knots: Floats) -> Iterator[tuple[Sequence[Curve | None], float | Floats]]:
        yield self.curves, 2.0


class _ChannelTable:
    """Plays many sets of channels of one size at once."""

    def __init__(self, members: Sequence[Channels]) -> None:
        self._still = np.array([member.rest for member in members], float).T.copy()
        self._number = np.full(self._still.shape, -1)
        """(channel, member): its place in the table, if it has one."""
        self._others: list[tuple[int, int, Curve]] = []
        curves: list[Curve] = []
        for number, member in enumerate(members):
            for channel, curve in enumerate(member.curves[: len(member.rest)]):
                if curve is None:
                    continue
                if member._flat[channel]:
                    self._still[channel, number] = curve.values[0]
                elif curve.modifiers or curve.played or curve.extrapolates or is_straight(curve):
                    self._others.append((channel, number, curve))
                else:
                    self._number[channel, number] = len(curves)
                    curves.append(curve)
        self._curves = CurveTable(curves) if curves else None

    def values(self, member: Ints, times: Floats) -> Floats:
        """A row for each pair of a member's number and a time. The numbers come in ascending order."""
        values = self._still.take(member, axis=1)
        if self._curves:
            number = self._number.take(member, axis=1)
            at = number >= 0
            values[at] = self._curves.values(number[at], np.broadcast_to(times, at.shape)[at])
        starts = member.searchsorted(np.arange(self._still.shape[1] + 1)).tolist() if self._others else []
        for channel, own, curve in self._others:
            if starts[own] < starts[own + 1]:
                part = slice(starts[own], starts[own + 1])
                values[channel, part] = evaluate(curve, times[part])
        return values.T


def motion_of(members: Sequence[Channels]) -> Motion:
    """The poses of many sets of channels, each as one track."""
    form = members[0].form
    if not all(member.plain and member.form == form for member in members):
        return each([member.poses for member in members])
    table = _ChannelTable(members)
    return lambda track, times: form.poses(table.values(track, times))


def distinct(*times: Floats) -> Floats:
    """All these times, ascending, less those that Blender cannot tell from the one before."""
    if len(times) > 1:
        times = tuple({own.tobytes(): own for own in times}.values())  # channels are mostly keyed alike
    merged = np.concatenate([_BEFORE_ALL, *times])
    merged.sort()
    return np.asarray(merged[1:][merged[1:] - merged[:-1] > 2 * SNAP])


def keys_to_keep(times: Floats, key_types: Ints, poses: Sequence[float]) -> Bools:
    """The keys that no thinning removes: the ends, those that the artist has marked, and those at these times."""
    keep: Bools = _IS_MARKED.take(key_types, mode="clip")
    keep[0] = keep[-1] = True
    if len(poses):
        keep[np.minimum(times.searchsorted(np.array(poses) - 2 * SNAP), len(times) - 1)] = True
    return keep


def with_times(times: Floats, extra: Floats, clearance: float = 2 * SNAP) -> Floats:
    """Ascending times, plus those of `extra` that are clear of them."""
    if not len(extra):
        return times
    fenced = np.concatenate([[-np.inf], times, [np.inf]])
    extra = distinct(extra)
    place = np.searchsorted(times, extra)
    clear = np.minimum(extra - fenced[place], fenced[place + 1] - extra) > clearance
    return np.sort(np.concatenate([times, extra[clear]]))


def _paced(track: Track, longest_step: float = np.inf) -> Floats:
    """A track's knots, and between them as many times as its pace needs, on a grid that holds the whole frames."""
    start, end = track.knots[:-1], track.knots[1:]
    step = 2 ** np.floor(np.log2(np.minimum(np.minimum(track.pace, longest_step), 2.0**21)))
    first = np.floor(start / step) + 1
    span, place = runs(np.maximum(np.ceil(end / step) - first, 0).astype(int))
    grid = (first[span] + place) * step[span]
    is_clear = np.minimum(grid - start[span], end[span] - grid) > 2 * SNAP
    times = np.sort(np.concatenate([track.knots, grid[is_clear]]))
    return times if track.landmarks is None else with_times(times, track.landmarks)


def _refuse_past_limits(keys: int, turns: float, samples: float) -> None:
    if keys > limits.MAX_KEYS:
        raise Obstacle(
            Message("It has more than {:,} keyed times in one action. Split the action.", limits.MAX_KEYS), code="LIMIT"
        )
    if not turns <= 1.0001 * limits.MAX_TURNS or not samples <= limits.MAX_KEYS:
        raise Obstacle(
            Message("It turns or swings more than {:,} times in one action. Split the action.", limits.MAX_TURNS),
            code="LIMIT",
        )
