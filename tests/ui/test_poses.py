"""Jumping from pose to pose, and selecting the poses."""

import bpy
import pytest

import stage
from rotation_tools import api

ops = bpy.ops.rotation_tools
POSES = list(stage.POSES)
pytestmark = pytest.mark.usefixtures("enabled")


def converted():
    obj = stage.animate(stage.empty())
    obj.select_set(True)
    assert api.convert(obj, "QUATERNION").done
    assert len(stage.keyed_times(obj)) > len(POSES)
    return obj


def stops(start=-10, *, forward=True):
    scene, found = bpy.context.scene, []
    scene.frame_set(start)
    while ops.jump_to_pose(next=forward) == {"FINISHED"}:
        found.append(scene.frame_current + scene.frame_subframe)
    return found


def test_jumps_pass_over_the_in_betweens_both_ways():
    converted()
    stage.animate(stage.empty("Not Selected"), {5: (0, 0, 0), 7: (1, 2, 3)})
    assert stops() == POSES
    assert stops(38, forward=False) == [24, 11, 1]


def test_jumps_land_where_the_poses_play_in_a_tweaked_strip_under_time_stretching():
    obj = converted()
    poses = stage.play(obj, POSES)
    strip = stage.push_down(obj, 101)
    strip.scale = 1.5
    stage.tweak(obj, strip)
    bpy.context.scene.render.frame_map_new = 150
    frames = stops()
    assert frames == pytest.approx([1.5 * (101 + 1.5 * (frame - 1)) for frame in POSES])
    assert stage.degrees_apart(stage.play(obj, frames), poses) < 0.01


def test_selected_bones_count_in_pose_mode_and_all_in_object_mode():
    rig = stage.rig(("Arm", 'Arm"].x'))
    arm, other = rig.pose.bones
    stage.animate(arm, {2: (0, 0, 0), 9: (10, 0, 0)})
    stage.animate(other, {4: (0, 0, 0)})
    arm["grip"] = 0.5
    arm.keyframe_insert('["grip"]', frame=6)
    rig.select_set(True)
    assert stops() == [2, 4, 6, 9]
    bpy.ops.object.mode_set(mode="POSE")
    for bone in rig.pose.bones:
        (bone if bpy.app.version >= (5, 0) else bone.bone).select = bone == arm
    assert stops() == [2, 6, 9]


@pytest.mark.parametrize("editor", ["GRAPH_EDITOR", "DOPESHEET_EDITOR"])
def test_only_the_poses_are_selected(editor):
    obj, window = converted(), bpy.context.window_manager.windows[0]
    for curve in stage.curves(obj):
        for key in curve.keyframe_points:
            key.select_control_point = key.select_left_handle = key.type == "GENERATED"
    assert not ops.select_poses.poll()
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    area.type = editor
    with bpy.context.temp_override(window=window, area=area):
        assert ops.select_poses() == {"FINISHED"}
        assert stops() == POSES
    for curve in stage.curves(obj):
        for flag in ("select_control_point", "select_left_handle"):
            assert [key.co.x for key in curve.keyframe_points if getattr(key, flag)] == POSES
