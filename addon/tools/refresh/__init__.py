"""Refresh: make the in-betweens again, from the poses as they now stand."""

from collections import defaultdict
from collections.abc import Collection

from bpy.types import Action

from ...editing.refreshing import refreshed
from ...editing.store import ClipMemory, forget_strays, remembers, store
from ...errors import NothingToDo
from ...jobs.job import Job
from ...jobs.requests import Request
from ...messages import Message
from ...report import Report
from ...scene.clips import fcurves
from ...scene.clips.clip import Clip
from ...scene.objects.targets import ROTATION_PROPERTIES, Target
from ...scene.writing.writer import Writer
from ...steps import Steps
from .sources import Following, follow_sources, following


def refresh(job: Job, actions: Collection[Action] | None, *, sources: bool) -> Steps[Report]:
    """First all that needs only the poses; then the motions that follow something else in the scene."""
    followers: dict[Target, list[Following]] = defaultdict(list)

    def describe(target: Target) -> Request:
        clips = _clips(job, target, actions)
        followers[target] = [each for each in following(job, target, clips) if sources or each.is_edited]
        try:
            return refreshed(job.animation, job.memories, target, clips)
        except NothingToDo as nothing:
            if followers[target]:
                return Request()
            raise NothingToDo(*nothing.args, *_unremembered(job, target, clips)) from None

    with job:
        yield from job.apply(job.targets, describe)
        yield from follow_sources(job, {target: followers[target] for target in job.going_ahead() if followers[target]})
    return job.report


def forget(job: Job, actions: Collection[Action] | None) -> Steps[Report]:
    """Drop what the targets' clips remember. The keys stay."""

    def describe(target: Target) -> Request:
        clips = [clip for clip in _clips(job, target, actions) if remembers(clip.action)]
        paths = [target.path(name) for name in {*target.transform_properties, *ROTATION_PROPERTIES}]
        if not any(ClipMemory(clip).holds_any(paths) for clip in clips):
            raise NothingToDo("Nothing is remembered of it.")

        def drop(writer: Writer) -> None:
            for clip in clips:
                forget_strays(clip, writer)
                for path in paths:
                    store(clip, path, None, writer)

        return Request(also=drop)

    return job.run(describe)


def _clips(job: Job, target: Target, actions: Collection[Action] | None) -> list[Clip]:
    clips = job.index.clips(target.object)
    if actions is None or not {clip.action for clip in clips} >= set(actions):
        clips = job.animation.possible_clips(target.object)
    return [clip for clip in clips if clip.editable and (actions is None or clip.action in actions)]


def _unremembered(job: Job, target: Target, clips: list[Clip]) -> list[str]:
    def has_orphans(clip: Clip, name: str) -> bool:
        curves = job.index.fcurves(clip, target.path(name)).values()
        is_generated = any(len(fcurves.posed_times(each)) < len(each.keyframe_points) for each in curves)
        return is_generated and not job.memories.fitting(target, clip, name)

    return [
        Message(
            "Nothing is remembered of how its Generated keys in '{}' were made, so they are left as they are.",
            clip.name,
        )
        for clip in clips
        if any(has_orphans(clip, name) for name in target.transform_properties)
    ]
