"""The operators and the settings of Bake and of captured poses."""

from math import degrees

import bpy
import pytest

import stage
from interface import about_z, chosen, close_to, ops, prop, settings, z_at
from rotation_tools.ui.reports import state
from rotation_tools.ui.tools.bake.settings import bake_values

pytestmark = pytest.mark.usefixtures("enabled")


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


@pytest.mark.parametrize(("frames", "middle"), [((5, 5), 17), ((10, 30), 20)])
def test_bake_is_the_next_click_after_capturing(frames, middle):
    obj = chosen(stage.empty())
    for slot, frame, angle in zip("AB", frames, (0, 100), strict=True):
        bpy.context.scene.frame_set(frame)
        stage.set_rotation(obj, (0, 0, angle))
        ops.capture(slot=slot)
    ops.bake(**bake_values(bpy.context))
    bpy.context.scene.frame_set(middle)
    assert degrees(obj.rotation_euler.z) == pytest.approx(50, abs=0.1)
    assert not state.latest.report.notes
    ops.bake(frames=(0, 9))
    assert "captured poses were not used" in state.latest.report.notes[0]


def test_a_and_b_take_turns_through_a_shot():
    obj, poses = chosen(stage.empty()), {1: 0, 20: 100, 40: 30, 50: 70}
    for slot, (frame, angle) in zip("ABAB", poses.items(), strict=True):
        bpy.context.scene.frame_set(frame)
        stage.set_rotation(obj, (0, 0, angle))
        ops.capture(slot=slot)
        if frame > 1:
            ops.bake(**bake_values(bpy.context))
    for frame, angle in {**poses, 25: 82.5}.items():
        bpy.context.scene.frame_set(frame)
        assert degrees(obj.rotation_euler.z) == pytest.approx(angle, abs=0.1)


def test_bake_keeps_the_selected_poses_in_the_middle():
    obj = chosen(stage.animate(stage.empty(), {0: (0, 0, 0), 10: (0, 0, 80), 20: (0, 0, 20)}))
    ops.bake(range_type="SELECTED")
    for frame, angle in ((2, 16), (10, 80), (18, 32)):
        bpy.context.scene.frame_set(frame)
        assert degrees(obj.rotation_euler.z) == pytest.approx(angle, abs=0.1)
