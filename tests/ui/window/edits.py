"""The user edits what the add-on has made, and the in-betweens follow. Played by play.py."""

import os
import time
from importlib import import_module
from itertools import pairwise
from math import degrees, radians

import bpy
import numpy as np
import user
from mathutils import Euler, Quaternion, Vector

POSES = {1: (0, 0, 0), 11: (65, 25, -35), 24: (-40, 50, 100), 38: (110, -30, 70), 55: (15, 5, 160)}
TIMES = np.arange(1, 55, 0.5)
CHARACTER = os.environ.get("ROTATION_TOOLS_CHARACTER")
"""A file with an animated rig. Without one, the scenarios on a character have nothing to do."""


def cube():
    return bpy.data.objects["Cube"]


def twin():
    return bpy.data.objects["Twin"]


def curves(obj, name="rotation"):
    action = obj.animation_data.action
    found = action.fcurves if bpy.app.version < (4, 4) else action.layers[0].strips[0].channelbags[0].fcurves
    return [curve for curve in found if curve.data_path.startswith(name)]


def keys():
    return [[(*key.co, *key.handle_right, key.type) for key in each.keyframe_points] for each in curves(cube(), "")]


def poses():
    return sorted({key[0] for curve in keys() for key in curve if key[-1] != "GENERATED"})


def selected():
    return [[key.co.x for key in each.keyframe_points if key.select_control_point] for each in curves(cube())]


def rotation(obj, frame):
    values = [curve.evaluate(frame) for curve in curves(obj)]
    return Quaternion(values).normalized() if len(values) == 4 else Euler(values).to_quaternion()


def follows():
    """Whether the cube plays what its unconverted twin does."""
    pairs = ((np.array(rotation(cube(), frame)), np.array(rotation(twin(), frame))) for frame in TIMES)
    return degrees(2 * max(min(np.linalg.norm(a - b), np.linalg.norm(a + b)) for a, b in pairs)) < 0.11


def is_up_to_date():
    return not import_module(f"{user.MODULE}.api").refresh(cube(), dry_run=True).done


def run(operator, **values):
    with user.inside():
        bpy.ops.ed.undo_push(message="Set up")
        assert getattr(bpy.ops.rotation_tools, operator)("EXEC_DEFAULT", True, **values) == {"FINISHED"}
    yield from user.settle()


def convert_beside_a_twin():
    bpy.context.scene.collection.objects.link(bpy.data.objects.new("Twin", None))
    for obj in (cube(), twin()):
        for frame, angles in POSES.items():
            obj.rotation_euler = np.radians(angles)
            obj.keyframe_insert("rotation_euler", frame=frame)
    yield from run("convert", mode="QUATERNION")


def slide_the_twin(frame, to):
    for curve in curves(twin()):
        (key,) = (key for key in curve.keyframe_points if key.co.x == frame)
        key.co_ui.x = to
        curve.update()


def show_the_keys(editor):
    yield from user.switch_to(editor)
    user.area().spaces.active.dopesheet.show_only_selected = True
    yield from user.show("REFRESH")
    yield from user.move((user.region().x + 300, user.region().y + 100))
    yield from user.press("HOME")
    yield from user.press("A", alt=True)


def place_of(frame, height):
    view = user.region()
    return Vector(view.view2d.view_to_region(frame, height, clip=False)) + Vector((view.x, view.y))


def in_the_summary(frame):
    return Vector((place_of(frame, 0).x, user.region().y + user.region().height - 38))


def drag(start, end):
    """Select a key and pull it along, without letting go. A simulated button starts no drag here, so G does."""
    yield from user.click(start)
    yield from user.press("G")
    for share in (0.3, 0.6, 0.9, 1):
        yield from user.move(start.lerp(end, share))
        yield
    yield from user.settle()


def let_go():
    yield from user.press("LEFTMOUSE")


def auto_update_ends():
    """It starts a moment after an edit and works in steps, so until then the keys are not the last word."""
    timer = user.addon("tools.refresh.auto_update")._when_the_edit_ends
    yield from user.until(lambda: not bpy.app.timers.is_registered(timer), "Auto Update")


def comes_to_rest_at(expected, what):
    yield from user.until(lambda: keys() == expected, what)
    yield from auto_update_ends()
    assert keys() == expected, what


