"""No edit is taken back: spans that move whole, poses in collisions, keys that nothing explains, and what is said."""

from math import radians

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import dope_sheet
import editing
import stage
from dope_sheet import needs_transform
from rotation_tools import api
from travels import bend


def twins(old="XYZ", new="QUATERNION", poses=stage.POSES):
    pair = [stage.animate(stage.empty(name, old), poses) for name in ("Twin", "Converted")]
    api.convert(pair[1], new)
    return pair


def assert_follows(pair, first=-5, last=70):
    report = api.refresh(pair[1], sources=False)
    assert not report.results[0].notes
    played = stage.play(pair, np.arange(first, last, 0.7))
    assert stage.degrees_apart(played[:, 0], played[:, 1]) <= 0.1
    assert editing.poses(pair[1]) == editing.poses(pair[0])


def refreshed_as_seen(obj, **options):
    before = stage.snapshot()["actions"]
    report = api.refresh(obj, **options)
    assert stage.snapshot()["actions"] == before
    return report


def spin(degrees=720, **options):
    top = stage.empty(mode="QUATERNION")
    api.rotate(top, "ORIGIN", "Z", radians(degrees), (0, 40), **options)
    return top


def assert_spins(obj, times, degrees):
    wanted = [Matrix.Rotation(radians(each), 4, "Z") for each in degrees]
    assert stage.degrees_apart(stage.play(obj, times)[:, 0], wanted) <= 0.1


def tracking_bake():
    camera = stage.empty(location=(0, -5, 2))
    goal = stage.key(stage.empty("Goal"), "location", {0: (-9, -3, 0), 30: (9, -1, 6)})
    camera.constraints.new("TRACK_TO").target = goal
    api.bake_playback(camera, (0, 30))
    return camera, goal


def test_a_mirrored_turn_is_remembered_backward():
    top = spin(600, easing="QUAD", ease="EASE_IN")
    dope_sheet.mirror([top], 20)
    assert refreshed_as_seen(top).done
    assert not api.made_at(top, 9).is_out_of_date
    editing.slide(top, 40, 10)
    api.refresh(top)
    times = np.arange(0, 50, 0.7)
    assert_spins(top, times, 600 * (1 - times / 50) ** 2)


def test_a_mirrored_bake_keeps_its_turns():
    obj = stage.animate(stage.empty(mode="QUATERNION"), {0: (0, 0, 0), 20: (0, 0, 0)})
    api.bake(obj, (0, 20), turns=1, axis="Z")
    dope_sheet.mirror([obj], 10)
    refreshed_as_seen(obj)
    editing.slide(obj, 20, 10)
    api.refresh(obj)
    assert_spins(obj, [4, 11, 23], [-48, -132, -276])


@needs_transform
def test_a_duplicated_turn_is_one_too_and_the_gap_is_none():
    top = spin()
    dope_sheet.duplicate([top], 50)
    refreshed_as_seen(top)
    assert api.made_at(top, 45) is None
    editing.slide(top, 90, -10)
    api.refresh(top)
    assert_spins(top, [7, 55, 71.5], [126, 120, 516])


@needs_transform
def test_a_scaled_turn_stands_until_it_is_asked_for():
    top = spin()
    dope_sheet.scale([top], 1.5)
    refreshed_as_seen(top)
    assert api.made_at(top, 9).is_out_of_date
    assert api.refresh(top, retimed=True).done
    assert_spins(top, np.arange(0, 60, 0.7), 12 * np.arange(0, 60, 0.7))
    assert not api.made_at(top, 9).is_out_of_date


@needs_transform
@pytest.mark.parametrize("by", [0.5, 0.2, 0.08])
def test_poses_come_through_a_speed_up(by):
    pair = twins(new="ZXY", poses=dict(zip((0, 5, 11, 16, 24), stage.POSES.values(), strict=True)))
    dope_sheet.scale(pair, by)
    assert_follows(pair, -1, 13)


