"""Turns and bakes follow their poses, and can be replaced."""

from math import radians

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion, Vector

import editing
import stage
from rotation_tools import api

HINGE, AXIS = Vector((1, 0.5, 0)), Vector((0.2, 0.3, 1)).normalized()


def about(degrees, pivot=HINGE, axis=AXIS):
    return Matrix.Translation(pivot) @ Matrix.Rotation(radians(degrees), 4, axis) @ Matrix.Translation(-Vector(pivot))


def door(mode="XYZ", degrees=100, frames=(0, 24), **options):
    obj = stage.empty("Door", mode, (3, 0, 1))
    stage.set_rotation(obj, (10, 20, 30))
    start = obj.matrix_basis.copy()
    assert api.rotate(obj, HINGE, AXIS, radians(degrees), frames, **options).done
    return obj, start


def assert_plays(obj, times, matrices):
    played = stage.play(obj, times, world=True)[:, 0]
    assert stage.degrees_apart(played, matrices) <= 0.1
    assert stage.distance_apart(played, matrices) <= 0.00105


def assert_swings(obj, start, angles, ease=lambda x: x):
    """`angles` has the degrees at each pose."""
    frames = list(angles)
    times = stage.subframes(frames[0] - 2, frames[-1] + 2, (0, 0.4))
    key, x = np.divmod(np.interp(times, frames, range(len(frames))), 1)
    degrees = np.interp(key + ease(x), range(len(frames)), list(angles.values()))
    assert_plays(obj, times, [about(each) @ start for each in degrees])


def key_matrix(obj, frame, matrix):
    editing.pose(obj, frame, matrix.to_quaternion(), matrix.translation)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("degrees", [100, -360, 500])
@pytest.mark.parametrize(("frame", "by", "frames"), [(24, -9, (0, 15)), (0, -6, (-6, 24))])
def test_a_slid_turn_is_the_same_arc_in_the_new_time(mode, degrees, frame, by, frames):
    obj, start = door(mode, degrees, easing="SINE")
    editing.slide(obj, frame, by)
    assert api.refresh(obj).done
    assert_swings(obj, start, dict(zip(frames, (0, degrees), strict=True)), lambda x: (1 - np.cos(np.pi * x)) / 2)
    assert editing.poses(obj) == editing.poses(obj, "location") == list(frames)
    assert not api.refresh(obj).done


@pytest.mark.parametrize(("was", "now"), [(100, 60), (100, 250), (-270, -230), (500, 530), (360, 380)])
def test_a_new_end_pose_is_reached_the_same_way_round(was, now):
    obj, start = door("QUATERNION", was)
    key_matrix(obj, 24, about(now) @ start)
    assert api.refresh(obj).done
    assert_swings(obj, start, {0: 0, 24: now})


def test_an_end_pose_off_the_arc_is_reached_by_a_screw():
    obj, start = door()
    pivot, axis = (0, -1, 0), Vector((0, 0.5, 1)).normalized()

    def screwed(share):
        return Matrix.Translation(2 * share * axis) @ about(80 * share, pivot, axis) @ start

    key_matrix(obj, 24, screwed(1))
    assert api.refresh(obj).done
    times = stage.subframes(0, 24)
    assert_plays(obj, times, [screwed(time / 24) for time in times])


def test_a_pose_that_is_added_shares_the_turns():
    obj, start = door("QUATERNION", 720)
    key_matrix(obj, 18, about(500) @ start)
    assert api.refresh(obj).done
    assert_swings(obj, start, {0: 0, 18: 500, 24: 720})
    editing.delete(obj, 18)
    assert api.refresh(obj).done
    assert editing.poses(obj) == [0, 24]
    assert_swings(obj, start, {0: 0, 24: 720})


