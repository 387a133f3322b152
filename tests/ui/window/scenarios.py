"""What the user does in the window tests. Runs inside Blender: `--python scenarios.py -- ZIP RESULTS.json`."""

import json
import os
import sys
import traceback
from math import cos, degrees, radians, sin
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler, Vector

sys.path.insert(0, str(Path(__file__).parent))
import edits
import user


def settings():
    return bpy.context.scene.rotation_tools


def cube():
    return bpy.data.objects["Cube"]


def near(actual, expected, within=1e-3):
    return (Vector(actual) - Vector(expected)).length < within


def curves_of(obj):
    data = obj.animation_data
    action = data and data.action
    if action is None:
        return []
    return action.fcurves if bpy.app.version < (4, 4) else action.layers[0].strips[0].channelbags[0].fcurves


def keyed_times():
    return sorted({key.co.x for curve in curves_of(cube()) for key in curve.keyframe_points})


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
    if user.area().type != "VIEW_3D":
        yield from user.switch_to("VIEW_3D")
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
    yield from user.show("CONVERT")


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


def bake_playback_and_run_again():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35)})
    cube().driver_add("rotation_euler", 0).driver.expression = "frame / 100"
    yield from ready()
    yield from user.click_button("rotation_tools.convert(")
    yield from user.click_button("rotation_tools.bake_and_retry")
    yield from user.until(lambda: cube().rotation_mode == "QUATERNION", "the conversion after the bake")
    assert cube().animation_data.drivers[0].mute


def rotate_and_redo_after_orbiting():
    settings().pivot.space = "VIEW"
    yield from user.show("ROTATE")
    yield from ready()
    yield from user.click_button("rotation_tools.rotate(")
    yield from user.until(lambda: near(cube().location, (0, 2, 0)), "the turn")
    user.region().data.view_rotation = Euler((1, 0, 0.5)).to_quaternion()
    yield from user.redo_with("angle", "180")
    yield from user.until(lambda: near(cube().location, (-2, 0, 0)), "the redo")
    assert abs(degrees(settings().pivot.angle) - 180) < 1e-3
    yield from user.undo()
    yield from user.until(lambda: near(cube().location, (2, 0, 0)), "undo")


def bake_and_redo():
    key_rotations({0: (0, 0, 0), 20: (0, 0, 170)})
    bpy.context.scene.frame_set(5)
    yield from user.show("BAKE")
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
    yield from user.show("ROTATE")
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
    assert abs(degrees(settings().pivot.angle) - 450) < 1e-3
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
    yield from user.show("ROTATE")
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
    yield from user.show("ALIGN")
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
    yield from user.show("BLEND")
    yield from ready()
    yield from user.enter((yield from user.find("factor[")), "1.2")
    yield from user.settle()
    assert abs(degrees(cube().rotation_euler.z) - 120) < 0.01
    assert keyed_times() == [1, 21]
    yield from user.click_button("rotation_tools.blend(")
    yield from user.until(lambda: keyed_times() == [1, 11, 21], "the breakdown")


def type_copy_and_paste_in_inspect():
    cube().rotation_mode = "QUATERNION"
    yield from user.show("INSPECT")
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
    yield from user.show("REPAIR")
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


def search_knows_the_terms():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35)})
    yield from ready()
    for word, tools in (("slerp", "Bake"), ("quaternion", "Convert"), ("flips gimbal", "Check")):
        yield from user.search(word)
        assert user.addon("reports.state").latest.report.tool == tools


def a_drag_shows_what_is_keyed_and_takes_a_typed_angle():
    key_rotations({1: (0, 0, 0), 21: (0, 0, 120)})
    bpy.context.scene.frame_set(21)
    settings().pivot.timing, settings().pivot.frames = "ANIMATE", (1, 31)
    start = yield from grab_ring()
    yield from sweep(start, start + 20)
    for letter in "41.5-":
        user.send("A", "PRESS", unicode=letter)
    yield from user.settle()
    shown = cube().matrix_world.copy()
    assert abs(degrees(cube().rotation_euler.z) + 41.5) < 1e-3
    yield from release()
    assert np.allclose(cube().matrix_world, shown, atol=1e-3)
    assert (bpy.context.scene.frame_current, round(degrees(settings().pivot.angle), 3)) == (31, -41.5)


