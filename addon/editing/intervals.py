"""Lay the remembered spans over the present poses, and decide what each is to do.

A span that has moved whole stands as the artist sees it. One whose poses have changed is stale. One that holds keys
which nothing explains is let go.
"""

from dataclasses import replace
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Bools, Floats, Ints
from ..curves.keys import Interpolation
from .columns import LEFT, RIGHT
from .matching import NEW, alone, copies
from .memory import AS_IT_IS, BAKED, CONVERTED, FROM_POSES, Memory, Span
from .poses import ADDED, FOREIGN, Recognized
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


class Interval(NamedTuple):
    """The time from one of the present poses to the next."""

    first: float
    last: float
    span: Span | None
    """How it is made, if we know. It is stale if it has to be made again."""
    fate: Fate = Fate.UNTOUCHED
    was: Span | None = None
    """The remembered span that it comes of."""
    is_stepped: bool = False
    """Whether a turn's or a bake's in-betweens were set to Constant. Then they are only ever stretched."""

    @property
    def tool(self) -> str | None:
        """That of its recipe."""
        return self.span.recipe.tool if self.span else None

    @property
    def is_stale(self) -> bool:
        """Whether it has to be made again."""
        return self.span is not None and self.span.stale

    def made_stale(self) -> "Interval":
        """The interval, to be made again."""
        return self._replace(span=self.span and replace(self.span, stale=True))


class _Claim(NamedTuple):
    """A remembered span's claim to the time between two present poses, with any that were added between them."""

    start: int
    end: int
    number: int
    """Of the remembered pose that started it."""
    span: Span
    way: int = 1
    """-1 if it is mirrored, and 0 if it no longer ends on its own pose."""
    is_extension: bool = False
    """The time is none of the span's, and only takes after it."""


