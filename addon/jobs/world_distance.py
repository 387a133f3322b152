"""Hold a job to a distance in the world: through the hierarchy in NumPy, and through constraints in Blender."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from bpy.types import Object

from ..curves.arrays import Floats, lengths
from ..errors import Obstacle
from ..messages import Message
from ..playback.bounds import local_bounds
from ..playback.player import Playback
from ..rekey.distance import Outcomes, Stray, refit_within
from ..rekey.refit import Refit, Refitted, refit
from ..report import Report
from ..scene.objects.hierarchy import ancestors, is_constrained, plays_plain_curves
from ..scene.objects.spaces import transformed, world_matrix
from ..scene.objects.targets import Target, with_bones
from ..scene.timeline import scene_range
from ..scene.writing.writer import trying_out
from ..steps import Steps
from .animation import Animation
from .chains import Chains
from .changes import Change, Verdict, verdict_of
from .precision import Precision, WorldDistance
from .requests import InClips
from .writing import write

_TRIES = 3
"""Constraints can magnify an error without bound, as IK does in a straight limb."""
_TIMES = 300
"""That Blender plays, spread over the scene and its subframes."""
_SEEN = 0.8
"""Those times are taken to see this share of the worst stray."""


class _Magnified(Exception):  # noqa: N818 - a cue to try again
    """Blender plays a larger stray than the hierarchy accounts for, by this factor of what is allowed."""


def holding_distance(precision: Precision, run: Callable[[Precision], Steps[Report]]) -> Steps[Report]:
    """Run a job, and again with less distance to share out if constraints carry its errors too far."""
    for _ in range(_TRIES - 1):
        if precision.world is None:
            break
        try:
            return (yield from run(replace(precision, world=replace(precision.world, is_final=False))))
        except _Magnified as magnified:
            share = precision.world.share * _SEEN / magnified.args[0]
            precision = replace(precision, world=replace(precision.world, share=share))
    return (yield from run(precision))


def fit_within(
    world: WorldDistance, animation: Animation, requests: Mapping[Target, InClips]
) -> Steps[tuple[Outcomes, dict[Target, Stray]]]:
    """The outcome of every refit, and for each target the worst stray of all that it carries."""
    rewrites = {piece: each for request in requests.values() for each in request.rewrites for piece in each.pieces}

    def is_used(piece: Refit, new: Refitted) -> bool:
        return not rewrites[piece].optional or isinstance(verdict_of(rewrites[piece].assemble, [new]), Refitted)

    chains = Chains(animation, requests)
    fitted, by_link = yield from refit_within(world.share * world.limit, chains.chains, is_used)
    fitted |= yield from refit([piece for piece in rewrites if isinstance(piece, Refit) and piece not in fitted])
    strays: dict[Target, Stray] = defaultdict(lambda: Stray(0, 0))
    for link, stray in by_link.items():
        for target in (chains.targets[carrier] for carrier in link.lineage if carrier.refits):
            strays[target] = max(strays[target], stray, key=lambda each: each.distance)
    return fitted, strays


def judge_strays(
    world: WorldDistance, animation: Animation, verdicts: Mapping[Target, Verdict], strays: Mapping[Target, Stray]
) -> Steps[dict[Target, Verdict]]:
    """New verdicts for the changes, with the distance in the world as their location error."""
    judged = {
        target: _with_stray(replace(each, figures=replace(each.figures, location_error=0)), strays[target], world)
        for target, each in verdicts.items()
        if isinstance(each, Change)
    }
    changes = {target: each for target, each in judged.items() if isinstance(each, Change)}
    return judged | (yield from _check_playback(world, animation, changes))


def _check_playback(
    world: WorldDistance, animation: Animation, changes: Mapping[Target, Change]
) -> Steps[dict[Target, Verdict]]:
    """New verdicts for the targets whose objects have more than plain curves and parents."""
    index = animation.index
    objects = {target.object for target, change in changes.items() if change.edits}
    carried = {obj: {each.object for each in (Target(obj), *ancestors(Target(obj)))} & objects for obj in index.objects}
    members = with_bones(obj for obj, carriers in carried.items() if carriers)
    doubtful = [each for each in members if is_constrained(index, each) or not plays_plain_curves(index, each)]
    carriers = {carrier for each in doubtful for carrier in carried[each.object]}
    members = [each for each in members if carried[each.object] & carriers]
    if not members or world.is_from_other_motion:
        return {}
    first, last = scene_range()
    times = np.sort(first + (last - first) * (np.arange(_TIMES) * (np.sqrt(5) - 1) / 2 % 1))  # in step with no period
    boxes = local_bounds(members)
    before = yield from _played(members, times)
    with trying_out(partial(write, index, changes)):
        after = _matrices(members, times)
    strays = np.array(
        [
            lengths(transformed((new - old)[:, None], box)).max(axis=1)
            for old, new, box in zip(before, after, boxes, strict=True)
        ]
    )
    if strays.max() > _SEEN * world.limit and not world.is_final:
        raise _Magnified(strays.max() / (_SEEN * world.limit))
    worst: dict[Object, Stray] = {}
    for row in np.argsort(strays.max(axis=1)):
        worst |= dict.fromkeys(
            carried[members[row].object], Stray(float(strays[row].max()), times[strays[row].argmax()])
        )
    doubted = {target: change for target, change in changes.items() if target.object in worst and change.edits}
    return {target: _with_stray(change, worst[target.object], world) for target, change in doubted.items()}


def _with_stray(change: Change, stray: Stray, world: WorldDistance) -> Verdict:
    """The change with this stray in its figures, or the reason why it cannot be made."""
    if not stray.distance <= world.limit:
        return Obstacle(
            Message(
                "No keys keep all that it moves within {:.3g} units: a point strays {:.3g} near frame {:.0f}. "
                "Raise the distance.",
                world.limit,
                stray.distance,
                stray.time,
            ),
            code="TOLERANCE",
        )
    figures = replace(change.figures, location_error=max(change.figures.location_error, stray.distance))
    return replace(change, figures=figures)


def _played(targets: list[Target], times: Floats) -> Steps[Floats]:
    parts = []
    for part in np.array_split(times, 10):
        parts.append(_matrices(targets, part))
        yield 0.0
    return np.concatenate(parts, axis=1)


def _matrices(targets: list[Target], times: Floats) -> Floats:
    with Playback(target.object for target in targets) as playback:
        return playback.sample(targets, times, lambda target: world_matrix(target)[:3].ravel()).reshape(
            len(targets), -1, 3, 4
        )
