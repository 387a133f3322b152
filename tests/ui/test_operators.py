"""The operators and the live fields, as a script in background mode uses them."""

import json
from math import degrees, radians

import bpy
import numpy as np
import pytest
from mathutils import Euler

import stage
from interface import about_z, chosen, close_to, ops, pose_mode, prop, settings, z_at
from rotation_tools.ui.reports import state

pytestmark = pytest.mark.usefixtures("enabled")
QUARTER = radians(90)


def driven(name):
    obj = stage.animate(prop(name))
    obj.driver_add("rotation_euler", 0).driver.expression = "frame / 10"
    return obj


def test_convert_acts_on_the_selection_and_keeps_the_motion():
    obj, other, times = stage.animate(prop()), stage.animate(stage.empty("Other")), stage.subframes(1, 55)
    before = stage.play(obj, times)
    assert ops.convert(mode="ZXY") == {"FINISHED"}
    assert (obj.rotation_mode, other.rotation_mode) == ("ZXY", "XYZ")
    assert stage.degrees_apart(before, stage.play(obj, times)) <= 0.1


def test_pose_mode_takes_the_selected_bones_of_all_armatures():
    rigs = stage.rig(name="One"), stage.rig(name="Two")
    pose_mode(rigs[0].pose.bones["Arm"], rigs[1].pose.bones["Hand"])
    ops.convert(mode="YXZ")
    assert [bone.name for rig in rigs for bone in rig.pose.bones if bone.rotation_mode == "YXZ"] == ["Arm", "Hand"]
    ops.convert(mode="ZYX", whole_armatures=True)
    assert {bone.rotation_mode for rig in rigs for bone in rig.pose.bones} == {"ZYX"}


def test_a_dry_run_changes_nothing_and_is_not_remembered():
    obj = stage.animate(prop())
    bpy.context.scene.frame_set(1)
    before = stage.snapshot()
    ops.convert(mode="QUATERNION", dry_run=True)
    assert stage.snapshot() == before
    ops.convert(mode="QUATERNION")
    assert obj.rotation_mode == "QUATERNION"


def test_convert_anyway_takes_just_the_skipped_targets():
    obj = driven("Driven")
    assert not ops.convert_anyway.poll()
    assert ops.convert(mode="QUATERNION") == {"CANCELLED"}
    obj.select_set(False)
    other = prop("Other")
    assert ops.convert_anyway() == {"FINISHED"}
    assert (obj.rotation_mode, other.rotation_mode) == ("QUATERNION", "XYZ")
    assert not ops.convert_anyway.poll()


@pytest.mark.parametrize("include", [False, True])
def test_an_unrelated_undo_withdraws_convert_anyway_only_if_it_refers_to_data(include):
    name = driven("Driven").animation_data.action.name
    bpy.ops.ed.undo_push()
    ops.convert(mode="QUATERNION", include=json.dumps([name] * include))
    stage.empty("Unrelated")
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert ops.convert_anyway.poll() != include


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("convert", {"mode": "QUATERNION"}),
        ("rotate", {"pivot": (1, 0, 0), "angle": 1, "frames": (0, 20)}),
        ("scale", {"factor": 2}),
        ("align", {"to_type": "X"}),
        ("bake", {"frames": (1, 55)}),
        ("capture", {}),
        ("paste_rotation", {"text": "10, 20, 30"}),
    ],
)
def test_one_undo_step(name, arguments):
    stage.animate(prop())
    bpy.context.scene.frame_set(1)
    bpy.ops.ed.undo_push()
    before = stage.snapshot()
    assert getattr(ops, name)("EXEC_DEFAULT", True, **arguments) == {"FINISHED"}
    assert stage.snapshot() != before
    bpy.ops.ed.undo()
    assert stage.snapshot() == before
    assert state.latest.report is None


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("convert", {"tolerance": 0}, "tolerance"),
        ("rotate", {"axis": (0, 0, 0)}, "zero"),
        ("rotate", {"angle": float("nan")}, "finite"),
        ("rotate", {"frames": (5, 5)}, "empty"),
        ("rotate", {"frames": (0, 5), "whole_animation": True}, "not both"),
        ("rotate", {"loop": True}, "needs frames"),
        ("rotate", {"pivot_object": "Gone"}, "Choose the object"),
        ("rotate", {"axis_type": "EDGE"}, "Bounding Box"),
        ("rotate", {"space": "VIEW"}, "3D Viewport"),
        ("scale", {"factor": 0}, "zero"),
        ("bake", {}, "each side of the playhead"),
        ("bake", {"range_type": "SELECTED"}, "two frames"),
        ("bake", {"frames": (0, 20), "turns": 10**6}, "limit"),
        ("bake", {"frames": (0, 20), "poses": "CAPTURED"}, "not captured"),
        ("blend", {}, "Capture A and B first"),
        ("recall", {}, "Capture a pose first"),
        ("paste_rotation", {"text": "1, 2"}, "2"),
        ("fix_finding", {"index": 3}, "no such finding"),
    ],
)
def test_bad_input_gets_a_message_and_changes_nothing(name, arguments, message):
    prop()
    before = stage.snapshot()
    with pytest.raises(RuntimeError, match=message) as error:
        getattr(ops, name)(**arguments)
    assert "Traceback" not in str(error.value)
    assert stage.snapshot() == before


