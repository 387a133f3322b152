"""Cubic Bézier segments in the unit of their own duration, starting from zero."""

import numpy as np

from .arrays import Floats

THIRD = 1 / 3
"""With handles of this length, a segment's parameter is its time."""
_EVEN = 3e-5
_QUICK_STEPS = 5
_SETTLED = 1e-6
"""After a Newton step this short, what is left is about its square."""


def cubic(u: Floats, first: Floats, second: Floats, end: float | Floats) -> Floats:
    """The Bézier curve with the control values 0, `first`, `second` and `end`."""
    value: Floats = u * (3 * first + u * (3 * (second - 2 * first) + u * (end + 3 * (first - second))))
    return value


def derivative(u: Floats, first: Floats, second: Floats, end: float | Floats) -> Floats:
    """The derivative of `cubic`."""
    value: Floats = 3 * (first + u * (2 * (second - 2 * first) + u * (end + 3 * (first - second))))
    return value


def shortened(
    leaving: Floats, arriving: Floats, first: Floats, second: Floats, end: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Handles as Blender plays them: one that is longer than its segment is shortened, keeping its slope."""
    out_excess, in_excess = np.maximum(np.abs(leaving), 1), np.maximum(np.abs(arriving), 1)
    return leaving / out_excess, arriving / in_excess, first / out_excess, end + (second - end) / in_excess


def parameter(x: Floats, leaving: Floats, arriving: Floats) -> Floats:
    """The parameter at the fraction `x` of the duration, for handles that span these fractions of it."""
    x, first, second = np.broadcast_arrays(x, leaving, 1 - arriving)
    c, b, a = 3 * first, 3 * (second - 2 * first), 1 + 3 * (first - second)
    # Near thirds, one step of a fixed-point iteration is exact to rounding.
    solution = np.ascontiguousarray(x * (2 - c - x * (b + x * a)))
    is_uneven = np.abs(c - 1) + np.abs(a) > _EVEN
    if count := np.count_nonzero(is_uneven):
        at = np.flatnonzero(is_uneven) if 2 * count < is_uneven.size else slice(None)
        solution.ravel()[at] = _solve(*(array.ravel()[at] for array in (x, solution, a, b, c)))
    return solution


def _solve(x: Floats, guess: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
    """Newton's method for `a u³ + b u² + c u = x`. A few plain steps serve all but extreme handles."""
    u = guess.copy()
    with np.errstate(all="ignore"):
        for _ in range(_QUICK_STEPS):
            slope = a * u
            step = slope + b
            slope += step
            step *= u
            step += c
            slope *= u
            slope += step
            step *= u
            step -= x
            step /= slope
            u -= step
    if len(rest := np.flatnonzero(~(np.abs(step) < _SETTLED) | (np.abs(u - 0.5) > 0.5 + _SETTLED))):
        u[rest] = _solve_safely(x[rest], c[rest] / 3, (b[rest] + 2 * c[rest]) / 3)
    return u


def _solve_safely(x: Floats, first: Floats, second: Floats) -> Floats:
    """Newton's method, falling back on bisection where a handle makes time stand still."""
    solution = np.empty_like(x)
    pending = np.arange(len(x))
    u, low, high = x, np.zeros_like(x), np.ones_like(x)
    for _ in range(60):
        miss: Floats = cubic(u, first, second, 1.0) - x
        solution[pending] = u
        far = np.abs(miss) > 1e-11
        if not far.any():
            break
        if 2 * np.count_nonzero(far) < len(far):
            x, first, second, u, low, high, miss = (array[far] for array in (x, first, second, u, low, high, miss))
            pending, far = pending[far], far[far]
        low, high = np.where(miss < 0, u, low), np.where(miss > 0, u, high)
        step = u - miss / np.maximum(derivative(u, first, second, 1.0), 1e-12)
        u = np.where(far & ((step <= low) | (step >= high)), (low + high) / 2, np.where(far, step, u))
    return solution
