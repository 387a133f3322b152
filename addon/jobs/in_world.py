"""Motions in the world, as the channels that play them under parents that may move."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ..curves.arrays import Floats, Ints
from ..curves.channels import distinct
from ..curves.motion import Motion
from ..editing.recipes import Recipe
from ..playback.mobility import space_can_move
from ..playback.player import Playback
from ..playback.recorder import Recorder
from ..scene.objects.hierarchy import ancestors, generations, key_times_of
from ..scene.objects.inputs import Inputs
from ..scene.objects.spaces import States, from_world, require_posed, state_of
from ..scene.objects.targets import Part, Target
from ..scene.timeline import spread
from ..steps import Steps
from .job import Job
from .requests import OverFrames, following

_LEAST_CHECKS, _MOST_CHECKS = 12, 250
"""The times at which a moving space is checked for shear."""
_CHECKS_IN_ALL = 10_000


def apply_in_world(
    job: Job, targets: list[Target], frames: Floats, describe: Callable[[Target], OverFrames]
) -> Steps[None]:
    """Key motions that are described in the world, each with its target's place in the list as its number."""
    for numbers in stages(targets):
        group = [targets[number] for number in numbers]
        with Recorder(target.object for target in group) as playback:
            yield from job.apply(group, InWorld(job, group, numbers, playback, frames, describe))


def stages(targets: list[Target]) -> Iterator[list[int]]:
    """The targets' numbers. Each has to make up for what its parent does from now on, so all that moves that is first.

    That may be a target which the parent only follows, as the control of an IK arm is to the fingers.
    """
    chosen, inputs, by_depth = set(targets), Inputs(), defaultdict(list)
    for number, target in enumerate(targets):
        by_depth[len(chosen & inputs.moving(target))].append(number)
    for _, numbers in sorted(by_depth.items()):
        # The bones of an IK chain all move each other.
        for places in generations([targets[number] for number in numbers]):
            yield [numbers[place] for place in places]


class InWorld:
    """Turns requests in the world into those of the channels, as the parents play now. No target may carry another."""

    def __init__(
        self,
        job: Job,
        targets: list[Target],
        numbers: list[int],
        playback: Playback,
        frames: Floats,
        in_world: Callable[[Target], OverFrames],
    ) -> None:
        self._job, self._targets, self._playback, self._in_world = job, targets, playback, in_world
        self._numbers = np.array(numbers)
        self._moving = np.array([space_can_move(job.index, target) for target in targets])
        times = _telling_times(job, targets, frames[0], frames[-1]) if self._moving.any() else frames[:1]
        self._spots = States(playback.sample(targets, times, state_of))
        # One function for each motion, so that the targets that share it are still fitted in one go.
        self._in_channels = cache(lambda part, motion: partial(self._local, part, motion))

    def __call__(self, target: Target) -> OverFrames:
        """One target's request. Scale is always a target's own."""
        request = self._in_world(target)
        row = int(self._numbers.searchsorted(request.number))
        require_posed(target)
        self._spots[row].require_upright(max(self._job.precision.angle, 1e-4))
        knots, pace = request.knots, request.pace
        recipes = [request.recipe] if isinstance(request.recipe, Recipe) else list(request.recipe or ())
        if self._moving[row]:
            knots, pace = following(knots, pace, key_times_of(self._job.index, ancestors(target)))
            recipes = [replace(recipe, tool="bake") for recipe in recipes]
        else:  # under a parent that stands still, the way in the world is the same way in the channels
            relative = {"relative": self._spots[row, 0].relative.tolist()}
            recipes = [replace(recipe, settings={**recipe.settings, **relative}) for recipe in recipes]
        motions = {
            part: own if part == "scale" else self._in_channels(part, own) for part, own in request.motions.items()
        }
        parts = tuple(part for part in motions if part != "scale")
        reach = float(self._spots[row].reach.max())
        return replace(
            request, motions=motions, knots=knots, pace=pace, unconstrained=parts, reach=reach, recipe=recipes
        )

    def _local(self, part: Part, motion: Motion, track: Ints, times: Floats) -> Floats:
        row = np.searchsorted(self._numbers, track)
        numbers = self._spots.numbers[row, 0]
        if (at := self._moving[row]).any():
            numbers[at] = self._playback.sample_pairs(self._targets, row[at], times[at], state_of)
        return from_world(part, motion(track, times), States(numbers))


def _telling_times(job: Job, targets: list[Target], first: float, last: float) -> Floats:
    """Even times, and the parents' keys, as a brief squash is greatest at one."""
    most = min(max(_CHECKS_IN_ALL // len(targets), _LEAST_CHECKS), _MOST_CHECKS)
    keyed = key_times_of(job.index, {parent for target in targets for parent in ancestors(target)})
    keyed = keyed[(keyed > first) & (keyed < last)]
    return distinct(spread(first, last, most), keyed[:: len(keyed) // most + 1])
