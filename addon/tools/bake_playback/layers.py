"""Make way in an object's NLA stack, so that baked keys in its active action play as they are."""

from collections.abc import Collection, Iterable
from typing import Any

from bpy.types import NlaTrack, Object

from ...errors import Obstacle
from ...messages import Message
from ...scene.clips import nla
from ...scene.clips.actions import ActionIndex
from ...scene.clips.clip import Clip, clip_of
from ...scene.objects.targets import PARTS, Part, Target
from ...scene.timeline import scene_range
from ...scene.writing.writer import Writer
from .sources import CHANNELS, leads_somewhere

_PLAIN = {"action_blend_type": "REPLACE", "action_influence": 1.0, "action_extrapolation": "HOLD"}
_SAME_FRAME = 0.01


def require_whole_stack(obj: Object) -> None:
    """Refuse an object of whose stack only a part plays for now."""
    if (data := obj.animation_data) and data.use_tweak_mode:
        raise Obstacle("One of its NLA strips is being tweaked. Leave Tweak Mode first.", code="NLA_STATE")
    if data and data.use_nla and nla.hides_tracks(data):
        raise Obstacle(
            "One of its NLA tracks is soloed, so new keys would not play. Turn Solo off first.", code="NLA_STATE"
        )


def is_mixed(obj: Object) -> bool:
    """Whether the active action does anything but replace the strips below it, at every frame."""
    data = obj.animation_data
    return nla.is_blending(data) and any(getattr(data, name) != value for name, value in _PLAIN.items())


def layered_parts(index: ActionIndex, target: Target) -> set[Part]:
    """The parts of a target that play through the NLA."""
    data = target.object.animation_data
    clips = [clip_of(holder) for holder in (*nla.live_strips(data), *[data] * is_mixed(target.object))]
    return {part for part in PARTS for clip in clips if index.fcurves(clip, target.path(target.property_of(part)))}


def require_pushable(index: ActionIndex, obj: Object, targets: Iterable[Target]) -> None:
    """Refuse a mixed active action that would play otherwise as a strip, in what is not baked."""
    if is_mixed(obj) and (clip := clip_of(obj.animation_data)):
        baked = _paths(targets)
        others = (each for path, found in index.paths(clip).items() if path not in baked for each in found.values())
        if any(fcurve.modifiers or fcurve.extrapolation != "CONSTANT" for fcurve in others):
            raise Obstacle(
                Message(
                    "Its active action '{}' blends with the NLA, and has other curves that go on past their "
                    "keys. Push it down to a strip first.",
                    clip.name,
                ),
                code="NLA_BLENDING",
            )


def push_down(writer: Writer, obj: Object) -> str | None:
    """Move a mixed active action to a track of its own, and leave plain settings for the next. Returns a note."""
    data: Any = obj.animation_data
    if clip := clip_of(data):
        track = data.nla_tracks.new()
        writer.on_undo(lambda: data.nla_tracks.remove(track), obj)
        track.name, start = clip.name, clip.action.frame_range[0]
        strip = track.strips.new(clip.name, int(start), clip.action)
        clip.assign_to(strip)
        strip.frame_start_ui = start
        strip.blend_type, strip.extrapolation = data.action_blend_type, data.action_extrapolation
        if data.action_influence < 1:
            strip.influence, strip.use_animated_influence = data.action_influence, True
        writer.on_undo(lambda: clip.assign_to(data), obj)
        data.action = None
    for name, value in _PLAIN.items():
        writer.set(data, name, value)
    if clip is None:
        return None
    return Message(
        "The active action '{}' was blended, so it is pushed down, and the keys are in a new one.", clip.name
    )


def tracks_of(index: ActionIndex, target: Target) -> list[NlaTrack]:
    """The tracks that play and that animate a target's transform."""
    data, own = target.object.animation_data, _paths([target])
    tracks = [track for track in data.nla_tracks if not track.mute] if data and data.use_nla else []
    return [track for track in tracks if any(not own.isdisjoint(index.paths(clip)) for clip in _clips(track))]


def is_replaced(index: ActionIndex, track: Any, targets: Collection[Target]) -> bool:
    """Whether a track animates nothing but these targets' transforms. Curves that lead nowhere do not count."""
    obj, baked = track.id_data, _paths(targets)
    return not any(
        leads_somewhere(obj, path) for clip in _clips(track) for path in index.paths(clip) if path not in baked
    )


def plays_outside(track: NlaTrack, frames: tuple[float, float]) -> bool:
    """Whether a track has a strip at any of the scene's frames outside a range."""
    start, end = scene_range()
    clock = nla.scene_time()
    spans = [
        (clock.to_scene(each.frame_start), clock.to_scene(each.frame_end)) for each in track.strips if not each.mute
    ]
    seen = [(max(first, start), min(last, end)) for first, last in spans if first < end and last > start]
    return any(first < frames[0] - _SAME_FRAME or last > frames[1] + _SAME_FRAME for first, last in seen)


def _paths(targets: Iterable[Target]) -> set[str]:
    return {target.path(name) for target in targets for name in CHANNELS}


def _clips(holder: Any) -> list[Clip]:
    """Those of a track or a meta strip."""
    strips = [strip for strip in holder.strips if not strip.mute]
    return [*filter(None, map(clip_of, strips)), *(clip for strip in strips for clip in _clips(strip))]