@needs_transform
def test_a_pose_that_an_in_between_is_slid_onto_comes_back():
    pair = twins()
    last = max(time for time in editing.generated(pair[1]) if time < 24)
    dope_sheet.slide(pair, 38 - last, (1, 24))
    assert 38 not in editing.poses(pair[1])
    assert "frame 38" in api.refresh(pair[1]).results[0].notes[0]
    assert_follows(pair)


@pytest.mark.parametrize("kinds", [("VECTOR", "AUTO"), ("AUTO_CLAMPED",)])
def test_a_handle_type_on_all_keys_goes_to_the_twin(kinds):
    pair = twins()
    for kind in kinds:
        dope_sheet.set_handles(pair, kind)
        assert_follows(pair)
    assert api.convert(pair[1], "XYZ").keys_after == len(stage.POSES)


@pytest.mark.parametrize("kind", ["LINEAR", "SINE", "CONSTANT"])
def test_poses_show_their_interpolation_so_that_it_can_be_set_back(kind):
    pair = twins()
    dope_sheet.interpolate(pair, kind)
    assert_follows(pair)
    assert {key.interpolation for frame in stage.POSES for _, key in editing.keys_at(pair[1], frame)} == {kind}
    assert api.convert(pair[1], "ZXY").done
    dope_sheet.interpolate(pair, "BEZIER")
    assert_follows(pair)


def test_keys_for_a_game_engine_stay_straight():
    obj = stage.animate(stage.empty())
    api.convert(obj, "QUATERNION", interpolation="LINEAR")
    editing.slide(obj, 24, 4)
    assert api.refresh(obj).done
    assert {key.interpolation for fcurve in stage.curves(obj) for key in fcurve.keyframe_points[:-1]} == {"LINEAR"}


def test_a_shaped_handle_outlasts_a_slide_of_its_pose_with_no_refresh_between():
    shaped = []
    for refreshes in (True, False):
        _, obj = twins()
        fcurve, key = editing.keys_at(obj, 55)[2]
        key.handle_left.y += 0.3
        fcurve.update()
        if refreshes:
            api.refresh(obj)
        editing.slide(obj, 55, 17)
        api.refresh(obj)
        shaped.append(stage.play(obj, stage.subframes(38, 72)))
    assert stage.degrees_apart(*shaped) < 0.01


def test_one_span_with_foreign_keys_is_let_go_and_the_others_follow():
    twin, obj = twins()
    for fcurve in stage.curves(obj):
        for frame in (40.5, 44.5, 50.5):
            fcurve.keyframe_points.insert(frame, fcurve.evaluate(frame) + 0.1, keyframe_type="GENERATED")
    times = stage.subframes(38, 55)
    seen = stage.play(obj, times)
    assert "From frame 38 to 55" in refreshed_as_seen(obj).results[0].notes[0]
    assert api.made_at(obj, 45) is None
    for each in (twin, obj):
        editing.slide(each, 11, 3)
    assert_follows([twin, obj], 1, 38)
    assert stage.degrees_apart(seen, stage.play(obj, times)) < 1e-3


@pytest.mark.parametrize("is_on_a_key", [True, False])
def test_make_pose(is_on_a_key):
    twin, obj = pair = twins()
    frame = editing.generated(obj)[1] + 0.5 * (not is_on_a_key)
    editing.rotation_at(twin, frame)
    twin.keyframe_insert("rotation_euler", frame=frame)
    before = stage.snapshot()
    assert api.made_at(obj, frame).can_make_pose
    assert api.make_pose(obj, frame, dry_run=True).done
    assert stage.snapshot() == before
    assert api.make_pose(obj, frame).done
    assert "no in-between" in api.make_pose(obj, frame).results[0].reason
    for each in pair:
        editing.slide(each, 1, -3)
    assert_follows(pair)


def test_a_deleted_in_between_that_comes_back_is_explained():
    _, obj = twins()
    editing.delete(obj, editing.generated(obj)[0])
    assert "come back" in api.refresh(obj).results[0].notes[0]
    assert not api.refresh(obj).results[0].notes


def test_nothing_remembered_is_not_up_to_date():
    assert api.refresh(stage.animate(stage.empty())).results[0].reason == "Nothing is remembered of it."


