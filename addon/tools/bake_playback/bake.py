"""The job: record what plays, mute its sources, key it, and put the result on trial."""

from collections.abc import Collection, Mapping
from dataclasses import astuple, replace
from typing import Any

import numpy as np
from bpy.types import Depsgraph

from ...curves.arrays import Floats
from ...editing.recipes import Recipe
from ...errors import NothingToDo, Obstacle
from ...jobs import reporting
from ...jobs.job import Job
from ...jobs.precision import Precision
from ...jobs.requests import OverFrames
from ...jobs.trial import Check
from ...messages import Message
from ...playback.player import Playback
from ...playback.state_reader import evaluated
from ...report import Report
from ...scene.clips.actions import ActionIndex
from ...scene.objects.targets import Part, Target
from ...scene.timeline import current_frame
from ...steps import Steps
from .dependents import DependentsStay
from .fidelity import PlaysAsRecorded
from .muting import Muted, mute
from .original import Original
from .outside import Outside
from .subjects import survey

TOOL = "bake_playback"
_RECORDING, _FITTING, _JUDGING = 0.4, 0.4, 0.05
"""Rough shares of the job. The rest is for closer fits."""


def bake(job: Job, frames: tuple[float, float], chosen: Collection[Target]) -> Steps[Report]:
    """Bake the job's targets. Those that are not `chosen` have come with an IK chain."""
    with job:
        if original := (yield from record(job, job.targets, frames, job.precision, force=bool(job.force))):
            yield from Baking(job, original, again=False).run()
        for target in job.going_ahead(each for each in job.targets if each not in chosen):
            reporting.note(job.results[target], "It is baked too, as it is in an IK chain with a chosen bone.")
    return job.report


def record(
    job: Job,
    targets: list[Target],
    frames: tuple[float, float],
    precision: Precision,
    *,
    force: bool,
    keyed: Mapping[Target, Collection[Part]] | None = None,
) -> Steps[Original | None]:
    """Record the targets that have something to bake. The `keyed` parts get keys even where nothing affects them."""
    subjects = []
    for target, found in survey(ActionIndex(), targets).items():
        if isinstance(found, Obstacle | NothingToDo):
            job.record(target, found)
        else:
            subjects.append(replace(found, animated=found.animated.union(keyed[target])) if keyed else found)
    if not subjects:
        return None
    original = Original(subjects, frames, precision, force=force)
    yield from job.part(original.record(), _RECORDING * len(subjects) / len(job.targets))
    for target, obstacle in original.obstacles.items():
        job.record(target, obstacle)
    return original


class Baking:
    """Keys in place of the sources of what has been recorded. When baking `again`, side effects have been told."""

    def __init__(self, job: Job, original: Original, *, again: bool) -> None:
        self._job, self._original, self._again = job, original, again
        self._muted: dict[Target, Muted] = {}
        self._share = len(original.targets) / len(job.targets)
        self._fidelity = PlaysAsRecorded(job, original, self._key)
        self._fidelity.share = _JUDGING * self._share

    def run(self) -> Steps[None]:
        """What is muted depends on which targets go ahead, so if any fails, the trial starts over without it."""
        job, original = self._job, self._original
        checks: list[Check[Any]] = [self._fidelity]
        if not self._again:
            checks += [DependentsStay(job, original), Outside(original)]
        self._show((yield from job.trial(original.targets, self._write, checks)))

    def _write(self, targets: list[Target]) -> Steps[None]:
        job, original = self._job, self._original
        if broken := self._broken_chains(targets):
            for target, obstacle in broken.items():
                job.record(target, obstacle)
            return
        self._muted = mute(job, [original.subjects[each] for each in targets], original.frames, again=self._again)
        for target, name in self._keyed_properties(targets):
            job.writer.set(target.owner, name, target.values(name))  # for a roll-back, as the new keys will set it
        self._fidelity.begin(targets)
        yield from self._key(targets)

    def _broken_chains(self, targets: list[Target]) -> dict[Target, Obstacle]:
        going, broken = set(targets), {}
        for target in targets:
            if left := sorted(mate.owner.name for mate in self._original.subjects[target].chain - going):
                reason = Message(
                    "It is in an IK chain with '{}', which is not baked. A chain is baked whole or not at all.", left[0]
                )
                broken[target] = Obstacle(reason, code="OTHER_SKIPPED")
        return broken

    def _key(self, targets: list[Target]) -> Steps[None]:
        self._job.reopen(targets)
        yield from self._job.apply(targets, self._request, _FITTING * self._share, on_trial=True)
        self._share /= 10

    def _request(self, target: Target) -> OverFrames:
        original, muted = self._original, self._muted[target]
        precision = original.precision
        settings = {
            "muted": [astuple(source) for source in muted.sources],
            "reads": [source.reads(self._job.index, target) for source in muted.sources],
            "followed": original.followed[target],
            "own_keys": original.own_keys[target],
            "precision": (precision.angle, precision.distance, precision.linear),
            "force": original.force,
        }
        request = original.request(target)
        return replace(request, notes=[*muted.notes, *request.notes], recipe=Recipe(TOOL, settings))

    def _keyed_properties(self, targets: list[Target]) -> list[tuple[Target, str]]:
        return [(target, target.property_of(part)) for target in targets for part in self._original.parts[target]]

    def _show(self, targets: list[Target]) -> None:
        """Pose the targets as their new keys do at the playhead. Playback has put back the values from before."""
        played: dict[tuple[Target, str], Floats] = {}

        def look(graph: Depsgraph, _: slice) -> None:
            for target, name in self._keyed_properties(targets):
                played[target, name] = evaluated(target, graph).values(name)

        Playback(()).play(targets, np.array([current_frame()] if targets else []), look)
        for (target, name), values in played.items():
            self._job.writer.set(target.owner, name, values)
            self._job.writer.may_move[target, name] = np.inf
