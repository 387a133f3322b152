"""Aim, judged by where Blender's playback points."""

from math import radians

import bpy
import numpy as np
import pytest

import awkward
import stage
import travels
from awkward import assert_done, assert_refused, assert_unchanged
from rotation_tools import api
from travels import bend, orientations, straight, unit

FRAMES, ORIGIN, X, Y, Z = (0, 30), (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)
TIMES = stage.subframes(0, 30, (0, 0.23, 0.59))


def bird():
    return stage.key(stage.empty("Bird"), "location", {0: (9, -4, 1), 12: (7, 6, 4), 21: (-2, 9, -1), 30: (-8, 5, 2)})


def axis_of(owner, name, times=TIMES):
    axes = orientations(stage.play(owner, times, world=True)[:, 0])[..., "XYZ".index(name[-1])]
    return -axes if name[0] == "-" else axes


def points(owner, times=TIMES):
    return stage.play(owner, times, world=True)[:, 0, :3, 3]


def degrees_off(a, b):
    return np.degrees(
        2 * np.arcsin(np.linalg.norm(unit(np.array(a, float)) - unit(np.array(b, float)), axis=-1) / 2)
    ).max()


def assert_points(owner, wanted, direction="-Z", up_axis="Y", times=TIMES, degrees=0.1):
    assert degrees_off(axis_of(owner, direction, times), wanted) <= degrees
    if up_axis:
        assert degrees_off(axis_of(owner, up_axis, times), np.cross(wanted, np.cross(Z, wanted))) <= degrees


def roll_speeds(camera, times):
    """In degrees a frame."""
    played = stage.play(camera, times, world=True)[:, 0]
    return np.degrees(np.abs(np.sum(travels.turns_between(played) * played[1:, :3, 2], axis=1))) / np.diff(times)


@pytest.mark.parametrize("mode", stage.MODES)
def test_it_plays_as_track_to_does(mode):
    camera, twin, target = bend(stage.empty(mode=mode)), bend(stage.empty()), bird()
    twin.constraints.new("TRACK_TO").target = target
    report = api.aim(camera, FRAMES, to=target)
    assert_done(report)
    assert stage.degrees_apart(stage.play(camera, TIMES), stage.play(twin, TIMES, world=True)) <= 0.1
    assert report.keys_after <= 14
    assert not report.results[0].notes


@pytest.mark.parametrize("place", awkward.PLACES)
def test_in_any_place(place):
    owner, target = place("QUATERNION"), bird()
    assert_done(api.aim(owner, FRAMES, "Y", target, "-X"))
    assert_points(owner, points(target) - points(owner), "Y", "-X")


def test_under_an_unevenly_scaled_parent():
    owner, target = stage.empty(parent=awkward.posed(stage.empty(), scale=(1, 1.1, 0.95))), bird()
    assert_done(api.aim(owner, FRAMES, to=target))
    assert_points(owner, points(target) - points(owner), up_axis=None, degrees=0.11)


@pytest.mark.parametrize("way", travels.ON_PATHS)
def test_from_a_path(way):
    camera, target = way(stage.empty()), bird()
    assert_done(api.aim(camera, FRAMES, to=target))
    assert_points(camera, points(target) - points(camera))


def test_a_chain_of_bones_at_a_bone_of_the_same_rig():
    rig = stage.rig(("Neck", "Head", "Gaze"))
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones["Gaze"].parent = None
    bpy.ops.object.mode_set(mode="OBJECT")
    neck, head, gaze = (rig.pose.bones[name] for name in ("Neck", "Head", "Gaze"))
    stage.key(gaze, "location", {0: (5, 0, 0), 30: (1, 2, 6)})
    assert_done(api.aim([head, neck], FRAMES, "Z", gaze, "Y"))
    for bone in (neck, head):
        assert_points(bone, points(gaze) - points(bone), "Z")


def test_at_a_point():
    camera = bend(stage.empty())
    api.aim(camera, FRAMES, to=(0, 5, -1))
    assert_points(camera, (0, 5, -1) - points(camera))


@pytest.mark.parametrize("far", [0, 300])
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
def test_along_a_helix_that_starts_and_ends_at_rest(mode, far):
    hub = stage.animate(stage.empty(), {0: ORIGIN, 30: (0, 0, 400)})
    stage.key(hub, "location", {0: (far, 0, 0), 30: (far, 0, 5)})
    plane = stage.empty(mode=mode, location=(4, 0, 0), parent=hub)
    assert_done(api.aim(plane, FRAMES, "X", api.TRAVEL, "Z"))
    assert_points(plane, radians(400) * np.cross(Z, points(plane) - (far, 0, 0)) + (0, 0, 5), "X", "Z")


