"""Decide what one span is to do.

One that has moved whole stands as the artist sees it. One whose poses have changed is stale. One that holds keys which
nothing explains is let go.
"""

from dataclasses import replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from ..curves.arrays import Floats, Ints
from ..curves.keys import Interpolation
from .claims import Claim
from .columns import LEFT, RIGHT
from .matching import NEW, copies
from .memory import AS_IT_IS, BAKED, CONVERTED, FROM_POSES, Span
from .poses import FOREIGN, Recognized
from .styles import Styles, is_uniform

_EXACT = 0.01
"""In frames."""
_MANY = 5
"""So many new keys in a span, one on every frame, are no poses."""


class Fate(Enum):
    """What has become of a span."""

    UNTOUCHED = auto()
    SLID = auto()
    """Its keys are the written ones, at another time."""
    MOVED = auto()
    """It was scaled, mirrored or restyled as a whole."""
    EDITED = auto()
    THINNED = auto()
    """Nothing has happened to it but that in-betweens were deleted."""
    SHAPED = auto()
    LET_GO = auto()


class Fates:
    """Reads the edit of each span from its keys."""

    def __init__(self, keys: Recognized, styles: Styles) -> None:
        self._keys, self._styles, self._poses = keys, styles, keys.poses
        self._columns: list[int] = keys.poses.column.tolist()
        self._shifts = keys.new.times - keys.old.times[keys.origin]

    def decide(self, claim: Claim) -> tuple[Span | None, Fate]:
        """The span as it is to be from now on, but for its times; and why."""
        span, (first, last) = claim.span, (self._columns[claim.start], self._columns[claim.end])
        is_baked = claim.end - claim.start > _MANY and np.median(np.diff(self._keys.new.times[first : last + 1])) <= 1
        if is_baked or FOREIGN in self._keys.span[first:last] or self._is_interleaved(claim):
            return None, Fate.LET_GO
        if claim.way < 0:
            span = span._replace(recipe=span.recipe.mirrored(), window=(1 - span.window[1], 1 - span.window[0]))
        own = self._own(claim)
        fate = self._movement(claim, own)
        if self._is_shaped(first, last, own):
            span = span if span.recipe.tool == BAKED else span._replace(recipe=AS_IT_IS, window=(0.0, 1.0))
            stretches = fate == Fate.EDITED and self._can_stretch(claim)
            return span._replace(stale=stretches, retimed=span.recipe.tool == BAKED), Fate.SHAPED
        if self._styles.interpolated[first:last].any() or self._styles.retyped[first : last + 1].any():
            fate, span = Fate.MOVED if fate == Fate.SLID else fate, self._restyled(span, first, last)
        if span.recipe.tool != CONVERTED and self._is_posed_anew(claim):
            return span._replace(recipe=AS_IT_IS, window=(0.0, 1.0), stale=False), Fate.MOVED
        if self.is_stepped(claim):
            return span._replace(stale=fate == Fate.EDITED and self._can_stretch(claim), retimed=False), fate
        if span.recipe.tool in FROM_POSES:
            return self._from_poses(span, fate, first, last, claim.way), fate
        return self._from_keys(claim, span, fate), fate

    def _from_keys(self, claim: Claim, span: Span, fate: Fate) -> Span:
        """Keys that cannot be made from their poses are stretched, or else stay as they are."""
        own, first, last = self._own(claim), self._columns[claim.start], self._columns[claim.end]
        has_moved = claim.way != 1 or self._shifts[first : last + 1][self._keys.origin[first : last + 1] != NEW].any()
        has_left = claim.way < 0 or (fate == Fate.EDITED and len(own) > 0 and self._shifts[own].all())
        retimed = fate == Fate.MOVED or has_left or (span.recipe.tool == BAKED and (has_moved or fate == Fate.THINNED))
        stretches = fate == Fate.EDITED and self._can_stretch(claim)
        return span._replace(stale=span.stale or stretches, retimed=span.retimed or bool(retimed))

    def _is_interleaved(self, claim: Claim) -> bool:
        """Whether a copy has been slid in among its original. Only converted keys have a twin to say what that is."""
        keys, is_copy = self._keys, self._poses.is_copy[claim.start : claim.end + 1]
        if claim.span.recipe.tool == CONVERTED or not is_copy.any() or not self.has_copied_in_betweens:
            return False
        within = keys.span[self._columns[claim.start] : self._columns[claim.end]] >= 0
        is_own = np.array_equal(keys.origin[self._own(claim)], self._written(claim))
        return not (is_own and claim.way and np.count_nonzero(within) == len(self._written(claim)))

    @cached_property
    def has_copied_in_betweens(self) -> bool:
        """Whether any of ours is there twice."""
        return bool((copies(self._keys.origin, self._shifts == 0) & (self._keys.span >= 0)).any())

    def is_stepped(self, claim: Claim) -> bool:
        """Whether a turn's or a bake's in-betweens are all Constant."""
        if claim.span.recipe.tool == CONVERTED or claim.span.recipe.tool not in FROM_POSES:
            return False
        kinds = self._keys.new.interpolation[self._own(claim)]
        return len(kinds) > 0 and np.nanmax(kinds) == Interpolation.CONSTANT

    def _is_posed_anew(self, claim: Claim) -> bool:
        """Whether all its keys have other values, as after a mirror or a shift in value. Nothing tells how, then."""
        is_bare = claim.way and claim.end == claim.start + 1 and not len(self._written(claim))
        return bool(is_bare and self._poses.reposed[claim.start] and self._poses.reposed[claim.end])

    def _from_poses(self, span: Span, fate: Fate, first: int, last: int, way: int) -> Span:
        if fate != Fate.MOVED or span.recipe.tool == CONVERTED:
            return span._replace(stale=span.stale or fate != Fate.SLID)
        # A turn or a bake takes an easing from its first pose, or holds; and after a hold it comes back.
        kinds = np.append(self._keys.new.interpolation[first], self._keys.old.interpolation[self._keys.origin[first]])
        is_eased = ((kinds == Interpolation.CONSTANT) | (kinds > Interpolation.BEZIER)).any()
        factor = way * (self._keys.new.times[last] - self._keys.new.times[first]) / (span.last - span.first)
        is_exact = np.allclose(self._styles.factor[[first, last]], factor, rtol=1e-3)
        is_exact &= not self._styles.retyped[first : last + 1].any() and not self._styles.interpolated[first:last].any()
        stale = span.stale or bool(is_eased and self._styles.interpolated[first])
        return span._replace(stale=stale, retimed=span.retimed or not is_exact)

    def _restyled(self, span: Span, first: int, last: int) -> Span:
        """Keys that were all made straight, or curved again, are fitted so from now on. A twin has its own way."""
        kinds = self._keys.new.interpolation[first:last]
        if span.recipe.tool == CONVERTED or last == first + 1 or not self._styles.interpolated[first:last].any():
            return span
        is_straight = is_uniform(kinds) and np.nanmax(kinds) == Interpolation.LINEAR
        return span._replace(manner=replace(span.manner, linear=bool(is_straight))) if is_uniform(kinds) else span

    def _own(self, claim: Claim) -> Ints:
        """The span's own in-betweens that lie between its poses."""
        first, last = self._columns[claim.start], self._columns[claim.end]
        return first + np.flatnonzero(self._keys.span[first:last] == claim.number)

    def _written(self, claim: Claim) -> Ints:
        """The written columns of its in-betweens, in the order in which it now runs."""
        first, last = self._keys.written_poses[claim.number : claim.number + 2]
        return np.arange(first + 1, last)[:: claim.way or 1]

    def _movement(self, claim: Claim, own: Ints) -> Fate:
        """How its keys have moved in time. It is edited unless they are all there, and have moved together."""
        keys = self._keys
        columns = np.concatenate([[self._columns[claim.start]], own, [self._columns[claim.end]]])
        is_reposed = self._poses.reposed[claim.start : claim.end + 1].any()
        if not claim.way or claim.end > claim.start + 1 or is_reposed or keys.damaged[columns].any():
            return Fate.EDITED
        then, now = keys.old.times[keys.origin[columns]], keys.new.times[columns]
        then[[0, -1]] = (claim.span.first, claim.span.last)[:: claim.way]
        is_complete = (keys.new.keyed[own] == keys.old.keyed[keys.origin[own]]).all()
        if not (is_complete and np.array_equal(keys.origin[own], self._written(claim))):
            is_covered = self._shifts[columns[0] : columns[-1] + 1].any()
            return Fate.EDITED if is_covered or len(own) > len(self._written(claim)) else Fate.THINNED
        if np.ptp(now - claim.way * then) < 1e-3:
            return Fate.SLID if claim.way > 0 else Fate.MOVED
        if claim.span.recipe.tool == CONVERTED and not self._styles.shaped.any():  # it is stale either way
            return Fate.EDITED
        return Fate.MOVED if _is_scaled(then, now) or self._is_scaled_with_neighbor(columns, claim.way) else Fate.EDITED

    def _is_scaled_with_neighbor(self, columns: Ints, way: int) -> bool:
        """A short span may be scaled with no sign of it in its own keys."""
        keys = self._keys
        for wider in (np.append(columns[0] - 1, columns), np.append(columns, columns[-1] + 1)):
            if wider[0] >= 0 and wider[-1] < len(keys.new) and (np.diff(was := keys.origin[wider]) == way).all():
                then, now = keys.old.times[was], keys.new.times[wider]
                if NEW not in was and len(np.unique(np.round(now - way * then, 2))) > 2 and _is_scaled(then, now):
                    return True
        return False

    def _is_shaped(self, first: int, last: int, own: Ints) -> bool:
        """An interpolation or a handle type is no shaping, unless it was set on in-betweens and not on all keys."""
        styles, new = self._styles, self._keys.new
        if styles.shaped[first, RIGHT] or styles.shaped[last, LEFT] or styles.shaped[own].any():
            return True
        if styles.interpolated[own].any() and not is_uniform(new.interpolation[[first, *own]]):
            return True
        return bool(styles.retyped[own].any()) and not (
            is_uniform(new.handle_types[[first, *own], :, RIGHT]) or is_uniform(new.handle_types[[*own, last], :, LEFT])
        )

    def _can_stretch(self, claim: Claim) -> bool:
        """Whether nothing was edited but its two poses. Keys that were edited within it stay as they are."""
        keys, ends = self._keys, [self._columns[claim.start], self._columns[claim.end]]
        if claim.way != 1 or claim.end > claim.start + 1 or keys.damaged[ends[0] : ends[1] + 1].any():
            return False
        shifts = self._poses.times[[claim.start, claim.end]] - (claim.span.first, claim.span.last)
        own = np.flatnonzero(keys.span == claim.number)
        went_along = (np.abs(self._shifts[own][:, None] - [0, *shifts]) < _EXACT).any(axis=1).all()
        missing = keys.old.times[np.setdiff1d(self._written(claim), keys.origin[own])]
        were_covered = any((keys.new.at(missing + shift) >= 0).all() for shift in (0, *shifts))
        is_edited = shifts.any() or self._poses.reposed[[claim.start, claim.end]].any()
        return bool(is_edited and went_along and were_covered and len(own) <= len(self._written(claim)))


def _is_scaled(then: Floats, now: Floats) -> bool:
    """Whether times are others scaled: exactly, or snapped to whole frames in a way that sliding does not explain."""
    if len(now) < 3:
        return False
    off = np.abs(now - now[0] - (then - then[0]) * (now[-1] - now[0]) / (then[-1] - then[0])).max()
    shifts = now - np.sign(then[-1] - then[0]) * then
    is_snapped = not (now % 1).any() or np.abs(shifts - np.round(shifts)).max() < _EXACT  # the keys, or their moves
    if off < _EXACT or off > 1 or not is_snapped:
        return bool(off < _EXACT)
    with_first, with_last = (np.abs(shifts[1:-1] - end) < _EXACT for end in shifts[[0, -1]])
    is_torn = (with_first | with_last).all() and abs(shifts[-1] - shifts[0]) > 1.5
    return not (with_first.all() or with_last.all() or is_torn) or bool((then % 1).any() and np.ptp(shifts) < 1)
