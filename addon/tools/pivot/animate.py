"""Key a move over a range of frames."""

import numpy as np

from ...curves.timing import Timing
from ...jobs.keying import Keying, fit_part, going_ahead, prepare
from ...jobs.posing import require_unlocked
from ...jobs.reporting import skipping
from ...jobs.spot_check import write_keyings
from ...scene.targets import Part
from ...scene.writer import Writer
from .job import Job
from .loop import prepare_loop
from .path import Path


def animate(job: Job, timing: Timing, writer: Writer, *, loop: bool) -> None:
    """Key the true path of every target."""
    with job.playback() as playback:
        path = Path(job, timing, playback)
        keyings = _prepared(job, timing, path, loop=loop)
        motions = path.motions()
        for part, motion in motions.items():
            fit_part(keyings, part, motion, job.precision)
            for keying in going_ahead(keyings):
                with skipping(keying.result):
                    _review(job, keying, part)
        write_keyings(job.index, keyings, motions, job.unconstrained_parts, job.precision, writer)


def _prepared(job: Job, timing: Timing, path: Path, *, loop: bool) -> list[Keying]:
    keyings, knots, shear, reach = [], timing.knots(timing.last), path.shear(), job.states.reach
    for number, target, result in job.going_ahead():
        pace = timing.pace(job.move.angle(number))
        keying = Keying(number, target, result, job.parts, knots, "EASE_BACK", pace, reach=float(reach[number]))
        keyings.append(keying)
        with skipping(result):
            job.require_playable(number)
            job.require_unsheared(shear[number])
            if loop:
                prepare_loop(job, keying, timing)
            else:
                prepare(job.index, keying, job.precision)
            if job.follows_time[number]:
                keying.follow(job.upstream_times(number))
    return keyings


def _review(job: Job, keying: Keying, part: Part) -> None:
    """Refuse new keys that the target cannot take, and drop those that would change nothing."""
    curves = keying.curves[part]
    values = np.array([curve.values for curve in curves]).T
    if part == "location" and keying.target.is_connected:
        job.require_head_still(keying.number, values)
        keying.drop(part)
        return
    # A turn may come back to where it started, which shows only in the handles.
    course = np.concatenate([values, np.array([curve.right[:, 1] for curve in curves]).T])
    require_unlocked(keying.target, part, values, values[0], job.precision.tolerance(part))
    if not keying.splices[part].old.keyed and np.abs(course - values[0]).max() < 1e-6 * max(1, np.abs(values).max()):
        keying.drop(part)
