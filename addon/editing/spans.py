"""Find the turn or the bake at a frame, and clear the way for another in its place."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..curves.keys import SAFE_GAP, SNAP, Curve, Interpolation, joined
from ..errors import Obstacle
from ..jobs.requests import Edit, InClips
from ..scene.clips import nla
from ..scene.clips.clip import clip_of
from ..scene.objects.targets import PARTS, Part, Target
from .edited_poses import key_at
from .lookup import MemoryLookup, Recalled
from .memory import Span

Found = Mapping[Part, tuple[Recalled, Span]]


def spans_at(memories: MemoryLookup, target: Target, frame: float) -> Found:
    """The span at a frame of the scene, in each part that has one. A pose belongs to the span that it starts."""
    data = target.object.animation_data
    time, found = nla.keying_time(data).to_action(frame), {}
    for part in PARTS:
        recalled = memories.fitting(target, clip_of(data), target.property_of(part))
        if recalled and (
            around := [span for span in recalled.spans if span.first <= time + SNAP and time - SNAP <= span.last]
        ):
            found[part] = recalled, around[-1]
    leader = found.get("rotation") or next(iter(found.values()), None)
    return {part: pair for part, pair in found.items() if leader and pair[1].recipe.tool == leader[1].recipe.tool}


def cleared(
    target: Target,
    recalls: Mapping[Part, Recalled],
    old: tuple[float, float],
    new: tuple[float, float],
    *,
    keeps_end: bool,
) -> InClips:
    """Take out the keys between two times of the action, and bring the pose at either end to a new time."""
    edits = []
    for part, recalled in recalls.items():
        poses = recalled.poses.times
        if ((poses > old[1]) & (poses <= new[1] + SNAP)).any() or (
            keeps_end and ((poses < old[0]) & (poses >= new[0] - SNAP)).any()
        ):
            raise Obstacle("The new range reaches another pose. Slide that out of the way first.", code="POSE_IN_RANGE")
        curves = [curve and _cleared(curve, old, new, keeps_end) for curve in recalled.now.curves]
        gone = [recalled.memory.poses[each.origin] for each in recalled.intervals if old[0] <= each.first < old[1]]
        memory = replace(recalled.memory, spans=[span for span in recalled.memory.spans if span.first not in gone])
        edits.append(Edit(None, target.property_of(part), curves, memory=memory if memory.spans else None))
    return InClips(edits=edits, expected={})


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
