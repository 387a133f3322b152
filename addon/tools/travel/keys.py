"""From recorded rotations to requests for keys."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.channels import distinct, with_times
from ...curves.forms import TURN
from ...curves.keys import SAFE_GAP, KeyType
from ...curves.motion import STRIDE, each
from ...editing.spans import spans_at
from ...errors import Obstacle, RotationToolsError
from ...jobs.in_world import stages
from ...jobs.job import Job
from ...jobs.keyable import active_channels, require_keyable
from ...jobs.requests import OverFrames, following
from ...messages import Message
from ...playback.modifiers import keys_alone
from ...playback.recorder import Recorder
from ...report import Report
from ...scene.clips import nla
from ...scene.objects.dependencies import Dependencies
from ...scene.objects.hierarchy import ancestors, key_times_of
from ...scene.objects.spaces import require_posed
from ...scene.objects.targets import Target
from ...steps import Steps
from .carried import is_carried
from .follower import Followed, Follower

Follow = Callable[[Target], Follower]
"""Makes a target's follower, or raises `Obstacle`."""
_PLAYING = 0.7
"""The share of the work that is not fitting."""
_FOR_KEYS = 0.85
"""The share of the tolerance that recording leaves."""
_POSES_APART = 3
"""In frames. Keys of a source that are closer on average come from a bake, and get no key of their own."""
_STILL = 1e-7


class Unsuited(Obstacle):
    """The tool makes no sense for a target, such as one that does not travel. If that is so for all, it is an error."""


def run(job: Job, follow: Follow, frames: tuple[float, float]) -> Steps[Report]:
    """Do a whole job."""
    with job:
        obstacles = yield from key_followers(job, job.targets, follow, frames)
        if all(isinstance(obstacles.get(target), Unsuited) for target in job.targets):
            raise RotationToolsError(Message("{}: {}", job.report.results[0].target, obstacles[job.targets[0]]))
    return job.report


def key_followers(
    job: Job, targets: list[Target], follow: Follow, frames: tuple[float, float]
) -> Steps[dict[Target, Obstacle]]:
    """Key some of a job's targets. Returns what stood in the way of recording any."""
    obstacles: dict[Target, Obstacle] = {}
    # Parents come first, as where a child travels depends on how they turn from now on.
    for numbers in stages(targets):
        group, recordings, links = [targets[number] for number in numbers], [], Dependencies()
        share = len(group) / len(job.targets)
        with keys_alone(group, ("rotation",)):
            for target in group:
                try:
                    require_posed(target)
                    require_keyable(job.index, target, ("rotation",))
                    follower = follow(target)
                    _require_real(job, follower)
                    recordings.append(Followed(follower, frames, _keyed_times(job, follower, links)))
                except Obstacle as obstacle:
                    obstacles[target] = obstacle
            with Recorder(target.object for each in recordings for target in each.targets) as recorder:
                failed = yield from job.part(recorder.record(recordings), _PLAYING * share)
        obstacles |= {recording.targets[0]: obstacle for recording, obstacle in failed.items()}
        requests = _Requests(job, [recording for recording in recordings if recording.follower.target not in obstacles])
        yield from job.apply(group, partial(requests.describe, obstacles), (1 - _PLAYING) * share)
    return obstacles


def tool_after(job: Job, target: Target, frame: float) -> str | None:
    """The tool that has made the rotation just after a frame, if that is remembered."""
    made = spans_at(job.memories, target, frame + SAFE_GAP).get("rotation")
    return made[1].recipe.tool if made else None


def _require_real(job: Job, follower: Follower) -> None:
    if not follower.is_local:
        job.faults.require_none([follower.target, *follower.others])
    for other in follower.others:
        job.require_real_channels(other)


