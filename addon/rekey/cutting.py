"""Cut a curve at any time, so that the part that is kept plays as before."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..curves import bezier
from ..curves.channels import Channels
from ..curves.evaluate import control_points, end_slopes, evaluate
from ..curves.forms import VectorForm
from ..curves.keys import KEY_FIELDS, SNAP, Curve, Handle, Interpolation, KeyType, joined, keyed
from ..curves.motion import each
from ..fitter import fit

_EASING_TOLERANCE = 2e-5
"""Half an easing is no easing, so it is fitted, as closely as float32 keys allow."""
_LOPSIDED = 20
"""Blender aligns one handle to the other, which magnifies the rounding of one that is this many times shorter."""
_WIDENED = dict.fromkeys(("times", "values", "left", "right"), float)
"""What a seam sets must not be rounded to the float32 that Blender's keys are read as."""
_FREE = {"left_type": Handle.FREE, "right_type": Handle.FREE}


def head(curve: Curve, time: float) -> Curve:
    """The curve up to a time, ending on a key."""
    cut = with_key_at(curve, time, keep=-1)
    return cut.take(cut.times <= time + 2 * SNAP)


def tail(curve: Curve, time: float) -> Curve:
    """The curve from a time on, starting on a key."""
    cut = with_key_at(curve, time, keep=1)
    return cut.take(cut.times >= time - 2 * SNAP)


def with_key_at(curve: Curve, time: float, keep: int = 0) -> Curve:
    """The same motion with a key at this time. `keep` says if only the side before (-1) or after (1) matters."""
    if (np.abs(curve.times - time) <= 2 * SNAP).any():
        return curve
    key = int(np.searchsorted(curve.times, time)) - 1
    new = _lone_key(time, float(evaluate(curve.without_modifiers(), np.array([time]))[0]))
    before, after = curve.take(slice(key + 1)), curve.take(slice(key + 1, None))
    if not len(after):
        return joined(before.with_key(-1, interpolation=Interpolation.LINEAR), new)
    kind = curve.interpolation[key] if len(before) else Interpolation.LINEAR
    if kind <= Interpolation.LINEAR:
        return joined(before, new.with_key(0, interpolation=kind), after)
    if kind == Interpolation.BEZIER:
        return _split_bezier(curve, key, new)
    start, end = curve.times[key : key + 2]
    if keep <= 0:
        before = welded(before, _fitted(curve, start, time))
    if keep >= 0:
        after = welded(_fitted(curve, time, end), after)
    return welded(before, after) if keep == 0 else joined(before, after)


def with_firm_ends(curve: Curve, first: float, last: float) -> Curve:
    """The same motion, where any extrapolation rests on keys outside a range, so that the range can be replaced."""
    before, after = end_slopes(curve)
    if not before and not after:
        return curve.replaced(extrapolates=False)
    margin = np.ceil(max(last - first, 10))
    early = [min(first, curve.times[0]) - margin] if curve.times[0] >= first - 2 * SNAP else []
    late = [max(last, curve.times[-1]) + margin] if curve.times[-1] <= last + 2 * SNAP else []
    values = evaluate(curve.without_modifiers(), np.array(early + late))
    if early:
        curve = joined(_lone_key(early[0], values[0]), curve).replaced(extrapolates=True, modifiers=curve.modifiers)
    if late:
        curve = joined(curve.with_key(-1, interpolation=Interpolation.LINEAR), _lone_key(late[0], values[-1]))
    if curve.interpolation[-1] != Interpolation.LINEAR:
        return curve
    # A straight last key would go on as the segment before it does, which may be replaced; a handle stays.
    right = (curve.times[-1] + margin, curve.values[-1] + margin * after)
    return curve.with_key(-1, interpolation=Interpolation.BEZIER, right=right, **_FREE)


