"""Gear, judged by Blender's playback against the source's own angle."""

from math import inf, nan, radians

import bpy
import numpy as np
import pytest

import awkward
import stage
from rotation_tools import api

FRAMES = (0, 20)
TIMES = stage.subframes(*FRAMES, parts=(0, 0.31, 0.77))
AXES = dict(zip("XYZ", np.eye(3), strict=True))


def spinning(degrees=None, interpolation="LINEAR", name="Motor", index=2):
    angles = {frame: radians(angle) for frame, angle in (degrees or {0: 0, 20: 900}).items()}
    return stage.key(stage.empty(name), "rotation_euler", angles, interpolation, index=index)


def turn_of(motor, times=TIMES):
    (curve,) = stage.curves(motor, "rotation_euler")
    return np.array([curve.evaluate(time) - curve.evaluate(times[0]) for time in times])


def assert_geared(target, start, angles, axis="Z", times=TIMES):
    wanted = np.array(start) @ awkward.turn((0, 0, 0), AXES[axis], angles)
    assert stage.degrees_apart(stage.play(target, times)[:, 0], wanted) <= 0.1


@pytest.mark.parametrize("ratio", [-2.5, 1 / 60, 1, 12])
def test_a_steady_source_gives_two_euler_keys(ratio):
    motor, wheel = spinning(), stage.empty("Wheel")
    report = api.gear(wheel, FRAMES, motor, ratio)
    assert report.keys_after == 2
    assert_geared(wheel, np.eye(4), ratio * turn_of(motor))
    assert wheel.rotation_euler.z == pytest.approx(ratio * radians(900), abs=1e-3)


@pytest.mark.parametrize(("mode", "axis"), [("QUATERNION", "X"), ("AXIS_ANGLE", "Y"), ("ZXY", "Z"), ("XYZ", "Y")])
def test_any_mode_follows_a_source_that_eases_and_reverses(mode, axis):
    motor = spinning({0: 30, 9: 500, 20: -200}, "BEZIER")
    wheel = awkward.posed(stage.empty("Wheel", mode))
    start = wheel.matrix_basis.copy()
    awkward.assert_done(api.gear(wheel, FRAMES, motor, -0.7, axis))
    assert_geared(wheel, start, -0.7 * turn_of(motor), axis)


@pytest.mark.parametrize("mode", ["QUATERNION", "AXIS_ANGLE"])
def test_a_source_in_another_mode_counts_its_whole_turns(mode):
    motor, wheel = stage.empty("Motor", mode), stage.empty("Wheel")
    api.rotate(motor, "ORIGIN", "X", radians(1080), frames=FRAMES, tolerance=radians(0.01))
    api.gear(wheel, FRAMES, motor, 0.5, "Z", "X")
    assert_geared(wheel, np.eye(4), TIMES / 20 * radians(540))


@pytest.mark.parametrize("degrees_a_frame", [360, 700, 720, 1440])
def test_a_fast_source_is_not_taken_for_a_slow_one(degrees_a_frame):
    motor, hand = spinning({0: 0, 20: 20 * degrees_a_frame}), stage.empty("Hand")
    api.gear(hand, FRAMES, motor, 1 / 720)
    assert_geared(hand, np.eye(4), turn_of(motor) / 720)


def test_a_source_that_a_constraint_or_a_driver_turns():
    motor, copy, driven = spinning(), stage.empty("Copy"), stage.empty("Driven")
    copy.constraints.new("COPY_ROTATION").target = motor
    driven.driver_add("rotation_euler", 2).driver.expression = f"frame * {radians(45)}"
    for source in (copy, driven):
        wheel = stage.empty("Wheel")
        assert api.gear(wheel, FRAMES, source, -1.5).keys_after == 2
        assert_geared(wheel, np.eye(4), -1.5 * turn_of(motor))


def test_the_turns_of_a_machine_that_carries_both_do_not_count():
    machine, motor, wheel = awkward.wandering(stage.empty("Machine")), spinning(), stage.empty("Wheel")
    motor.parent = wheel.parent = machine
    assert api.gear(wheel, FRAMES, motor, 2).keys_after == 2
    assert_geared(wheel, np.eye(4), 2 * turn_of(motor))


def test_bones_follow_the_bone_that_carries_them():
    root, arm, hand = stage.rig(mode="XYZ").pose.bones
    stage.key(root, "rotation_euler", {0: 0, 20: radians(400)}, index=1)
    awkward.assert_done(api.gear([arm, hand], FRAMES, root, 0.5, "X", "Y"))
    for bone in (arm, hand):
        assert_geared(bone, np.eye(4), 0.5 * turn_of(root), "X")


