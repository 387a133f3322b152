"""What the user does in the window tests. Runs inside Blender: `--python scenarios.py -- ZIP RESULTS.json`."""

import json
import sys
import traceback
from math import cos, degrees, radians, sin
from pathlib import Path

import bpy
from mathutils import Euler, Vector

sys.path.insert(0, str(Path(__file__).parent))
import user


def settings():
    return bpy.context.scene.rotation_tools


def cube():
    return bpy.data.objects["Cube"]


def near(actual, expected, within=1e-3):
    return (Vector(actual) - Vector(expected)).length < within


def keyed_times():
    data = cube().animation_data
    action = data and data.action
    if action is None:
        return []
    curves = action.fcurves if bpy.app.version < (4, 4) else action.layers[0].strips[0].channelbags[0].fcurves
    return sorted({key.co.x for curve in curves for key in curve.keyframe_points})


def key_rotations(poses):
    for frame, angles in poses.items():
        cube().rotation_euler = [radians(angle) for angle in angles]
        cube().keyframe_insert("rotation_euler", frame=frame)


def ready():
    """Make the scene as it is now the state that undo returns to."""
    with user.inside():
        bpy.ops.ed.undo_push(message="Set up")
    user.area().tag_redraw()
    yield from user.settle()


def start_afresh():
    """A cube at (2, 0, 0), seen from above."""
    yield from user.press("ESC")
    scene = bpy.context.scene
    with user.inside():
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
        bpy.ops.mesh.primitive_cube_add(location=(2, 0, 0))
    for group in (settings().convert, settings().pivot, settings().bake, settings().inspect, settings().repair):
        for each in group.bl_rna.properties:
            group.property_unset(each.identifier)
    scene.tool_settings.use_keyframe_insert_auto = False
    scene.frame_set(1)
    view = user.region().data
    view.view_perspective, view.view_rotation = "ORTHO", (1, 0, 0, 0)
    view.view_location, view.view_distance = (0, 0, 0), 14
    yield from user.open_only("convert", "pivot", "bake")


def convert_and_undo():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35), 24: (-40, 50, 100)})
    yield from ready()
    yield from user.click_button("rotation_tools.convert(")
    yield from user.until(lambda: cube().rotation_mode == "QUATERNION", "the conversion")
    assert len(keyed_times()) > 3
    yield from user.undo()
    yield from user.until(lambda: cube().rotation_mode == "XYZ", "undo")
    assert keyed_times() == [1, 11, 24]


def convert_anyway():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35)})
    cube().driver_add("rotation_euler", 0).driver.expression = "frame / 10"
    yield from ready()
    yield from user.click_button("rotation_tools.convert(")
    assert cube().rotation_mode == "XYZ"
    yield from user.click_button("rotation_tools.convert_anyway")
    yield from user.until(lambda: cube().rotation_mode == "QUATERNION", "the forced conversion")


def rotate_and_redo_after_orbiting():
    settings().pivot.space = "VIEW"
    yield from ready()
    yield from user.click_button("rotation_tools.rotate(")
    yield from user.until(lambda: near(cube().location, (0, 2, 0)), "the turn")
    user.region().data.view_rotation = Euler((1, 0, 0.5)).to_quaternion()
    yield from user.redo_with("angle", "180")
    yield from user.until(lambda: near(cube().location, (-2, 0, 0)), "the redo")
    yield from user.undo()
    yield from user.until(lambda: near(cube().location, (2, 0, 0)), "undo")


def bake_and_redo():
    key_rotations({0: (0, 0, 0), 20: (0, 0, 170)})
    bpy.context.scene.frame_set(5)
    yield from ready()
    yield from user.click_button("rotation_tools.bake(")
    yield from user.until(lambda: abs(degrees(cube().rotation_euler.z) - 42.5) < 0.1, "the bake")
    yield from user.redo_with("turns", "1")
    yield from user.until(lambda: abs(degrees(cube().rotation_euler.z) - 132.5) < 0.1, "the redo")


def on_ring(angle):
    radius = 1.15 * bpy.context.preferences.view.gizmo_size * bpy.context.preferences.system.ui_scale
    return user.on_screen((0, 0, 0)) + radius * Vector((cos(radians(angle)), sin(radians(angle))))


def grab_ring():
    """Hold the ring at its top. Returns the bearing from which the drag counts."""
    settings().pivot.show_gizmo = True
    yield from ready()
    for angle in (88, 89, 90):
        yield from user.move(on_ring(angle))
    user.send("LEFTMOUSE", "PRESS")
    yield
    yield from user.move(on_ring(90) + Vector((0, 20)))
    yield from user.until(lambda: user.is_running("rotate"), "the drag to start")
    return 90


