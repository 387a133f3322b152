"""Muting acts on every frame and every action, not just on the range. Say where that shows."""

from dataclasses import replace

import numpy as np

from ...jobs import reporting
from ...jobs.job import Job
from ...messages import Message
from ...playback.player import Playback
from ...scene.objects.targets import Target, label
from ...scene.timeline import scene_range
from ...steps import Steps, scaled
from .checks import Differences
from .original import Original
from .reading import worlds_at

_SLACK = 1.05
_MAGNIFIED = 20
"""What follows a baked target may rightly show this many times its error, as a long lever or an IK chain does."""


def tell_of_side_effects(job: Job, original: Original, targets: list[Target]) -> Steps[None]:
    """Enter in the report whatever now plays otherwise than before."""
    with Playback(target.object for target in targets) as playback:
        worlds = yield from scaled(worlds_at(playback, targets, original.outside), 0, 1)
        before = original.outside_worlds[[original.rows[target] for target in targets]]
        for target, excess in zip(targets, Differences.between(before, worlds, job.precision).excess, strict=True):
            _tell_of_frames(job, target, original.outside[excess > _SLACK])
        if original.followers:
            worlds = yield from scaled(worlds_at(playback, [*original.followers], original.glances), 1, 0)
            loose = replace(job.precision, distance=max(job.precision.distance, job.precision.angle))
            changes = Differences.between(original.followers_worlds, worlds, loose).excess.max(axis=1) > _MAGNIFIED
            for (follower, leader), has_changed in zip(original.followers.items(), changes, strict=True):
                if has_changed:
                    text = Message(
                        "'{}' reacts to it, and now plays differently. Undo, and bake both.", follower.owner.name
                    )
                    _warn(job, leader if leader in targets else targets[0], text)
    for target in targets:
        _tell_of_clips(job, original, target)


def _tell_of_frames(job: Job, target: Target, changed: np.ndarray) -> None:
    start, end = scene_range()
    if len(seen := changed[(changed >= start) & (changed <= end)]):
        text = Message(
            "Its motion outside the range has changed, as at frame {:.0f}. "
            "To keep it, undo, and bake frames {:g} to {:g}.",
            seen[0],
            start,
            end,
        )
        _warn(job, target, text)
    elif len(changed):
        reporting.note(job.results[target], "Its motion outside the range has changed, but only past the scene's ends.")


def _tell_of_clips(job: Job, original: Original, target: Target) -> None:
    subject, obj = original.subjects[target], target.object
    if subject.is_overruled and "rotation" in original.parts[target]:
        name = target.rotation_property
        if reading := job.animation.raw_reader(target, name):
            _warn(job, target, Message("Its {} is read by {}, which now gets the baked values.", label(name), reading))
    acts_on_all = subject.is_overruled or any(source.kind == "DRIVER" for source in subject.sources)
    if acts_on_all and (other := original.other_actions[obj]):
        _warn(job, target, Message("Its other actions, such as '{}', now play without what was muted.", other[0]))


def _warn(job: Job, target: Target, text: str) -> None:
    job.results[target].has_side_effects = True
    reporting.note(job.results[target], text)