class Layout:
    """The intervals, and the in-betweens that no longer hold."""

    def __init__(self, memory: Memory, keys: Recognized, styles: Styles) -> None:
        self._keys, self._styles, self._poses = keys, styles, keys.poses
        self._times: list[float] = keys.poses.times.tolist()
        self._columns: list[int] = keys.poses.column.tolist()
        self._origins: list[int] = keys.poses.origin.tolist()
        numbers = memory.poses.searchsorted([span.first - 1e-3 for span in memory.spans]).tolist()
        self._spans = dict(zip(numbers, memory.spans, strict=True))
        self._shifts = keys.new.times - keys.old.times[keys.origin]

        self.intervals = [Interval(first, last, None) for first, last in pairwise(self._times)]
        claims, untouched = self._claims(), self._untouched()
        for claim in claims:
            if claim.way == 1 and claim.end == claim.start + 1 and untouched[claim.start]:
                self.intervals[claim.start] = Interval(claim.span.first, claim.span.last, claim.span, was=claim.span)
            else:
                self._lay(claim)
        placed = {claim.number for claim in claims if not claim.is_extension}
        lost = self._spans.keys() - placed
        self.gone = [
            self._spans[at]
            for at in sorted(lost)
            if not (self._has_copied_in_betweens and {at, at + 1} <= set(self._origins))
        ]
        """The remembered spans whose poses have been deleted."""
        goes = self._outdated(claims)
        self._let_go_of_orphans(goes)
        self.outdated: Floats = keys.new.times[goes]
        """The times of the in-betweens that are to go."""

    def _claims(self) -> list[_Claim]:
        """A span goes with its two poses. If they have parted, the first hands it on, as it does its interpolation."""
        pairs, arrivals = list(pairwise(self._anchors())), self._origins.copy()
        for pose, members in self._poses.averaged.items():
            arrivals[pose] = members[0]
        claims, parted = [], []
        for start, end in pairs:
            first, last = self._origins[start], arrivals[end]
            if last != first + 1 and (looped := self._looped(start, end)) is not None:
                first, last = looped, looped + 1
            if ADDED in (first, last) or not (last == first + 1 or (last == first - 1 and self._turned(start, end))):
                parted.append((start, end))
            elif span := self._spans.get(min(first, last)):
                claims.append(_Claim(start, end, min(first, last), span, last - first))
        placed = {claim.number for claim in claims}
        for start, end in parted:
            if claim := self._handed_on(start, end, arrivals[end], placed):
                claims.append(claim)
        return claims

    def _anchors(self) -> list[int]:
        """The poses that spans hang from. A copy that has come alone is like an added pose, unless it makes a hold."""
        poses = self._poses
        is_added = poses.origin == ADDED
        if poses.is_copy.any():
            holds = np.pad(np.diff(poses.origin) == 0, 1)
            is_added |= poses.is_copy & alone(self._keys.origin)[poses.column] & ~holds[1:] & ~holds[:-1]
        is_added[[0, -1]] = False
        anchors: list[int] = np.flatnonzero(~is_added).tolist()
        return anchors

    def _looped(self, start: int, end: int) -> int | None:
        """The span between two poses, if one is a copy that has landed on its like, as when a cycle is repeated."""
        keys, inside = self._keys, slice(self._columns[start] + 1, self._columns[end])
        if not len(spans := keys.span[inside]) or spans.min() != spans.max() or spans[0] < 0:
            return None
        number, ends = int(spans[0]), [self._columns[start], self._columns[end]]
        is_alike = np.allclose(keys.old.values[keys.written_poses[number : number + 2]], keys.new.values[ends], 0, 1e-6)
        is_mirrored = (self._origins[start], self._origins[end]) == (number + 1, number)
        return number if is_alike and not is_mirrored else None

    def _turned(self, start: int, end: int) -> bool:
        """Whether two poses in reverse order are their span mirrored, and not the gap before a copy of it."""
        inside = self._keys.span[self._columns[start] : self._columns[end]]
        return self._origins[end] in inside or self._poses.is_copy[start] == self._poses.is_copy[end]

    def _handed_on(self, start: int, end: int, last: int, placed: set[int]) -> _Claim | None:
        first = self._origins[start]
        span = self._spans.get(first)
        if span and span.recipe.tool != CONVERTED and first not in placed and last not in (first, ADDED):
            placed.add(first)
            gone = (number for number in range(first + 1, last) if number not in self._origins)
            return _Claim(start, end, first, _merged(span, [self._spans.get(number) for number in gone]), 0)
        # Converted keys go on as the former mode would, to any pose beside them.
        beside = first if span else first - 1 if first != ADDED else last if last in self._spans else last - 1
        is_outside = span or ADDED in (first, last) or first == len(self._keys.written_poses) - 1 or last <= first
        if is_outside and (span := self._spans.get(beside)) and span.recipe.tool == CONVERTED:
            return _Claim(start, end, beside, span, 0, is_extension=beside != first)
        return None

    def _untouched(self) -> list[bool]:
        """For each interval, whether it has just the keys that were written there. Most have, after most edits."""
        keys, styles = self._keys, self._styles
        touched = (keys.origin == NEW) | (self._shifts != 0) | keys.damaged | (keys.span == FOREIGN)
        touched |= styles.retyped | (keys.old.keyed[keys.origin] != keys.new.keyed).any(axis=1)
        touched[self._poses.column] |= self._poses.reposed
        steps = touched[:-1] | touched[1:] | (np.diff(keys.origin) != 1) | styles.interpolated[:-1]
        steps |= styles.shaped[:-1, RIGHT] | styles.shaped[1:, LEFT]
        untouched: list[bool] = (np.diff(np.append(0, np.cumsum(steps))[self._poses.column]) == 0).tolist()
        return untouched

    def _lay(self, claim: _Claim) -> None:
        """Poses that were added within a span share it."""
        is_stepped = self._is_stepped(claim)
        span, fate = self._decide(claim, is_stepped)
        times = self._times[claim.start : claim.end + 1]
        shares = [(time - times[0]) / (times[-1] - times[0]) for time in times]
        for pose, (first, last), window in zip(
            range(claim.start, claim.end), pairwise(times), pairwise(shares), strict=True
        ):
            own = span and replace(span, first=first, last=last, window=_within(span.window, window))
            self.intervals[pose] = Interval(
                first, last, own, fate, None if claim.is_extension else claim.span, is_stepped
            )

    def _decide(self, claim: _Claim, is_stepped: bool) -> tuple[Span | None, Fate]:
        span, (first, last) = claim.span, (self._columns[claim.start], self._columns[claim.end])
        is_baked = claim.end - claim.start > _MANY and np.median(np.diff(self._keys.new.times[first : last + 1])) <= 1
        if is_baked or FOREIGN in self._keys.span[first:last] or self._is_interleaved(claim):
            return None, Fate.LET_GO
        if claim.way < 0:
            span = replace(span, recipe=span.recipe.mirrored(), window=(1 - span.window[1], 1 - span.window[0]))
        own = self._own(claim)
        fate = self._movement(claim, own)
        if self._is_shaped(first, last, own):
            span = span if span.recipe.tool == BAKED else replace(span, recipe=AS_IT_IS, window=(0.0, 1.0))
            stretches = fate == Fate.EDITED and self._can_stretch(claim)
            return replace(span, stale=stretches, retimed=span.recipe.tool == BAKED), Fate.SHAPED
        if self._styles.interpolated[first:last].any() or self._styles.retyped[first : last + 1].any():
            fate, span = Fate.MOVED if fate == Fate.SLID else fate, self._restyled(span, first, last)
        if span.recipe.tool != CONVERTED and self._is_posed_anew(claim):
            return replace(span, recipe=AS_IT_IS, window=(0.0, 1.0), stale=False), Fate.MOVED
        if is_stepped:
            return replace(span, stale=fate == Fate.EDITED and self._can_stretch(claim), retimed=False), fate
        if span.recipe.tool in FROM_POSES:
            return self._from_poses(span, fate, first, last, claim.way), fate
        has_moved = claim.way != 1 or self._shifts[first : last + 1][self._keys.origin[first : last + 1] != NEW].any()
        has_left = claim.way < 0 or (fate == Fate.EDITED and len(own) > 0 and self._shifts[own].all())
        retimed = fate == Fate.MOVED or has_left or (span.recipe.tool == BAKED and (has_moved or fate == Fate.THINNED))
        stretches = fate == Fate.EDITED and self._can_stretch(claim)
        return replace(span, stale=span.stale or stretches, retimed=span.retimed or bool(retimed)), fate

    def _is_interleaved(self, claim: _Claim) -> bool:
        """Whether a copy has been slid in among its original. Only converted keys have a twin to say what that is."""
        keys, is_copy = self._keys, self._poses.is_copy[claim.start : claim.end + 1]
        if claim.span.recipe.tool == CONVERTED or not is_copy.any() or not self._has_copied_in_betweens:
            return False
        within = keys.span[self._columns[claim.start] : self._columns[claim.end]] >= 0
        is_own = np.array_equal(keys.origin[self._own(claim)], self._written(claim))
        return not (is_own and claim.way and np.count_nonzero(within) == len(self._written(claim)))

    @cached_property
    def _has_copied_in_betweens(self) -> bool:
        return bool((copies(self._keys.origin, self._shifts == 0) & (self._keys.span >= 0)).any())

    def _is_stepped(self, claim: _Claim) -> bool:
        if claim.span.recipe.tool == CONVERTED or claim.span.recipe.tool not in FROM_POSES:
            return False
        kinds = self._keys.new.interpolation[self._own(claim)]
        return len(kinds) > 0 and np.nanmax(kinds) == Interpolation.CONSTANT

    def _is_posed_anew(self, claim: _Claim) -> bool:
        """Whether all its keys have other values, as after a mirror or a shift in value. Nothing tells how, then."""
        is_bare = claim.way and claim.end == claim.start + 1 and not len(self._written(claim))
        return bool(is_bare and self._poses.reposed[claim.start] and self._poses.reposed[claim.end])

    def _from_poses(self, span: Span, fate: Fate, first: int, last: int, way: int) -> Span:
        if fate != Fate.MOVED or span.recipe.tool == CONVERTED:
            return replace(span, stale=span.stale or fate != Fate.SLID)
        # A turn or a bake takes an easing from its first pose, or holds; and after a hold it comes back.
        kinds = np.append(self._keys.new.interpolation[first], self._keys.old.interpolation[self._keys.origin[first]])
        is_eased = ((kinds == Interpolation.CONSTANT) | (kinds > Interpolation.BEZIER)).any()
        factor = way * (self._keys.new.times[last] - self._keys.new.times[first]) / (span.last - span.first)
        is_exact = np.allclose(self._styles.factor[[first, last]], factor, rtol=1e-3)
        is_exact &= not self._styles.retyped[first : last + 1].any() and not self._styles.interpolated[first:last].any()
        stale = span.stale or bool(is_eased and self._styles.interpolated[first])
        return replace(span, stale=stale, retimed=span.retimed or not is_exact)

    def _restyled(self, span: Span, first: int, last: int) -> Span:
        """Keys that were all made straight, or curved again, are fitted so from now on. A twin has its own way."""
        kinds = self._keys.new.interpolation[first:last]
        if span.recipe.tool == CONVERTED or last == first + 1 or not self._styles.interpolated[first:last].any():
            return span
        is_straight = is_uniform(kinds) and np.nanmax(kinds) == Interpolation.LINEAR
        return replace(span, manner=replace(span.manner, linear=bool(is_straight))) if is_uniform(kinds) else span

    def _own(self, claim: _Claim) -> Ints:
        """The span's own in-betweens that lie between its poses."""
        first, last = self._columns[claim.start], self._columns[claim.end]
        return first + np.flatnonzero(self._keys.span[first:last] == claim.number)

    def _written(self, claim: _Claim) -> Ints:
        """The written columns of its in-betweens, in the order in which it now runs."""
        first, last = self._keys.written_poses[claim.number : claim.number + 2]
        return np.arange(first + 1, last)[:: claim.way or 1]

    def _movement(self, claim: _Claim, own: Ints) -> Fate:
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

    def _can_stretch(self, claim: _Claim) -> bool:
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

    def _outdated(self, claims: list[_Claim]) -> Bools:
        """In-betweens go if they can be made again, and no span stands on them. Others hold up the span they are in."""
        spans = self._keys.span
        stale = [claim for claim in claims if self.intervals[claim.start].is_stale]
        can_go = np.zeros(len(self._keys.written_poses) + 2, bool)  # the last entries serve `POSE` and `FOREIGN`
        can_go[[claim.number for claim in stale]] = True
        can_go[[number for number, span in self._spans.items() if span.recipe.tool == CONVERTED]] = True
        if self.gone:
            can_go[[at for at, span in self._spans.items() if span.recipe.tool in FROM_POSES and span in self.gone]] = (
                True
            )
        goes: Bools = can_go[spans]
        for claim in stale:
            within = slice(self._columns[claim.start], self._columns[claim.end])
            if ((spans[within] >= 0) & ~goes[within]).any():
                for pose in range(claim.start, claim.end):
                    self.intervals[pose] = self.intervals[pose]._replace(span=None, fate=Fate.LET_GO)

        # The last entry serves the columns beyond the poses, which stand while all spans do.
        stands_on = [ADDED] * len(self._times)
        for claim in (claim for claim in claims if not self.intervals[claim.start].is_stale):
            stands_on[claim.start : claim.end] = [claim.number] * (claim.end - claim.start)
        is_left = [*(each.fate is Fate.LET_GO for each in self.intervals), not stale and not self.gone]
        interval = self._poses.column.searchsorted(np.arange(len(spans))) - 1
        return np.asarray(goes & (spans != np.array(stands_on)[interval]) & ~np.array(is_left)[interval])

    def _let_go_of_orphans(self, goes: Bools) -> None:
        """In-betweens may be left between poses that are not their span's, as when a copy has landed on its end."""
        spans = self._keys.span
        for number in (number for number, each in enumerate(self.intervals) if each.span is None):
            within = slice(self._columns[number], self._columns[number + 1])
            if within.stop > within.start + 1 and len(left := spans[within][(spans[within] >= 0) & ~goes[within]]):
                self.intervals[number] = self.intervals[number]._replace(fate=Fate.LET_GO, was=self._spans[left[0]])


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


def _merged(span: Span, swallowed: list[Span | None]) -> Span:
    """An arc whose end pose is deleted takes over the turns of the arcs that went on from there."""
    if span.recipe.tool not in FROM_POSES:
        is_one_run = all(other and other.recipe.tool == span.recipe.tool and other.window[0] for other in swallowed)
        last = swallowed[-1] if swallowed and is_one_run else None
        return replace(span, window=(span.window[0], last.window[1])) if last else replace(span, recipe=AS_IT_IS)
    for other in swallowed:
        own = span.recipe.settings
        if other is None or "axis" not in own or other.recipe.tool != span.recipe.tool:
            break
        theirs, (start, end) = other.recipe.settings, span.window
        added = theirs["angle"] * np.ptp(other.window) * np.dot(own["axis"], theirs["axis"])
        total, end = own["angle"] * (end - start) + added, other.window[1] if other.window[0] == end else end
        span = replace(span, recipe=span.recipe.amended(angle=total / (end - start)), window=(start, end))
    return span


def _within(whole: tuple[float, float], shares: tuple[float, float]) -> tuple[float, float]:
    first, last = (whole[1] if share == 1 else whole[0] + share * (whole[1] - whole[0]) for share in shares)
    return first, last
