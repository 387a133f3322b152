"""Motion that must survive Convert, judged by Blender's playback."""

import itertools

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stage
import strategies
from converting import converts, notes
from rotation_tools import api
from tiers import mostly_slow

PAIRS = list(itertools.permutations(stage.MODES, 2))


def points(owner):
    return [point for fcurve in stage.curves(owner) for point in fcurve.keyframe_points]


@pytest.mark.parametrize(("source", "mode"), mostly_slow(PAIRS, 9))
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32))
def test_random_curves_in_every_pair_of_modes(source, mode, seed):
    stage.reset()
    generator = np.random.default_rng([seed, PAIRS.index((source, mode))])
    obj = strategies.random_rotation(stage.empty(mode=source), generator)
    keyed = stage.keyed_times(obj)
    converts(obj, mode, [*keyed, *stage.subframes(int(keyed[0]) - 2, int(keyed[-1]) + 2)])
    assert set(keyed) <= set(stage.keyed_times(obj))


@pytest.mark.parametrize(("source", "mode"), PAIRS)
def test_still_rotations(source, mode):
    owners = [stage.empty(mode=source), stage.rig(mode=source).pose.bones["Arm"]]
    for owner in owners:
        stage.set_rotation(owner, (40, -75, 130))
    converts(owners, mode, [1], degrees=1e-4)
    assert not bpy.data.actions


def test_a_still_rotation_keeps_its_turns():
    obj = stage.empty()
    stage.set_rotation(obj, (0, 0, 400))
    for mode in ("AXIS_ANGLE", "ZXY", "YXZ"):
        converts(obj, mode, [1], degrees=1e-4)
    assert np.degrees(obj.rotation_euler) == pytest.approx((0, 0, 400), abs=1e-3)


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
def test_added_keys_are_few_marked_on_whole_frames_and_smooth(mode):
    obj = stage.animate(stage.empty())
    for fcurve in stage.curves(obj):
        fcurve.keyframe_points[1].type = "EXTREME"
    report = converts(obj, mode, (0, 56))
    assert report.keys_after == len(stage.keyed_times(obj)) <= 22
    for point in points(obj):
        assert point.type == (
            "EXTREME" if point.co.x == 11 else "KEYFRAME" if point.co.x in stage.POSES else "GENERATED"
        )
        assert point.co.x % 1 == 0
        assert point.handle_left_type == point.handle_right_type == "ALIGNED"
    assert {fcurve.group.name for fcurve in stage.curves(obj)} == {"Object Transforms"}


def test_the_curves_survive_being_edited():
    obj = stage.animate(stage.empty())
    times = stage.subframes(1, 55)
    before = stage.play(obj, times)
    api.convert(obj, "QUATERNION")
    for fcurve in stage.curves(obj):
        fcurve.update()
    assert stage.degrees_apart(before, stage.play(obj, times)) <= 0.1


@pytest.mark.parametrize("method", ["MATCH_MOTION", "KEEP_KEYS", "EVERY_FRAME"])
def test_the_reported_error_is_the_one_that_plays(method):
    obj = stage.animate(stage.empty())
    times = np.linspace(1, 55, 3000)
    before = stage.play(obj, times)
    report = api.convert(obj, "ZXY", method, step=4)
    assert np.degrees(report.error) == pytest.approx(stage.degrees_apart(before, stage.play(obj, times)), rel=0.03)


@pytest.mark.parametrize("degrees", [0.002, 0.02, 2])
def test_other_tolerances(degrees):
    report = converts(
        stage.animate(stage.empty()), "QUATERNION", (1, 55), degrees=degrees, tolerance=np.radians(degrees)
    )
    assert np.degrees(report.error) > degrees / 10


def test_keep_keys_adds_none_and_keeps_tangents_smooth():
    obj = stage.animate(stage.empty())
    converts(obj, "QUATERNION", (1, 55), degrees=15, method="KEEP_KEYS")
    assert stage.keyed_times(obj) == list(stage.POSES)
    assert {point.handle_left_type for point in points(obj)} == {"ALIGNED"}


@pytest.mark.parametrize("step", [1, 5])
def test_every_frame(step):
    obj = stage.animate(stage.empty())
    converts(obj, "QUATERNION", range(1, 55, step), degrees=1e-3, method="EVERY_FRAME", step=step)
    assert stage.keyed_times(obj) == [*range(1, 55, step), 55]


def test_every_frame_keeps_steps():
    obj = stage.animate(stage.empty(), interpolation="CONSTANT")
    converts(obj, "QUATERNION", (1, 55), degrees=1e-3, method="EVERY_FRAME")
    assert len(stage.keyed_times(obj)) == 55