def sweep(start, end, **held):
    steps = int(abs(end - start) // 60) + 1
    for step in range(1, steps + 1):
        yield from user.move(on_ring(start + (end - start) * step / steps), **held)
    yield


def release(**held):
    user.send("LEFTMOUSE", "RELEASE", **held)
    yield from user.until(lambda: not user.is_running("rotate"), "the drag to end")
    yield from user.settle()


def drag_snaps_past_a_turn_and_is_one_undo_step():
    start = yield from grab_ring()
    yield from sweep(start, start + 451.5, ctrl=True)
    yield from release(ctrl=True)
    assert abs(degrees(cube().rotation_euler.z) - 450) < 1e-3
    assert near(cube().location, (0, 2, 0))
    yield from user.redo_with("angle", "180")
    yield from user.until(lambda: near(cube().location, (-2, 0, 0)), "the redo")
    yield from user.undo()
    yield from user.until(lambda: near(cube().location, (2, 0, 0)), "undo")
    assert cube().rotation_euler.z == 0


def drag_is_precise_with_shift_and_keys_once():
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    start = yield from grab_ring()
    yield from sweep(start, start - 90, shift=True)
    assert keyed_times() == []
    yield from release()
    assert abs(degrees(cube().rotation_euler.z) + 3) < 0.2
    assert keyed_times() == [1]


def escape_leaves_no_trace_of_a_drag():
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    start = yield from grab_ring()
    yield from sweep(start, start + 90)
    assert near(cube().location, (0, 2, 0), 0.1)
    yield from user.press("ESC")
    yield from release()
    assert (cube().location[:], cube().rotation_euler[:]) == ((2, 0, 0), (0, 0, 0))
    assert cube().animation_data is None
    assert bpy.context.scene.tool_settings.use_keyframe_insert_auto


def gizmo_follows_a_bone_and_its_drag_animates():
    with user.inside():
        bpy.ops.object.armature_add(location=(-3, 3, 0))
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="SELECT")
        rig = bpy.context.object
    pivot = settings().pivot
    pivot.pivot_type, pivot.timing, pivot.frames, pivot.show_gizmo = "ORIGIN", "ANIMATE", (1, 21), True
    yield from ready()
    rig.location = (0, 0, 0)
    start = yield from grab_ring()
    yield from sweep(start, start + 90, ctrl=True)
    yield from release(ctrl=True)
    for frame, angle in ((1, 0), (11, 45), (21, 90)):
        bpy.context.scene.frame_set(frame)
        assert abs(degrees(rig.pose.bones[0].rotation_quaternion.angle) - angle) < 0.15


def pick_an_edge_and_roll_over_it():
    yield from ready()
    yield from user.click_button("rotation_tools.pick(", "EDGE")
    yield from user.until(lambda: user.is_running("pick"), "picking to start")
    yield from user.click(user.on_screen((3, 0.3, 1)) + Vector((2, 0)))
    yield from user.until(lambda: not user.is_running("pick"), "the pick")
    assert near(settings().pivot.pivot, (3, 0, 1))
    yield from user.click_button("rotation_tools.rotate(")
    yield from user.until(lambda: near(cube().location, (2, 0, 2)), "the roll")


def pick_a_face_and_align_it():
    cube().rotation_euler.x = 0.4
    yield from user.open_only("pivot", "align")
    yield from ready()
    yield from user.click_button("rotation_tools.pick(", "FACE")
    yield from user.click(user.on_screen((2, 0, 0)))
    yield from user.click_button("rotation_tools.align(")
    yield from user.until(lambda: near(cube().rotation_euler, (0, 0, 0)), "the alignment")


def preview_and_key_a_breakdown():
    key_rotations({1: (0, 0, 0), 21: (0, 0, 100)})
    for slot, frame in (("A", 1), ("B", 21)):
        bpy.context.scene.frame_set(frame)
        with user.inside():
            bpy.ops.rotation_tools.capture(slot=slot)
    bpy.context.scene.frame_set(11)
    yield from user.open_only("bake", "captures")
    yield from ready()
    yield from user.enter((yield from user.find("factor[")), "1.2")
    yield from user.settle()
    assert abs(degrees(cube().rotation_euler.z) - 120) < 0.01
    assert keyed_times() == [1, 21]
    yield from user.click_button("rotation_tools.blend(")
    yield from user.until(lambda: keyed_times() == [1, 11, 21], "the breakdown")


def type_copy_and_paste_in_inspect():
    cube().rotation_mode = "QUATERNION"
    yield from user.open_only("inspect", "euler")
    yield from ready()
    yield from user.enter((yield from user.find("euler[2]")), "90")
    yield from user.until(lambda: near(cube().rotation_quaternion, (0.7071, 0, 0, 0.7071)), "the edit")
    with user.inside():
        bpy.ops.rotation_tools.copy_rotation()
    assert bpy.context.window_manager.clipboard == "0°, 0°, 90° (XYZ)"
    yield from user.undo()
    yield from user.until(lambda: near(cube().rotation_quaternion, (1, 0, 0, 0)), "undo")
    with user.inside():
        bpy.ops.rotation_tools.paste_rotation()
    assert near(cube().rotation_quaternion, (0.7071, 0, 0, 0.7071))


