"""The trial keeps what passes its checks, and leaves no trace of the rest in the file or the report."""

import bpy
import numpy as np
import pytest

import stage
from rotation_tools.errors import Obstacle
from rotation_tools.jobs.changes import Figures
from rotation_tools.jobs.job import Job
from rotation_tools.jobs.requests import OverFrames, poses_only
from rotation_tools.jobs.trial import Check
from rotation_tools.playback.player import states_at
from rotation_tools.scene.objects.targets import resolve
from rotation_tools.steps import at_once, finish

LAST = 10.0


def lift(job, targets, height):
    rising = poses_only(lambda times: np.outer(times / LAST, (0, 0, height)))
    return job.apply(targets, lambda _: OverFrames({"location": rising}, np.array([0, LAST])), on_trial=True)


class EndsAt(Check):
    def __init__(self, targets, height):
        super().__init__(targets)
        self.expected = dict.fromkeys(targets, height)

    def play(self):
        return at_once(dict(zip(self.targets, states_at(self.targets, LAST).world[:, 2, 3], strict=True)))

    def judge(self, target, expected, played):
        if (miss := abs(played[target] - expected[target])) > 0.1:
            raise Obstacle("It ends elsewhere.", can_force=True)
        return Figures(location_error=miss)


@pytest.mark.parametrize("dry_run", [False, True])
def test_the_others_are_tried_again_without_what_fails(dry_run):
    held, free = stage.empty("Held"), stage.empty("Free")
    held.constraints.new("LIMIT_LOCATION").use_max_z = True
    attempts, before = [], stage.snapshot()

    def write(targets):
        attempts.append([target.object for target in targets])
        return lift(job, targets, 1.05)

    with Job("Lift", resolve([held, free]), dry_run=dry_run) as job:
        passed = finish(job.trial(job.targets, write, [EndsAt(job.targets, 1)]))
    assert attempts == [[held, free], [free]]
    assert [target.object for target in passed] == [free]
    skipped, done = job.report.results
    assert (skipped.status, skipped.clips, skipped.can_force) == ("SKIPPED", [], False)
    assert (done.keys_before, done.keys_after, done.location_error) == (0, 2, pytest.approx(0.05, abs=1e-5))
    assert held.animation_data is None
    assert (stage.snapshot() == before) == dry_run
    assert len(bpy.data.actions) == (not dry_run)


def test_a_check_may_have_closer_keys_written():
    class Adjusting(EndsAt):
        def adjust(self, trial, outcomes):
            missing = [target for target, outcome in outcomes.items() if isinstance(outcome, Obstacle)]
            if missing:
                yield from lift(job, missing, 1)
            return bool(missing)

    obj = stage.empty()
    with Job("Lift", resolve(obj)) as job:
        finish(job.trial(job.targets, lambda targets: lift(job, targets, 2), [Adjusting(job.targets, 1)]))
    assert stage.play(obj, [LAST])[0, 0, 2, 3] == pytest.approx(1)
    assert str(job.report).count("2 keys (was 0)") == 1
