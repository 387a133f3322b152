"""Doubled and unsorted keys convert as Blender plays them."""

import pytest

import stage
from converting import converts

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
