"""Refresh: make the in-betweens again, from the poses as they now stand."""

from collections.abc import Collection, Iterable, Mapping
from functools import partial

from bpy.types import Action

from ...curves.keys import SAFE_GAP, Curve, KeyType
from ...editing import store
from ...editing.columns import key_at
from ...errors import NothingToDo
from ...jobs.job import Job
from ...jobs.refreshing import refreshed, require_unlocked_curves
from ...jobs.requests import Request
from ...messages import Message
from ...rekey.cutting import with_key_at
from ...report import Report
from ...scene.clips import nla
from ...scene.clips.clip import Clip, clip_of
from ...scene.objects.targets import ROTATION_PROPERTIES, Target
from ...scene.writing.writer import Writer
from ...steps import Steps
from .plans import Plan
from .sources import Following, follow_sources, following
from .unchanged import UNREMEMBERED, unchanged, with_what_is_left


def refresh(
    job: Job, actions: Collection[Action] | None, *, sources: bool, retimed: bool, plans: Mapping[Target, Plan] = {}
) -> Steps[Report]:
    """First all that needs only the poses; then the motions that follow something else in the scene.

    `plans` are for one action, and for targets whose keys in it are still those that they were made from.
    """
    with job:
        yield from _refresh(job, actions, plans, sources=sources, retimed=retimed)
    return job.report


def make_pose(job: Job, frame: float) -> Steps[Report]:
    """Mark the keys at a frame as a pose, in each property that has a span there, and refresh."""
    with job:
        yield from job.apply(job.targets, partial(_posed, job, frame), 0.1)
        clips = filter(None, (clip_of(target.object.animation_data) for target in job.going_ahead()))
        yield from _refresh(job, {clip.action for clip in clips}, {}, sources=False, retimed=False)
    return job.report


def forget(job: Job, actions: Collection[Action] | None) -> Steps[Report]:
    """Drop what the targets' clips remember. The keys stay."""

    def describe(target: Target) -> Request:
        clips, names = _clips(job, target, actions), {*target.transform_properties, *ROTATION_PROPERTIES}
        paths, entries = list(map(target.path, names)), job.memories.entries
        if not any(entries.may_have(clip, paths) for clip in clips):
            raise NothingToDo(UNREMEMBERED)
        found = (job.memories.fitting(target, clip, name) for clip in clips for name in target.transform_properties)
        elsewhere = [each.entry for each in found if each] if entries.are_left_behind else []

        def drop(writer: Writer) -> None:
            for entry in elsewhere:
                store.drop(entry, writer)
            for clip in clips:
                store.forget(clip, paths, writer)

        return Request(also=drop)

    with job:
        yield from job.apply(job.targets, describe)
        if job.going_ahead():
            store.remove_idle_marks(job.writer)
    return job.report


def bring_home(job: Job, properties: Iterable[tuple[Target, Clip]]) -> None:
    """Store memories in the present format, and under their property's name if they were found by their keys."""
    entries, moving, outmoded = job.memories.entries, [], set()
    for target, clip in properties:
        if store.is_outmoded(clip.action):
            outmoded.add(clip.action)
        for name in target.transform_properties if entries.are_left_behind or entries.strays(clip) else ():
            edited = job.memories.fitting(target, clip, name)
            if edited and not entries.own(clip, target.path(name)):
                moving.append((clip, target.path(name), edited))
    for clip, path, edited in moving:
        store.store(clip, path, edited.memory, job.writer)
        store.drop(edited.entry, job.writer)
    for action in outmoded:
        store.migrate(action, job.writer)
    if moving or outmoded:
        job.reread()


def _refresh(
    job: Job, actions: Collection[Action] | None, plans: Mapping[Target, Plan], *, sources: bool, retimed: bool
) -> Steps[None]:
    clips = {target: _clips(job, target, actions) for target in job.going_ahead()}
    followers: dict[Target, list[Following]] = {}
    leaders: dict[tuple[Clip | None, str], Target] = {}

    def describe(target: Target) -> Request:
        if target in plans and len(clips[target]) == 1:
            return plans[target].request(*clips[target])
        # Objects that share an action go on sharing it, so the first of them speaks for all.
        leader = leaders.setdefault((clip_of(target.object.animation_data), target.path("")), target)
        runs = following(job, target, clips[target]) if leader == target else []
        if due := [run for run in runs if run.is_due(sources=sources, retimed=retimed)]:
            followers[target] = due
        try:
            request = refreshed(job.animation, job.memories, target, clips[target], retimed)
        except NothingToDo:
            if target in followers:
                return Request()
            raise unchanged(job.memories, target, clips[target]) from None
        active = clip_of(target.object.animation_data)
        left = [clip for clip in clips[target] if clip != active or leader not in followers]
        return with_what_is_left(request, job.memories, target, left)

    bring_home(job, ((target, clip) for target, own in clips.items() for clip in own))
    yield from job.apply(job.targets, describe)
    yield from follow_sources(job, {target: followers[target] for target in job.going_ahead(followers)})


def _clips(job: Job, target: Target, actions: Collection[Action] | None) -> list[Clip]:
    clips = job.index.clips(target.object)
    if actions is None or not {clip.action for clip in clips} >= set(actions):
        clips = job.animation.possible_clips(target.object)
    return [clip for clip in clips if clip.editable and (actions is None or clip.action in actions)]


def _posed(job: Job, frame: float, target: Target) -> Request:
    """The memory stays as it is, so that Refresh takes the marked keys for the artist's edit."""
    data = target.object.animation_data
    clip, time, marked = clip_of(data), float(nla.keying_time(data).to_action(frame)), {}
    for name in target.transform_properties if clip and clip.editable else ():
        edited = job.memories.of(target, clip, name)
        if clip and edited and any(span.first + SAFE_GAP < time < span.last - SAFE_GAP for span in edited.spans):
            require_unlocked_curves(job.animation, target, clip, name)
            marked[name] = [curve and _marked(curve, time) for curve in edited.now.curves]
    if clip is None or not marked:
        raise NothingToDo(Message("It has no in-between at frame {:g}.", frame))

    def write(writer: Writer) -> None:
        for name, curves in marked.items():
            writer.put(clip, target, name, curves)

    return Request(also=write)


def _marked(curve: Curve, time: float) -> Curve:
    keyed = with_key_at(curve, time)
    return keyed.with_key(key_at(keyed, time) or 0, key_type=KeyType.KEYFRAME)
