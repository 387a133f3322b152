"""Rebase some objects in one trial. None of them depends on another, so whatever moves has one cause."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import floor, log2

import numpy as np
from bpy.types import ID, Object

from ... import limits
from ...errors import NothingToDo, Obstacle
from ...jobs import reporting, views
from ...jobs.changes import Figures, despite
from ...jobs.job import Job
from ...jobs.precision import Precision
from ...jobs.requests import InClips
from ...messages import Message
from ...scene.clips.actions import constraints_of
from ...scene.clips.unkeyed import Shown, keyed_properties
from ...scene.objects.dependents import Dependents, Users
from ...scene.objects.object_data import StandIns, require_transformable
from ...scene.objects.spaces import States, states_now, update
from ...scene.objects.targets import Target, with_bones
from ...steps import Steps
from ..rebase.check import NothingMoves
from ..rebase.clips import Clips
from ..rebase.keys import Keys
from ..rebase.operation import Rebase, Setting
from .captured import rebase_captures
from .drivers import driver_settings
from .settings import Length, lengths, settings
from .shading import shifted_patterns
from .unseen import unseen_uses

Plan = Callable[[Target, Clips, States], Rebase]
"""Says what becomes of an object, from its clips and its present state. It may raise `Obstacle` or `NothingToDo`."""

_MARGIN = 1.1
"""For the rounding in constraints and skinning, on top of keys that use up their tolerance."""
_PLAYING, _FITTING = 0.3, 0.35
"""Rough shares: of each of the two playings, and of the keys."""


@dataclass(frozen=True)
class Task:
    """What all batches of a job have in common."""

    job: Job
    plan: Plan
    only_now: bool = False
    """The objects are to look the same at the present frame alone."""
    per_size: float | None = None
    """Makes an armature's tolerance go by the size of the character."""
    sources: Callable[[Target], list[Target]] = lambda _: []
    """Those from whose place in the world a target's plan is worked out."""
    users: Users = field(default_factory=Users)
    stand_ins: StandIns = field(default_factory=StandIns)


@dataclass(frozen=True)
class _Planned:
    rebase: Rebase
    state: States
    warnings: Figures


@dataclass(frozen=True)
class _Changes:
    """All that is to be written for one object."""

    requests: Mapping[Target, InClips]
    settings: list[Setting]


