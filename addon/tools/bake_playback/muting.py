"""Mute what the baked keys replace, and say so."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from bpy.types import Object

from ...jobs.job import Job
from ...messages import Message
from ...scene.clips import nla
from ...scene.clips.actions import ActionIndex
from ...scene.clips.clip import clip_of
from ...scene.objects.targets import Target
from . import layers
from .sources import Source
from .subjects import Subject


@dataclass
class Muted:
    """What has been done for one target."""

    sources: list[Source]
    notes: list[str] = field(default_factory=list)


def mute(job: Job, subjects: Sequence[Subject], frames: tuple[float, float], *, again: bool) -> dict[Target, Muted]:
    """Leave the subjects to their own keys. When baking `again`, the NLA has made way, and all is told."""
    muted = {subject.target: Muted(list(subject.sources)) for subject in subjects}
    by_object: dict[Object, list[Subject]] = defaultdict(list)
    for subject in subjects:
        by_object[subject.target.object].append(subject)
        if any(source.is_in_action for source in subject.sources):
            shared = clip_of(subject.target.object.animation_data)
            if shared and job.writer.keying_clip(subject.target) != shared:
                muted[subject.target].notes.append(
                    Message("'{}' is shared or linked, so it gets a copy of its own.", shared.name)
                )
    index = ActionIndex()
    for subject in subjects:
        for source in subject.sources:
            _mute(job, index, subject.target, source, muted[subject.target])
    for obj, own in by_object.items():
        if not again and nla.is_blending(obj.animation_data):
            _make_way(job, own, frames, muted)
        obj.update_tag()
    job.reread()
    return {target: Muted(each.sources) for target, each in muted.items()} if again else muted


def _mute(job: Job, index: ActionIndex, target: Target, source: Source, muted: Muted) -> None:
    if not getattr(source.holder(index, target), source.flag):
        source.set_muted(job.writer, index, target, muted=True)
    muted.notes.append(source.note(index, target))


def _make_way(job: Job, subjects: list[Subject], frames: tuple[float, float], muted: dict[Target, Muted]) -> None:
    targets = [subject.target for subject in subjects]
    obj, index = targets[0].object, ActionIndex()
    if layers.is_mixed(obj) and (note := layers.push_down(job.writer, obj)):
        muted[targets[0]].notes.append(note)
    tracks = {target: layers.tracks_of(index, target) for target in targets}
    distinct = {track for own in tracks.values() for track in own}
    only_layers = clip_of(obj.animation_data) is None and not any(each.sources or each.chain for each in subjects)
    if only_layers and any(layers.plays_outside(track, frames) for track in distinct):
        job.writer.set(obj.animation_data, "action_extrapolation", "NOTHING")
        for target in targets:
            muted[target].notes.append("Its NLA strips play on outside the range. Within it, the new keys cover them.")
        return
    replaced = {track for track in distinct if layers.is_replaced(index, track, targets)}
    for target, own in tracks.items():
        for track in own:
            if track in replaced:
                muted[target].sources.append(source := Source("TRACK", track.name))
                _mute(job, index, target, source, muted[target])
            else:
                note = Message(
                    "The NLA track '{}' also animates other things, so it stays on under the new keys.", track.name
                )
                muted[target].notes.append(note)
