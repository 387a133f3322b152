"""The slopes with which a sampled motion arrives at and leaves each sample."""

from dataclasses import dataclass

import numpy as np

from ..curves.arrays import Bools, Floats, Ints, lengths, rows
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


def slopes_of(samples: Samples, values: Floats) -> Slopes:
    """Slopes of the parabola through each sample and its neighbors; at a knot, through those on one side."""
    slopes = _of_parabolas(samples, values)
    knots = np.flatnonzero(samples.knot)
    spans, is_curved = np.diff(samples.times[knots], append=np.inf), ~samples.settled[knots]
    _flatten(slopes.leaving, knots[is_curved], spans[is_curved], samples)
    _flatten(slopes.arriving, knots[1:][is_curved[:-1]], spans[is_curved], samples)
    joins = np.flatnonzero(is_curved[1:] & is_curved[:-1]) + 1
    _smooth(slopes, knots[joins], spans[joins - 1, None], spans[joins, None], samples)
    return slopes


def _of_parabolas(samples: Samples, values: Floats) -> Slopes:
    """With every knot as a corner."""
    duration = np.diff(samples.times, append=np.inf)
    leaving = np.diff(values, axis=0, append=values[-1:]) / np.where(duration > 0, duration, np.inf)[:, None]
    arriving = np.roll(leaving, 1, axis=0)
    inner = np.flatnonzero(~samples.knot)
    before, after = duration[inner - 1, None], duration[inner, None]
    chord = rows(arriving, inner)
    bend = (rows(leaving, inner) - chord) / (before + after)
    opens, closes = samples.knot[inner - 1], samples.knot[inner + 1]
    leaving[inner[opens] - 1] -= (bend * before)[opens]
    arriving[inner[closes] + 1] += (bend * after)[closes]
    arriving[inner] = leaving[inner] = chord + bend * before
    return Slopes(arriving, leaving, samples.knot.copy())


def _flatten(side: Floats, knots: Ints, spans: Floats, samples: Samples) -> None:
    """Make slight slopes flat, which keeps holds still and eased keys level."""
    rise = np.abs(side[knots]) * np.minimum(spans, _FLAT_FRAMES)[:, None]
    side[knots] *= rise > _FLAT * samples.tolerance[knots, None]


def _smooth(slopes: Slopes, knots: Ints, before: Floats, after: Floats, samples: Samples) -> None:
    """Give one slope to those knots, between spans of these lengths, whose kink would not show."""
    incoming, outgoing = slopes.arriving[knots], slopes.leaving[knots]
    kink = lengths(outgoing - incoming)
    harmless = kink * (before * after / (before + after))[:, 0] < samples.tolerance[knots]
    smooth = harmless | (kink < _SLIGHT_KINK * lengths(outgoing))
    shared = (incoming * before + outgoing * after) / (before + after) * ((incoming != 0) & (outgoing != 0))
    slopes.arriving[knots[smooth]] = slopes.leaving[knots[smooth]] = shared[smooth]
    slopes.corner[knots[smooth]] = False
