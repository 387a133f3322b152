"""Moves applied to all existing animation."""

from itertools import product
from math import radians

import bpy
import numpy as np
import pytest

import awkward
import stage
from awkward import assert_close, assert_done, assert_refused, turn
from rotation_tools import api
from tiers import mostly_slow

PIVOT, AXIS, ANGLE = (1, -0.5, 0.3), (1, 2, -1), radians(70)
TIMES = stage.subframes(1, 40, (0, 0.41))


@pytest.fixture(autouse=True)
def short_scene():
    bpy.context.scene.frame_end = 40


def assert_turns_all(owners, times=TIMES, direction=AXIS, angle=ANGLE, slack=1):
    before = stage.play(owners, times, world=True)
    assert_done(api.rotate(owners, PIVOT, direction, angle, whole_animation=True))
    wanted = turn(PIVOT, direction, angle) @ before
    assert_close(stage.play(owners, times, world=True), wanted, 0.1 * slack, 0.001 * slack**2)


def test_quaternion_keys_keep_their_times():
    obj = stage.animate(stage.empty(mode="QUATERNION"), {0: (0, 0, 0), 20: (40, 0, 0)})
    api.rotate(obj, "ORIGIN", "Y", radians(-20), whole_animation=True)
    last = [fcurve.keyframe_points[-1].co.y for fcurve in stage.curves(obj)]
    assert last == pytest.approx((0.9254, 0.3368, -0.1632, 0.0594), abs=1e-4)
    assert stage.keyed_times(obj) == [0, 20]


@pytest.mark.parametrize(
    ("mode", "place"), mostly_slow(product(["ZXY", "QUATERNION", "AXIS_ANGLE"], awkward.PLACES), 3)
)
def test_all_poses_turn_in_the_world(place, mode):
    owner = awkward.wandering(place(mode))
    times = set(stage.keyed_times(owner))
    assert_turns_all([owner])
    assert times <= set(stage.keyed_times(owner))


@pytest.mark.parametrize("place", [awkward.plain, awkward.under_animated_parent])
@pytest.mark.parametrize("interpolation", [None, "CONSTANT", "LINEAR", "BOUNCE"])
def test_still_stepped_and_partly_keyed_targets(interpolation, place):
    obj = place("XYZ")
    if interpolation:
        stage.key(obj, "location", {3: 0, 20: 2, 31: 1}, interpolation, index=0)
        stage.key(obj, "rotation_euler", {5: 0, 25: 7}, interpolation, index=1)
    assert_turns_all([obj])


@pytest.mark.parametrize("degrees", [40, 180, -135])
def test_redirecting_a_walk_adds_no_keys(degrees):
    obj = stage.key(stage.animate(stage.empty()), "location", {1: (0, 0, 0), 20: (3, 0, 0), 40: (5, 1, 0)})
    assert_turns_all([obj], direction=(0, 0, 1), angle=radians(degrees))
    assert (stage.keyed_times(obj), stage.keyed_times(obj, "location")) == (list(stage.POSES), [1, 20, 40])


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_cycles_go_on(mode):
    obj = stage.animate(stage.empty(mode=mode), {0: (0, 0, 0), 6: (30, 20, 10), 12: (0, 0, 0)})
    stage.key(obj, "location", {0: 0, 12: 1}, "LINEAR", index=0)
    for fcurve in stage.curves(obj):
        fcurve.modifiers.new("CYCLES")
    stage.curves(obj, "location")[0].modifiers.new("CYCLES").mode_after = "REPEAT_OFFSET"
    assert_turns_all([obj], stage.subframes(500, 515))


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_a_shoulder_turns_out_all_through_a_take(mode):
    owner = stage.animate(stage.rig(mode=mode, connected=True).pose.bones["Arm"])
    awkward.wandering(owner.parent)
    before = stage.play(owner, TIMES)
    assert_refused(lambda: api.rotate(owner, PIVOT, "X", ANGLE, whole_animation=True), "connected")
    assert_done(api.rotate(owner, "ORIGIN", "X", ANGLE, space="LOCAL", whole_animation=True))
    assert_close(stage.play(owner, TIMES), before @ turn((0, 0, 0), (1, 0, 0), ANGLE))


