"""A pose repeated beside a span means a hold. But our handles there have the motion's slope, and would drift."""

import numpy as np

from ..curves.arrays import Bools, Floats
from ..curves.keys import Interpolation
from .columns import LEFT, RIGHT, has_times
from .intervals import Interval
from .matching import alone
from .memory import CONVERTED, Memory
from .poses import ADDED, Recognized
from .styles import Styles

_LEVEL = 1e-6


def drifting_holds(memory: Memory, keys: Recognized, styles: Styles, intervals: list[Interval]) -> set[int]:
    """The numbers of the new holds that only our handles keep from standing still. A twin has its own handles."""
    poses, new = keys.poses, keys.new
    if not (bare := [number for number, each in enumerate(intervals) if each.span is None]):
        return set()
    is_ours = _is_end_of_span(memory)[poses.origin] & (poses.origin != ADDED)
    is_new = (poses.origin == ADDED) | (poses.is_copy & alone(keys.origin)[poses.column])

    def drifts(number: int) -> bool:
        ends = [number, number + 1]
        first, last = columns = poses.column[ends]
        if last != first + 1 or not is_new[ends].any() or np.ptp(poses.values[ends], axis=0).max() > _LEVEL:
            return False
        is_curved = new.interpolation[first] == Interpolation.BEZIER
        rises = np.array([new.handles[first, :, RIGHT, 1], new.handles[last, :, LEFT, 1]])
        is_sloped = ((np.abs(rises) > _LEVEL) & is_curved).any(axis=1)
        is_shaped = np.array([styles.shaped[first, RIGHT], styles.shaped[last, LEFT]]) | _is_broken(
            new.handles[columns]
        )
        return bool(is_sloped.any() and (is_ours[ends] & ~is_shaped)[is_sloped].all())

    return set(filter(drifts, bare))


def _is_broken(handles: Floats) -> Bools:
    """For some columns, whether any key's handles are out of line. At a span's end ours are not."""
    slopes = handles[..., 1] / np.where(handles[..., 0] == 0, np.inf, handles[..., 0])
    return np.asarray(~np.isclose(slopes[..., LEFT], slopes[..., RIGHT], 0.01, 1e-4, equal_nan=True).all(axis=1))


def _is_end_of_span(memory: Memory) -> Bools:
    ends = [end for span in memory.spans if span.recipe.tool != CONVERTED for end in (span.first, span.last)]
    return has_times(np.sort(ends), memory.poses)
