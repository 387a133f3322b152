"""From pose to pose over a range of frames."""

import subprocess
import sys
from math import radians

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mathutils import Matrix

import awkward
import stage
from awkward import assert_close, assert_done, assert_refused, assert_unchanged, turn
from rotation_tools import api

TIMES = stage.subframes(0, 20)
KINDS = ("XYZ", "QUATERNION", "AXIS_ANGLE")
ORIGIN, X, Y, Z = (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)
ENDS = {0: (10, 20, -30), 20: (100, -40, 80)}


def between(mode, last, first=(0, 0, 0), others=None):
    return stage.animate(stage.empty(mode=mode), {0: first, 20: last, **(others or {})})


def slerp(ends, progress, turns=0):
    """The rotations from one matrix to another."""
    first, last = (matrix[:3, :3] / np.linalg.norm(matrix[:3, :3], axis=0) for matrix in ends)
    step = Matrix((last @ first.T).tolist()).to_quaternion()
    angle = 2 * np.arctan2(np.linalg.norm(step[1:]), abs(step.w)) + 2 * np.pi * turns
    return turn(ORIGIN, np.copysign(1, step.w) * np.array(step[1:]), angle * np.array(progress))[:, :3, :3] @ first


def assert_slerps(owner, frames=(0, 20), turns=0, world=False, **options):
    ends, progress = stage.play(owner, frames, world)[:, 0], np.linspace(0, 1, 97)
    report = api.bake(owner, frames, turns=turns, space="WORLD" if world else "LOCAL", **options)
    assert_done(report)
    played = stage.play(owner, frames[0] + progress * (frames[1] - frames[0]), world)[:, 0]
    assert stage.degrees_apart(played, slerp(ends, progress, turns)) <= 0.1
    assert stage.degrees_apart(played[[0, -1]], ends) < 0.002
    return report, played, ends


def assert_plain_turn(owner, axis, degrees):
    assert_close(stage.play(owner, TIMES)[:, 0], turn(ORIGIN, axis, radians(degrees) * TIMES / 20))


@pytest.mark.parametrize("mode", KINDS)
@pytest.mark.parametrize(("method", "at_five"), [("SLERP", 42.5), ("NLERP", 35.77)])
def test_slerp_and_nlerp(method, at_five, mode):
    obj = between(mode, (0, 0, 170))
    report = api.bake(obj, (0, 20), method)
    assert_close(stage.play(obj, [5, 10])[:, 0], turn(ORIGIN, Z, np.radians([at_five, 85])))
    assert report.keys_after == len(stage.keyed_times(obj))
    assert method == "NLERP" or report.keys_after <= 4


@pytest.mark.parametrize("mode", stage.MODES)
@pytest.mark.parametrize("turns", [0, -1, 2, -3])
@pytest.mark.parametrize("is_bone", [False, True])
def test_any_mode_and_turns(is_bone, turns, mode):
    owner = stage.animate(awkward.bone(mode) if is_bone else stage.empty(mode=mode), {**ENDS, 9: (0, 0, 0)})
    assert_slerps(owner, turns=turns)
    assert owner.rotation_mode == mode
    assert not stage.curves(owner, "location")


def test_nlerp_the_long_way():
    obj = between("QUATERNION", (0, 0, 60))
    assert_done(api.bake(obj, (0, 20), "NLERP", -1))
    half = np.arctan2(-TIMES / 20 * 0.5, 1 - TIMES / 20 * (1 + np.cos(radians(30))))
    assert_close(stage.play(obj, TIMES)[:, 0], turn(ORIGIN, Z, 2 * half))