def welded(*pieces: Curve) -> Curve:
    """Curves of which each ends on the key that the next starts on. Those in the middle have at least two keys."""
    *leading, last = map(vars, pieces)
    fields: dict[str, Any] = {
        name: np.concatenate([piece[name][:-1] for piece in leading] + [last[name]], dtype=_WIDENED.get(name))
        for name in KEY_FIELDS
    }
    whole, seam = pieces[0].replaced(played=None, reshapes=False, **fields), 0
    for before, after in pairwise(pieces):
        seam += len(before) - 1
        _weld(whole, seam, before, after)
    return whole


def _weld(whole: Curve, seam: int, before: Curve, after: Curve) -> None:
    """Give a key, in place, the position and the left handle of the one that `before` ends on."""
    time, value, (left_time, left_value) = before.times.item(-1), before.values.item(-1), before.left[-1].tolist()
    run, rise = after.right.item(0, 0) - after.times.item(0), after.right.item(0, 1) - after.values.item(0)
    handle = Handle.ALIGNED if _can_align(left_time - time, left_value - value, run, rise) else Handle.FREE
    if len(before) > 1 and max(before.interpolation.item(-2), after.interpolation.item(0)) <= Interpolation.LINEAR:
        handle = Handle.AUTO_CLAMPED
    whole.times[seam], whole.values[seam] = time, value
    whole.left[seam], whole.right[seam] = (left_time, left_value), (time + run, value + rise)
    whole.left_type[seam] = whole.right_type[seam] = handle
    if (own_type := before.key_type.item(-1)) != KeyType.GENERATED:
        whole.key_type[seam] = own_type


def _can_align(left_run: float, left_rise: float, right_run: float, right_rise: float) -> bool:
    """Whether two handles lie on one line, and neither is far shorter."""
    if not (0 < -left_run < _LOPSIDED * right_run and right_run < _LOPSIDED * -left_run):
        return False
    slope = right_rise / right_run
    return abs(left_rise / left_run - slope) <= 1e-9 + 1e-5 * abs(slope)


def _lone_key(time: float, value: float) -> Curve:
    key = keyed(np.array([time]), np.array([value]), Interpolation.LINEAR)
    return key.with_key(0, key_type=KeyType.GENERATED, left=(time - 1, value), right=(time + 1, value))


def _split_bezier(curve: Curve, key: int, new: Curve) -> Curve:
    """De Casteljau's construction."""
    leaving, arriving, first, second = (float(each[0]) for each in control_points(curve, np.array([key])))
    origin = np.array([curve.times[key], curve.values[key]])
    size = np.array([curve.times[key + 1], curve.values[key + 1]]) - origin
    points = origin + np.array([(0, 0), (leaving * size[0], first), ((1 - arriving) * size[0], second), size])
    u = bezier.parameter((new.times - origin[0]) / size[0], np.array(leaving), np.array(arriving))[0]
    thirds = points[:-1] + u * np.diff(points, axis=0)
    left, right = thirds[:-1] + u * np.diff(thirds, axis=0)
    aligned = {"left_type": Handle.ALIGNED, "right_type": Handle.ALIGNED}
    middle = new.with_key(0, interpolation=Interpolation.BEZIER, left=left, right=right, **aligned)
    before = curve.take(slice(key + 1)).with_key(-1, right=thirds[0])
    after = curve.take(slice(key + 1, None)).with_key(0, left=thirds[2])
    if min(u, 1 - u) < 1 / _LOPSIDED:
        before, after = before.with_key(-1, **_FREE), after.with_key(0, **_FREE)
        middle = middle.with_key(0, **_FREE)
    return joined(before, middle, after)


def _fitted(curve: Curve, first: float, last: float) -> Curve:
    form, zero = VectorForm((0.0,)), np.zeros(1)
    channel = Channels(form, (curve.without_modifiers(),), zero)
    tolerance = _EASING_TOLERANCE * max(1, np.abs(curve.values).max() / 10)
    (result,) = fit(each([channel.poses]), [channel.track(first, last, zero)], form, tolerance)
    return result.curves[0]
