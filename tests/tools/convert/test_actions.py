"""Convert and the many ways in which a file uses actions."""

import bpy
import numpy as np
import pytest

import stage
from converting import converts, is_refused, notes
from rotation_tools import api
from rotation_tools.scene.clips import fcurves

OTHER = {1: (10, 80, 0), 12: (-60, 20, 45), 25: (0, -30, 120)}
SHORT = {1: (0, 0, 0), 12: (50, 30, -40), 25: (20, -30, 70)}


def paths(action):
    return {fcurve.data_path.rpartition(".")[2] for fcurve in stage.action_curves(action)}


def unassigned(owner, poses, name=None):
    stage.animate(owner, poses)
    data = owner.id_data.animation_data
    action, data.action = data.action, None
    action.name, action.use_fake_user = name or action.name, True
    return action


def two_strips(obj, second_start=30):
    stage.animate(obj, SHORT)
    first = stage.push_down(obj)
    stage.animate(obj, OTHER)
    second = stage.push_down(obj, second_start)
    second.extrapolation = "HOLD_FORWARD"
    return first, second


@pytest.mark.parametrize("name", ['a"b', "back\\slash", 'x"].rotation_euler', "腕.L", "a.b[0]"])
def test_bone_names(name):
    rig = stage.rig(("Root", name), name=name, mode="XYZ")
    root, bone = (stage.animate(each) for each in rig.pose.bones)
    converts(bone, "QUATERNION", (1, 55), watch=[root, bone])
    assert root.rotation_mode == "XYZ"
    assert {fcurve.group.name for fcurve in stage.curves(bone)} == {name}


def test_mixed_modes_across_armatures_and_objects():
    rigs = [stage.rig(name=name) for name in ("One", "Two")]
    owners = [*rigs[0].pose.bones, *rigs[1].pose.bones, *rigs]
    for owner, mode in zip(owners, stage.MODES, strict=True):
        owner.rotation_mode = mode
        stage.animate(owner, SHORT)
    report = converts(owners, "XYZ", (1, 25))
    assert [result.status for result in report.results].count("UNCHANGED") == 1


def test_whole_armatures():
    rig = stage.rig()
    api.convert([rig.pose.bones["Arm"]], "ZXY", whole_armatures=True)
    assert {bone.rotation_mode for bone in rig.pose.bones} == {"ZXY"}
    assert rig.rotation_mode == "XYZ"


def test_other_channels_and_the_scene_are_left_alone():
    obj = stage.key(stage.animate(stage.empty()), "location", {3: (0, 1, 2), 9: (4, 5, 6)})
    obj.lock_rotation = (True, False, True)
    bpy.context.scene.frame_set(17)
    before = stage.snapshot()
    api.convert(obj, "QUATERNION")
    after = stage.snapshot()
    assert after["scenes"] == before["scenes"]
    assert [each for each in after["actions"]["PropAction"] if each[0] == "location"] == before["actions"][
        "PropAction"
    ][3:]
    assert paths(obj.animation_data.action) == {"location", "rotation_quaternion"}
    assert obj.lock_rotation[:] == (True, False, True)


def test_strips_with_their_own_timing_and_a_stash():
    obj = stage.empty()
    first, second = two_strips(obj)
    second.scale, second.repeat, second.use_reverse = 0.7, 2, True
    stage.animate(obj, stage.POSES)
    stash = stage.push_down(obj)
    obj.animation_data.nla_tracks[-1].mute = True
    converts(obj, "QUATERNION", (0, 70))
    assert all(paths(strip.action) == {"rotation_quaternion"} for strip in (first, second, stash))


def test_meta_strips():
    obj = stage.animate(stage.empty(), SHORT)
    strip = stage.push_down(obj)
    action, strip.select = strip.action, True
    obj.select_set(True)
    area = bpy.context.window_manager.windows[0].screen.areas[0]
    area.type = "NLA_EDITOR"
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0], area=area):
        bpy.ops.nla.meta_add()
    assert obj.animation_data.nla_tracks[0].strips[0].type == "META"
    converts(obj, "QUATERNION", (0, 26))
    assert paths(action) == {"rotation_quaternion"}


