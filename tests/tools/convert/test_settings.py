"""What goes with a rotation mode: keying sets and locks."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import stage
from converting import notes
from rotation_tools import api


def keying_set():
    return bpy.context.scene.keying_sets.new(idname="Mine", name="Mine").paths


def test_a_keying_set_follows_the_mode():
    obj, other, rig, paths = stage.animate(stage.empty()), stage.empty("Other"), stage.rig(mode="XYZ"), keying_set()
    arm = rig.pose.bones["Arm"]
    for each, path in ((obj, "rotation_euler"), (obj, "delta_rotation_euler"), (other, "rotation_euler")):
        paths.add(each, path)
    for index in (1, 2):
        paths.add(rig, arm.path_from_id("rotation_euler"), index=index)
    api.convert([obj, arm], "QUATERNION")
    assert [(path.data_path, path.use_entire_array) for path in paths] == [
        ("rotation_quaternion", True),
        ("delta_rotation_quaternion", True),
        ("rotation_euler", True),
        (arm.path_from_id("rotation_quaternion"), True),
    ]


def turns_about(obj, axis):
    """How far Blender's own Rotate, which honors locks, turns an object when asked for 20 degrees."""
    obj.select_set(True)
    bpy.context.view_layer.update()
    before = obj.matrix_world.copy()
    bpy.ops.transform.rotate(value=np.radians(20), orient_axis=axis, orient_type="GLOBAL")
    bpy.context.view_layer.update()
    return stage.degrees_apart(before, obj.matrix_world)


@pytest.mark.parametrize("old", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("new", ["ZXY", "QUATERNION", "AXIS_ANGLE"])
def test_a_hinge_stays_free(old, new):
    obj = stage.empty(mode=old)
    obj.matrix_basis = Matrix.Rotation(0.5, 4, "Z")
    obj.lock_rotations_4d, obj.lock_rotation_w = True, old == "XYZ"
    obj.lock_rotation = (True, True, old == "AXIS_ANGLE")
    api.convert(obj, new)
    assert turns_about(obj, "Z") == pytest.approx(20, abs=0.01)
    if old != new:
        assert obj.lock_rotation[:] == (True, True, False)


def test_a_slanted_hinge_unlocks_what_it_needs():
    obj = stage.empty(mode="AXIS_ANGLE")
    obj.rotation_axis_angle, obj.lock_rotation, obj.lock_rotations_4d = (0.5, 1, 2, 3), (True, True, True), True
    assert "hinge" in notes(api.convert(obj, "XYZ"))
    assert not any(obj.lock_rotation)


@pytest.mark.parametrize("mode", ["QUATERNION", "AXIS_ANGLE"])
def test_a_locked_rotation_stays_locked(mode):
    obj = stage.empty()
    obj.rotation_euler, obj.lock_rotation = (0, 0, 0.5), (True, True, True)
    api.convert(obj, mode)
    assert turns_about(obj, "Z") < 0.01