def tip_over_three_edges_in_six_clicks():
    cube().location = (0, 0, 1)
    view = user.region().data
    view.view_rotation, view.view_location = Euler((radians(70), 0, radians(45))).to_quaternion(), (2, -1, 1)
    yield from user.show("ROTATE")
    yield from ready()
    button = yield from user.find("TIP_OVER", across=0.3)
    for edge, end in (((1, 0, 0.02), (2, 0, 1)), ((2, -1, 0.02), (2, -2, 1)), ((3, -2, 0.02), (4, -2, 1))):
        yield from user.click(button)
        yield from user.click(user.on_screen(edge))
        yield from user.until(lambda end=end: near(cube().location, end), f"the roll to {end}")
    assert settings().pivot.frames[:] == (73, 97)
    for frame in range(1, 74, 3):
        bpy.context.scene.frame_set(frame)
        assert min((cube().matrix_world @ vertex.co).z for vertex in cube().data.vertices) > -0.005
    yield from user.undo()
    yield from user.until(lambda: keyed_times()[-1] == 49, "undo of the last roll")


def pick_the_tip_of_a_bone():
    with user.inside():
        bpy.ops.object.armature_add(location=(-3, 0, 0), rotation=(0, radians(90), 0))
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="SELECT")
        rig = bpy.context.object
    yield from user.show("ROTATE")
    yield from ready()
    yield from user.click_button("rotation_tools.pick(", across=0.3)
    yield from user.click(user.on_screen((-2, 0, 0)) + Vector((3, 3)))
    yield from user.click_button("rotation_tools.rotate(")
    assert near(rig.matrix_world @ rig.pose.bones[0].tail, (-2, 0, 0))
    assert near(rig.matrix_world @ rig.pose.bones[0].head, (-2, -1, 0))


def select_keys(obj, frames):
    for curve in curves_of(obj):
        curve.select = curve.group.select = bool(frames)
        for key in curve.keyframe_points:
            key.select_control_point = key.select_left_handle = key.select_right_handle = key.co.x in frames


def act_on_channels_and_keys(editor):
    """Both objects are selected in the viewport, but only one has selected keys."""
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35), 21: (-40, 50, 100), 31: (0, 0, 0)})
    other = cube().copy()
    other.animation_data.action = other.animation_data.action.copy()
    bpy.context.scene.collection.objects.link(other)
    other.select_set(True)
    select_keys(other, ())
    select_keys(cube(), (11, 21))
    yield from user.switch_to(editor)
    yield from ready()
    yield from user.search("Bake Slerp")
    added = set(keyed_times()) - {1, 11, 21, 31}
    assert added
    assert all(11 < frame < 21 for frame in added)
    assert len(curves_of(other)[0].keyframe_points) == 4
    yield from user.show("CONVERT")
    yield from user.click_button("rotation_tools.convert(")
    assert (cube().rotation_mode, other.rotation_mode) == ("QUATERNION", "XYZ")
    for page in user.addon("sidebar.pages").PAGES:
        if page.in_editors:
            yield from user.show(page.identifier, options=True)


def graph_editor_acts_on_its_channels_and_keys():
    yield from act_on_channels_and_keys("FCURVES")


def dope_sheet_acts_on_its_channels_and_keys():
    yield from act_on_channels_and_keys("DOPESHEET")


def a_finding_is_framed_in_the_graph_editor():
    key_rotations({1: (0, 0, 0), 899: (0, 0, 177), 900: (0, 0, 179), 901: (0, 0, -179), 902: (0, 0, -177)})
    yield from user.switch_to("FCURVES")
    yield from user.show("REPAIR")
    yield from ready()
    yield from user.click_button("rotation_tools.check(", across=0.3)
    yield from user.click((yield from user.find("index[")))
    first, last = (user.region().view2d.region_to_view(x, 0)[0] for x in (0, user.region().width))
    assert 850 < first < 900 < 901 < last < 950


