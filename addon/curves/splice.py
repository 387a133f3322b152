"""Put fitted keys into existing curves, in place of those within their range."""

from dataclasses import dataclass, replace

import numpy as np

from . import exact
from .arrays import Floats, as_stored, lengths
from .channels import Channels
from .cutting import head, tail, welded, with_straight_ends
from .forms import TURN
from .keys import SAFE_GAP, SNAP, Curve, Handle, Interpolation, joined, keyed
from .sampling import FINEST


@dataclass(frozen=True)
class Splice:
    """The old curves of one property, and the range that gives way."""

    old: Channels
    first: float
    last: float
    tolerance: float

    @classmethod
    def of(cls, old: Channels, first: float, last: float, tolerance: float) -> "Splice":
        """Prepare curves without live modifiers for splicing."""
        curves = tuple(curve and with_straight_ends(curve, first, last) for curve in old.curves)
        return cls(replace(old, curves=curves), first, last, tolerance)

    @property
    def has_before(self) -> bool:
        """Whether any key comes before the range."""
        return bool(self.old.keyed and self.old.keyed_times[0] < self.first - 2 * SNAP)

    @property
    def next_key(self) -> float:
        """The first keyed time after the range, or infinity."""
        later = self.old.keyed_times[self.old.keyed_times > self.last + 2 * SNAP] if self.old.keyed else ()
        return float(later[0]) if len(later) else np.inf

    def values_at(self, time: float) -> Floats:
        """The old channel values."""
        return np.asarray(self.old.values(np.array([time]))[0])

    def end_gains(self, *, resumes: bool) -> tuple[Floats, Floats] | None:
        """See `Track.end_gains`. Between its keys a quaternion or an axis is not of unit length."""
        form = self.old.form
        scaled = [channel for channel in range(len(form.identity)) if form.is_rotation and channel not in form.angles]
        gains = np.ones((2, len(form.identity)))
        for gain, time, meets in ((gains[0], self.first, self.has_before), (gains[1], self.last, resumes)):
            if scaled and meets and 0.2 < (length := lengths(self.values_at(time)[scaled])) < 5:
                gain[scaled] = length
        return None if np.allclose(gains, 1, rtol=0, atol=1e-6) else (gains[0], gains[1])

    def jumps(self, new: list[Curve]) -> list[float]:
        """The ends of the range at which the new pose is not the one that the old keys outside lead to."""
        ends = [(self.first, 0)] * self.has_before + [(self.last, -1)] * (self.next_key < np.inf)
        poses = self.old.form.poses
        return [
            time
            for time, key in ends
            if self.old.form.distance(poses(self.values_at(time)), poses(_column(new, key))) > self.tolerance
        ]

    def after_old(self, new: list[Curve]) -> list[Curve]:
        """The old motion up to the range, then the new keys."""
        if not self.has_before:
            return [
                replace(curve, modifiers=old.modifiers) if old else curve
                for old, curve in zip(self.old.curves, new, strict=True)
            ]
        if _same(self.values_at(self.first), _column(new, 0)):
            return [
                welded(head(old, self.first), curve) if old else curve
                for old, curve in zip(self.old.curves, new, strict=True)
            ]
        # Other numbers, if perhaps the same pose: hold the old ones for an instant, then step.
        time = self._beside(self.first, -1)
        heads = [head(old, time).with_key(-1, interpolation=Interpolation.CONSTANT) for old in self._all_keyed(time)]
        return [joined(old, curve) for old, curve in zip(heads, new, strict=True)]

    def resuming(self, new: list[Curve]) -> list[Curve]:
        """The new keys, then the old motion from the end of the range on."""
        if self.next_key == np.inf:
            return new
        scale, offset = self._following(new, *self.old.form.respelling(self.values_at(self.last), _column(new, -1)))
        if _same(self.values_at(self.last) * scale + offset, _column(new, -1)):
            tails = self._tails(self.last, scale, offset)
            return [welded(curve, old) if len(old) > 1 else curve for curve, old in zip(new, tails, strict=True)]
        tails = self._tails(self._beside(self.last, 1), scale, offset)
        held = [curve.with_key(-1, interpolation=Interpolation.CONSTANT) for curve in new]
        return [joined(curve, old) for curve, old in zip(held, tails, strict=True)]

    def easing_into(self, new: list[Curve], time: float) -> list[Curve]:
        """The new keys, then on to the old pose at a later time, and the old motion from there."""
        if time == np.inf:
            return new
        old, end, form = self.values_at(time), _column(new, -1), self.old.form
        scale, offset = form.respelling(old, end)
        if form.angles:
            # Whole turns carry on, rather than unwind; what is less than a turn goes back the way it came.
            scale, offset = np.ones_like(old), np.zeros_like(old)
            gained = (end - self.values_at(self.last))[list(form.angles)]
            offset[list(form.angles)] = TURN * np.trunc(gained / TURN * (1 + 1e-5))
        tails = self._tails(time, *self._following(new, scale, offset))
        return [
            joined(self._leading_on(curve, was, time), old)
            for curve, was, old in zip(new, self.old.curves, tails, strict=True)
        ]

    def _leading_on(self, curve: Curve, old: Curve | None, time: float) -> Curve:
        """The curve, with a last key that leaves for `time` in the manner in which the old curve got there."""
        kind = Interpolation.LINEAR
        if old is not None and old.times[0] < time - 2 * SNAP and time <= old.times[-1] + 2 * SNAP:
            kind = min(old.interpolation[np.searchsorted(old.times, time - 2 * SNAP) - 1], Interpolation.BEZIER)
        if kind != Interpolation.BEZIER:
            return curve.with_key(-1, interpolation=kind)
        right = (self.last + (time - self.last) / 3, curve.values[-1])
        return curve.with_key(-1, interpolation=kind, right=right, left_type=Handle.FREE, right_type=Handle.FREE)

    def _following(self, new: list[Curve], scale: Floats, offset: Floats) -> tuple[Floats, Floats]:
        """A respelling for the later keys, or none if some curve cannot take it."""
        mappings = zip(self.old.curves, scale, offset, strict=True)
        if all(exact.can_map(tail(curve, self.last), *mapping) for curve, *mapping in mappings if curve):
            return scale, offset
        return np.ones(len(new)), np.zeros(len(new))

    def _tails(self, time: float, scale: Floats, offset: Floats) -> list[Curve]:
        return [
            tail(old, time).mapped(*mapping) for old, *mapping in zip(self._all_keyed(time), scale, offset, strict=True)
        ]

    def _all_keyed(self, time: float) -> list[Curve]:
        rests = zip(self.old.curves, self.old.rest, strict=True)
        return [curve or keyed(np.array([time]), np.array([rest]), Interpolation.LINEAR) for curve, rest in rests]

    def _beside(self, time: float, side: int) -> float:
        """A time just outside the range: as far out as the old motion can stand still unnoticed."""
        poses = self.old.poses(np.array([time + side * 2 * FINEST, time + side * SAFE_GAP]))
        drift = float(self.old.form.distance(poses[0], poses[1]))
        gap = SAFE_GAP * min(1, self.tolerance / 2 / max(drift, 1e-12))
        return float(as_stored(np.array(time + side * max(gap, 2 * FINEST, np.spacing(np.float32(abs(time)))))))


def _column(curves: list[Curve], key: int) -> Floats:
    return np.array([curve.values[key] for curve in curves])


def _same(a: Floats, b: Floats) -> bool:
    return bool((np.abs(a - b) <= 2e-5 + 2e-6 * np.abs(a)).all())
