"""Key Motion: few keys for a motion that a script gives, as a function or as samples."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..curves.arrays import Floats, Ints, lengths, rows, runs
from ..curves.forms import Form
from ..curves.motion import STRIDE
from ..curves.offsets import moved, offset
from ..errors import Obstacle
from ..jobs.in_world import apply_in_world
from ..jobs.job import Job
from ..jobs.keyable import active_channels
from ..jobs.requests import OverFrames
from ..messages import Message
from ..report import Report
from ..scene.objects.targets import Part, Target
from ..scene.timeline import scattered
from ..steps import Steps

_PROBES = 500
"""The times at which a function is asked how fast it goes."""
_INSTANT = 1 / 128
"""In frames: short enough to show the direction of the fastest turn that is allowed."""
_LONGEST_STEP = 0.5
"""In frames. A function can do anything from one frame to the next."""


@dataclass(frozen=True)
class Course:
    """What a rotation or a location does over time."""

    poses: Callable[[Floats], Floats]
    pace: float
    """See `Track`."""
    travel: float
    """About how far it goes in all, in radians or units."""
    sampled: Floats | None = None
    """See `OverFrames`."""

    @classmethod
    def of_function(
        cls, form: Form, poses: Callable[[Floats], Floats], first: float, last: float, tolerance: float
    ) -> "Course":
        """A function tells nothing beforehand, so it is probed for a spin or a wobble that sampling could miss."""
        instant = min(_INSTANT, (last - first) / 4)
        times = first + (last - first - 2 * instant) * scattered(_PROBES)
        before, now, after = (poses(times + step * instant) for step in range(3))
        arrives, leaves = offset(form, before, now) / instant, offset(form, now, after) / instant
        speed = np.minimum(lengths(arrives), lengths(leaves))  # a jump is in only one of the two
        acceleration = float(np.median(lengths(leaves - arrives))) / instant
        pace = min(_LONGEST_STEP, np.sqrt(8 * tolerance / max(acceleration, 1e-12)))
        if form.is_rotation:
            pace = min(pace, STRIDE / max(float(speed.max()), 1e-12))
        return cls(poses, max(pace, instant), float(speed.mean() * (last - first)))

    @classmethod
    def of_samples(cls, form: Form, frames: Floats, samples: Floats) -> "Course":
        """Straight from row to row, which for rotations is the short way."""
        steps, durations = offset(form, samples[:-1], samples[1:]), np.diff(frames)

        def poses(times: Floats) -> Floats:
            row = np.clip(frames.searchsorted(times, side="right") - 1, 0, len(steps) - 1)
            share = np.clip((times - frames[row]) / durations[row], 0, 1)[:, None]
            return moved(form, rows(samples, row), share * rows(steps, row))

        parts = (lengths(steps) * form.is_rotation // STRIDE).astype(int) + 1
        row, part = runs(parts)
        return cls(poses, 1.0, float(lengths(steps).sum()), frames[row] + durations[row] * part / parts[row])


def key_motion(job: Job, courses: Mapping[Part, Course], frames: Floats, *, in_world: bool) -> Steps[Report]:
    """Give all targets the same motion from the first of two frames to the last."""
    motions = {part: partial(_for_all_tracks, course) for part, course in courses.items()}
    numbers = {target: number for number, target in enumerate(job.targets)}
    pace = min(course.pace for course in courses.values())
    sampled = next((course.sampled for course in courses.values() if course.sampled is not None), None)

    def describe(target: Target) -> OverFrames:
        if "location" in courses and target.is_connected:
            raise Obstacle(
                "A connected bone has no location of its own. Disconnect it, or leave out the location.",
                code="CONNECTED",
            )
        modified = [
            Message("F-Curve modifiers stay on top of its new {} keys, and change the motion. Mute them.", part)
            for part in courses
            if _has_modifiers(job, target, part)
        ]
        return OverFrames(motions, frames, numbers[target], pace=pace, sampled=sampled, side_effects=modified)

    if not in_world:
        return (yield from job.run(describe))
    with job:
        yield from apply_in_world(job, job.targets, frames, describe)
    return job.report


def _has_modifiers(job: Job, target: Target, part: Part) -> bool:
    """Cycles alone play the new keys as they are."""
    curves = active_channels(job.index, target, part).keyed
    return any(modifier.type != "CYCLES" for curve in curves for modifier in curve.live_modifiers)


def _for_all_tracks(course: Course, _tracks: Ints, times: Floats) -> Floats:
    """Each time is asked for once, in ascending order."""
    distinct, place = np.unique(times, return_inverse=True)
    return rows(course.poses(distinct), place)
