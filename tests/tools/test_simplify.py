"""Simplify."""

import bpy
import addon_utils
import numpy as np
import pytest

import stage
from capture import FRAMES, key_densely, swing
from rotation_tools import api, limits


def dense(mode="XYZ", interpolation="LINEAR", jitter=0.05):
    frames, generator = np.arange(121), np.random.default_rng(0)
    angles = 40 * np.sin(frames[:, None] * np.pi / np.array([30, 60, 20])) + generator.normal(0, jitter, (121, 3))
    angles[-1] = angles[0]
    return stage.animate(stage.empty(mode=mode), dict(zip(frames.tolist(), angles + 15, strict=True)), interpolation)


def simplifies(owners, times, degrees=0.5):
    before = stage.play(owners, times)
    report = api.simplify(owners, np.radians(degrees))
    assert stage.degrees_apart(before, stage.play(owners, times)) <= degrees
    return report


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
def test_dense_keys_become_few_and_smooth(mode, interpolation):
    obj = dense(mode, interpolation)
    report = simplifies(obj, stage.subframes(0, 120))
    assert report.keys_before == 121
    assert report.keys_after == len(stage.keyed_times(obj)) <= 20
    points = [point for fcurve in stage.curves(obj) for point in fcurve.keyframe_points]
    assert all(point.co.x % 1 == 0 for point in points)
    assert np.mean([point.handle_left_type == "ALIGNED" for point in points]) > 0.8


def test_cuts_marked_keys_and_cycles_survive():
    obj = dense()
    for fcurve in stage.curves(obj):
        fcurve.keyframe_points[50].interpolation, fcurve.keyframe_points[77].type = "CONSTANT", "EXTREME"
        fcurve.modifiers.new("CYCLES")
    assert simplifies(obj, stage.subframes(-20, 200)).done
    assert {50, 51, 77} <= set(stage.keyed_times(obj))


def test_noise_modifiers_survive():
    obj = dense()
    stage.curves(obj)[0].modifiers.new("NOISE").strength = 0.2
    assert simplifies(obj, stage.subframes(-10, 130)).done
    assert [modifier.type for modifier in stage.curves(obj)[0].modifiers] == ["NOISE"]


def test_keys_that_are_all_needed_are_left_alone():
    obj = stage.animate(stage.empty())
    before = stage.snapshot()
    assert not api.simplify(obj).done
    assert stage.snapshot() == before


def key_counts(obj):
    return [len(fcurve.keyframe_points) for fcurve in stage.curves(obj)]


@pytest.mark.parametrize("options", [{}, {"interpolation": "LINEAR"}, {"shared_frames": True}, {"smooth": 1}])
@pytest.mark.parametrize("others", [{0: 0.1}, {0: 0.1, 15: 0.4, 29: 0.2}])
def test_keys_are_never_added(options, others):
    obj = stage.key(stage.empty(), "rotation_euler", dict(enumerate(np.sin(FRAMES[:30] / 1.5) / 20)), index=0)
    for channel in (1, 2):
        stage.key(obj, "rotation_euler", others, index=channel)
    before = key_counts(obj)
    report = api.simplify(obj, **options)
    assert sum(key_counts(obj)) <= sum(before)
    assert report.keys_after <= report.keys_before


def test_still_channels_get_no_keys_from_their_neighbor():
    obj = stage.key(stage.empty(), "rotation_euler", dict(enumerate(swing(0)[:, 0])), index=0)
    stage.key(obj, "rotation_euler", {0: 0.3}, index=1)
    stage.key(obj, "rotation_euler", dict.fromkeys((0, 40, 90), 0.2), index=2)
    assert simplifies(obj, stage.subframes(0, 90)).done
    moving, *still = key_counts(obj)
    assert moving < 20
    assert still == [1, 2]


def test_few_curved_keys_do_not_become_many_linear_ones():
    obj = stage.animate(stage.empty())
    before = stage.snapshot()
    assert "Convert" in str(api.simplify(obj, interpolation="LINEAR"))
    assert stage.snapshot() == before


def test_the_poses_of_a_bake_stay():
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 12: (0, 0, 22), 31: (0, 0, 60), 40: (20, 0, 60)})
    api.bake(obj, (1, 12, 31, 40), step=1)
    assert api.simplify(obj, np.radians(0.5)).done
    assert [point.co.x for point in stage.curves(obj)[0].keyframe_points if point.type == "KEYFRAME"] == [1, 12, 31, 40]


@pytest.mark.parametrize("distance", [None, 0.01])
def test_too_many_keys_are_a_skip(distance, monkeypatch):
    monkeypatch.setattr(limits, "MAX_KEYS", 100)
    long, short = dense(), key_densely(stage.empty("Short"), "rotation_euler", swing(0))
    assert [result.code for result in api.simplify([long, short], np.radians(1), distance=distance).skipped] == [
        "LIMIT"
    ]
    assert len(stage.keyed_times(long)) == 121 > 30 > len(stage.keyed_times(short))


@pytest.mark.parametrize("options", [{"distance": 0.01}, {"smooth": 2}])
def test_too_many_turns_are_a_skip(options):
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 5: (0, 9, 0), 9000: (0, 0, 360 * 20_000)}, "LINEAR")
    assert api.simplify(obj, **options).skipped[0].code == "LIMIT"


@pytest.mark.parametrize("options", [{"shared_frames": True}, {"smooth": 2}])
def test_a_range_too_long_to_go_through_frame_by_frame_is_a_skip(options):
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 5: (0, 9, 0), 900_000: (0, 0, 30)})
    assert api.simplify(obj, **options).skipped[0].code == "LIMIT"


def test_a_still_channel_set_ends_with_two_keys():
    obj = stage.animate(stage.empty(), dict.fromkeys(range(40), (10, 20, 30)), "CONSTANT")
    simplifies(obj, stage.subframes(0, 40), degrees=0.01)
    assert stage.keyed_times(obj) == [0, 39]


def test_a_dry_run_changes_nothing():
    obj = dense()
    before = stage.snapshot()
    assert api.simplify(obj, np.radians(0.5), dry_run=True).done
    assert stage.snapshot() == before


@pytest.mark.slow
def test_motion_capture():
    addon_utils.enable("io_anim_bvh")
    bpy.ops.import_anim.bvh(filepath=stage.sample("cmu_01_01.bvh"))
    bones = list(bpy.context.object.pose.bones)
    api.repair(bones)
    report = simplifies(bones, [*stage.subframes(1, 10), *np.linspace(10, 2752, 4000)])
    assert len(report.done) == len(bones)
    assert report.keys_after <= 0.12 * report.keys_before


def test_a_driven_channel_is_an_obstacle():
    obj = dense()
    obj.driver_add("rotation_euler", 1)
    assert "driver" in api.simplify(obj, np.radians(0.5)).skipped[0].reason


@pytest.mark.parametrize("mode", ["XYZ", "AXIS_ANGLE"])
def test_blended_layers_play_the_same_or_are_left_alone(mode):
    obj = dense(mode)
    stage.push_down(obj)
    stage.animate(obj, {1: (10, 75, 30)}).animation_data.action_blend_type = "ADD"
    (result,) = simplifies(obj, stage.subframes(0, 120)).results
    assert result.status == "DONE" or "blend" in result.reason


def test_muted_curves_stay_muted():
    obj = dense("QUATERNION")
    for fcurve in stage.curves(obj):
        fcurve.mute = True
    assert simplifies(obj, [1, 30]).done
    assert all(fcurve.mute for fcurve in stage.curves(obj))
