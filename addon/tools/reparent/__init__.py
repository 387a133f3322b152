"""Reparent: change or clear the parent, and keep the motion in the world."""

from functools import partial

from ...errors import NothingToDo, RotationToolsError
from ...jobs.changes import verdict_of
from ...jobs.job import Job
from ...jobs.requests import InClips
from ...messages import Message
from ...report import Report
from ...scene.clips.unkeyed import Shown, keyed_properties
from ...scene.objects.dependencies import dependencies
from ...scene.objects.spaces import update
from ...scene.objects.targets import Target, with_bones
from ...steps import Steps
from ..rebase.operation import is_identity
from .check import StaysInTheWorld
from .keys import in_all_clips, over_frames
from .parenting import Parenting, inverse_of, spaces_of
from .transfer import Transfer
from .unplayed import Unplayed

_FITTING = 0.5
"""A rough share of the job."""


def reparent(job: Job, parent: Target | None, frames: tuple[float, float]) -> Steps[Report]:
    """Give all targets this parent, or none."""
    _require_independent(parent, job.targets)
    return _reparent(job, parent, frames)


def _require_independent(parent: Target | None, children: list[Target]) -> None:
    needed = {each.object for each in (parent, *dependencies([parent]))} if parent else set()
    if parent and (child := next((each for each in children if each.object in needed), None)):
        if child.object == parent.object:
            raise RotationToolsError(Message("'{}' cannot be its own parent. Leave it out.", child.object.name))
        raise RotationToolsError(
            Message(
                "'{}' depends on '{}', so it cannot be its parent. Clear that parent, constraint or driver first.",
                parent.result().target,
                child.object.name,
            )
        )


def _reparent(job: Job, parent: Target | None, frames: tuple[float, float]) -> Steps[Report]:
    old = {target: Parenting.of(target.object) for target in job.targets}
    new = {target: old[target].changed_to(parent) for target in job.targets}
    with job, spaces_of([*old.values(), *new.values()]) as spaces:
        transfers = {}
        for target in job.targets:
            transfer = Transfer(job, target, spaces, old[target], inverse_of(target.object), new[target], frames)
            if isinstance(verdict := verdict_of(_planned, transfer), Transfer):
                transfers[target] = transfer
            else:
                job.record(target, verdict)
            yield 0.0
        if transfers:
            check = StaysInTheWorld(job, list(transfers.values()))
            unplayed = {target: Unplayed(transfer) for target, transfer in transfers.items()}
            for target in (yield from job.trial(transfers, partial(_write, job, transfers, check), [check])):
                unplayed[target].bring_along()
    return job.report


def _planned(transfer: Transfer) -> Transfer:
    transfer.target.require_editable()
    if transfer.old == transfer.new and is_identity(transfer.old_inverse):
        has_parent = transfer.new.parent is not None
        raise NothingToDo("It has that parent already, with no inverse." if has_parent else "It has no parent.")
    if transfer.old != transfer.new:
        transfer.job.faults.require_none(transfer.spaces.empties[each] for each in (transfer.old, transfer.new))
    transfer.require_solid()
    return transfer


def _write(job: Job, transfers: dict[Target, Transfer], check: StaysInTheWorld, targets: list[Target]) -> Steps[None]:
    def describe(target: Target) -> InClips:
        return in_all_clips(transfers[target]) or over_frames(transfers[target])

    job.writer.on_undo(Shown(keyed_properties(target.object for target in targets)).put_back)
    yield from job.apply(targets, describe, _FITTING)
    # Unkeyed changes have been brought along, so they stay.
    job.writer.may_move = dict.fromkeys(job.writer.may_move, 0.0)
    for target in job.going_ahead(targets):
        transfers[target].new.give_to(target.object, job.writer)
        job.results[target].location_error *= min(transfers[target].reach, 1)  # as it shows in the world
    update(with_bones({obj for target in targets for obj in check.families[target.object].objects}))
