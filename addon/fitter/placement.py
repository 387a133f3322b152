"""The fitter's third step: choose the samples that become keys."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..curves.arrays import Bools, Floats, Ints, runs
from ..steps import Steps

_AT_ONCE, _SEGMENT_COST = 12_000, 30
"""The samples that are tried in one step, and how many a segment counts for besides its own."""
_LONG_SPAN = 1024
"""Samples. A pass costs much the same for one span as for many, so longer spans are cut, at the price of a key."""
_CUT_LEEWAY = _LONG_SPAN // 8
"""How many samples a cut may move to find a whole frame."""
_LENGTH_CHANGE = (0.1, 2)
"""How far `Criterion.power` is trusted from one candidate to the next, as factors of the length."""
_GUIDED_TRIES = 3
"""Where it has not found the end of a segment in this many candidates, it misleads, and bisection takes over."""
_CLOSE_ENOUGH = 0.06
"""The search ends once a segment could grow by less than this share: more passes would seldom save a key."""
_REACH_FOR_END = 0.3
"""The end of a span is tried at once if it lies within this share of a step past the next one."""
_SLIVER = 0.45
"""A segment shorter than this share of the one before looks like a mistake in the Dope Sheet."""
_GAP_SHARE = 0.99
"""Keys that are exactly the least gap apart must not fail by the rounding of the clock."""


class Criterion(Protocol):
    """Says which segments will do. See `Shaper`."""

    @property
    def power(self) -> float:
        """The power of a segment's length with which its error grows."""

    def excess(self, start: Ints, end: Ints) -> Floats:
        """Each segment's error as a multiple of the goal."""

    def pin(self, keys: Ints) -> None:
        """Take these rows as keys, as the candidates have left them."""

    def anchor(self, keys: Ints) -> None:
        """Take these rows as keys on the motion."""


@dataclass
class _Search:
    """For each span, the rows between which its next key is sought."""

    start: Ints
    """The last key so far."""
    end: Ints
    good: Ints
    """The end of the longest segment from there that is known to meet the goal."""
    bad: Ints
    """Likewise the shortest that misses it; past the span's end until one does."""
    candidate: Ints
    tries: Ints
    spare: Floats
    """How many more keys it may get."""


