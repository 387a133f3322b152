"""States against the matrices that Blender works out."""

from itertools import product

import bpy
import numpy as np
import pytest

import awkward
import stage
from rotation_tools.playback.player import states_at
from rotation_tools.scene.objects import hierarchy
from rotation_tools.scene.objects.spaces import states_now, unit_columns, update
from rotation_tools.scene.objects.targets import Target, with_bones


def assert_agrees(state, owner):
    world = np.array(stage.world_matrix(owner))[:3]
    signs = np.sign(owner.scale) * np.sign(getattr(owner, "delta_scale", 1))
    np.testing.assert_allclose(state.world, world, atol=2e-5)
    np.testing.assert_allclose(state.frame[:, 3], world[:, 3], atol=2e-5)
    np.testing.assert_allclose(unit_columns(state.frame) * signs, unit_columns(world), atol=2e-5)


@pytest.mark.parametrize("mode", ["ZXY", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("place", awkward.PLACES)
def test_channels_give_the_world_matrix(place, mode):
    owner = place(mode)
    ahead = states_at([Target(owner)], 7.5)[0]
    bpy.context.scene.frame_set(7, subframe=0.5)
    assert_agrees(ahead, owner)
    assert_agrees(states_now([Target(owner)])[0], owner)


@pytest.mark.parametrize("inherit_scale", awkward.INHERIT_SCALE)
def test_every_inheritance_setting_under_uneven_scale(inherit_scale):
    owner = awkward.bone("XYZ")
    owner.parent.scale, owner.bone.inherit_scale = (1, 2, 0.7), inherit_scale
    for owner.bone.use_inherit_rotation, owner.bone.use_local_location in product((True, False), repeat=2):
        assert_agrees(states_now([Target(owner)])[0], owner)


def test_looking_at_another_frame_keeps_unkeyed_poses():
    obj = awkward.wandering(stage.empty())
    bpy.context.scene.frame_set(3)
    obj.location.x = 9
    before = stage.snapshot()
    assert states_at([Target(obj)], 12).location[0] == pytest.approx((1, 0.5, 0))
    bpy.context.view_layer.update()
    assert stage.snapshot() == before


def test_a_ring_of_constraints_ends():
    first, second = stage.empty("First"), stage.empty("Second")
    first.constraints.new("CHILD_OF").target = second
    second.constraints.new("CHILD_OF").target = first
    assert list(hierarchy.ancestors(Target(first))) == [Target(second)]


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
def test_an_update_keeps_the_unkeyed_poses_of_its_targets(mode):
    rig = stage.rig(mode=mode)
    for bone in rig.pose.bones:
        stage.key(stage.animate(bone), "location", {1: (0, 0, 0), 9: (1, 2, 3)})
    bpy.context.scene.frame_set(5)
    for bone in rig.pose.bones[1:]:
        stage.set_rotation(bone, (11, 22, 33))
        bone.location.x = 7
    before = stage.snapshot()
    rig.animation_data.action.update_tag()
    update(with_bones([rig]))
    assert stage.snapshot() == before
