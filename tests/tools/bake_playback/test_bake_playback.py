"""Bake Playback, judged by what Blender plays in the world before and after."""

from math import degrees, radians

import bpy
import numpy as np
import pytest

import stage
from rotation_tools import api

FRAMES = (1, 40)


@pytest.fixture(autouse=True)
def short_scene(empty_file):
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = FRAMES


def mover(name="Goal", interpolation="BEZIER"):
    places = {1: (2, 1, 1), 12: (1, 2, 1.5), 27: (-1, 1.5, 0.5), 40: (-1.5, -1, 1)}
    return stage.key(stage.empty(name), "location", places, interpolation)


def constrain(owner, kind, target=None, **settings):
    constraint = owner.constraints.new(kind)
    for name, value in {**({"target": target} if target else {}), **settings}.items():
        setattr(constraint, name, value)
    return constraint


def tracker(mode="XYZ", goal=None):
    obj = stage.empty("Camera", mode, (0, -4, 3))
    constrain(obj, "TRACK_TO", goal or mover())
    return obj


def baked(targets, frames=FRAMES, watched=None, times=None, **options):
    """Bake, and assert that all plays as before."""
    times = stage.subframes(*frames) if times is None else times
    watched = watched or targets
    before = stage.play(watched, times, world=True)
    bpy.context.scene.frame_set(7)
    shown = np.array(stage.world_matrix(watched[-1] if isinstance(watched, list) else watched))
    report = api.bake_playback(targets, frames, **options)
    assert report.done, report
    assert not report.skipped, report
    bpy.context.view_layer.update()
    now = np.array(stage.world_matrix(watched[-1] if isinstance(watched, list) else watched))
    assert not frames[0] <= 7 <= frames[1] or np.abs(now - shown).max() < 0.01
    after = stage.play(watched, times, world=True)
    assert stage.degrees_apart(before, after) <= degrees(options.get("tolerance", radians(0.1))), report
    assert stage.distance_apart(before, after) <= options.get("location_tolerance", 0.001), report
    assert np.abs(before - after).max() < 0.02
    return report


def poses(owner, name=None):
    return [key.co.x for key in stage.curves(owner, name)[0].keyframe_points if key.type != "GENERATED"]


def notes(report):
    return " ".join(note for result in report.results for note in result.notes)


def test_a_tracking_camera_takes_few_keys_on_the_poses_of_its_target():
    bpy.context.scene.frame_end = 250
    places = {1: (3, 1, 0), 60: (1, 4, 2), 120: (-3, 2, 1), 180: (-1, -1, 0), 240: (2, 0, 1)}
    camera = tracker(goal=stage.key(stage.empty("Goal"), "location", places))
    report = baked(camera, (1, 240))
    assert report.keys_after == len(stage.keyed_times(camera)) <= 24
    assert poses(camera) == list(places)
    assert camera.constraints[0].mute
    assert "Muted the constraint 'Track To'" in notes(report)
    assert not stage.curves(camera, "location")
    assert not stage.curves(camera, "scale")
    assert not report.needs_attention
    assert 0 < report.error <= radians(0.1)


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR"])
def test_under_a_moving_parent_with_deltas(mode, interpolation):
    obj = tracker(mode)
    obj.parent = stage.animate(stage.empty("Parent"))
    obj.parent.scale, obj.scale = (2, 2, 2), (1, -1, 0.5)
    obj.delta_location, obj.delta_rotation_euler, obj.delta_scale = (0.1, 0, 0), (0.3, 0, 1), (1, 2, 1)
    obj.delta_rotation_quaternion = (0.6, 0, 0.8, 0)
    obj.location = (0, -4, 0)
    baked(obj, interpolation=interpolation)


def test_location_and_scale_are_keyed_where_they_are_affected():
    source = stage.key(stage.animate(mover()), "scale", {1: (1, 1, 1), 20: (2, 0.5, 1)})
    obj = stage.empty()
    constrain(obj, "COPY_TRANSFORMS", source)
    baked(obj)
    assert stage.curves(obj, "location")
    assert stage.curves(obj, "scale")


