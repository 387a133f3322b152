"""Make a turn go on forever, and find one that does."""

import math
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ... import limits
from ...curves import activity, cycles
from ...curves.forms import TURN
from ...curves.keys import SNAP, KeyType
from ...curves.timing import Timing
from ...editing.lookup import MemoryLookup
from ...editing.memory import Span
from ...errors import Obstacle
from ...jobs.keyable import active_channels, require_few_frames
from ...jobs.requests import OverFrames
from ...messages import Message
from ...rekey.endless import turns_endlessly
from ...scene.clips import nla
from ...scene.clips.actions import ActionIndex
from ...scene.clips.clip import clip_of
from ...scene.objects.targets import Part, Target
from ...scene.timeline import scene_range
from .path import Path

_STRAIGHT = 1e-5
"""Values that stay this near a straight line over a whole turn stay on it."""


def looped(path: Path, index: ActionIndex, target: Target, request: OverFrames, timing: Timing) -> OverFrames:
    """Key on until the pose comes round, and repeat that; or extrapolate; failing both, key to the end of the scene."""
    angle, duration = abs(path.group.move.angle(request.number)), timing.last - timing.first
    end = _end_of_cycle(timing, angle, TURN if target.form("rotation").angles else 2 * TURN)
    posed = np.array([timing.first, timing.last]) if timing.end_speed else None
    last = max(timing.last, scene_range()[1])
    if path.follows_time[request.number]:
        note = Message(
            "Its parent or the pivot moves, so the loop cannot be a cycle. It is keyed up to frame {:g}.", last
        )
    elif timing.end_speed and angle:
        if _changes_evenly(path, target, request, angle):
            return replace(request, knots=timing.knots(timing.last + duration), posed=posed, after="EXTRAPOLATE")
        note = Message(
            "Only a spin about one Euler axis, or in Axis Angle, can speed up and then go on forever. "
            "It is keyed up to frame {:g}.",
            last,
        )
    elif _moves_earlier(index, target, request):  # a Cycles modifier repeats all keys, and would take that in
        if request.takes_over and timing.steady and angle and _changes_evenly(path, target, request, angle):
            return replace(request, after="EXTRAPOLATE")
        note = Message("It has earlier keys, so the loop cannot be a cycle. It is keyed up to frame {:g}.", last)
    elif end is None:
        note = Message(
            "It does not come back to the same pose soon enough, so the loop cannot be a cycle. "
            "It is keyed up to frame {:g}.",
            last,
        )
    else:
        return replace(request, knots=timing.knots(end), after="LOOP")
    require_within_limits(timing.first, last, angle, timing)
    return replace(request, knots=timing.knots(last), posed=posed, after="REPLACE", notes=[note])


def require_within_limits(first: float, last: float, angle: float = 0.0, looping: Timing | None = None) -> None:
    """Refuse to key a motion up to the end of a scene that is too long for it, or for a turn that loops."""
    require_few_frames(first, last)
    if looping and abs(angle) * looping.progress(np.array([last]))[0] > TURN * limits.MAX_TURNS:
        raise Obstacle("The loop cannot be a cycle, and the scene is too long to key. Shorten the scene.", code="LIMIT")


def endless_parts(memories: MemoryLookup, target: Target, request: OverFrames) -> tuple[Part, ...]:
    """The parts of a request that start within an endless turn: one made by Loop Forever, or by hand."""
    time = nla.keying_time(target.object.animation_data).to_action(request.frames[0])
    rotation = active_channels(memories.index, target, "rotation")
    if not (turns_endlessly(rotation, time) or _was_looped(memories, target, "rotation", time)):
        return ()
    orbits = "location" in request.motions and (
        _was_looped(memories, target, "location", time)
        or any(map(cycles.cycles_of, active_channels(memories.index, target, "location").keyed))
    )
    return ("location", "rotation") if orbits else ("rotation",)


def _was_looped(memories: MemoryLookup, target: Target, part: Part, time: float) -> bool:
    """Whether the keys end with a turn that was to go on forever, even if it had to be keyed to the scene's end."""
    keys = memories.fitting(target, clip_of(target.object.animation_data), target.property_of(part))
    if not keys:
        return False
    times = keys.now.keyed_times
    last_pose = times[keys.now.key_types(times) != KeyType.GENERATED].max(initial=-np.inf)
    if (former := keys.memory.former) and last_pose <= time + 2 * SNAP and turns_endlessly(former.channels, time):
        return True
    if not (spans := keys.spans) or spans[-1].last < keys.poses.times[-1]:
        return False
    return any(span.first <= time + 2 * SNAP for span in takewhile(_loops, reversed(spans)))


def _loops(span: Span) -> bool:
    return bool(span.recipe.settings.get("loop"))


def _moves_earlier(index: ActionIndex, target: Target, request: OverFrames) -> bool:
    first = nla.keying_time(target.object.animation_data).to_action(request.frames[0])
    return any(
        old.keyed_times[0] < first - 2 * SNAP and any(activity.moves(curve.without_modifiers()) for curve in old.keyed)
        for old in (active_channels(index, target, part) for part in request.motions)
        if old.keyed
    )


def _changes_evenly(path: Path, target: Target, request: OverFrames, angle: float) -> bool:
    """Whether a steady turn makes every channel a straight line."""
    progress = np.linspace(0, TURN / angle, 17)
    track = np.full(len(progress), request.number)
    values = (
        target.form(part).unwrap(path.moved(part, track, None, progress), progress, track, _STRAIGHT)
        for part in request.motions
    )
    return all(np.abs(np.diff(each, 2, axis=0)).max() < _STRAIGHT for each in values)


def _end_of_cycle(timing: Timing, angle: float, closing: float) -> float | None:
    """The first frame after the range by which the turn has added up to a multiple of `closing`."""
    duration = timing.last - timing.first
    if not angle:
        return timing.last
    if timing.steady:
        length = duration * math.ceil(angle / closing - 1e-6) * closing / angle
    else:
        length = duration * (cycles.repeats_to_close(angle, closing) or math.inf)
    if not 0 < length <= limits.MAX_FRAMES or angle * length / duration > TURN * limits.MAX_TURNS:
        return None
    end = timing.first + length
    return round(end) if abs(end - round(end)) < 1e-6 * length else end