class Placer:
    """Walks all spans at once, each in the longest steps that meet the goal, on whole frames where it can."""

    def __init__(
        self,
        criterion: Criterion,
        times: Floats,
        clock: Floats,
        gap: float,
        whole_share: float = 0,
        spare: Floats | None = None,
    ) -> None:
        """Keys stay `gap` frames apart, and on a whole frame if that leaves a segment `whole_share` of its length.

        A span is left unfinished once it has got more keys than are `spare` at its first row.
        """
        self._spare = np.full(len(times), np.inf) if spare is None else spare
        self._criterion, self._times, self._clock, self._gap, self._whole_share = (
            criterion,
            times,
            clock,
            gap,
            whole_share,
        )
        self._is_whole = times == np.round(times)
        self._whole = np.concatenate([[-1], np.flatnonzero(self._is_whole), [len(times)]])

    def added_keys(self, start: Ints, end: Ints) -> Steps[Ints]:
        """The rows between these pairs of keys that need a key too."""
        long = np.flatnonzero(end - start >= _LONG_SPAN)
        long = long[~((yield from self._excess(start[long], end[long], 0)) <= 1)]
        added = yield from self._with_cuts(start, end, self._cuts(start[long], end[long]))
        added = yield from self._even_out(added, np.unique(np.concatenate([start, end, added])))
        self._criterion.pin(added)
        return added

    def mending_keys(self, start: Ints, end: Ints, times: Floats) -> Steps[Ints]:
        """Likewise for segments that were found to miss at these times, and so get a key about there."""
        first, last = self._room(start, end)
        has_room = first <= last
        cuts, _ = self._nearest(self._clock[start] + times - self._times[start], first, last)
        return self._with_cuts(start[has_room], end[has_room], cuts[has_room])

    def _with_cuts(self, start: Ints, end: Ints, cuts: Ints) -> Steps[Ints]:
        self._criterion.anchor(cuts)
        added = yield from self._walk(np.sort(np.append(start, cuts)), np.sort(np.append(end, cuts)))
        added = np.sort(np.append(cuts, added))
        self._criterion.pin(added)
        return added

    def _cuts(self, start: Ints, end: Ints) -> Ints:
        """Very long spans are cut into pieces, to be walked side by side."""
        pieces = (end - start) // _LONG_SPAN + 1
        span, place = runs(pieces - 1)
        row = start[span] + (end - start)[span] * (place + 1) // pieces[span]
        return self._nearest(self._clock[row], row - _CUT_LEEWAY, row + _CUT_LEEWAY)[0]

    def _nearest(self, clock: Floats, low: Ints, high: Ints) -> tuple[Ints, Bools]:
        """The row from `low` to `high` nearest each time, a whole frame if there is one, and whether there is."""
        row = np.maximum(np.minimum(self._clock.searchsorted(clock), high), low)
        place = self._whole.searchsorted(np.minimum(row, len(self._clock)))
        before, after = self._whole[place - 1], self._whole[place]
        miss_before = np.where(before >= low, clock - self._clock[before], np.inf)
        miss_after = np.where(after <= high, self._clock.take(after, mode="clip") - clock, np.inf)
        whole = np.minimum(miss_before, miss_after) < np.inf
        return np.where(whole, np.where(miss_before <= miss_after, before, after), row), whole

    def _room(self, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """The first and the last row that keep their distance from two keys."""
        first = self._clock.searchsorted(self._clock[start] + self._gap * _GAP_SHARE)
        last = self._clock.searchsorted(self._clock[end] - self._gap * _GAP_SHARE, side="right") - 1
        return np.maximum(first, start + 1), np.minimum(last, end - 1)

    def _excess(self, start: Ints, end: Ints, done: float) -> Steps[Floats]:
        """Try segments, a few thousand samples in each step."""
        excess, size = np.empty(len(start)), (end - start + _SEGMENT_COST).cumsum()
        cuts = size.searchsorted(np.arange(0, size[-1], _AT_ONCE), side="right").tolist() if len(size) else []
        for part in map(slice, cuts, [*cuts[1:], len(start)]):
            if part.start < part.stop:
                yield done
                excess[part] = self._criterion.excess(start[part], end[part])
        return excess

    def _walk(self, start: Ints, end: Ints) -> Steps[Ints]:
        """Each pass tries one segment in every span, closing in on the longest that meets the goal."""
        search = _Search(start, end, start, end + 1, end, np.zeros(len(start), int), self._spare[start])
        added, total = [np.empty(0, int)], (end - start).sum()
        while len(search.start):
            done = float(1 - (search.end - search.start).sum() / total)
            excess = yield from self._excess(search.start, search.candidate, done)
            is_found, key = self._close_in(search, excess)
            advances = is_found & (key < search.end)
            if advances.any():
                added.append(key[advances])
                self._go_on(search, advances, key)
            if not (going := (advances | ~is_found) & (search.spare >= 0)).all():
                search = _Search(*(column[going] for column in vars(search).values()))
        return np.concatenate(added)

    def _close_in(self, search: "_Search", excess: Floats) -> tuple[Bools, Ints]:
        """Take in the candidates and choose the next. Returns which segments have found their end, and those ends."""
        clock, start, end, fits = self._clock, search.start, search.end, excess <= 1
        good = search.good = np.where(fits, search.candidate, search.good)
        bad = search.bad = np.where(fits, search.bad, search.candidate)
        search.tries = search.tries + 1

        growth = (np.maximum(excess, 1e-9) ** (-1 / self._criterion.power)).clip(*_LENGTH_CHANGE)
        began, reached, limit = clock[start], clock[good], clock[np.minimum(bad, end)]
        length, bracketed = (clock[search.candidate] - began) * growth, bad <= end
        aim = np.where(bracketed & (search.tries > _GUIDED_TRIES), (reached + limit) / 2, began + length)
        first, last = self._room(start, end)
        low, high = np.maximum(good + 1, first), np.minimum(bad - 1, last)
        candidate, whole = self._nearest(aim, low, high)

        close = limit - reached < _CLOSE_ENOUGH * (reached - began)
        stays_whole = (good > start) & self._is_whole[good] & ~whole & (reached - began >= self._whole_share * length)
        exhausted = (low > high) | close | stays_whole
        search.candidate = np.where(~bracketed & (exhausted | (aim > clock[last])), end, candidate)
        # Where even the shortest step misses the goal, take it: the final measurement will tell.
        key = np.where(good > start, good, np.where(first <= last, first, end))
        return (good == end) | (bracketed & exhausted), key

    def _go_on(self, search: "_Search", advances: Bools, key: Ints) -> None:
        """Start the next segments at these keys, with a candidate as long as the last segment."""
        clock, end = self._clock, search.end
        again = 2 * clock[key] - clock[search.start]
        first, last = self._room(key, end)
        to_end = (first > last) | (again + _REACH_FOR_END * (again - clock[key]) >= clock[end])
        candidate = np.where(to_end, end, self._nearest(again, first, last)[0])
        search.start, search.good = np.where(advances, key, [search.start, search.good])
        search.bad, search.candidate = np.where(advances, [end + 1, candidate], [search.bad, search.candidate])
        search.tries, search.spare = search.tries * ~advances, search.spare - advances

    def _even_out(self, added: Ints, keys: Ints) -> Steps[Ints]:
        """The longest steps leave a sliver at the end of a span: center the key before it, where that fits."""
        place = np.searchsorted(keys, added)
        before, after, clock = keys[place - 1], keys[place + 1], self._clock
        sliver = clock[after] - clock[added] < _SLIVER * (clock[added] - clock[before])
        sliver[:-1] &= ~(sliver[1:] & (after[:-1] == added[1:]))  # neighbors must not both move
        if not len(at := np.flatnonzero(sliver)):
            return added
        before, after = before[at], after[at]
        first, last = self._room(before, after)
        middle = np.where(first <= last, self._nearest((clock[before] + clock[after]) / 2, first, last)[0], added[at])
        fits = first <= last
        for start, end in ((before, middle), (middle, after)):
            fits &= (yield from self._excess(start, end, 1)) <= 1
        added[at[fits]] = middle[fits]
        return added
