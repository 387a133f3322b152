"""The NLA stack: which strips play, how they blend, and how their time maps to the scene's."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from bpy.types import AnimData, NlaStrip, Object

from ...curves.arrays import Floats
from ...messages import Message
from ..timeline import current_scene

_Time = TypeVar("_Time", float, Floats)


def all_strips(data: AnimData) -> Iterator[NlaStrip]:
    """Every strip, those inside meta strips too."""
    for track in data.nla_tracks:
        yield from _flattened(track.strips, muted_too=True)


def live_strips(data: AnimData | None) -> Iterator[NlaStrip]:
    """The strips that take part in playback, or will once no track is soloed, from the bottom track up."""
    if data is not None and data.use_nla:
        for track in data.nla_tracks:
            if track.is_solo or not track.mute:
                yield from _flattened(track.strips, muted_too=False)


def is_blending(data: AnimData | None) -> bool:
    """Whether the active action plays through the NLA, with its influence, blend mode and extrapolation.

    Any strip on a track that plays brings that about, even a muted one.
    """
    if data is None or not data.use_nla:
        return False
    return any(track.strips and (track.is_solo or not track.mute) for track in data.nla_tracks)


def telling_times(objects: Iterable[Object]) -> Floats:
    """Scene frames across every strip that plays, and across each of its fades, however long the whole is."""
    times = [np.empty(0)]
    for strip in (strip for obj in set(objects) for strip in live_strips(obj.animation_data)):
        start, end = strip.frame_start, strip.frame_end
        ranges = ((start, end), (start, start + strip.blend_in), (end - strip.blend_out, end))
        times += [np.linspace(first, last, 11) for first, last in ranges]
    return np.unique(scene_time().to_scene(np.concatenate(times)))


def hides_tracks(data: AnimData) -> bool:
    """Whether tweak mode or a soloed track keeps part of the stack from playing."""
    return bool(data.use_tweak_mode or any(track.is_solo for track in data.nla_tracks))


@contextmanager
def all_tracks_shown(data: AnimData) -> Iterator[None]:
    """Leave tweak mode and solo meanwhile."""
    with outside_tweak_mode(data), ExitStack() as restore:
        for track in [track for track in data.nla_tracks if track.is_solo]:
            track.is_solo = False
            restore.callback(setattr, track, "is_solo", True)
        yield


@contextmanager
def outside_tweak_mode(data: AnimData | None) -> Iterator[None]:
    """Leave tweak mode meanwhile, in which actions cannot be swapped."""
    with ExitStack() as restore:
        if data is not None and data.use_tweak_mode:
            data.use_tweak_mode = False
            restore.callback(setattr, data, "use_tweak_mode", True)
        yield


def _flattened(strips: Iterable[NlaStrip], *, muted_too: bool) -> Iterator[NlaStrip]:
    for strip in strips:
        if muted_too or not strip.mute:
            yield strip
            yield from _flattened(strip.strips, muted_too=muted_too)


def blend_type(holder: AnimData | NlaStrip) -> str:
    """The blend mode of a strip, or of the active action on top of strips."""
    return str(holder.action_blend_type if isinstance(holder, AnimData) else holder.blend_type)


def mixing(holder: AnimData | NlaStrip) -> list[str]:
    """The ways in which a strip or the active action does more than replace what is below it."""
    if isinstance(holder, AnimData):
        ways = {"partial influence": holder.action_influence < 1}
    else:
        ways = {
            "a transition": holder.type == "TRANSITION",
            "a strip modifier": bool(holder.modifiers),
            "partial influence": bool(holder.blend_in or holder.blend_out or _weakened(holder)),
        }
    ways[Message("{} blending", blend_type(holder).title())] = blend_type(holder) != "REPLACE"
    return [way for way, applies in ways.items() if applies]


def _weakened(strip: NlaStrip) -> bool:
    if not strip.use_animated_influence:
        return False
    fcurve = strip.fcurves.find("influence")
    if fcurve is None or fcurve.is_empty:
        return bool(strip.influence < 1)
    heights = (point.y for key in fcurve.keyframe_points for point in (key.co, key.handle_left, key.handle_right))
    return bool(fcurve.modifiers) or min(heights, default=0) < 1


@dataclass(frozen=True)
class TimeMap:
    """Scene time = `scale` * action time + `offset`."""

    scale: float = 1.0
    offset: float = 0.0

    def to_scene(self, time: _Time) -> _Time:
        """The scene time at which an action time plays."""
        return time * self.scale + self.offset

    def to_action(self, time: _Time) -> _Time:
        """The action time that plays at a scene time."""
        return (time - self.offset) / self.scale


def scene_time() -> TimeMap:
    """The timing of an active action and of the NLA's tracks, which Time Stretching scales."""
    render = current_scene().render
    return TimeMap(render.frame_map_new / render.frame_map_old)


def strip_time(strip: NlaStrip) -> TimeMap:
    """The timing of a strip's first repeat."""
    scale, first = (
        (-strip.scale, strip.action_frame_end) if strip.use_reverse else (strip.scale, strip.action_frame_start)
    )
    stretch = scene_time().scale
    return TimeMap(stretch * scale, stretch * (strip.frame_start - scale * first))


def tweaked_strip(data: AnimData | None) -> NlaStrip | None:
    """The strip whose action is open for editing, in tweak mode."""
    if data is None or not data.use_tweak_mode:
        return None
    strips = [strip for strip in all_strips(data) if strip.action == data.action]
    return next((strip for strip in strips if strip.active), strips[0] if strips else None)


def keying_time(data: AnimData | None) -> TimeMap:
    """The timing of the action that new keys go into."""
    strip = tweaked_strip(data)
    return scene_time() if strip is None or data is None or data.use_pin else strip_time(strip)