def test_disabled_operators_say_why():
    with pytest.raises(RuntimeError, match="Select an object"):
        ops.convert()
    chosen(stage.rig())
    bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(RuntimeError, match="Switch to Object or Pose Mode"):
        ops.rotate()


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE"])
def test_inspect_fields_set_the_rotation_one_number_at_a_time(mode):
    obj, fields = prop(mode=mode), settings().inspect

    def is_turned(*angles):
        return stage.degrees_apart(obj.matrix_basis, Euler(np.radians(angles)).to_matrix()) < 0.01

    fields.axis = (1, 0, 0)
    fields.angle = QUARTER
    assert is_turned(90, 0, 0)
    for index, number in enumerate((2, 0, 0, 2)):
        fields.quaternion[index] = number
    assert is_turned(0, 0, 90)
    fields.rotation_vector = (0, 0.5, 0)
    assert is_turned(0, degrees(0.5), 0)
    fields.order = "XYZ"
    fields.euler[0] = 1
    assert is_turned(degrees(1), degrees(0.5), 0)
    stage.set_rotation(obj, (0, 0, 30))
    assert (abs(fields.angle), fields.euler[:]) == (close_to(radians(30)), close_to((0, 0, radians(30))))


def test_inspect_in_the_world_and_with_a_lock():
    obj, fields = prop(parent=stage.empty("Parent")), settings().inspect
    obj.parent.rotation_euler.z, fields.space = 1, "WORLD"
    assert fields.euler[:] == close_to((0, 0, 1))
    fields.euler[2] = 1.5
    assert obj.rotation_euler.z == close_to(0.5)
    obj.lock_rotation[2] = True
    fields.euler[2] = 2
    assert fields.euler[2] == close_to(1.5)
    assert "locked" in state.latest.trouble["Inspect"]


def test_paste_keeps_turns_and_follows_the_scene_units():
    obj = prop()
    ops.paste_rotation(text="0; 0; 720,5")
    assert degrees(obj.rotation_euler.z) == close_to(720.5)
    bpy.context.scene.unit_settings.system_rotation = "RADIANS"
    ops.paste_rotation(text="1 0 0")
    assert obj.rotation_euler[:] == close_to((1, 0, 0))
    ops.paste_rotation(text="0 0 0 1", form="QUATERNION", w_last=True)
    assert obj.rotation_euler[:] == close_to((0, 0, 0))


def test_rank_orders_then_convert_the_active_target_alone():
    other, obj = prop("Other"), stage.animate(prop(), {0: (0, 0, 0), 20: (0, 90, 0)})
    ops.rank_orders()
    best = state.latest.ranking[0][0]
    ops.convert(mode=best, only_active=True)
    assert (obj.rotation_mode, other.rotation_mode) == (best, "XYZ")
    assert best[1] != "Y"


def test_a_finding_leads_to_its_bone_and_frame_and_is_fixed_alone():
    rig = stage.rig(mode="XYZ")
    arm, hand = (about_z(rig.pose.bones[name], {1: 179, 2: -179}) for name in ("Arm", "Hand"))
    stage.push_down(chosen(rig), start=101)
    ops.check(whole_armatures=True)
    index = [finding.bone for finding in state.latest.findings].index("Hand")
    prop()
    bpy.context.window_manager.rotation_tools_findings.index = index
    assert (bpy.context.selected_pose_bones, bpy.context.active_pose_bone) == ([hand], hand)
    assert bpy.context.scene.frame_current == state.latest.findings[index].scene_frame > 100
    ops.fix_finding(index=index)
    assert (z_at(arm, 102), z_at(hand, 102)) == close_to((-179, 181))
    assert [finding.bone for finding in state.latest.findings if finding.fixed] == ["Hand"]


def test_repair_then_simplify():
    obj = about_z(prop(), {frame: (10 * frame + 180) % 360 - 180 for frame in range(40)}, "LINEAR")
    ops.repair()
    assert z_at(obj, 39) == close_to(390)
    ops.simplify(tolerance=radians(0.5))
    assert len(stage.keyed_times(obj)) < 5


def test_bake_anyway_bakes_a_sheared_bone_and_keeps_its_child_s_joint():
    rig, guides = chosen(stage.rig("abc")), stage.rig("abc", name="Guide").pose.bones
    bones, times = list(rig.pose.bones), stage.subframes(1, 12)
    guides[0].id_data.select_set(False)
    bones[0].scale = guides[0].scale = (1, 1.1, 1)
    for bone, guide in zip(bones[1:], guides[1:], strict=True):
        guide.bone.inherit_scale = "NONE"
        stage.animate(guide, {1: (0, 0, 0), 12: (30, 10, 20)})
        constraint = bone.constraints.new("COPY_TRANSFORMS")
        constraint.target, constraint.subtarget = guide.id_data, guide.name
    before = stage.play(bones, times, world=True)
    assert not ops.bake_anyway.poll()
    ops.bake_playback(frames=(1, 12), whole_armatures=True)
    assert [result.bone for result in state.latest.report.skipped] == ["b"]
    assert ops.bake_anyway() == {"FINISHED"}
    assert not state.latest.report.skipped
    assert all(bone.constraints[0].mute for bone in bones[1:])
    assert stage.distance_apart(before, stage.play(bones, times, world=True)) <= 0.002
