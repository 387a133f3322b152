"""The job: read what plays, mute its sources, key it, and let playback judge the result.

Each target is fitted to its own motion under its parent, so a finger that rests on a moving hand keeps two keys.
Where the errors of a chain add up to too much in the world, its links are fitted again more closely.
"""

from collections.abc import Collection, Mapping
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np

from ...curves.arrays import Floats
from ...curves.keys import SAFE_GAP
from ...editing.recipes import Recipe
from ...errors import NothingToDo, Obstacle
from ...jobs import reporting
from ...jobs.job import Job
from ...jobs.precision import Precision
from ...jobs.requests import OverFrames
from ...messages import Message
from ...playback.player import Playback
from ...playback.state_reader import evaluated
from ...report import Report
from ...scene.clips.actions import ActionIndex
from ...scene.objects.dependencies import Dependencies
from ...scene.objects.targets import Part, Target
from ...scene.timeline import current_frame
from ...steps import Steps
from .checks import Differences
from .muting import Muted, mute
from .original import Original
from .reading import worlds_at
from .side_effects import tell_of_side_effects
from .subjects import Subject, survey

TOOL = "bake_playback"
_READING, _FITTING, _JUDGING = 0.25, 0.5, 0.1
"""Rough shares of the job. The rest is for closer fits."""
_TIGHTENINGS = 4
_HEADROOM = 0.98
"""The worst error may lie between two of the times that are played."""
_HOPELESS = 2.0**_TIGHTENINGS
"""An error of so many tolerances is not the fit's."""


def bake(job: Job, frames: tuple[float, float], chosen: Collection[Target]) -> Steps[Report]:
    """Bake the job's targets. Those that are not `chosen` have come with an IK chain."""
    with job:
        if original := (yield from read(job, job.targets, frames, job.precision)):
            yield from write(job, original, again=False)
        for target in job.going_ahead(each for each in job.targets if each not in chosen):
            reporting.note(job.results[target], "It is baked too, as it is in an IK chain with a chosen bone.")
    return job.report


def read(
    job: Job,
    targets: list[Target],
    frames: tuple[float, float],
    precision: Precision,
    keyed: Mapping[Target, Collection[Part]] | None = None,
) -> Steps[Original | None]:
    """Record the targets that have something to bake. The `keyed` parts get keys even where nothing affects them."""
    subjects = []
    for target, found in survey(ActionIndex(), targets).items():
        if isinstance(found, Obstacle | NothingToDo):
            reporting.record(job.results[target], target, found)
        else:
            subjects.append(replace(found, animated=found.animated.union(keyed[target])) if keyed else found)
    if not subjects:
        return None
    original = Original(subjects, frames, precision)
    yield from job.part(original.read(), _READING * len(subjects) / len(job.targets))
    return original


def write(job: Job, original: Original, *, again: bool) -> Steps[None]:
    """Mute and key. What is muted depends on which targets go ahead, so if any fails, all is done again without it."""
    obstacles = original.obstacles
    while subjects := _remaining(job, original, obstacles):
        take_back = job.checkpoint()
        muted = mute(job, subjects, original.frames, again=again)
        if not (obstacles := (yield from _key(job, original, muted))):
            _show(job, original, job.going_ahead(muted))
            if not again:
                yield from job.part(tell_of_side_effects(job, original, list(muted)), 0)
            return
        take_back()


def _remaining(job: Job, original: Original, obstacles: Mapping[Target, Obstacle]) -> list[Subject]:
    for target, obstacle in obstacles.items():
        reporting.record(job.results[target], target, obstacle)
    going = set(job.going_ahead(original.targets))
    for target in going:
        if left := sorted(mate.owner.name for mate in original.subjects[target].chain - going):
            reason = Message(
                "It is in an IK chain with '{}', which is not baked. A chain is baked whole or not at all.", left[0]
            )
            reporting.record(job.results[target], target, Obstacle(reason, code="OTHER_SKIPPED"))
    return [original.subjects[target] for target in job.going_ahead(original.targets)]


