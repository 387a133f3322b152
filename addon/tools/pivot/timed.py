"""A move that does something else to a target's channels at each frame, because its parent or the pivot moves."""

from dataclasses import dataclass, replace

import numpy as np

from ... import limits, rotmath
from ...curves.arrays import Floats
from ...curves.channels import Channels, with_times
from ...curves.keys import Interpolation, keyed
from ...curves.motion import each
from ...errors import Obstacle
from ...fitter import fit
from ...rekey.refit import Refit
from ...scene import nla
from ...scene.playback import Playback, scene_range, spread
from ...scene.spaces import inverse, orientation, transformed
from ...scene.targets import Part
from .job import Job


@dataclass(frozen=True)
class TimedChange:
    """What a job does to the location or the rotation of one target."""

    job: Job
    number: int
    part: Part
    playback: Playback

    def __call__(self, times: Floats, poses: Floats) -> Floats:
        """The moved poses, for the poses that play at these times of the scene."""
        job, number = self.job, self.number
        states, turns = job.played(self.playback, np.full(len(times), number), times)
        move = turns @ job.move[[number]].complete()[0] @ turns.swapaxes(-1, -2)
        if self.part == "location":
            pivots = job.carrier.pivots(self.playback, times, job.pivots[number])
            offsets = transformed(states.placement, poses) - pivots
            return states.located(pivots + (move @ offsets[..., None])[..., 0])
        axes = inverse(states.axes) @ move @ states.axes @ rotmath.matrix_from_quaternion(poses)
        job.require_unsheared(job.stretch(number, axes)[1])
        return orientation(axes)

    def keeps(self, values: Floats) -> bool:
        """Whether channels that stand still at these values need no keys to be moved."""
        form, times = self.job.targets[self.number].form(self.part), spread(*scene_range())
        moved = self(times, np.tile(form.poses(values), (len(times), 1)))
        return bool(form.distance(moved, moved[0]).max() < self.job.precision.tolerance(self.part) / 10)

    def refit_of(self, old: Channels) -> Refit:
        """The moved animation of the active action, fitted over its keys, its carriers' and the scene's frames."""
        clock = nla.keying_time(self.job.targets[self.number].object.animation_data)
        upstream = clock.to_action(self.job.upstream_times(self.number))
        ends = np.concatenate([clock.to_action(np.array(scene_range(), float)), upstream, old.keyed_times])
        first, last = ends.min(), ends.max()
        if last - first > limits.MAX_FRAMES:
            raise Obstacle(f"It would need keys over more than {limits.MAX_FRAMES:,} frames. Shorten the scene.")
        curves = old.curves if old.keyed else tuple(keyed(np.array([first]), rest) for rest in old.rest[:, None])
        moved = replace(old, curves=curves, change=lambda times, poses: self(clock.to_scene(times), poses))
        track = moved.track(first, last, moved.values(np.array([first]))[0])
        track = replace(
            track,
            pace=np.minimum(track.pace, 0.5),
            style=np.maximum(track.style, Interpolation.LINEAR),  # a held pose no longer means held channels
            landmarks=with_times(upstream, track.knots),
        )
        tolerance = self.job.precision.in_channels(self.part, float(self.job.states[self.number].reach))
        (fitted,) = fit(each([moved.poses]), [track], old.form, tolerance)
        frames = f"{clock.to_scene(first):g} to {clock.to_scene(last):g}"
        notes = [f"Its parent or the pivot moves, so it is fitted from frame {frames}."]
        return Refit(old, old.form, track.start, (first, last), fitted.curves, fitted.error, fitted.worst_time, notes)
