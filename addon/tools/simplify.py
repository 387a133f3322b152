"""Simplify: fewer keys, within an angle of the motion."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np
from bpy.types import Action

from ..curves import activity
from ..curves.channels import Channels
from ..curves.keys import Curve
from ..errors import NothingToDo, Obstacle
from ..jobs.animation import Animation, Rotation
from ..jobs.job import Job
from ..jobs.requests import InClips, Rewrite
from ..rekey.refit import Manner, Refit, Refitted
from ..report import Report
from ..scene.drivers import driven_channels
from ..scene.targets import Target, label
from ..steps import Steps


def simplify(job: Job, actions: set[Action] | None) -> Steps[Report]:
    """Refit each rotation, and keep the result where it has fewer keys."""
    shared: dict[Hashable, Refit] = {}

    def rewrite(target: Target, rotation: Rotation) -> Rewrite:
        name, old = rotation.properties[0], rotation.channels
        _require_free(job.animation, target, name)
        piece = shared.setdefault(rotation.identity(target), _refit(job, target, rotation))
        assemble = partial(_outcome, old, piece, set(job.index.fcurves(rotation.clip, target.path(name))))
        return Rewrite(rotation.clip, name, old, [piece], assemble, muted=rotation.muted or None, optional=True)

    def describe(target: Target) -> InClips:
        rotations = [each for each in job.animation.rotations(target) if actions is None or each.clip.action in actions]
        dense = [each for each in rotations if each.channels.plain and len(each.channels.keyed_times) > 2]
        return InClips([rewrite(target, rotation) for rotation in dense], if_unchanged="It has no keys to spare.")

    return job.run(describe)


def _require_free(animation: Animation, target: Target, name: str) -> None:
    """New keys keep the rotation, but not the number in each channel, which is what drivers deal in."""
    target.require_editable()
    if driven_channels(target, name):
        raise Obstacle("A driver sets part of its rotation, so the keys alone do not tell its motion. Bake the driver.")
    if reading := animation.raw_reader(target, name):
        raise Obstacle(f"Its {label(name)} is read by {reading}. Use a Transform Channel variable there.")


def _refit(job: Job, target: Target, rotation: Rotation) -> Refit:
    channels = rotation.channels.without_modifiers() if _only_noise(rotation.channels) else rotation.channels
    start, manner = channels.values(channels.keyed_times[:1])[0], Manner(channels.form, job.precision.angle, "FEWEST")
    return Refit(channels, manner, start, job.animation.bounds(target.object, rotation.clip))


def _only_noise(channels: Channels) -> bool:
    """Whether the modifiers at most add to the keys, and so can stay on top of new ones."""
    return all(activity.is_added_noise(modifier) for curve in channels.keyed for modifier in curve.live_modifiers)


def _outcome(old: Channels, job: Refit, existing: set[int], pieces: list[Refitted]) -> Refitted:
    """The curves to write, and their error with any noise on top."""
    (fitted,) = pieces
    curves: list[Curve | None] = []
    for channel, (was, curve) in enumerate(zip(old.curves, fitted.keyed, strict=True)):
        if was is not None:
            curves.append(replace(curve, modifiers=was.modifiers) if _only_noise(old) else curve)
        elif not activity.moves(curve) and np.isclose(curve.values[0], old.rest[channel], atol=1e-6):
            curves.append(None)
        elif channel in existing:
            raise Obstacle("One of its curves is muted. Unmute or delete that one.")
        else:
            curves.append(curve)
    error = fitted.error
    if _only_noise(old) and any(curve.live_modifiers for curve in old.keyed):
        times = old.sample_times(old.keyed_times[0], old.keyed_times[-1])
        played, new = old.values(times), replace(old, curves=tuple(fitted.curves))
        noisy = played - job.source.values(times) + new.values(times)
        error = max(error, float(old.form.distance(old.form.poses(noisy), old.form.poses(played)).max()))
    if error > job.manner.tolerance:
        raise Obstacle("Fewer keys would not follow its modifiers or its extrapolation closely enough.")
    if len(fitted.keyed[0]) >= len(old.keyed_times):
        raise NothingToDo
    return Refitted(curves, error)