@pytest.mark.parametrize("shared", [False, True])
def test_tweak_mode(shared):
    obj, other = stage.empty(), stage.empty("Other")
    _, second = two_strips(obj)
    top = stage.animate(obj, {70: (0, 0, 10), 80: (30, 20, 10)}).animation_data.action
    obj.animation_data.action_extrapolation = "NOTHING"
    if shared:
        stage.assign(other, second.action)
        stage.assign(stage.empty("Third"), top)
    times = stage.subframes(0, 81)
    untweaked = stage.play(obj, times)
    stage.tweak(obj, second)
    converts(obj, "QUATERNION", times, watch=[obj, other])
    assert obj.animation_data.use_tweak_mode
    assert obj.animation_data.action == second.action
    obj.animation_data.use_tweak_mode = False
    assert stage.degrees_apart(untweaked, stage.play(obj, times)) <= 0.1


@pytest.mark.parametrize("on_bone", [False, True])
def test_action_constraints(on_bone):
    owner = stage.rig(mode="XYZ").pose.bones["Arm"] if on_bone else stage.empty()
    action = unassigned(owner, SHORT)
    stage.set_rotation(owner, (10, 20, 30))
    constraint = owner.constraints.new("ACTION")
    stage.assign(constraint, action)
    constraint.target = stage.key(stage.empty("Slider"), "location", {1: (0, 0, 0), 20: (1, 0, 0)})
    constraint.transform_channel, constraint.max, constraint.frame_start, constraint.frame_end = "LOCATION_X", 1, 1, 25
    converts(owner, "QUATERNION", (1, 20), world=True)
    converts(owner, "YZX", (1, 20), world=True)
    assert "rotation_quaternion" not in paths(action)


def test_an_action_constraint_that_plays_an_object_action_on_a_bone():
    rig = stage.rig()
    constraint = rig.pose.bones["Arm"].constraints.new("ACTION")
    stage.assign(constraint, unassigned(rig, SHORT))
    constraint.use_bone_object_action, constraint.use_eval_time, constraint.eval_time, constraint.frame_end = (
        True,
        True,
        0.4,
        25,
    )
    converts(rig, "QUATERNION", [1], watch=list(rig.pose.bones), world=True)


def test_quaternion_signs_agree_between_clips():
    obj = stage.empty()
    strips = []
    for number in range(3):
        stage.animate(obj, {1: (0, 0, 200 * number), 11: (0, 0, 200 * number + 200)})
        strips.append(stage.push_down(obj, 1 + 10 * number))
        strips[-1].extrapolation = "HOLD_FORWARD"
    converts(obj, "QUATERNION", (1, 31))
    ends = [
        [[fcurve.evaluate(frame) for fcurve in stage.action_curves(strip.action)] for frame in (1, 11)]
        for strip in strips
    ]
    assert np.array(ends)[:-1, 1] == pytest.approx(np.array(ends)[1:, 0], abs=1e-5)


def test_a_partly_keyed_quaternion_in_a_strip_is_reset_to_rest():
    obj = stage.key(stage.empty(mode="QUATERNION"), "rotation_quaternion", {1: 0, 20: 0.8}, index=1)
    stage.push_down(obj)
    obj.rotation_quaternion = (0.5, 0, 0.5, 0.3)
    converts(obj, "XYZ", (1, 20))


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"blend_type": "ADD"}, "Add"), ({"blend_type": "COMBINE"}, "Combine"), ({"blend_in": 15}, "partial influence")],
)
def test_blending_that_depends_on_the_mode(settings, words):
    obj = stage.empty()
    _, second = two_strips(obj, 5)
    for name, value in settings.items():
        setattr(second, name, value)
    is_refused(obj, "QUATERNION", words)
    is_refused(obj, "ZXY", words)
    report = api.convert(obj, "QUATERNION", force=True)
    assert obj.rotation_mode == "QUATERNION"
    assert words in notes(report)
    assert np.degrees(report.error) > 1


def test_blending_that_does_not_depend_on_the_mode_is_no_obstacle():
    rig = stage.rig(mode="XYZ")
    root, arm, hand = rig.pose.bones
    stage.animate(root, SHORT)
    stage.key(hand, "rotation_euler", {1: 0, 20: 1}, index=0)
    stage.push_down(rig).blend_type = "COMBINE"
    stage.animate(arm, OTHER)
    stage.key(hand, "rotation_euler", {1: 0.5, 20: -1}, index=0)
    stage.push_down(rig).blend_type = "COMBINE"
    converts([root, arm], "QUATERNION", (1, 25))
    converts(hand, "ZYX", (1, 25))


