"""Move Origin and Apply Rotation: change an object's own space, while all that it shows and carries plays as before."""

from collections import Counter
from collections.abc import Callable, Collection
from contextlib import ExitStack
from functools import partial

import numpy as np
from bpy.types import Action, Object

from ...curves.arrays import Floats
from ...jobs.job import Job
from ...messages import Message
from ...playback.player import Playback, is_stale
from ...report import Report
from ...scene.clips.unkeyed import Shown, keyed_properties
from ...scene.objects.dependents import Dependents, dependents_of
from ...scene.objects.object_data import StandIns
from ...scene.objects.spaces import States, states_now, update
from ...scene.objects.targets import PARTS, Target, with_bones
from ...scene.timeline import current_frame
from ...steps import Steps
from ..pivot.place import Place
from .clips import Clips
from .rebase import Rebase, applied_rotation, moved_origin
from .round import Plan, Round

_PER_SIZE = 0.1
"""What the location tolerance is multiplied by, for each unit of a character's size: 0.0001 of it by default."""


def move_origin(job: Job, include: Collection[Action], place: Place, *, keep_motion: bool, each: bool) -> Steps[Report]:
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

    return _run(job, include, plan, prepare=find_points, only_now=not keep_motion)


def apply_rotation(job: Job, include: Collection[Action], *, scale: bool) -> Steps[Report]:
    """Clear the present rotations, and perhaps the scales, into the data."""

    def plan(target: Target, clips: Clips, _: States) -> Rebase:
        parent = target.object.parent
        inherited = parent is not None and Target(parent) in job.results and bool(job.going_ahead([Target(parent)]))
        return applied_rotation(target, clips, scale=scale, inherited=inherited)

    return _run(job, include, plan, per_size=_PER_SIZE)


def _run(
    job: Job,
    include: Collection[Action],
    plan: Plan,
    *,
    prepare: Callable[[], None] = lambda: None,
    only_now: bool = False,
    per_size: float | None = None,
) -> Steps[Report]:
    families = dependents_of([target.object for target in job.targets])
    watchers = Counter(obj for family in families.values() for obj in family.objects)
    everyone, stand_ins = list(watchers), StandIns()
    data = (block for obj in families for block in (obj.data, getattr(obj.data, "shape_keys", None)))
    of_data = Shown(keyed_properties(data))

    def show(*unkeyed: Shown) -> None:
        """Blender plays the keys of whatever has changed, or been changed back, over any unkeyed values."""
        update(with_bones(everyone))
        for each in unkeyed:
            each.put_back()
        update(with_bones(everyone))

    with job:
        job.writer.on_undo(partial(show, Shown(keyed_properties(everyone)), of_data))
        _catch_up(job)
        prepare()
        with ExitStack() as attempts:
            for objects in _rounds(families):
                # Errors add up where several of the objects carry the same thing.
                shares = {obj: 1 / max(watchers[each] for each in families[obj].objects) for obj in objects}
                stage = Round(job, include, {obj: families[obj] for obj in objects}, shares, per_size)
                steps = stage.run(plan, stand_ins, attempts, only_now=only_now)
                yield from job.part(steps, len(objects) / len(families))
            for obj, name in stand_ins.parted():
                job.results[Target(obj)].notes.append(
                    Message("'{}' is shared, so '{}' gets a copy of its own.", name, obj.name)
                )
        if not job.report.dry_run:
            stand_ins.settle()
            show(of_data)
    return job.report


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


def _rounds(families: dict[Object, Dependents]) -> list[list[Object]]:
    """Groups of objects that can be judged at once, as nothing depends on two of them. Parents come first."""
    rounds: list[list[Object]] = []
    taken: dict[Object, int] = {}
    for obj in sorted(families, key=lambda obj: (-len(families[obj].objects), obj.pose is None)):
        number = max(taken.get(each, -1) for each in families[obj].objects) + 1
        taken.update(dict.fromkeys(families[obj].objects, number))
        if number == len(rounds):
            rounds.append([])
        rounds[number].append(obj)
    return rounds
