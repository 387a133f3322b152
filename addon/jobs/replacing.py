"""Clear the way for a turn or a bake in the place of a remembered one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..curves.channels import distinct
from ..curves.keys import SAFE_GAP, SNAP, Curve, Interpolation, joined
from ..editing.columns import key_at
from ..editing.lookup import EditedKeys
from ..errors import Obstacle
from ..scene.objects.targets import Part, Target
from .requests import Edit, InClips


def cleared(
    target: Target,
    parts: Mapping[Part, EditedKeys],
    old: tuple[float, float],
    new: tuple[float, float],
    *,
    keeps_end: bool,
) -> InClips:
    """Take out the keys between two times of the action, and bring the pose at either end to a new time."""
    edits = []
    for part, edited in parts.items():
        poses = edited.poses.times
        if ((poses > old[1]) & (poses <= new[1] + SNAP)).any() or (
            keeps_end and ((poses < old[0]) & (poses >= new[0] - SNAP)).any()
        ):
            raise Obstacle("The new range reaches another pose. Slide that out of the way first.", code="POSE_IN_RANGE")
        curves = [curve and _cleared(curve, old, new, keeps_end) for curve in edited.now.curves]
        gone = [each.was.first for each in edited.intervals if each.was and old[0] <= each.first < old[1]]
        memory = replace(edited.memory, spans=[span for span in edited.memory.spans if span.first not in gone])
        edits.append(Edit(None, target.property_of(part), curves, memory=memory if memory.spans else None))
    before = distinct(*(edited.now.keyed_times for edited in parts.values()))
    return InClips(edits=edits, expected={}, kept_keys=len(before))


def _cleared(curve: Curve, old: tuple[float, float], new: tuple[float, float], keeps_end: bool) -> Curve:
    start, end = key_at(curve, old[0]), key_at(curve, old[1])
    if start is None or end is None:
        raise Obstacle(
            "Not all of its channels have keys at the ends of that span. Use Refresh first.", code="KEYS_CHANGED"
        )
    before, first, last, after = (
        curve.take(slice(*ends)) for ends in ((start,), (start, start + 1), (end, end + 1), (end + 1, None))
    )
    first = first.with_key(0, interpolation=Interpolation.LINEAR)
    if keeps_end:
        before, after = before.take(before.times < new[0] - SAFE_GAP), after.take(after.times > new[1] + SAFE_GAP)
        return joined(before, _at(first, new[0]), _at(last, new[1]), after)
    # What leads up to the old start stays as it is.
    starts = [first] * (bool(len(before)) or new[0] <= old[0]) + [_at(first, new[0])] * (new[0] > old[0] + 2 * SNAP)
    return replace(
        joined(before, *starts, after),
        modifiers=tuple(each for each in curve.modifiers if len(before) or len(after) or each.type != "CYCLES"),
    )


def _at(key: Curve, time: float) -> Curve:
    by = np.array([time - key.times[0], 0])
    return replace(key, times=key.times + by[0], left=key.left + by, right=key.right + by)
