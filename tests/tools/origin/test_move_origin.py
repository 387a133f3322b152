from math import tau

import bpy
import numpy as np
import pytest

import shapes
import stage
from rotation_tools import api
from rotation_tools.scene.objects.references import references_in
from shapes import apart, box, vertices

POINT = (0.7, -0.4, 1.1)


def tumbling(mode="XYZ", name="Box"):
    obj = stage.animate(box(name, mode))
    stage.key(obj, "location", {1: (0, 0, 0), 30: (2, 1, 0), 50: (1, 3, 1)})
    bpy.context.scene.frame_set(7)
    return obj


def wheel():
    obj = stage.key(box(), "rotation_euler", {1: 0, 21: tau}, "LINEAR", index=1)
    bpy.context.scene.frame_set(1)
    return obj


def moved(obj, watched=None, times=shapes.TIMES, **options):
    before = vertices(watched or obj, times)
    report = api.move_origin(obj, POINT, **options)
    assert len(report.done) == 1, report
    assert apart(np.array(obj.matrix_world.translation), POINT) < 0.0011
    assert apart(vertices(watched or obj, times), before) < 0.0011
    return report


def skipped(obj, words, **options):
    bpy.context.scene.frame_set(7)
    before = shapes.snapshot()
    (result,) = api.move_origin(obj, POINT, **options).skipped
    assert words in result.reason
    assert shapes.snapshot() == before


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE"])
def test_every_vertex_plays_as_before(mode):
    obj = tumbling(mode)
    mesh, rotations = obj.data, stage.keyed_times(obj)
    report = moved(obj)
    assert obj.data == mesh
    assert len(bpy.data.meshes) == 1
    assert stage.keyed_times(obj) == rotations
    assert len(stage.keyed_times(obj, "location")) < 25
    assert 0 < report.results[0].location_error < 0.0011
    assert not api.refresh(obj).done


def test_keyed_scale_deltas_and_a_moving_scaled_parent():
    obj = tumbling()
    obj.parent = stage.animate(stage.empty("Parent"))
    obj.parent.scale = 3, 3, 2
    stage.key(obj, "scale", {1: (1, 1, 1), 40: (2, 0.5, 1)})
    stage.key(obj, "delta_rotation_euler", {5: (0, 0, 0), 33: (1, 0, 0.5)})
    obj.delta_location, obj.delta_scale = (1, 0, 0), (1, 2, 1)
    moved(obj)


def test_children_followers_and_shape_keys_stay():
    obj = tumbling()
    obj.shape_key_add()
    shape = obj.shape_key_add()
    shape.data[0].co.z += 1
    for frame, shape.value in ((1, 0), (40, 1)):
        shape.keyframe_insert("value", frame=frame)
    child, on_vertex, follower, hooked = (box(name) for name in ("Child", "On Vertex", "Follower", "Hooked"))
    stage.animate(child).parent = on_vertex.parent = obj
    on_vertex.parent_type = "VERTEX"
    follower.constraints.new("CHILD_OF").target = obj
    hook = hooked.modifiers.new("Hook", "HOOK")
    hook.object = obj
    hook.vertex_indices_set([0, 1])
    moved(obj, [obj, child, on_vertex, follower, hooked])
    assert len(bpy.data.shape_keys) == 1


def test_strips_stashes_and_unassigned_clips():
    obj = tumbling()
    stage.push_down(obj)
    stage.animate(obj, {1: (0, 0, 0), 20: (0, 170, 0)})
    stage.key(obj, "location", {1: (0, 0, 0)})
    stage.push_down(obj)
    obj.animation_data.nla_tracks[-1].mute = True
    stage.animate(obj, {1: (10, 0, 0), 20: (0, 0, 120)})
    stage.key(obj, "location", {1: (1, 0, 0)})
    obj.animation_data.action = None
    actions = list(bpy.data.actions)
    before = shapes.in_every_clip(obj, actions, obj)
    assert len(moved(obj).clips) == 3
    assert apart(shapes.in_every_clip(obj, actions, obj), before) < 0.0011


@pytest.mark.parametrize("travels", [False, True])
@pytest.mark.parametrize("way", ["CYCLES", "LINEAR"])
def test_an_endless_spin_stays_endless(way, travels):
    obj = wheel()
    if travels:
        stage.key(obj, "location", {1: 0, 11: 0.5}, "LINEAR", index=0)
    for fcurve in stage.action_curves(obj.animation_data.action):
        if way == "LINEAR":
            fcurve.extrapolation = "LINEAR"
        else:
            cycles = fcurve.modifiers.new("CYCLES")
            cycles.mode_before = cycles.mode_after = "REPEAT_OFFSET"
    moved(obj, times=np.linspace(-300, 900, 97))
    assert len(stage.keyed_times(obj, "location")) < 25