@pytest.mark.parametrize("is_target", [False, True])
def test_about_a_pivot_that_moves(is_target):
    obj = awkward.wandering(stage.empty())
    pivot = obj if is_target else stage.key(stage.empty("Pivot"), "location", {1: (0, 0, 0), 30: (2, 1, 0)})
    before, pivots = stage.play([obj, pivot], TIMES).swapaxes(0, 1)
    assert_done(api.rotate(obj, pivot, AXIS, ANGLE, whole_animation=True))
    moves = np.array([turn(point, AXIS, ANGLE) for point in pivots[:, :3, 3]])
    assert_close(stage.play(obj, TIMES)[:, 0], moves @ before)


@pytest.mark.parametrize("names", [("Root", "Arm", "Hand"), ("Hand", "Root")])
@pytest.mark.parametrize("inherits", [True, False])
def test_a_chain_stays_rigid(inherits, names):
    bones = stage.rig().pose.bones
    bones["Arm"].bone.use_inherit_rotation = inherits
    for owner in bones:
        awkward.wandering(owner)
    assert_turns_all([bones[name] for name in names], slack=2)


@pytest.mark.parametrize("tweaking", [False, True])
def test_every_strip_turns(tweaking):
    obj = awkward.wandering(stage.empty(mode="QUATERNION"))
    stage.push_down(obj, start=1).scale = 0.5
    stage.key(stage.animate(obj), "location", {1: (1, 1, 1), 20: (0, 3, 0)})
    strip = stage.push_down(obj, start=25)
    strip.extrapolation = "HOLD_FORWARD"
    if tweaking:
        stage.tweak(obj, strip)
    assert_turns_all([obj])


def test_a_layer_of_offsets_rides_along():
    obj = stage.animate(stage.empty(mode="QUATERNION"))
    stage.push_down(obj)
    stage.animate(obj, {1: (0, 0, 0), 30: (20, 5, 0)})
    obj.animation_data.action_blend_type = "COMBINE"
    assert_turns_all([obj])


def test_other_users_of_the_action_do_not_move():
    owners = [awkward.wandering(stage.empty()), stage.empty("Second"), stage.empty("Third")]
    for twin in owners[1:]:
        stage.assign(twin, owners[0].animation_data.action)
    before = stage.play(owners[2], TIMES)
    assert_turns_all(owners[:2])
    assert (stage.play(owners[2], TIMES) == before).all()


def test_an_override_survives_reloading(tmp_path):
    stage.animate(stage.rig().pose.bones["Arm"])
    owner = awkward.linked(tmp_path, override=True).pose.bones["Arm"]
    assert_turns_all([owner])
    played = stage.play(owner, TIMES)
    awkward.assert_unchanged(stage.play(awkward.reloaded(tmp_path).pose.bones["Arm"], TIMES), played)


def test_scaling_all_poses():
    obj = stage.key(awkward.wandering(stage.empty()), "scale", {1: (1, 1, 1), 30: (2, 1, 3)})
    before = stage.play(obj, TIMES)
    assert_refused(lambda: api.scale(obj, PIVOT, (1, 2, 1), whole_animation=True), "shear")
    assert_done(api.scale(obj, (0, 0, 0), 2, whole_animation=True))
    assert_close(stage.play(obj, TIMES), np.diag([2, 2, 2, 1]) @ before)


@pytest.mark.slow
def test_a_motion_capture_take():
    bpy.ops.import_anim.bvh(filepath=stage.sample("cmu_01_01.bvh"))
    bones = list(bpy.context.object.pose.bones)
    before = stage.play(bones[0], TIMES * 20, world=True)
    assert_done(api.rotate(bones, PIVOT, "Z", ANGLE, whole_animation=True))
    assert_close(stage.play(bones[0], TIMES * 20, world=True), turn(PIVOT, (0, 0, 1), ANGLE) @ before)