def test_strips_that_key_different_channels_are_an_obstacle():
    obj = stage.empty()
    for axis in (0, 1):
        stage.push_down(stage.key(obj, "rotation_euler", {1: 0, 20: 1}, index=axis))
    is_refused(obj, "QUATERNION", "partly keyed")


def test_unassigned_actions_and_pose_assets_of_the_rig():
    rig, stranger = stage.rig(mode="XYZ"), stage.rig(("Root", "Tail"), name="Stranger", mode="XYZ")
    spare = unassigned(rig.pose.bones["Arm"], SHORT, "Spare")
    asset = unassigned(rig.pose.bones["Hand"], {1: (30, 40, 50)}, "Fist")
    asset.asset_mark()
    stage.animate(stranger.pose.bones["Tail"], SHORT)
    foreign = unassigned(stranger.pose.bones["Root"], OTHER, "Wag")
    stage.animate(stranger.pose.bones["Root"], SHORT)
    stage.assign(rig, spare)
    before = stage.play(rig.pose.bones["Arm"], stage.subframes(1, 25))
    rig.animation_data.action = None
    report = converts(list(rig.pose.bones), "QUATERNION", (1, 25), watch=list(stranger.pose.bones))
    assert paths(spare) == paths(asset) == {"rotation_quaternion"}
    assert paths(foreign) == paths(stranger.animation_data.action) == {"rotation_euler"}
    assert asset.asset_data
    assert not report.notes
    stage.assign(rig, spare)
    assert stage.degrees_apart(before, stage.play(rig.pose.bones["Arm"], stage.subframes(1, 25))) <= 0.1


def test_an_action_of_either_of_two_like_rigs_converts_with_both():
    rigs = [stage.rig(name=name, mode="XYZ") for name in ("One", "Two")]
    action = unassigned(rigs[0].pose.bones["Arm"], SHORT, "Wave")
    if stage.SLOTTED:
        action.slots[0].name_display = "Gone"
    assert not api.convert(rigs, "QUATERNION", whole_armatures=True).notes
    assert paths(action) == {"rotation_quaternion"}


def test_euler_locks_keep_their_meaning_in_axis_angle():
    obj = stage.empty()
    obj.lock_rotation, obj.lock_rotations_4d = (False, True, True), True
    api.convert(obj, "AXIS_ANGLE")
    assert (obj.lock_rotation[:], obj.lock_rotations_4d) == ((False, True, True), False)


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY"])
def test_an_action_shared_with_an_unselected_object(mode):
    obj = stage.animate(stage.empty())
    others = [obj.copy(), obj.copy()]
    for other in others:
        bpy.context.scene.collection.objects.link(other)
    stage.push_down(others[1])
    report = converts([obj, others[0]], mode, (1, 55), watch=[obj, *others])
    assert obj.animation_data.action == others[0].animation_data.action
    assert len(bpy.data.actions) == 2
    assert "copy" in notes(report)


def test_an_action_stays_shared_when_all_its_users_convert():
    obj, other = stage.animate(stage.empty()), stage.empty("Other")
    stage.assign(other, obj.animation_data.action)
    converts([obj, other], "ZXY", (1, 55))
    assert len(bpy.data.actions) == 1


def test_users_of_one_action_that_play_it_differently():
    obj = stage.key(stage.empty(), "rotation_euler", {1: 0, 20: 2}, index=0)
    tilted, reordered = stage.empty("Tilted"), stage.empty("Reordered", "ZYX")
    for other in (tilted, reordered):
        stage.assign(other, obj.animation_data.action)
        other.rotation_euler.y = 0.7
    converts([obj, tilted, reordered], "QUATERNION", (1, 20))


@pytest.mark.skipif(not stage.SLOTTED, reason="slots came with Blender 4.4")
def test_another_slot_of_the_same_action_is_untouched():
    obj, other = stage.animate(stage.empty()), stage.empty("Other")
    other.animation_data_create().action = action = obj.animation_data.action
    other.animation_data.action_slot = action.slots.new("OBJECT", "Other")
    stage.animate(other, OTHER)
    converts(obj, "ZXY", (1, 55), watch=[obj, other])
    assert len(bpy.data.actions) == 1


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
def test_delta_rotations_there_and_back(mode):
    obj = stage.animate(stage.empty(), SHORT)
    obj.delta_rotation_euler, obj.delta_rotation_quaternion = (0.3, 0.6, -0.9), (0.5, 0.5, 0.5, 0.5)
    converts(obj, mode, (1, 25))
    converts(obj, "XYZ", (1, 25))