@pytest.mark.parametrize("later", [{}, {30: (120, 40, 10), 40: (0, 0, 0)}])
def test_ending_in_gimbal_lock(later):
    obj, after = between("XYZ", (90, 90, 90), others=later), np.append(stage.subframes(20, 45), 20.004)
    before = stage.play(obj, after)
    for _ in range(2):
        api.bake(obj, (0, 20))
        assert_plain_turn(obj, Y, 90)
        assert_unchanged(stage.play(obj, after), before)
    for fcurve in stage.curves(obj):
        fcurve.update()
    assert_plain_turn(obj, Y, 90)


def test_starting_in_gimbal_lock():
    obj = between("XYZ", (0, 0, 0), (90, 90, 90), others={-10: (30, 0, 0)})
    earlier = stage.subframes(-12, 0)
    before = stage.play(obj, earlier)
    assert_slerps(obj)
    assert_unchanged(stage.play(obj, earlier), before)


@pytest.mark.parametrize("others", [{}, {-10: (0.5, 0, 1, 0), 30: (0.2, 0, 0, 1)}])
def test_axis_angle_from_rest(others):
    obj = stage.key(stage.empty(mode="AXIS_ANGLE"), "rotation_axis_angle", {0: (0, *Y), 20: (2, *X), **others})
    assert api.bake(obj, (0, 20)).keys_after <= 3 + len(others)
    assert_plain_turn(obj, X, np.degrees(2))


@pytest.mark.parametrize("mode", KINDS)
@pytest.mark.parametrize(("axis", "turns"), [(Z, 1), (X, -2), ((1, 1, 0), 1), (None, 1)])
def test_equal_poses_turn_about_the_axis(axis, turns, mode):
    obj = between(mode, (0, 0, 0))
    for _ in range(2):
        api.bake(obj, (0, 20), turns=turns, axis=axis)
        assert_plain_turn(obj, axis or Z, 360 * turns)


@pytest.mark.parametrize("mode", KINDS)
@pytest.mark.parametrize(("axis", "degrees"), [("X", 180), ("-X", -180), (None, 180)])
def test_opposite_poses_go_the_chosen_way(axis, degrees, mode):
    obj = between(mode, (180, 0, 0))
    api.bake(obj, (0, 20), axis=axis)
    assert_plain_turn(obj, X, degrees)


@pytest.mark.parametrize("last", [(0, 0, 33), (0, 0, 213), (0, 0, 80)])
@pytest.mark.parametrize("turns", [0, 1, 11, 37])
def test_baking_again_gives_the_same(turns, last):
    obj = between("XYZ", last, (0, 0, 33), others={30: (5, 5, 5)})
    keys = api.bake(obj, (0, 20), turns=turns).keys_after
    once = stage.play(obj, stage.subframes(0, 35))
    assert api.bake(obj, (0, 20), turns=turns).keys_after == keys
    assert_unchanged(stage.play(obj, stage.subframes(0, 35)), once)


def test_baking_again_adds_no_keys_for_extrapolation():
    obj = stage.animate(stage.empty(), ENDS, "LINEAR")
    for fcurve in stage.curves(obj):
        fcurve.extrapolation = "LINEAR"
    assert api.bake(obj, (0, 20)).keys_after == api.bake(obj, (0, 20)).keys_after


def test_later_keys_follow_extra_turns():
    euler, quaternion = (between(mode, (0, 0, 90), others={30: (0, 0, 120)}) for mode in ("XYZ", "QUATERNION"))
    api.bake([euler, quaternion], (0, 20), turns=1)
    bpy.context.scene.frame_set(30)
    assert np.degrees(euler.rotation_euler.z) == pytest.approx(480)
    assert quaternion.rotation_quaternion.w == pytest.approx(-0.5)
    assert (stage.keyed_times(euler), stage.keyed_times(quaternion)[-2:]) == ([0, 20, 30], [20, 30])


