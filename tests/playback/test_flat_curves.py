import bpy
import numpy as np
import pytest

import stage
from rotation_tools.playback.flat_curves import flat_curves_muted

TIMES = stage.subframes(1, 5)


@pytest.fixture
def rig():
    rig = stage.rig()
    for bone in rig.pose.bones:
        stage.key(bone, "location", {1: (0, 1, 0), 5: (0, 1, 2)})
    bpy.context.scene.frame_set(1)
    return rig


def muted(rig):
    return sum(curve.mute for curve in stage.action_curves(rig.animation_data.action))


def test_a_rig_plays_the_same_and_gets_its_curves_back(rig):
    bones = list(rig.pose.bones)
    before = stage.play(bones, TIMES)
    bones[0].location.y = 7  # unkeyed, so this curve has something to do
    with flat_curves_muted([rig]):
        assert muted(rig) == 5
        assert np.array_equal(stage.play(bones, TIMES), before)
    assert muted(rig) == 0


@pytest.mark.parametrize("reason", ["shared", "layered", "simulated"])
def test_nothing_is_muted_where_that_might_show(rig, reason):
    if reason == "shared":
        bpy.context.scene.collection.objects.link(rig.copy())
    elif reason == "layered":
        stage.push_down(rig)
        stage.key(rig.pose.bones[0], "location", {1: (3, 3, 3)})
    else:
        bpy.ops.rigidbody.world_add()
    with flat_curves_muted([rig]):
        assert muted(rig) == 0