def test_a_child_on_a_path():
    bpy.ops.curve.primitive_bezier_circle_add(radius=4)
    path = bpy.context.object
    path.data.use_path = path.data.use_path_follow = True
    for frame, time in {1: 0, 40: 40}.items():
        path.data.eval_time = time
        path.data.keyframe_insert("eval_time", frame=frame)
    obj = tracker()
    obj.parent, obj.location = path, (0, 0, 4)
    baked(obj, tolerance=radians(0.5))


def test_holds_stay_holds():
    goal = stage.key(stage.empty("Goal"), "location", {1: (2, 0, 0), 10: (0, 2, 1), 25: (0, 2, 1), 40: (-2, 0, 0)})
    obj = tracker(goal=goal)
    baked(obj)
    assert not [time for time in stage.keyed_times(obj) if 10 < time < 25]
    assert np.ptp(stage.play(obj, stage.subframes(10, 25)), axis=0).max() < 1e-6


def test_stepped_keys_stay_steps():
    obj = tracker(goal=mover(interpolation="CONSTANT"))
    baked(obj)
    assert stage.keyed_times(obj) == [1, 12, 27, 40]


def test_a_constraint_that_is_switched_by_keys():
    obj = stage.animate(tracker())
    for frame, enabled in {1: False, 15: True, 30: False}.items():
        obj.constraints[0].enabled = enabled
        obj.constraints[0].keyframe_insert("enabled", frame=frame)
    assert baked(obj).keys_after < 25
    assert not obj.constraints[0].enabled


def test_a_prop_that_is_picked_up():
    hand, prop = stage.animate(mover("Hand")), stage.empty(location=(1, 0, 0))
    constraint = constrain(prop, "CHILD_OF", hand)
    for frame, influence in {10: 0, 14: 1}.items():
        constraint.influence = influence
        constraint.keyframe_insert("influence", frame=frame)
    baked(prop)
    assert {10, 14} <= set(poses(prop))


@pytest.mark.parametrize("connected", [False, True])
def test_one_bone_of_an_ik_chain_brings_in_the_others(connected):
    rig = stage.rig(("Root", "Arm", "Forearm", "Hand"), connected=connected)
    bones = list(rig.pose.bones)
    goal = stage.key(stage.empty("Goal"), "location", {1: (1, 0.5, 2), 20: (0.5, 1.2, 2), 40: (-0.5, 1, 2.2)})
    constraint = constrain(bones[2], "IK", goal, chain_count=2)
    report = baked(bones[1], watched=bones)
    assert [result.bone for result in report.done] == ["Arm", "Forearm"]
    assert constraint.mute
    assert "IK chain" in notes(report)


def test_a_chain_with_an_obstacle_is_left_whole():
    rig = stage.rig()
    constraint = constrain(rig.pose.bones[2], "IK", mover())
    stage.curves(stage.animate(rig.pose.bones[0]))[0].lock = True
    other, before = tracker(), stage.play(list(rig.pose.bones), [3, 30], world=True)
    report = api.bake_playback([rig.pose.bones[2], other], FRAMES)
    assert [result.target for result in report.done] == ["Camera"]
    assert len(report.skipped) == 3
    assert not constraint.mute
    assert not stage.curves(rig.pose.bones[2])
    assert np.allclose(stage.play(list(rig.pose.bones), [3, 30], world=True), before, atol=1e-6)


@pytest.mark.parametrize("inherit", ["FULL", "ALIGNED", "NONE"])
def test_the_tolerances_hold_in_the_world_down_a_long_chain(inherit):
    names = [f"Bone {number}" for number in range(8)]
    source, rig = stage.rig(names, "Source", "XYZ", connected=True), stage.rig(names, connected=True)
    stage.key(source.pose.bones[0], "scale", {1: (1, 1, 1), 40: (1.5, 1.5, 1.5)})
    for number, bone in enumerate(rig.pose.bones):
        if number < 7:
            stage.animate(source.pose.bones[number], {1: (0, 0, 0), 15 + number: (30, -20, 25), 40: (-20, 10, 5)})
        bone.bone.inherit_scale = inherit
        constrain(bone, "COPY_TRANSFORMS", source, subtarget=bone.name)
    report = baked(rig, watched=list(rig.pose.bones), whole_armatures=True)
    assert len(report.done) == 8
    assert stage.keyed_times(rig.pose.bones[-1]) == [1, 40] or inherit == "NONE"


