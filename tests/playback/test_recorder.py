"""Worked-out states are the ones that Blender plays."""

import numpy as np
import pytest

import stage
from rotation_tools.playback import plain_curves
from rotation_tools.playback.player import Playback
from rotation_tools.playback.recorder import Recorder, worlds_at
from rotation_tools.scene.objects.spaces import state_of
from rotation_tools.scene.objects.targets import Target
from rotation_tools.steps import finish

TIMES = np.linspace(-3, 60, 131)


def family(connected):
    top = stage.key(stage.animate(stage.empty("Top", "AXIS_ANGLE")), "scale", {1: (1, 2, 1), 40: (-1, 1, 3)})
    rig = stage.animate(stage.rig(connected=connected))
    rig.parent, rig.matrix_parent_inverse.translation = top, (1, 2, 3)
    for bone in rig.pose.bones[1:]:
        stage.key(stage.animate(bone), "location", {1: (0, 0, 1), 30: (1, 0, 0)})
    stage.curves(rig.pose.bones[1])[1].modifiers.new("NOISE")
    prop = stage.animate(stage.empty(location=(1, 0, 0), parent=rig))
    prop.parent_type, prop.parent_bone = "BONE", "Hand"
    return top, rig, prop


COMPLICATIONS = {
    "none": lambda *_: None,
    "constraint": lambda _, rig: setattr(
        rig.pose.bones[1].constraints.new("DAMPED_TRACK"), "target", stage.empty("Goal")
    ),
    "hinge": lambda _, rig: setattr(rig.data.bones["Hand"], "use_inherit_rotation", False),
    "delta": lambda top, _: setattr(top, "delta_location", (0, 1, 0)),
    "strip": lambda top, _: setattr(stage.push_down(top), "scale", 2),
    "driver": lambda top, _: setattr(top.driver_add("location", 0).driver, "expression", "frame"),
}


@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize("complication", COMPLICATIONS)
def test_states_agree_with_playback(complication, connected):
    top, rig, prop = family(connected)
    COMPLICATIONS[complication](top, rig)
    targets = [Target(rig.pose.bones["Hand"]), Target(prop)]
    played, worked_out = (kind([rig, prop]).sample(targets, TIMES, state_of) for kind in (Playback, Recorder))
    assert np.abs(worked_out - played).max() < 2e-4
    assert np.array_equal(worked_out, played) == (complication != "none")


@pytest.mark.parametrize("complication", ["none", "constraint"])
def test_worlds_agree_with_playback_across_steps(complication, monkeypatch):
    monkeypatch.setattr(plain_curves, "_AT_ONCE", 50)
    top, rig, prop = family(connected=False)
    COMPLICATIONS[complication](top, rig)
    still = stage.empty("Still", location=(1, 2, 3))
    sliding = stage.key(stage.empty("Sliding", parent=still), "location", {1: (0, 0, 0), 30: (1, 0, 0)})
    objects = [prop, still, sliding, top]
    targets = [*map(Target, objects), *map(Target, rig.pose.bones)]
    played = finish(worlds_at(Playback(objects), targets, TIMES))
    assert np.abs(finish(Recorder(objects).worlds(targets, TIMES)) - played).max() < 2e-4