def key_densely(count):
    """So many noisy keys that Simplify takes seconds."""
    key_rotations({1: (0, 0, 0)})
    frames = np.arange(count)
    for number, curve in enumerate(curves_of(cube())):
        values = np.sin(frames / (5 + number)) + np.random.default_rng(number).normal(0, 0.002, count)
        curve.keyframe_points.add(count - 1)
        curve.keyframe_points.foreach_set("co", np.column_stack([frames, values]).ravel())
        curve.update()
    yield from user.show("SIMPLIFY")
    yield from ready()


def key_values():
    return [key.co[:] for curve in curves_of(cube()) for key in curve.keyframe_points]


def escape_cancels_a_long_job():
    yield from key_densely(30_000)
    before = key_values()
    yield from user.click((yield from user.find("rotation_tools.simplify(")))
    assert user.is_running("simplify")
    yield from user.press("X")  # which would delete the cube
    assert user.is_running("simplify")
    yield from user.press("ESC")
    assert not user.is_running("simplify")
    assert key_values() == before


def a_long_job_waits_for_apply_in_the_redo_panel():
    yield from key_densely(20_000)
    yield from user.click_button("rotation_tools.simplify(")
    first = len(keyed_times())
    assert first < 20_000
    yield from user.redo_with("tolerance", "5")
    yield from user.settle()
    assert len(keyed_times()) == first
    yield from user.click((yield from user.find("again[", kind="HUD")))
    yield from user.until(lambda: not user.is_running("simplify") and len(keyed_times()) < first, "the second run")
    yield from user.undo()
    yield from user.until(lambda: len(keyed_times()) == 20_000, "undo")


def escape_during_apply_brings_the_last_result_back():
    yield from key_densely(20_000)
    yield from user.click_button("rotation_tools.simplify(")
    result = key_values()
    yield from user.redo_with("tolerance", "0.2")
    yield from user.click((yield from user.find("again[", kind="HUD")))
    yield from user.until(lambda: user.is_running("simplify"), "the second run")
    yield from user.press("ESC")
    yield from user.until(lambda: key_values() == result, "the first result")


def every_page_and_its_result_fit_a_small_screen():
    assert (user.window().width, user.window().height) == (1366, 768)
    pivot = settings().pivot
    pivot.pivot_type, pivot.axis_type, pivot.timing = "POINT", "THROUGH", "ANIMATE"
    settings().bake.range_type = "TYPED"
    with user.inside():
        bpy.ops.rotation_tools.rotate(angle=1, frames=(1, 9))
    for page in user.addon("sidebar.pages").PAGES:
        yield from user.show(page.identifier)
        place = yield from user.find("copy_report", across=0.83)
        assert place[1] - user.region("UI").y > 80, f"no room for three lines under {page.label}"


def the_panel_and_a_report_are_in_chinese():
    view, widgets = bpy.context.preferences.view, user.addon("sidebar.widgets")
    wrapped, drawn = widgets.wrapped, set()
    widgets.wrapped = lambda text, width: drawn.add(text) or wrapped(text, width)
    cube().name = "Ball"  # also a label of ours
    try:
        view.language = "zh_HANS"
        view.use_translate_new_dataname = False
        with user.inside():
            bpy.ops.rotation_tools.convert(mode="XYZ")
        yield from user.show("CONVERT")
        yield from user.until(lambda: "Ball: 未更改：它已经是XYZ 欧拉模式。" in drawn, "the report in Chinese")
        assert {"Ball", "转换: 1 个未更改"} <= drawn
        look_up, keys = bpy.app.translations.pgettext_iface, settings().bake.bl_rna.properties["spacing"]
        assert look_up(keys.name, keys.translation_context) == "关键帧", "Blender's own word is for shape keys"
        assert look_up("Convert Rotation Mode", "Operator") == "转换旋转模式"
        assert bpy.app.translations.pgettext_tip(keys.description) == "生成多少关键帧"
        view.use_translate_interface = False
        yield from user.show("CONVERT")
        yield from user.until(lambda: "Convert: 1 unchanged" in drawn, "the report in English")
    finally:
        view.use_translate_interface, view.language, widgets.wrapped = True, "en_US", wrapped


