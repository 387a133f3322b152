"""The motion of a bake. Bake keys it, and the trail shows it beforehand."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...curves.arrays import Floats, Ints
from ...curves.channels import distinct
from ...curves.motion import Motion
from ...curves.timing import Timing
from ...editing.memory import BLEND, SMOOTH
from ...editing.recipes import Recipe
from ...errors import Obstacle
from ...jobs.requests import OverFrames
from ...playback.modifiers import keys_alone
from ...playback.player import Playback
from ...scene.clips.actions import ActionIndex
from ...scene.objects.spaces import States, state_of
from ...scene.objects.targets import PARTS, Part, Target
from .blend import Blending, blend_of
from .poses import captured, pose_numbers
from .smooth import through_keys


@dataclass(frozen=True)
class Options:
    """The checked arguments of `api.bake`."""

    timings: list[Timing]
    """One for each arc. Each starts where the one before ends."""
    blending: Blending
    captures: tuple[str, ...] = ()
    """The slots of the poses, in order; none for the poses that play."""
    replaces: float | None = None
    """A frame within a remembered bake, whose poses are brought to the new frames."""

    @property
    def settings(self) -> dict[str, object]:
        """The options, as a recipe holds them."""
        blending, timing = self.blending, self.timings[0]
        way = {
            "method": blending.method,
            "turns": blending.turns,
            "hint": None if blending.axis is None else blending.axis.tolist(),
        }
        parts = {
            "space": "WORLD" if blending.in_world else "LOCAL",
            "location": blending.location,
            "scale": blending.scale,
        }
        return {**way, **parts, "easing": timing.kind, "ease": timing.ease}

    @property
    def frames(self) -> Floats:
        """The frames of the poses."""
        return np.array([self.timings[0].first, *(timing.last for timing in self.timings)])


def requests(
    index: ActionIndex, targets: list[Target], options: Options, posed_at: Floats | None = None
) -> Callable[[Target], OverFrames]:
    """Each target's motion, in the space that the options name.

    `posed_at` are the frames at which the poses play, while they are still to be brought to those of the options.
    """
    if options.blending.method == "SMOOTH":
        return through_keys(index, targets, options.frames, options.blending, Recipe(SMOOTH, options.settings))
    return _Arcs(targets, options, options.frames if posed_at is None else posed_at)


class _Arcs:
    """The requests for an arc from each pose to the next. The blend has a row for each arc of each target."""

    def __init__(self, targets: list[Target], options: Options, posed_at: Floats) -> None:
        self._options, self._frames = options, options.frames
        self._numbers = {target: number for number, target in enumerate(targets)}
        with keys_alone(targets), Playback(target.object for target in targets) as playback:
            states = States(playback.sample(targets, posed_at, state_of))
        self._missing: Mapping[Target, Obstacle] = {}
        if options.captures:
            self._poses, self._missing = captured(targets, options.captures)
        else:
            self._poses = pose_numbers(states)
        ends = np.stack([self._poses[:, :-1], self._poses[:, 1:]], axis=2).reshape(-1, 2, self._poses.shape[-1])
        self._blend = blend_of(ends, States(states.numbers[:, :-1].reshape(len(ends), -1)), options.blending)
        self._rates = self._blend.top_rates.reshape(len(targets), -1)
        self._motions: dict[Part, Motion] = {part: partial(self._motion, part) for part in PARTS}
        self._knots = distinct(*(timing.knots(timing.last) for timing in options.timings))

    def __call__(self, target: Target) -> OverFrames:
        """One target's request."""
        if target in self._missing:
            raise self._missing[target]
        number, options = self._numbers[target], self._options
        if options.captures:
            options = replace(options, blending=options.blending.for_captures(self._poses[number]))
        arcs = range(number * len(options.timings), (number + 1) * len(options.timings))
        for arc in arcs:
            self._blend.require_possible(arc)
        motions = {part: self._motions[part] for part in options.blending.parts(target)}
        pace = min(timing.pace(rate) for timing, rate in zip(options.timings, self._rates[number], strict=True))
        recipes = [Recipe(BLEND, {**options.settings, **self._blend.settings(arc)}) for arc in arcs]
        return OverFrames(motions, self._knots, number, pace=pace, posed=self._frames, recipe=recipes)

    def _motion(self, part: Part, track: Ints, times: Floats) -> Floats:
        timings = self._options.timings
        arc, progress = np.searchsorted(self._frames[1:-1], times), np.empty(len(times))
        for number in np.unique(arc):
            progress[arc == number] = timings[number].progress(times[arc == number])
        return self._blend.pose(part, track * len(timings) + arc, progress)
