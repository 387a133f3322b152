"""The user turns things about a pivot: by the panel, the gizmo and picking."""

from math import cos, degrees, radians, sin

import bpy
import numpy as np
import user
from cube_scene import cube, key_rotations, keyed_times, near, ready, settings
from mathutils import Euler, Vector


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


SCENARIOS = (
    rotate_and_redo_after_orbiting,
    drag_snaps_past_a_turn_and_is_one_undo_step,
    drag_is_precise_with_shift_and_keys_once,
    escape_leaves_no_trace_of_a_drag,
    gizmo_follows_a_bone_and_its_drag_animates,
    pick_an_edge_and_roll_over_it,
    pick_a_face_and_align_it,
    a_drag_shows_what_is_keyed_and_takes_a_typed_angle,
    tip_over_three_edges_in_six_clicks,
    pick_the_tip_of_a_bone,
)