@pytest.mark.parametrize(("degrees", "frame", "keyed"), [(90, 3, -10), (90, 20, 110), (720, 12, None)])
def test_an_anticipation_an_overshoot_or_a_plain_key_adds_no_turn(degrees, frame, keyed):
    obj, start = door("XYZ", degrees)
    bpy.context.scene.frame_set(frame)
    key_matrix(obj, frame, about(keyed) @ start if keyed else Matrix.Rotation(2e-4, 4, (0, 1, 1)) @ obj.matrix_basis)
    api.refresh(obj)
    assert_swings(obj, start, {0: 0, frame: keyed or degrees * frame / 24, 24: degrees})


def test_keys_that_whole_animation_added_stretch_with_their_poses():
    obj = stage.animate(stage.empty())
    api.rotate(obj, "ORIGIN", (1, 1, 0), 1, whole_animation=True)
    times = stage.subframes(38, 55)
    before = stage.play(obj, times)
    editing.slide(obj, 55, -8.5)
    assert api.refresh(obj).done
    assert stage.degrees_apart(before, stage.play(obj, 38 + (times - 38) / 2)) < 0.01


def test_more_turns_can_be_typed_in():
    wheel = stage.empty()
    api.rotate(wheel, "ORIGIN", "Z", radians(-360), (0, 20))
    editing.keys_at(wheel, 20)[2][1].co_ui.y = radians(-900)
    api.refresh(wheel)
    assert_plays(wheel, [3, 11], [about(-45 * time, (0, 0, 0), "Z") for time in (3, 11)])


@pytest.mark.parametrize(("was", "typed"), [(720, 90), (720, 0), (170, -90), (100, -30), (170, -360)])
def test_a_typed_angle_is_reached_by_its_number(was, typed):
    wheel = stage.empty()
    api.rotate(wheel, "ORIGIN", "Z", radians(was), (0, 20))
    editing.keys_at(wheel, 20)[2][1].co_ui.y = radians(typed)
    api.refresh(wheel)
    assert editing.keys_at(wheel, 20)[2][1].co.y == pytest.approx(radians(typed), abs=1e-6)
    assert_plays(wheel, [3, 11], [about(typed * time / 20, (0, 0, 0), "Z") for time in (3, 11)])


def test_a_turn_that_is_stepped_comes_back():
    obj, start = door(degrees=200)
    editing.set_interpolation(obj, 0, "CONSTANT")
    api.refresh(obj)
    editing.slide(obj, 24, 6)
    api.refresh(obj)
    assert_plays(obj, [0, 12, 29], [start] * 3)
    editing.set_interpolation(obj, 0, "BEZIER")
    api.refresh(obj)
    assert_swings(obj, start, {0: 0, 30: 200})


def test_a_loop_follows_its_last_key():
    obj, start = door(degrees=360, loop=True)
    editing.slide(obj, 24, 16)
    assert api.refresh(obj).done
    times = np.array([3.5, 27, 55, 133.3])
    assert_plays(obj, times, [about(9 * time) @ start for time in times])


def test_a_converted_turn_is_still_a_turn():
    obj, start = door(degrees=200)
    assert api.convert(obj, "QUATERNION").done
    editing.slide(obj, 24, 8)
    assert api.refresh(obj).done
    assert_swings(obj, start, {0: 0, 32: 200})


def test_a_turn_and_keys_that_only_stretch_convert_together():
    obj, _ = door(frames=(0, 12))
    editing.turn_pose([obj], 20, 40)
    api.convert(obj, "XZY")
    api.rotate(obj, (0, 0, 0), (1, 0, 1), 0.7, whole_animation=True)
    times = stage.subframes(0, 20)
    before = stage.play(obj, times)
    assert api.convert(obj, "QUATERNION").done
    assert stage.degrees_apart(before, stage.play(obj, times)) <= 0.2  # two fits of one motion


def test_a_turn_goes_along_with_whole_animation():
    obj, start = door(degrees=360)
    api.rotate(obj, (0, 0, 0), "X", radians(130), whole_animation=True)
    editing.slide(obj, 24, 12)
    assert api.refresh(obj).done
    times = stage.subframes(0, 36)
    played = stage.play(obj, times)[:, 0]
    assert (
        stage.distance_apart(played, [about(130, (0, 0, 0), "X") @ about(10 * time) @ start for time in times]) < 0.002
    )


