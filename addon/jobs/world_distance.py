"""Hold a job to a distance in the world: through the hierarchy in NumPy, and through constraints in Blender."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from bpy.types import Object

from ..curves.arrays import Floats, lengths
from ..errors import Obstacle
from ..messages import Message
from ..playback.bounds import local_bounds
from ..playback.player import Playback
from ..rekey.distance import Outcomes, Stray, refit_within
from ..rekey.refit import Refit, Refitted, refit
from ..scene.clips.actions import ActionIndex
from ..scene.objects.hierarchy import ancestors, is_constrained, plays_plain_curves
from ..scene.objects.spaces import transformed, world_matrix
from ..scene.objects.targets import Target, with_bones
from ..scene.timeline import scattered, scene_range
from ..steps import Steps, scaled
from .animation import Animation
from .chains import Chains
from .changes import Change, Figures, Verdict, changes_in, verdict_of
from .precision import WorldDistance
from .requests import InClips
from .trial import Check, Outcome, Trial, try_changes, verdict_with

if TYPE_CHECKING:
    from .job import Job

_TRIES = 3
"""Constraints can magnify an error without bound, as IK does in a straight limb."""
_TIMES = 300
"""That Blender plays, spread over the scene and its subframes."""
_SEEN = 0.8
"""Those times are taken to see this share of the worst stray."""


_Fit = Callable[[WorldDistance], Steps[dict[Target, Verdict]]]


def held_to_distance(job: "Job", world: WorldDistance, fit: _Fit) -> Steps[dict[Target, Verdict]]:
    """The verdicts of a fit, tried by playback where objects have more than plain curves and parents."""
    verdicts = yield from scaled(fit(world), 0, 0.8)
    if world.is_from_other_motion:
        return verdicts
    check = _StaysWithin(job.index, world, fit, verdicts)
    outcomes = yield from scaled(try_changes(job, check.changes, [check]), 0.8, 0)
    return check.verdicts | {
        target: verdict_with(check.changes[target], outcome)
        for target, outcome in outcomes.items()
        if target in check.changes
    }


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
    world: WorldDistance, verdicts: Mapping[Target, Verdict], strays: Mapping[Target, Stray]
) -> dict[Target, Verdict]:
    """New verdicts for the changes, with the distance in the world as their location error."""

    def judged(change: Change, stray: Stray) -> Change:
        return replace(change, figures=replace(change.figures, location_error=_within(stray, world)))

    return {target: verdict_of(judged, each, strays[target]) for target, each in changes_in(verdicts).items()}


def _within(stray: Stray, world: WorldDistance) -> float:
    """The distance of a stray, unless it is too far."""
    if stray.distance <= world.limit:
        return stray.distance
    reason = Message(
        "No keys keep all that it moves within {:.3g} units: a point strays {:.3g} near frame {:.0f}. "
        "Raise the distance.",
        world.limit,
        stray.distance,
        stray.time,
    )
    raise Obstacle(reason, code="TOLERANCE")


class _StaysWithin(Check[Floats]):
    """Constraints may carry an error further than the hierarchy accounts for. Then less distance is shared out."""

    def __init__(self, index: ActionIndex, world: WorldDistance, fit: _Fit, verdicts: dict[Target, Verdict]) -> None:
        self.verdicts, self.changes = verdicts, changes_in(verdicts)
        self._world, self._fit, self._tries = world, fit, 1
        edited = [target for target, change in self.changes.items() if change.edits]
        self._carriers = _doubtful(index, {target.object for target in edited})
        self._members = with_bones(self._carriers)
        doubted = set().union(*self._carriers.values())
        super().__init__([target for target in edited if target.object in doubted])
        first, last = scene_range()
        self._times = np.sort(first + (last - first) * scattered(_TIMES))
        self._boxes = local_bounds(self._members) if self._members else ()
        self._strays: dict[Object, Stray] = {}

    def play(self) -> Steps[Floats]:
        """World matrices: (member, time, 3, 4)."""
        self._strays, parts = {}, []
        for times in np.array_split(self._times, 10):
            with Playback(self._carriers) as playback:
                parts.append(playback.sample(self._members, times, lambda each: world_matrix(each)[:3]))
            yield 0.0
        return np.concatenate(parts, axis=1)

    def judge(self, target: Target, expected: Floats, played: Floats) -> Figures:
        self._strays = self._strays or self._worst(played - expected)
        return Figures(location_error=_within(self._strays[target.object], self._world))

    def adjust(self, trial: Trial, outcomes: Mapping[Target, Outcome]) -> Steps[bool]:
        excess = max(self._strays[target.object].distance for target in outcomes) / (_SEEN * self._world.limit)
        if not excess > 1 or self._tries == _TRIES:
            return False
        targets, self._tries = trial.written, self._tries + 1
        trial.take_back()
        self._world = replace(self._world, share=self._world.share * _SEEN / excess)
        self.verdicts = yield from self._fit(self._world)
        self.changes.clear()  # in place, as the trial writes from it
        self.changes.update(changes_in(self.verdicts))
        yield from trial.write(targets)
        return True

    def _worst(self, differences: Floats) -> dict[Object, Stray]:
        """For each changed object, the worst stray of all that it carries."""
        pairs = zip(differences, self._boxes, strict=True)
        strays = np.array([lengths(transformed(each[:, None], box)).max(axis=1) for each, box in pairs])
        worst: dict[Object, Stray] = {}
        for row in np.argsort(strays.max(axis=1)):
            stray = Stray(float(strays[row].max()), self._times[strays[row].argmax()])
            worst |= dict.fromkeys(self._carriers[self._members[row].object], stray)
        return worst


def _doubtful(index: ActionIndex, changed: set[Object]) -> dict[Object, set[Object]]:
    """The objects to play, each with the changed ones that carry it: all of a family in which any is not plain."""
    carriers = {
        obj: {each.object for each in (Target(obj), *ancestors(Target(obj)))} & changed for obj in index.objects
    }
    members = with_bones(obj for obj, own in carriers.items() if own)
    special = (each for each in members if is_constrained(index, each) or not plays_plain_curves(index, each))
    doubted = {carrier for each in special for carrier in carriers[each.object]}
    return {obj: own for obj, own in carriers.items() if own & doubted}
