"""A pose repeated beside a span means a hold. But our handles there have the motion's slope, and would drift."""

import numpy as np

from ..curves.arrays import Bools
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
        is_sloped = ((np.abs(new.handles[columns, :, [RIGHT, LEFT], 1]) > _LEVEL) & is_curved).any(axis=1)
        may_level = is_ours[ends] & ~styles.shaped[columns, [RIGHT, LEFT]]
        return bool(is_sloped.any() and may_level[is_sloped].all())

    return set(filter(drifts, bare))


def _is_end_of_span(memory: Memory) -> Bools:
    ends = [end for span in memory.spans if span.recipe.tool != CONVERTED for end in (span.first, span.last)]
    return has_times(np.sort(ends), memory.poses)
