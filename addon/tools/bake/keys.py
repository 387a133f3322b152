"""Key the way from pose to pose over a range of frames."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...curves.arrays import Floats, Ints
from ...curves.channels import distinct
from ...curves.motion import Motion
from ...curves.timing import Timing
from ...errors import Obstacle
from ...jobs.job import Job
from ...jobs.requests import OverFrames
from ...report import Report
from ...scene.hierarchy import generations
from ...scene.modifiers import keys_alone
from ...scene.playback import Playback
from ...scene.spaces import States, state_of
from ...scene.targets import PARTS, Part, Target
from ...steps import Steps
from .blend import Blend, Blending
from .poses import captured, pose_numbers
from .smooth import through_keys
from .world import InWorld


@dataclass(frozen=True)
class Options:
    """The checked arguments of `api.bake`."""

    timings: list[Timing]
    """One for each arc. Each starts where the one before ends."""
    blending: Blending
    from_captures: bool

    @property
    def frames(self) -> Floats:
        """The frames of the poses."""
        return np.array([self.timings[0].first, *(timing.last for timing in self.timings)])


def bake(job: Job, options: Options) -> Steps[Report]:
    """Read all poses, then key the targets."""
    with job:
        yield from apply_bake(job, job.targets, options)
    return job.report


def apply_bake(job: Job, targets: list[Target], options: Options) -> Steps[None]:
    """Bake some of a job's targets."""
    blending = options.blending
    if blending.method == "SMOOTH":
        describe = through_keys(job.index, targets, options.frames, blending)
    else:
        describe = _Arcs(targets, options)
    if not blending.in_world:
        yield from job.apply(targets, describe)
        return
    # Parents come first, as a child's channels have to make up for what its parent does from now on.
    for numbers in generations(targets):
        group = [targets[number] for number in numbers]
        with Playback(target.object for target in group) as playback:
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
        self._blend = Blend(ends, States(states.numbers[:, :-1].reshape(len(ends), -1)), options.blending)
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
        return OverFrames(motions, self._knots, number, pace=pace, posed=self._frames)

    def _motion(self, part: Part, track: Ints, times: Floats) -> Floats:
        timings = self._options.timings
        arc, progress = np.searchsorted(self._frames[1:-1], times), np.empty(len(times))
        for number in np.unique(arc):
            progress[arc == number] = timings[number].progress(times[arc == number])
        return self._blend.pose(part, track * len(timings) + arc, progress)
