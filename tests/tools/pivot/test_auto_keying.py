"""Auto-keying, held against Blender's own Rotate."""

from math import radians

import bpy
import numpy as np
import pytest

import stage
from rotation_tools import api


def looping():
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 11: (0, 0, 40), 21: (0, 0, 0)})
    for fcurve in stage.curves(obj):
        fcurve.modifiers.new("CYCLES")
    return obj


def cycle_aware(obj):
    bpy.context.scene.tool_settings.use_keyframe_cycle_aware = True


def cycle_aware_with_offset(obj):
    cycle_aware(obj)
    fcurve = stage.curves(obj)[2]
    fcurve.keyframe_points[2].co_ui.y = 1
    fcurve.modifiers[0].mode_before = fcurve.modifiers[0].mode_after = "REPEAT_OFFSET"


def only_keying_set(obj, identifier=None):
    scene = bpy.context.scene
    scene.tool_settings.use_keyframe_insert_keyingset = True
    if identifier:
        scene.keying_sets_all.active = next(each for each in scene.keying_sets_all if each.bl_idname == identifier)


def own_keying_set(obj):
    keying_set = bpy.context.scene.keying_sets.new(idname="Door", name="Door")
    keying_set.paths.add(obj, "rotation_euler", index=2)
    keying_set.paths.add(obj, "color")
    only_keying_set(obj)


def built_in(identifier):
    return pytest.param(lambda obj: only_keying_set(obj, identifier), id=str(identifier))


def keys_after(turn, prepare, frame):
    stage.reset()
    obj = looping()
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    prepare(obj)
    bpy.context.scene.frame_set(frame)
    turn(obj)
    return {
        (fcurve.data_path, fcurve.array_index): np.round([point.co for point in fcurve.keyframe_points], 4).tolist()
        for fcurve in stage.action_curves(obj.animation_data.action)
    }


def ours(obj):
    api.rotate(obj, "ORIGIN", "Z", radians(10))


def test_a_cycle_keeps_its_length():
    keys = keys_after(ours, cycle_aware, 46)["rotation_euler", 2]
    assert [time for time, _ in keys] == [1, 6, 11, 21]
    assert np.degrees(stage.curves(bpy.context.object)[2].evaluate(31)) == pytest.approx(40, abs=0.01)


def test_a_key_on_the_seam_goes_to_both_ends():
    keys = keys_after(ours, cycle_aware, 41)["rotation_euler", 2]
    assert np.degrees(np.array(keys)[:, 1]) == pytest.approx((10, 40, 10), abs=0.01)


def test_a_later_repeat_of_a_cycle_with_offset():
    keys = keys_after(ours, cycle_aware_with_offset, 51)["rotation_euler", 2]
    assert np.degrees(keys[1][1]) == pytest.approx(50, abs=0.01)
    assert len(keys) == 3


def blenders(obj):
    bpy.ops.transform.rotate(value=radians(10), orient_axis="Z")


@pytest.mark.parametrize(
    "prepare",
    [
        cycle_aware,
        cycle_aware_with_offset,
        own_keying_set,
        *map(built_in, (None, "Location", "Rotation", "Scaling", "LocRotScale", "BUILTIN_KSI_LocRot", "Available")),
    ],
)
def test_the_same_frames_are_keyed(prepare):
    def frames(turn):
        keys = keys_after(turn, prepare, 46)
        # Blender leaves out the Euler channels that have not changed, in some versions.
        return {(name, time) for (name, _), points in keys.items() for time, _ in points}

    assert frames(ours) == frames(blenders)
