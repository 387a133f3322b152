"""Where the keys of a bake belong: on the artist's poses upstream, and at both ends of every hold."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bpy.types import FCurve, NlaStrip

from ...curves import cycles
from ...curves.arrays import Bools, Floats, Ints, as_stored
from ...curves.channels import distinct, with_times
from ...curves.keys import SAFE_GAP, Interpolation
from ...scene.clips import fcurves, nla
from ...scene.clips.actions import ActionIndex
from ...scene.clips.clip import clip_of, is_muted
from ...scene.objects.targets import Target

_CLEARANCE = 0.1
"""In frames. Poses nearer than this share a key."""
_DENSE = 0.5
"""Keys to a frame, from which on they are a bake or a capture rather than poses."""
_FEW = 8
"""So few keys are poses however close they are."""
_SHORTEST_HOLD = 2
"""In frames, unless it ends in a step. Any motion seems to rest for a moment where it turns back."""


class KeyedTimes:
    """The scene's frames, within a range, at which the artist has keyed each object and bone."""

    def __init__(self, index: ActionIndex, frames: tuple[float, float]) -> None:
        self._index, self._frames = index, frames
        self._known: dict[Target, Floats] = {}

    def poses(self, upstream: Sequence[Target]) -> Floats:
        """The ends of the range, and the keyed times of all these. Where that is too many, the first ones count."""
        poses, tried = np.array(self._frames), set()
        for target in upstream:
            if target not in self._known:
                self._known[target] = self._of(target)
            if (seen := self._known[target].tobytes()) in tried:  # a rig's bones are mostly keyed in columns
                continue
            tried.add(seen)
            more = with_times(poses, self._known[target], _CLEARANCE)
            if len(more) <= max(_FEW, _DENSE * np.ptp(poses)):
                poses = more
        return poses

    def _of(self, target: Target) -> Floats:
        (first, last), found = self._frames, []
        for holder, fcurve in self._curves(target):
            is_strip = hasattr(holder, "repeat")
            clock = nla.strip_time(holder) if is_strip else nla.scene_time()
            times = fcurves.posed_times(fcurve)
            if len(times) < 2 or (len(times) > _FEW and len(times) > _DENSE * np.ptp(times)):
                continue
            if fcurve.modifiers and (curve := fcurves.read(fcurve)):
                ends = (holder.action_frame_start, holder.action_frame_end) if is_strip else None
                times = np.append(
                    times, cycles.repeated_times(curve, times, *ends or map(clock.to_action, self._frames))
                )
            found.append(_in_strip(holder, clock, times) if is_strip else clock.to_scene(times))
        times = distinct(*found)
        times = as_stored(np.where(np.abs(times - times.round()) < SAFE_GAP, times.round(), times))
        times = times[(times > first) & (times < last)]
        return times[np.diff(times, prepend=-np.inf) > _CLEARANCE]

    def _curves(self, target: Target) -> Iterator[tuple[Any, FCurve]]:
        """All that is keyed on a target: its constraints and custom properties too, and the timing of a path."""
        path = target.object.data if target.object.type == "CURVE" else None
        prefix = target.path("")[:-1]
        for data in filter(None, (target.object.animation_data, getattr(path, "animation_data", None))):
            for holder in (data, *nla.live_strips(data)):
                for name, found in self._index.paths(clip).items() if (clip := clip_of(holder)) else ():
                    if name.startswith(prefix) if target.bone else not name.startswith("pose."):
                        yield from ((holder, fcurve) for fcurve in found.values() if not is_muted(fcurve))


def _in_strip(strip: NlaStrip, clock: nla.TimeMap, times: Floats) -> Floats:
    start, end = strip.action_frame_start, strip.action_frame_end
    once = clock.to_scene(times[(times >= start) & (times <= end)])
    repeated = (once + np.arange(np.ceil(strip.repeat))[:, None] * abs(clock.scale) * (end - start)).ravel()
    return np.asarray(repeated[repeated <= nla.scene_time().to_scene(strip.frame_end) + SAFE_GAP])


def holds(times: Floats, edges: Floats, values: Floats) -> Floats:
    """(first, last) of each stretch between edges over which some values stay within 1 of where they start.

    A hold may end in a step, so the value at its last time does not count.
    """
    at = times.searchsorted(edges)
    span = np.repeat(np.arange(len(edges) - 1), np.diff(at))
    drift = np.abs((values[:-1] - values.take(at[span], axis=0)).T, order="C").max(axis=0)
    still = np.maximum.reduceat(drift, at[:-1]) <= 1
    moves_on = np.abs(np.diff(values[at], axis=0)).max(axis=1) > 1
    steps = moves_on & (edges[1:] - times[at[1:] - 1] < SAFE_GAP)
    still &= steps | ~moves_on
    goes_on = still[:-1] & still[1:] & ~steps[:-1]
    starts, ends = (
        np.flatnonzero(still & ~np.append(False, goes_on)),
        np.flatnonzero(still & ~np.append(goes_on, False)),
    )
    found = [
        (edges[start], edges[end + 1])
        for start, end in zip(starts, ends, strict=True)
        if (steps[end] or edges[end + 1] - edges[start] >= _SHORTEST_HOLD)
        and np.ptp(values[at[start] : at[end + 1]], axis=0).max() <= 2
    ]
    return np.array(found).reshape(-1, 2)


def knots_and_style(poses: Floats, held: Sequence[Floats], corners: Floats) -> tuple[Floats, Floats, Ints]:
    """The poses that matter, the knots and each span's style, from the holds of each part that is keyed."""
    if all(len(each) == 1 and np.ptp(each) == np.ptp(poses) for each in held):
        poses = poses[[0, -1]]
    knots = with_times(poses, np.concatenate([*held, corners], axis=None))
    middles = (knots[:-1] + knots[1:]) / 2
    is_held = np.all([_within(each, middles) for each in held], axis=0)
    return poses, knots, np.where(is_held, Interpolation.CONSTANT, Interpolation.LINEAR)


def _within(spans: Floats, times: Floats) -> Bools:
    return np.asarray(spans.ravel().searchsorted(times) % 2 == 1)