def undo_and_redo_in_one_step(before):
    yield from auto_update_ends()
    assert is_up_to_date()
    after = keys()
    for _ in range(2):
        yield from user.undo()
        yield from comes_to_rest_at(before, "undo")
        yield from user.press("Z", ctrl=True, shift=True)
        yield from comes_to_rest_at(after, "redo")


def in_betweens_follow_a_drag_in_the_dope_sheet():
    yield from convert_beside_a_twin()
    yield from show_the_keys("DOPESHEET")
    before, report = keys(), user.addon("reports.state").latest.report
    yield from drag(in_the_summary(24), in_the_summary(28))
    assert [len(curve) for curve in keys()] == [len(curve) for curve in before], "it must wait for the release"
    yield from let_go()
    assert poses() == [1, 11, 28, 38, 55], poses()
    yield from undo_and_redo_in_one_step(before)
    slide_the_twin(24, 28)
    yield from user.until(follows, "the in-betweens")
    assert user.addon("reports.state").latest.report is report


def in_betweens_follow_nudges_and_the_redo_panel():
    yield from convert_beside_a_twin()
    yield from show_the_keys("DOPESHEET")
    yield from user.click(in_the_summary(24))
    for frame in range(24, 32, 2):
        slide_the_twin(frame, frame + 2)
        yield from user.press("G")
        user.send("TWO", "PRESS", unicode="2")
        yield from user.press("RET")
        yield from user.until(follows, f"the nudge from frame {frame}")
        assert selected() == [[frame + 2]] * 4
    yield from user.redo_with("value", "-1")
    yield from user.until(lambda: poses() == [1, 11, 29, 38, 55], "the redo")
    slide_the_twin(30, 29)  # where the redo has taken it back to
    yield from user.until(follows, "the in-betweens after the redo")


def in_betweens_follow_keying_in_the_viewport():
    yield from convert_beside_a_twin()
    bpy.context.scene.frame_set(24)
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    with user.inside():
        bpy.ops.ed.undo_push(message="Set up")
    before = keys()
    yield from user.move(user.on_screen((4, 1, 0)))
    yield from user.press("R")
    yield from user.write("30")
    assert degrees(rotation(cube(), 24).rotation_difference(rotation(twin(), 24)).angle) > 29
    yield from user.until(is_up_to_date, "the in-betweens")
    yield from undo_and_redo_in_one_step(before)
    for frame in (24, 45):
        if frame == 45:  # a new pose, keyed with I
            bpy.context.scene.tool_settings.use_keyframe_insert_auto = False
            bpy.context.scene.frame_set(frame)
            yield from user.press("R")
            yield from user.write("20")
            yield from user.press("I")
        near = Euler([curve.evaluate(frame) for curve in curves(twin())])
        for curve, angle in zip(curves(twin()), rotation(cube(), frame).to_euler("XYZ", near), strict=True):
            curve.keyframe_points.insert(frame, angle)
        yield from user.until(follows, f"the pose at frame {frame}")


def in_betweens_follow_a_drag_in_the_graph_editor():
    yield from convert_beside_a_twin()
    yield from show_the_keys("FCURVES")
    before, value = keys(), curves(cube())[3].evaluate(24)
    yield from drag(place_of(24, value), place_of(24, value - 0.3))
    yield from let_go()
    yield from user.until(is_up_to_date, "the in-betweens")
    assert curves(cube())[3].evaluate(24) < value - 0.1
    assert (poses(), selected()) == (list(POSES), [[], [], [], [24]])
    yield from undo_and_redo_in_one_step(before)


def in_betweens_wait_for_a_drag_in_the_sidebar():
    yield from convert_beside_a_twin()
    yield from show_the_keys("FCURVES")
    yield from user.click(place_of(24, curves(cube())[3].evaluate(24)))
    yield from user.switch_to("FCURVES", "F-Curve")
    field = Vector((yield from user.find("co_ui[1]")))
    for _ in range(2):  # the second time, the field is only there if the key has stayed the active one
        value = curves(cube())[3].evaluate(24)
        yield from user.move(field + Vector((1, 0)))
        user.send("LEFTMOUSE", "PRESS")
        for step in range(1, 6):
            yield from user.move(field - Vector((9 * step, 0)))
            yield from user.settle()
        assert curves(cube())[3].evaluate(24) < value
        assert not is_up_to_date()
        user.send("LEFTMOUSE", "RELEASE")
        yield from user.settle()
        yield from user.move((user.region().x + 300, user.region().y + 100))
        yield from user.until(is_up_to_date, "the in-betweens")