def test_along_its_own_keys():
    plane, times = bend(stage.empty()), TIMES[3:-3]
    report = api.aim(plane, FRAMES)
    assert_points(plane, points(plane, times + 0.02) - points(plane, times - 0.02), times=times)
    assert report.keys_after <= 14


@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
def test_it_holds_its_heading_while_standing_still(interpolation):
    stops = {4: ORIGIN, 10: (3, 0, 0), 16: (3, 0, 0), 22: (3, 4, 0), 26: (3, 1, 0)}
    car = stage.key(stage.empty(), "location", stops, interpolation)
    report = api.aim(car, FRAMES, "Y", up_axis="Z", max_roll_speed=0.1)
    for first, last, heading in ((0, 16, X), (16.1, 21.9, Y), (22.1, 35, (0, -1, 0))):
        assert_points(car, heading, "Y", "Z", np.linspace(first, last, 81))
    assert report.keys_after <= 12
    assert not report.results[0].notes


@pytest.mark.parametrize("seed", range(4))
def test_ordinary_keys_with_hairpins_and_dead_stops(seed):
    stops = np.cumsum(np.random.default_rng(seed).normal(size=(6, 3)) * (6, 6, seed % 2), axis=0)
    car, times = (
        stage.key(stage.empty(), "location", dict(zip(range(0, 101, 20), stops, strict=True))),
        np.arange(0.5, 100),
    )
    assert_done(api.aim(car, (0, 100), "Y", up_axis="Z"))
    moves = points(car, times + 0.05) - points(car, times - 0.05)
    brisk = np.linalg.norm(moves, axis=1) > 0.015
    assert_points(car, moves[brisk], "Y", "Z", times[brisk])


@pytest.mark.parametrize("step", [1, 2])
def test_baked_keys_are_taken_as_the_curve_that_they_stand_for(step):
    circle = {frame: (3 * np.cos(frame / 10), 3 * np.sin(frame / 10), 0) for frame in range(0, 31, step)}
    car, times = stage.key(stage.empty(), "location", circle, "LINEAR"), TIMES[6:-6]
    assert api.aim(car, FRAMES, "Y", up_axis="Z").keys_after <= 8
    assert_points(car, np.cross(Z, points(car, times)), "Y", "Z", times)


def test_slight_corners():
    stops = {0: ORIGIN, 10: (5, 0, 0), 20: (10, 0.5, 0), 30: (15, 2, 0)}
    car = stage.key(stage.empty(), "location", stops, "LINEAR")
    assert_done(api.aim(car, FRAMES, "Y", up_axis="Z"))
    assert_points(car, [X, (10, 1, 0), (10, 1, 0), (10, 3, 0)], "Y", "Z", [9.8, 10.2, 19.8, 20.2])


def test_smoothing_rounds_off_a_corner():
    car = stage.key(stage.empty(), "location", {0: ORIGIN, 15: (5, 0, 0), 30: (5, 5, 0)}, "LINEAR")
    api.aim(car, FRAMES, "Y", up_axis="Z", smoothing=1)
    assert_points(car, [X, (2, 1, 0), (1, 1, 0), Y], "Y", "Z", [11, 14, 15, 19])


@pytest.mark.parametrize("way", travels.ON_PATHS[:3])
def test_the_straight_pieces_of_a_bezier_path_do_not_show(way):
    car = way(stage.empty())
    report = api.aim(car, FRAMES, "Y", up_axis="Z")
    assert_points(car, np.cross(points(car), Z), "Y", "Z", degrees=1.5)
    assert report.keys_after <= 30


def overhead(miss):
    return stage.key(stage.empty(), "location", {0: (-15, miss, 5), 30: (15, miss, 5)}, "LINEAR"), stage.empty("Mark")


@pytest.mark.parametrize("miss", [0, 0.01, 0.3])
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_passing_overhead(mode, miss):
    (camera, mark), ends = overhead(miss), np.array([0, 2, 4, 26, 28, 30])
    camera.rotation_mode = mode
    assert "Limit Roll" in str(api.aim(camera, FRAMES, to=mark))
    whole = np.delete(np.arange(31), 15)
    assert_points(camera, -points(camera, whole), times=whole)
    report = api.aim(camera, FRAMES, to=mark, max_roll_speed=radians(12))
    assert not report.results[0].notes
    assert 11 < roll_speeds(camera, np.arange(31)).max() < 12.2
    assert_points(camera, -points(camera), up_axis=None)
    assert_points(camera, -points(camera, ends), times=ends)


def test_without_an_up_axis_it_never_rolls():
    camera, mark = overhead(0.3)
    api.aim(camera, FRAMES, to=mark, up_axis=None)
    assert_points(camera, -points(camera), up_axis=None)
    assert roll_speeds(camera, np.arange(0, 30, 0.5)).max() < 0.2


