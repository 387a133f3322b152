"""Doubled and unsorted keys convert as Blender plays them."""

import pytest

import stage
from converting import converts
from rotation_tools import api

POSES = {1: (0, 0, 0), 4: (20, 10, 0), 9: (50, 30, -40), 13: (20, -30, 70), 17: (0, 10, 30)}


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR"])
@pytest.mark.parametrize(("old", "new"), [("QUATERNION", "XYZ"), ("XYZ", "QUATERNION")])
@pytest.mark.parametrize(("key", "frame"), [(1, 1), (3, 17), (2, 4), (1, 11), (3, 2), (0, 6), (4, 7)])
def test_a_key_that_a_script_has_moved(key, frame, old, new, interpolation):
    obj = stage.animate(stage.empty(mode=old), POSES, interpolation)
    for fcurve in stage.curves(obj):
        fcurve.keyframe_points[key].co.x = frame
    converts(obj, new, (-1, 19))


def test_a_doubled_pose_is_one_key():
    obj = stage.animate(stage.empty(mode="QUATERNION"), {1: (0, 0, 0), 2: (0, 0, 0), 10: (90, 0, 0)})
    for fcurve in stage.curves(obj):
        fcurve.keyframe_points[1].co.x = 1
    assert converts(obj, "XYZ", (0, 11)).keys_before == 2


@pytest.mark.parametrize("frames", [(1, 4, 8, 8, 12), (1, 8, 8, 10, 12), (1, 2, 3, 8, 8, 12), (1, 8, 8, 8, 9, 12)])
@pytest.mark.parametrize("tool", ["convert", "bake"])
def test_of_keys_on_one_frame_the_same_one_plays_there(frames, tool):
    obj = stage.animate(stage.empty(), {key: (key % 3 * 25, key * 10, 0) for key in range(len(frames))})
    for fcurve in stage.curves(obj):
        for key, frame in zip(fcurve.keyframe_points, frames, strict=True):
            key.co.x = frame
        fcurve.keyframe_points.handles_recalc()
    if tool == "convert":
        converts(obj, "QUATERNION", (1, 12))
        converts(obj, "XYZ", (1, 12))
    else:  # more keys would lead Blender's search to another
        before = stage.play(obj, stage.subframes(1, 12))
        api.bake(obj, (12, 20), turns=1)
        assert stage.degrees_apart(stage.play(obj, stage.subframes(1, 12)), before) < 0.05
