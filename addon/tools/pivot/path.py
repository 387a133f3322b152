"""The true path of a move over time, as channels."""

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats, Ints, rows
from ...curves.motion import Motion
from ...curves.timing import Timing
from ...scene.playback import Playback
from ...scene.spaces import inverse, orientation, unit_columns
from ...scene.targets import Part
from .job import Job

_SPOT_CHECKS = np.array([0.13, 0.37, 0.61, 1.0])


class Path:
    """The channels of all targets of a job at any times."""

    def __init__(self, job: Job, timing: Timing, playback: Playback) -> None:
        self._job, self._timing, self._playback = job, timing, playback
        local, world = job.local_terms(), job.world_terms()
        self._local_axes, self._locations = local[..., :3].copy(), local[..., 3].copy()
        self._world_axes, self._offsets = world[..., :3].copy(), world[..., 3].copy()

    def motions(self) -> dict[Part, Motion]:
        """The motion of each part that the move changes."""
        motions: dict[Part, Motion] = {"location": self._location, "rotation": self._rotation, "scale": self._scale}
        return {part: motions[part] for part in self._job.parts}

    def shear(self) -> Floats:
        """For each target, the shear that it would need at some spots along the way."""
        job, timing, count = self._job, self._timing, len(self._job.targets)
        # Some come early in the turn, as whole and half turns hide any shear.
        angles = np.maximum(np.abs([job.move.angle(number) for number in range(count)]), 1)
        spots = np.concatenate([np.tile(_SPOT_CHECKS, (count, 1)), _SPOT_CHECKS / angles[:, None]], axis=1)
        track = np.repeat(np.arange(count), spots.shape[1])
        axes = self._axes(track, timing.first + spots.ravel() * (timing.last - timing.first))
        return job.stretch(track, axes)[1].reshape(spots.shape)

    def _location(self, track: Ints, times: Floats) -> Floats:
        job, location = self._job, self._blend(self._locations, track, times)
        if (at := job.follows_time[track]).any():
            track, times = track[at], times[at]
            states, turns = job.played(self._playback, track, times)
            offsets = (turns @ self._blend(self._offsets, track, times)[..., None])[..., 0]
            location[at] = states.located(job.carrier.pivots(self._playback, times, job.pivots[track]) + offsets)
        return location

    def _rotation(self, track: Ints, times: Floats) -> Floats:
        axes = self._axes(track, times)
        return orientation(axes) if self._job.follows_time.any() else rotmath.quaternion_from_matrix(axes)

    def _scale(self, track: Ints, times: Floats) -> Floats:
        factors = np.sum(self._local_axes[track, 0] * self._axes(track, times), axis=1)
        return np.asarray(self._job.states.scale[track] * factors)

    def _axes(self, track: Ints, times: Floats) -> Floats:
        """The rotation as matrices, which are sheared if no rotation can do the job."""
        job, axes = self._job, self._blend(self._local_axes, track, times)
        if job.move.turns and (at := job.follows_time[track]).any():
            track, times = track[at], times[at]
            states, turns = job.played(self._playback, track, times)
            axes[at] = unit_columns(inverse(states.axes) @ turns @ self._blend(self._world_axes, track, times))
        return axes

    def _blend(self, terms: Floats, track: Ints, times: Floats) -> Floats:
        weights = self._job.move.weights(track, self._timing.progress(times))
        return np.asarray(np.einsum("nk,nk...->n...", weights, rows(terms, track)))
