"""Rebase some objects at once: write all, judge by playback, and start again without those that failed."""

from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from math import floor, log2
from typing import Any

import numpy as np
from bpy.types import Action, Object
from mathutils import Matrix

from ... import limits
from ...errors import Obstacle
from ...jobs import reporting
from ...jobs.animation import Animation
from ...jobs.changes import verdict_of
from ...jobs.job import Job
from ...jobs.precision import Precision
from ...jobs.requests import InClips
from ...messages import Message
from ...report import Result
from ...scene.clips.unkeyed import Shown, keyed_properties
from ...scene.objects.dependencies import dependencies
from ...scene.objects.dependents import Dependents
from ...scene.objects.hierarchy import may_be_simulated
from ...scene.objects.object_data import StandIns, require_transformable
from ...scene.objects.spaces import States, states_now, update
from ...scene.objects.targets import Target, with_bones
from ...scene.writing.transaction import Transaction
from ...steps import Steps, scaled
from .captured import rebase_captures
from .clips import Clips
from .drivers import driver_settings
from .judge import Judge
from .keys import Keys
from .rebase import Rebase, Setting
from .settings import lengths, settings

Plan = Callable[[Target, Clips, States], Rebase]
"""Says what becomes of an object, from its clips and its present state. It may raise `Obstacle` or `NothingToDo`."""

_MARGIN = 1.1
"""For the rounding in constraints and skinning, on top of keys that use up their tolerance."""


@dataclass(frozen=True)
class _Work:
    """All that is to be written for one object."""

    rebase: Rebase
    state: States
    requests: Mapping[Target, InClips]
    settings: list[Setting]
    allowed: float
    """How far a vertex may move."""


@dataclass(frozen=True)
class Round:
    """Objects of a job of which none depends on another."""

    job: Job
    include: Collection[Action]
    families: Mapping[Object, Dependents]
    shares: Mapping[Object, float]
    """How much of the tolerance each may use."""
    per_size: float | None
    """Makes an armature's tolerance go by the size of the character."""

    def run(self, plan: Plan, stand_ins: StandIns, attempts: ExitStack, *, only_now: bool) -> Steps[None]:
        """Do the objects that can be done. What is written stays open in `attempts`, to be taken back on a failure."""
        targets, animation = list(map(Target, self.families)), Animation(self.job.targets, self.include)
        clips = {target.object: Clips(animation, target.object) for target in targets}
        states = dict(zip(targets, map(States, states_now(targets).numbers), strict=True))
        rebases = self._passing(
            {each: verdict_of(_planned, plan, each, clips[each.object], states[each]) for each in targets}
        )
        if not rebases:
            return
        objects = [target.object for target in rebases]
        judge = Judge(
            {obj: self.families[obj] for obj in objects}, {obj: clips[obj] for obj in objects}, only_now=only_now
        )
        yield from scaled(judge.look_first(), 0, 0.3)
        works = self._passing(
            {
                each: verdict_of(self._work, rebase, clips[each.object], states[each], judge)
                for each, rebase in rebases.items()
            }
        )
        while works:
            failed = yield from scaled(self._attempt(works, judge, stand_ins, attempts), 0.3, 0.7)
            if not failed:
                return
            self._passing(failed)
            # The F-Curves that the requests were read from may have been replaced meanwhile.
            animation = Animation(self.job.targets, self.include)
            works = {
                each: self._work(work.rebase, Clips(animation, each.object), work.state, judge)
                for each, work in works.items()
                if each not in failed
            }

    def _passing(self, verdicts: Mapping[Target, Any]) -> dict[Target, Any]:
        """Report the targets that are turned down, and return the rest."""
        for target, verdict in verdicts.items():
            if isinstance(verdict, Exception):
                reporting.record(self.job.results[target], target, verdict)  # type: ignore[arg-type]
        return {target: verdict for target, verdict in verdicts.items() if not isinstance(verdict, Exception)}

    def _work(self, rebase: Rebase, clips: Clips, state: States, judge: Judge) -> _Work:
        obj, asked = rebase.target.object, self.job.precision
        family, allowed = self.families[obj], asked.distance * self.shares[obj]
        if obj.pose and self.per_size:
            allowed *= self.per_size * judge.size(obj) / _MARGIN
        radius = judge.radius(obj)
        precision = _precision(asked, min(allowed, asked.distance), radius, is_shared=rebase.anchor is None)
        if rebase.turns and not obj.pose:
            allowed = max(allowed, 2 * precision.angle * radius)  # no keys turn a vast object more finely
        scaling = lengths(rebase, family.objects)
        paths = [owner.path_from_id(name) for owner, name in scaling if owner.id_data == obj]
        bone_reach = float(np.linalg.norm(state.world[:, :3], axis=0).max()) / rebase.factor
        requests = Keys(rebase, clips, precision, float(state.reach), bone_reach).requests(paths)
        driven = {*paths, *(each.path("location") for each in requests if each.bone)}
        wanted = [
            *rebase.settings,
            *settings(rebase, family.objects),
            *((owner, name, np.array(getattr(owner, name)) * rebase.factor) for owner, name in scaling),
        ]
        changes = [each for each in wanted if not np.allclose(getattr(*each[:2]), each[2], rtol=1e-7, atol=1e-12)]
        changes += driver_settings(rebase, family.blocks, driven)
        for owner, _, _ in changes:
            _require_editable(owner.id_data)
        return _Work(rebase, state, requests, changes, _MARGIN * allowed)

    def _attempt(
        self, works: Mapping[Target, _Work], judge: Judge, stand_ins: StandIns, attempts: ExitStack
    ) -> Steps[dict[Target, Obstacle]]:
        """Write and judge. If any object fails, all is taken back, and the reasons are returned."""
        requests = {target: request for work in works.values() for target, request in work.requests.items()}
        objects = [target.object for target in works]
        watched = with_bones(obj for each in objects for obj in self.families[each].objects)
        shown = Shown(keyed_properties(objects))
        attempt = Job(self.job.report.tool, list(requests), self.job.precision, dry_run=self.job.report.dry_run)
        writer = attempts.enter_context(attempt).writer
        for work in works.values():
            rebase_captures(work.rebase, work.state.world, writer)
        yield from scaled(attempt.apply(requests, requests.__getitem__), 0, 0.5)
        failed = {
            Target(each.object): _reason(result)
            for each, result in attempt.results.items()
            if result.status == "SKIPPED"
        }
        errors = {}
        if not failed:
            # Unkeyed changes have been brought along, so they stay.
            writer.slack = dict.fromkeys(writer.slack, 0.0)
            for work in works.values():
                _write(work, stand_ins, writer)
            update(watched)
            after = yield from scaled(
                judge.play({each.object: work.rebase.data for each, work in works.items()}), 0.5, 0.5
            )
            errors = {each: verdict_of(judge.error, each.object, after, work.allowed) for each, work in works.items()}
            failed = {each: error for each, error in errors.items() if isinstance(error, Obstacle)}
        if failed:
            writer.roll_back()
            writer.refresh()
            shown.put_back()
            update(watched)
            return failed
        for target, work in works.items():
            _sum_up(self.job.results[target], [attempt.results[each] for each in work.requests], work, errors[target])
        return {}