def in_betweens_follow_beside_an_operator_that_never_ends():
    class TEST_OT_resident(bpy.types.Operator):  # noqa: N801 - Blender's convention
        bl_idname, bl_label, bl_options = "test.resident", "Resident", {"UNDO"}
        is_wanted = True

        def invoke(self, context, _event):
            context.window_manager.modal_handler_add(self)
            return {"RUNNING_MODAL"}

        def modal(self, _context, _event):
            return {"PASS_THROUGH"} if TEST_OT_resident.is_wanted else {"CANCELLED", "PASS_THROUGH"}

    bpy.utils.register_class(TEST_OT_resident)
    with user.inside():
        bpy.ops.test.resident("INVOKE_DEFAULT")
    try:
        yield from convert_beside_a_twin()
        yield from show_the_keys("DOPESHEET")
        yield from drag(in_the_summary(24), in_the_summary(28))
        yield from let_go()
        slide_the_twin(24, 28)
        yield from user.until(follows, "the in-betweens")
    finally:
        TEST_OT_resident.is_wanted = False


def edit_a_turn_later():
    yield from run("rotate", pivot=(1, 0, 0), angle=radians(120), frames=(1, 25))
    bpy.context.scene.frame_set(9)
    yield from user.click_button("edit_span", across=0.75)
    yield from user.click_button("cancel_edit", across=0.75)
    assert bpy.context.scene.rotation_tools.tool == "CONVERT"
    yield from user.click_button("edit_span", across=0.75)
    yield from user.enter((yield from user.find("angle[")), "90")
    yield from user.enter((yield from user.find("frames[1]")), "17")
    yield from user.click_button("rotation_tools.rotate(", "replaces", across=0.3)
    assert poses() == [1, 17]
    assert (Vector([each.evaluate(30) for each in curves(cube(), "location")]) - Vector((1, 1, 0))).length < 1e-3
    yield from user.settle()
    yield from user.redo_with("angle", "180")
    yield from user.until(lambda: abs(curves(cube(), "location")[0].evaluate(30)) < 1e-3, "the redo")
    assert poses() == [1, 17]


def keying_an_in_between_makes_it_a_pose():
    yield from convert_beside_a_twin()
    frame = next(key[0] for key in keys()[0] if key[-1] == "GENERATED" and key[0] % 1 == 0)
    bpy.context.scene.frame_set(int(frame))
    with user.inside():
        bpy.ops.ed.undo_push(message="Set up")
    before = keys()
    yield from user.move(user.on_screen((4, 1, 0)))
    yield from user.press("I")
    yield from user.until(
        lambda: frame in {key.co.x for key in curves(cube())[0].keyframe_points if key.type != "GENERATED"}, "the pose"
    )
    yield from user.until(is_up_to_date, "the in-betweens")
    yield from undo_and_redo_in_one_step(before)


def in_betweens_follow_during_slow_playback():
    yield from convert_beside_a_twin()
    yield from show_the_keys("DOPESHEET")
    yield from user.click(in_the_summary(24))
    slide_the_twin(24, 26)
    render = bpy.context.scene.render
    fps, render.fps = render.fps, 1000
    try:
        yield from user.press("SPACE")
        yield from user.press("G")
        user.send("TWO", "PRESS", unicode="2")
        yield from user.press("RET")
        yield from user.until(follows, "the in-betweens")
        assert user.window().screen.is_animation_playing
    finally:
        render.fps = fps
        with user.inside():
            bpy.ops.screen.animation_cancel()