def test_a_point_on_the_axle_needs_no_keys():
    obj = wheel()
    before = vertices(obj)
    assert api.move_origin(obj, (0, 2, 0)).done
    assert not stage.curves(obj, "location")
    assert apart(vertices(obj), before) < 1e-5


@pytest.mark.parametrize("driven", [False, True])
def test_a_wheel_is_made_to_turn_about_its_middle(driven):
    obj = box() if driven else wheel()
    if driven:
        obj.driver_add("rotation_euler", 1).driver.expression = "(frame - 1) / 3"
    stage.key(obj, "location", {1: (0, 0, 0), 21: (4, 0, 0)}, "LINEAR")
    before, turns = vertices(obj, [1])[0], stage.play(obj, shapes.TIMES)
    bpy.context.scene.frame_set(1)
    assert api.move_origin(obj, "BOUNDS", keep_motion=False, corner=(0, 0, 0)).done
    assert apart(vertices(obj, [1])[0], before) < 1e-5
    middles = vertices(obj, np.arange(1, 22)).mean(axis=1)
    assert apart(middles, before.mean(axis=0) + np.outer(np.linspace(0, 4, 21), (1, 0, 0))) < 1e-5
    assert stage.degrees_apart(stage.play(obj, shapes.TIMES), turns) < 1e-3


@pytest.mark.parametrize("keep_motion", [False, True])
def test_an_unkeyed_pose_stays(keep_motion):
    obj = tumbling()
    obj.rotation_euler.x += 0.5
    before = shapes.vertices_now([obj])
    assert api.move_origin(obj, POINT, keep_motion).done
    assert apart(shapes.vertices_now([obj]), before) < 1e-5


def test_objects_that_need_the_same_change_go_on_sharing():
    first = wheel()
    second = shapes.holding(first.data, "Second")
    stage.assign(second, first.animation_data.action)
    second.delta_location.y = 5
    mesh, before = first.data, vertices([first, second])
    assert len(api.move_origin([first, second], "BOUNDS", each=True).done) == 2
    assert first.data == second.data == mesh
    assert len(bpy.data.actions) == len(bpy.data.meshes) == 1
    assert apart(vertices([first, second]), before) < 0.0011


def test_another_user_of_the_data_and_the_action_stays():
    obj = tumbling()
    other = shapes.holding(obj.data, "Other")
    stage.assign(other, obj.animation_data.action)
    assert "gets a copy" in str(moved(obj, [obj, other]))
    assert obj.data != other.data


@pytest.mark.parametrize("kind", ["curve", "text", "empty", "armature", "hidden"])
def test_other_kinds_of_object(kind):
    if kind == "curve":
        bpy.ops.curve.primitive_bezier_circle_add()
        obj = bpy.context.object
    elif kind == "text":
        obj = shapes.holding(bpy.data.curves.new("Text", "FONT"))
        obj.data.body, obj.data.size, obj.location.z = "L", 2, POINT[2]
    else:
        obj = {"empty": stage.empty, "armature": stage.rig, "hidden": box}[kind]()
    stage.animate(obj)
    watched = [obj] if kind in ("curve", "text", "hidden") else [box(parent=obj)]
    if kind == "armature":
        stage.animate(obj.pose.bones["Arm"])
        watched.append(shapes.skin(obj))
    if kind != "hidden":
        moved(obj, watched)
        return
    before = vertices(obj)
    obj.hide_viewport = True
    bpy.context.scene.frame_set(20)
    assert api.move_origin(obj, POINT).done
    obj.hide_viewport = False
    assert apart(vertices(obj), before) < 0.0011
    assert apart(stage.play(obj, [20])[0, 0, :3, 3], POINT) < 0.0011


@pytest.mark.parametrize("kind", ["MIRROR", "SCREW"])
@pytest.mark.parametrize("in_viewport", [False, True])
def test_a_modifier_that_goes_by_the_origin_is_named(kind, in_viewport):
    obj = tumbling()
    obj.modifiers.new("Culprit", kind).show_viewport = in_viewport
    skipped(obj, "'Culprit'")


def test_modifiers_that_do_not_are_no_obstacle():
    obj = tumbling()
    obj.modifiers.new("Mirror", "MIRROR").mirror_object = stage.empty(parent=obj)
    obj.modifiers.new("Array", "ARRAY")
    obj.modifiers.new("Subdivision", "SUBSURF")
    moved(obj)


