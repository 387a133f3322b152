"""Simplify: fewer keys, within an angle of the motion."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from bpy.types import Action

from ..curves import activity
from ..curves.channels import Channels
from ..curves.keys import Curve
from ..errors import Obstacle
from ..jobs.animation import Animation, Rotation
from ..jobs.edits import Edit, note_copies, write_edits
from ..jobs.nla_blending import blending_of, differences
from ..jobs.reporting import note, skipping
from ..jobs.validate import Progress
from ..rekey.refit import Refit, refit
from ..report import Report, Result
from ..scene.drivers import driven_channels
from ..scene.targets import Target, label
from ..scene.writer import Writer


def simplify(
    targets: list[Target], tolerance: float, actions: set[Action] | None, progress: Progress, *, dry_run: bool
) -> Report:
    """Refit each rotation, and keep the result where it has fewer keys."""
    report, animation = Report("Simplify", [target.result() for target in targets], dry_run=dry_run), Animation(targets)
    jobs: dict[Hashable, Refit] = {}
    work: list[tuple[Target, Result, Rotation, Refit]] = []
    for target, result in zip(targets, report.results, strict=True):
        with skipping(result):
            for rotation in list(animation.rotations(target)):
                chosen = actions is None or rotation.clip.action in actions
                if chosen and rotation.channels.plain and len(rotation.channels.keyed_times) > 2:
                    _require_free(animation, target, rotation.properties[0])
                    job = jobs.setdefault(rotation.identity(target), _job(animation, target, rotation))
                    work.append((target, result, rotation, job))
    refit(list(jobs.values()), tolerance, "FEWEST", progress=progress)

    edits = []
    for target, result, rotation, job in work:
        name, before = rotation.properties[0], len(rotation.channels.keyed_times)
        after = before
        try:
            existing = animation.index.fcurves(rotation.clip, target.path(name)).keys()
            curves, error = _outcome(rotation.channels, job, set(existing), tolerance)
            if len(job.curves[0]) < before:
                edits.append(Edit(target, result, rotation.clip, name, curves, job, muted=rotation.muted or None))
                after, result.error = len(job.curves[0]), max(result.error, error)
        except Obstacle as obstacle:
            note(result, f"'{rotation.clip.name}' is left as it is. {obstacle}")
        result.keys_before += before
        result.keys_after += after
    _check_blending(animation, edits, tolerance)
    edits = [edit for edit in edits if edit.result.status == "DONE"]
    for result in report.done:
        if result.keys_after == result.keys_before:
            result.status, result.reason = "UNCHANGED", "It has no keys to spare."
    note_copies(animation.index, edits)
    if not dry_run:
        with Writer() as writer:
            write_edits(animation.index, edits, writer)
    return report


def _require_free(animation: Animation, target: Target, name: str) -> None:
    """New keys keep the rotation, but not the number in each channel, which is what drivers deal in."""
    target.require_editable()
    if driven_channels(target, name):
        raise Obstacle("A driver sets part of its rotation, so the keys alone do not tell its motion. Bake the driver.")
    if reading := animation.raw_reader(target, name):
        raise Obstacle(f"Its {label(name)} is read by {reading}. Use a Transform Channel variable there.")


def _check_blending(animation: Animation, edits: list[Edit], tolerance: float) -> None:
    results = {edit.target: edit.result for edit in edits if animation.layers(edit.target.object)}
    blended = [target for target in results if blending_of(animation, target, list(animation.rotations(target)))]
    if not blended:
        return
    found = differences(animation, blended, lambda writer: write_edits(animation.index, edits, writer))
    for target, difference in zip(blended, found, strict=True):
        with skipping(results[target]):
            if difference.angle > tolerance:
                raise Obstacle(
                    f"With fewer keys its NLA strips would blend {np.degrees(difference.angle):.3g}° differently at "
                    f"frame {difference.frame:.0f}. Bake the strips into one action first."
                )
            results[target].error = max(results[target].error, difference.angle)


def _job(animation: Animation, target: Target, rotation: Rotation) -> Refit:
    channels = rotation.channels.without_modifiers() if _only_noise(rotation.channels) else rotation.channels
    start = channels.values(channels.keyed_times[:1])[0]
    return Refit(channels, channels.form, start, animation.bounds(target.object, rotation.clip))


def _only_noise(channels: Channels) -> bool:
    """Whether the modifiers at most add to the keys, and so can stay on top of new ones."""
    return all(activity.is_added_noise(modifier) for curve in channels.keyed for modifier in curve.live_modifiers)


def _outcome(old: Channels, job: Refit, existing: set[int], tolerance: float) -> tuple[list[Curve | None], float]:
    """The curves to write, and their error with any noise on top."""
    if job.obstacle:
        raise job.obstacle
    curves: list[Curve | None] = []
    for channel, (was, curve) in enumerate(zip(old.curves, job.curves, strict=True)):
        if was is not None:
            curves.append(replace(curve, modifiers=was.modifiers) if _only_noise(old) else curve)
        elif not activity.moves(curve) and np.isclose(curve.values[0], old.rest[channel], atol=1e-6):
            curves.append(None)
        elif channel in existing:
            raise Obstacle("One of its curves is muted. Unmute or delete that one.")
        else:
            curves.append(curve)
    error = job.error
    if _only_noise(old) and any(curve.live_modifiers for curve in old.keyed):
        times = old.sample_times(old.keyed_times[0], old.keyed_times[-1])
        played, new = old.values(times), replace(old, curves=tuple(job.curves))
        noisy = played - job.source.values(times) + new.values(times)
        error = max(error, float(old.form.distance(old.form.poses(noisy), old.form.poses(played)).max()))
    if error > tolerance:
        raise Obstacle("Fewer keys would not follow its modifiers or its extrapolation closely enough.")
    return curves, error
