"""Input checks, and the loop that runs a formula over arrays of any leading shape."""

from collections.abc import Callable, Sequence
from math import prod
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
# One array for each component: w, x, y, z = rows.
Rows: TypeAlias = Array | Sequence[Array]

# Short enough that a formula's temporaries stay in the processor's cache.
BLOCK_LENGTH = 8192


def as_floats(values: ArrayLike, name: str) -> Array:
    if values is None:  # NumPy would read it as NaN.
        raise ValueError(f"Expected {name} as an array of numbers, got None")
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Expected {name} as an array of numbers, got {type(values).__name__}: {error}") from None


def as_vectors(values: ArrayLike, name: str = "vectors", size: int = 3) -> Array:
    array = as_floats(values, name)
    if array.shape[-1:] != (size,):
        raise ValueError(f"Expected {name} of shape (..., {size}), got shape {array.shape}")
    return array


def as_quaternions(values: ArrayLike) -> Array:
    return as_vectors(values, "quaternions", 4)


def as_curve(values: ArrayLike, name: str, size: int) -> Array:
    array = as_floats(values, name)
    if array.ndim < 2 or array.shape[-1] != size:
        raise ValueError(f"Expected {name} of shape (..., samples, {size}), got shape {array.shape}")
    return array


def as_matrices(values: ArrayLike, sizes: tuple[int, ...] = (3, 4)) -> Array:
    array = as_floats(values, "matrices")
    if array.ndim < 2 or array.shape[-1] not in sizes or array.shape[-2] != array.shape[-1]:
        expected = " or ".join(f"(..., {size}, {size})" for size in sizes)
        raise ValueError(f"Expected matrices of shape {expected}, got shape {array.shape}")
    return array


def gaps_in(curve: Array) -> Mask | None:
    """The samples of a curve (..., samples, size) that are not finite, or None if there are none."""
    is_finite = np.isfinite(curve)
    return None if is_finite.all() else np.asarray(~is_finite.all(axis=-1))


def held_over(curve: Array, gaps: Mask) -> Array:
    """The curve with the sample before each gap in its place, or at the start with the first one after it."""
    first = gaps.argmin(axis=-1)[..., None]
    source = np.maximum.accumulate(np.where(gaps, first, np.arange(gaps.shape[-1])), axis=-1)
    return np.take_along_axis(np.where(gaps[..., None], np.nan, curve), source[..., None], axis=-2)


def require_nonzero(sizes: Array, name: str = "quaternion") -> None:
    if np.count_nonzero(sizes) != sizes.size:
        raise ValueError(f"Expected a nonzero {name}, got one of zero length")


def inner(a: Array, b: Array) -> Array:
    """Dot products along the last axis."""
    products: Array = np.einsum("...i,...i->...", a, b)
    return products


def unit(vectors: Array, name: str) -> Array:
    lengths = np.sqrt(inner(vectors, vectors))
    require_nonzero(lengths, name)
    return vectors / lengths[..., None]


def common_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    if shapes.count(shapes[0]) == len(shapes):
        return shapes[0]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        got = " and ".join(map(str, shapes))
        raise ValueError(f"Expected leading shapes that broadcast together, got {got}") from None


def map_rows(formula: Callable[..., Rows], width: int, *arrays: Array, weights: Array | None = None) -> Array:
    """Run `formula` on arrays of shape (..., components), and give its results as (..., width).

    The formula gets each array a block at a time, as contiguous (components, length) rows that it must not modify.
    An array that holds a single value comes with length 1, so work on it alone is not repeated for every row.
    With `weights`, the results are weighted sums of the formula's rows, which one matrix product forms and lays out.
    """
    shape = common_shape(*[array.shape[:-1] for array in arrays])
    length = prod(shape)
    tables = [_as_table(array, shape) for array in arrays]
    result = np.empty((length, width))
    for start in range(0, length, BLOCK_LENGTH):
        block = slice(start, start + BLOCK_LENGTH)
        rows = formula(*[table.T if len(table) == 1 else np.ascontiguousarray(table[block].T) for table in tables])
        if weights is not None:
            np.matmul(np.transpose(rows), weights, out=result[block])
            continue
        for index, row in enumerate(rows):
            result[block, index] = row
    return result.reshape(*shape, width)


def only_component(array: Array) -> Array:
    """Drop a last axis of length 1; a single value becomes a scalar, as in NumPy's own functions."""
    return array[..., 0][()]


def _as_table(array: Array, shape: tuple[int, ...]) -> Array:
    width = array.shape[-1]
    if array.size != width and array.shape[:-1] != shape:
        array = np.broadcast_to(array, (*shape, width))
    return array.reshape(-1, width)