def test_drivers_are_muted_and_keep_their_turns():
    obj = stage.empty()
    for name, channel, expression in (("rotation_euler", 2, "frame / 3"), ("delta_location", 0, "sin(frame / 8)")):
        obj.driver_add(name, channel).driver.expression = expression
    report = baked(obj)
    assert [driver.mute for driver in obj.animation_data.drivers] == [True, True]
    assert np.ptp([key.co.y for key in stage.curves(obj)[2].keyframe_points]) == pytest.approx(13, abs=0.01)
    assert "past the scene's ends" in notes(report)
    assert not report.needs_attention


@pytest.mark.parametrize("kind", ["NOISE", "CYCLES", "STEPPED", "FNGENERATOR"])
def test_modifiers_are_muted(kind):
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 8: (40, 10, 0), 16: (0, 0, 0)})
    modifier = stage.curves(obj)[0].modifiers.new(kind)
    if kind == "NOISE":
        modifier.scale, modifier.strength = 5, 0.3
    assert "modifier on its Euler rotation" in notes(baked(obj))
    assert [(each.type, each.mute) for each in stage.curves(obj)[0].modifiers] == [(kind, True)]


def test_a_shared_action_keeps_its_modifiers_for_the_others():
    obj, twin = stage.animate(stage.empty()), stage.empty("Twin")
    stage.curves(obj)[0].modifiers.new("NOISE").scale = 8
    stage.assign(twin, obj.animation_data.action)
    assert "copy" in notes(baked(obj, watched=[twin, obj]))
    assert not stage.curves(twin)[0].modifiers[0].mute


def layered(owner, blend="COMBINE"):
    stage.push_down(stage.animate(owner, {1: (0, 0, 0), 20: (60, 20, 0), 40: (10, 50, 80)}).id_data)
    stage.animate(owner, {5: (0, 0, 0), 30: (0, 40, 30)})
    data = owner.id_data.animation_data
    data.action_blend_type, data.action_influence = blend, 0.7
    return data


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("blend", ["COMBINE", "REPLACE"])
def test_nla_layers_become_one_action(mode, blend):
    obj = stage.empty(mode=mode)
    data = layered(obj, blend)
    layer = data.action
    report = baked(obj)
    assert [track.mute for track in data.nla_tracks] == [True, True]
    assert data.nla_tracks[1].strips[0].action == layer != data.action
    assert {5, 20, 30} <= set(poses(obj))
    assert not report.needs_attention


def test_a_track_that_animates_other_bones_stays_on():
    rig = stage.rig()
    bones = list(rig.pose.bones)
    stage.animate(bones[0])
    data = layered(bones[1])
    stage.animate(bones[0], {3: (0, 0, 0), 33: (20, 0, 0)})
    assert "stays on" in notes(baked(bones[1], watched=bones[:2]))
    assert not any(track.mute for track in data.nla_tracks)


def test_strips_play_on_outside_the_range():
    obj = stage.empty()
    layered(obj)
    assert not baked(obj, (10, 25), times=stage.subframes(*FRAMES)).needs_attention


def test_a_changed_outside_is_no_all_clear():
    report = baked(tracker(), (10, 25))
    assert report.needs_attention
    assert "outside the range" in notes(report)
    assert "side effects" in report.summary()


def test_a_follower_that_reads_the_channels_stops_the_bake_unless_it_is_forced():
    obj, follower = tracker(), stage.empty("Follower")
    driver = follower.driver_add("location", 0).driver
    variable = driver.variables.new()
    variable.type, driver.type = "TRANSFORMS", "SUM"
    source = variable.targets[0]
    source.id, source.transform_type, source.transform_space = obj, "ROT_X", "TRANSFORM_SPACE"
    (skipped,) = api.bake_playback(obj, FRAMES).skipped
    assert "'Follower'" in skipped.reason
    assert skipped.can_force
    assert not obj.constraints[0].mute
    report = baked(obj, force=True)
    assert report.needs_attention
    assert "'Follower'" in notes(report)


def test_other_actions_lose_a_constraint_too():
    obj = stage.animate(tracker())
    stage.push_down(obj)
    obj.animation_data.nla_tracks[0].mute = True
    report = baked(obj)
    assert report.needs_attention
    assert "other actions" in notes(report)


