"""The user bakes and blends between poses."""

from math import degrees

import bpy
import user
from cube_scene import cube, key_rotations, keyed_times, ready


def bake_and_redo():
    key_rotations({0: (0, 0, 0), 20: (0, 0, 170)})
    bpy.context.scene.frame_set(5)
    yield from user.show("BAKE")
    yield from ready()
    yield from user.click_button("rotation_tools.bake(")
    yield from user.until(lambda: abs(degrees(cube().rotation_euler.z) - 42.5) < 0.1, "the bake")
    yield from user.redo_with("turns", "1")
    yield from user.until(lambda: abs(degrees(cube().rotation_euler.z) - 132.5) < 0.1, "the redo")


def preview_and_key_a_breakdown():
    key_rotations({1: (0, 0, 0), 21: (0, 0, 100)})
    for slot, frame in (("A", 1), ("B", 21)):
        bpy.context.scene.frame_set(frame)
        with user.inside():
            bpy.ops.rotation_tools.capture(slot=slot)
    bpy.context.scene.frame_set(11)
    yield from user.show("BAKE")
    yield from ready()
    yield from user.enter((yield from user.find("factor[", across=0.3)), "1.2")
    yield from user.settle()
    assert abs(degrees(cube().rotation_euler.z) - 120) < 0.01
    assert keyed_times() == [1, 21]
    yield from user.click_button("rotation_tools.blend(", across=0.75)
    yield from user.until(lambda: keyed_times() == [1, 11, 21], "the breakdown")


SCENARIOS = (
    bake_and_redo,
    preview_and_key_a_breakdown,
)
