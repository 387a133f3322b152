"""Make a turn go on forever."""

import math

from ... import limits
from ...curves import activity, cycles
from ...curves.forms import TURN
from ...curves.timing import Timing
from ...errors import Obstacle
from ...jobs.keying import Keying, prepare
from ...jobs.reporting import note
from ...scene.playback import scene_range
from .job import Job


def prepare_loop(job: Job, keying: Keying, timing: Timing) -> None:
    """Plan to key on until the pose comes round, and to repeat that; failing which, to the end of the scene."""
    angle = abs(job.move.angle(keying.number))
    keying.after = "LOOP"
    prepare(job.index, keying, job.precision)
    end = _end_of_cycle(timing, angle, TURN if keying.target.form("rotation").angles else 2 * TURN)
    # A Cycles modifier repeats all keys, so it would take in any earlier motion.
    if any(splice.has_before and any(map(activity.moves, splice.old.keyed)) for splice in keying.splices.values()):
        end = _key_throughout(keying, timing, angle, "It has earlier keys")
    elif job.follows_time[keying.number]:
        end = _key_throughout(keying, timing, angle, "Its parent or the pivot moves")
    elif end is None:
        end = _key_throughout(keying, timing, angle, "It does not come back to the same pose soon enough")
    keying.knots = timing.knots(end)


def _end_of_cycle(timing: Timing, angle: float, closing: float) -> float | None:
    """The first frame after the range by which the turn has added up to a multiple of `closing`."""
    duration = timing.last - timing.first
    if not angle:
        return timing.last
    if timing.steady:
        length = duration * math.ceil(angle / closing - 1e-6) * closing / angle
    else:
        length = duration * (cycles.repeats_to_close(angle, closing) or math.inf)
    if not 0 < length <= limits.MAX_FRAMES or angle * length / duration > TURN * limits.MAX_TURNS:
        return None
    end = timing.first + length
    return round(end) if abs(end - round(end)) < 1e-6 * length else end


def _key_throughout(keying: Keying, timing: Timing, angle: float, cause: str) -> float:
    end = max(timing.last, scene_range()[1])
    length = end - timing.first
    if length > limits.MAX_FRAMES or angle * length / (timing.last - timing.first) > TURN * limits.MAX_TURNS:
        raise Obstacle(f"{cause}, so the loop cannot be a cycle, and the scene is too long to key. Shorten the scene.")
    note(keying.result, f"{cause}, so the loop cannot be a cycle. It is keyed up to frame {end:g}.")
    keying.after = "REPLACE"
    return end
