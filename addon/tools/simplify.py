"""Simplify: fewer keys, within an angle of the motion."""

from collections.abc import Hashable

from bpy.types import Action

from ..curves.refit import Refit, refit
from ..report import Report
from ..scene.targets import Target
from ..scene.writer import Writer
from .animation import Animation, Rotation
from .checks import Progress
from .edits import Edit, note_copies, write_edits
from .outcome import note, skipping


def simplify(
    targets: list[Target], tolerance: float, actions: set[Action] | None, progress: Progress, *, dry_run: bool
) -> Report:
    """Refit each rotation, and keep the result where it has fewer keys."""
    report, animation = Report("Simplify", [target.result() for target in targets], dry_run=dry_run), Animation(targets)
    jobs: dict[Hashable, Refit] = {}
    work: dict[Target, list[tuple[Rotation, Refit]]] = {}
    for target, result in zip(targets, report.results, strict=True):
        with skipping(result):
            rotations = [each for each in animation.rotations(target) if actions is None or each.clip.action in actions]
            if rotations:
                target.require_editable()
            work[target] = [
                (rotation, jobs.setdefault(rotation.identity(target), _job(animation, target, rotation)))
                for rotation in rotations
                if rotation.channels.plain and len(rotation.channels.keyed_times) > 2
            ]
    refit(list(jobs.values()), tolerance, "FEWEST", progress=progress)

    edits = []
    for target, result in zip(targets, report.results, strict=True):
        for rotation, job in work.get(target, ()):
            before = after = len(rotation.channels.keyed_times)
            if job.obstacle or job.error > tolerance:
                note(
                    result,
                    f"'{rotation.clip.name}' is left as it is: {job.obstacle or 'fewer keys would not follow it closely enough.'}",
                )
            elif len(job.curves[0]) < before:
                edits.append(
                    Edit(target, result, rotation.clip, rotation.properties[0], job.curves, job, muted=rotation.muted)
                )
                after, result.error = len(job.curves[0]), max(result.error, job.error)
            result.keys_before += before
            result.keys_after += after
        if result.status == "DONE" and result.keys_after == result.keys_before:
            result.status, result.reason = "UNCHANGED", "It has no keys to spare."
    note_copies(animation.index, edits)
    if not dry_run:
        with Writer() as writer:
            write_edits(animation.index, edits, writer)
    return report


def _job(animation: Animation, target: Target, rotation: Rotation) -> Refit:
    channels = rotation.channels
    start = channels.values(channels.keyed_times[:1])[0]
    return Refit(channels, channels.form, start, animation.bounds(target.object, rotation.clip))