def test_linear_keys_follow_too():
    motor, wheel = spinning({0: 0, 20: 400}, "BEZIER"), stage.empty("Wheel", "QUATERNION")
    api.gear(wheel, FRAMES, motor, 2, interpolation="LINEAR")
    assert {key.interpolation for key in stage.curves(wheel)[0].keyframe_points} == {"LINEAR"}
    assert_geared(wheel, np.eye(4), 2 * turn_of(motor))


def test_refresh_follows_a_renamed_source_through_a_train_of_gears():
    last, middle, motor = stage.empty("A Last"), stage.empty("B Middle"), spinning()
    api.gear(middle, FRAMES, motor, -2)
    api.gear(last, FRAMES, middle, -0.25)
    motor.name = "Engine"
    stage.key(motor, "rotation_euler", {8: radians(-100)}, "LINEAR", index=2)
    awkward.assert_done(api.refresh([last, middle]))
    assert_geared(middle, np.eye(4), -2 * turn_of(motor))
    assert_geared(last, np.eye(4), 0.5 * turn_of(motor))
    assert api.made_at(middle, 10).tool == "gear"


def test_the_keys_outlive_their_source():
    motor, wheel = spinning(), stage.empty("Wheel")
    api.gear(wheel, FRAMES, motor, 2)
    angles = 2 * turn_of(motor)
    bpy.data.objects.remove(motor)
    assert "deleted" in str(api.refresh(wheel))
    assert_geared(wheel, np.eye(4), angles)