def convert_a_character_beside_a_twin():
    with bpy.data.libraries.load(CHARACTER) as (found, wanted):
        wanted.objects, wanted.actions = found.objects, found.actions
    rig = max((obj for obj in wanted.objects if obj and obj.pose), key=lambda obj: len(obj.pose.bones))
    action = max(wanted.actions, key=lambda action: sum(len(curve.keyframe_points) for curve in action.fcurves))
    bpy.data.batch_remove([each for each in (*bpy.data.objects, *bpy.data.actions) if each not in (rig, action)])
    other = rig.copy()
    for obj, name, clip in ((rig, "Cube", action), (other, "Twin", action.copy())):
        obj.animation_data_clear()
        obj.name, obj.animation_data_create().action = name, clip
        bpy.context.scene.collection.objects.link(obj)
        obj.select_set(obj == rig)
    bpy.context.view_layer.objects.active = rig
    yield from run("convert", mode="ZXY", whole_armatures=True)
    yield from user.finish_jobs()
    user.area().ui_type = "DOPESHEET"
    yield from user.settle()
    user.area().spaces.active.dopesheet.show_only_selected = False
    yield from user.move((user.region().x + 300, user.region().y + 100))
    bpy.context.scene.frame_set(0)


def a_characters_columns_are_dragged_and_undone():
    if not CHARACTER:
        return
    yield from convert_a_character_beside_a_twin()
    yield from user.press("HOME")
    yield from user.press("A", alt=True)
    for _ in range(2):
        state, frame = keys(), max(pairwise(poses()[1:]), key=lambda pair: pair[1] - pair[0])[0]
        gaps = yield from timed(drag(in_the_summary(frame), in_the_summary(frame + 1)))
        print(f"Blender's own drag: redraws {np.median(gaps):.3f} s apart, and at most {max(gaps):.3f} s")
        yield from let_go()
        yield from character_follows(f"column {frame:g} dragged")
        assert frame + 1 in poses()
        assert frame not in poses()
    yield from user.undo()
    yield from comes_to_rest_at(state, "undo")


def a_character_is_reversed_sped_up_and_undone():
    if not CHARACTER:
        return
    yield from convert_a_character_beside_a_twin()
    yield from user.press("A")
    states = [keys()]
    with user.inside():
        bpy.ops.action.mirror("EXEC_DEFAULT", True, type="CFRA")
    yield from character_follows("reversed")
    states.append(keys())
    yield from user.press("S")
    yield from user.write("0.5")
    yield from character_follows("sped up")
    for state in reversed(states):
        yield from user.undo()
        yield from comes_to_rest_at(state, "undo")


def timed(steps):
    """The CPU seconds from each turn of Blender's event loop to the next."""
    last, gaps = time.thread_time(), []
    for _ in steps:
        yield
        gaps.append(-last + (last := time.thread_time()))
    return gaps


def character_follows(what):
    yield from user.settle()
    gaps = yield from timed(auto_update_ends())
    worst = 0.0
    for bone in cube().pose.bones:
        pair = [curves(obj, f"{bone.path_from_id()}.rotation") for obj in (cube(), twin())]
        posed = [
            {round(key.co.x, 2) for each in own for key in each.keyframe_points if key.type != "GENERATED"}
            for own in pair
        ]
        if [len(own) for own in pair] == [3, 4] and len(posed[1]) > 1:
            assert posed[0] == posed[1], (what, bone.name, posed)
            for frame in np.linspace(min(posed[1]), max(posed[1]), 23):
                ours, meant = ([curve.evaluate(frame) for curve in own] for own in pair)
                a, b = np.array(Euler(ours, "ZXY").to_quaternion()), np.array(Quaternion(meant).normalized())
                worst = max(worst, degrees(2 * min(np.linalg.norm(a - b), np.linalg.norm(a + b))))
    usual, longest = np.median(gaps or [0]), max(gaps, default=0)
    print(f"{what}: {worst:.3f}° off, after {len(gaps)} redraws {usual:.3f} s apart, and at most {longest:.3f} s")
    assert 0 < worst < 0.11, (what, worst)


SCENARIOS = (
    keying_an_in_between_makes_it_a_pose,
    in_betweens_follow_during_slow_playback,
    a_characters_columns_are_dragged_and_undone,
    a_character_is_reversed_sped_up_and_undone,
    in_betweens_follow_a_drag_in_the_dope_sheet,
    in_betweens_follow_nudges_and_the_redo_panel,
    in_betweens_follow_keying_in_the_viewport,
    in_betweens_follow_a_drag_in_the_graph_editor,
    in_betweens_wait_for_a_drag_in_the_sidebar,
    in_betweens_follow_beside_an_operator_that_never_ends,
    edit_a_turn_later,
)
