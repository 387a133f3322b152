"""A gear's rotation. The source's turn is summed from sample to sample, so it never wraps at 180°."""

import numpy as np

from ... import limits, rotmath
from ...curves.arrays import Floats
from ...curves.forms import TURN
from ...jobs.job import Job
from ...jobs.keyable import active_channels
from ...messages import Message
from ...scene.clips.actions import ActionIndex
from ...scene.objects.hierarchy import is_constrained, plays_plain_curves
from ...scene.objects.spaces import States, inverse, orientation
from ...scene.objects.targets import Target
from ..travel import Follower, Solution, Unsuited
from ..travel.carried import is_carried, scale_signs
from ..travel.vectors import twists
from .options import Options

_SHORTEST_STEP = 1 / 32
"""In frames: under half a turn at the limit of ten turns a frame."""
_ROUNDING = 2e-7
"""What float32 does to an angle, as a share of its size."""


class Gearing(Follower):
    """One target that turns with the source."""

    is_local = True

    def __init__(self, job: Job, options: Options, target: Target) -> None:
        super().__init__(target, job.precision.angle, [options.source])
        self._options, source = options, options.source
        self._is_overruled = is_constrained(job.index, source) and not is_carried(job.index, source)
        if self._is_overruled or not _is_known_to_be_slow(job.index, source):
            self.first_step = _SHORTEST_STEP

    def solve(self, times: Floats, own: States, others: States) -> Solution:
        """See `Follower`."""
        options, rotations = self._options, self._rotations_of_source(others[0])
        steps = _steps_about(options.source_axis, rotations)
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

    def _rotations_of_source(self, states: States) -> Floats:
        """Relative to its parent, with whatever constraints or physics make of it."""
        if not self._is_overruled:
            return states.rotation
        unmirrored = states.world[..., :3] * scale_signs(self._options.source, states)[:, None, :]
        return orientation(inverse(states.axes) @ unmirrored)

    def _why_still(self, times: Floats, rotations: Floats) -> str:
        name = self._options.source.result().target
        turned = [np.abs(_steps_about(axis, rotations)).sum() for axis in np.eye(3)]
        if max(turned) > self.tolerance:
            axis = "XYZ"[int(np.argmax(turned))]
            return Message("'{}' does not turn about that axis, but about its own {}. Choose that one.", name, axis)
        return Message(
            "'{}' does not turn from frame {:g} to {:g}. Animate its rotation, or choose the parent that turns it.",
            name,
            times[0],
            times[-1],
        )


def _is_known_to_be_slow(index: ActionIndex, source: Target) -> bool:
    """Whether its keys show that no whole turn can hide between the usual samples."""
    if not plays_plain_curves(index, source):
        return False
    channels = active_channels(index, source, "rotation")
    if not channels.keyed:
        return True
    first, last = channels.keyed_times[[0, -1]]
    pace = channels.track(first - 1, last + 1, channels.rest).pace
    return bool(np.min(pace) >= Follower.first_step)


def _steps_about(axis: Floats, rotations: Floats) -> Floats:
    """The angle about one of its own axes by which each rotation has turned from the one before."""
    return twists(rotmath.multiply(rotations, rotmath.rotation_between((0, 0, 1), axis)))


def _require_few_turns(turns: float, times: Floats) -> None:
    if turns > min(limits.MAX_TURNS, limits.MAX_TURNS_PER_FRAME * (times[-1] - times[0])):
        reason = Message(
            "It would make {:,.0f} turns, past the limit of {} a frame or {:,} in all. Give a smaller ratio.",
            turns,
            limits.MAX_TURNS_PER_FRAME,
            limits.MAX_TURNS,
        )
        raise Unsuited(reason, code="LIMIT")