def test_a_dry_run_changes_nothing_and_tells_its_progress():
    motor, wheel, shares = spinning(), stage.empty("Wheel"), []
    before = stage.snapshot()
    assert api.gear(wheel, FRAMES, motor, 2, dry_run=True, progress=shares.append).keys_after == 2
    assert stage.snapshot() == before
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"ratio": 0}, "ratio is zero"),
        ({"ratio": nan}, "finite"),
        ({"ratio": inf}, "finite"),
        ({"ratio": "2"}, "finite"),
        ({"ratio": 1e6}, "smaller ratio"),
        ({"source": "Motor"}, "one object or pose bone"),
        ({"source": None}, "one object or pose bone"),
        ({"axis": "W"}, "Unknown axis"),
        ({"source_axis": (0, 0, 0)}, "source axis is zero"),
        ({"source_axis": "X"}, "about its own Z"),
        ({"frames": (30, 40)}, "does not turn from frame 30"),
        ({"frames": (9, 1)}, "empty"),
        ({"frames": (0, 300_000)}, "limit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    good = {"targets": stage.empty("Wheel"), "frames": FRAMES, "source": spinning(), "ratio": 2}
    before = stage.snapshot()
    with pytest.raises(api.RotationToolsError, match=cause):
        api.gear(**(good | arguments))
    assert stage.snapshot() == before


def test_a_source_must_not_depend_on_a_target():
    motor, wheel = spinning(), stage.empty("Wheel")
    with pytest.raises(api.RotationToolsError, match="itself"):
        api.gear([wheel, motor], FRAMES, motor, 2)
    motor.constraints.new("COPY_ROTATION").target = wheel
    with pytest.raises(api.RotationToolsError, match="depends on 'Wheel'"):
        api.gear(wheel, FRAMES, motor, 2)


def test_a_gear_that_a_constraint_still_turns_is_skipped():
    motor, wheel = spinning(), stage.empty("Wheel")
    wheel.constraints.new("COPY_ROTATION").target = motor
    awkward.assert_refused(lambda: api.gear(wheel, FRAMES, motor, 2), "Copy Rotation")


@pytest.mark.parametrize("degrees", [(0, 30, 60, 90), (0, 180, 360, 180), (0, 270, 630, -100)])
def test_a_stepped_source_gives_stepped_keys_with_its_whole_turns(degrees):
    motor, wheel = spinning(dict(zip((0, 5, 9, 20), degrees, strict=True)), "CONSTANT"), stage.empty("Wheel")
    awkward.assert_done(api.gear(wheel, FRAMES, motor, 0.3))
    assert stage.keyed_times(wheel) == [0, 5, 9, 20]
    assert_geared(wheel, np.eye(4), 0.3 * turn_of(motor))


def test_stepped_angles_that_only_wrap_count_the_short_way():
    motor, wheel = spinning({0: 100, 5: 170, 9: -120}, "CONSTANT"), stage.empty("Wheel")
    api.gear(wheel, FRAMES, motor, 0.3)
    assert_geared(wheel, np.eye(4), 0.3 * np.unwrap(turn_of(motor)))


def test_a_source_that_is_keyed_faster_than_any_gear_may_turn():
    motor, wheel = spinning({0: 0, 20: 20 * 360 * 32.1}), stage.empty("Wheel")
    api.gear(wheel, FRAMES, motor, 0.01)
    assert_geared(wheel, np.eye(4), 0.01 * turn_of(motor))


def test_too_many_turns_are_refused_before_the_range_is_played():
    motor, played = stage.empty("Motor"), []
    motor.driver_add("rotation_euler", 2).driver.expression = "frame"
    bpy.app.handlers.frame_change_post.append(count := lambda *_: played.append(1))
    try:
        with pytest.raises(api.RotationToolsError, match="past the limit"):
            api.gear(stage.empty("Wheel"), (0, 20_000), motor, 50)
    finally:
        bpy.app.handlers.frame_change_post.remove(count)
    assert len(played) < 1000


def test_a_muted_constraint_makes_no_circle():
    motor, wheel = spinning(), stage.empty("Wheel")
    tracking = motor.constraints.new("DAMPED_TRACK")
    tracking.target, tracking.mute = wheel, True
    awkward.assert_done(api.gear(wheel, FRAMES, motor, 2))


def test_a_source_that_turns_by_its_delta_rotation():
    motor = stage.key(stage.empty("Motor"), "delta_rotation_euler", {0: 0, 20: 15}, "LINEAR", index=2)
    api.gear(wheel := stage.empty("Wheel"), FRAMES, motor, -2)
    assert_geared(wheel, np.eye(4), -2 * 15 * TIMES / 20)


def test_a_gear_that_spins_several_turns_a_frame_follows_an_uneven_source():
    motor, wheel = spinning({0: 0, 8: 700, 20: 2000}, "BEZIER"), stage.empty("Wheel", mode="QUATERNION")
    report = api.gear(wheel, FRAMES, motor, 12)
    awkward.assert_done(report)
    assert_geared(wheel, np.eye(4), 12 * turn_of(motor))


def test_a_source_that_snaps_between_two_frames():
    motor, wheel = stage.empty("Motor"), stage.empty("Wheel")
    tracking = motor.constraints.new("LOCKED_TRACK")
    tracking.target = stage.key(stage.empty("Goal"), "location", {0: (-1, 1e-4, 0), 20: (1.1, 1e-4, 0)}, "LINEAR")
    tracking.track_axis, tracking.lock_axis = "TRACK_X", "LOCK_Z"
    awkward.assert_done(api.gear(wheel, FRAMES, motor, 2))
    angles = np.arctan2(1e-4, -1 + 2.1 * TIMES / 20)
    assert_geared(wheel, np.eye(4), 2 * (angles - angles[0]))


def test_a_bone_that_an_ik_chain_snaps_straight():
    rig, wheel = stage.rig(), stage.empty("Wheel")
    goal = stage.key(stage.empty("Goal"), "location", {1: (0, 1, 1), 10: (0, 3, 3), 20: (0, -1, 1.5)})
    rig.pose.bones["Hand"].constraints.new("IK").target = goal
    awkward.assert_done(api.gear(wheel, FRAMES, rig.pose.bones["Arm"], 3, source_axis="X"))
    assert stage.degrees_apart(*stage.play(wheel, [1, 10])) > 10


@pytest.mark.parametrize("scale", [(-1, 1, 1), (1, -1, -1), (-1, -1, -1)])
@pytest.mark.parametrize("kind", ["COPY_ROTATION", "COPY_TRANSFORMS", "COPY_LOCATION"])
def test_a_mirrored_source_that_copies_a_turn_drives_the_same_way_round(kind, scale):
    motor, source, pinion = (stage.empty(name) for name in ("Motor", "Source", "Pinion"))
    stage.key(source if kind == "COPY_LOCATION" else motor, "rotation_euler", {1: 0, 11: 5}, "LINEAR", index=2)
    copying = source.constraints.new(kind)
    copying.target, source.scale = motor, scale
    assert api.gear(pinion, (1, 11), source, 2).done
    bpy.context.scene.frame_set(6, subframe=0.5)
    assert pinion.rotation_euler.z == pytest.approx(5.5, abs=0.002)
