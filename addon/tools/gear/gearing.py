"""A gear's rotation."""

import numpy as np

from ... import limits, rotmath
from ...curves.arrays import Floats
from ...curves.forms import TURN
from ...jobs.job import Job
from ...messages import Message
from ...scene.objects.spaces import States
from ...scene.objects.targets import Target
from ..travel import Follower, Solution, Unsuited
from .options import Options
from .source import Source, steps_about

_SURELY = 1.2
"""How far past a limit an estimate has to be."""
_ROUNDING = 2e-7
"""What float32 does to an angle, as a share of its size."""


class Gearing(Follower):
    """One target that turns with the source."""

    is_local = True

    def __init__(self, job: Job, options: Options, target: Target) -> None:
        super().__init__(target, job.precision.angle, [options.source])
        self._options, self._source = options, Source(job.index, options.source, options.source_axis)
        self.first_step = self._source.step

    def solve(self, times: Floats, own: States, others: States) -> Solution:
        """See `Follower`."""
        options, rotations = self._options, self._source.rotations(others[0])
        steps = self._source.steps(times, rotations)
        turn = np.append(0, np.cumsum(steps))
        noise = _ROUNDING * (np.abs(turn).max() + TURN)
        if np.abs(turn).max() < 20 * noise:
            raise Unsuited(self._why_still(times, rotations), code="NO_MOTION")
        _require_few_turns(abs(options.ratio) * np.abs(steps).sum() / TURN, times)
        spin = rotmath.quaternion_from_axis_angle(options.axis, options.ratio * turn)
        faster_of_the_two = max(abs(options.ratio), 1)
        return Solution(
            rotmath.multiply(own.rotation[0], spin),
            options.recipe(),
            noise * faster_of_the_two,
            turned=faster_of_the_two * np.abs(steps),
        )

    def glance(self, times: Floats, own: States, others: States) -> None:
        """The speeds within the pairs give the turns in all. The highest are left out, as they may be jumps."""
        steps = steps_about(self._options.source_axis, self._source.rotations(others[0]))
        speeds = np.sort(np.abs(steps / np.diff(times))[::2])
        turns = abs(self._options.ratio) * speeds[: -len(speeds) // 20].mean() * np.ptp(times) / TURN
        _require_few_turns(turns, times, _SURELY)

    def _why_still(self, times: Floats, rotations: Floats) -> str:
        name = self._options.source.result().target
        turned = [np.abs(steps_about(axis, rotations)).sum() for axis in np.eye(3)]
        if max(turned) > self.tolerance:
            axis = "XYZ"[int(np.argmax(turned))]
            return Message("'{}' does not turn about that axis, but about its own {}. Choose that one.", name, axis)
        return Message(
            "'{}' does not turn from frame {:g} to {:g}. Animate its rotation, or choose the parent that turns it.",
            name,
            times[0],
            times[-1],
        )


def _require_few_turns(turns: float, times: Floats, leeway: float = 1.0) -> None:
    if turns > leeway * min(limits.MAX_TURNS, limits.MAX_TURNS_PER_FRAME * (times[-1] - times[0])):
        reason = Message(
            "It would make {:,.0f} turns, past the limit of {} a frame or {:,} in all. Give a smaller ratio.",
            turns,
            limits.MAX_TURNS_PER_FRAME,
            limits.MAX_TURNS,
        )
        raise Unsuited(reason, code="LIMIT")
