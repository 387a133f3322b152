"""Our playback against the artist's own, and the file afterward."""

from math import radians

import bpy
import numpy as np
import pytest

import stage
from rotation_tools import api
from rotation_tools.playback import player as playback_module
from rotation_tools.playback.bounds import local_bounds
from rotation_tools.playback.player import Playback
from rotation_tools.playback.recorder import Recorder
from rotation_tools.scene.objects.spaces import States, state_of
from rotation_tools.scene.objects.targets import Target
from rotation_tools.scene.writing.transaction import Transaction

QUARTER = radians(90)
TIMES = np.array([21, 3.5, 11, 1])


def travelling(name="Mover"):
    return stage.key(stage.empty(name), "location", {1: (0, 0, 0), 21: (5, 0, 0)}, "LINEAR")


def played(owners, times=TIMES, kind=Playback):
    targets = [Target(owner) for owner in owners]
    with kind(target.object for target in targets) as playback:
        return States(playback.sample(targets, np.array(times, float), state_of))


def assert_travels(obj):
    assert played([obj]).world[0, :, 0, 3] == pytest.approx((TIMES - 1) / 4, abs=1e-5)


def keyed(owner, path, setter, values):
    for frame, value in values.items():
        setter(value)
        owner.keyframe_insert(path, frame=frame)


def cube(**where):
    bpy.ops.mesh.primitive_cube_add(**where)
    return bpy.context.object


def thrown():
    body = cube(location=(0, 0, 10))
    bpy.ops.rigidbody.object_add()
    keyed(body, "rigid_body.kinematic", lambda on: setattr(body.rigid_body, "kinematic", on), {1: True, 5: False})
    bpy.context.scene.frame_set(1)
    return body


def stretch_time():
    render = bpy.context.scene.render
    render.frame_map_old, render.frame_map_new = 200, 100


@pytest.fixture
def handlers():
    yield bpy.app.handlers.frame_change_pre
    bpy.app.handlers.frame_change_pre.clear()


@pytest.mark.parametrize("way", ["keys", "disabled", "disabled collection", "excluded", "other scene"])
def test_objects_out_of_sight_play(way):
    scene, obj, collection = bpy.context.scene, travelling(), bpy.data.collections.new("Props")
    scene.collection.objects.unlink(obj)
    collection.objects.link(obj)
    (bpy.data.scenes.new("Other") if way == "other scene" else scene).collection.children.link(collection)
    obj.hide_viewport, collection.hide_viewport = way == "disabled", way == "disabled collection"
    if way == "keys":
        stage.key(obj, "hide_viewport", {1: False, 2: True})
    if way == "excluded":
        bpy.context.view_layer.layer_collection.children[0].exclude = True
    scene.frame_set(1)
    before = stage.snapshot(), obj.visible_get(), list(bpy.data.collections)
    assert_travels(obj)
    assert (stage.snapshot(), obj.visible_get(), list(bpy.data.collections)) == before


def test_a_pivot_that_keys_hide():
    pivot, moon = stage.key(travelling(), "hide_viewport", {1: True, 50: False}), stage.empty(location=(1, 0, 0))
    bpy.context.scene.frame_set(1)
    api.rotate(moon, pivot, "Z", QUARTER, frames=(1, 21))
    assert stage.play(moon, [21], world=True)[0, 0, :3, 3] == pytest.approx((5, 1, 0), abs=0.002)


def test_posing_about_a_disabled_pivot_takes_its_place_at_this_frame():
    pivot, moon = travelling(), stage.empty(location=(3.5, 0, 0))
    pivot.hide_viewport = True
    bpy.context.scene.frame_set(11)
    api.rotate(moon, pivot, "Z", QUARTER)
    assert moon.location[:] == pytest.approx((2.5, 1, 0), abs=1e-5)


