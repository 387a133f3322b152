"""A turn that is added to the animation that there is."""

from math import radians

import bpy
import numpy as np
import pytest

import awkward
import stage
from awkward import assert_close, assert_done, turn
from rotation_tools import api

KINDS = ("XYZ", "QUATERNION", "AXIS_ANGLE")
ORIGIN, X, Z = (0, 0, 0), (1, 0, 0), (0, 0, 1)


def assert_adds(owner, frames, times, point=(1, -0.5, 0.3), axis=(1, 2, -1), angle=1.2, **options):
    before = stage.play(owner, times, world=True)
    report = api.rotate(owner, point, axis, angle, frames, on_top=True, **options)
    assert_done(report)
    progress = ((times - frames[0]) / np.ptp(frames)).clip(0, None if options.get("loop") else 1)
    assert_close(stage.play(owner, times, world=True), turn(point, axis, angle * progress)[:, None] @ before)
    return report


@pytest.mark.slow
@pytest.mark.parametrize("mode", KINDS)
@pytest.mark.parametrize("spin", ["keys", "endless", "cycle"])
def test_a_spinning_top(spin, mode):
    bpy.context.scene.frame_end = 70
    top = stage.empty()
    stage.key(
        top, "rotation_euler", {0: 0, 12: radians(360)} if spin != "keys" else {0: 0, 70: radians(2100)}, "LINEAR", 2
    )
    if spin == "endless":
        stage.curves(top)[0].extrapolation = "LINEAR"
    elif spin == "cycle":
        stage.curves(top)[0].modifiers.new("CYCLES")
    api.convert(top, mode)
    assert_done(api.rotate(top, ORIGIN, "X", radians(15), whole_animation=True, tolerance=radians(0.01)))
    assert_done(api.rotate(top, ORIGIN, "Z", radians(360), (0, 60), on_top=True, tolerance=radians(0.05)))
    times = stage.subframes(0, 70, (0, 0.37))
    wanted = turn(ORIGIN, Z, np.radians(6 * times.clip(0, 60))) @ turn(ORIGIN, X, radians(15))
    assert_close(stage.play(top, times), (wanted @ turn(ORIGIN, Z, np.radians(30 * times)))[:, None], 0.15)


@pytest.mark.parametrize("place", [awkward.plain, awkward.with_deltas, awkward.under_scaled_parent, awkward.bone])
@pytest.mark.parametrize("mode", KINDS)
def test_none_before_and_all_afterward(place, mode):
    assert_adds(awkward.wandering(place(mode)), (4, 20), np.linspace(-10, 45, 150))


def test_under_a_moving_parent():
    bpy.context.scene.frame_end = 40
    assert_adds(awkward.wandering(awkward.under_animated_parent("XYZ")), (4, 20), np.linspace(-10, 40, 130))


@pytest.mark.parametrize("frames", [(-20, -10), (50, 60), (-20, 60), (9, 35)])
def test_wherever_the_keys_lie(frames):
    assert_adds(awkward.wandering(stage.empty()), frames, np.linspace(-25, 70, 200))


def test_without_any_keys():
    assert_adds(awkward.plain("XYZ"), (4, 20), np.linspace(0, 30, 70))


def test_stepped_keys_stay_steps():
    obj = stage.animate(stage.empty(), interpolation="CONSTANT")
    assert_adds(obj, (5, 30), np.linspace(0.05, 60.05, 121))


def test_the_artists_poses_stay_poses():
    obj = stage.animate(stage.empty())
    api.rotate(obj, "ORIGIN", "X", 1, (15, 30), on_top=True)
    posed = [point.co.x for point in stage.curves(obj)[0].keyframe_points if point.type != "GENERATED"]
    assert posed == sorted([*stage.POSES, 15, 30])


def test_a_loop_goes_on_to_the_end_of_the_scene():
    bpy.context.scene.frame_end = 70
    report = assert_adds(stage.animate(stage.empty()), (5, 25), np.linspace(0, 70, 150), loop=True)
    assert "frame 70" in str(report)


def test_an_endless_spin_stays_as_it_was_before_the_range():
    bpy.context.scene.frame_end = 60
    obj = stage.key(stage.empty(), "rotation_euler", {20: 0, 30: 1}, "LINEAR", 2)
    stage.curves(obj)[0].extrapolation = "LINEAR"
    assert_adds(obj, (5, 25), np.linspace(-20, 60, 150))


def test_noise_is_not_keyed_as_well():
    calm, noisy = stage.animate(stage.empty()), stage.animate(stage.empty())
    stage.curves(noisy)[0].modifiers.new("NOISE")
    assert_done(api.rotate([calm, noisy], "ORIGIN", "X", 1, (15, 30), on_top=True))
    keys = [[point.co[:] for point in stage.curves(obj)[0].keyframe_points] for obj in (calm, noisy)]
    assert keys[0] == keys[1]
    assert [modifier.type for modifier in stage.curves(noisy)[0].modifiers] == ["NOISE"]


def test_a_characters_hips():
    bpy.ops.import_anim.bvh(filepath=stage.sample("freebvh.bvh"))
    assert_adds(bpy.context.object.pose.bones[0], (10, 40), np.linspace(1, 60, 90))


def test_it_needs_frames():
    with pytest.raises(ValueError, match="frames"):
        api.rotate(stage.empty(), angle=1, on_top=True)
