"""The fitter's third step: choose the samples that become keys."""

from collections.abc import Generator

import numpy as np

from ..curves.arrays import Bools, Floats, Ints, rows, runs
from ..curves.forms import QuaternionForm
from .segments import Shaper

MAX_QUATERNION_TURN = np.radians(120.5)
"""Game engines take the short way between quaternion keys, so these stay well under a half turn apart."""
_MAX_LINE_TURN = np.radians(175)
"""A slerp between linear keys is measured, but this close to a half turn an engine's rounding might choose the way."""
_LONG_SPAN = 1024
"""Samples. A round costs much the same for one span as for many, so longer spans are cut, at the price of a key."""
_CUT_LEEWAY = _LONG_SPAN // 8
"""How many samples a cut may move to find a whole frame."""
_ERROR_POWER = 5
"""The error of a cubic with free handle lengths grows with about this power of its length."""
_LINE_ERROR_POWER = 2
"""Likewise for a line."""
_WHOLE_LINE = 0.75
"""Lines are short, so a whole frame can cost much of their length. One ends there if it keeps this share."""
_LENGTH_CHANGE = (0.1, 2)
"""How far that law is trusted from one trial to the next, as factors of the length."""
_GUIDED_TRIES = 3
"""Where it has not found the end of a segment in this many trials, it misleads, and bisection takes over."""
_CLOSE_ENOUGH = 0.06
"""The search ends once a segment could grow by less than this share: more rounds would seldom save a key."""
_REACH_FOR_END = 0.3
"""The end of a span is tried at once if it lies within this share of a step past the next one."""
_SLIVER = 0.45
"""A segment shorter than this share of the one before looks like a mistake in the Dope Sheet."""
_GAP_SLACK = 0.99
"""Keys that are exactly the least gap apart must not fail by the rounding of the clock."""


