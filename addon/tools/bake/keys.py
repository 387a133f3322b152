"""Key the way from pose to pose over a range of frames."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...curves.arrays import Floats, Ints
from ...curves.channels import distinct
from ...curves.keys import Ease, Interpolation
from ...curves.motion import Motion
from ...curves.timing import Timing
from ...editing.memory import BLEND, SMOOTH
from ...editing.recipes import Recipe
from ...editing.spans import cleared, spans_at
from ...errors import Obstacle
from ...jobs.job import Job
from ...jobs.requests import InClips, OverFrames
from ...messages import Message
from ...playback.modifiers import keys_alone
from ...playback.plain import PlainPlayback
from ...playback.player import Playback
from ...report import Report
from ...scene.clips import nla
from ...scene.objects.hierarchy import generations
from ...scene.objects.spaces import States, state_of
from ...scene.objects.targets import PARTS, Part, Target
from ...steps import Steps
from .blend import Blending, blend_of
from .poses import captured, pose_numbers
from .smooth import through_keys
from .world import InWorld


@dataclass(frozen=True)
class Options:
    """The checked arguments of `api.bake`."""

    timings: list[Timing]
    """One for each arc. Each starts where the one before ends."""
    blending: Blending
    from_captures: bool = False
    replaces: float | None = None
    """A frame within a remembered bake, whose poses are brought to the new frames."""

    @property
    def settings(self) -> dict[str, Any]:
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


def bake(job: Job, options: Options) -> Steps[Report]:
    """Read all poses, then key the targets."""
    with job:
        if options.replaces is not None:
            yield from job.apply(job.targets, partial(_without_old_bake, job, options.replaces, options.frames))
        yield from apply_bake(job, job.targets, options)
        if options.replaces is not None:
            job.all_or_none()
    return job.report


def remake(job: Job, recipes: Mapping[Target, Recipe], frames: tuple[float, float]) -> Steps[None]:
    """Bake again what was baked in the world under a parent that moves."""
    alike: dict[tuple[Any, ...], list[Target]] = defaultdict(list)
    for target, recipe in recipes.items():
        alike[
            tuple(recipe.settings[name] for name in ("method", "turns", "location", "scale", "easing", "ease"))
        ].append(target)
    for (method, turns, location, scale, easing, ease), targets in alike.items():
        hint = recipes[targets[0]].settings["hint"]
        blending = Blending(method, turns, hint and np.array(hint), True, location, scale)
        yield from apply_bake(job, targets, Options([Timing(*frames, Interpolation(easing), Ease(ease))], blending))


def _without_old_bake(job: Job, frame: float, frames: Floats, target: Target) -> InClips:
    found, clock = spans_at(job.memories, target, frame), nla.keying_time(target.object.animation_data)
    if "rotation" not in found or (span := found["rotation"][1]).recipe.tool not in (BLEND, SMOOTH, "bake"):
        raise Obstacle(
            Message("It has no remembered bake at frame {:g}. Put the playhead within one.", frame), code="NO_SPAN"
        )
    recalls = {part: recalled for part, (recalled, _) in found.items()}
    return cleared(
        target,
        recalls,
        (span.first, span.last),
        (clock.to_action(frames[0]), clock.to_action(frames[-1])),
        keeps_end=True,
    )


def apply_bake(job: Job, targets: list[Target], options: Options) -> Steps[None]:
    """Bake some of a job's targets."""
    blending = options.blending
    if blending.method == "SMOOTH":
        describe = through_keys(job.index, targets, options.frames, blending, Recipe(SMOOTH, options.settings))
    else:
        describe = _Arcs(targets, options)
    if not blending.in_world:
        yield from job.apply(targets, describe)
        return
    # Parents come first, as a child's channels have to make up for what its parent does from now on.
    for numbers in generations(targets):
        group = [targets[number] for number in numbers]
        with PlainPlayback(target.object for target in group) as playback:
            yield from job.apply(group, InWorld(job, group, numbers, playback, options.frames, describe))


class _Arcs:
    """The requests for an arc from each pose to the next."""

    def __init__(self, targets: list[Target], options: Options) -> None:
        self._options, self._frames = options, options.frames
        self._numbers = {target: number for number, target in enumerate(targets)}
        with keys_alone(targets), Playback(target.object for target in targets) as playback:
            states = States(playback.sample(targets, self._frames, state_of))
        self._missing: Mapping[Target, Obstacle] = {}
        if options.from_captures:
            poses, self._missing = captured(targets, ("A", "B"))
        else:
            poses = pose_numbers(states)
        ends = np.stack([poses[:, :-1], poses[:, 1:]], axis=2).reshape(-1, 2, poses.shape[-1])
        self._blend = blend_of(ends, States(states.numbers[:, :-1].reshape(len(ends), -1)), options.blending)
        self._rates = self._blend.top_rates.reshape(len(targets), -1)
        self._motions: dict[Part, Motion] = {part: partial(self._motion, part) for part in PARTS}
        self._knots = distinct(*(timing.knots(timing.last) for timing in options.timings))

    def __call__(self, target: Target) -> OverFrames:
        """One target's request."""
        if target in self._missing:
            raise self._missing[target]
        number, timings = self._numbers[target], self._options.timings
        for arc in range(len(timings)):
            self._blend.require_possible(number * len(timings) + arc)
        motions = {part: self._motions[part] for part in self._options.blending.parts(target)}
        pace = min(timing.pace(rate) for timing, rate in zip(timings, self._rates[number], strict=True))
        arcs = range(number * len(timings), (number + 1) * len(timings))
        recipes = [Recipe(BLEND, {**self._options.settings, **self._blend.settings(arc)}) for arc in arcs]
        return OverFrames(motions, self._knots, number, pace=pace, posed=self._frames, recipe=recipes)

    def _motion(self, part: Part, track: Ints, times: Floats) -> Floats:
        timings = self._options.timings
        arc, progress = np.searchsorted(self._frames[1:-1], times), np.empty(len(times))
        for number in np.unique(arc):
            progress[arc == number] = timings[number].progress(times[arc == number])
        return self._blend.pose(part, track * len(timings) + arc, progress)
