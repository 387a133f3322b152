"""Bring finished fits closer to their motion at chosen times, and leave the rest of their keys as they are."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ..curves.arrays import Floats, Ints
from ..steps import Steps
from .attempt import Attempt, Draft, Fit


def refine(wishes: Mapping[Draft, Floats]) -> Steps[dict[Draft, Fit]]:
    """Add keys at about these times. Returns the fits of all tracks that were fitted together with those."""
    by_attempt: dict[Attempt, list[tuple[Ints, Floats]]] = defaultdict(list)
    for (attempt, track), times in wishes.items():
        by_attempt[attempt].append((np.full(len(times), track), times))
    for attempt, parts in by_attempt.items():
        if not attempt.peers:
            tracks, times = map(np.concatenate, zip(*parts, strict=True))
            yield from attempt.split(tracks, times)
    finished = dict.fromkeys(by_attempt)
    for peers in dict.fromkeys(attempt.peers for attempt in by_attempt if attempt.peers):
        yield from peers.split(np.concatenate([times for each in peers.attempts for _, times in by_attempt[each]]))
        finished |= dict.fromkeys(peers.attempts)
    fits: dict[Draft, Fit] = {}
    for attempt in finished:
        fits |= {fit.draft: fit for fit in (yield from attempt.finish()) if fit.draft}
    return fits
