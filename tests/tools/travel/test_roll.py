"""Roll, held against a fine integration of what Blender plays."""

from math import pi, radians

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import awkward
import stage
import travels
from awkward import assert_done, assert_refused, assert_unchanged, turn
from rotation_tools import api
from travels import bend, orientations, straight

FRAMES, ORIGIN, Y, Z = (0, 30), (0, 0, 0), (0, 1, 0), (0, 0, 1)
FINE = np.linspace(0, 30, 901)


def assert_rolls(owner, radius=0.5, given=True, up=Z, times=FINE, degrees=0.1, **options):
    """A ball. Returns its slip as a share of the distance."""
    before = stage.play(owner, times, world=True)[:, 0]
    report = api.roll(owner, times[[0, -1]], radius if given else None, up=up, **options)
    assert_done(report)
    turns = np.cross(np.array(up) / np.linalg.norm(up), np.diff(before[:, :3, 3], axis=0)) / radius
    wanted = [orientations(before[0])]
    for step in turns:
        wanted.append(turn(ORIGIN, step, np.linalg.norm(step))[:3, :3] @ wanted[-1] if step.any() else wanted[-1])
    played = stage.play(owner, times, world=True)[:, 0]
    assert stage.degrees_apart(orientations(played), wanted) <= degrees
    assert stage.distance_apart(played, before) < 1e-4
    missed = np.cross(up, travels.turns_between(played) - turns)
    return np.linalg.norm(missed, axis=1).sum() / np.linalg.norm(turns, axis=1).sum()


def assert_wheel_rolls(owner, axle, radius=0.5, times=FINE, **options):
    """Its axle stays as it plays now, and the turn about that is the travel along its heading."""
    before = stage.play(owner, times, world=True)[:, 0]
    report = api.roll(owner, times[[0, -1]], radius, axle, **options)
    assert_done(report)
    played = stage.play(owner, times, world=True)[:, 0]
    axles, old_axles = (orientations(each)[..., "XYZ".index(axle[-1])] for each in (played, before))
    assert np.degrees(np.linalg.norm(axles - old_axles, axis=1).max()) <= 0.1
    assert stage.degrees_apart(played[0], before[0]) < 0.01
    axles = travels.unit(old_axles[:-1] + old_axles[1:])
    travelled = np.sum(np.diff(before[:, :3, 3], axis=0) * travels.unit(np.cross(axles, Z)), axis=1)
    turned = np.sum(travels.turns_between(played) * axles, axis=1)
    assert np.degrees(np.abs(np.cumsum(turned - travelled / radius)).max()) <= 0.1
    return report


def sphere(radius=0.5):
    bpy.ops.mesh.primitive_uv_sphere_add(radius=radius, segments=8, ring_count=4)
    return bpy.context.object


def test_two_turns_about_y():
    ball = straight(sphere(), 2 * pi)
    report = api.roll(ball, FRAMES)
    assert report.keys_after == 2
    assert [fcurve.evaluate(30) for fcurve in stage.curves(ball)] == pytest.approx((0, 4 * pi, 0), abs=1e-4)
    assert not report.results[0].notes


@pytest.mark.parametrize("mode", stage.MODES)
def test_a_ball_on_a_bend(mode):
    assert assert_rolls(bend(awkward.plain(mode))) < 0.001


@pytest.mark.parametrize("distance", [0.05, 1, 40])
def test_slip_on_a_short_and_a_long_way(distance):
    times = FINE if distance > 1 else FINE[::30]  # or the rounding of what plays would count as slip
    assert assert_rolls(straight(awkward.plain("QUATERNION"), distance, "BEZIER"), times=times) < 0.001


@pytest.mark.parametrize("place", awkward.PLACES)
def test_a_ball_in_any_place(place):
    assert_rolls(bend(place("QUATERNION")), 1.5, times=FINE[::3])


@pytest.mark.parametrize("place", awkward.PLACES)
def test_a_wheel_in_any_place(place):
    assert_wheel_rolls(bend(place("XYZ")), "X", 1.5, FINE[::3])


@pytest.mark.parametrize("way", travels.ON_PATHS)
def test_on_a_path(way):
    assert_rolls(way(stage.empty()), 2, times=FINE[:301])
    assert_wheel_rolls(way(stage.empty()), "X")


def test_on_a_wall():
    assert_rolls(bend(stage.empty()), up=(1, 0, 0))


