"""Move Origin and Apply Rotation: change an object's own space, while all that it shows and carries plays as before."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from bpy.types import Object

from ...curves.arrays import Floats
from ...jobs.job import Job
from ...messages import Message
from ...playback.player import Playback, is_stale
from ...report import Report
from ...scene.busy import exists
from ...scene.clips.unkeyed import Shown, keyed_properties
from ...scene.objects.dependents import Dependents
from ...scene.objects.spaces import States, states_now, update
from ...scene.objects.targets import PARTS, Target, with_bones
from ...scene.timeline import current_frame
from ...steps import Steps
from ..pivot.place import Place
from ..rebase.clips import Clips
from ..rebase.operation import Rebase, applied_rotation, moved_origin
from .batch import Batch, Task

_PER_SIZE = 0.1
"""What the location tolerance is multiplied by, for each unit of a character's size: 0.0001 of it by default."""


def move_origin(job: Job, place: Place, *, keep_motion: bool, each: bool) -> Steps[Report]:
    """Put the origins at a point. With `each`, every object finds its own, as on its own bounding box."""
    points: dict[Target, Floats] = {}

    def find_points() -> None:
        for group in [[target] for target in job.targets] if each else [job.targets]:
            states = states_now(group)
            points.update(
                zip(group, place.points(group, states, place.axes(group, states, states_now), states_now), strict=True)
            )

    def plan(target: Target, _: Clips, state: States) -> Rebase:
        return moved_origin(target, state.world, points[target], keep_motion=keep_motion)

    def sources(target: Target) -> list[Target]:
        return [target, place.pivot] if isinstance(place.pivot, Target) else [target]

    return _run(Task(job, plan, only_now=not keep_motion, sources=sources), find_points)


def apply_rotation(job: Job, *, scale: bool) -> Steps[Report]:
    """Clear the present rotations, and perhaps the scales, into the data."""

    def plan(target: Target, clips: Clips, _: States) -> Rebase:
        parent = target.object.parent
        inherited = parent is not None and Target(parent) in job.results and bool(job.going_ahead([Target(parent)]))
        return applied_rotation(target, clips, scale=scale, inherited=inherited)

    return _run(Task(job, plan, per_size=_PER_SIZE))


def _run(task: Task, prepare: Callable[[], None] = lambda: None) -> Steps[Report]:
    job, stand_ins = task.job, task.stand_ins
    families = {target.object: task.users.dependents(target.object) for target in job.targets}
    watchers = Counter(obj for family in families.values() for obj in family.objects)
    with _unkeyed_kept(job, list(watchers)), job:
        _catch_up(job)
        prepare()
        for objects in _batches(families):
            # Errors add up where several of the objects carry the same thing.
            yield from Batch(
                task, {obj: 1 / max(map(watchers.__getitem__, families[obj].objects)) for obj in objects}
            ).run()
        for obj, name in stand_ins.parted():
            note = Message("'{}' is shared, so '{}' gets a copy of its own.", name, obj.name)
            job.results[Target(obj)].notes.append(note)
        job.writer.on_success(stand_ins.settle)
    return job.report


@contextmanager
def _unkeyed_kept(job: Job, objects: list[Object]) -> Iterator[None]:
    """Blender plays the keys of whatever has changed, or been changed back, over any unkeyed values."""
    data = (
        block for each in job.targets for block in (each.object.data, getattr(each.object.data, "shape_keys", None))
    )
    unkeyed = [Shown(keyed_properties(data))]
    job.writer.on_undo(partial(unkeyed.append, Shown(keyed_properties(objects))))  # or they have been brought along
    try:
        yield
    finally:
        everyone = with_bones(filter(exists, objects))
        update(everyone)
        for each in unkeyed:
            each.put_back()
        update(everyone)


def _catch_up(job: Job) -> None:
    """Blender does not play a disabled object, whose channels are therefore those of some earlier frame."""
    for target in (each for each in job.targets if each.object.animation_data and is_stale(each)):
        names = [target.property_of(part) for part in PARTS]
        with Playback([target.object]) as playback:
            values = playback.sample([target], np.array([current_frame()]), _channels)[0, 0]
        for name, own in zip(names, np.split(values, [3, -3]), strict=True):
            job.writer.set(target.owner, name, own)


def _channels(target: Target) -> Floats:
    return np.concatenate([target.values(target.property_of(part)) for part in PARTS])


def _batches(families: dict[Object, Dependents]) -> list[list[Object]]:
    """Groups of objects that can be judged at once, as nothing depends on two of them. Parents come first."""
    batches: list[list[Object]] = []
    taken: dict[Object, int] = {}
    for obj in sorted(families, key=lambda obj: (-len(families[obj].objects), obj.pose is None)):
        number = max(taken.get(each, -1) for each in families[obj].objects) + 1
        taken.update(dict.fromkeys(families[obj].objects, number))
        if number == len(batches):
            batches.append([])
        batches[number].append(obj)
    return batches
