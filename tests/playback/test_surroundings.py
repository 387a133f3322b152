"""Pivot and Bake amid the rest of a real file: unkeyed poses, scene drivers, physics, handlers and the NLA."""

from math import radians

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import rotation_tools
import stage
from rotation_tools import api

QUARTER = radians(90)
JOBS = {
    "bake": lambda owner: api.bake(owner, (1, 24)),
    "animate": lambda owner: api.rotate(owner, "ORIGIN", "Z", QUARTER, (1, 11)),
    "whole": lambda owner: api.rotate(owner, "ORIGIN", "Z", QUARTER, whole_animation=True),
}


def travelling(name="Parent"):
    return stage.key(stage.empty(name), "location", {0: (0, 0, 0), 20: (4, 1, 0)})


def assert_follows_the_arc(obj):
    times = stage.subframes(0, 20)
    start = stage.play(obj, [0], world=True)[0, 0]
    assert api.rotate(obj, (0, 0, 0), "Z", QUARTER, (0, 20)).done
    wanted = np.array([np.array(Matrix.Rotation(QUARTER * time / 20, 4, "Z")) @ start for time in times])
    assert stage.distance_apart(wanted, stage.play(obj, times, world=True)[:, 0]) <= 0.001


@pytest.mark.parametrize("job", JOBS)
def test_an_unkeyed_pose_of_another_bone_stays(job):
    root, _, hand = (stage.animate(bone) for bone in stage.rig().pose.bones)
    bpy.context.scene.frame_set(5)
    hand.rotation_quaternion = (0, 1, 0, 0)
    assert JOBS[job](root).done
    bpy.context.view_layer.update()
    assert hand.rotation_quaternion[:] == (0, 1, 0, 0)
    assert root.rotation_quaternion[:] == tuple(fcurve.evaluate(5) for fcurve in stage.curves(root))


def test_pressing_bake_twice_takes_the_same_range():
    obj = stage.animate(stage.empty(mode="QUATERNION"), {0: (0, 0, 0), 20: (0, 0, 100)})
    obj.select_set(True)
    rotation_tools.register()
    try:
        played = []
        for _ in range(2):
            bpy.context.scene.frame_set(5)
            bpy.ops.rotation_tools.bake(turns=1)
            played.append(stage.play(obj, stage.subframes(0, 20)))
    finally:
        rotation_tools.unregister()
    assert stage.degrees_apart(*played) < 1e-3


def test_new_location_keys_that_the_nla_would_reset_elsewhere_are_refused():
    obj = stage.animate(stage.empty(location=(2, 0, 0)))
    stage.push_down(obj)
    strip = stage.push_down(stage.animate(obj), 60)
    strip.extrapolation = "HOLD_FORWARD"
    stage.tweak(obj, strip)
    assert "NLA" in api.rotate(obj, (0, 0, 0), "Z", QUARTER, (65, 75)).skipped[0].reason


def test_whole_animation_checks_strips_past_the_end_of_the_scene():
    obj = stage.animate(stage.empty())
    stage.push_down(obj, 380)
    strip = stage.push_down(stage.animate(obj, {1: (80, 0, 40), 40: (0, 60, -90)}), 400)
    strip.blend_in, strip.extrapolation = 20, "HOLD_FORWARD"
    assert "NLA" in api.rotate(obj, "ORIGIN", "X", 1.0, whole_animation=True).skipped[0].reason


def test_whole_animation_meets_the_tolerance_in_the_world_for_as_long_as_the_parent_moves():
    bpy.context.scene.frame_end = 10
    parent = stage.animate(travelling(), {0: (0, 0, 0), 20: (0, 40, 70)})
    parent.scale = (10, 10, 10)
    obj, times = stage.empty(location=(1, 0, 0), parent=parent), stage.subframes(0, 20)
    wanted = np.array(Matrix.Rotation(QUARTER, 4, "Z")) @ stage.play(obj, times, world=True)
    assert api.rotate(obj, (0, 0, 0), "Z", QUARTER, whole_animation=True).done
    assert stage.distance_apart(wanted, stage.play(obj, times, world=True)) <= 0.001


