"""A new user does the three main jobs by the panel alone, with every setting as it comes, in so many clicks."""

from math import degrees, radians

import bpy
import user
from cube_scene import cube, key_rotations, near, ready, settings
from mathutils import Euler


def start_counting():
    yield from ready()
    user.clicks.clear()


def choose(group, across):
    yield from user.click((yield from user.find("group[", across=across)))
    assert settings().group == group


def angle_at(frame):
    bpy.context.scene.frame_set(frame)
    return degrees(cube().matrix_world.to_quaternion().angle)


def convert_a_prop():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35), 24: (-40, 50, 100)})
    before = [angle_at(frame) for frame in range(1, 25)]
    yield from start_counting()
    yield from user.click_button("rotation_tools.convert(")
    assert (cube().rotation_mode, len(user.clicks)) == ("QUATERNION", 1)
    assert all(abs(angle_at(frame) - angle) < 0.1 for frame, angle in enumerate(before, start=1))


def swing_a_door():
    cube().location, cube().scale = (0, 0, 2), (1, 0.05, 2)
    view = user.region().data
    view.view_rotation, view.view_location = Euler((radians(80), 0, 0)).to_quaternion(), (0, 0, 2)
    yield from start_counting()
    yield from choose("PIVOT", 0.37)
    yield from user.click_button("rotation_tools.pick(", "EDGE")
    yield from user.click(user.on_screen((-0.98, -0.05, 2)))
    yield from user.click((yield from user.find("timing[", across=0.37)))
    yield from user.click_button("rotation_tools.rotate(")
    assert len(user.clicks) == 5
    for frame, angle in ((1, 0), (13, 45), (25, 90)):
        assert abs(angle_at(frame) - angle) < 0.1
        assert near(cube().matrix_world @ cube().data.vertices[0].co, (-1, -0.05, 0), 2e-3)


def bake_a_slerp_between_keys():
    key_rotations({1: (0, 0, 0), 21: (65, 25, -35)})
    yield from start_counting()
    yield from choose("BAKE", 0.53)
    yield from user.click_button("rotation_tools.bake(")
    assert len(user.clicks) == 2
    assert abs(angle_at(6) - angle_at(21) / 4) < 0.1


def bake_a_slerp_between_captured_poses():
    yield from start_counting()
    yield from choose("BAKE", 0.53)
    yield from user.click_button("rotation_tools.capture(", across=0.25)
    cube().location, cube().rotation_euler = (6, 0, 0), (0, radians(120), 0)
    yield from user.click_button("rotation_tools.capture(", "'B'")
    yield from user.click_button("rotation_tools.bake(")
    assert len(user.clicks) == 4
    assert abs(angle_at(7) - 30) < 0.1
    assert near(cube().location, (3, 0, 0))


SCENARIOS = (convert_a_prop, swing_a_door, bake_a_slerp_between_keys, bake_a_slerp_between_captured_poses)