def falling():
    bpy.ops.mesh.primitive_plane_add(size=30)
    bpy.ops.rigidbody.object_add(type="PASSIVE")
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0, 0, 3), rotation=(0.5, 0.3, 0))
    bpy.ops.rigidbody.object_add()
    return bpy.context.object


def test_a_rigid_body_is_played_in_order_and_judged_on_whole_frames():
    frames = np.arange(1, 81)
    bpy.context.scene.frame_end = 80
    before = stage.play(falling(), frames, world=True)
    stage.reset()
    bpy.context.scene.frame_end = 80
    cube = falling()
    report = api.bake_playback(cube, (1, 80))
    after = stage.play(cube, frames[::-1], world=True)[::-1]
    assert stage.degrees_apart(before, after) <= 0.1
    assert stage.distance_apart(before, after) <= 0.001
    assert cube.rigid_body.kinematic
    assert report.keys_after < 40, stage.keyed_times(cube, "location")
    assert all(time % 1 == 0 for name in ("location", None) for time in stage.keyed_times(cube, name))
    assert not report.needs_attention


def test_shear_is_refused():
    obj = tracker()
    obj.parent = stage.empty("Parent")
    obj.parent.scale = (1, 3, 1)
    before = stage.snapshot()
    (result,) = api.bake_playback(obj, FRAMES).skipped
    assert "sheared" in result.reason
    assert stage.snapshot() == before
    assert not obj.constraints[0].mute


def test_a_scale_through_zero():
    obj = stage.key(tracker(), "scale", {1: (0, 0, 0), 10: (1, 1, 1)})
    baked(obj, times=stage.subframes(2, 40))


def test_time_stretching():
    bpy.context.scene.render.frame_map_new = 200
    obj = tracker()
    baked(obj)
    assert 12 in poses(obj)


def test_plain_keys_are_nothing_to_bake():
    obj = stage.animate(stage.empty())
    before = stage.snapshot()
    assert api.bake_playback(obj, FRAMES).results[0].status == "UNCHANGED"
    assert stage.snapshot() == before


@pytest.mark.parametrize("way", ["dry run", "cancel"])
def test_nothing_is_left_of_a_dry_or_cancelled_run(way):
    obj = tracker()
    data = layered(obj)
    bpy.context.scene.frame_set(9)
    before, shares = stage.snapshot(), []
    if way == "dry run":
        assert api.bake_playback(obj, FRAMES, dry_run=True, progress=shares.append).keys_after
        assert shares == sorted(shares)
        assert shares[-1] == 1
    else:
        steps = api.bake_playback.steps(obj, FRAMES)
        while next(steps) < 0.8:
            bpy.context.view_layer.update()
        steps.close()
    assert stage.snapshot() == before
    assert not obj.constraints[0].mute
    assert ([track.mute for track in data.nla_tracks], data.action_blend_type) == ([False], "COMBINE")


@pytest.mark.parametrize(
    "options", [{"frames": (5, 5)}, {"frames": (0, 1e6)}, {"tolerance": 0}, {"interpolation": "X"}]
)
def test_bad_arguments(options):
    with pytest.raises(api.RotationToolsError):
        api.bake_playback(tracker(), **options)


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="the file is from Blender 5")
def test_the_deforming_bones_of_a_character():
    bpy.ops.wm.open_mainfile(filepath=stage.sample("backflip/human/backflip.blend"))

    bones = [bone for bone in bpy.data.objects["Armature", None].pose.bones if bone.bone.use_deform]
    report = baked(bones, (1, 16))
    assert len(report.done) == 66, report
    assert report.keys_after <= 66 * 16 / 3


def test_a_capture_with_a_corner_on_every_frame_gets_no_keys_between_frames():
    angles = np.cumsum(np.random.default_rng(1).normal(0, 3, (40, 3)), axis=0)
    source, obj = stage.animate(stage.empty("Capture"), dict(enumerate(angles, 1)), "LINEAR"), stage.empty()
    constrain(obj, "COPY_ROTATION", source)
    assert baked(obj).keys_after <= 40
    assert poses(obj) == [1, 40]