@pytest.mark.parametrize("step", [1, -1])
def test_targets_with_different_parents_stay_rigid_while_they_ride(step):
    parent = stage.animate(travelling(), {0: (0, 0, 0), 20: (30, 0, 60)})
    pair = [stage.empty("Rider", location=(2, 0, 0), parent=parent), stage.empty("Walker", location=(4, 0, 0))][::step]
    assert len(api.rotate(pair, (0, 0, 0), "Z", QUARTER, (0, 20), space="LOCAL").done) == 2
    first, second = stage.play(pair, stage.subframes(0, 20), world=True).swapaxes(0, 1)
    relative = np.linalg.inv(first) @ second
    assert stage.degrees_apart(relative, relative[0]) <= 0.2
    assert stage.distance_apart(relative, relative[0]) <= 0.006


@pytest.mark.parametrize("kind", ["SINGLE_PROP", "CONTEXT_PROP"])
def test_a_parent_that_the_scene_drives(kind):
    scene, parent = bpy.context.scene, stage.empty("Parent")
    for frame, value in ((0, 0.0), (20, 4.0)):
        scene["slide"] = value
        scene.keyframe_insert('["slide"]', frame=frame)
    driver = parent.driver_add("location", 0).driver
    driver.type, variable = "SUM", driver.variables.new()
    variable.type, variable.targets[0].data_path = kind, '["slide"]'
    if kind == "SINGLE_PROP":
        variable.targets[0].id_type, variable.targets[0].id = "SCENE", scene
    assert_follows_the_arc(stage.empty(location=(2, 0, 0), parent=parent))


def test_frame_handlers_and_unkeyed_poses_end_up_where_they_were():
    scene, parent, bystander = bpy.context.scene, stage.empty("Parent"), travelling("Bystander")

    def handler(scene, *_):
        parent.location.x = scene.frame_current

    bpy.app.handlers.frame_change_pre.append(handler)
    try:
        scene.frame_set(3)
        bystander.location = (9, 9, 9)
        assert api.bake(stage.animate(stage.empty()), (1, 11)).done
    finally:
        bpy.app.handlers.frame_change_pre.remove(handler)
    assert (scene.frame_current, parent.location.x, bystander.location[:]) == (3, 3, (9, 9, 9))


def test_a_parent_and_its_child_are_each_aligned():
    parent = stage.empty("Parent")
    child = stage.empty(location=(1, 0, 0), parent=parent)
    stage.set_rotation(child, (20, 50, 10))
    assert len(api.align([child, parent], "X", "Y", frames=(1, 9)).skipped) == 1
    parent.animation_data_clear()
    assert len(api.align([child, parent], "X", "Z").done) == 2
    assert np.array([obj.matrix_world.col[0][:3] for obj in (parent, child)]) == pytest.approx(
        np.eye(3)[[2, 2]], abs=1e-5
    )


def test_the_bounding_box_is_the_one_at_the_first_frame():
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 1))
    cube = bpy.context.object
    array = cube.modifiers.new("Array", "ARRAY")
    for frame, count in ((0, 1), (100, 3)):
        array.count = count
        array.keyframe_insert("count", frame=frame)
    bpy.context.scene.frame_set(100)
    api.rotate(cube, "BOUNDS", corner=(1, 0, -1), angle=QUARTER, frames=(0, 20))
    assert stage.play(cube, [20])[0, 0, :3, 3] == pytest.approx((2, 0, 1), abs=1e-4)


def test_captures_survive_a_delta_being_folded_in():
    obj = stage.empty()
    obj.rotation_euler, obj.delta_rotation_euler = (0.3, 0, 0.5), (0, 1, 0)
    before = stage.play(obj, [1])
    api.capture(obj, "A")
    obj.rotation_euler = (0, 0, 0)
    api.convert(obj, "AXIS_ANGLE")
    api.recall(obj, "A")
    assert stage.degrees_apart(before, stage.play(obj, [1])) < 1e-3


@pytest.mark.parametrize("pivot", [np.array(1.0), (1e39, 0, 0), (10**400, 0, 0)])
def test_pivots_that_blender_cannot_hold(pivot):
    with pytest.raises(api.RotationToolsError):
        api.rotate(stage.empty(), pivot, "Z", 1.0)