class Placer:
    """Walks all spans at once, each in the longest steps that meet the goal, on whole frames where it can."""

    def __init__(self, shaper: Shaper, gap: float) -> None:
        self._shaper, self._gap = shaper, gap
        self._power = _LINE_ERROR_POWER if shaper.linear else _ERROR_POWER
        self._whole_share = _WHOLE_LINE if shaper.linear and not shaper.noisy else 0
        times = shaper.samples.times
        # One ascending clock for all tracks, so that one search serves them all.
        self._clock = np.cumsum(np.where(np.diff(shaper.samples.track, prepend=-1), 1, np.diff(times, prepend=0)))
        self._is_whole = times == np.round(times)
        self._whole = np.concatenate([[-1], np.flatnonzero(self._is_whole), [len(times)]])

    def added_keys(self, start: Ints, end: Ints) -> Generator[float, None, Ints]:
        """The rows between these pairs of knots that need a key. Yields the share done."""
        cuts = self._cuts(start, end)
        added = yield from self._walk(np.sort(np.append(start, cuts)), np.sort(np.append(end, cuts)))
        return self._even_out(np.sort(np.append(cuts, added)))

    def _cuts(self, start: Ints, end: Ints) -> Ints:
        """Very long spans are cut into pieces, to be walked side by side."""
        pieces = (end - start) // _LONG_SPAN + 1
        span, place = runs(pieces - 1)
        row = start[span] + (end - start)[span] * (place + 1) // pieces[span]
        return self._nearest(self._clock[row], row - _CUT_LEEWAY, row + _CUT_LEEWAY)[0]

    def _excess(self, start: Ints, end: Ints) -> Floats:
        """Each segment's error as a multiple of the goal."""
        shaper = self._shaper
        excess = shaper.best(start, end)[1] / shaper.goal
        if shaper.linear and shaper.form.is_rotation:
            turn = shaper.form.distance(rows(shaper.samples.poses, start), rows(shaper.samples.poses, end))
            excess = np.maximum(excess, (turn / _MAX_LINE_TURN) ** self._power)
        elif isinstance(shaper.form, QuaternionForm):
            cosine = np.sum(rows(shaper.values, start) * rows(shaper.values, end), axis=1)
            turn = 2 * np.arccos(np.clip(cosine, -1, 1))
            excess = np.maximum(excess, (turn / MAX_QUATERNION_TURN) ** self._power)
        return excess

    def _nearest(self, clock: Floats, low: Ints, high: Ints) -> tuple[Ints, Bools]:
        """The row from `low` to `high` nearest each time, a whole frame if there is one, and whether there is."""
        row = np.clip(np.searchsorted(self._clock, clock), low, np.maximum(high, low))
        place = np.searchsorted(self._whole, np.minimum(row, len(self._clock)))
        before, after = self._whole[place - 1], self._whole[place]
        miss_before = np.where(before >= low, clock - self._clock[before], np.inf)
        miss_after = np.where(after <= high, self._clock.take(after, mode="clip") - clock, np.inf)
        whole = np.minimum(miss_before, miss_after) < np.inf
        return np.where(whole, np.where(miss_before <= miss_after, before, after), row), whole

    def _room(self, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """The first and the last row that keep their distance from two keys."""
        first = np.searchsorted(self._clock, self._clock[start] + self._gap * _GAP_SLACK)
        last = np.searchsorted(self._clock, self._clock[end] - self._gap * _GAP_SLACK, side="right") - 1
        return np.maximum(first, start + 1), np.minimum(last, end - 1)

    def _walk(self, start: Ints, end: Ints) -> Generator[float, None, Ints]:
        """Each round tries one segment in every span, closing in on the longest between `good` and `bad`."""
        clock, added = self._clock, [np.empty(0, int)]
        good, bad, trial, tries = start, end + 1, end, np.zeros(len(start), int)
        total = (end - start).sum()
        while len(start):
            yield float(1 - (end - start).sum() / total)
            excess = self._excess(start, trial)
            fits = excess <= 1
            good, bad, tries = np.where(fits, trial, good), np.where(fits, bad, trial), tries + 1

            growth = np.clip(np.maximum(excess, 1e-9) ** (-1 / self._power), *_LENGTH_CHANGE)
            length = (clock[trial] - clock[start]) * growth
            bracketed = bad <= end
            limit = clock[np.minimum(bad, end)]
            aim = np.where(bracketed & (tries > _GUIDED_TRIES), (clock[good] + limit) / 2, clock[start] + length)
            first, last = self._room(start, end)
            low, high = np.maximum(good + 1, first), np.minimum(bad - 1, last)
            trial, whole = self._nearest(aim, low, high)

            close = limit - clock[good] < _CLOSE_ENOUGH * (clock[good] - clock[start])
            stays_whole = (good > start) & self._is_whole[good] & ~whole
            stays_whole &= clock[good] - clock[start] >= self._whole_share * length
            exhausted = (low > high) | close | stays_whole
            trial = np.where(~bracketed & (exhausted | (aim > clock[last])), end, trial)
            # Where even the shortest step misses the goal, take it: the final measurement will tell.
            key = np.where(good > start, good, np.where(first <= last, first, end))
            settled = (good == end) | (bracketed & exhausted)
            advances = settled & (key < end)
            added.append(key[advances])

            again = 2 * clock[key] - clock[start]
            first, last = self._room(key, end)
            to_end = (first > last) | (again + _REACH_FOR_END * (again - clock[key]) >= clock[end])
            trial = np.where(advances, np.where(to_end, end, self._nearest(again, first, last)[0]), trial)
            start, good = np.where(advances, key, start), np.where(advances, key, good)
            bad, tries = np.where(advances, end + 1, bad), np.where(advances, 0, tries)
            going = advances | ~settled
            start, end, good, bad, trial, tries = (array[going] for array in (start, end, good, bad, trial, tries))
        return np.concatenate(added)

    def _even_out(self, added: Ints) -> Ints:
        """The longest steps leave a sliver at the end of a span: center the key before it, where that fits."""
        is_key = self._shaper.samples.knot.copy()
        is_key[added] = True
        keys = np.flatnonzero(is_key)
        place = np.searchsorted(keys, added)
        before, after, clock = keys[place - 1], keys[place + 1], self._clock
        sliver = clock[after] - clock[added] < _SLIVER * (clock[added] - clock[before])
        sliver[:-1] &= ~(sliver[1:] & (after[:-1] == added[1:]))  # neighbors must not both move
        at = np.flatnonzero(sliver)
        before, after = before[at], after[at]
        first, last = self._room(before, after)
        middle = np.where(first <= last, self._nearest((clock[before] + clock[after]) / 2, first, last)[0], added[at])
        fits = (first <= last) & (np.maximum(self._excess(before, middle), self._excess(middle, after)) <= 1)
        added[at[fits]] = middle[fits]
        return added
