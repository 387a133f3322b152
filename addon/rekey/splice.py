"""Put fitted keys into existing curves, in place of those within their range."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..curves.arrays import Floats, as_stored, lengths
from ..curves.channels import Channels
from ..curves.forms import TURN
from ..curves.keys import FINEST, SAFE_GAP, SNAP, Curve, Handle, Interpolation, KeyType, joined, keyed
from . import exact
from .cutting import head, tail, welded, with_firm_ends


@dataclass(frozen=True)
class Splice:
    """The old curves of one property, and the range that gives way.

    Old and new keys are welded where their values agree. Elsewhere the curve holds for an instant and then steps:
    just inside the range if only the numbers differ, as at gimbal lock, and just outside it if the poses do.
    """

    old: Channels
    first: float
    last: float
    tolerance: float

    @classmethod
    def of(cls, old: Channels, first: float, last: float, tolerance: float) -> "Splice":
        """Prepare curves without live modifiers for splicing."""
        if any(curve.extrapolates for curve in old.keyed):
            old = replace(old, curves=tuple(curve and with_firm_ends(curve, first, last) for curve in old.curves))
        return cls(old, first, last, tolerance)

    @cached_property
    def has_before(self) -> bool:
        """Whether any key comes before the range."""
        return any(curve.times[0] < self.first - 2 * SNAP for curve in self.old.keyed)

    @cached_property
    def next_key(self) -> float:
        """The first keyed time after the range, or infinity."""
        later = (curve.times[curve.times > self.last + 2 * SNAP] for curve in self.old.keyed)
        return min((float(times[0]) for times in later if len(times)), default=np.inf)

    @cached_property
    def next_pose(self) -> float:
        """Like `next_key`, but past any in-betweens that were generated for the motion that gives way."""
        if self.next_key == np.inf:
            return np.inf
        times = self.old.keyed_times
        poses = times[self.old.key_types(times) != KeyType.GENERATED]
        earlier, later = poses[poses <= self.last + 2 * SNAP], poses[poses > self.last + 2 * SNAP]
        if not len(later):
            return self.next_key
        # Blender's own bakes are generated too, with a key on every frame.
        is_baked = np.count_nonzero((times > self.last) & (times < later[0])) >= later[0] - self.last - 1
        return self.next_key if is_baked and not (earlier >= self.first - 2 * SNAP).any() else float(later[0])

    def values_at(self, time: float) -> Floats:
        """The old channel values."""
        return np.asarray(self.old.values(np.array([time]))[0]) if self.old.keyed else self.old.rest

    def end_gains(self, *, resumes: bool) -> tuple[Floats, Floats] | None:
        """See `Track.end_gains`. Between its keys a quaternion or an axis is not of unit length."""
        form, meets = self.old.form, (self.has_before, resumes and self.next_key < np.inf)
        scaled = [channel for channel in range(len(form.identity)) if channel not in form.angles]
        if not (form.is_rotation and scaled and any(meets)):
            return None
        gains = np.ones((2, len(form.identity)))
        for gain, time, is_met in zip(gains, (self.first, self.last), meets, strict=True):
            if is_met and 0.5 < (length := lengths(self.values_at(time)[scaled])) < 2:
                gain[scaled] = length
        return None if np.abs(gains - 1).max() < 1e-6 else (gains[0], gains[1])

    def jumps(self, new: list[Curve]) -> list[float]:
        """The ends of the range at which the new pose is not the one that the old keys outside lead to."""
        ends = [(self.first, 0)] * self.has_before + [(self.last, -1)] * (self.next_key < np.inf)
        return [time for time, key in ends if not self._same_pose(self.values_at(time), _column(new, key))]

    def hold_error(self, new: list[Curve], spliced: list[Curve]) -> float:
        """How far the spliced curves lag behind the new ones where they hold before a step."""
        if not self.has_before and self.next_key == np.inf:
            return 0.0
        curve = spliced[0]
        ends = curve.times[1:][curve.interpolation[:-1] == Interpolation.CONSTANT] - 2 * SNAP
        ends = ends[(ends > self.first) & (ends < self.last)]
        played, meant = (self._playing(curves).poses(ends) for curves in (spliced, new))
        return float(self.old.form.distance(played, meant).max(initial=0))

    def after_old(self, new: list[Curve]) -> list[Curve]:
        """The old motion up to the range, then the new keys."""
        pairs = list(zip(self.old.curves, new, strict=True))
        if not self.has_before:
            return [replace(curve, modifiers=old.modifiers) if old else curve for old, curve in pairs]
        meeting = self.values_at(self.first), _column(new, 0)
        if _same(*meeting):
            return [welded(head(old, self.first), curve) if old else curve for old, curve in pairs]
        if self._same_pose(*meeting):
            resume = self._beside(self._playing(new), self.first, 1)
            return _stepped(self._heads(self.first), [tail(curve, resume) for curve in new])
        return _stepped(self._heads(_outside(self.first, -1)), new)

    def resuming(self, new: list[Curve]) -> list[Curve]:
        """The new keys, then the old motion from the end of the range on."""
        if self.next_key == np.inf:
            return new
        old, end = self.values_at(self.last), _column(new, -1)
        scale, offset = self._followable(*self.old.form.respelling(old, end))
        if _same(old * scale + offset, end):
            tails = self._tails(self.last, scale, offset)
            return [welded(curve, rest) if len(rest) > 1 else curve for curve, rest in zip(new, tails, strict=True)]
        if self._same_pose(old, end):
            pause = self._beside(self._playing(new), self.last, -1)
            return _stepped([head(curve, pause) for curve in new], self._tails(self.last, scale, offset))
        return _stepped(new, self._tails(_outside(self.last, 1), scale, offset))

    def easing_into(self, new: list[Curve], time: float) -> list[Curve]:
        """The new keys, then on to the old pose at a later time, and the old motion from there."""
        if time == np.inf:
            return new
        old, end, angles = self.values_at(time), _column(new, -1), list(self.old.form.angles)
        scale, offset = self.old.form.respelling(old, end)
        if angles:
            # Whole turns carry on, rather than unwind; what is less than a turn goes back the way it came.
            scale, offset = np.ones_like(old), np.zeros_like(old)
            gained = (end - self.values_at(self.last))[angles]
            offset[angles] = TURN * np.trunc(gained / TURN * (1 + 1e-5))
        tails = self._tails(time, *self._followable(scale, offset))
        return [
            joined(self._leading_on(curve, was, time), self._arrived_at(rest, float(curve.values[-1])))
            for curve, was, rest in zip(new, self.old.curves, tails, strict=True)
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

    def _arrived_at(self, curve: Curve, start: float) -> Curve:
        """Later keys, of which the first is reached from a new value without overshooting on its old handle."""
        key, duration = np.array([curve.times[0], curve.values[0]]), curve.times[0] - self.last
        length, rise = key - curve.left[0]
        slope = rise / length if length else 0.0
        tamed = sorted((0.0, slope, 3 * (key[1] - start) / duration))[1]
        if tamed != slope:
            curve = curve.with_key(0, left_type=Handle.FREE, right_type=Handle.FREE)
        elif length <= duration / 3:
            return curve
        return curve.with_key(0, left=key - np.array([1, tamed]) * min(length, duration / 3))

    def _followable(self, scale: Floats, offset: Floats) -> tuple[Floats, Floats]:
        """This respelling of the later keys, or none if some curve cannot take it."""
        mappings = zip(self.old.curves, scale, offset, strict=True)
        if all(exact.can_map(tail(curve, self.last), *mapping) for curve, *mapping in mappings if curve):
            return scale, offset
        return np.ones_like(scale), np.zeros_like(offset)

    def _heads(self, time: float) -> list[Curve]:
        return [head(old, time) for old in self._all_keyed(time)]

    def _tails(self, time: float, scale: Floats, offset: Floats) -> list[Curve]:
        mappings = zip(self._all_keyed(time), scale, offset, strict=True)
        return [tail(old, time).mapped(*mapping) for old, *mapping in mappings]

    def _all_keyed(self, time: float) -> list[Curve]:
        rests = zip(self.old.curves, self.old.rest, strict=True)
        return [curve or keyed(np.array([time]), np.array([rest]), Interpolation.LINEAR) for curve, rest in rests]

    def _playing(self, curves: list[Curve]) -> Channels:
        return Channels(self.old.form, tuple(curves), self.old.rest)

    def _same_pose(self, a: Floats, b: Floats) -> bool:
        """Close to gimbal lock, the fitter's keys may be this far from the poses that they stand for."""
        return self._apart(a, b) <= self.tolerance / 2

    def _apart(self, a: Floats, b: Floats) -> float:
        form = self.old.form
        return float(form.distance(form.poses(a), form.poses(b)))

    def _beside(self, motion: Channels, time: float, side: int) -> float:
        """A time just to one side of another: as far off as the motion can stand still unnoticed."""
        drift = self._apart(*motion.values(np.array([time + side * 2 * FINEST, time + side * SAFE_GAP])))
        gap = min(SAFE_GAP * min(1, 0.8 * self.tolerance / max(drift, 1e-12)), (self.last - self.first) / 4)
        return _outside(time, side, max(gap, 2 * FINEST))


def _outside(time: float, side: int, gap: float = SAFE_GAP) -> float:
    """Beside a jump an instant's lag is not seen, so the keys stand far enough apart to outlast an edit."""
    return float(as_stored(np.array(time + side * max(gap, float(np.spacing(np.float32(abs(time))))))))


def _stepped(before: list[Curve], after: list[Curve]) -> list[Curve]:
    pairs = zip(before, after, strict=True)
    return [joined(held.with_key(-1, interpolation=Interpolation.CONSTANT), rest) for held, rest in pairs]


def _column(curves: list[Curve], key: int) -> Floats:
    return np.array([curve.values[key] for curve in curves])


def _same(a: Floats, b: Floats) -> bool:
    return bool((np.abs(a - b) <= 2e-5 + 2e-6 * np.abs(a)).all())