def rolled_cube():
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 1))
    cube = bpy.context.object
    for frames in ((0, 20), (20, 40)):
        api.rotate(cube, "BOUNDS", corner=(1, 0, -1), angle=radians(90), frames=frames)
    return cube


def lowest(cube, first, last):
    corners = np.array([(*vertex.co, 1) for vertex in cube.data.vertices])
    return (stage.play(cube, stage.subframes(first, last))[:, 0] @ corners.T)[:, 2].min(axis=1)


def test_a_slid_roll_stays_on_the_floor():
    cube = rolled_cube()
    editing.slide(cube, 20, -7)
    assert api.refresh(cube).done
    assert np.abs(lowest(cube, 0, 40)).max() < 0.003


def test_a_roll_that_is_made_again_leaves_the_next_one_on_the_floor():
    cube = rolled_cube()
    api.rotate(cube, "BOUNDS", corner=(1, 0, -1), angle=radians(90), frames=(0, 20), easing="QUAD")
    assert np.abs(lowest(cube, 0, 40)).max() < 0.003


def test_a_door_that_is_redone_sooner_loses_its_old_end():
    obj, start = door(degrees=120)
    api.rotate(obj, HINGE, AXIS, radians(90), (0, 16))
    assert editing.poses(obj) == [0, 16]
    assert_swings(obj, start, {0: 0, 16: 90, 30: 90})


def test_a_door_that_is_redone_before_a_later_turn_stays_on_its_hinge():
    obj, start = door(degrees=60)
    api.rotate(obj, HINGE, AXIS, radians(-60), (24, 40))
    api.rotate(obj, HINGE, AXIS, radians(90), (0, 16))
    assert_swings(obj, start, {0: 0, 16: 90, 24: 60, 40: 0})


def test_an_edited_turn_takes_later_ones_along():
    obj, start = door(degrees=60)
    api.rotate(obj, HINGE, AXIS, radians(45), (24, 40))
    made = api.made_at(obj, 10)
    assert (made.tool, made.frames) == ("rotate", (0, 24))
    assert api.rotate(obj, **{**made.arguments, "angle": radians(90), "frames": (2, 16)}, replaces=10).done
    assert editing.poses(obj) == [2, 16, 32]
    assert_swings(obj, start, {2: 0, 16: 90, 32: 135, 45: 135})


def test_an_edited_roll_takes_the_next_along_the_floor():
    cube = rolled_cube()
    assert api.rotate(cube, "BOUNDS", corner=(-1, 0, -1), angle=radians(-90), frames=(0, 30), replaces=5).done
    assert editing.poses(cube) == [0, 30, 50]
    assert np.abs(lowest(cube, 0, 50)).max() < 0.003


def test_an_edit_that_cannot_be_made_changes_nothing():
    obj, _ = door()
    stage.key(obj, "location", {30: (0, 0, 0)})
    before = stage.snapshot()
    assert "another pose" in api.rotate(obj, HINGE, AXIS, 1, (0, 35), replaces=5).skipped[0].reason
    obj.lock_location[0] = True
    assert "locked" in api.rotate(obj, HINGE, AXIS, 1, (0, 10), replaces=5).skipped[0].reason
    assert stage.snapshot() == before


@pytest.mark.parametrize("edit", ["key", "pivot"])
def test_a_turn_about_a_moving_pivot(edit):
    planet = stage.key(stage.empty("Planet"), "location", {0: (0, 0, 0), 40: (4, 0, 0)}, "LINEAR")
    moon = stage.empty("Moon", location=(0, 2, 0))
    api.rotate(moon, planet, "Z", radians(200), (0, 20))
    assert not api.refresh(moon).done
    last, speed = (30, 0.1) if edit == "key" else (20, 0.2)
    editing.slide(*((moon, 20, 10) if edit == "key" else (planet, 40, -20)))
    planet.name = "Renamed"
    assert api.refresh(moon).done
    times = stage.subframes(0, last)
    turns = [about(200 * time / last, (0, 0, 0), "Z") @ Matrix.Translation((0, 2, 0)) for time in times]
    assert_plays(
        moon, times, [Matrix.Translation((speed * time, 0, 0)) @ turn for time, turn in zip(times, turns, strict=True)]
    )
    assert not api.refresh(moon).done


