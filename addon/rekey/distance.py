"""Refit whole hierarchies so that no point strays further than a distance in the world.

Each property gets a share of the distance, as a tolerance of its own. Errors seldom line up, so the shares are
generous. Where they do line up, the properties that add the most get a key there, until nothing strays too far.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from .. import limits
from ..curves import activity
from ..curves.arrays import Bools, Floats, as_stored, runs
from ..curves.channels import Channels, distinct
from ..errors import Obstacle
from ..steps import Steps, scaled
from .chain import Chain, Link, NewMotions
from .refit import Refit, Refitted, refined, refit

_GENEROSITY = 2.2
"""Each of n properties along a chain gets this over the root of n. More saves few keys, and takes more refining."""
_SEEN = 0.975
"""The measured times see at least this share of the worst stray."""
_MOST_RISE = 0.05
"""A peak whose parabola rises by more than this share is a jump."""
_PARTS, _LONGEST_STEP = 4, 2
"""Each step between old keys, of at most this many frames, is measured in this many parts."""
_LEVER_TIMES = 200
_REFINEMENTS = 16
"""Most strays are gone after three."""
_ASKS = 2
"""How often a property is asked for a key at one time. If that has not helped, its error is in a key that it has."""
_FITTINGS, _TIGHTER = 6, 0.5
"""Where keys cannot be added, as between dense straight ones, the culprits are fitted again with a smaller share."""
_AT_ONCE = 60_000
"""Links times times that are played in a step."""
_FITTING = 0.6
"""The share of the time that goes to the first fit."""

Outcomes = dict[Refit, Refitted | Obstacle]


@dataclass(frozen=True)
class Stray:
    """The furthest that a point gets from where it should be."""

    distance: float
    time: float


def refit_within(
    distance: float, chains: Sequence[Chain], is_used: Callable[[Refit, Refitted], bool]
) -> Steps[tuple[Outcomes, dict[Link, Stray]]]:
    """The outcome of every refit in the chains, and each link's stray. New keys that are not used cause none."""
    meters, tolerances = [], dict[Refit, float]()
    for chain in chains:
        meters.append(_Meter(chain))
        for piece, tolerance in _budget(chain, meters[-1].times, distance).items():
            tolerances[piece] = min(tolerance, tolerances.get(piece, np.inf))
        yield 0.0
    fits = _Fits(meters, _SEEN * distance, is_used)
    for number in range(_FITTINGS):
        yield from scaled(fits.fit(tolerances), min(number, 1), 1 - min(number, 1))
        if not (tolerances := fits.tighter()):
            break
    return fits.outcomes, {link: stray for meter in meters for link, stray in meter.worst().items()}


class _Fits:
    """The keys so far, each fitted by a stricter copy of its refit."""

    def __init__(self, meters: Sequence["_Meter"], limit: float, is_used: Callable[[Refit, Refitted], bool]) -> None:
        self._meters, self._limit, self._playing = meters, limit, cache(partial(_playing, is_used))
        self._stricter: dict[Refit, Refit] = {}
        self._fitted: Outcomes = {}

    @property
    def outcomes(self) -> Outcomes:
        return {piece: self._fitted[strict] for piece, strict in self._stricter.items()}

    def fit(self, tolerances: Mapping[Refit, float]) -> Steps[None]:
        """Fit these refits anew, then add keys wherever a point strays too far."""
        self._stricter |= {piece: _stricter(piece, tolerance) for piece, tolerance in tolerances.items()}
        self._fitted |= yield from scaled(refit([self._stricter[piece] for piece in tolerances]), 0, _FITTING)
        for number in range(_REFINEMENTS + 1):
            done = 1 - (1 - _FITTING) * 0.5**number
            wishes = yield from scaled(self._wishes(), done, 0)
            if not wishes or number == _REFINEMENTS:
                return
            self._fitted |= yield from scaled(refined(self._fitted, wishes), done, 0)

    def tighter(self) -> dict[Refit, float]:
        """New tolerances for the refits that added keys have not helped, and for all that share their columns."""
        culprits = [piece for meter in self._meters for piece in meter.culprits(self._limit)]
        columns = {piece.manner.columns for piece in culprits} - {None}
        along = {
            piece: own.manner.tolerance for piece, own in self._stricter.items() if piece.manner.columns in columns
        }
        return along | {piece: _TIGHTER * self._stricter[piece].manner.tolerance for piece in culprits}

    def _wishes(self) -> Steps[dict[Refit, Floats]]:
        """Measure, and return the times at which the stricter refits need a key."""
        new = {
            piece: channels for piece, outcome in self.outcomes.items() if (channels := self._playing(piece, outcome))
        }
        wishes: dict[Refit, list[Floats]] = defaultdict(list)
        for meter in self._meters:
            yield from meter.measure(new)
            for piece, times in meter.wishes(self._limit).items():
                wishes[self._stricter[piece]].append(times)
        return {piece: np.concatenate(times) for piece, times in wishes.items()}


