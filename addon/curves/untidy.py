"""Keys that are doubled or out of order, as scripts and importers leave them, as tidy keys that play alike."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .arrays import Floats, Ints
from .keys import FINEST, KEY_FIELDS, SNAP, Curve, Handle, Interpolation, KeyType, keyed

_CLOSE_ENOUGH = 1e-5
_THIRDS = np.linspace(0, 1, 4)
_HANDLES_OF_THIRDS = np.array([[-5, 18, -9, 2], [2, -9, 18, -5]]) / 6


def tidied(curve: Curve, play: Callable[[float], float]) -> Curve:
    """A curve whose keys are in order, and apart wherever it jumps. `play` is Blender's evaluation of it."""
    gaps = curve.times[1:] - curve.times[:-1]
    if not np.count_nonzero(gaps <= SNAP):
        return curve
    if gaps.min() < 0:
        # Under modifiers Blender is asked for every value anyway, and the keys only tell when to look.
        curve = _picked(curve, np.argsort(curve.times, kind="stable")) if curve.played else _traced(curve, play)
    curve = _with_jumps_spread(curve)
    times = curve.times
    if times[0] == times[-1]:
        curve = replace(curve, modifiers=tuple(each for each in curve.modifiers if each.type != "CYCLES"))
        curve = _picked(curve, np.array([0, len(times) - 1]))
    return _with_lone_end(_with_lone_end(curve, 0), -1)


def _with_jumps_spread(curve: Curve) -> Curve:
    """Of several keys on one inner frame, the first ends the motion before it, and the last starts the motion after.

    The frame itself plays whichever key Blender's search meets. That one stays, and the others move an instant aside.
    """
    times, interpolation, stays = curve.times.copy(), curve.interpolation.copy(), np.ones(len(curve), bool)
    edges = np.flatnonzero(np.diff(np.diff(times) <= SNAP, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2).tolist():
        if first == 0 or last == len(curve) - 1 or not np.ptp(curve.values[first : last + 1]):
            continue
        time = curve.times[first]
        met = min(max(_met_by_search(curve.times, time), first), last)
        step = min(_instant(time), (time - times[first - 1]) / 3, (times[last + 1] - times[last]) / 3)
        stays[first + 1 : last], stays[met] = False, True
        times[first], times[last] = np.float32(time - step), np.float32(time + step)
        times[met], interpolation[first:last] = time, Interpolation.CONSTANT
    by = np.column_stack([times - curve.times, np.zeros(len(curve))])
    spread = replace(curve, times=times, interpolation=interpolation, left=curve.left + by, right=curve.right + by)
    return _picked(spread, np.flatnonzero(stays))


def _met_by_search(times: Floats, time: float) -> int:
    """The key at a time, as Blender's binary search finds it."""
    start, end = 0, len(times)
    while abs(times[middle := (start + end) // 2] - time) > SNAP:
        start, end = (middle + 1, end) if time > times[middle] else (start, middle - 1)
    return middle


def _picked(curve: Curve, keys: Ints) -> Curve:
    return replace(curve, **{name: getattr(curve, name)[keys] for name in KEY_FIELDS})


def _instant(time: float) -> float:
    return max(2 * FINEST, 2 * float(np.spacing(np.float32(abs(time)))))


def _with_lone_end(curve: Curve, end: int) -> Curve:
    """Of the keys at one end, the outermost plays at that frame and beyond, and the innermost from there inward."""
    pile = np.flatnonzero(curve.times == curve.times[end])
    if len(pile) < 2:
        return curve
    outer, inner = pile[end], pile[-1 - end]
    jumps = curve.values[outer] != curve.values[inner] or curve.extrapolates
    curve = _picked(curve, np.union1d(np.setdiff1d(np.arange(len(curve)), pile), [inner, outer] if jumps else [inner]))
    if not jumps:
        return curve
    times, interpolation = curve.times.copy(), curve.interpolation.copy()
    if interpolation[end] == Interpolation.LINEAR:  # which has no slope to go on with
        interpolation[end] = Interpolation.CONSTANT
    if end == 0:
        times[1] += min(_instant(times[1]), (times[2] - times[1]) / 2 if len(times) > 2 else np.inf)
    else:
        times[-2] -= min(_instant(times[-2]), (times[-2] - times[-3]) / 2)
    if end or not curve.extrapolates:
        interpolation[2 * end] = Interpolation.CONSTANT
    return replace(curve, times=times, interpolation=interpolation)


def _traced(curve: Curve, play: Callable[[float], float]) -> Curve:
    """Blender searches unsorted keys as if they were sorted, so it plays pieces of segments, and jumps between them."""
    first, last = curve.times[0], max(curve.times[0], curve.times[-1])
    knots = np.unique(curve.times[(curve.times >= first) & (curve.times <= last)]).tolist()
    if last == first:
        knots.append(first + 4 * _instant(first))
    rows = [piece for start, end in pairwise(knots) for piece in _span(play, start, end)]
    rows += [_held(play, knots[-1])]
    times, values, leaving, arriving, interpolation = np.array(rows).T
    if curve.extrapolates:
        leaving[-1], arriving[-1] = play(times[-1] + 1), play(times[0] - 1)
        interpolation[-1] = Interpolation.BEZIER
    thirds = np.append(np.diff(times) / 3, 1)
    free = np.full(len(times), Handle.FREE, np.uint8)
    return replace(
        keyed(times, values),
        left=np.column_stack([times - np.roll(thirds, 1), np.roll(arriving, 1)]),
        right=np.column_stack([times + thirds, leaving]),
        left_type=free,
        right_type=free,
        interpolation=interpolation.astype(np.uint8),
        key_type=np.where(np.isin(times, curve.times), KeyType.KEYFRAME, KeyType.GENERATED).astype(np.uint8),
        extrapolates=curve.extrapolates,
        modifiers=curve.modifiers,
    )


def _span(play: Callable[[float], float], start: float, end: float) -> list[Floats]:
    """The keys from one time up to the next, with a jump at either end where Blender has one."""
    step = _instant(max(abs(start), abs(end)))
    if end - start < 8 * step:
        return [_held(play, start)]

    def jumps(at: float, by: float) -> bool:
        return abs(play(at) - 2 * play(at + by) + play(at + 2 * by)) > 10 * _CLOSE_ENOUGH

    before = [_held(play, start)] if jumps(start, step) else []
    after = [_held(play, end - step)] if jumps(end, -step) else []
    return before + _cubics(play, start + step * len(before), end - step * len(after), 16 * step) + after


def _held(play: Callable[[float], float], start: float) -> Floats:
    return np.array([start, *[play(start)] * 3, Interpolation.CONSTANT])


def _cubics(play: Callable[[float], float], start: float, end: float, shortest: float) -> list[Floats]:
    """Rows of (time, value, height of the leaving handle, of the arriving one, interpolation)."""
    values = np.array([play(time) for time in start + _THIRDS * (end - start)])
    leaving, arriving = _HANDLES_OF_THIRDS @ values
    x = np.array([0.15, 0.5, 0.85])
    cubic = (1 - x) ** 3 * values[0] + 3 * x * (1 - x) * ((1 - x) * leaving + x * arriving) + x**3 * values[3]
    error = np.abs(cubic - [play(time) for time in start + x * (end - start)]).max()
    if error <= _CLOSE_ENOUGH * max(1, np.abs(values).max()) or end - start < shortest:
        return [np.array([start, values[0], leaving, arriving, Interpolation.BEZIER])]
    middle = float(np.float32((start + end) / 2))
    return _cubics(play, start, middle, shortest) + _cubics(play, middle, end, shortest)