@pytest.mark.parametrize(("turns", "tolerance"), [(0, 0.1), (3, 0.1), (0, 30), (2, 60)])
def test_quaternion_keys_suit_game_engines(turns, tolerance):
    obj = between("QUATERNION", (0, 0, 178))
    api.bake(obj, (0, 20), turns=turns, tolerance=radians(tolerance))
    keys = np.array([[point.co.y for point in fcurve.keyframe_points] for fcurve in stage.curves(obj)]).T
    assert np.linalg.norm(keys, axis=1) == pytest.approx(1, abs=1e-6)
    assert np.sum(keys[1:] * keys[:-1], axis=1).min() > np.cos(radians(125 / 2))


# In a process of its own, because bpy 4.2 crashes on exit once it has exported glTF.
GLTF_ROUND_TRIP = """
import os, bpy
bpy.ops.wm.open_mainfile(filepath=os.path.abspath("baked.blend"))
bpy.ops.export_scene.gltf(filepath=os.path.abspath("turns.glb"), export_force_sampling={sampled})
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.import_scene.gltf(filepath=os.path.abspath("turns.glb"))
bpy.ops.wm.save_as_mainfile(filepath=os.path.abspath("imported.blend"))
os._exit(0)
"""


@pytest.mark.slow
@pytest.mark.parametrize("sampled", [True, False])
def test_two_turns_survive_gltf(sampled, tmp_path):
    api.bake(between("QUATERNION", (0, 0, 0)), (0, 20), turns=2, axis="Z")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "baked.blend"))
    subprocess.run([sys.executable, "-c", GLTF_ROUND_TRIP.format(sampled=sampled)], cwd=tmp_path, check=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "imported.blend"))
    played = stage.play(bpy.data.objects["Prop"], TIMES)[:, 0]
    angles = np.unwrap(np.arctan2(played[:, 1, 0], played[:, 0, 0]))
    assert np.degrees(angles[-1] - angles[0]) == pytest.approx(720, abs=0.1)


@pytest.mark.parametrize("easing", ["BEZIER", *stage.EASINGS])
def test_easing(easing):
    obj = stage.animate(stage.empty(mode="QUATERNION"), ENDS)
    ends = stage.play(obj, [0, 20])[:, 0]
    api.bake(obj, (0, 20), easing=easing, ease="EASE_OUT")
    wanted = slerp(ends, awkward.eased(easing, "EASE_OUT", 0, 20, TIMES))
    assert stage.degrees_apart(stage.play(obj, TIMES)[:, 0], wanted) < (0.25 if easing == "ELASTIC" else 0.1)


@pytest.mark.parametrize(("step", "times"), [(1, list(range(21))), (6, [0, 6, 12, 18, 20]), (50, [0, 20])])
def test_a_key_every_so_many_frames(step, times):
    obj = stage.animate(stage.empty(), ENDS)
    ends = stage.play(obj, [0, 20])[:, 0]
    report = api.bake(obj, (0, 20), step=step)
    assert stage.keyed_times(obj) == times
    assert stage.degrees_apart(stage.play(obj, times)[:, 0], slerp(ends, np.divide(times, 20))) < 0.002
    error = stage.degrees_apart(stage.play(obj, TIMES)[:, 0], slerp(ends, TIMES / 20))
    assert np.degrees(report.error) == pytest.approx(error, rel=0.15)


def test_location_and_scale_on_request():
    obj = stage.animate(stage.empty(), ENDS)
    stage.key(obj, "location", {0: ORIGIN, 7: (9, 9, 9), 20: (4, 0, 0)})
    stage.key(obj, "scale", {0: (1, 1, 1), 20: (1, 5, 1)})
    api.bake(obj, (0, 20))
    assert stage.keyed_times(obj, "location") == [0, 7, 20]
    api.bake(obj, (0, 20), location=True, scale=True)
    bpy.context.scene.frame_set(5)
    assert (*obj.location, *obj.scale) == pytest.approx((1, 0, 0, 1, 2, 1), abs=1e-3)