def test_a_span_is_not_made_again_past_the_limit():
    top = spin()
    editing.slide(top, 40, 300_000)
    assert refreshed_as_seen(top).skipped[0].code == "LIMIT"


BAKE_EDITS = {
    "scale": lambda obj: editing.scale(obj, 2),
    "mirror": lambda obj: dope_sheet.mirror([obj], 15),
    "constant": lambda obj: dope_sheet.interpolate([obj], "CONSTANT"),
    "thin out": lambda obj: editing.delete(obj, editing.generated(obj)[0]),
}


@pytest.mark.parametrize("edit", BAKE_EDITS)
def test_an_edited_bake_is_not_baked_again_and_says_why(edit):
    camera, _ = tracking_bake()
    BAKE_EDITS[edit](camera)
    refreshed_as_seen(camera, sources=False)
    assert "retimed or reshaped" in refreshed_as_seen(camera).results[0].notes[0]


def test_a_bake_without_its_target_stretches_with_its_poses():
    camera, goal = tracking_bake()
    times = stage.subframes(0, 30)
    baked = stage.play(camera, times)
    bpy.data.objects.remove(goal)
    editing.slide(camera, 30, 15)
    assert api.refresh(camera, sources=False).done
    assert stage.degrees_apart(baked, stage.play(camera, 1.5 * times)) < 0.01


def test_a_bake_is_made_again_only_on_request():
    camera, goal = tracking_bake()
    stage.key(goal, "location", {13: (4, -1, 0)})
    editing.turn_pose([camera], 12.5, 10)
    posed = stage.play(camera, [12.5])
    refreshed_as_seen(camera, sources=False)
    assert api.refresh(camera).done
    assert stage.degrees_apart(posed, stage.play(camera, [12.5])) < 0.01


def test_a_roll_follows_its_own_travel_and_stays_shared():
    ball, fresh = bend(stage.empty()), bend(stage.empty())
    api.roll(ball, (0, 30), 1)
    bpy.context.scene.collection.objects.link(ball.copy())
    for each in (ball, fresh):
        stage.key(each, "location", {13: (4, -1, 0)})
    api.roll(fresh, (0, 30), 1)
    assert api.made_at(ball, 9).is_out_of_date
    assert api.refresh(ball, sources=False).done
    played = stage.play([ball, fresh], stage.subframes(0, 30))
    assert stage.degrees_apart(played[:, 0], played[:, 1]) <= 0.2  # two fits of one motion
    assert len(bpy.data.actions) == 2
    assert not api.made_at(ball, 9).is_out_of_date


@needs_transform
def test_a_column_that_is_dragged_for_its_travel_makes_no_pose_of_the_roll():
    ball, fresh = (stage.key(stage.empty(), "location", {0: (0, 0, 0), 15: (4, 0, 0), 30: (4, 4, 0)}) for _ in range(2))
    api.roll(ball, (0, 30), 1)
    assert 15 in editing.generated(ball)
    dope_sheet.slide([ball, fresh], 4, (15, 15))
    api.roll(fresh, (0, 30), 1)
    api.refresh(ball, sources=False)
    assert editing.poses(ball) == [0, 30]
    played = stage.play([ball, fresh], stage.subframes(0, 30))
    assert stage.degrees_apart(played[:, 0], played[:, 1]) <= 0.2  # two fits of one motion


@pytest.mark.parametrize("edit", ["mirror", "slide", "constant"])
def test_an_aim_that_was_moved_from_its_target_is_made_again_only_when_asked(edit):
    camera, times = stage.empty(location=(0, -5, 2)), stage.subframes(0, 30)
    api.aim(camera, (0, 30), to=stage.key(stage.empty("Goal"), "location", {0: (-9, -3, 0), 30: (9, -1, 6)}))
    aimed = stage.play(camera, times)
    if edit == "slide":
        for fcurve in stage.curves(camera):
            for key in list(fcurve.keyframe_points)[::-1]:
                key.co_ui.x += 7
    else:
        BAKE_EDITS[edit](camera)
    for _ in range(2):
        refreshed_as_seen(camera)
    last = editing.poses(camera)[-1]
    seen = stage.play(camera, [last - 30, last])
    editing.slide(camera, last, 3)
    api.refresh(camera, sources=False)
    assert stage.degrees_apart(seen, stage.play(camera, [last - 30, last + 3])) < 0.01
    assert api.made_at(camera, 20).is_out_of_date
    assert api.refresh(camera, retimed=True).done
    assert stage.degrees_apart(aimed[times >= 7], stage.play(camera, times[times >= 7])) <= 0.2  # two fits