@pytest.mark.parametrize("kind", ["WORLD", "KEY", "NODETREE"])
def test_a_driver_outside_objects_that_reads_the_scene(kind):
    if kind == "KEY":
        block = cube().shape_key_add().id_data
    else:
        block = bpy.data.worlds.new("Sky") if kind == "WORLD" else bpy.data.node_groups.new("Tree", "GeometryNodeTree")
    scene, obj = bpy.context.scene, stage.empty()
    block["slide"] = 0.0
    keyed(scene, '["slide"]', lambda value: scene.__setitem__("slide", value), {1: 0.0, 21: 5.0})
    for fcurve, id_type, source in (
        (block.driver_add('["slide"]'), "SCENE", scene),
        (obj.driver_add("location", 0), kind, block),
    ):
        fcurve.driver.type, read = "SUM", fcurve.driver.variables.new().targets[0]
        read.id_type, read.id, read.data_path = id_type, source, '["slide"]'
    assert played([obj], [21, 1, 11]).world[0, :, 0, 3] == pytest.approx((5, 0, 2.5), abs=1e-4)


def test_follow_track_with_the_scene_s_clip_and_camera(tmp_path):
    scene, image = bpy.context.scene, bpy.data.images.new("Plate", 8, 8)
    image.filepath_raw, image.file_format = str(tmp_path / "plate.png"), "PNG"
    image.save()
    scene.active_clip = clip = bpy.data.movieclips.load(image.filepath_raw)
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    scene.camera.location.z = 5
    track = clip.tracking.tracks.new(name="Dot", frame=1)
    track.markers.insert_frame(21, co=(0.9, 0.2))
    obj = stage.empty()
    follow = obj.constraints.new("FOLLOW_TRACK")
    follow.use_active_clip, follow.track = True, "Dot"
    ours, blenders = played([obj]).world[0], stage.play(obj, TIMES, world=True)[:, 0, :3]
    assert np.ptp(blenders[:, 0, 3]) > 0.1
    assert ours == pytest.approx(blenders, abs=1e-5)


def test_a_thrown_body_reached_through_a_constraint():
    body, follower = thrown(), stage.empty()
    follower.constraints.new("COPY_LOCATION").target = body
    ours = played([follower], [30, 20.5, 8]).world[0, :, 2, 3]
    heights = stage.play(body, range(1, 31), world=True)[:, 0, 2, 3]
    assert heights[-1] < 5
    assert ours == pytest.approx((heights[29], heights[19:21].mean(), heights[7]), abs=1e-4)


def test_a_turn_about_a_thrown_body_follows_its_fall():
    body, moon = thrown(), stage.empty(location=(3, 0, 10))
    assert api.rotate(moon, body, "Z", QUARTER, frames=(1, 30)).done
    # Each frame twice: on the one that switches Animated, Blender may first pose the body by the old setting.
    heights = stage.play([body, moon], np.repeat(range(1, 31), 2), world=True)[1::2, :, 2, 3]
    assert heights[-1, 0] < 5
    assert heights[:, 1] == pytest.approx(heights[:, 0], abs=0.002)


def test_a_body_stays_where_it_has_fallen_to():
    body = thrown()
    height = stage.play(body, range(1, 26), world=True)[-1, 0, 2, 3]
    played([body], [7])
    assert body.matrix_world.translation.z == pytest.approx(height)


def test_convert_under_time_stretching():
    bpy.context.scene.frame_end = 40
    stretch_time()
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 21: (60, 40, 90)})
    for fcurve in stage.curves(obj):
        fcurve.modifiers.new("NOISE").scale = 10
    before = stage.play(obj, range(1, 41))
    assert api.convert(obj, "QUATERNION").done
    assert stage.degrees_apart(before, stage.play(obj, range(1, 41))) <= 0.1


def test_frames_are_the_scene_s_under_time_stretching():
    stretch_time()
    pivot, moon = travelling(), stage.empty(location=(1.25, 0, 0))
    assert api.rotate(moon, pivot, "Z", QUARTER, frames=(1, 9)).done
    assert stage.play(moon, [9], world=True)[0, 0, :3, 3] == pytest.approx((4.25, 1, 0), abs=0.002)


def test_influence_counts_over_a_muted_strip():
    obj = travelling()
    stage.push_down(obj).mute = True
    stage.animate(obj, {1: (0, 0, 0), 21: (120, 60, 170)}).animation_data.action_influence = 0.5
    before = stage.play(obj, range(1, 22))
    api.convert(obj, "QUATERNION")
    assert stage.degrees_apart(before, stage.play(obj, range(1, 22))) <= 0.1