def test_straight_up_it_keeps_its_roll():
    rocket = stage.key(awkward.posed(stage.empty(), degrees=(0, 0, 35)), "location", {0: ORIGIN, 30: (0, 0, 9)})
    start = stage.play(rocket, [0])
    assert_done(api.aim(rocket, FRAMES, "Z"))
    assert stage.degrees_apart(stage.play(rocket, TIMES), start) < 0.01


def test_through_its_target():
    arrow = straight(stage.empty(), 6)
    assert_done(api.aim(arrow, FRAMES, to=(3, 0, 0)))
    assert_points(arrow, [X, X, (-1, 0, 0), (-1, 0, 0)], times=[0, 14.9, 15.1, 30])


def test_the_frames_outside_play_as_before():
    camera, outside = stage.animate(stage.empty()), np.append(np.linspace(0, 14.9, 30), np.linspace(30.1, 60, 30))
    before = stage.play(camera, outside)
    assert "jumps at frame 15" in str(api.aim(camera, (15, 30), to=bird()))
    assert_unchanged(stage.play(camera, outside), before)


@pytest.mark.parametrize("up_axis", ["Y", None])
def test_twice_gives_the_same(up_axis):
    camera, target = bend(awkward.plain("XYZ")), bird()
    api.aim(camera, FRAMES, to=target, up_axis=up_axis)
    once = stage.play(camera, TIMES)
    api.aim(camera, FRAMES, to=target, up_axis=up_axis)
    assert_unchanged(stage.play(camera, TIMES), once)


def child(camera):
    return stage.empty(location=(0, 0, -1), parent=camera)


def constrained(camera):
    target = stage.empty()
    target.constraints.new("COPY_LOCATION").target = child(camera)
    return target


def driven(camera):
    target = stage.empty()
    variable = target.driver_add("location", 0).driver.variables.new()
    variable.targets[0].id, variable.targets[0].data_path = camera, "rotation_euler[0]"
    return target


@pytest.mark.parametrize(
    ("to", "options", "cause"),
    [
        (child, {}, "depends on"),
        (constrained, {}, "depends on"),
        (driven, {}, "depends on"),
        (lambda camera: camera, {}, "itself"),
        (lambda _: api.TRAVEL, {}, "does not travel"),
        (lambda _: stage.empty(), {}, "same place"),
        (lambda _: "Bird", {}, "TRAVEL"),
        (lambda _: None, {}, "TRAVEL"),
        (lambda _: X, {"direction": "-Y"}, "in line"),
        (lambda _: X, {"max_roll_speed": -1}, "negative"),
        (lambda _: X, {"up": ORIGIN}, "zero"),
    ],
)
def test_bad_input(to, options, cause):
    camera = stage.empty()
    goal = to(camera)
    bpy.context.view_layer.update()
    before = stage.snapshot()
    with pytest.raises(ValueError, match=cause):
        api.aim(camera, FRAMES, to=goal, **options)
    assert stage.snapshot() == before


def test_a_constraint_that_overrules_it_is_named():
    camera, target = stage.empty(), bird()
    camera.constraints.new("DAMPED_TRACK").target = stage.empty(location=X)
    assert_refused(lambda: api.aim(camera, FRAMES, to=target), "Damped Track")


@pytest.mark.parametrize("is_keyed", [False, True])
def test_a_parent_that_is_switched_off_does_not_make_an_aim_circular(is_keyed):
    head, hand = stage.rig().pose.bones[0], stage.empty("Hand", location=(3, 1, 2))
    hand["parent"] = 0
    offered = hand.constraints.new("ARMATURE").targets.new()
    offered.target, offered.subtarget, offered.weight = head.id_data, head.name, 0
    driver = offered.driver_add("weight").driver
    source = driver.variables.new().targets[0]
    source.id, source.data_path, driver.expression = hand, '["parent"]', "var == 1"
    if is_keyed:
        for frame, value in ((9, 1), (1, 0)):
            hand["parent"] = value
            hand.keyframe_insert('["parent"]', frame=frame)
    bpy.context.scene.frame_set(1)
    if is_keyed:
        with pytest.raises(api.RotationToolsError, match="depends on"):
            api.aim(head, (1, 10), "Y", hand, "Z")
    else:
        assert api.aim(head, (1, 10), "Y", hand, "Z").done


def test_a_target_makes_up_for_another_that_its_parent_copies():
    leader, parent = stage.empty("Leader"), stage.empty("Parent")
    parent.constraints.new("COPY_ROTATION").target = leader
    pair = [stage.empty("Follower", parent=parent), leader]
    goal = stage.key(stage.empty("Goal"), "location", {1: (5, 0, 1), 20: (0, 5, 1)})
    assert len(api.aim(pair, (1, 20), "X", goal, "Z").done) == 2
    played = stage.play(pair, stage.subframes(1, 20), world=True)
    assert stage.degrees_apart(played[:, 0], played[:, 1]) <= 0.2