def _budget(chain: Chain, times: Floats, distance: float) -> dict[Refit, float]:
    """A tolerance for each refit, from its lever and from the longest chain of moving refits that it is part of."""
    moves = {
        piece: not piece.source.is_still and any(map(activity.moves, piece.source.keyed)) for piece in chain.refits
    }
    counts = dict.fromkeys(chain.refits, 1)
    for link in chain.links:
        count = sum(moves[piece] for piece in link.carrying)
        counts |= {piece: max(counts[piece], count) for piece in link.carrying}
    levers = chain.levers(times[:: len(times) // _LEVER_TIMES + 1])
    return {
        piece: distance * min(_GENEROSITY / counts[piece] ** 0.5, _SEEN) / max(levers[piece], 1e-30) for piece in counts
    }


def _stricter(piece: Refit, tolerance: float) -> Refit:
    least = limits.MIN_TOLERANCE if piece.manner.form.is_rotation else limits.MIN_LOCATION_TOLERANCE
    return replace(
        piece,
        manner=replace(piece.manner, tolerance=min(max(tolerance, least), piece.manner.tolerance), refinable=True),
    )


def _playing(is_used: Callable[[Refit, Refitted], bool], piece: Refit, new: Refitted | Obstacle) -> Channels | None:
    if isinstance(new, Obstacle) or not is_used(piece, new):
        return None
    return Channels(piece.manner.form, tuple(new.curves), piece.start)


class _Meter:
    """The strays of one chain. It measures again only where keys have changed."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.times = chain, _telling_times(chain)
        self.strays = np.zeros((len(chain.links), len(self.times)), np.float32)
        self._measured: NewMotions = {}
        self._asked = np.zeros((len(chain.refits), len(self.times)), np.uint8)

    def measure(self, new: NewMotions) -> Steps[None]:
        changed = np.zeros(len(self.times), bool)
        for piece in self.chain.refits:
            changed |= _differs(self._measured.get(piece), new.get(piece), self.times)
        self._measured, at = new, np.flatnonzero(changed)
        for part in np.array_split(at, len(at) * len(self.strays) // _AT_ONCE + 1) if len(at) else ():
            self.strays[:, part] = self.chain.strays(self.times[part], new)
            yield 0.0

    def peaks(self) -> Floats:
        """The strays at their peaks, raised to the top of the parabola through their neighbors; zero elsewhere."""
        padded = np.pad(self.strays, [(0, 0), (1, 1)], mode="edge")
        before, after = self.strays - padded[:, :-2], self.strays - padded[:, 2:]
        rise = np.minimum((before - after) ** 2 / np.maximum(8 * (before + after), 1e-30), _MOST_RISE * self.strays)
        return np.where((before < 0) | (after < 0), 0, self.strays + rise)

    def wishes(self, limit: float) -> dict[Refit, Floats]:
        """At each peak past the limit: the refits that add the most, and enough of them to make up for the excess."""
        peaks = self.peaks()
        link, at = np.nonzero(peaks > limit)
        if not len(at):
            return {}
        shares = self.chain.shares(self.times[at], link, self._measured)
        shares[self._asked[:, at] >= _ASKS] = 0
        larger = np.sort(shares, axis=0)[::-1]
        needed = (np.cumsum(larger, axis=0) < peaks[link, at] - limit).sum(axis=0)
        chosen = (shares >= larger[np.minimum(needed, len(shares) - 1), np.arange(len(at))]) & (shares > 0)
        refits, peak = np.nonzero(chosen)
        self._asked[refits, at[peak]] += 1
        return {
            piece: _own_times(self._measured[piece], self.times[at[wanted]])
            for piece, wanted in zip(self.chain.refits, chosen, strict=True)
            if wanted.any()
        }

    def culprits(self, limit: float) -> list[Refit]:
        """The refits that add the most to what still strays. They may be asked for keys anew."""
        self._asked[:] = 0
        return list(self.wishes(limit))

    def worst(self) -> dict[Link, Stray]:
        pairs = zip(self.chain.links, self.peaks(), strict=True)
        return {link: Stray(float(row.max()) / _SEEN, float(self.times[row.argmax()])) for link, row in pairs}


def _telling_times(chain: Chain) -> Floats:
    """Times close enough together to show the worst stray."""
    sources = [piece.source for piece in chain.refits]
    keyed = distinct(*(source.keyed_times for source in sources))
    first, last = keyed[[0, -1]]
    grid = np.arange(np.ceil(first), last, max(_LONGEST_STEP, np.ceil((last - first) / limits.MAX_FRAMES)))
    paced = distinct(keyed, grid, *(_paced(source, first, last) for source in sources if not source.is_still))
    interval, part = runs(np.full(len(paced) - 1, _PARTS))
    return as_stored(np.append(paced[interval] + np.diff(paced)[interval] * part / _PARTS, last))


def _paced(source: Channels, first: float, last: float) -> Floats:
    """The times that show a source's turns: between these frames if it goes on, and as far as the limits allow."""
    own = source.keyed_times[0], source.keyed_times[-1]
    for start, end in [(first, last), own] if any(map(activity.goes_on, source.keyed)) else [own]:
        with suppress(Obstacle):  # for its own range, its refit has the same objection
            return source.sample_times(start, end)
    return source.keyed_times


def _differs(old: Channels | None, new: Channels | None, times: Floats) -> Bools:
    """Where two versions of a fit may play differently."""
    if old is None or new is None:
        return np.full(len(times), old is not new)
    a, b = old.keyed[0], new.keyed[0]
    if a is b:
        return np.zeros(len(times), bool)
    place = np.minimum(np.searchsorted(a.times, b.times), len(a) - 1)
    kept = (a.times[place] == b.times) & (a.values[place] == b.values)
    same = kept[:-1] & kept[1:] & (np.diff(place) == 1) & (a.right[place[:-1]] == b.right[:-1]).all(axis=1)
    return ~np.concatenate([[same.all()], same, [same.all()]])[np.searchsorted(b.times, times)]


def _own_times(new: Channels, times: Floats) -> Floats:
    """Times among the keys, where a cycle repeats them."""
    first, last = new.keyed[0].times[[0, -1]]
    outside = ((times < first) | (times > last)) & (last > first)
    return np.where(outside, first + (times - first) % max(last - first, 1e-9), times)