def test_animated_delta_rotations():
    obj = stage.key(stage.empty(), "delta_rotation_euler", {1: (0, 0, 0), 20: (1, 0.5, 2)})
    stage.set_rotation(obj, (10, 20, 30))
    is_refused(obj, "AXIS_ANGLE", "delta")
    converts(obj, "QUATERNION", (1, 20))


def test_a_keyed_mode():
    obj = stage.key(stage.animate(stage.empty(), SHORT), "rotation_mode", {1: "XYZ"}, "CONSTANT")
    converts(obj, "QUATERNION", (1, 25))
    assert obj.rotation_mode == "QUATERNION"


def test_a_mode_that_switches():
    obj = stage.animate(stage.empty(), SHORT)
    obj.rotation_mode = "QUATERNION"
    stage.key(stage.animate(obj, OTHER), "rotation_mode", {1: "XYZ", 10: "QUATERNION", 18: "ZYX"}, "CONSTANT")
    # Up to Blender 5.2 the first evaluation after a switch can show a wrong pose.
    times = np.repeat(stage.subframes(1, 25), 2)
    before = stage.play(obj, times)[1::2]
    api.convert(obj, "ZXY")
    assert stage.degrees_apart(before, stage.play(obj, times)[1::2]) <= 0.1
    assert obj.rotation_mode == "ZXY"


def test_idle_curves_of_the_new_mode_give_way_to_those_that_play():
    obj = stage.animate(stage.empty(mode="QUATERNION"), OTHER)
    obj.rotation_mode = "XYZ"
    stage.animate(obj, SHORT)
    assert "Idle" in notes(converts(obj, "QUATERNION", (1, 25)))


def test_idle_delta_curves_of_the_new_mode_do_not_start_to_play():
    obj = stage.key(stage.empty(), "delta_rotation_quaternion", {1: (1, 0, 0, 0), 20: (0, 1, 0, 0)})
    assert "Idle" in notes(converts(obj, "QUATERNION", (1, 25)))


@pytest.mark.parametrize(("own", "by_hand"), [("QUATERNION", "XYZ"), ("ZXY", "QUATERNION"), ("AXIS_ANGLE", "YZX")])
def test_converting_to_the_mode_of_the_only_clip_lets_it_play_again(own, by_hand):
    obj, times = stage.animate(stage.empty(mode=own), OTHER), stage.subframes(1, 25)
    keyed = stage.play(obj, times)
    obj.rotation_mode = by_hand
    assert "plays again" in notes(api.convert(obj, own))
    assert stage.degrees_apart(stage.play(obj, times), keyed) < 1e-3


def test_a_dry_run_reports_the_same_and_changes_nothing():
    obj, blended = stage.animate(stage.empty()), stage.empty("Blended")
    stage.assign(stage.empty("Other"), obj.animation_data.action)
    two_strips(blended, 5)[1].blend_type = "ADD"
    before = stage.snapshot()
    dry = api.convert([obj, blended], "ZXY", dry_run=True)
    assert stage.snapshot() == before
    assert dry.results == api.convert([obj, blended], "ZXY").results


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY"])
def test_a_failure_midway_puts_the_file_back(mode, monkeypatch):
    objects = [stage.animate(stage.empty(name)) for name in "ABC"]
    stage.assign(stage.empty("Other"), objects[0].animation_data.action)
    stage.curves(objects[1])[0].convert_to_samples(1, 56)
    before, write, calls = stage.snapshot(), fcurves.write, []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == 9:
            raise MemoryError
        write(*arguments)

    monkeypatch.setattr(fcurves, "write", failing)
    with pytest.raises(MemoryError):
        api.convert(objects, mode)
    assert stage.snapshot() == before