def test_every_kind_of_unkeyed_change_stays(handlers):
    scene, skin, bone = bpy.context.scene, cube(), stage.rig(['A "b"].c']).pose.bones[0]
    obj, shape, limit = stage.animate(stage.empty()), skin.shape_key_add(), bone.constraints.new("LIMIT_SCALE")
    bone["ik"], obj["tint"] = 0.0, [0.0, 0.0]
    for owner, path in (
        (bone, '["ik"]'),
        (obj, '["tint"]'),
        (shape, "value"),
        (limit, "influence"),
        (scene, "gravity"),
    ):
        owner.keyframe_insert(path, frame=1)
    scene.frame_set(5, subframe=0.5)
    bone["ik"], obj["tint"][1], shape.value, limit.influence, scene.gravity.z = 1.0, 2.0, 0.5, 0.25, 3
    handlers.append(lambda *_: None)
    assert api.bake(obj, (1, 24)).done
    bpy.context.view_layer.update()
    assert (bone["ik"], obj["tint"][1], shape.value, limit.influence, scene.gravity.z) == (1, 2, 0.5, 0.25, 3)
    assert scene.frame_float == 5.5


def test_bystanders_keep_their_selection_and_visibility_and_still_carry(monkeypatch):
    monkeypatch.setattr(playback_module, "_PATIENCE", 0)
    blinker, rig = stage.key(stage.empty(), "hide_viewport", {1: False, 2: True}), stage.rig()
    stage.key(rig, "location", {1: (0, 0, 0), 21: (5, 0, 0)}, "LINEAR")
    bpy.context.scene.frame_set(1)
    for obj in (blinker, rig):
        obj.select_set(True)
    assert_travels(stage.empty(parent=rig))
    assert all(obj.select_get() and obj.visible_get() for obj in (blinker, rig))


@pytest.mark.parametrize("kind", ["CLOTH", "SOFT_BODY", "PARTICLE_SYSTEM"])
def test_a_bystander_s_simulation_plays_as_before(kind, monkeypatch):
    def heights(frames):
        for frame in frames:
            bpy.context.scene.frame_set(frame)
            shown = sheet.evaluated_get(bpy.context.evaluated_depsgraph_get())
            systems = shown.particle_systems
            yield (systems[0].particles[0].location if systems else shown.data.vertices[0].co).z

    monkeypatch.setattr(playback_module, "_PATIENCE", np.inf)
    rider = stage.animate(stage.empty(parent=stage.animate(travelling())))
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=2)
    sheet = bpy.context.object
    sheet.modifiers.new("Fall", kind)
    before = list(heights(range(1, 16)))
    assert api.rotate(rider, (3, 0, 0), "Z", QUARTER, whole_animation=True, dry_run=True).done
    assert np.ptp(before) > 0.01
    assert list(heights(range(15, 0, -1))) == pytest.approx(before[::-1])
    assert sheet.select_get()


def test_a_whole_pose_reads_as_its_bones_do():
    bones = list(stage.rig("abcdefgh").pose.bones)
    for bone, mode in zip(bones, stage.MODES, strict=True):
        bone.rotation_mode, bone.location, bone.scale = mode, (0.1, 0.2, 0.3), (1, 1.2, 0.9)
        stage.animate(bone)
    bones[3].bone.use_inherit_rotation, bones[0].id_data.location = False, (1, 2, 3)
    singly = np.concatenate([played([bone]).numbers for bone in bones])
    assert played(bones).numbers == pytest.approx(singly, abs=1e-4)


