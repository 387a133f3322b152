"""Which handles play, and which of them an edit may move.

Blender plays the handles that are stored, and places Auto ones anew only when a curve is edited. Files from before
2.8 store Auto handles that it would now place otherwise, so placing them all again changes the motion.
"""

import numpy as np

from .arrays import Bools, Floats
from .cycles import cycles_of
from .keys import SNAP, Curve, Handle, Interpolation

_SAME_STEP = 1e-4
"""In frames and in values: more than float32 loses when keys are moved together."""


def of(curve: Curve) -> Floats:
    """The handles as (side, key, time or value)."""
    return np.array([curve.left, curve.right])


def playing(curve: Curve) -> Bools:
    """For each (side, key), whether the handle shapes the motion."""
    plays = np.zeros((2, len(curve)), bool)
    plays[0, 1:] = plays[1, :-1] = curve.interpolation[:-1] == Interpolation.BEZIER
    if curve.extrapolates:
        plays[0, 0], plays[1, -1] = curve.interpolation[[0, -1]] > Interpolation.LINEAR
    return plays


def differing(a: Floats, b: Floats) -> Bools:
    """For each (side, key), whether two sets of handles differ by more than rounding."""
    return np.asarray((np.abs(a - b) > 1e-6 + 1e-6 * np.abs(b)).any(axis=2))


def aligned(curve: Curve) -> Bools:
    """For each key, whether its handles lie on one line through it."""
    left, right = of(curve)
    back, across = left - np.column_stack([curve.times, curve.values]), right - left
    on_a_line = np.isclose(back[:, 1] * across[:, 0], back[:, 0] * across[:, 1], rtol=1e-4, atol=1e-7)
    return np.asarray(on_a_line & (back[:, 0] < 0) & (right[:, 0] > curve.times))


def may_move(curve: Curve) -> bool:
    """Whether placing the handles anew could change the motion. Reading them back to see is slow on dense keys."""
    if not curve.extrapolates and Interpolation.BEZIER not in curve.interpolation.tobytes():
        return False
    shaping = curve.take(np.flatnonzero(playing(curve).any(axis=0)))
    types = np.array([shaping.left_type, shaping.right_type])
    point_away = (shaping.left[:, 0] < shaping.times) & (shaping.right[:, 0] > shaping.times)
    is_free, is_aligned = (types == Handle.FREE).all(axis=0), (types == Handle.ALIGNED).all(axis=0)
    return not (point_away.all() and (is_free | is_aligned).all() and (is_free | aligned(shaping)).all())


def beside_edits(old: Curve, new: Curve) -> Bools:
    """For each new key, whether a step to a neighbor has changed. Moving or mirroring both keys leaves it as it is."""
    if min(len(old), len(new)) < 2:
        return np.ones(len(new), bool)
    old_steps, steps = (np.abs(np.diff([curve.times, curve.values])).T for curve in (old, new))
    by_time, by_number = old.times.searchsorted(new.times[:-1] - SNAP), np.arange(len(steps))
    counterparts = old_steps[np.minimum([by_time, by_number, by_number + len(old) - len(new)], len(old) - 2).clip(0)]
    changed = (np.abs(counterparts - steps) > _SAME_STEP).any(axis=2).all(axis=0)
    across_seam = changed[[-1, 0]] & (cycles_of(new) is not None)
    return np.asarray(np.append(across_seam[0], changed) | np.append(changed, across_seam[1]))
