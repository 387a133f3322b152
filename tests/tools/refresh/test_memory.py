"""The memory goes wherever its action goes, and is not trusted once it no longer fits."""

import bpy
import numpy as np
import pytest

import editing
import rotation_tools
import stage
from rotation_tools import api


def converted_bone():
    bone = stage.animate(stage.rig(mode="XYZ").pose.bones["Arm"])
    api.convert(bone, "QUATERNION")
    return bone


def saved(rig, path):
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.open_mainfile(filepath=path)


def undone(rig, path):
    bpy.ops.ed.undo_push()
    api.forget(rig, whole_armatures=True)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()


def renamed(rig, path):
    rig.name = rig.animation_data.action.name = "Other"
    rig.pose.bones["Arm"].name = 'Left "Arm"].x'


def duplicated(rig, path):
    stage.assign(rig, rig.animation_data.action.copy())


def appended(rig, path):
    name = rig.animation_data.action.name
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    stage.reset()
    with bpy.data.libraries.load(path) as (_, wanted):
        wanted.actions = [name]
    stage.assign(stage.rig(), wanted.actions[0])


def pushed_down(rig, path):
    stage.tweak(rig, stage.push_down(rig))


@pytest.mark.parametrize("event", [saved, undone, renamed, duplicated, appended, pushed_down])
def test_the_memory_survives(event, tmp_path):
    event(converted_bone().id_data, str(tmp_path / "shot.blend"))
    (rig,) = bpy.data.objects
    pair = [stage.animate(stage.empty()), rig.pose.bones[1]]
    for owner in pair:
        editing.slide(owner, 24, 4)
    if rig.animation_data.use_tweak_mode:
        rig.animation_data.use_tweak_mode = False
    assert api.refresh(pair[1]).done
    played = stage.play(pair, stage.subframes(1, 55, (0, 0.4)))
    assert stage.degrees_apart(played[:, 0], played[:, 1]) <= 0.1


def offset(bone):
    for fcurve in stage.curves(bone):
        for key in fcurve.keyframe_points:
            key.co_ui.y += 0.1


def rekeyed(bone):
    for fcurve in stage.curves(bone):
        fcurve.keyframe_points.clear()
    stage.animate(bone, {3: (5, 5, 5), 17: (40, 0, 9)})


def baked(bone):
    for fcurve in stage.curves(bone):
        for frame, value in [(frame, fcurve.evaluate(frame)) for frame in range(1, 56)]:
            fcurve.keyframe_points.insert(frame, value)


def one_channel_muted(bone):
    editing.slide(bone, 24, 4)
    stage.curves(bone)[1].mute = True


def from_a_newer_release(bone):
    editing.slide(bone, 24, 4)
    bone.id_data.animation_data.action["_rotation_tools_spans"]["version"] += 1


def damaged(bone):
    editing.slide(bone, 24, 4)
    for entry in bone.id_data.animation_data.action["_rotation_tools_spans"]["tracks"].values():
        entry["keys"] = [1.0, 2.0]


@pytest.mark.parametrize("event", [offset, rekeyed, baked, one_channel_muted, from_a_newer_release, damaged])
def test_memory_that_does_not_fit_changes_nothing_until_it_is_forgotten(event):
    bone = converted_bone()
    event(bone)
    before = stage.snapshot()
    assert "Forget" in api.refresh(bone).skipped[0].reason
    assert api.forget(bone).done
    assert not bone.id_data.animation_data.action.keys()
    assert not api.refresh(bone).skipped
    assert stage.snapshot() == before


def test_an_euler_order_that_was_switched_by_hand_does_not_fit():
    obj = stage.animate(stage.empty(mode="QUATERNION"))
    api.convert(obj, "XYZ")
    obj.rotation_mode = "ZYX"
    editing.slide(obj, 24, 4)
    assert api.refresh(obj).skipped


def test_generated_keys_without_a_memory_stay_and_are_named():
    bone = converted_bone()
    api.forget(bone)
    editing.slide(bone, 24, 4)
    before = stage.snapshot()
    assert "Nothing is remembered" in str(api.refresh(bone))
    assert stage.snapshot() == before