@pytest.mark.parametrize("motion", ["smooth", "step", "kink", "spin"])
def test_crowded_subframes_are_what_blender_plays(motion, handlers):
    obj, times, frames = stage.empty(), np.arange(64, 256) / 64, []
    poses = {"step": {1: 0, 3: 9}, "kink": {1: 0, 2.3: 9, 4: 0}, "spin": {1: 0, 4: 12 * 360}}.get(motion, {0: 0, 9: 40})
    interpolation = {"smooth": "BEZIER", "step": "CONSTANT"}.get(motion, "LINEAR")
    stage.animate(obj, {frame: (0, 0, degrees) for frame, degrees in poses.items()}, interpolation)
    handlers.append(lambda *_: frames.append(None))
    ours = played([obj], times, Recorder).world[0]
    assert motion != "smooth" or len(frames) < 25
    assert ours == pytest.approx(stage.play(obj, times, world=True)[:, 0, :3], abs=5e-6)


def test_times_are_played_once_until_something_is_written(handlers):
    parent, frames = stage.empty(), []
    targets = [Target(stage.empty(parent=parent))]
    handlers.append(lambda scene, *_: frames.append(scene.frame_current))
    with Playback([]) as playback, Transaction() as transaction:
        for _ in range(2):
            playback.sample(targets, TIMES, state_of)
        assert frames.count(21) == 1
        transaction.set(parent, "location", (7, 0, 0))
        assert States(playback.sample(targets, TIMES, state_of)).world[0, 0, 0, 3] == 7


@pytest.mark.parametrize("frames", [None, (1, 10)])
def test_text_rolls_over_its_own_edge(frames):
    bpy.ops.object.text_add(location=(0, 0, 1))
    text = bpy.context.object
    text.data.extrude = 1
    side = max(vertex.co.x for vertex in text.to_mesh().vertices)
    api.rotate(text, "BOUNDS", corner=(1, 0, -1), angle=QUARTER, frames=frames)
    assert stage.play(text, [10])[0, 0, :3, 3] == pytest.approx((side + 1, 0, side), abs=0.002)


@pytest.mark.parametrize("frame", [None, 5])
def test_bounds_of_a_curve_and_of_instances(frame):
    bpy.ops.curve.primitive_bezier_circle_add(radius=2)
    ring, holder = bpy.context.object, stage.empty(location=(9, 9, 9))
    holder.instance_type, holder.instance_collection = "COLLECTION", bpy.data.collections.new("Asset")
    holder.instance_collection.objects.link(cube(location=(3, 0, 0)))
    boxes = local_bounds([Target(ring), Target(holder)], frame)
    assert boxes.min(axis=1) == pytest.approx(np.array([(-2, -2, 0), (2, -1, -1)]), abs=1e-3)
    assert boxes.max(axis=1) == pytest.approx(np.array([(2, 2, 0), (4, 1, 1)]), abs=1e-3)


def test_a_thrown_body_is_seen_right_where_its_keys_are_played_late():
    """Blender does not wait for the keys of Animated, so a slow curve beside them makes it use the old setting."""
    body = cube(location=(0, 0, 10))
    body["slow"] = 0.0
    body.keyframe_insert('["slow"]', frame=1)
    stage.action_curves(body.animation_data.action, getattr(body.animation_data, "action_slot", None))[0].modifiers.new(
        "NOISE"
    ).depth = 5000
    bpy.ops.rigidbody.object_add()
    keyed(body, "rigid_body.kinematic", lambda on: setattr(body.rigid_body, "kinematic", on), {1: True, 5: False})
    height = stage.play(body, range(1, 31), world=True)[-1, 0, 2, 3]
    bpy.context.scene.frame_set(1)
    assert [played([body], [30]).world[0, 0, 2, 3] for _ in range(5)] == pytest.approx([height] * 5)


def test_playing_a_hidden_follower_keeps_the_simulation_s_cache():
    body, follower = thrown(), stage.empty()
    follower.parent, follower.hide_viewport = body, True
    height = stage.play(body, range(1, 31), world=True)[-1, 0, 2, 3]
    bpy.context.scene.frame_set(1)
    before = stage.snapshot(), follower.users
    assert [played([follower], [30]).world[0, 0, 2, 3] for _ in range(3)] == pytest.approx([height] * 3)
    bpy.context.view_layer.update()
    assert not bpy.context.scene.rigidbody_world.point_cache.is_outdated
    assert (stage.snapshot(), follower.users) == before
    assert not any(block.name.startswith(".") for block in (*bpy.data.objects, *bpy.data.collections))