def _keyed_times(job: Job, follower: Follower, links: Dependencies) -> Floats:
    """The times at which what a target follows is keyed. Not those of its own rotation, which is about to go."""
    target = follower.target
    if follower.is_local:
        carriers = {each for other in follower.others for each in ancestors(other)}
        return key_times_of(job.index, {*follower.others, *links.of(*follower.others)} - carriers - {target})
    sources = {*follower.others, *(source for each in (target, *follower.others) for source in links.of(each))}
    own = active_channels(job.index, target, "location").keyed_times
    return distinct(
        nla.keying_time(target.object.animation_data).to_scene(own), key_times_of(job.index, sources - {target})
    )


class _Requests:
    """The requests for finished recordings, which share one motion."""

    def __init__(self, job: Job, recordings: Sequence[Followed]) -> None:
        self._job, self._motion = job, each([recording.rotations for recording in recordings])
        self._recordings = {
            recording.follower.target: (number, recording) for number, recording in enumerate(recordings)
        }

    def describe(self, obstacles: dict[Target, Obstacle], target: Target) -> OverFrames:
        if target in obstacles:
            raise obstacles[target]
        number, recording = self._recordings[target]
        solution, times = recording.solution, recording.times
        posed = with_times(times[[0, -1]], solution.posed, SAFE_GAP)
        steps = rotmath.angle_between(solution.rotations[:-1], solution.rotations[1:])
        is_sparse = (
            np.count_nonzero((recording.keyed > times[0]) & (recording.keyed < times[-1]))
            < np.ptp(times) / _POSES_APART
        )
        knots, pace = following(posed, _pace(times, steps), recording.keyed if is_sparse else posed)
        knots, _ = following(knots, pace, _hold_ends(times, steps))
        if len(bridges := recording.bridges(0)):  # beside its jumps, a solver makes small ones that are easily missed
            knots, pace = with_times(knots, bridges.ravel()), min(pace, recording.follower.first_step)
        eases = solution.turned is not None and self._meets_a_pose(target, recording)
        note = Message("After frame {:g} it turns back to the pose of its next rotation key.", times[-1])
        return OverFrames(
            {"rotation": self._motion},
            knots,
            number,
            after="EASE_BACK" if eases else "RESUME",
            pace=pace,
            posed=posed,
            as_transform=solution.turned is not None,
            strictness=_FOR_KEYS * solution.strictness,
            recipe=solution.recipe,
            notes=[*solution.notes, *[note] * eases],
            unconstrained=() if is_carried(self._job.index, target) else ("rotation",),
            is_relative=recording.follower.is_local,
        )

    def _meets_a_pose(self, target: Target, recording: Followed) -> bool:
        """Whether the range ends out of step with what follows, and that is the way to a key, not more rolling."""
        old = active_channels(self._job.index, target, "rotation").without_modifiers()
        clock = nla.keying_time(target.object.animation_data)
        last = clock.to_action(recording.times[-1])
        later = old.keyed_times[old.keyed_times > last + SAFE_GAP]
        if not len(later) or clock.scale < 0 or old.key_types(later[:1])[0] == KeyType.GENERATED:
            return False
        if tool_after(self._job, target, recording.times[-1]) == recording.solution.recipe.tool:
            return False
        values = old.values(np.array([last, later[0]]))
        apart = rotmath.angle_between(old.form.poses(values[0]), recording.solution.rotations[-1])
        return bool(apart > 2 * recording.follower.tolerance and np.ptp(values, axis=0).max() < TURN / 2)


def _pace(times: Floats, steps: Floats) -> float:
    """See `Track.pace`. Speeds are taken over a quarter of a frame, so that a jump does not count as one."""
    turned = np.append(0, np.cumsum(np.where(np.diff(times) > SAFE_GAP / 16, steps, 0)))
    return STRIDE / max(4 * float((np.interp(times + 0.25, times, turned) - turned).max()), 1e-9)


def _hold_ends(times: Floats, steps: Floats) -> Floats:
    """The first and last whole frames of the stretches in which nothing turns."""
    start, end = times[np.flatnonzero(np.diff(steps < _STILL, prepend=False, append=False))].reshape(-1, 2).T
    start, end = np.ceil(start - SAFE_GAP), np.floor(end + SAFE_GAP)
    return np.concatenate([start[end > start], end[end > start]])