@pytest.mark.parametrize("mode", ["QUATERNION", "YZX", "AXIS_ANGLE"])
def test_holds_stay_exactly_still(mode):
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 10: (50, 30, 80), 20: (50, 30, 80), 30: (-20, 10, 0)})
    converts(obj, mode, (1, 30))
    assert not [time for time in stage.keyed_times(obj) if 10 < time < 20]
    for fcurve in stage.curves(obj):
        assert len({fcurve.evaluate(time) for time in np.linspace(10, 20, 17)}) == 1


@pytest.mark.parametrize("mode", ["QUATERNION", "ZYX", "AXIS_ANGLE"])
def test_stepped_keys_gain_none(mode):
    obj = stage.animate(stage.empty(), interpolation="CONSTANT")
    converts(obj, mode, (0, 56), degrees=1e-3)
    assert stage.keyed_times(obj) == list(stage.POSES)
    assert {point.interpolation for point in points(obj)} == {"CONSTANT"}


def test_one_stepped_channel_among_moving_ones():
    obj = stage.animate(stage.empty())
    stage.set_interpolation(stage.curves(obj)[:1], "CONSTANT")
    converts(obj, "QUATERNION", [*stage.subframes(1, 55), 10.99, 10.999, 11.001, 23.995])


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR", "BOUNCE", "ELASTIC"])
@pytest.mark.parametrize("axis", range(3))
def test_a_turn_about_one_axis_is_exact(axis, interpolation):
    obj = stage.key(stage.empty(), "rotation_euler", {1: 0.2, 9: 14, 20: -3}, interpolation, index=axis)
    for mode in ("ZYX", "AXIS_ANGLE", "YXZ", "XZY"):
        converts(obj, mode, (0, 21), degrees=1e-3)
        assert stage.keyed_times(obj) == [1, 9, 20]
    assert stage.curves(obj)[axis].evaluate(9) == pytest.approx(14)
    assert {point.handle_left_type for point in stage.curves(obj)[axis].keyframe_points} == {"AUTO_CLAMPED"}


def test_a_tilted_turn_is_exact_where_the_order_allows():
    obj = stage.animate(stage.empty(), {1: (20, 30, 0), 30: (20, 30, 900)})
    converts(obj, "YXZ", (1, 30), degrees=1e-3)
    assert stage.keyed_times(obj) == [1, 30]


@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
@pytest.mark.parametrize("axis", mostly_slow(range(3), 3))
def test_thirty_turns_to_quaternion_and_back(axis, interpolation):
    obj = stage.key(stage.empty(), "rotation_euler", {1: 0, 241: np.radians(10800)}, interpolation, index=axis)
    converts(obj, "QUATERNION", (1, 241))
    converts(obj, "XYZ", (1, 241))
    assert np.degrees([fcurve.evaluate(241) for fcurve in stage.curves(obj)]) == pytest.approx(
        np.eye(3)[axis] * 10800, abs=0.01
    )


@pytest.mark.parametrize("per_frame", [200, 360, 720, 900])
def test_more_than_a_half_turn_a_frame(per_frame):
    obj = stage.animate(stage.empty(), {0: (10, 0, 0), 8: (10, 0, 8 * per_frame)}, "LINEAR")
    converts(obj, "QUATERNION", np.linspace(0, 8, 701))


@pytest.mark.parametrize("ease", strategies.EASES[1:])
@pytest.mark.parametrize("interpolation", stage.EASINGS)
def test_every_easing(interpolation, ease):
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 13: (70, 20, -40), 25: (-30, 55, 110)}, interpolation)
    for point in points(obj):
        point.easing = ease
    report = converts(obj, "QUATERNION", [*stage.subframes(1, 25), 1.002, 6.99, 7.01, 12.998, 13.002])
    assert report.error <= np.radians(0.1)


def test_far_from_frame_zero():
    obj = stage.animate(stage.empty(), {frame + 50_000: pose for frame, pose in stage.POSES.items()})
    converts(obj, "QUATERNION", (50_001, 50_055))


def test_quaternions_that_are_not_unit_or_are_zero():
    values = {1: (2, 0, 0, 0), 10: (0.1, 0.2, 0.1, 0), 20: (-3, 1, 2, 4), 25: (0, 0, 0, 0), 30: (0, 0, 0, 0)}
    converts(stage.key(stage.empty(mode="QUATERNION"), "rotation_quaternion", values, "LINEAR"), "XYZ", (1, 31))