def test_a_script_that_overrules_the_keys_is_found_out():
    obj, other = tracker(), tracker()

    def shift(scene, *_):
        obj.delta_location.x = scene.frame_current / 10 * obj.constraints[0].mute

    bpy.app.handlers.frame_change_pre.append(shift)
    try:
        report = api.bake_playback([obj, other], FRAMES)
    finally:
        bpy.app.handlers.frame_change_pre.remove(shift)
    assert [result.status for result in report.results] == ["SKIPPED", "DONE"]
    assert "script" in report.skipped[0].reason
    assert not obj.constraints[0].mute
    assert obj.animation_data is None


def test_an_override_keeps_its_muted_sources_and_its_copy_of_the_action(tmp_path):
    obj = stage.animate(tracker())
    obj.driver_add("location", 0).driver.expression = "frame / 20"
    stage.curves(obj)[0].modifiers.new("NOISE")
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {obj})
    stage.reset()
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["Camera", "Goal"]
    for each in wanted.objects:
        bpy.context.scene.collection.objects.link(each)
    obj = wanted.objects[0].override_create(remap_local_usages=True)
    before = stage.play(obj, [3, 17.5, 33], world=True)
    baked(obj)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    obj = bpy.data.objects["Camera", None]
    assert obj.constraints[0].mute
    assert obj.animation_data.drivers[0].mute
    assert np.allclose(stage.play(obj, [3, 17.5, 33], world=True), before, atol=0.002)


@pytest.mark.parametrize("frames", [(5, 5.5), (-3.25, 14.6), (30_000, 30_010)])
def test_odd_ranges(frames):
    obj = tracker()
    obj.driver_add("location", 0).driver.expression = "sin(frame / 5)"
    baked(obj, frames, times=np.linspace(*frames, 33).astype(np.float32))


def test_a_whip_over_the_pole():
    obj = tracker(goal=stage.key(stage.empty("Goal"), "location", {1: (-2, -4, 0), 40: (2.1, -4, 0)}))
    assert baked(obj).keys_after < 20


def test_a_limit_makes_a_hold_of_its_own():
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 20: (80, 0, 0), 40: (0, 0, 0)})
    constrain(obj, "LIMIT_ROTATION", use_limit_x=True, max_x=0.8)
    baked(obj)
    assert np.ptp(stage.play(obj, stage.subframes(13, 28)), axis=0).max() < 1e-6


def test_a_disabled_object_is_baked():
    obj, times = tracker(), stage.subframes(*FRAMES)
    before, obj.hide_viewport = stage.play(obj, times, world=True), True
    assert api.bake_playback(obj).done
    obj.hide_viewport = False
    assert stage.degrees_apart(before, stage.play(obj, times, world=True)) <= 0.1


@pytest.mark.parametrize("connected", [False, True])
def test_a_spline_chain_is_baked_unless_it_pulls_connected_bones_apart(connected):
    rig = stage.rig(connected=connected)
    bpy.ops.curve.primitive_bezier_curve_add(radius=2)
    path = stage.animate(bpy.context.object)
    constrain(rig.pose.bones[2], "SPLINE_IK", path, chain_count=2, y_scale_mode="NONE")
    if connected:
        assert "Connected" in api.bake_playback(rig.pose.bones[1]).skipped[0].reason
    else:
        assert len(baked(rig.pose.bones[2], watched=list(rig.pose.bones)).done) == 2


@pytest.mark.parametrize("frame", [104, 171])
def test_a_side_effect_that_lasts_only_for_a_blink_is_seen(frame):
    rest = (0, 0, 0)
    goal = stage.key(stage.empty("Goal"), "location", {1: rest, frame - 2: rest, frame: (1, 0, 0), frame + 2: rest})
    lid = stage.rig(["Lid"]).pose.bones[0]
    lid.constraints.new("COPY_LOCATION").target = goal
    driver = stage.empty("Lash").driver_add("location", 2).driver
    driver.type, variable = "SUM", driver.variables.new()
    variable.type, source = "TRANSFORMS", variable.targets[0]
    source.id, source.bone_target, source.transform_space = lid.id_data, "Lid", "TRANSFORM_SPACE"
    assert [result.code for result in api.bake_playback(lid, (1, 250)).skipped] == ["MOVES_OTHERS"]