def test_bouncing_is_no_rolling_but_a_slope_can_be():
    ball = stage.key(stage.empty(), "location", {0: ORIGIN, 15: (3, 0, 4), 30: (6, 0, 0)}, "LINEAR")
    for axle in (None, "Y"):
        for slopes, distance in ((False, 6), (True, 10)):
            api.roll(ball, FRAMES, 1, axle, slopes=slopes)
            assert stage.curves(ball)[1].evaluate(30) == pytest.approx(distance, abs=1e-3)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
def test_a_wheel_stops_and_reverses(mode):
    wheel = stage.key(stage.empty(mode=mode), "location", {0: ORIGIN, 10: (4, 0, 0), 18: (4, 0, 0), 30: (-1, 0, 0)})
    assert_wheel_rolls(wheel, "-Y")
    assert stage.degrees_apart(stage.play(wheel, np.linspace(10, 18, 33)), turn(ORIGIN, Y, 8)) < 0.002
    assert stage.degrees_apart(stage.play(wheel, [30, 99]), turn(ORIGIN, Y, -2)) < 0.002


def test_stepped_travel_rolls_in_steps():
    ball = stage.key(stage.empty(), "location", {0: ORIGIN, 10: (1, 0, 0), 20: (2.5, 0, 0)}, "CONSTANT")
    assert_done(api.roll(ball, FRAMES, 1))
    wanted = turn(ORIGIN, Y, [0, 0, 1, 1, 2.5, 2.5])[:, None]
    assert stage.degrees_apart(stage.play(ball, [0, 9.9, 10, 19.9, 20, 30]), wanted) < 0.01


def car():
    return stage.animate(bend(stage.empty("Car")), {0: ORIGIN, 14: (0, 3, 40), 30: (0, 0, 110)})


@pytest.mark.parametrize("mode", ["XYZ", "YXZ", "QUATERNION"])
def test_a_wheel_on_a_steering_parent(mode):
    knuckle = stage.animate(stage.empty(location=(1, 0.7, 0), parent=car()), {0: ORIGIN, 12: (0, 0, 30), 30: ORIGIN})
    wheel = awkward.posed(stage.empty(mode=mode, parent=knuckle), ORIGIN, (90, 0, 0))
    assert_wheel_rolls(wheel, "Z")


@pytest.mark.parametrize("mode", ["XYZ", "YXZ", "QUATERNION"])
def test_a_wheel_keeps_its_own_steering(mode):
    wheel = stage.animate(bend(stage.empty(mode=mode)), {0: ORIGIN, 14: (10, 0, 40), 30: (0, 0, 110)})
    assert_wheel_rolls(wheel, "Y")
    once = stage.play(wheel, FINE[::7])
    api.roll(wheel, FRAMES, 0.5, "Y")
    assert stage.degrees_apart(stage.play(wheel, FINE[::7]), once) < 0.05
    assert 14 in [point.co.x for point in stage.curves(wheel)[0].keyframe_points if point.type == "KEYFRAME"]


def test_a_wheel_that_nothing_steers_is_told_to_aim_first():
    wheel = bend(stage.empty())
    assert "sideways" in str(assert_wheel_rolls(wheel, "Y"))
    api.aim(wheel, FRAMES, "X", api.TRAVEL, "Z")
    assert "sideways" not in str(assert_wheel_rolls(wheel, "Y"))


def test_a_ball_becomes_a_wheel():
    wheel, twin = bend(stage.empty()), bend(stage.empty())
    api.roll(wheel, FRAMES, 0.5)
    api.roll([wheel, twin], FRAMES, 0.5, "Y")
    assert stage.degrees_apart(stage.play(wheel, FINE[::9]), stage.play(twin, FINE[::9])) < 0.01


def test_an_axle_by_its_direction_in_the_world():
    wheel = straight(awkward.plain("QUATERNION"), 3)
    start = stage.play(wheel, [0])
    api.roll(wheel, FRAMES, 1, axle=(0, -2, 0))
    assert stage.degrees_apart(stage.play(wheel, FINE[::9]), turn(ORIGIN, Y, FINE[::9] / 10)[:, None] @ start) < 0.1


@pytest.mark.parametrize("axle", [None, "Y"])
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
def test_twice_gives_the_same(mode, axle):
    ball = bend(sphere())
    ball.rotation_mode = mode
    first = api.roll(ball, FRAMES, axle=axle)
    once = stage.play(ball, FINE[::7])
    bpy.context.scene.frame_set(13)
    assert api.roll(ball, FRAMES, axle=axle).keys_after == first.keys_after
    assert_unchanged(stage.play(ball, FINE[::7]), once)