def _simulated(body: Target) -> tuple[Target, ...]:
    """The bodies that a simulation moves, at any frame, among those that this one may meet."""
    return tuple(filter(may_be_simulated, dict.fromkeys([body, *dependencies([body])])))


def _planned(plan: Plan, target: Target, clips: Clips, state: States) -> Rebase:
    target.require_editable()
    rebase = plan(target, clips, state)
    require_transformable(target.object, rebase.data)
    if target.object.rigid_body and (simulated := _simulated(target)):
        raise Obstacle(
            "It is a rigid body, whose mass and shape go by its origin. Bake the simulation with Bake Playback first.",
            code="SIMULATED",
            bake=simulated,
        )
    return rebase


def _precision(asked: Precision, distance: float, radius: float, *, is_shared: bool) -> Precision:
    """Tolerances that keep a point at this radius within a distance. `is_shared` if several parts use it."""
    distance /= 2 if is_shared else 1
    # Powers of two keep the different tolerances few, and so the calls to the fitter.
    angle = 2.0 ** floor(log2(max(distance, 1e-12) / max(radius, 1e-6)))
    return replace(asked, angle=max(min(asked.angle, angle), limits.MIN_TOLERANCE), distance=distance)


def _require_editable(block: Any) -> None:
    if block.library or (block.override_library and block.override_library.is_system_override):
        raise Obstacle(
            Message("'{}' would have to change with it, but is linked. Make it local or editable first.", block.name),
            code="LINKED",
        )


def _write(work: _Work, stand_ins: StandIns, transaction: Transaction) -> None:
    obj = work.rebase.target.object
    if obj.data:
        stand_ins.give(obj, work.rebase.data, transaction)
    for owner, name, value in work.settings:
        if np.ndim(value) == 2:
            transaction.on_undo(partial(setattr, owner, name, getattr(owner, name).copy()))
            setattr(owner, name, Matrix(value.tolist()))
        else:
            transaction.set(owner, name, value)


def _reason(result: Result) -> Obstacle:
    return Obstacle(
        Message("Bone '{}': {}", result.bone, result.reason) if result.bone else result.reason, code=result.code
    )


def _sum_up(result: Result, parts: list[Result], work: _Work, error: Any) -> None:
    """An object's result, from those of itself and its bones."""
    result.keys_before, result.keys_after = (
        sum(each.keys_before for each in parts),
        sum(each.keys_after for each in parts),
    )
    result.error = max(each.error for each in parts)
    result.location_error = float(max(error, *(each.location_error for each in parts)))
    for name in ("notes", "clips", "left_clips"):
        setattr(result, name, list(dict.fromkeys(entry for each in parts for entry in getattr(each, name))))
    if count := sum(name == "expression" for _, name, _ in work.settings):
        result.notes.append(Message("Driver expressions that now allow for the new scale: {:,}.", count))
