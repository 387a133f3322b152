"""Refit whole hierarchies so that no point strays further than a distance in the world.

Each property gets a share of the distance, as a tolerance of its own. Errors seldom line up, so the shares are
generous. Where they do line up, the properties that add the most get a key there, until nothing strays too far.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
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
"""Each of n properties along a chain gets this over the root of n. More saves few keys, and takes more rounds."""
_SEEN = 0.975
"""The measured times see at least this share of the worst stray."""
_MOST_RISE = 0.05
"""A peak whose parabola rises by more than this share is a jump."""
_PARTS, _LONGEST_STEP = 4, 2
"""Each step between old keys, of at most this many frames, is measured in this many parts."""
_LEVER_TIMES = 200
_ROUNDS = 16
"""Of refining. Most strays are gone after three."""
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
    gauges, shares = [], dict[Refit, float]()
    for chain in chains:
        gauges.append(_Gauge(chain))
        for job, tolerance in _budget(chain, gauges[-1].times, distance).items():
            shares[job] = min(tolerance, shares.get(job, np.inf))
        yield 0.0
    stricter: dict[Refit, Refit] = {}
    fitted: Outcomes = {}
    pending, playing = list(shares), cache(partial(_playing, is_used))
    for fitting in range(_FITTINGS):
        stricter |= {job: _stricter(job, shares[job]) for job in pending}
        is_first = fitting == 0
        fitted |= yield from scaled(refit([stricter[job] for job in pending]), 1 - is_first, _FITTING * is_first)
        for number in range(_ROUNDS + 1):
            done = 1 - (1 - _FITTING) * 0.5**number if is_first else 1
            new = {job: channels for job in stricter if (channels := playing(job, fitted[stricter[job]]))}
            wishes: dict[Refit, list[Floats]] = defaultdict(list)
            for gauge in gauges:
                yield from scaled(gauge.measure(new), done, 0)
                for job, times in gauge.wishes(_SEEN * distance).items():
                    wishes[stricter[job]].append(times)
            if not wishes or number == _ROUNDS:
                break
            asked = {job: np.concatenate(times) for job, times in wishes.items()}
            fitted |= yield from scaled(refined(fitted, asked), done, 0)
        if not (culprits := [job for gauge in gauges for job in gauge.culprits(_SEEN * distance)]):
            break
        shares |= {job: _TIGHTER * stricter[job].manner.tolerance for job in culprits}
        columns = {job.manner.columns for job in culprits} - {None}
        pending = list(dict.fromkeys(culprits + [job for job in shares if job.manner.columns in columns]))
    strays = {link: stray for gauge in gauges for link, stray in gauge.worst().items()}
    return {job: fitted[strict] for job, strict in stricter.items()}, strays


def _budget(chain: Chain, times: Floats, distance: float) -> dict[Refit, float]:
    """A tolerance for each refit, from its lever and from the longest chain of moving refits that it is part of."""
    moves = {job: not job.source.is_still and any(map(activity.moves, job.source.keyed)) for job in chain.refits}
    counts = dict.fromkeys(chain.refits, 1)
    for link in chain.links:
        count = sum(moves[job] for job in link.carrying)
        counts |= {job: max(counts[job], count) for job in link.carrying}
    levers = chain.levers(times[:: len(times) // _LEVER_TIMES + 1])
    return {job: distance * min(_GENEROSITY / counts[job] ** 0.5, _SEEN) / max(levers[job], 1e-30) for job in counts}


def _stricter(job: Refit, tolerance: float) -> Refit:
    least = limits.MIN_TOLERANCE if job.manner.form.is_rotation else limits.MIN_LOCATION_TOLERANCE
    return replace(
        job, manner=replace(job.manner, tolerance=min(max(tolerance, least), job.manner.tolerance), refinable=True)
    )


def _playing(is_used: Callable[[Refit, Refitted], bool], job: Refit, new: Refitted | Obstacle) -> Channels | None:
    if isinstance(new, Obstacle) or not is_used(job, new):
        return None
    return Channels(job.manner.form, tuple(new.curves), job.start)


class _Gauge:
    """The strays of one chain. It measures again only where keys have changed."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.times = chain, _telling_times(chain)
        self.strays = np.zeros((len(chain.links), len(self.times)), np.float32)
        self._measured: NewMotions = {}
        self._asked = np.zeros((len(chain.refits), len(self.times)), np.uint8)

    def measure(self, new: NewMotions) -> Steps[None]:
        changed = np.zeros(len(self.times), bool)
        for job in self.chain.refits:
            changed |= _differs(self._measured.get(job), new.get(job), self.times)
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
            job: _own_times(self._measured[job], self.times[at[wanted]])
            for job, wanted in zip(self.chain.refits, chosen, strict=True)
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
    sources = [job.source for job in chain.refits]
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