def preferences_move_the_tab_and_add_the_pie():
    preferences = bpy.context.preferences.addons["bl_ext.user_default.rotation_tools"].preferences
    try:
        preferences.tab, preferences.use_pie, preferences.tolerance = "Spin", True, radians(2)
        yield from user.switch_to("VIEW_3D", "Spin")
        assert abs(settings().convert.tolerance - radians(2)) < 1e-6
        yield from user.move(user.on_screen((0, 0, 0)))
        yield from user.press("R", shift=True, alt=True)
        yield from user.press("NUMPAD_4")
        yield from user.until(lambda: cube().rotation_mode == "QUATERNION", "the pie's first entry")
    finally:
        preferences.tab, preferences.use_pie, preferences.tolerance = "Animation", False, radians(0.1)
    yield from user.switch_to("VIEW_3D")


def draw_every_panel_and_menu():
    """With nothing selected, with an object and with a bone; and with every choice of every setting."""
    key_rotations({7: (0, 0, 179), 8: (0, 0, -179)})
    pages = user.addon("sidebar.pages").PAGES
    cube().select_set(False)
    for page in pages:
        yield from user.show(page.identifier, options=True)
    cube().select_set(True)
    with user.inside():
        bpy.ops.rotation_tools.check()
        bpy.ops.rotation_tools.rank_orders()
    for page in pages:
        yield from user.show(page.identifier, options=True)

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
    for number in range(8):
        for group in (settings().convert, pivot, settings().bake, settings().inspect):
            for each in group.bl_rna.properties:
                if each.type == "ENUM":
                    setattr(group, each.identifier, each.enum_items[number % len(each.enum_items)].identifier)
        for page in pages:
            yield from user.show(page.identifier, options=True)

    yield from user.move(user.on_screen((0, 0, 0)))
    for menu in (
        "VIEW3D_MT_pose",
        "ROTATION_TOOLS_MT_main",
        "ROTATION_TOOLS_MT_convert",
        "ROTATION_TOOLS_MT_captures",
        "ROTATION_TOOLS_MT_pie",
    ):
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
    yield from user.show("ROTATE")
    yield from ready()
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.rotation_tools")
    yield from ready()
    assert not hasattr(bpy.types, "ROTATION_TOOLS_PT_main")
    bpy.ops.preferences.addon_enable(module="bl_ext.user_default.rotation_tools")
    yield from ready()
    assert settings().tool == "ROTATE"


SCENARIOS = (
    convert_and_undo,
    convert_anyway,
    bake_playback_and_run_again,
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
    search_knows_the_terms,
    a_drag_shows_what_is_keyed_and_takes_a_typed_angle,
    tip_over_three_edges_in_six_clicks,
    pick_the_tip_of_a_bone,
    graph_editor_acts_on_its_channels_and_keys,
    dope_sheet_acts_on_its_channels_and_keys,
    a_finding_is_framed_in_the_graph_editor,
    *edits.SCENARIOS,
    escape_cancels_a_long_job,
    a_long_job_waits_for_apply_in_the_redo_panel,
    escape_during_apply_brings_the_last_result_back,
    every_page_and_its_result_fit_a_small_screen,
    the_panel_and_a_report_are_in_chinese,
    preferences_move_the_tab_and_add_the_pie,
    draw_every_panel_and_menu,
    draw_every_redo_panel,
    disable_and_enable_while_showing,
)


def play(results):
    words = os.environ.get("ROTATION_TOOLS_SCENARIOS", "_").split()
    chosen = [scenario for scenario in SCENARIOS if any(word in scenario.__name__ for word in words)]
    outcomes = dict.fromkeys((scenario.__name__ for scenario in chosen), "Blender stopped before its end")
    yield from user.arrive()
    for scenario in chosen:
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