def test_a_hand_edit_within_a_following_turn_outlasts_an_edit_of_the_pivot():
    planet = stage.key(stage.empty("Planet"), "location", {0: (0, 0, 0), 40: (4, 0, 0)}, "LINEAR")
    moon = stage.empty("Moon", location=(0, 2, 0))
    api.rotate(moon, planet, "Z", radians(200), (0, 20))
    wanted = Matrix.Translation((1, 1, 1)) @ Matrix.Rotation(2, 4, "Z")
    key_matrix(moon, 9, wanted)
    for _ in range(2):
        assert api.refresh(moon).done
        assert_plays(moon, [9], [wanted])
        editing.scale(planet, 0.5)


BAKES = [
    {"method": "SLERP", "easing": "CUBIC"},
    {"method": "SLERP", "turns": 1, "location": True},
    {"method": "NLERP", "turns": -1},
    {"method": "SCREW", "easing": "BOUNCE"},
    {"method": "SLERP", "space": "WORLD", "location": True},
]


def posed(name, mode, poses, parent=None):
    obj = stage.empty(name, mode, parent=parent)
    for frame, degrees in poses.items():
        stage.set_rotation(obj, degrees)
        key_matrix(obj, frame, Matrix.Translation(np.array(degrees) / 50) @ obj.matrix_basis.to_3x3().to_4x4())
    return obj


@pytest.mark.parametrize("options", BAKES, ids=str)
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_a_bake_is_the_same_blend_between_the_new_poses(mode, options):
    parent = stage.animate(stage.empty("Parent"), {0: (0, 0, 0), 30: (20, 0, 40)}) if "space" in options else None
    obj = posed("Edited", mode, {0: (0, 10, 0), 20: (80, 30, -50)}, parent)
    fresh = posed("Fresh", mode, {0: (0, 10, 0), 26: (60, -20, -70)}, parent)
    api.bake(obj, (0, 20), **options)
    api.bake(fresh, (0, 26), **options, tolerance=radians(0.005), location_tolerance=5e-5)
    editing.slide(obj, 20, 6)
    bpy.context.scene.frame_set(26)
    key_matrix(obj, 26, fresh.matrix_basis.copy())
    assert api.refresh(obj).done
    times = stage.subframes(0, 26, (0, 0.4))
    assert_plays(obj, times, stage.play(fresh, times, world=True)[:, 0])


def test_a_smooth_bake_follows_a_pose_in_its_middle():
    obj, fresh = (stage.animate(stage.empty(name, "QUATERNION")) for name in ("Edited", "Fresh"))
    api.bake(obj, (1, 55), "SMOOTH")
    for each in (obj, fresh):
        editing.slide(each, 24, 5)
    api.bake(fresh, (1, 55), "SMOOTH", tolerance=radians(0.005))
    assert api.refresh(obj).done
    times = stage.subframes(1, 55, (0, 0.4))
    assert_plays(obj, times, stage.play(fresh, times)[:, 0])


def test_an_edited_bake_keeps_its_poses():
    obj = stage.animate(stage.empty(mode="QUATERNION"), {0: (0, 0, 0), 20: (0, 0, 100), 40: (0, 0, 150)})
    api.bake(obj, (0, 20, 40), turns=1)
    made = api.made_at(obj, 5)
    assert (made.tool, made.arguments["turns"]) == ("bake", 1)
    assert api.bake(obj, **{**made.arguments, "turns": 0, "frames": (0, 30)}, replaces=5).done
    times = stage.subframes(0, 40)
    degrees = np.interp(times, (0, 30, 40), (0, 100, 510))
    assert_plays(obj, times, [Quaternion((0, 0, 1), radians(each)).to_matrix().to_4x4() for each in degrees])