def check_go_to_a_finding_and_fix_it():
    key_rotations({7: (0, 0, 179), 8: (0, 0, -179)})
    yield from user.open_only("repair")
    yield from ready()
    yield from user.click_button("rotation_tools.check(", across=0.3)
    cube().select_set(False)
    yield from user.click((yield from user.find("index[")))
    yield from user.until(lambda: cube().select_get() and bpy.context.scene.frame_current in (7, 8), "the jump")
    yield from user.click_button("rotation_tools.fix_finding(")
    bpy.context.scene.frame_set(8)
    assert abs(degrees(cube().rotation_euler.z) - 181) < 1e-3


def search_finds_an_operator():
    key_rotations({7: (0, 0, 179), 8: (0, 0, -179)})
    yield from ready()
    yield from user.move(user.on_screen((0, 0, 0)))
    yield from user.press("F3")
    yield from user.write("Repair Rotations")
    bpy.context.scene.frame_set(8)
    yield from user.until(lambda: cube().rotation_euler.z > 0, "the repair")


def draw_every_panel_and_menu():
    """With nothing selected, with an object and with a bone; and with every choice of every setting."""
    key_rotations({7: (0, 0, 179), 8: (0, 0, -179)})
    everything = {cls.__name__ for cls in user.panels()}
    yield from user.open_only(*(name.removeprefix("ROTATION_TOOLS_PT_") for name in everything))
    cube().select_set(False)
    yield from ready()
    cube().select_set(True)
    with user.inside():
        bpy.ops.rotation_tools.check()
        bpy.ops.rotation_tools.rank_orders()
    yield from user.settle()
    assert user.drawn == everything

    with user.inside():
        bpy.ops.object.armature_add()
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="SELECT")
        rig = bpy.context.object
        rig.data.bones.active = rig.data.bones[0]
        for slot in "AB":
            bpy.ops.rotation_tools.capture(slot=slot)
    pivot = settings().pivot
    pivot.pivot_object, pivot.pivot_bone, pivot.to_object, pivot.show_gizmo = rig, "Bone", rig, True
    for number in range(12):
        for group in (settings().convert, pivot, settings().bake, settings().inspect):
            for each in group.bl_rna.properties:
                if each.type == "ENUM":
                    setattr(group, each.identifier, each.enum_items[number % len(each.enum_items)].identifier)
        user.area().tag_redraw()
        yield from user.settle()

    yield from user.move(user.on_screen((0, 0, 0)))
    for menu in ("VIEW3D_MT_pose", "ROTATION_TOOLS_MT_main", "ROTATION_TOOLS_MT_convert"):
        with user.inside():
            bpy.ops.wm.call_menu(name=menu)
        yield from user.settle()
        yield from user.press("ESC")


def draw_every_redo_panel():
    key_rotations({0: (0, 0, 0), 20: (0, 0, 170)})
    yield from ready()
    calls = [("capture", {"slot": "A"}), ("capture", {"slot": "B"}), ("paste_rotation", {"text": "1, 2, 3"})]
    calls += [(name, {}) for name in ("convert", "blend", "recall", "repair", "simplify")]
    calls += [("scale", {"corner": (1, 0, -1)}), ("align", {"frames": (0, 9), "pivot_object": "Cube"})]
    for name, arguments in calls:
        with user.inside():
            assert getattr(bpy.ops.rotation_tools, name)("EXEC_DEFAULT", True, **arguments) == {"FINISHED"}
            bpy.ops.screen.redo_last("INVOKE_DEFAULT")
        yield from user.settle()
        yield from user.press("ESC")


def disable_and_enable_while_showing():
    settings().pivot.show_gizmo = True
    yield from ready()
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.rotation_tools")
    yield from ready()
    assert not user.panels()
    bpy.ops.preferences.addon_enable(module="bl_ext.user_default.rotation_tools")
    yield from ready()
    assert settings().pivot.show_gizmo


SCENARIOS = (
    convert_and_undo,
    convert_anyway,
    rotate_and_redo_after_orbiting,
    bake_and_redo,
    drag_snaps_past_a_turn_and_is_one_undo_step,
    drag_is_precise_with_shift_and_keys_once,
    escape_leaves_no_trace_of_a_drag,
    gizmo_follows_a_bone_and_its_drag_animates,
    pick_an_edge_and_roll_over_it,
    pick_a_face_and_align_it,
    preview_and_key_a_breakdown,
    type_copy_and_paste_in_inspect,
    check_go_to_a_finding_and_fix_it,
    search_finds_an_operator,
    draw_every_panel_and_menu,
    draw_every_redo_panel,
    disable_and_enable_while_showing,
)


def play(results):
    outcomes = dict.fromkeys((scenario.__name__ for scenario in SCENARIOS), "Blender stopped before its end")
    yield from user.arrive()
    for scenario in SCENARIOS:
        results.write_text(json.dumps(outcomes))
        try:
            yield from start_afresh()
            yield from scenario()
            outcomes[scenario.__name__] = "passed"
        except Exception:
            outcomes[scenario.__name__] = traceback.format_exc()
    results.write_text(json.dumps(outcomes))


if __name__ == "__main__":
    user.install(sys.argv[-2])
    user.run(play(Path(sys.argv[-1])))