class Batch:
    """Objects with the share of the tolerance that each may use."""

    def __init__(self, task: Task, shares: Mapping[Object, float]) -> None:
        self._task, self._job, self._shares = task, task.job, shares
        self._planned: dict[Target, _Planned] = {}

    def run(self) -> Steps[None]:
        """Do the objects that can be done."""
        self._plan()
        if not (targets := list(self._planned)):
            return
        self._check = check = NothingMoves(self._job, targets, self._views(), users=self._task.users)
        check.share = _PLAYING * len(self._shares) / len(self._job.targets)
        check.expected = yield from self._job.part(check.play(), check.share)
        yield from self._job.trial(targets, self._write, [check])

    def _plan(self) -> None:
        job, targets = self._job, list(map(Target, self._shares))
        for target, state in zip(targets, map(States, states_now(targets).numbers), strict=True):
            try:
                target.require_editable()
                rebase = self._task.plan(target, Clips(job.animation, target.object), state)
                require_transformable(target.object, rebase.data)
                self._planned[target] = _Planned(rebase, state, self._warnings(rebase))
            except (Obstacle, NothingToDo) as verdict:
                job.record(target, verdict)

    def _warnings(self, rebase: Rebase) -> Figures:
        """What the report is to say of all that no comparison can vouch for. Most of that needs `force`."""
        job, objections = self._job, list(unseen_uses(rebase, self._task.users))
        try:
            job.faults.require_none(self._task.sources(rebase.target))
        except Obstacle as fault:
            objections.append(fault)
        notes = tuple(shifted_patterns(rebase))
        shifted = Figures(notes=notes, has_side_effects=bool(notes))
        return sum((despite(each, force=bool(job.force)) for each in objections), shifted)

    def _views(self) -> list[views.View]:
        if self._task.only_now:
            return [views.present()]
        objects = [target.object for target in self._planned]
        dependents = {each for obj in objects for each in self._task.users.dependents(obj).objects}
        idle = {obj: Clips(self._job.animation, obj).idle for obj in objects}
        return views.shot(objects, dependents) + views.idle_clips(idle)

    def _write(self, targets: list[Target]) -> Steps[None]:
        job, changes = self._job, dict[Target, _Changes]()
        for target in targets:
            try:
                changes[target] = self._changes(self._planned[target])
            except Obstacle as obstacle:
                job.record(target, obstacle)
        if len(changes) < len(targets):
            return  # the trial goes on without those
        job.writer.on_undo(Shown(keyed_properties(target.object for target in targets)).put_back)
        for planned in map(self._planned.__getitem__, targets):
            rebase_captures(planned.rebase, planned.state.world, job.writer)
        requests = {target: request for each in changes.values() for target, request in each.requests.items()}
        yield from job.apply(requests, requests.__getitem__, _FITTING * len(targets) / len(job.targets))
        # Unkeyed changes have been brought along, so they stay.
        job.writer.may_move = dict.fromkeys(job.writer.may_move, 0.0)
        for target in job.going_ahead(targets):
            self._write_data(self._planned[target], changes[target].settings)
        self._check.rebased = {target.object: self._planned[target].rebase.data for target in targets}
        update(with_bones({obj for target in targets for obj in self._check.families[target.object].objects}))

    def _write_data(self, planned: _Planned, changed: list[Setting]) -> None:
        target, writer = planned.rebase.target, self._job.writer
        if target.object.data:
            self._task.stand_ins.give(target.object, planned.rebase.data, writer)
        for owner, name, value in changed:
            writer.set(owner, name, value)
        result = self._job.results[target]
        reporting.measured(result, planned.warnings)
        if count := sum(name == "expression" for _, name, _ in changed):
            reporting.note(result, Message("Driver expressions that now allow for the new scale: {:,}.", count))

    def _changes(self, planned: _Planned) -> _Changes:
        rebase, state, obj = planned.rebase, planned.state, planned.rebase.target.object
        family = self._check.families[obj]
        precision, self._check.allowed[obj] = self._tolerances(rebase)
        scaling = lengths(rebase, family.objects)
        paths = [owner.path_from_id(name) for owner, name in scaling if owner.id_data == obj]
        bone_reach = float(np.linalg.norm(state.world[:, :3], axis=0).max()) / rebase.factor
        keys = Keys(rebase, Clips(self._job.animation, obj), precision, float(state.reach), bone_reach)
        requests = keys.requests(paths)
        requests[rebase.target] = replace(requests[rebase.target], outdates=keys.clips.all)
        scaled_paths = {*paths, *(each.path("location") for each in requests if each.bone)}
        return _Changes(requests, _settings(rebase, family, scaling, scaled_paths))

    def _tolerances(self, rebase: Rebase) -> tuple[Precision, float]:
        """The precision of the keys, and how far a vertex may then move."""
        obj, asked, check = rebase.target.object, self._job.precision, self._check
        radius, allowed = check.radius(obj), asked.distance * self._shares[obj]
        if obj.pose and self._task.per_size:
            allowed *= self._task.per_size * check.size(obj) / _MARGIN
        # An IK solver stops when it is near enough, and so answers rounding with far more than rounding.
        jitter = asked.distance * min(check.size(obj), 1) if _has_solver(check.families[obj]) else 0
        precision = _precision(asked, min(allowed, asked.distance), radius, is_shared=rebase.anchor is None)
        if rebase.turns and not obj.pose:
            allowed = max(allowed, 2 * precision.angle * radius)  # no keys turn a vast object more finely
        return precision, max(_MARGIN * allowed, jitter)


def _has_solver(family: Dependents) -> bool:
    return any(
        constraint.type in ("IK", "SPLINE_IK") for obj in family.objects for _, constraint in constraints_of(obj)
    )


def _precision(asked: Precision, distance: float, radius: float, *, is_shared: bool) -> Precision:
    """Tolerances that keep a point at this radius within a distance. `is_shared` if several parts use it."""
    distance /= 2 if is_shared else 1
    # Powers of two keep the different tolerances few, and so the calls to the fitter.
    angle = 2.0 ** floor(log2(max(distance, 1e-12) / max(radius, 1e-6)))
    return replace(asked, angle=max(min(asked.angle, angle), limits.MIN_TOLERANCE), distance=distance)


def _settings(rebase: Rebase, family: Dependents, scaling: list[Length], scaled_paths: set[str]) -> list[Setting]:
    """All that changes beside keys and data, in the object and its dependents."""
    wanted = [
        *rebase.settings,
        *settings(rebase, family.objects),
        *((owner, name, np.array(getattr(owner, name)) * rebase.factor) for owner, name in scaling),
    ]
    changed = [each for each in wanted if not np.allclose(getattr(*each[:2]), each[2], rtol=1e-7, atol=1e-12)]
    changed += driver_settings(rebase, family.blocks, scaled_paths)
    for owner, _, _ in changed:
        _require_editable(owner.id_data)
    return changed


def _require_editable(block: ID) -> None:
    if block.library or (block.override_library and block.override_library.is_system_override):
        raise Obstacle(
            Message("'{}' would have to change with it, but is linked. Make it local or editable first.", block.name),
            code="LINKED",
        )
