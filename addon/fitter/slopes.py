"""The slopes with which a sampled motion arrives at and leaves each sample."""

from dataclasses import dataclass

import numpy as np

from ..curves.arrays import Bools, Floats, lengths, rows
from .sampling import Samples

_FLAT = 1 / 20
"""A slope that moves less than this share of the tolerance over its span is meant to be flat."""
_FLAT_FRAMES = 32
"""The longest span that counts for that, so that rounding does not pass for a slope in a long hold."""
_SLIGHT_KINK = 0.005
"""Slopes that differ by less than this share are one slope, read twice from samples."""


@dataclass(frozen=True)
class Slopes:
    """Change per frame of every channel, a row for each sample."""

    arriving: Floats
    leaving: Floats
    corner: Bools
    """Where the two are independent, so that a segment may choose its own."""


def _chords_of(samples: Samples, values: Floats) -> Slopes:
    """Slopes of the straight lines from sample to sample, each sample being a corner."""
    duration = np.diff(samples.times, append=np.inf)
    leaving = np.diff(values, axis=0, append=values[-1:]) / np.where(duration > 0, duration, np.inf)[:, None]
    return Slopes(np.roll(leaving, 1, axis=0), leaving, np.ones(len(values), bool))


def slopes_of(samples: Samples, values: Floats) -> Slopes:
    """Slopes of the parabola through each sample and its neighbors; at a knot, through those on one side."""
    duration, chords = np.diff(samples.times), _chords_of(samples, values)
    arriving, leaving = chords.arriving, chords.leaving

    inner = np.flatnonzero(~samples.knot)
    before, after = duration[inner - 1, None], duration[inner, None]
    chord = rows(arriving, inner)
    bend = (rows(leaving, inner) - chord) / (before + after)
    opens, closes = samples.knot[inner - 1], samples.knot[inner + 1]
    leaving[inner[opens] - 1] -= (bend * before)[opens]
    arriving[inner[closes] + 1] += (bend * after)[closes]
    arriving[inner] = leaving[inner] = chord + bend * before

    knots = np.flatnonzero(samples.knot)
    span = np.diff(samples.times[knots], append=np.inf)
    curved = ~samples.settled[knots]
    # Flat slopes keep holds still and eased keys level.
    for side, at in ((leaving, knots[curved]), (arriving, knots[1:][curved[:-1]])):
        side[at] *= (
            np.abs(side[at]) * np.minimum(span[curved, None], _FLAT_FRAMES) > _FLAT * samples.tolerance[at, None]
        )

    joins = np.flatnonzero(curved[1:] & curved[:-1]) + 1
    at, before, after = knots[joins], span[joins - 1, None], span[joins, None]
    incoming, outgoing = arriving[at], leaving[at]
    kink = lengths(outgoing - incoming)
    harmless = kink * (before * after / (before + after))[:, 0] < samples.tolerance[at]
    smooth = harmless | (kink < _SLIGHT_KINK * lengths(outgoing))
    shared = (incoming * before + outgoing * after) / (before + after) * ((incoming != 0) & (outgoing != 0))
    arriving[at[smooth]] = leaving[at[smooth]] = shared[smooth]
    corner = samples.knot.copy()
    corner[at[smooth]] = False
    return Slopes(arriving, leaving, corner)