def test_the_radius_of_something_turned_and_scaled():
    ball = bend(awkward.posed(sphere(), scale=(2, 2, 2)))
    ball.parent = awkward.posed(stage.empty(), scale=(1.5, 1.5, 1.5))
    assert_rolls(ball, 1.5, given=False, times=FINE[::3])


@pytest.mark.parametrize("holder", [None, "empty", "bone"])
def test_the_radius_of_a_wide_roller(holder):
    bpy.ops.mesh.primitive_cylinder_add(radius=0.5, depth=4, rotation=(pi / 2, 0, 0))
    roller = mesh = bpy.context.object
    if holder == "empty":
        roller = mesh.parent = stage.empty()
    elif holder == "bone":
        mesh.parent, mesh.parent_type, mesh.parent_bone = stage.rig(("Hub",)), "BONE", "Hub"
        roller = mesh.parent.pose.bones[0]
        roller.matrix_basis = roller.bone.matrix_local.inverted()
        mesh.matrix_parent_inverse = Matrix.Translation((0, -roller.length, 0))
    straight(mesh.parent or mesh, 1)
    start = stage.play(mesh, [0], world=True)
    report = api.roll(roller, FRAMES, axle="Y" if holder else "Z")
    assert not report.results[0].notes
    assert stage.degrees_apart(stage.play(mesh, [30], world=True), turn(ORIGIN, Y, 2) @ start) < 0.01


def test_a_snowball_slows_as_it_grows():
    ball = stage.key(straight(sphere(1), 6), "scale", {0: (1, 1, 1), 30: (3, 3, 3)}, "LINEAR")
    api.roll(ball, FRAMES)
    assert stage.curves(ball)[1].evaluate(30) == pytest.approx(3 * np.log(3), abs=radians(0.1))


def test_an_origin_off_the_center_gets_a_note():
    ball = straight(sphere(), 3)
    ball.data.transform(Matrix.Translation((0, 0, 0.5)))
    assert "wobbles" in str(api.roll(ball, FRAMES))


def test_a_parent_that_is_stretched_along_the_axle_will_do():
    wheel = stage.empty(parent=straight(awkward.posed(stage.empty(), degrees=ORIGIN, scale=(1, 3, 1)), 3))
    assert_refused(lambda: api.roll(wheel, FRAMES, 1), "uneven scale")
    assert_wheel_rolls(wheel, "Y", times=FINE[::9])


def test_ranges_join_up():
    whole, parts = bend(stage.empty()), bend(stage.empty())
    api.roll(whole, FRAMES, 1)
    for frames in ((0, 17), (17, 30), (0, 17)):
        assert not api.roll(parts, frames, 1).results[0].notes
    assert stage.degrees_apart(stage.play(parts, FINE[::9]), stage.play(whole, FINE[::9])) < 0.1


def test_a_later_pose_is_reached_without_a_jump():
    ball = stage.animate(straight(stage.empty(), 4), {-10: (40, 0, 0), 0: ORIGIN, 50: (0, 0, 20), 60: (50, 0, 0)})
    outside = np.append(np.linspace(-12, 0, 20), np.linspace(50, 62, 20))
    before = stage.play(ball, outside)
    assert "turns back" in str(api.roll(ball, FRAMES, 0.5))
    assert_unchanged(stage.play(ball, outside), before)
    after = stage.play(ball, np.arange(30, 50, 0.25))
    assert stage.degrees_apart(after[1:], after[:-1]) < 3


def test_noise_on_the_location_is_travel_and_on_the_rotation_stays_on_top():
    ball = stage.animate(straight(stage.empty(), 4), {0: ORIGIN})
    stage.curves(ball, "location")[0].modifiers.new("NOISE").scale = 8
    stage.curves(ball)[1].modifiers.new("NOISE")
    assert_done(api.roll(ball, FRAMES, 1))
    stage.curves(ball)[1].modifiers[0].mute = True
    played = stage.play(ball, FINE[::9])[:, 0]
    assert stage.degrees_apart(played, turn(ORIGIN, Y, played[:, 0, 3] - played[0, 0, 3])) < 0.1


def test_far_from_the_origin():
    wheel = stage.key(stage.empty(), "location", {0: (900, 400, 0), 30: (930, 400, 0)})
    assert assert_wheel_rolls(wheel, "Y").keys_after < 8


