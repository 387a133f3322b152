"""Pivots, axes and the Pose way of applying a move."""

from itertools import product
from math import radians

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import awkward
import stage
from awkward import assert_close, assert_done, assert_refused, turn, worlds_now
from rotation_tools import api

PIVOT, AXIS, ANGLE = (1, -0.5, 0.3), (1, 2, -1), radians(70)
QUARTER = radians(90)


def assert_poses(owners, move, tool):
    before = worlds_now(owners)
    assert_done(tool())
    assert_close(worlds_now(owners), move @ before, 0.002, 5e-5)


def assert_turns(owners, point, direction, **arguments):
    assert_poses(owners, turn(point, direction, ANGLE), lambda: api.rotate(owners, angle=ANGLE, **arguments))


def test_a_third_of_a_turn_about_a_diagonal():
    obj = stage.empty(location=(2, 0, 0))
    api.rotate(obj, (1, 0, 0), (1, 1, 1), radians(120))
    assert obj.matrix_world.translation[:] == pytest.approx((1, 1, 0), abs=1e-6)
    assert obj.animation_data is None


@pytest.mark.parametrize("mode", ["YZX", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("place", awkward.PLACES)
def test_a_turn_is_true_in_the_world(place, mode):
    assert_turns([place(mode)], PIVOT, AXIS, pivot=PIVOT, axis=AXIS)


@pytest.mark.parametrize("inherit_scale", awkward.INHERIT_SCALE)
def test_every_inheritance_setting(inherit_scale):
    owner = awkward.bone("QUATERNION")
    owner.bone.inherit_scale = inherit_scale
    for owner.bone.use_inherit_rotation, owner.bone.use_local_location in product((True, False), repeat=2):
        assert_turns([owner], PIVOT, AXIS, pivot=PIVOT, axis=AXIS)
        assert_turns([owner.parent, owner, owner.children[0]], PIVOT, AXIS, pivot=PIVOT, axis=AXIS)
        assert_turns([owner.children[0], owner.parent], PIVOT, AXIS, pivot=PIVOT, axis=AXIS)


@pytest.mark.parametrize("inherit_scale", awkward.INHERIT_SCALE)
def test_under_uneven_scale_a_bone_is_right_or_refused(inherit_scale):
    owner = awkward.bone("XYZ")
    owner.parent.scale, owner.bone.inherit_scale = (1, 2, 0.7), inherit_scale
    if inherit_scale in ("FULL", "FIX_SHEAR"):
        assert_refused(lambda: api.rotate(owner, PIVOT, AXIS, ANGLE), "sheared")
    else:
        assert_turns([owner], PIVOT, AXIS, pivot=PIVOT, axis=AXIS)


def test_uneven_scale_that_a_turn_does_not_shear():
    parent = stage.empty("Parent")
    parent.scale = (1, 1, 3)
    child = stage.empty(location=(1, 0, 1), parent=parent)
    assert_turns([child], PIVOT, (0, 0, 1), pivot=PIVOT, axis="Z")
    child.rotation_euler = (0, 0, 0)
    assert_poses([child], turn(PIVOT, (1, 0, 0), QUARTER), lambda: api.rotate(child, PIVOT, "X", QUARTER))
    assert_refused(lambda: api.rotate(child, PIVOT, "X", ANGLE), "sheared")


def test_pivots():
    owners = [awkward.plain("XYZ"), stage.empty("Other", location=(3, 1, 0))]
    bpy.context.scene.cursor.location = PIVOT
    assert_turns(owners, PIVOT, (0, 0, 1), pivot="CURSOR")
    assert_turns(owners, owners[0].location[:], (1, 0, 0), pivot="ACTIVE", axis="X")
    assert_turns(owners, (owners[0].location + owners[1].location)[:] * np.array(0.5), AXIS, pivot="MEDIAN", axis=AXIS)
    assert_turns(owners, PIVOT, np.subtract((2, 2, 2), PIVOT), pivot=PIVOT, through=(2, 2, 2))
    hinge = awkward.bone("XYZ")
    (world,) = worlds_now([hinge])
    assert_turns(owners, world[:3, 3], (0, -1, 0), pivot=hinge, axis="-Y")
    tail = (hinge.id_data.matrix_world @ hinge.tail)[:]
    assert_turns(owners, tail, world[:3, 0], pivot=hinge, head_tail=1, axis="X", space="PIVOT")


def test_each_about_its_own_origin_and_axis():
    owners = [awkward.plain("XYZ"), awkward.under_scaled_parent("QUATERNION")]
    before = worlds_now(owners)
    api.rotate(owners, "ORIGIN", "Y", ANGLE, space="LOCAL")
    assert_close(worlds_now(owners), before @ turn((0, 0, 0), (0, 1, 0), ANGLE), 0.002, 1e-5)


def test_parent_and_cursor_spaces():
    obj = awkward.under_scaled_parent("XYZ")
    assert_turns([obj], PIVOT, worlds_now([obj.parent])[0, :3, 0], pivot=PIVOT, axis="X", space="PARENT")
    bpy.context.scene.cursor.rotation_euler = (QUARTER, 0, 0)
    assert_turns([obj], PIVOT, (0, -1, 0), pivot=PIVOT, axis="Z", space="CURSOR")


def test_a_pivot_that_is_scaled_flat_still_has_axes():
    plane = awkward.plain("XYZ")
    (world,) = worlds_now([plane])
    plane.scale.z = 0
    assert_turns([stage.empty()], world[:3, 3], world[:3, 2], pivot=plane, axis="Z", space="PIVOT")


@pytest.mark.parametrize("how", ["disabled", "excluded"])
def test_a_rig_that_blender_does_not_update(how):
    owner, scene = awkward.bone("XYZ"), bpy.context.scene
    rig, wanted = owner.id_data, turn(PIVOT, AXIS, ANGLE) @ worlds_now([owner])
    scene.collection.children.link(bpy.data.collections.new("Cast"))
    bpy.data.collections["Cast"].objects.link(rig)
    scene.collection.objects.unlink(rig)
    switch = (
        (rig, "hide_viewport")
        if how == "disabled"
        else (bpy.context.view_layer.layer_collection.children[0], "exclude")
    )
    owner.parent.location.x += 1
    bpy.context.view_layer.update()
    setattr(*switch, True)
    owner.parent.location.x -= 1
    assert_done(api.rotate(owner, PIVOT, AXIS, ANGLE))
    assert getattr(*switch)
    assert not scene.collection.objects
    setattr(*switch, False)
    assert_close(worlds_now([owner]), wanted)


def test_a_corner_of_the_bounds():
    assert_turns([awkward.cube()], (1, -1, 2), AXIS, pivot="BOUNDS", corner=(1, -1, 1), axis=AXIS)


@pytest.mark.parametrize(("degrees", "ends_at"), [(30, 750), (180, 900), (-180, 540), (360, 1080), (-1000, -280)])
def test_euler_values_keep_their_turns(degrees, ends_at):
    obj = awkward.posed(stage.empty(), degrees=(370, 20, 720))
    api.rotate(obj, "ORIGIN", "Z", radians(degrees))
    assert np.degrees(obj.rotation_euler) == pytest.approx((370, 20, ends_at), abs=1e-3)


@pytest.mark.parametrize("place", [awkward.under_scaled_parent, awkward.under_bone, awkward.under_vertices])
def test_a_selected_child_turns_once(place):
    child = place("XYZ")
    assert_turns([child, child.parent], PIVOT, AXIS, pivot=PIVOT, axis=AXIS)


def test_a_child_by_constraint_turns_once():
    child = awkward.child_of("XYZ")
    assert_turns([child, child.constraints[0].target], PIVOT, AXIS, pivot=PIVOT, axis=AXIS)


def test_the_child_of_one_vertex_catches_up():
    child = awkward.under_vertices("XYZ")
    child.parent_type, child.delta_location = "VERTEX", (0, 1, 0)
    assert_turns([child, child.parent], PIVOT, AXIS, pivot=PIVOT, axis=AXIS)


def test_the_child_of_a_skipped_parent_turns_by_itself():
    child = awkward.under_scaled_parent("XYZ")
    child.parent.driver_add("location", 0).driver.expression = "1"
    before = worlds_now([child.parent, child])
    report = api.rotate([child.parent, child], PIVOT, AXIS, ANGLE)
    assert [result.status for result in report.results] == ["SKIPPED", "DONE"]
    assert_close(worlds_now([child.parent, child]), [before[0], turn(PIVOT, AXIS, ANGLE) @ before[1]])


def test_a_connected_bone_turns_only_about_its_head():
    owner = stage.rig(connected=True).pose.bones["Arm"]
    assert_turns([owner], worlds_now([owner])[0, :3, 3], AXIS, pivot=owner, axis=AXIS)
    assert_refused(lambda: api.rotate(owner, PIVOT, AXIS, ANGLE), "connected")


def test_locks_are_honored():
    obj = stage.empty(location=(2, 0, 0))
    obj.lock_location[0] = obj.lock_rotation[2] = True
    assert api.rotate(obj, (0, 0, 0), "Z", QUARTER).results[0].notes
    assert (*obj.location, *obj.rotation_euler) == pytest.approx((2, 2, 0, 0, 0, 0), abs=1e-6)
    obj.rotation_mode, obj.lock_rotations_4d = "QUATERNION", False
    assert api.rotate(obj, "ORIGIN", "Z", QUARTER).results[0].status == "UNCHANGED"


@pytest.fixture
def auto_keying():
    """Turn auto-keying on, and yield the preferences, whose defaults differ between versions."""
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    preferences = bpy.context.preferences.edit
    default, preferences.use_keyframe_insert_available = preferences.use_keyframe_insert_available, False
    yield preferences
    preferences.use_keyframe_insert_available = default


def test_auto_keying_only_what_is_available(auto_keying):
    auto_keying.use_keyframe_insert_available = True
    obj = stage.animate(stage.empty(), {10: (0, 0, 0)})
    assert "leaves out its location" in str(api.rotate(obj, PIVOT, AXIS, ANGLE))
    assert (stage.keyed_times(obj), stage.keyed_times(obj, "location")) == ([1, 10], [])


def test_auto_keying_keys_what_changed_and_spares_other_users(auto_keying):
    obj = stage.animate(stage.empty(location=(2, 0, 0)))
    twin = stage.empty("Twin")
    stage.assign(twin, obj.animation_data.action)
    bpy.context.scene.frame_set(5)
    wanted = turn(PIVOT, AXIS, ANGLE) @ worlds_now([obj])
    api.rotate(obj, PIVOT, AXIS, ANGLE)
    assert (stage.keyed_times(obj, "location"), stage.keyed_times(obj, "scale")) == ([5], [])
    assert stage.keyed_times(twin) == list(stage.POSES)
    assert_close(stage.play(obj, [20, 5])[1], wanted)


def test_auto_keying_in_tweak_mode(auto_keying):
    obj = stage.animate(stage.empty())
    strip = stage.push_down(obj, start=30)
    strip.scale = 2
    stage.tweak(obj, strip)
    wanted = turn((0, 0, 0), AXIS, ANGLE) @ stage.play(obj, [40])
    api.rotate(obj, "ORIGIN", AXIS, ANGLE)
    assert 6 in stage.keyed_times(obj)
    assert_close(stage.play(obj, [1, 40])[1:], wanted)


@pytest.mark.parametrize("degrees", [70, 180])
@pytest.mark.parametrize("way", [{}, {"frames": (0, 20)}, {"whole_animation": True}])
def test_an_overriding_constraint_is_refused(way, degrees):
    obj = stage.empty()
    obj.constraints.new("COPY_ROTATION").target = stage.empty("Master")
    assert_refused(lambda: api.rotate(obj, PIVOT, "Z", radians(degrees), **way), "Copy Rotation")


@pytest.mark.parametrize("way", [{}, {"frames": (0, 20)}, {"whole_animation": True}])
def test_what_else_is_refused_in_every_way(way, tmp_path):
    def refuse(owner, reason):
        bpy.context.view_layer.update()
        assert_refused(lambda: api.rotate(owner, PIVOT, AXIS, ANGLE, **way), reason)

    driven, flat = stage.empty("Driven"), awkward.under_scaled_parent("XYZ")
    driven.driver_add("rotation_euler", 2).driver.expression = "0.5"
    refuse(driven, "driver")
    flat.parent.scale.z = 0
    refuse(flat, "scale is zero")
    flat.parent.scale.z = 1
    refuse(flat, "sheared")
    bones = stage.rig().pose.bones
    bones["Hand"].constraints.new("IK").target = stage.empty("Goal", location=(1, 1, 1))
    refuse(bones["Arm"], "IK")
    bones.id_data.data.pose_position = "REST"
    refuse(bones["Arm"], "Rest Position")
    refuse(awkward.linked(tmp_path, override=False), "linked")


@pytest.mark.parametrize("way", [{}, {"frames": (0, 20)}, {"whole_animation": True}])
def test_a_limit_that_is_not_reached_is_no_obstacle(way):
    obj = awkward.self_scaled("XYZ")
    limit = obj.constraints.new("LIMIT_LOCATION")
    limit.use_min_z, limit.min_z = True, -10
    assert_done(api.rotate(obj, PIVOT, AXIS, ANGLE, **way))


@pytest.mark.parametrize("place", awkward.PLACES)
def test_scale_about_a_pivot(place):
    owner = place("XYZ")
    move = np.array(Matrix.Translation(PIVOT) @ Matrix.Scale(2.5, 4) @ Matrix.Translation(PIVOT).inverted())
    assert_poses([owner], move, lambda: api.scale(owner, PIVOT, 2.5))


def test_scale_reaches_a_bone_that_does_not_inherit_it():
    owner = awkward.bone("XYZ")
    owner.bone.inherit_scale = "NONE"
    for owners in ([owner.parent, owner, owner.children[0]], [owner.parent, owner.children[0]]):
        assert_poses(owners, np.diag([2, 2, 2, 1]), lambda owners=owners: api.scale(owners, (0, 0, 0), 2))


def test_uneven_scale_works_along_own_axes_only():
    obj = awkward.plain("XYZ")
    assert_refused(lambda: api.scale(obj, PIVOT, (1, 2, 1)), "sheared")
    api.scale(obj, "ORIGIN", (-1, 2, 3), space="LOCAL")
    assert obj.scale[:] == pytest.approx((-1, 2, 3), abs=1e-5)


@pytest.mark.parametrize("place", awkward.PLACES)
def test_align_takes_the_shortest_way(place):
    owner, goal = place("XYZ"), np.array([1, 2, 2]) / 3
    (before,) = worlds_now([owner])
    own = before[:3, 0] / np.linalg.norm(before[:3, 0])
    move = turn(PIVOT, np.cross(own, goal), np.arccos(own @ goal))
    assert_poses([owner], move, lambda: api.align(owner, "X", goal, PIVOT))


def test_align_a_face_normal_with_its_opposite():
    obj = stage.empty()
    api.align(obj, (0, 0, 1), "-Z")
    assert obj.matrix_world.col[2][:3] == pytest.approx((0, 0, -1), abs=1e-6)


def test_align_and_animate_make_an_orbit():
    camera, subject = awkward.plain("XYZ"), stage.empty("Subject", location=(3, 4, 0))
    api.align(camera, "-Z", subject, up_axis="Y")
    api.rotate(camera, subject, "Z", radians(360), (0, 40))
    played = stage.play(camera, stage.subframes(0, 40))[:, 0]
    away = played[:, :3, 3] - (3, 4, 0)
    assert np.abs(played[:, :3, 2] - away / np.linalg.norm(away, axis=1)[:, None]).max() < 0.002
    assert np.abs(played[:, 2, 0]).max() < 0.002
    assert (played[:, 2, 1] > 0).all()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"axis": (0, 0, 0)}, "zero"),
        ({"axis": (0, float("nan"), 1)}, "finite"),
        ({"angle": float("inf")}, "finite"),
        ({"pivot": (1, 2)}, "3 numbers"),
        ({"pivot": "ELBOW"}, "Unknown pivot"),
        ({"pivot": (1, 0, 0), "through": (1, 0, 0)}, "same"),
        ({"axis": "X", "through": (1, 0, 0)}, "twice"),
        ({"space": "PIVOT"}, "needs an object"),
        ({"frames": (5, 5)}, "empty"),
        ({"frames": (9, 5)}, "empty"),
        ({"frames": (0, 5), "whole_animation": True}, "Choose one"),
        ({"frames": (0, 5), "easing": "WOBBLE"}, "Unknown easing"),
        ({"loop": True}, "needs frames"),
        ({"frames": (0, 900_000)}, "limit"),
        ({"frames": (0, 20), "angle": 1e4}, "limit"),
        ({"angle": 1e9}, "limit"),
    ],
)
def test_bad_arguments_change_nothing(arguments, complaint):
    obj = stage.animate(stage.empty())
    before = stage.snapshot()
    with pytest.raises(api.RotationToolsError, match=complaint):
        api.rotate(obj, **{"angle": 1, **arguments})
    assert stage.snapshot() == before
