"""Every tool on a generated Rigify human, judged by Blender's playback. Bake Playback has its own test of it."""

from math import radians

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import awkward
import characters
import stage
from rotation_tools import api, rotmath

pytestmark = pytest.mark.slow

FRAMES = (1, 12)
TIMES = stage.subframes(*FRAMES, parts=(0, 0.43))


@pytest.fixture
def rig():
    rig = characters.rigify_human()
    bones = rig.pose.bones
    bpy.context.scene.frame_end = FRAMES[1]
    stage.key(bones["torso"], "location", {1: (0, 0, -0.05), 12: (0.1, -0.2, -0.2)})
    stage.animate(bones["chest"], {1: (0, 0, 0), 6: (15, 5, 20), 12: (5, -10, -15)})
    stage.animate(bones["head"], {1: (0, 0, 0), 12: (20, 40, 10)})
    stage.key(bones["hand_ik.L"], "location", {1: (0.1, -0.15, 0), 12: (0.2, -0.25, 0.1)})
    bpy.context.scene.frame_set(1)
    return rig


def deforming(rig):
    return [bone for bone in rig.pose.bones if bone.name.startswith("DEF-")]


def played(owners):
    return stage.play(owners, TIMES, world=True)


def assert_plays_as(rig, before, degrees=0.5, distance=0.003):
    after = played(deforming(rig))
    assert stage.degrees_apart(after, before) <= degrees
    assert stage.distance_apart(after, before) <= distance


def test_convert_check_and_simplify(rig):
    before = played(deforming(rig))
    controls = [rig.pose.bones[name] for name in ("torso", "chest", "head", "hand_ik.L")]
    awkward.assert_done(api.convert(controls, "XYZ", method="EVERY_FRAME", step=0.25))
    assert not api.repair(rig, whole_armatures=True).needs_attention
    report = api.simplify(controls, distance=0.001)
    assert not report.skipped
    assert report.keys_after < report.keys_before / 4
    assert_plays_as(rig, before)


def test_a_converted_pose_slides_and_is_refreshed(rig):
    chest = rig.pose.bones["chest"]
    api.convert(chest, "ZXY")
    pose = stage.play(chest, [6])
    for curve in stage.curves(chest):
        for key in [key for key in curve.keyframe_points if key.co.x == 6]:
            key.co_ui.x = 6.5
        curve.update()
    awkward.assert_done(api.refresh(chest))
    assert stage.degrees_apart(stage.play(chest, [6.5]), pose) < 0.001
    assert api.convert(chest, "QUATERNION").keys_after == 3


def test_a_foot_turns_about_its_toe(rig):
    foot = rig.pose.bones["foot_ik.R"]
    start, toe = played(foot)[0, 0], tuple(rig.pose.bones["DEF-toe.R"].tail)
    awkward.assert_done(api.rotate(foot, toe, "X", radians(30), frames=FRAMES))
    awkward.assert_close(played(foot)[:, 0], awkward.turn(toe, (1, 0, 0), (TIMES - 1) / 11 * radians(30)) @ start)


def test_the_whole_animation_is_turned_and_scaled_by_its_root(rig):
    root, before = rig.pose.bones["root"], played(deforming(rig))
    awkward.assert_done(api.rotate(root, (1, 0, 0), "Z", 1, whole_animation=True))
    awkward.assert_done(api.scale(root, (0, 0, 0), 2, whole_animation=True))
    assert_plays_as(rig, np.diag([2, 2, 2, 1]) @ awkward.turn((1, 0, 0), (0, 0, 1), 1) @ before)


def test_a_slerp_of_the_chest_and_a_blend_of_captured_poses(rig):
    chest = rig.pose.bones["chest"]
    ends = [Matrix(each[0]).to_quaternion() for each in stage.play(chest, FRAMES)]
    for frame, slot in zip(FRAMES, "AB", strict=True):
        bpy.context.scene.frame_set(frame)
        api.capture(chest, slot)
    awkward.assert_done(api.blend(chest, 0.25))
    assert stage.degrees_apart(chest.matrix_basis, ends[0].slerp(ends[1], 0.25).to_matrix()) < 0.01
    awkward.assert_done(api.bake(chest, FRAMES))
    wanted = [ends[0].slerp(ends[1], share).to_matrix() for share in (TIMES - 1) / 11]
    assert stage.degrees_apart(stage.play(chest, TIMES)[:, 0], wanted) <= 0.1


def test_the_head_is_aligned_and_aimed(rig):
    head, goal = rig.pose.bones["head"], stage.key(stage.empty(), "location", {1: (1, -3, 1), 12: (-1, -2, 2)})

    def misses(matrices):
        ways = matrices[..., 1, :3, 3] - matrices[..., 0, :3, 3]
        return np.degrees(rotmath.angle_between(rotmath.rotation_between(matrices[..., 0, :3, 2], ways), (1, 0, 0, 0)))

    awkward.assert_done(api.align(head, "Z", to=goal))
    assert misses(awkward.worlds_now([head, goal])) < 0.1
    awkward.assert_done(api.aim(head, FRAMES, "Z", goal, "Y"))
    assert misses(played([head, goal])).max() < 0.1


def test_a_script_and_a_gear_turn_controls(rig):
    hand, other = rig.pose.bones["hand_ik.R"], rig.pose.bones["foot_ik.L"]

    def twist(frames):
        return rotmath.quaternion_from_axis_angle((0, 1, 0), (frames - 1) / 2)

    awkward.assert_done(api.key_motion(hand, FRAMES, twist))
    awkward.assert_done(api.gear(other, FRAMES, hand, -0.1, "Z", "Y"))
    wanted = awkward.turn((0, 0, 0), (0, 0, 1), -0.1 * (TIMES - 1) / 2)
    assert stage.degrees_apart(stage.play(other, TIMES)[:, 0], wanted) <= 0.1


def test_the_torso_rolls_along_its_travel(rig):
    torso = rig.pose.bones["torso"]
    awkward.assert_done(api.roll(torso, FRAMES, radius=0.5))
    first, last = played(torso)[[0, -1], 0]
    assert stage.degrees_apart(first, last) == pytest.approx(np.degrees(np.hypot(0.1, 0.2) / 0.5), abs=0.1)


@pytest.mark.parametrize("tool", ["move_origin", "apply_rotation", "reparent"])
def test_the_rig_gets_other_axes_or_a_parent_and_plays_the_same(rig, tool):
    rig.rotation_euler = radians(90), 0, 0
    before = played(deforming(rig))
    arguments = {"move_origin": [(0, 1, 1)], "apply_rotation": [], "reparent": [awkward.wandering(stage.empty())]}
    awkward.assert_done(getattr(api, tool)(rig, *arguments[tool]))
    assert_plays_as(rig, before)


def test_a_prop_is_handed_to_a_deforming_bone(rig):
    prop = awkward.plain("XYZ")
    before = played(prop)
    awkward.assert_done(api.reparent(prop, rig.pose.bones["DEF-hand.L"]))
    awkward.assert_close(played(prop), before)
