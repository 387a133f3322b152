"""The operators and the live fields, as a script in background mode uses them."""

from math import degrees, radians

import bpy
import numpy as np
import pytest
from mathutils import Euler, Vector

import rotation_tools
import stage
from rotation_tools.ui.reports import state
from rotation_tools.ui.tools.bake.settings import bake_values
from rotation_tools.ui.tools.pivot.hinge import mount_of
from rotation_tools.ui.tools.pivot.options import TurnOptions
from rotation_tools.ui.tools.pivot.settings import move_values

ops = bpy.ops.rotation_tools
QUARTER = radians(90)


@pytest.fixture(autouse=True, scope="module")
def enabled():
    rotation_tools.register()
    yield
    rotation_tools.unregister()


def settings():
    return bpy.context.scene.rotation_tools


def chosen(obj):
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    return obj


def prop(name="Prop", **arguments):
    return chosen(stage.empty(name, **arguments))


def pose_mode(*bones):
    for bone in bones:
        for other in chosen(bone.id_data).pose.bones:
            (other if bpy.app.version >= (5, 0) else other.bone).select = other in bones
        bone.id_data.data.bones.active = bone.bone
    bpy.ops.object.mode_set(mode="POSE")


def z_at(obj, frame):
    bpy.context.scene.frame_set(frame)
    return degrees(obj.rotation_euler.z)


def about_z(obj, angles, interpolation="BEZIER"):
    return stage.animate(obj, {frame: (0, 0, angle) for frame, angle in angles.items()}, interpolation)


def close_to(values, within=2e-3):
    return pytest.approx(values, abs=within)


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


@pytest.mark.parametrize(
    ("arguments", "end"),
    [
        ({}, (2, 0, 0)),
        ({"pivot": (1, 0, 0), "axis": (1, 1, 1), "angle": radians(120)}, (1, 1, 0)),
        ({"pivot": (1, 0, 0), "through": (2, 1, 1), "angle": radians(120)}, (1, 1, 0)),
        ({"pivot_type": "CURSOR", "axis_type": "Y"}, (0, 0, -2)),
        ({"pivot_object": "Hinge"}, (5, -3, 0)),
        ({"pivot_type": "CURSOR", "space": "VIEW", "view": Euler((QUARTER, 0, 0)).to_quaternion()}, (0, 0, 2)),
    ],
)
def test_rotate_ignores_the_panel_and_earlier_calls(arguments, end):
    stage.empty("Hinge", location=(5, 0, 0))
    obj = prop(location=(2, 0, 0))
    settings().pivot.pivot_type, settings().pivot.timing, settings().pivot.space = "BOUNDS", "ANIMATE", "LOCAL"
    ops.rotate(pivot=(9, 9, 9), axis=(1, 0, 0))
    ops.rotate(**{"angle": QUARTER, **arguments})
    assert obj.location[:] == close_to(end)
    assert obj.animation_data is None


def test_the_active_object_comes_first():
    first, active, last = prop("A"), prop("B", location=(1, 0, 0)), prop("C")
    chosen(active)
    ops.rotate(pivot_type="ACTIVE", angle=radians(180))
    assert [obj.location.x for obj in (first, active, last)] == close_to([2, 1, 2])


def test_a_cube_rolls_over_the_edge_of_its_box():
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 1))
    ops.rotate(corner=(1, 0, -1), angle=QUARTER, frames=(0, 20))
    centers = stage.play(bpy.context.object, [10, 20])[:, 0, :3, 3]
    assert centers == close_to(np.array([(1, 0, 2**0.5), (2, 0, 1)]))


def test_whole_animation_keeps_the_keyed_times():
    obj = about_z(prop(), {0: 0, 20: 40})
    ops.rotate(angle=QUARTER, whole_animation=True)
    assert (stage.keyed_times(obj), z_at(obj, 20)) == ([0, 20], close_to(130))


def test_scale_and_align():
    stage.empty("Subject", location=(4, 7, 0))
    obj = prop(location=(2, 0, 0))
    ops.scale(pivot=(0, 0, 0), factor=2)
    assert (*obj.location, *obj.scale) == close_to((4, 0, 0, 2, 2, 2))
    ops.align(direction_type="-Z", to_object="Subject", up_axis="Y")
    assert obj.rotation_euler[:] == close_to((QUARTER, 0, 0))