def test_linear_keys():
    ball = bend(stage.empty(mode="QUATERNION"))
    assert_rolls(ball, 2, interpolation="LINEAR")
    assert {point.interpolation for point in stage.curves(ball)[0].keyframe_points} == {"LINEAR"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"radius": 0}, "radius is 0"),
        ({"radius": float("nan")}, "finite"),
        ({}, "radius of zero"),
        ({"radius": 1e-5}, "larger radius"),
        ({"radius": 1, "frames": (40, 60)}, "does not travel"),
        ({"radius": 1, "frames": (5, 5)}, "empty"),
        ({"radius": 1, "axle": "X"}, "another axle"),
        ({"radius": 1, "axle": "Z"}, "another axle"),
        ({"radius": 1, "axle": "W"}, "Unknown axle"),
        ({"radius": 1, "up": "X"}, "up and down"),
        ({"radius": 1, "up": ORIGIN}, "zero"),
    ],
)
def test_bad_input(options, cause):
    ball = straight(stage.empty(), 3)
    before = stage.snapshot()
    with pytest.raises(ValueError, match=cause):
        api.roll(ball, **{"frames": FRAMES, **options})
    assert stage.snapshot() == before


def test_one_that_stands_still_is_skipped_and_the_rest_roll():
    report = api.roll([stage.empty(), straight(stage.empty(), 3)], FRAMES, 1)
    assert [result.status for result in report.results] == ["SKIPPED", "DONE"]


def test_what_would_not_show_is_refused():
    ball = travels.following_a_path(stage.empty())
    ball.constraints.new("TRACK_TO").target = stage.empty()
    assert_refused(lambda: api.roll(ball, (0, 5), 1), "Track To")
    locked = straight(stage.empty(), 3)
    locked.lock_rotation[1] = True
    assert_refused(lambda: api.roll(locked, FRAMES, 1), "locked")


@pytest.mark.parametrize(
    ("sides", "axle"),
    [
        ((1, 0.3, 1), "Y"),
        ((1, 4, 1), "Y"),
        ((1, 1, 1), None),
        ((0.3, 1, 1), None),
        ((1, 1, 0.3), None),
        ((1, 2, 3), None),
    ],
)
def test_the_axle_is_found_where_the_bounds_are_round_across_the_travel(sides, axle):
    pair = []
    for given in ("AUTO", axle):
        bpy.ops.mesh.primitive_cube_add(size=1)
        pair.append(obj := bpy.context.object)
        obj.scale = sides
        stage.key(obj, "location", {1: (0, 0, 0), 20: (6, 1, 0)})
        (result,) = api.roll(obj, (1, 20), axle=given).done
        assert given != "AUTO" or ("wheel on its own Y" if axle else "as a ball") in result.notes[0]
    found, told = stage.play(pair, np.arange(1, 20, 0.7), world=True).swapaxes(0, 1)
    assert stage.degrees_apart(found, told) < 0.01


def test_too_many_turns_are_refused_without_playing_a_long_range():
    obj, frames = stage.key(stage.empty(), "location", {0: (0, 0, 0), 100_000: (15_000, 0, 0)}), []
    bpy.app.handlers.frame_change_post.append(lambda *_: frames.append(None))
    try:
        with pytest.raises(ValueError, match="past the limit"):
            api.roll(obj, (0, 100_000), 0.1)
    finally:
        bpy.app.handlers.frame_change_post.pop()
    assert len(frames) < 1000


def test_an_angle_too_large_for_float32_is_refused():
    obj = stage.key(stage.empty(), "location", {0: (0, 0, 0), 2000: (6000, 0, 0)})
    assert [result.code for result in api.roll(obj, (0, 2000), 0.1, "Y").skipped] == ["LIMIT"]


def test_a_bone_is_as_large_as_the_wheel_that_is_skinned_to_it():
    rig = straight(stage.rig(["Axle"]), 3)
    bone = rig.pose.bones[0]
    bpy.ops.mesh.primitive_cylinder_add(radius=2, depth=0.3, rotation=(pi / 2, 0, 0))
    wheel = bpy.context.object
    wheel.matrix_world = bone.bone.matrix_local @ Matrix.Rotation(pi / 2, 4, "X")
    wheel.parent, wheel.modifiers.new("Skin", "ARMATURE").object = rig, rig
    wheel.vertex_groups.new(name="Axle").add(range(64), 1, "REPLACE")
    assert_rolls(bone, 2, given=False)


def test_a_bone_with_a_single_vertex_is_as_large_as_a_bare_one():
    rig = straight(stage.rig(["Spoke"]), 3)
    bpy.ops.mesh.primitive_cube_add()
    skin = bpy.context.object
    skin.parent, skin.modifiers.new("Skin", "ARMATURE").object = rig, rig
    skin.vertex_groups.new(name="Spoke").add([0], 1, "REPLACE")
    assert_rolls(rig.pose.bones[0], rig.data.bones[0].length, given=False)
