"""Array types, and helpers for many runs of uneven length kept in one flat array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def runs(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths laid end to end: each element's run, and its position in that run."""
    run = np.arange(len(counts)).repeat(counts)
    return run, np.arange(len(run)) - run_starts(counts)[run]


def run_starts(counts: Ints) -> Ints:
    """Where each run begins."""
    starts: Ints = counts.cumsum() - counts
    return starts


def rows(array: NDArray[Any], index: Ints) -> NDArray[Any]:
    """`array[index]`, several times faster for arrays of short rows."""
    return array.take(index, axis=0)


def lengths(vectors: Floats) -> Floats:
    """The length of each row."""
    length: Floats = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
    return length


def as_stored(values: Floats) -> Floats:
    """The numbers that remain once Blender has stored these as float32."""
    return values.astype(np.float32).astype(np.float64)
