"""Linear keys, judged by Blender's F-Curves and by mathutils' slerp."""

import bpy
import numpy as np
import pytest

import stage
from fitting import TOLERANCE, fitted, keyed_like
from rotation_tools.curves.keys import Interpolation


def slerped(obj, times):
    """What an engine makes of the keyed poses."""
    keyed = np.array([point.co.x for point in stage.curves(obj)[0].keyframe_points])
    poses = []
    for time in keyed:
        bpy.context.scene.frame_set(int(time // 1), subframe=time % 1)
        poses.append(obj.matrix_basis.to_quaternion())
    key = np.minimum(np.searchsorted(keyed, times, "right") - 1, len(keyed) - 2)
    shares = (times - keyed[key]) / np.diff(keyed)[key]
    return np.array([[poses[k].slerp(poses[k + 1], x).to_matrix()] for k, x in zip(key, shares, strict=True)])


def fewest_for_slerp(source, first, last, step=0.25):
    poses = stage.play(source, np.arange(first, last + step, step))[:, 0, :3, :3]
    turns = poses[1:] @ poses[:-1].transpose(0, 2, 1)
    acceleration = np.linalg.norm(np.diff(turns, axis=0), axis=(1, 2)) / np.sqrt(2) / step**2
    return np.sqrt(acceleration / (8 * TOLERANCE)).sum() * step + 1


def holds_in_both(source, mode, times):
    result = fitted(source, mode, linear=True)
    obj, meant = keyed_like(result, mode), stage.play(source, times)
    worst = max(stage.degrees_apart(meant, played) for played in (stage.play(obj, times), slerped(obj, times)))
    assert worst - 0.001 <= np.degrees(result.error) <= np.degrees(TOLERANCE)
    assert all((curve.interpolation == Interpolation.LINEAR).all() for curve in result.curves)
    return len(result.curves[0])


@pytest.mark.parametrize(("mode", "most_keys"), [("QUATERNION", 8), ("ZXY", 3), ("AXIS_ANGLE", 3)])
def test_a_long_turn_takes_few_keys(mode, most_keys):
    source = stage.animate(stage.empty(), {1: (0, 0, 376), 21: (0, 0, 132)}, "LINEAR")
    assert holds_in_both(source, mode, stage.subframes(1, 21)) <= most_keys


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "YZX", "AXIS_ANGLE"])
@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR"])
@pytest.mark.slow
def test_poses(mode, interpolation):
    source = stage.animate(stage.empty(), interpolation=interpolation)
    count = holds_in_both(source, mode, stage.subframes(1, 55))
    # A line of length h misses a curve by its acceleration times h squared over 8.
    assert count <= 1.3 * fewest_for_slerp(source, 1, 55) or mode != "QUATERNION"


def test_a_spin_faster_than_a_half_turn_a_frame():
    source = stage.animate(stage.empty(), {frame: (0, 0, 200 * frame) for frame in range(5)}, "LINEAR")
    assert holds_in_both(source, "XYZ", stage.subframes(0, 4)) == 9


def test_a_hold_between_equal_poses_is_linear_like_the_rest():
    source = stage.animate(stage.empty(), {1: (0, 0, 0), 9: (20, 5, 0), 15: (20, 5, 0), 22: (0, 9, 30)})
    for fcurve in stage.curves(source):
        fcurve.keyframe_points[1].interpolation = "CONSTANT"
    holds_in_both(source, "QUATERNION", stage.subframes(1, 22))


def test_steps_stay_stepped():
    source = stage.animate(stage.empty(), {1: (0, 0, 0), 9: (20, 5, 0), 15: (20, 5, 0), 22: (0, 9, 30)}, "CONSTANT")
    assert set(fitted(source, "QUATERNION", linear=True).curves[0].interpolation) == {Interpolation.CONSTANT}
    for fcurve in stage.curves(source):
        fcurve.keyframe_points[0].interpolation = "BEZIER"
    obj, times = keyed_like(fitted(source, "QUATERNION", linear=True), "QUATERNION"), stage.subframes(1, 22)
    assert stage.degrees_apart(stage.play(source, times), stage.play(obj, times)) <= 0.1


def test_without_added_keys_the_error_is_the_worse_of_the_two():
    source = stage.animate(stage.empty(), {1: (0, 0, 0), 21: (0, 0, 240)}, "LINEAR")
    result = fitted(source, "ZXY", linear=True, add_keys=False)
    assert len(result.curves[0]) == 2
    assert np.degrees(result.error) > 170