@pytest.mark.parametrize("space", ["LOCAL", "WORLD"])
@pytest.mark.parametrize("turns", [0, -1, 1])
def test_screw_keeps_the_radius(turns, space):
    obj = stage.key(between("XYZ", (0, 0, 90)), "location", {0: (2, 0, 0), 20: (0, 2, 1)})
    api.bake(obj, (0, 20), "SCREW", turns, space=space)
    wanted = turn(ORIGIN, Z, radians(90 + 360 * turns) * TIMES / 20) @ np.array(Matrix.Translation((2, 0, 0)))
    wanted[:, 2, 3] = TIMES / 20
    assert_close(stage.play(obj, TIMES)[:, 0], wanted)


@pytest.mark.parametrize("place", [awkward.with_deltas, awkward.under_mirrored_parent, awkward.bone])
def test_screw_finds_the_hinge_of_two_captures(place):
    door = place("XYZ")
    shut = awkward.worlds_now([door])
    api.capture(door, "A")
    api.rotate(door, (1, 2, 0), (0, 1, 3), radians(110))
    api.capture(door, "B")
    assert_done(api.bake(door, (0, 20), "SCREW", poses="CAPTURED"))
    assert_close(
        stage.play(door, TIMES, world=True), turn((1, 2, 0), (0, 1, 3), radians(110) * TIMES / 20)[:, None] @ shut
    )


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("place", awkward.PLACES)
def test_world_space(place, mode):
    owner = stage.key(stage.animate(place(mode), ENDS), "location", {0: ORIGIN, 20: (1, 2, 0)})
    _, played, ends = assert_slerps(owner, world=True, location=True)
    assert np.abs(played[:, :3, 3] - np.linspace(*ends[:, :3, 3], len(played))).max() < 0.001


def test_world_space_for_a_chain():
    bones = [stage.animate(owner, ENDS) for owner in stage.rig(connected=True).pose.bones][::-1]
    ends = stage.play(bones, [0, 20], world=True)
    assert_done(api.bake(bones, (0, 20), space="WORLD", location=True))
    played = stage.play(bones, TIMES, world=True)
    assert max(stage.degrees_apart(played[:, at], slerp(ends[:, at], TIMES / 20)) for at in range(3)) <= 0.1


def test_world_space_refuses_what_local_space_takes():
    sheared, tracking = awkward.under_scaled_parent("XYZ"), stage.empty("Tracking", location=(1, 1, 1))
    sheared.parent.scale.x = 1
    tracking.constraints.new("TRACK_TO").target = sheared.parent
    for obj, reason in ((sheared, "shears"), (tracking, "Track To")):
        stage.animate(obj, ENDS)
        assert_refused(lambda obj=obj: api.bake(obj, (0, 20), space="WORLD"), reason)
        assert_slerps(obj)
    sheared.parent.scale.x = 0
    assert_refused(lambda: api.bake(sheared, (0, 20), space="WORLD"), "zero")
    assert_slerps(sheared, axis="X")


@pytest.mark.parametrize("space", ["LOCAL", "WORLD"])
@pytest.mark.parametrize("mode", KINDS)
def test_smooth_hits_every_pose_without_a_kink(mode, space):
    obj = stage.animate(awkward.under_animated_parent(mode), interpolation="LINEAR")
    world, keyed = space == "WORLD", np.array(list(stage.POSES), float)
    poses = stage.play(obj, keyed, world)
    assert_done(api.bake(obj, (1, 55), "SMOOTH", space=space))
    assert stage.degrees_apart(stage.play(obj, keyed, world), poses) < 0.002
    before, at, after = (stage.play(obj, keyed[1:-1] + shift, world)[..., :3, :3] for shift in (-0.02, 0, 0.02))
    assert np.abs((after - at) - (at - before)).max() < 0.03 * np.abs(after - at).max()
    once = stage.play(obj, TIMES)
    api.bake(obj, (1, 55), "SMOOTH", space=space)
    assert_close(stage.play(obj, TIMES), once, degrees=0.2)


