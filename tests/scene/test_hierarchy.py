"""What carries a target, what it depends on, and whether it can move."""

from math import radians

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import stage
from rotation_tools import api
from rotation_tools.playback import mobility
from rotation_tools.scene.clips.actions import ActionIndex
from rotation_tools.scene.objects import hierarchy
from rotation_tools.scene.objects.dependencies import dependencies
from rotation_tools.scene.objects.targets import Target


def held(influences):
    holder, obj = stage.empty("Holder"), stage.empty(location=(1, 0, 0))
    link = obj.constraints.new("CHILD_OF")
    link.target = holder
    for frame, link.influence in influences.items():
        link.keyframe_insert("influence", frame=frame)
    bpy.context.scene.frame_set(1)
    return Target(holder), Target(obj)


@pytest.mark.parametrize("last", [0, 1])
def test_child_of_is_a_parent_only_if_it_never_lets_go(last):
    holder, target = held({1: 1, 11: last})
    assert hierarchy.parent_of(target) == (holder if last else None)
    assert hierarchy.carriers(target) == {holder}


def test_what_lets_go_of_a_turned_holder_is_turned_once_or_skipped():
    holder, target = held({1: 1, 10: 1, 11: 0})
    wanted = np.array(Matrix.Rotation(radians(90), 4, "Z")) @ stage.play(target.owner, [5, 20], world=True)
    report = api.rotate([holder.owner, target.owner], (0, 0, 0), "Z", radians(90), whole_animation=True)
    assert report.skipped or stage.distance_apart(wanted, stage.play(target.owner, [5, 20], world=True)) < 0.002


def test_the_origin_of_what_only_spins_stays():
    planet = stage.key(stage.animate(stage.empty()), "location", {1: (1, 2, 3), 9: (1, 2, 3)})
    assert not mobility.origin_can_move(ActionIndex(), Target(planet))
    assert mobility.origin_can_move(ActionIndex(), Target(stage.empty(location=(1, 0, 0), parent=planet)))
    assert mobility.origin_can_move(ActionIndex(), Target(stage.key(planet, "location", {20: (0, 0, 0)})))


def test_a_handler_moves_only_what_it_touches():
    moved, still = stage.empty(), stage.empty()
    bpy.app.handlers.frame_change_pre.append(lambda scene, *_: setattr(moved, "location", (scene.frame_current, 0, 0)))
    try:
        index = ActionIndex()
        assert [mobility.can_move(index, Target(obj)) for obj in (moved, still)] == [True, False]
        assert not hierarchy.plays_plain_curves(index, Target(still))
    finally:
        bpy.app.handlers.frame_change_pre.pop()


@pytest.mark.parametrize(
    "meddle",
    [
        lambda obj: obj.driver_add("scale", 1),
        lambda obj: setattr(stage.push_down(obj), "mute", True),
        lambda obj: obj.keyframe_insert("rotation_mode"),
        lambda _: setattr(bpy.context.scene.render, "frame_map_new", 50),
    ],
)
def test_what_is_more_than_plain_curves(meddle):
    obj = stage.animate(stage.empty())
    assert hierarchy.plays_plain_curves(ActionIndex(), Target(obj))
    meddle(obj)
    assert not hierarchy.plays_plain_curves(ActionIndex(), Target(obj))


def test_dependencies_reach_through_ik_and_drivers():
    rig, goal, pole, dial = stage.rig(), stage.empty("Goal"), stage.empty("Pole"), stage.empty("Dial")
    root, arm, hand = rig.pose.bones
    solver = hand.constraints.new("IK")
    solver.target, solver.pole_target, solver.chain_count = goal, pole, 2
    goal.driver_add("location", 0).driver.variables.new().targets[0].id = dial
    assert {each.owner for each in dependencies([Target(arm)])} >= {rig, root, goal, pole, dial}
    assert dependencies([Target(root)]) == [Target(rig)]
