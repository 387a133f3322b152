"""Cut curves into pieces at their poses, adapt the pieces, and stitch them together again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import limits
from ..curves.alike import once_if_keyed_alike
from ..curves.arrays import Floats
from ..curves.channels import Channels
from ..curves.keys import SNAP, Curve, Handle, Interpolation, keyed
from ..rekey import exact
from ..rekey.cutting import head, tail, welded
from ..rekey.splice import Splice
from .columns import key_at

_FREE = {"left_type": Handle.FREE, "right_type": Handle.FREE}
_SAME = 1e-5


def between(channels: Channels, first: float, last: float) -> Channels:
    """The bare keys from one time to another, with every channel keyed at both."""

    def of(curve: Curve | None, rest: float) -> Curve:
        if curve and (curve.modifiers or curve.extrapolates):
            curve = curve.without_modifiers().replaced(extrapolates=False)
        if curve and (keys := keys_between(curve)):
            return curve.take(keys)
        return tail(head(curve or keyed(np.array([first]), np.array([rest]), Interpolation.LINEAR), last), first)

    @once_if_keyed_alike
    def keys_between(curve: Curve) -> slice | None:
        if (start := key_at(curve, first)) is None or key_at(curve, last) is None:
            return None
        return slice(start, int(curve.times.searchsorted(last + 2 * SNAP, "right")))

    return Channels(channels.form, tuple(map(of, channels.curves, channels.rest.tolist())), channels.rest)


def is_held(channels: Channels, first: float, last: float) -> bool:
    """Whether nothing but a step leads from one time to the other."""
    keys = ((curve, key_at(curve, first), key_at(curve, last)) for curve in channels.keyed)
    return all(
        start is not None and end == start + 1 and curve.interpolation[start] == Interpolation.CONSTANT
        for curve, start, end in keys
    )


def direct(like: Channels, first: float, last: float, values: Floats, interpolation: int, ease: int) -> Channels:
    """Just two keys, with level handles."""
    curves = (keyed(np.array([first, last]), column, interpolation).with_key(0, ease=ease) for column in values.T)
    return eased(replace(like, curves=tuple(curves)), first, last)


def eased(channels: Channels, first: float, last: float) -> Channels:
    """The curves with level handles between two keys that follow each other."""

    def of(curve: Curve) -> Curve:
        start, end, third = key_at(curve, first), key_at(curve, last), (last - first) / 3
        if start is None or end != start + 1:
            return curve
        curve = curve.with_key(start, right=(first + third, curve.values[start]), **_FREE)
        return curve.with_key(start + 1, left=(last - third, curve.values[start + 1]), **_FREE)

    return replace(channels, curves=tuple(curve and of(curve) for curve in channels.curves))


def stretched(piece: Channels, first: float, last: float, values: Floats) -> Channels:
    """A piece at other times, and tilted so that it starts and ends on the poses that these values spell."""
    ends = np.array([curve.values[[0, -1]] for curve in piece.keyed]).T
    wanted = values if piece.form.angles else piece.form.respelled(values, ends)  # typed turns stay
    lifts, (start, end) = wanted - ends, piece.keyed_times[[0, -1]]

    def of(curve: Curve, lift: Floats) -> Curve:
        def placed(times: Floats, heights: Floats) -> Floats:
            share = (times - start) / (end - start)
            return np.column_stack([first + share * (last - first), heights + lift[0] + share * (lift[1] - lift[0])])

        times, heights = placed(curve.times, curve.values).T
        return curve.replaced(times=times, values=heights, left=placed(*curve.left.T), right=placed(*curve.right.T))

    return replace(piece, curves=tuple(map(of, piece.keyed, lifts.T)))


def stitched(before: Channels, pieces: Sequence[Channels], after: Channels, ends: Floats) -> list[Curve]:
    """Pieces that follow each other from one of the `ends` to the other, between any keys that lie outside those.

    Each is spelled so that it goes on from the one before.
    """
    first, last = ends
    start, end = min(curve.times[0] for curve in before.keyed), max(curve.times[-1] for curve in after.keyed)
    lead = [between(before, start, first)] if start < first - 2 * SNAP else []
    trail = [between(after, last, end)] if end > last + 2 * SNAP else []
    parts = [*lead, *pieces, *trail] or [between(before, first, last)]
    meeting = parts[:1]
    for piece in parts[1:]:
        if _meet(meeting[-1], piece):
            meeting.append(piece)
        else:
            meeting = [replace(parts[0], curves=tuple(_going_on_with(_welded(meeting), piece)))]
    return _welded(meeting).keyed


def _meet(before: Channels, after: Channels) -> bool:
    pairs = zip(before.keyed, after.keyed, strict=True)
    return all(abs(old.values[-1] - new.values[0]) < _SAME for old, new in pairs)


def _welded(pieces: list[Channels]) -> Channels:
    if len(pieces) == 1:
        return pieces[0]
    by_channel = zip(*(piece.keyed for piece in pieces), strict=True)
    return Channels(pieces[0].form, tuple(welded(*curves) for curves in by_channel), pieces[0].rest)


def _going_on_with(whole: Channels, piece: Channels) -> list[Curve]:
    """For a piece that starts on other numbers than the whole ends on."""
    pairs = zip(whole.keyed, piece.keyed, strict=True)
    ending, starting = np.array([(old.values[-1], new.values[0]) for old, new in pairs]).T
    mappings = list(zip(piece.keyed, *whole.form.respelling(starting, ending), strict=True))
    can_map = all(exact.can_map(*each) for each in mappings)
    curves = [curve.mapped(scale, offset) for curve, scale, offset in mappings] if can_map else piece.keyed
    return Splice(whole, piece.keyed_times[0], piece.keyed_times[-1], limits.TOLERANCE).after_old(curves)