def with_a_span(tool):
    obj = stage.animate(stage.empty(mode="QUATERNION", location=(2, 0, 0)), {0: (0, 0, 0), 30: (80, 40, 110)})
    if tool == "turn":
        api.rotate(obj, (1, 0, 0), "Z", 2, (0, 30))
    elif tool == "slerp":
        api.bake(obj, (0, 30))
    else:
        api.aim(obj, (0, 30), to=stage.key(stage.empty("Goal"), "location", {0: (9, 0, 0), 30: (0, 9, 4)}, "LINEAR"))
    return obj


def key_again(obj, frame, at):
    bpy.context.scene.frame_set(frame)
    for path in {curve.data_path for curve in editing.fcurves(obj)}:
        obj.keyframe_insert(path, frame=at)


@pytest.mark.parametrize(("end", "by"), [(30, 25), (0, -25)])
@pytest.mark.parametrize("how", ["keyed", pytest.param("duplicated", marks=needs_transform)])
@pytest.mark.parametrize("tool", ["turn", "slerp", "aim"])
def test_an_end_pose_that_is_repeated_is_a_hold(tool, how, end, by):
    obj, hold = with_a_span(tool), np.linspace(end, end + by, 23)
    before = stage.play(obj, stage.subframes(0, 30))
    if how == "keyed":
        key_again(obj, end, end + by)
    else:
        dope_sheet.duplicate([obj], by, (end, end))
    api.refresh(obj, sources=False)
    assert np.ptp(stage.play(obj, hold), axis=0).max() < 1e-5
    assert np.abs(before - stage.play(obj, stage.subframes(0, 30))).max() < 1e-5
    assert not api.refresh(obj, sources=False).done


@pytest.mark.parametrize("by", [2, -2])
def test_a_converted_pose_that_is_keyed_again_beside_itself_is_a_hold(by):
    pair, pose = twins(), sorted(stage.POSES)[1]
    for obj in pair:
        key_again(obj, pose, pose + by)
    assert_follows(pair)


def test_an_overshoot_that_is_shaped_between_equal_poses_stays():
    obj = with_a_span("slerp")
    key_again(obj, 30, 55)
    key = editing.fcurves(obj)[1].keyframe_points[-1]
    key.handle_left_type = key.handle_right_type = "FREE"
    key.handle_left.y += 0.2
    refreshed_as_seen(obj)


def test_an_outer_handle_that_was_shaped_earlier_stays_in_a_hold():
    obj = with_a_span("slerp")
    key = editing.fcurves(obj)[1].keyframe_points[-1]
    key.handle_left_type = key.handle_right_type = "FREE"
    key.handle_right.y += 0.5
    api.refresh(obj)
    key_again(obj, 30, 55)
    refreshed_as_seen(obj)


@needs_transform
def test_a_cycle_that_is_repeated_end_to_end_follows_throughout():
    obj = stage.animate(stage.empty(mode="QUATERNION"), {0: (0, 0, 0), 20: (80, 30, 100), 40: (0, 0, 0)})
    api.bake(obj, (0, 20, 40), easing="SINE")
    dope_sheet.duplicate([obj], 40)
    refreshed_as_seen(obj)
    assert all(api.made_at(obj, frame) for frame in (10, 30, 50, 70))


