"""Reading and setting one rotation in any form."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Quaternion

import stage
from rotation_tools.scene.objects.targets import Target
from rotation_tools.tools import inspect


def tilted_child(mode):
    parent = stage.empty("Parent")
    stage.set_rotation(parent, (30, -50, 70))
    child = stage.empty(mode=mode, parent=parent)
    child.delta_rotation_euler = (0.2, 0, 0.1)
    return child


@pytest.mark.parametrize("mode", ["ZXY", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("build", [tilted_child, lambda mode: stage.rig(mode=mode).pose.bones["Hand"]])
def test_a_world_rotation_is_set_and_read_back(mode, build):
    owner, angles = build(mode), np.radians((20, 40, -100))
    assert inspect.set_rotation([Target(owner)], "YZX", angles, in_world=True).done
    assert stage.degrees_apart(stage.play(owner, [1], world=True), Euler(angles, "YZX").to_matrix()) < 1e-3
    assert inspect.values_in(Target(owner), "YZX", in_world=True) == pytest.approx(angles, abs=1e-5)
    assert owner.rotation_mode == mode


def test_whole_turns_are_shown_and_kept():
    obj = stage.empty()
    stage.set_rotation(obj, (0, 0, 750))
    assert inspect.values_in(Target(obj), "AXIS_ANGLE", in_world=False) == pytest.approx((np.radians(750), 0, 0, 1))
    inspect.set_rotation([Target(obj)], "QUATERNION", np.array(Quaternion((0, 0, 1), np.radians(45))), in_world=False)
    assert np.degrees(obj.rotation_euler) == pytest.approx((0, 0, 765), abs=1e-3)


def test_locks_and_auto_keying_are_honored():
    obj = stage.empty()
    obj.lock_rotation[0] = bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    bpy.context.preferences.edit.use_keyframe_insert_available = False
    inspect.set_rotation([Target(obj)], "XYZ", np.array([0.5, 0.6, 0.7]), in_world=False)
    assert obj.rotation_euler[:] == pytest.approx((0, 0.6, 0.7))
    assert stage.keyed_times(obj) == [1]