def test_what_follows_the_origin_is_named():
    obj, camera = tumbling(), shapes.holding(bpy.data.cameras.new("Camera"), "Camera")
    camera.location.y = -5
    camera.constraints.new("TRACK_TO").target = obj
    skipped(obj, "'Camera' would move")
    skipped(camera, "no data that could stay")


def test_a_driver_that_reads_the_location_is_named():
    obj, lamp = tumbling(), shapes.holding(bpy.data.lights.new("Lamp", "POINT"))
    driver = lamp.data.driver_add("energy").driver
    driver.type, variable = "SUM", driver.variables.new()
    variable.type, variable.targets[0].id = "TRANSFORMS", obj
    skipped(obj, "The driver on 'Lamp'")


def test_blended_strips_edit_mode_and_linked_data_are_skipped(tmp_path):
    obj = tumbling()
    stage.push_down(obj)
    stage.animate(obj, {1: (0, 90, 0), 50: (0, 0, 170)}).animation_data.action_influence = 0.5
    skipped(obj, "NLA")
    bpy.context.view_layer.objects.active = edited = box("Edited")
    bpy.ops.object.mode_set(mode="EDIT")
    skipped(edited, "Edit Mode")
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {edited.data})
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, linked):
        linked.meshes = ["Edited"]
    skipped(shapes.holding(linked.meshes[0]), "linked")


def test_muted_location_keys_are_named():
    obj = tumbling()
    stage.curves(obj, "location")[0].mute = True
    skipped(obj, "muted")


def test_one_skip_does_not_hold_up_the_others():
    good, bad = tumbling(), tumbling(name="Bad")
    bad.modifiers.new("Mirror", "MIRROR")
    before = vertices([good, bad])
    assert [each.status for each in api.move_origin([good, bad], POINT).results] == ["DONE", "SKIPPED"]
    assert apart(vertices([good, bad]), before) < 0.0011
    assert api.move_origin(good, good).results[0].status == "UNCHANGED"


def test_captured_poses_come_along():
    obj = box()
    obj.rotation_euler = 1, 0, 0.5
    api.capture(obj, "A")
    before = shapes.vertices_now([obj])
    obj.rotation_euler, obj.location = (0, 1, 0), (1, 2, 3)
    assert api.move_origin(obj, POINT).done
    assert api.apply_rotation(obj).done
    api.recall(obj, "A")
    assert apart(shapes.vertices_now([obj]), before) < 1e-5


@pytest.mark.parametrize("tool", ["move_origin", "apply_rotation"])
@pytest.mark.parametrize("made_by", ["rotate", "bake"])
def test_a_refresh_afterward_changes_no_motion(tool, made_by):
    obj = box()
    obj.rotation_euler, obj.location = (0.4, 0.2, 0), (1, 0, 0)
    if made_by == "rotate":
        api.rotate(obj, (0, 2, 0), "Y", 2.5, (1, 40), space="LOCAL")
    else:
        api.bake(stage.animate(obj), (1, 24))
    bpy.context.scene.frame_set(7)
    before = vertices(obj)
    assert (api.move_origin(obj, POINT) if tool == "move_origin" else api.apply_rotation(obj)).done
    api.refresh(obj)
    assert apart(vertices(obj), before) < 0.01


def test_a_grease_pencil_layer_that_would_jump_is_named():
    obj = tumbling()
    drawing = getattr(bpy.data, "grease_pencils_v3", bpy.data.grease_pencils).new("Drawing")
    shapes.holding(drawing, "Drawing").data.layers.new("Layer").parent = obj
    skipped(obj, "A layer of 'Drawing'")


def test_linear_keys():
    obj = tumbling()
    moved(obj, interpolation="LINEAR")
    assert {key.interpolation for key in stage.curves(obj, "location")[0].keyframe_points} == {"LINEAR"}


def test_bad_arguments():
    rig = stage.rig()
    for objects, point in ((rig.pose.bones[0], POINT), (rig, (1, 2)), (rig, "NOWHERE"), ([], POINT)):
        with pytest.raises(api.RotationToolsError):
            api.move_origin(objects, point)


def test_keying_sets_are_not_looked_into():
    """The paths of the built-in ones may point into a file that has been closed."""
    obj = shapes.box()
    bpy.context.scene.keying_sets.new().paths.add(obj, "scale")
    assert obj not in [each.to for each in references_in(bpy.context.scene)]
    assert not api.move_origin(obj, (1, 2, 3)).needs_attention