@pytest.mark.parametrize("miss", [0, 0.001, 0.02, 0.08, 0.3, 2])
@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
def test_passing_gimbal_lock(miss, interpolation):
    obj = stage.animate(stage.empty(mode="YXZ"), {1: (miss, 30, 25), 21: (miss, 150, 25)}, interpolation)
    converts(obj, "XYZ", [*stage.subframes(1, 21), *np.linspace(10.9, 11.1, 101)])
    assert len(stage.keyed_times(obj)) <= 12


def test_resting_and_spinning_in_gimbal_lock():
    poses = {1: (0, 0, 0), 9: (0, 90, 0), 15: (0, 90, 0), 25: (0, 90, 150), 35: (40, 30, 150)}
    converts(stage.animate(stage.empty(mode="YXZ"), poses), "XYZ", (1, 35))


def test_axis_angle_through_no_rotation():
    poses = {1: (40, 0, 0), 9: (0, 0, 0), 18: (0, 0, 60), 27: (0, -50, -60), 30: (0, 0, 0)}
    for interpolation in ("LINEAR", "BEZIER"):
        converts(stage.animate(stage.empty(), poses, interpolation), "AXIS_ANGLE", (1, 30))


def test_a_muted_channel_stays_silent_and_is_not_lost():
    obj = stage.animate(stage.empty())
    stage.curves(obj)[1].mute = True
    converts(obj, "QUATERNION", (1, 55))
    assert [(fcurve.array_index, fcurve.mute) for fcurve in stage.curves(obj, "rotation_euler")] == [(1, True)]


def test_muted_animation_is_converted_and_stays_muted():
    obj = stage.animate(stage.empty())
    times = stage.subframes(1, 55)
    unmuted = stage.play(obj, times)
    for fcurve in stage.curves(obj):
        fcurve.mute = True
    converts(obj, "QUATERNION", times, degrees=1e-3)
    for fcurve in stage.curves(obj):
        fcurve.mute = False
    assert stage.degrees_apart(unmuted, stage.play(obj, times)) <= 0.1


def test_a_muted_group():
    obj = stage.animate(stage.empty())
    stage.curves(obj)[0].group.mute = True
    converts(obj, "QUATERNION", (1, 55))
    assert stage.curves(obj)[0].group.mute


def test_groups_or_their_lack_and_locks_are_kept():
    obj = stage.animate(stage.empty())
    stage.curves(obj)[0].group.name = "Mine"
    converts(obj, "QUATERNION", (1, 55))
    assert {fcurve.group.name for fcurve in stage.curves(obj)} == {"Mine"}
    action = obj.animation_data.action
    groups = (action.layers[0].strips[0].channelbags[0] if stage.SLOTTED else action).groups
    groups.remove(groups["Mine"])
    for fcurve in stage.curves(obj):
        fcurve.lock = True
    converts(obj, "XYZ", (1, 55))
    assert all(fcurve.lock and fcurve.group is None for fcurve in stage.curves(obj))


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY"])
def test_sampled_curves(mode):
    obj = stage.animate(stage.empty())
    for fcurve in stage.curves(obj):
        fcurve.convert_to_samples(1, 56)
    converts(obj, mode, (0, 57))
    assert len(stage.action_curves(obj.animation_data.action)) == len(stage.curves(obj))


def test_a_single_key():
    obj = stage.animate(stage.empty(), {7: (30, 40, 50)})
    converts(obj, "QUATERNION", (5, 9), degrees=1e-3)
    assert stage.keyed_times(obj) == [7]


def test_best_euler_order_is_chosen_for_each_target():
    about_y = stage.animate(stage.empty(), {1: (5, 0, 0), 20: (10, 170, 5)})
    about_z = stage.animate(stage.empty("Other", "QUATERNION"), {1: (5, 0, 0), 20: (10, 5, 170)})
    report = converts([about_y, about_z], "BEST_EULER", (1, 20))
    assert about_y.rotation_mode[1] != "Y"
    assert about_z.rotation_mode[1] != "Z"
    assert about_y.rotation_mode in notes(report)
    assert api.rank_orders(about_y)[0][0] == about_y.rotation_mode
    assert not api.convert([about_y, about_z], "BEST_EULER").done


def test_a_flip_is_kept_and_the_report_points_to_repair():
    obj = stage.animate(stage.empty(), {1: (0, 0, 175), 2: (0, 0, 179), 3: (0, 0, -179)}, "LINEAR")
    assert "Repair" in notes(converts(obj, "QUATERNION", (1, 3)))