def test_dense_keys_get_no_memory():
    obj = stage.animate(stage.empty(), {frame: (frame, 30 * np.sin(frame / 5), 0) for frame in range(40)}, "LINEAR")
    assert api.convert(obj, "QUATERNION").done
    assert not obj.animation_data.action.keys()


def test_a_shared_action_stays_shared():
    bone = converted_bone()
    stage.assign(stage.rig(name="Second"), bone.id_data.animation_data.action)
    editing.slide(bone, 24, 4)
    assert api.refresh(bone.id_data).done
    assert len(bpy.data.actions) == 1


def test_a_dry_run_leaves_the_keys_and_the_memory():
    bone = converted_bone()
    editing.slide(bone, 24, 4)
    before = stage.snapshot()
    assert api.refresh(bone, dry_run=True).done
    assert stage.snapshot() == before
    assert api.refresh(bone).done


def aimed():
    camera, rig = stage.empty("Camera", location=(0, -5, 2)), stage.rig()
    api.aim(camera, (1, 20), to=stage.animate(rig.pose.bones["Arm"]).children[0])
    return camera, rig


def test_the_memory_holds_on_to_no_object(tmp_path):
    camera, rig = aimed()
    assert rig.users == 1
    name, path = camera.animation_data.action.name, str(tmp_path / "shot.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    stage.reset()
    with bpy.data.libraries.load(path) as (_, wanted):
        wanted.actions = [name]
    assert not bpy.data.objects


def test_a_source_is_followed_under_new_names_and_not_taken_for_its_duplicate(tmp_path):
    _, rig = aimed()
    double = rig.copy()
    double.data, double.location = rig.data.copy(), (9, 0, 0)
    bpy.context.scene.collection.objects.link(double)
    rig.name, rig.pose.bones["Hand"].name = "Hero", "Paw"
    saved(rig, str(tmp_path / "shot.blend"))
    camera = bpy.data.objects["Camera"]
    assert api.refresh(camera).results[0].status == "UNCHANGED"
    bpy.data.objects.remove(bpy.data.objects["Hero"])
    assert api.refresh(camera).skipped[0].code == "SOURCE_DELETED"
    api.forget(camera)
    assert not any(obj.keys() for obj in bpy.data.objects)


def test_a_copy_follows_the_source_that_was_copied_with_it():
    camera, goal = stage.empty("Camera", location=(0, -5, 2)), stage.empty("Goal")
    api.aim(camera, (1, 20), to=goal)
    for obj in (camera, goal):
        obj.select_set(True)
    bpy.ops.object.duplicate()
    bpy.data.objects["Goal.001"].location.x = 4
    bpy.context.view_layer.update()
    report = api.refresh([camera, bpy.data.objects["Camera.001"]])
    assert [result.status for result in report.results] == ["UNCHANGED", "DONE"]


def test_the_memory_stays_out_of_a_gltf(tmp_path):
    aimed()
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "shot.glb"), export_extras=True)
    assert b"rotation_tools" not in (tmp_path / "shot.glb").read_bytes()


@pytest.mark.skipif(not stage.SLOTTED, reason="Merge Animation came with slots")
@pytest.mark.parametrize("is_saved", [False, True])
def test_the_memory_goes_along_in_merge_animation(is_saved, tmp_path):
    pair = [stage.animate(stage.empty(name)) for name in ("Twin", "Converted")]
    api.convert(pair[1], "QUATERNION")
    for obj in pair:
        obj.select_set(True)
    bpy.context.view_layer.objects.active = pair[0]
    bpy.ops.anim.merge_animation()
    if is_saved:
        rotation_tools.register()
        try:
            saved(None, str(tmp_path / "shot.blend"))
        finally:
            rotation_tools.unregister()
    pair = [bpy.data.objects[name] for name in ("Twin", "Converted")]
    for obj in pair:
        editing.slide(obj, 24, 4)
    assert api.refresh(pair[1]).done
    played = stage.play(pair, stage.subframes(1, 55, (0, 0.4)))
    assert stage.degrees_apart(played[:, 0], played[:, 1]) <= 0.1
    assert [bool(action.keys()) for action in bpy.data.actions if not action.users] in ([], [False])
