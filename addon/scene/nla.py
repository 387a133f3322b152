"""The NLA stack: which strips play, how they blend, and how their time maps to the scene's."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from bpy.types import AnimData, NlaStrip


def all_strips(data: AnimData) -> Iterator[NlaStrip]:
    """Every strip, those inside meta strips too."""
    for track in data.nla_tracks:
        yield from _flattened(track.strips, muted_too=True)


def live_strips(data: AnimData | None) -> Iterator[NlaStrip]:
    """The strips that take part in playback, from the bottom track up."""
    if data is not None and data.use_nla:
        solo = [track for track in data.nla_tracks if track.is_solo]
        for track in solo or [track for track in data.nla_tracks if not track.mute]:
            yield from _flattened(track.strips, muted_too=False)


def _flattened(strips: Iterable[NlaStrip], *, muted_too: bool) -> Iterator[NlaStrip]:
    for strip in strips:
        if muted_too or not strip.mute:
            yield strip
            yield from _flattened(strip.strips, muted_too=muted_too)


def blending(holder: Any) -> str | None:
    """How a strip, or the active action on top of strips, mixes with what is below, if it does not just replace it."""
    if isinstance(holder, AnimData):
        kind, partial = holder.action_blend_type, holder.action_influence < 1
    elif holder.type == "TRANSITION":
        return "a transition"
    elif holder.modifiers:
        return "a strip modifier"
    else:
        kind, partial = holder.blend_type, holder.blend_in or holder.blend_out or _weakened(holder)
    if kind != "REPLACE":
        return f"{kind.title()} blending"
    return "partial influence" if partial else None


def _weakened(strip: Any) -> bool:
    if not strip.use_animated_influence:
        return False
    fcurve = strip.fcurves.find("influence")
    return (
        any(key.co.y < 1 for key in fcurve.keyframe_points) if fcurve and not fcurve.is_empty else strip.influence < 1
    )


@dataclass(frozen=True)
class TimeMap:
    """Scene time = `scale` * action time + `offset`."""

    scale: float = 1.0
    offset: float = 0.0

    def to_scene(self, time: Any) -> Any:
        """The scene time at which an action time plays."""
        return time * self.scale + self.offset

    def to_action(self, time: Any) -> Any:
        """The action time that plays at a scene time."""
        return (time - self.offset) / self.scale


def strip_time(strip: NlaStrip) -> TimeMap:
    """The timing of a strip's first repeat."""
    if strip.use_reverse:
        return TimeMap(-strip.scale, strip.frame_start + strip.scale * strip.action_frame_end)
    return TimeMap(strip.scale, strip.frame_start - strip.scale * strip.action_frame_start)


def tweaked_strip(data: AnimData | None) -> NlaStrip | None:
    """The strip whose action is open for editing, in tweak mode."""
    if data is None or not data.use_tweak_mode:
        return None
    strips = [strip for strip in all_strips(data) if strip.action == data.action]
    return next((strip for strip in strips if strip.active), strips[0] if strips else None)


def keying_time(data: AnimData | None) -> TimeMap:
    """The timing of the action that new keys go into."""
    strip = tweaked_strip(data)
    return TimeMap() if strip is None or data is None or data.use_pin else strip_time(strip)