@pytest.mark.parametrize("space", ["GLOBAL", "LOCAL", "PARENT", "CURSOR"])
@pytest.mark.parametrize("pivot_type", ["CURSOR", "ACTIVE", "MEDIAN", "ORIGIN", "OBJECT", "POINT", "BOUNDS"])
def test_the_gizmo_shows_the_line_that_the_button_turns_about(pivot_type, space):
    rig, parent = stage.rig(), stage.empty("Parent", location=(0, 1, 0))
    rig.select_set(False)
    prop("Other", location=(0, 3, 1))
    obj = prop(location=(2, 0, 0), parent=parent)
    parent.rotation_euler, obj.rotation_euler = (0.3, 0.2, 1), (1, 0.5, 0)
    bpy.context.scene.cursor.location, bpy.context.scene.cursor.rotation_euler = (1, 1, 1), (0, 1, 0)
    panel = settings().pivot
    panel.pivot_type, panel.space, panel.pivot, panel.axis_type = pivot_type, space, (3, 2, 1), "X"
    panel.pivot_object, panel.pivot_bone, panel.head_tail = rig, "Arm", 1
    bpy.context.view_layer.update()
    point, direction = mount_of(bpy.context, panel).hinge(panel, None)
    before = obj.matrix_world.copy()
    ops.rotate(**move_values(bpy.context, TurnOptions))
    turn = obj.matrix_world @ before.inverted()
    assert (turn @ point)[:] == close_to(point[:])
    assert Vector(turn.to_quaternion().to_exponential_map())[:] == close_to((direction * QUARTER)[:])


@pytest.mark.parametrize(
    ("arguments", "angle"),
    [
        ({}, 42.5),
        ({"method": "NLERP"}, 35.77),
        ({"turns": -1}, -47.5),
        ({"long_way": True}, -47.5),
        ({"long_way": True, "turns": 1}, -137.5),
    ],
)
def test_bake(arguments, angle):
    obj = about_z(prop(), {0: 0, 20: 170})
    settings().bake.easing = "BOUNCE"
    ops.bake(frames=(0, 20), **arguments)
    assert z_at(obj, 5) == close_to(angle, 0.11)


@pytest.mark.parametrize(("playhead", "first"), [(0, 0), (3, 0), (4, 4), (8, 4)])
def test_bake_between_the_keys_either_side_of_the_playhead(playhead, first):
    obj = about_z(prop(), {0: 0, 4: 50, 8: 20})
    bpy.context.scene.frame_set(playhead)
    settings().bake.spacing = "STEP"
    ops.bake(**bake_values(bpy.context))
    assert stage.keyed_times(obj) == sorted({0, 4, 8, *range(first, first + 4)})


@pytest.mark.parametrize("range_type", ["PLAYHEAD", "SELECTED"])
def test_bake_finds_its_range_in_tweak_mode(range_type):
    obj = about_z(prop(), {0: 0, 4: 50, 8: 20})
    for curve in stage.curves(obj):
        for key in curve.keyframe_points:
            key.select_control_point = key.co.x > 0
    stage.tweak(obj, stage.push_down(obj, start=100))
    bpy.context.scene.frame_set(106)
    ops.bake(range_type=range_type, step=1)
    assert stage.keyed_times(obj) == [0, 4, 5, 6, 7, 8]


def test_captures_preview_and_breakdown():
    obj = prop()
    for slot, angle in (("A", 100), ("B", 0)):
        stage.set_rotation(obj, (0, 0, angle))
        ops.capture(slot=slot)
    ops.swap_captures()
    ops.recall(slot="B")
    assert degrees(obj.rotation_euler.z) == close_to(100)
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    settings().bake.factor = 1.25
    assert (degrees(obj.rotation_euler.z), obj.animation_data) == (close_to(125), None)
    ops.blend(factor=0.25, key=True)
    assert [(key.type, degrees(key.co.y)) for key in stage.curves(obj)[2].keyframe_points] == [
        ("BREAKDOWN", close_to(25))
    ]
    ops.clear_captures()
    assert not ops.blend.poll()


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
