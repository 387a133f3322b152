"""Apply a move now."""

import numpy as np

from ...curves.arrays import Floats, lengths
from ...curves.motion import STRIDE
from ...errors import Obstacle
from ...scene.hierarchy import is_constrained
from ...scene.spaces import orientation, states_now
from ...scene.targets import Part
from ...scene.transaction import Transaction
from ...scene.writer import Writer
from .. import posing
from ..outcome import skipping
from ..proof import require_unconstrained
from .job import CONNECTED, Job


def pose(job: Job, writer: Writer) -> None:
    """Set the channels, and key them if auto-keying is on."""
    terms = job.local_terms()
    changes, keyed = {}, {}
    for number, target, result in job.going_ahead():
        with skipping(result):
            changes[number] = posing.changes_for(target, result, wanted_values(job, number, terms[number]))
            keyed[number] = posing.parts_to_auto_key(job.index, target, list(changes[number]))
            posing.plan_keys(job.index, target, result, keyed[number])

    if constrained := [number for number, target, _ in job.going_ahead() if is_constrained(job.index, target)]:
        with Transaction() as trial:
            for number, target, _ in job.going_ahead():
                posing.set_channels(target, changes[number], trial)
            after = states_now([job.targets[number] for number in constrained])
            trial.roll_back()
        for row, number in enumerate(constrained):
            with skipping(job.results[number]):
                for states in (job.states[number], after[row]):
                    require_unconstrained(job.targets[number], states, job.unconstrained_parts(number), job.precision)

    for number, target, result in job.going_ahead():
        posing.set_channels(target, changes[number], writer)
        posing.insert_keys(target, keyed[number], writer)
        if not changes[number]:
            result.status, result.reason = "UNCHANGED", "It is locked." if result.notes else "It does not move."
    writer.on_success(lambda: states_now(job.targets[:1]))  # so that a script reads fresh matrices


def wanted_values(job: Job, number: int, terms: Floats) -> dict[Part, Floats]:
    """A target's channel values once the move is complete."""
    target, angle = job.targets[number], job.move.angle(number)
    # Past a half turn, angles are followed along the way, so that they count the turns.
    steps = int(np.ceil(abs(angle) / STRIDE)) + 1 if abs(angle) > np.pi + 1e-6 and target.form("rotation").angles else 2
    progress = np.linspace(0, 1, steps)
    path = np.einsum("nk,kij->nij", job.move.weights(np.full(steps, number), progress), terms)
    wanted: dict[Part, Floats] = {}
    if "location" in job.parts[number]:
        if not target.is_connected:
            wanted["location"] = path[-1, :, 3]
        elif lengths(job.states.placement[number, :, :3] @ path[-1, :, 3]) > job.precision.distance:
            raise Obstacle(CONNECTED)
    factors = job.stretch(number, path[-1, :, :3])
    if not np.allclose(factors, 1, rtol=0, atol=1e-5):
        wanted["scale"] = job.states.scale[number] * factors
    if job.move.turns:
        form, near = target.form("rotation"), target.values(target.rotation_property)
        poses = orientation(path)
        if steps > 2:
            followed = form.unwrap(poses, progress, np.zeros(steps, int), 1e-5)
            scale, offset = form.respelling(followed[0], near)
            near = followed[-1] * scale + offset
        wanted["rotation"] = form.nearest(poses[-1], near)
    return wanted