@pytest.mark.skipif(not stage.SLOTTED, reason="4.2 finds no bone keys to copy without a window")
@pytest.mark.parametrize("frame", [61, 80])
def test_half_a_walk_that_is_pasted_flipped_follows(frame):
    rigs = [stage.rig(["Leg.L", "Leg.R"], name, "XYZ") for name in ("Twin", "Converted")]
    for left, right in (rig.pose.bones for rig in rigs):
        stage.animate(left, {1: (40, 10, 0), 31: (0, 40, 30), 61: (-40, 20, 10)})
        stage.animate(right, {1: (-40, -20, -10), 31: (-10, 30, 60), 61: (40, -10, 0)})
    api.convert(list(rigs[1].pose.bones), "QUATERNION")
    bpy.context.scene.frame_set(frame)
    for rig in rigs:
        dope_sheet.run([rig], bpy.ops.action.copy)
        dope_sheet.run([rig], bpy.ops.action.paste, flipped=True)
    for pair in zip(*(rig.pose.bones for rig in rigs), strict=True):
        assert len(editing.poses(pair[0])) > 4
        assert_follows(pair, 1, 140)


@needs_transform
def test_a_copy_that_is_slid_in_among_its_original_is_left_alone():
    top = spin()
    dope_sheet.duplicate([top], 13)
    assert refreshed_as_seen(top).skipped[0].code == "KEYS_CHANGED"


def test_a_bake_on_twos_keeps_its_steps():
    obj = stage.animate(stage.empty(mode="QUATERNION"), {0: (0, 0, 0), 20: (80, 30, 100)})
    api.bake(obj, (0, 20), step=2)
    dope_sheet.interpolate([obj], "CONSTANT")
    refreshed_as_seen(obj, retimed=True)
    times = np.arange(0.5, 20)
    stepped = stage.play(obj, times)
    editing.slide(obj, 20, 10)
    assert api.refresh(obj).done
    assert stage.degrees_apart(stepped, stage.play(obj, 1.5 * times)) < 0.01


def test_one_span_that_is_keyed_on_every_frame_is_let_go_alone():
    twin, obj = twins()
    for fcurve in stage.curves(obj):
        for frame, value in [(frame, fcurve.evaluate(frame)) for frame in range(39, 55)]:
            fcurve.keyframe_points.insert(frame, value)
    for each in (twin, obj):
        editing.slide(each, 11, 3)
    assert "From frame 38 to 55" in api.refresh(obj).results[0].notes[0]
    played = stage.play([twin, obj], stage.subframes(1, 38))
    assert stage.degrees_apart(played[:, 0], played[:, 1]) <= 0.1


@pytest.mark.parametrize("frame", [13, 90], ids=["within", "beyond"])
def test_an_aim_shows_as_out_of_date_until_it_is_refreshed(frame):
    camera, goal = stage.empty(location=(0, -5, 2)), bend(stage.empty("Goal"))
    api.aim(camera, (0, 30), to=goal)
    bpy.context.scene.frame_set(17)
    assert not api.made_at(camera).is_out_of_date
    stage.key(goal, "location", {frame: (4, -1, 0) if frame < 30 else editing.location_at(goal, 30)})
    assert api.made_at(camera, 9).is_out_of_date
    assert "has changed" in refreshed_as_seen(camera, sources=False).results[0].reason
    assert not api.refresh(camera).skipped
    assert not api.made_at(camera, 9).is_out_of_date


@needs_transform
def test_the_keys_after_a_jump_outlast_a_slide():
    obj, later = stage.animate(stage.empty(), {1: (0, 0, 0), 25: (70, 20, -40), 60: (0, 60, 160)}), np.arange(41, 60)
    api.aim(obj, (10, 40), "X", bend(stage.empty("Goal")), "Z")
    before = stage.play(obj, later)
    dope_sheet.slide([obj], 5)
    api.refresh(obj, sources=False)
    assert stage.degrees_apart(before, stage.play(obj, later + 5)) < 0.01


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY"])
def test_a_converted_bake_is_within_the_tolerance_of_what_played(mode):
    obj, times = stage.animate(stage.empty(), {1: (0, 0, 0), 60: (0, 60, 160)}), np.arange(1, 60, 0.2)
    api.bake(obj, (1, 60), turns=1)
    before = stage.play(obj, times)
    report = api.convert(obj, mode)
    assert stage.degrees_apart(before, stage.play(obj, times)) <= np.degrees(report.error) + 1e-3 <= 0.101
