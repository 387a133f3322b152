"""Apply a move now."""

import numpy as np

from ...curves.arrays import Floats
from ...curves.motion import STRIDE
from ...jobs import posing
from ...jobs.reporting import skipping
from ...jobs.spot_check import require_unconstrained
from ...scene.hierarchy import is_constrained
from ...scene.spaces import orientation, states_now
from ...scene.targets import Part
from ...scene.transaction import Transaction
from ...scene.writer import Writer
from .job import Job

_Changes = dict[Part, Floats]


def pose(job: Job, writer: Writer) -> None:
    """Set the channels, and key them if auto-keying is on."""
    terms = job.local_terms()
    changes, keyed = {}, {}
    for number, target, result in job.going_ahead():
        with skipping(result):
            changes[number] = posing.changes_for(target, result, _wanted_values(job, number, terms[number]))
            keyed[number] = posing.plan_auto_keys(job.index, target, result, list(changes[number]))
    _skip_overruled(job, changes)
    for number, target, result in job.going_ahead():
        posing.set_channels(target, changes[number], writer)
        posing.insert_keys(target, keyed[number], writer)
        if not changes[number]:
            result.status, result.reason = "UNCHANGED", "It is locked." if result.notes else "It does not move."


def _skip_overruled(job: Job, changes: dict[int, _Changes]) -> None:
    """Try the pose out, if constraints have a say in it."""
    constrained = [number for number, target, _ in job.going_ahead() if is_constrained(job.index, target)]
    if not constrained:
        return
    with Transaction() as trial:
        for number, target, _ in job.going_ahead():
            posing.set_channels(target, changes[number], trial)
        after = states_now([job.targets[number] for number in constrained])
        trial.roll_back()
    for row, number in enumerate(constrained):
        with skipping(job.results[number]):
            for states in (job.states[number], after[row]):
                require_unconstrained(job.targets[number], states, job.unconstrained_parts, job.precision)


def _wanted_values(job: Job, number: int, terms: Floats) -> _Changes:
    """A target's channel values once the move is complete."""
    end = _on_the_way(job, number, terms, np.ones(1))[0]
    wanted: _Changes = {}
    if job.targets[number].is_connected:
        job.require_head_still(number, end[:, 3])
    elif not job.about_origins:
        wanted["location"] = end[:, 3]
    factors, shear = job.stretch(number, end[:, :3])
    job.require_unsheared(shear)
    if not job.move.turns or np.abs(factors - 1).max() > 1e-4:
        wanted["scale"] = job.states.scale[number] * factors
    if job.move.turns:
        form = job.targets[number].form("rotation")
        wanted["rotation"] = form.nearest(orientation(end), _values_to_stay_near(job, number, terms))
    return wanted


def _values_to_stay_near(job: Job, number: int, terms: Floats) -> Floats:
    """The present ones; but from a half turn on, angles are followed along the way, so that they count the turns."""
    target, angle = job.targets[number], abs(job.move.angle(number))
    form, present = target.form("rotation"), target.values(target.rotation_property)
    if not form.angles or angle < np.pi - 1e-5:
        return present
    progress = np.linspace(0, 1, int(angle / STRIDE) + 2)
    poses = orientation(_on_the_way(job, number, terms, progress))
    followed = form.unwrap(poses, progress, np.zeros(len(progress), int), 1e-5)
    scale, offset = form.respelling(followed[0], present)
    return np.asarray(followed[-1] * scale + offset)


def _on_the_way(job: Job, number: int, terms: Floats, progress: Floats) -> Floats:
    return np.asarray(np.einsum("nk,kij->nij", job.move.weights(np.full(len(progress), number), progress), terms))