def _key(job: Job, original: Original, muted: Mapping[Target, Muted]) -> Steps[dict[Target, Obstacle]]:
    """Write keys until they play within the tolerances in the world. Returns the targets for which none do."""
    targets, links = list(muted), Dependencies()
    pending, share, keys_before = targets, len(targets) / len(job.targets), dict[Target, int]()
    for target in targets:
        for name in map(target.property_of, original.parts[target]):
            job.writer.set(target.owner, name, target.values(name))  # for a roll-back, as the new keys will set it
    earlier = np.zeros(len(targets))
    for attempt in range(_TIGHTENINGS + 1):
        job.reopen(pending)
        yield from job.apply(pending, partial(_request, original, muted), share * _FITTING / 10**attempt)
        keys_before = keys_before or {target: job.results[target].keys_before for target in targets}
        if skipped := [target for target in targets if job.results[target].status == "SKIPPED"]:
            return {target: Obstacle(job.results[target].reason, code=job.results[target].code) for target in skipped}
        if not job.going_ahead(targets):  # Refresh has found them up to date
            return {}
        found = yield from job.part(_differences(original, targets), share * _JUDGING / 10**attempt)
        excess = dict(zip(targets, found.excess.max(axis=1), strict=True))
        overhangs = original.shares.overhangs[[original.rows[target] for target in targets], None]
        at_tips = np.hypot(found.distances, found.angles * overhangs) / original.precision.distance
        worst = np.maximum(found.excess, at_tips).max(axis=1)
        may_gain, earlier = (worst > _HEADROOM) & (worst < _HOPELESS) & (worst != earlier), worst
        missing = [targets[row] for row in np.flatnonzero(may_gain)]
        to_blame = {each for target in missing for each in (target, *links.of(target)) if each in muted}
        if attempt == _TIGHTENINGS or not (
            rows := original.shares.tighten(sorted(original.rows[each] for each in to_blame))
        ):
            break
        pending = [original.targets[row] for row in rows]
    for row, target in enumerate(targets):
        if (result := job.results[target]).status != "DONE":
            continue
        result.keys_before = keys_before[target]
        result.error, result.location_error = float(found.angles[row].max()), float(found.distances[row].max())
    failed = {target for target in targets if excess[target] > 1}
    # A child may be off only because its parent is far off.
    far_off = {target for target in failed if excess[target] >= _HOPELESS}
    first = [target for target in failed if far_off.isdisjoint(set(links.of(target)) - {target})] or failed
    return {
        target: Obstacle(found.objection(targets.index(target), original.times, original.precision), code="TOLERANCE")
        for target in first
    }


def _show(job: Job, original: Original, targets: list[Target]) -> None:
    """Pose the targets as their new keys do at the playhead. Playback has put back the values from before."""

    def pose(graph: Any, _: slice) -> None:
        for target in targets:
            for name in map(target.property_of, original.parts[target]):
                played[target, name] = evaluated(target, graph).values(name)

    played: dict[tuple[Target, str], Floats] = {}
    Playback(()).play(targets, np.array([current_frame()] if targets else []), pose)
    for (target, name), values in played.items():
        job.writer.set(target.owner, name, values)
        job.writer.slack[target, name] = np.inf


def _request(original: Original, muted: Mapping[Target, Muted], target: Target) -> OverFrames:
    settings = {
        "muted": [astuple(source) for source in muted[target].sources],
        "own_keys": original.own_keys[target],
        "precision": (original.precision.angle, original.precision.distance, original.precision.linear),
    }
    notes = list(muted[target].notes)
    if jumps := [
        first for first, last in original.recording.bridges(original.rows[target]) if last - first < SAFE_GAP / 4
    ]:
        notes.append(Message("It jumps between frames, first at {:.2f}. The keys take an instant for that.", jumps[0]))
    return original.request(target, notes=notes, recipe=Recipe(TOOL, settings), is_checked=True)


def _differences(original: Original, targets: list[Target]) -> Steps[Differences]:
    rows = [original.rows[target] for target in targets]
    with Playback(target.object for target in targets) as playback:
        worlds = yield from worlds_at(playback, targets, original.times)
    unjudged = ~original.judged[rows]
    worlds[unjudged] = original.worlds[rows][unjudged]
    return Differences.between(original.worlds[rows], worlds, original.precision)
