"""Refresh makes a bake again from its muted sources."""

import bpy
import pytest

import editing
import stage
from rotation_tools import api

TIMES = stage.subframes(1, 30)


def goal():
    return stage.key(stage.empty("Goal"), "location", {1: (1, 0.5, 2), 15: (0.5, 1.2, 2), 30: (-0.5, 1, 2.2)})


def move_goal():
    stage.key(bpy.data.objects["Goal"], "location", {15: (0.9, 1, 1.7)})


def tracking():
    obj = stage.empty(location=(0, -3, 1))
    obj.constraints.new("TRACK_TO").target = goal()
    return [obj], move_goal


def child_of():
    """It adds to the object's own keys, which the bake has replaced."""
    obj = stage.key(stage.empty(), "location", {1: (0, 0, 0), 30: (0, 0, 1)})
    obj.constraints.new("CHILD_OF").target = goal()
    return [obj], move_goal


def reaching():
    bones = stage.rig().pose.bones
    constraint = bones[2].constraints.new("IK")
    constraint.target, constraint.chain_count = goal(), 2
    return list(bones)[1:], move_goal


def noisy():
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 30: (50, 20, 0)})
    stage.curves(obj)[0].modifiers.new("NOISE").scale = 9
    return [obj], lambda: setattr(stage.curves(obj)[0].modifiers[0], "strength", 2)


def driven():
    obj = stage.empty()
    driver = obj.driver_add("rotation_euler", 2).driver
    driver.expression = "frame / 9"
    return [obj], lambda: setattr(driver, "expression", "frame / 5")


def layered():
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 30: (50, 20, 0)})
    strip = stage.push_down(obj)
    stage.animate(obj, {1: (0, 0, 0), 30: (0, 0, 40)}).animation_data.action_blend_type = "COMBINE"
    return [obj], lambda: setattr(strip, "blend_in", 10)


@pytest.mark.parametrize("build", [tracking, child_of, reaching, noisy, driven, layered])
def test_a_bake_follows_its_edited_source(build):
    owners, edit = build()
    edit()
    wanted = stage.play(owners, TIMES, world=True)
    stage.reset()
    owners, edit = build()
    api.bake_playback(owners, (1, 30))
    assert not api.refresh(owners).done
    edit()
    report = api.refresh(owners)
    assert len(report.done) == len(owners), report
    played = stage.play(owners, TIMES, world=True)
    assert stage.degrees_apart(wanted, played) <= 0.1
    assert stage.distance_apart(wanted, played) <= 0.001
    assert all(constraint.mute for owner in owners for constraint in owner.constraints)
    before = stage.snapshot()
    assert not api.refresh(owners).done
    assert stage.snapshot() == before


def test_hand_edits_and_later_constraints_stay():
    (obj,), edit = tracking()
    api.bake_playback(obj, (1, 30))
    editing.turn_pose([obj], 15, 10)
    posed = stage.play(obj, [15])
    later = obj.constraints.new("COPY_LOCATION")
    later.target = stage.empty("Elsewhere")
    edit()
    assert api.refresh(obj).done
    assert stage.degrees_apart(posed, stage.play(obj, [15])) < 0.01
    assert not later.mute
    assert not stage.curves(obj, "location")


def test_a_deleted_source_is_told_of():
    (obj,), _ = tracking()
    api.bake_playback(obj, (1, 30))
    obj.constraints.clear()
    assert "deleted" in api.refresh(obj).skipped[0].reason


def test_strips_are_not_played_in_a_mode_that_they_were_converted_from():
    (obj,), edit = layered()
    api.bake_playback(obj, (1, 30))
    assert api.convert(obj, "ZYX").done
    before = stage.snapshot()
    assert "Convert it back" in api.refresh(obj).skipped[0].reason
    assert stage.snapshot() == before
    played = stage.play(obj, TIMES)
    api.convert(obj, "XYZ")
    assert not api.refresh(obj).skipped
    assert stage.degrees_apart(played, stage.play(obj, TIMES)) <= 0.3
    edit()
    assert api.refresh(obj).done


def test_a_baked_location_follows_a_rotation_that_was_converted_since():
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 10: (60, 25, -35), 30: (-40, 50, 100)})
    pivot = obj.constraints.new("PIVOT")
    pivot.offset = (1, 0, 0)
    api.bake_playback(obj, (1, 30))
    assert api.convert(obj, "QUATERNION").done
    pivot.offset = (0, 2, 0)
    assert api.refresh(obj).done
    baked = stage.play(obj, TIMES, world=True)
    pivot.mute = False
    for fcurve in stage.curves(obj, "location"):
        fcurve.mute = True
    obj.location = 0, 0, 0
    assert stage.distance_apart(baked, stage.play(obj, TIMES, world=True)) <= 0.001


@pytest.mark.parametrize("source", ["constraint", "driver"])
def test_a_bake_is_not_made_again_once_what_its_source_followed_is_deleted(source):
    goal, obj = stage.key(stage.empty("Goal"), "location", {1: (3, 0, 0), 20: (0, 4, 2)}), stage.empty()
    if source == "constraint":
        obj.constraints.new("DAMPED_TRACK").target = goal
    else:
        driver = obj.driver_add("rotation_euler", 2).driver
        driver.type, read = "SUM", driver.variables.new().targets[0]
        read.id, read.data_path = goal, "location[1]"
    assert api.bake_playback(obj, (1, 20)).done
    bpy.data.objects.remove(goal)
    before = stage.play(obj, range(1, 21))
    assert [result.code for result in api.refresh(obj, sources=True).skipped] == ["SOURCE_DELETED"]
    assert stage.degrees_apart(before, stage.play(obj, range(1, 21))) == 0


def tracking_through_a_helper(link):
    helper, obj = stage.empty("Helper"), stage.empty(location=(0, -3, 1))
    if link == "parent":
        helper.parent = goal()
    else:
        helper.constraints.new("COPY_LOCATION").target = goal()
    obj.constraints.new("TRACK_TO").target = helper
    assert api.bake_playback(obj, (1, 30)).done
    return obj


def assert_stays_baked(obj):
    before = stage.play(obj, TIMES)
    assert [result.code for result in api.refresh(obj).skipped] == ["SOURCE_DELETED"]
    assert stage.degrees_apart(before, stage.play(obj, TIMES)) == 0


@pytest.mark.parametrize("link", ["parent", "constraint"])
def test_a_bake_stays_once_an_object_further_upstream_is_deleted(link):
    obj = tracking_through_a_helper(link)
    bpy.data.objects.remove(bpy.data.objects["Goal"])
    assert_stays_baked(obj)


def test_a_bake_stays_once_one_of_its_strips_is_deleted():
    (obj,), _ = layered()
    assert api.bake_playback(obj, (1, 30)).done
    strips = obj.animation_data.nla_tracks[0].strips
    strips.remove(strips[0])
    assert_stays_baked(obj)


@pytest.mark.parametrize("change", ["renamed", "unparented"])
def test_a_bake_still_follows_where_nothing_upstream_is_deleted(change):
    obj = tracking_through_a_helper("parent")
    move_goal()
    if change == "renamed":
        bpy.data.objects["Goal"].name = "Star"
    else:
        bpy.data.objects["Helper"].parent = None
    assert api.refresh(obj).done
    witness = stage.empty(location=(0, -3, 1))
    witness.constraints.new("TRACK_TO").target = bpy.data.objects["Helper"]
    assert stage.degrees_apart(stage.play(obj, TIMES), stage.play(witness, TIMES, world=True)) <= 0.1
