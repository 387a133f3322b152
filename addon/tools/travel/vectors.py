"""Arithmetic on points, directions and rotations that follow each other in time."""

import numpy as np

from ... import rotmath
from ...curves.arrays import Bools, Floats, Ints, lengths

_ROUNDING = 4e-7
"""What a few products of float32 matrices do to a position, as a share of its size."""


def rounding(points: Floats) -> float:
    """How far float32 may have put any of these world points from where it is meant to be."""
    return _ROUNDING * max(float(np.abs(points).max()), 1e-3)


def dots(a: Floats, b: Floats) -> Floats:
    """Row by row."""
    return np.asarray(np.einsum("...i,...i->...", a, b))


def units(vectors: Floats, shortest: float = 1e-12) -> Floats:
    """At unit length, or zero where they are too short to have a direction."""
    size = lengths(vectors)[..., None]
    return np.asarray(vectors / np.where(size > shortest, size, np.inf))


def between(wanted: Floats, known: Floats, rows: Floats) -> Floats:
    """Rows that are known at some ascending places, blended linearly for others."""
    return np.stack([np.interp(wanted, known, column) for column in rows.T], axis=-1)


def latest(is_known: Bools) -> Ints:
    """For each row, the last known one so far; before the first known one, that."""
    return np.maximum.accumulate(np.where(is_known, np.arange(len(is_known)), is_known.argmax()))


def twists(rotations: Floats) -> Floats:
    """The angle about its own Z by which each rotation has turned from the one before."""
    steps = rotmath.multiply(rotmath.conjugate(rotations[:-1]), rotations[1:])
    return np.asarray(2 * np.arctan2(steps[:, 3] * np.copysign(1, steps[:, 0]), np.abs(steps[:, 0])))


def accumulated(steps: Floats) -> Floats:
    """No rotation, and then the products of ever more steps, each made after those before it."""
    products, reach = np.concatenate([rotmath.identity(1), steps]), 1
    while reach < len(products):
        products[reach:] = rotmath.multiply(products[reach:], products[:-reach])
        reach *= 2
    return products