def test_smooth_keeps_a_hold_still():
    obj = stage.key(stage.animate(stage.empty()), "location", {1: ORIGIN, 11: X, 24: X, 38: Y, 55: Z})
    api.bake(obj, (1, 55), "SMOOTH", location=True)
    assert np.abs(stage.play(obj, stage.subframes(11, 24))[:, 0, :3, 3] - X).max() < 0.001


@pytest.mark.parametrize(("scale", "reverse"), [(1, False), (0.7, False), (2, True)])
def test_tweak_mode(scale, reverse):
    obj = stage.animate(stage.empty(mode="QUATERNION"))
    strip = stage.push_down(obj, start=30)
    strip.scale, strip.use_reverse = scale, reverse
    stage.tweak(obj, strip)
    outside = np.append(stage.subframes(28, 35), stage.subframes(55, 70))
    before = stage.play(obj, outside)
    assert_slerps(obj, (35, 55), turns=1)
    assert_unchanged(stage.play(obj, outside), before)


def test_one_skipped_target_does_not_stop_the_others():
    free, driven, twin = stage.animate(stage.empty(), ENDS), stage.empty("Driven"), stage.empty("Twin")
    stage.assign(twin, free.animation_data.action)
    driven.driver_add("rotation_euler", 0).driver.expression = "frame"
    broken = stage.empty("Broken")
    broken.rotation_euler.x = float("nan")
    before = stage.play(twin, TIMES)
    assert [each.status for each in api.bake([driven, free, broken], (0, 20)).results] == ["SKIPPED", "DONE", "SKIPPED"]
    assert (stage.play(twin, TIMES) == before).all()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"frames": (4, 4)}, "empty"),
        ({"frames": (0, float("nan"))}, "finite"),
        ({"poses": "CAPTURED"}, "not captured"),
        ({"turns": 10**9}, "limit"),
        ({"turns": 500}, "limit"),
        ({"turns": 0.5}, "whole"),
        ({"turns": 1, "method": "NLERP"}, "Nlerp"),
        ({"method": "SMOOTH"}, "three or more"),
        ({"method": "SQUAD"}, "Unknown method"),
        ({"axis": (0, 0, 0)}, "zero"),
        ({"step": 0}, "step"),
        ({"frames": (0, 100_000), "step": 0.02}, "limit"),
    ],
)
def test_bad_arguments_change_nothing(arguments, complaint):
    obj = stage.animate(stage.empty(), ENDS)
    before = stage.snapshot()
    with pytest.raises(api.RotationToolsError, match=complaint):
        api.bake(obj, **{"frames": (0, 20), **arguments})
    assert stage.snapshot() == before


DEGREES = st.tuples(*[st.sampled_from([0, 90, -90, 180, 33, -71, 412])] * 3)


@pytest.mark.slow
@settings(max_examples=50)
@given(
    mode=st.sampled_from(stage.MODES),
    poses=st.lists(DEGREES, min_size=4, max_size=4),
    interpolation=st.sampled_from(["CONSTANT", "LINEAR", "BEZIER", "SINE", "BOUNCE"]),
    first=st.sampled_from([-4, 0, 3.5, 10]),
    last=st.sampled_from([17.25, 24, 40, 45]),
    turns=st.integers(-2, 2),
)
def test_any_bake(mode, poses, interpolation, first, last, turns):
    stage.reset()
    obj = stage.animate(stage.empty(mode=mode), dict(zip((0, 10, 24, 40), poses, strict=True)), interpolation)
    outside = np.append(np.linspace(-6, first, 15), np.linspace(last, 47, 15))
    before = stage.play(obj, outside)
    if 0.1 < stage.degrees_apart(before[14], before[15]) < 179.9:
        assert_slerps(obj, (first, last), turns)
    else:
        assert_done(api.bake(obj, (first, last), turns=turns))
    assert_unchanged(stage.play(obj, outside), before)
