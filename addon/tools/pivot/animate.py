"""Key a move over a range of frames."""

import numpy as np

from ... import limits, rotmath
from ...curves import activity, cycles
from ...curves.arrays import Floats, Ints, lengths, rows
from ...curves.channels import with_times
from ...curves.forms import TURN
from ...curves.keys import Curve
from ...curves.motion import Motion
from ...curves.timing import Timing
from ...errors import Obstacle
from ...scene.playback import Playback, scene_range
from ...scene.spaces import orientation, transformed, unit_columns
from ...scene.targets import Part
from ...scene.writer import Writer
from ..keying import Keying, fit_part, prepare, splice_in
from ..outcome import note, skipping
from ..posing import locks_prevent
from ..proof import write_keyings
from .job import CONNECTED, Job

_SPOT_CHECKS = np.array([0.13, 0.37, 0.61, 1.0])


def animate(job: Job, timing: Timing, writer: Writer, *, loop: bool) -> None:
    """Key the true path of every target."""
    with job.playback() as playback:
        path = _Path(job, timing, playback)
        keyings = []
        for number, _, result in job.going_ahead():
            with skipping(result):
                keyings.append(_keying(job, number, timing, path, loop=loop))
        keyings.sort(key=lambda keying: keying.number)
        motions: dict[Part, Motion] = {"location": path.location, "rotation": path.rotation, "scale": path.scale}
        for part, motion in motions.items():
            fit_part(
                keyings, part, motion, job.precision, lambda keying, curves, part=part: _vet(job, keying, part, curves)
            )  # type: ignore[misc]
        list(job.going_ahead())  # skips those whose leader has just been skipped
        for keying in keyings:
            if keying.result.status == "DONE":
                splice_in(keying)
        write_keyings(
            job.index, keyings, motions, lambda keying: job.unconstrained_parts(keying.number), job.precision, writer
        )


class _Path:
    """The channels of all targets at any times."""

    def __init__(self, job: Job, timing: Timing, playback: Playback) -> None:
        self._job, self._timing, self._playback = job, timing, playback
        local = job.local_terms()
        self._world, self._axes, self._origins = job.world_terms(), local[..., :3].copy(), local[..., 3].copy()
        self.follows_time = np.zeros(len(job.targets), bool)
        self.follows_time[list(job.parts)] = [job.follows_time(number) for number in job.parts]

    def location(self, track: Ints, times: Floats) -> Floats:
        location = self._blend(self._origins, track, times)
        if (at := self.follows_time[track]).any():
            track, times = track[at], times[at]
            points = transformed(
                self._job.carriers(self._playback, times), self._blend(self._world, track, times)[..., 3]
            )
            location[at] = self._job.played(self._playback, track, times).located(points)
        return location

    def rotation(self, track: Ints, times: Floats) -> Floats:
        axes = self.axes(track, times)
        return orientation(axes) if self.follows_time.any() else rotmath.quaternion_from_matrix(axes)

    def scale(self, track: Ints, times: Floats) -> Floats:
        axes = self._blend(self._axes, track, times)
        return np.asarray(self._job.states.scale[track] * np.sum(self._axes[track, 0] * axes, axis=1))

    def axes(self, track: Ints, times: Floats) -> Floats:
        """The rotation as matrices, which are sheared if no rotation can do the job."""
        axes = self._blend(self._axes, track, times)
        if self._job.move.turns and (at := self.follows_time[track]).any():
            track, times = track[at], times[at]
            wanted = (
                self._job.carriers(self._playback, times)[..., :3] @ self._blend(self._world, track, times)[..., :3]
            )
            axes[at] = unit_columns(np.linalg.pinv(self._job.played(self._playback, track, times).axes) @ wanted)
        return axes

    def _blend(self, terms: Floats, track: Ints, times: Floats) -> Floats:
        weights = self._job.move.weights(track, self._timing.progress(times))
        return np.asarray(np.einsum("nk,nk...->n...", weights, rows(terms, track)))


def _keying(job: Job, number: int, timing: Timing, path: _Path, *, loop: bool) -> Keying:
    target, result, angle = job.targets[number], job.results[number], job.move.angle(number)
    # Checks come early in the turn too, as whole and half turns hide any shear.
    progress = np.append(_SPOT_CHECKS, _SPOT_CHECKS / max(abs(angle), 1))
    job.stretch(
        number, path.axes(np.full(len(progress), number), timing.first + progress * (timing.last - timing.first))
    )
    reach = float(np.linalg.norm(job.states.placement[number, :, :3], axis=0).max())
    keying = Keying(
        number,
        target,
        result,
        job.parts[number],
        timing.knots(timing.last),
        timing.pace(angle),
        "EASE_BACK",
        reach=reach,
    )
    if loop:
        _make_endless(job, keying, timing, closes=not path.follows_time[number])
    if path.follows_time[number]:
        keying.pace = min(keying.pace, 0.5)
        first, last = keying.knots[[0, -1]]
        upstream = job.upstream_times(number)
        upstream = upstream[(upstream > first) & (upstream < last)]
        if len(upstream) < (last - first) / 2:  # sparse keys are likely corners
            keying.knots = with_times(keying.knots, upstream, 0.1)
    prepare(job.index, keying, job.precision)
    return keying


def _make_endless(job: Job, keying: Keying, timing: Timing, *, closes: bool) -> None:
    """Key on until the pose comes round, and repeat that; failing which, key on to the end of the scene."""
    angle, duration = abs(job.move.angle(keying.number)), timing.last - timing.first
    closing = TURN if keying.target.form("rotation").angles else 2 * TURN
    repeats = closing / angle if timing.steady and angle else cycles.repeats_to_close(angle, closing)
    if timing.steady and repeats:
        repeats *= np.ceil(1 / repeats - 1e-6)
    keying.after = "LOOP"
    prepare(job.index, keying, job.precision)
    # A Cycles modifier repeats all keys, so it would take in any earlier motion.
    earlier = any(each.has_before and any(map(activity.moves, each.old.keyed)) for each in keying.splices.values())
    if closes and repeats and repeats * duration <= limits.MAX_FRAMES and not earlier:
        end = timing.first + repeats * duration
        end = round(end) if abs(end - round(end)) < 1e-6 * repeats * duration else end
    else:
        end, keying.after = max(timing.last, scene_range()[1]), "REPLACE"
        if end - timing.first > limits.MAX_FRAMES or angle * (end - timing.first) / duration > TURN * limits.MAX_TURNS:
            raise Obstacle(
                "Its loop cannot be a cycle, and the scene is too long to key it throughout. Shorten the scene."
            )
        cause = "has earlier keys" if earlier else "never comes back to the same pose"
        note(keying.result, f"It {cause}, so the loop cannot be a cycle. It is keyed up to frame {end:g}.")
    keying.knots = timing.knots(end)


def _vet(job: Job, keying: Keying, part: Part, curves: list[Curve]) -> bool:
    target, values = keying.target, np.array([curve.values for curve in curves]).T
    tolerance = job.precision.tolerance(part)
    if part == "location" and target.is_connected:
        if lengths(values).max() * keying.reach > tolerance:
            raise Obstacle(CONNECTED)
        return False
    if locks_prevent(target, part, values, values[0], tolerance):
        raise Obstacle(f"Its {part} is locked, but would have to change. Unlock it.")
    handles = np.array([curve.right[:, 1] for curve in curves]).T
    moves = max(np.ptp(values, axis=0).max(), np.abs(handles - values).max()) > 1e-6 * max(1, np.abs(values).max())
    return bool(moves or keying.splices[part].old.keyed)
