"""The rotation that points one axis along a direction, and keeps another upright as far as it may."""

from dataclasses import replace

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats, lengths
from ...errors import Obstacle
from ...jobs.job import Job
from ...messages import Message
from ...scene.objects.spaces import States, inverse
from ...scene.objects.targets import Target
from ..travel import Follower, Solution, Unsuited
from ..travel.carried import axes_of, is_carried, scale_signs
from ..travel.vectors import between, dots, latest, rounding, twists, units
from . import heading
from .options import Options, are_in_line
from .smoothing import Smoothing

_CLEAR = 20
"""A direction counts where it is this many times as large as its rounding."""
_ABRUPT = np.radians(30)
"""Roll in one frame that is worth a note."""
_INSTANT = 1 / 16
"""In frames. A pass that comes this near to straight up or down flips in one step, as no keys could follow it round."""
_Y, _Z = np.eye(3)[1:]


class Aiming(Follower):
    """One target that is aimed. It is worked out as a camera, which looks along -Z with Y up."""

    def __init__(self, job: Job, options: Options, target: Target) -> None:
        super().__init__(target, options.tolerance, [options.to] if isinstance(options.to, Target) else [])
        self._options, self._is_carried = options, is_carried(job.index, target)
        self._headings: heading.Headings | None = None
        if options.to is None:
            self._smoothing, self.first_step = Smoothing.of(job.index, target, options.smoothing), heading.STEP

    def solve(self, times: Floats, own: States, others: States) -> Solution:
        """See `Follower`."""
        axes = axes_of(self.target, own, carried=self._is_carried)
        signs = scale_signs(self.target, own[0])
        start = axes[0] @ rotmath.matrix_from_quaternion(own.rotation[0]) * signs
        options = self._in_own_axes(start)
        camera = rotmath.look_at(options.direction, _Z if options.up_axis is None else options.up_axis)
        forward, own_up = rotmath.rotate_vectors(camera, [-_Z, _Y])
        directions, noise = self._directions(times, own, others)

        level = lengths(np.cross(directions, options.up))
        has_up = (level > _CLEAR * noise) & (options.up_axis is not None)
        if options.max_roll_speed is None:
            has_up &= level > _INSTANT * _speeds(directions, times)
        upright = rotmath.look_at(directions, options.up)
        # Turning right round, as on reversing, is no roll.
        rolls = np.append(0, np.cumsum(twists(upright) * (dots(directions[:-1], directions[1:]) > -0.9)))
        if has_up.any():
            wanted = np.unwrap(rolls[latest(has_up)])
        else:
            swing = rotmath.rotation_between(start @ forward, directions[0])
            first = rotmath.look_at(directions[0], rotmath.rotate_vectors(swing, start @ own_up))
            wanted = np.full(len(times), twists(np.array([upright[0], first]))[0])
        rolled = wanted if options.max_roll_speed is None else _limited(wanted, times, options.max_roll_speed)
        ups = rotmath.rotate_vectors(
            rotmath.multiply(upright, rotmath.quaternion_from_axis_angle(_Z, rolled - rolls)), _Y
        )

        # In the parent's axes, so that it points true even under a mirror or an uneven scale.
        inward = inverse(axes)
        local = rotmath.look_at(*((inward @ each[..., None])[..., 0] for each in (directions, ups)))
        rotations = rotmath.multiply(local, rotmath.conjugate(rotmath.look_at(forward * signs, own_up * signs)))
        noise = noise / np.where(has_up, level, 1) + 1e-6
        notes = _abrupt_roll_note(rolled, times) if options.max_roll_speed is None else []
        return Solution(rotations, options.recipe(), noise, notes=notes)

    def _in_own_axes(self, start: Floats) -> Options:
        options, inward = self._options, inverse(start)
        direction = units(inward @ options.direction) if options.in_world[0] else options.direction
        up_axis = options.up_axis
        if up_axis is not None and options.in_world[1]:
            up_axis = units(inward @ up_axis)
        if are_in_line(direction, up_axis):
            raise Obstacle("The up axis is in line with the axis that points. Choose another up axis.", code="UP_AXIS")
        return replace(options, direction=direction, up_axis=up_axis, in_world=(False, False))

    def _directions(self, times: Floats, own: States, others: States) -> tuple[Floats, Floats]:
        """Where to point at each time, and the angle by which rounding may have turned that."""
        points, to = own.world[..., 3], self._options.to
        if to is None:
            self._headings = self._headings or heading.headings(times, points, self._smoothing)
            if self._headings is None:
                raise Unsuited(
                    Message(
                        "It does not travel from frame {:g} to {:g}. Animate its location, or a parent's.",
                        times[0],
                        times[-1],
                    ),
                    code="NO_MOTION",
                )
            return self._headings.at(times), np.full(len(times), heading.NOISE)
        goals = others[0].world[..., 3] if isinstance(to, Target) else to
        apart, noise = lengths(goals - points), max(rounding(points), rounding(goals))
        if not (is_clear := apart > _CLEAR * noise).any():
            raise Unsuited("It is in the same place as what it is to aim at. Move one of them.", code="SAME_PLACE")
        known = latest(is_clear)
        return units(goals - points)[known], noise / apart[known]


def _speeds(directions: Floats, times: Floats) -> Floats:
    """In radians a frame, over half a frame."""
    return 2 * lengths(between(times + 0.25, times, directions) - between(times - 0.25, times, directions))


def _limited(angles: Floats, times: Floats, speed: float) -> Floats:
    """The angles wherever they change slowly. A faster change starts early and ends late, by as much."""

    def between_envelopes(values: Floats, slope: float) -> Floats:
        ramp = slope * (times - times[0])
        below, above = (
            np.minimum(
                np.minimum.accumulate(side - ramp) + ramp, np.minimum.accumulate((side + ramp)[::-1])[::-1] - ramp
            )
            for side in (values, -values)
        )
        return np.asarray((below - above) / 2)

    # Only one envelope at a time slopes beside a jump, so the first pass gives the full speed. The second ensures it.
    return between_envelopes(between_envelopes(angles, 2 * speed), speed)


def _abrupt_roll_note(angles: Floats, times: Floats) -> list[str]:
    frames = np.arange(np.floor(times[0]), times[-1] + 1)
    speeds = np.abs(np.diff(np.interp(frames, times, angles)))
    if speeds.max() < _ABRUPT:
        return []
    return [
        Message(
            "It rolls by {:.0f}° in one frame at frame {:g}, where it points almost straight up or down. "
            "Turn on Limit Roll to slow that.",
            np.degrees(speeds.max()),
            frames[speeds.argmax()],
        )
    ]
