"""Cubic Bézier segments in the unit of their own duration, starting from zero."""

import numpy as np

from .arrays import Floats, Ints

THIRD = 1 / 3
"""With handles of this length, a segment's parameter is its time."""
_QUICK_STEPS, _LATER_STEPS = 3, 5
"""Newton steps for all times, which settle nine in ten, and then for the rest."""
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


def powers(first: Floats, second: Floats, end: float | Floats) -> Floats:
    """The factors of u, u² and u³ in `cubic`, along a new first axis."""
    return np.array([3 * first, 3 * (second - 2 * first), end + 3 * (first - second)])


def polynomial(u: Floats, factors: Floats) -> Floats:
    """`cubic`, from its `powers`."""
    value: Floats = factors[2] * u
    value += factors[1]
    value *= u
    value += factors[0]
    value *= u
    return value


def with_derivative(u: Floats, factors: Floats) -> tuple[Floats, Floats]:
    """`polynomial` and its derivative, which share most of their work."""
    slope = factors[2] * u
    value = slope + factors[1]
    slope += value
    value *= u
    value += factors[0]
    slope *= u
    slope += value
    value *= u
    return value, slope


def parameter(x: Floats, leaving: Floats, arriving: Floats) -> Floats:
    """The parameter at the fraction `x` of the duration, for handles that span these fractions of it."""
    x, leaving, arriving = np.broadcast_arrays(x, leaving, arriving)
    return inverse(x, powers(leaving, 1 - arriving, 1.0))


def inverse(x: Floats, timing: Floats) -> Floats:
    """`parameter`, from the `powers` of time. A few plain Newton steps serve all but extreme handles."""
    u = 2 * x - polynomial(x, timing)
    if not len(rest := _newton(u, x, timing, _QUICK_STEPS)):
        return u
    x, later = np.broadcast_to(x, u.shape).flat[rest], u.take(rest)
    timing = timing.reshape(3, -1).take(rest, axis=1)
    if len(lost := _newton(later, x, timing, _LATER_STEPS)):
        linear, squared, _ = timing[:, lost]
        later[lost] = _solve_safely(x[lost], linear / 3, (squared + 2 * linear) / 3)
    u.put(rest, later)
    return u


def _newton(u: Floats, x: Floats, timing: Floats, steps: int) -> Ints:
    """Bring `u` to the times `x`, in place. Returns the flat places of those that have not settled in the segment."""
    with np.errstate(all="ignore"):
        for number in range(steps):
            step, slope = with_derivative(u, timing)
            step -= x
            step /= slope
            u -= step
            if number == 0 and np.abs(step).max(initial=0) < _SETTLED:
                break  # as it is for handles near a third
        return np.flatnonzero(~(np.abs(step) < _SETTLED) | (np.abs(u - 0.5) > 0.5 + _SETTLED))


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