def test_progress_rises_to_one():
    shares = []
    api.convert(stage.animate(stage.empty()), "QUATERNION", progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


@pytest.mark.parametrize(
    "arguments",
    [{"mode": "XYX"}, {"mode": None}, {"method": "BAKE"}, {"tolerance": 0}, {"tolerance": float("nan")}, {"step": 0},
     {"targets": []}, {"targets": ["Prop"]}, {"targets": None}],
)  # fmt: skip
def test_bad_arguments(arguments):
    obj = stage.animate(stage.empty())
    before = stage.snapshot()
    with pytest.raises(api.RotationToolsError):
        api.convert(**{"targets": [obj], "mode": "QUATERNION", **arguments})
    assert stage.snapshot() == before


def test_keys_past_the_limits_or_not_finite():
    is_refused(
        stage.key(stage.empty(), "rotation_euler", {1: (1, 0, 0), 9000: (1, 1, 2 * np.pi * 10_100)}),
        "QUATERNION",
        "10,000",
        False,
    )
    obj = stage.animate(stage.empty())
    stage.curves(obj)[0].keyframe_points.foreach_set("co", [1, 0, 11, np.inf, 24, 0, 38, 0, 55, 0])
    is_refused(obj, "QUATERNION", "finite", can_force=False)


@pytest.mark.parametrize("hidden_by", ["tweak", "solo"])
def test_blending_that_is_hidden_for_now_is_still_an_obstacle(hidden_by):
    obj = stage.empty()
    first, second = two_strips(obj, 5)
    second.blend_type, track = "ADD", obj.animation_data.nla_tracks[0]
    if hidden_by == "tweak":
        stage.tweak(obj, first)
    track.is_solo = hidden_by == "solo"
    is_refused(obj, "QUATERNION", "Add")
    assert (obj.animation_data.use_tweak_mode, track.is_solo) == (hidden_by == "tweak", hidden_by == "solo")


def test_a_partly_keyed_spare_action_does_not_take_in_the_present_pose():
    arm = stage.key(stage.rig(mode="XYZ").pose.bones["Arm"], "rotation_euler", {1: 0, 20: 1}, index=2)
    rig, times = arm.id_data, stage.subframes(1, 20)
    spare, before = rig.animation_data.action, stage.play(arm, times)
    rig.animation_data.action = None
    stage.play(stage.animate(arm), [38])
    api.convert(arm, "QUATERNION")
    stage.assign(rig, spare)
    assert stage.degrees_apart(before, stage.play(arm, times)) <= 0.1


def extrapolated(obj, poses):
    for fcurve in stage.curves(stage.animate(obj, poses, "LINEAR")):
        fcurve.extrapolation = "LINEAR"
    return obj


def noisy(obj, poses):
    stage.curves(stage.animate(obj, poses))[0].modifiers.new("NOISE").scale = 8
    return obj


@pytest.mark.parametrize("extrapolation", ["NOTHING", "HOLD_FORWARD", "HOLD"])
@pytest.mark.parametrize("build", [noisy, extrapolated])
def test_an_active_action_covers_no_more_of_the_strips_than_before(build, extrapolation):
    bpy.context.scene.frame_end = 60
    obj = stage.animate(stage.empty())
    stage.push_down(obj)
    build(obj, {20: (0, 10, 0), 40: (30, 0, 50)}).animation_data.action_extrapolation = extrapolation
    converts(obj, "QUATERNION", (1, 60))


def test_a_strip_that_syncs_its_length_keeps_it():
    obj = noisy(stage.empty(), SHORT)
    strip = stage.push_down(obj)
    strip.use_sync_length = True
    converts(obj, "QUATERNION", (1, 30))
    stage.tweak(obj, strip)
    obj.animation_data.use_tweak_mode = False
    assert (strip.frame_start, strip.frame_end) == (1, 25)


@pytest.mark.parametrize("blend_type", ["REPLACE", "ADD"])
def test_an_unkeyed_pose_stays(blend_type):
    obj = stage.key(stage.empty(), "location", {1: (0, 0, 0)})
    two_strips(obj, 5)[1].blend_type = blend_type
    bpy.context.scene.frame_set(9)
    obj.location = (7, 7, 7)
    stage.set_rotation(obj, (10, 20, 30))
    bpy.context.view_layer.update()
    before = obj.matrix_world.copy()
    api.convert(obj, "QUATERNION")
    bpy.context.view_layer.update()
    assert np.array(obj.matrix_world) == pytest.approx(np.array(before), abs=1e-5)


def test_a_keyed_pose_shows_what_the_new_keys_play():
    obj = stage.animate(stage.empty())
    bpy.context.scene.frame_set(17)
    api.convert(obj, "QUATERNION")
    assert obj.rotation_quaternion[:] == tuple(fcurve.evaluate(17) for fcurve in stage.curves(obj))
