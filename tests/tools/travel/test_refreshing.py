"""Roll and Aim follow an edit of their source."""

from math import radians

import bpy
import numpy as np
import pytest

import editing
import stage
from awkward import assert_done
from rotation_tools import api
from travels import bend, straight

FRAMES, TIMES = (0, 30), stage.subframes(0, 30, (0, 0.37))
TOOLS = {
    "ball": lambda obj, _, **options: api.roll(obj, FRAMES, 1, **options),
    "wheel": lambda obj, _, **options: api.roll(obj, FRAMES, 1, "Y", **options),
    "at an object": lambda obj, mark, **options: api.aim(obj, FRAMES, to=mark, max_roll_speed=0.1, **options),
    "at a point": lambda obj, _, **options: api.aim(obj, FRAMES, to=(0, 9, 1), up_axis=None, **options),
    "along travel": lambda obj, _, **options: api.aim(obj, FRAMES, "X", api.TRAVEL, "Z", **options),
}


def mark():
    return stage.key(stage.empty("Mark"), "location", {0: (9, -4, 1), 30: (7, 9, 4)})


def detour(obj):
    return stage.key(obj, "location", {13: (4, -1, 0)})


def assert_alike(obj, twin, degrees=0.1, times=TIMES):
    played = stage.play([obj, twin], times)
    assert stage.degrees_apart(played[:, 0], played[:, 1]) <= degrees


def assert_settled(obj):
    before = stage.snapshot()
    assert not api.refresh(obj).done
    assert stage.snapshot() == before


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)
def test_after_its_travel_is_edited(tool, mode):
    obj, twin, goal = bend(stage.empty(mode=mode)), detour(bend(stage.empty(mode=mode))), mark()
    tool(obj, goal)
    assert_settled(obj)
    tool(twin, goal, tolerance=radians(0.02))
    assert_done(api.refresh(detour(obj)))
    assert_alike(obj, twin, 0.12)
    assert_settled(obj)


@pytest.mark.parametrize("tool", ["ball", "at an object"])
def test_the_tolerance_and_the_kind_of_keys_are_remembered(tool):
    obj, twin, goal = bend(stage.empty()), detour(bend(stage.empty())), mark()
    for each in (obj, twin):
        TOOLS[tool](each, goal, tolerance=radians(2), interpolation="LINEAR")
    api.refresh(detour(obj))
    assert stage.keyed_times(obj) == stage.keyed_times(twin)


def test_after_its_target_is_renamed_and_moved():
    camera, twin, goal = stage.empty(), stage.empty(), mark()
    api.aim(camera, FRAMES, to=goal)
    detour(goal).name = "Other"
    api.aim(twin, FRAMES, to=goal)
    assert_done(api.refresh(camera))
    assert_alike(camera, twin)


def test_a_target_that_is_gone_or_now_depends_on_it():
    camera, goal = stage.empty(), mark()
    api.aim(camera, FRAMES, to=goal)
    before = stage.snapshot()["actions"]
    goal.parent = camera
    assert "depends on" in api.refresh(camera).skipped[0].reason
    bpy.data.objects.remove(goal)
    assert "deleted" in api.refresh(camera).skipped[0].reason
    assert stage.snapshot()["actions"] == before


def test_wheels_follow_a_car_that_is_aimed():
    def build(edit):
        car = edit(bend(stage.empty()))
        wheel = stage.empty(location=(1, 1, 0), parent=car)
        api.aim(car, FRAMES, "X", api.TRAVEL, "Z")
        api.roll(wheel, FRAMES, 1, "Y")
        return car, wheel

    (car, wheel), (_, twin) = build(lambda car: car), build(detour)
    assert_done(api.refresh([wheel, detour(car)]))
    assert_alike(wheel, twin)


@pytest.mark.parametrize("way", [bend, lambda obj: straight(obj, 2)])
def test_a_roll_that_goes_on_from_another_follows(way):
    ball, twin = way(stage.empty()), detour(way(stage.empty()))
    for frames in ((0, 17), (17, 30)):
        api.roll(ball, frames, 1)
    api.roll(twin, FRAMES, 1)
    report = api.refresh(detour(ball))
    assert_alike(ball, twin, times=np.append(TIMES, 17.005))
    assert not report.results[0].notes
    assert_settled(ball)


def test_a_pose_that_is_set_by_hand_stays():
    camera, goal = bend(stage.empty()), mark()
    api.aim(camera, FRAMES, to=goal)
    editing.turn_pose([camera], 20, 15)
    posed = stage.play(camera, [20])
    assert_done(api.refresh(detour(camera)))
    assert stage.degrees_apart(stage.play(camera, [20]), posed) < 0.01


def test_a_steered_wheel():
    wheel, twin = (stage.animate(bend(stage.empty()), {0: (0, 0, 0), 14: (0, 0, 40), 30: (0, 0, 90)}) for _ in range(2))
    api.roll([wheel, detour(twin)], FRAMES, 1, "Y")
    assert_done(api.refresh(detour(wheel)))
    assert_alike(wheel, twin)
    assert_settled(wheel)


@pytest.mark.parametrize("tool", ["ball", "at an object"])
def test_a_dry_run_and_an_early_stop_change_nothing(tool):
    obj, goal, shares = bend(stage.animate(stage.empty(), {0: (0, 0, 0), 9: (0, 0, 5)})), mark(), []
    stage.curves(obj)[0].modifiers.new("NOISE")
    before = stage.snapshot()
    assert_done(TOOLS[tool](obj, goal, dry_run=True, progress=shares.append))
    assert shares == sorted(shares)
    assert shares[-1] == 1
    for share in (0.1, 0.8):
        steps = api.roll.steps(obj, FRAMES, 1) if tool == "ball" else api.aim.steps(obj, FRAMES, to=goal)
        next(done for done in steps if done > share)
        steps.close()
    assert stage.snapshot() == before
    assert not stage.curves(obj)[0].modifiers[0].mute
