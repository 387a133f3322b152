"""Whose clip is it? After Convert every clip plays on its owner, under its old name."""

import bpy
import numpy as np
import pytest

import stage
from cli.harness import open_file, run_json, save
from converting import converts, notes
from rotation_tools import api

POSES = {1: (0, 0, 0), 6: (50, 30, -40), 11: (20, -30, 70)}
OTHER = {1: (10, 80, 0), 6: (-60, 20, 45), 11: (0, -30, 120)}
TIMES = np.arange(1, 11.1, 0.625)


def owners_in(obj):
    return list(obj.pose.bones) if obj.pose else [obj]


def spare(obj, name, poses=POSES, slot=None):
    for owner in owners_in(obj):
        stage.animate(owner, poses)
    action, obj.animation_data.action = obj.animation_data.action, None
    action.name, action.use_fake_user = name, True
    if slot and stage.SLOTTED:
        action.slots[0].name_display = slot
    return action


def played(obj, name):
    """What the action of this name plays on an object, from the rest pose."""
    for owner in owners_in(obj):
        owner.matrix_basis.identity()
    stage.assign(obj, bpy.data.actions[name])
    matrices = stage.play(owners_in(obj), TIMES)
    obj.animation_data.action = None
    return matrices


def plays(obj, name, before):
    assert stage.degrees_apart(before, before[:1]) > 10
    return stage.degrees_apart(before, played(obj, name)) <= 0.1


def properties(name):
    return {fcurve.data_path.rpartition(".")[2] for fcurve in stage.action_curves(bpy.data.actions[name])}


def convert(obj, mode, **options):
    report = api.convert(obj, mode, whole_armatures=True, **options)
    assert not report.skipped, str(report)
    return report


def stash(obj, action):
    stage.assign(obj, action)
    stage.push_down(obj)
    obj.animation_data.nla_tracks[-1].mute = True


@pytest.mark.parametrize("stashed", [False, True])
@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY"])
def test_a_bone_clip_on_the_skin(stashed, mode):
    rig, skin = stage.rig(mode="XYZ"), stage.empty("Skin")
    jump = spare(rig, "Jump", slot="Skin")
    before = played(rig, "Jump")
    if stashed:
        stash(rig, jump)
    stage.assign(skin, jump)
    report = api.convert([skin, rig, *rig.pose.bones], mode)
    assert plays(rig, "Jump", before)
    assert (len(bpy.data.actions), jump.use_fake_user, report.clips) == (1, True, ["Jump"])
    assert "'Jump'" in str(report)


@pytest.mark.parametrize("skin_too", [False, True])
def test_a_skin_that_plays_the_object_curves_of_a_bone_clip(skin_too):
    rig, skin = stage.animate(stage.rig(mode="XYZ"), OTHER), stage.empty("Skin")
    jump = spare(rig, "Jump")
    before = played(rig, "Jump")
    stash(rig, jump)
    stage.assign(skin, jump)
    converts([skin] * skin_too + [rig, *rig.pose.bones], "ZXY", TIMES, watch=[skin])
    assert plays(rig, "Jump", before)
    assert len(bpy.data.actions) == 2 - skin_too


def test_a_clip_that_keys_a_deleted_bone():
    rig = stage.rig()
    spare(rig, "Fly", slot="Legacy Slot")
    before = played(rig, "Fly")[:, :2]
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones.remove(rig.data.edit_bones["Hand"])
    bpy.ops.object.mode_set(mode="OBJECT")
    convert(rig, "XYZ")
    assert plays(rig, "Fly", before)


@pytest.mark.parametrize("slot", ["Hero", "Legacy Slot"])
@pytest.mark.parametrize("stashed", [False, True])
def test_twin_rigs_converted_one_after_the_other(slot, stashed):
    hero, villain = stage.rig(name="Hero"), stage.rig(name="Villain")
    walk = spare(villain, "Walk", slot=slot)
    before = played(villain, "Walk")
    for rig in (hero, villain) if stashed else ():
        stash(rig, walk)
    assert "keeps its old curves" in notes(convert(hero, "XYZ"))
    assert plays(hero, "Walk", before)
    assert plays(villain, "Walk", before)
    assert not api.check(list(hero.pose.bones)).findings
    convert(villain, "XYZ")
    assert plays(hero, "Walk", before)
    assert plays(villain, "Walk", before)
    assert (properties("Walk"), len(bpy.data.actions)) == ({"rotation_euler"}, 1)


def test_a_clip_that_cannot_serve_both_rigs_is_a_skip_until_it_is_included():
    hero, villain = (stage.rig(name=name, mode="XYZ") for name in ("Hero", "Villain"))
    walk = spare(villain, "Walk", slot="Hero")
    before, untouched = played(villain, "Walk"), stage.snapshot()
    report = api.convert(villain, "ZXY", whole_armatures=True)
    assert (len(report.skipped), report.left_clips) == (3, ["Walk"])
    assert stage.snapshot() == untouched
    assert convert(villain, "ZXY", include=[walk]).clips == ["Walk"]
    assert plays(villain, "Walk", before)
    assert hero.pose.bones[0].rotation_mode == "XYZ"


@pytest.mark.slow
def test_including_a_clip_from_the_command_line(tmp_path):
    _, villain = (stage.rig(name=name, mode="XYZ") for name in ("Hero", "Villain"))
    spare(villain, "Walk")
    before = played(villain, "Walk")
    command = "convert", save(tmp_path / "twins.blend"), "--to", "zxy", "--objects", "Villain", "--in-place"
    assert run_json(*command, expect=1)[0]["report"]["left_clips"] == ["Walk"]
    open_file(run_json(*command, "--include", "W*")[0]["output"])
    assert plays(bpy.data.objects["Villain"], "Walk", before)


def test_twins_that_change_their_order_together():
    rigs = [stage.rig(name=name, mode="XYZ") for name in ("Hero", "Villain")]
    spare(rigs[1], "Walk", slot="Legacy Slot")
    before = played(rigs[1], "Walk")
    convert(rigs, "ZXY")
    assert all(plays(rig, "Walk", before) for rig in rigs)
    assert len(bpy.data.actions) == 1


def test_a_twin_that_is_skipped_keeps_the_clip_playing():
    hero, villain = stage.rig(name="Hero"), stage.rig(name="Villain")
    spare(villain, "Walk", slot="Legacy Slot")
    before = played(villain, "Walk")
    villain.pose.bones["Arm"].driver_add("rotation_euler", 0)
    assert len(api.convert([hero, villain], "XYZ", whole_armatures=True).skipped) == 1
    assert all(plays(rig, "Walk", before) for rig in (hero, villain))


@pytest.mark.parametrize("name", ["Cube|CubeAction.001", "Cube|Take 001|BaseLayer", "CubeAction.002", "Open_Cube"])
def test_clips_named_by_importers(name):
    cube, other = stage.empty("Cube"), stage.animate(stage.empty("Other"))
    spare(cube, name, slot="Slot")
    before = played(cube, name)
    convert(other, "YXZ")
    convert(cube, "ZXY")
    assert plays(cube, name, before)


def test_the_takes_of_an_fbx_file(tmp_path):
    cube = stage.empty("Cube")
    spare(cube, "CubeAction")
    stage.assign(cube, spare(cube, "CubeAction.001", OTHER))
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "takes.fbx"))
    stage.reset()
    bpy.ops.import_scene.fbx(filepath=str(tmp_path / "takes.fbx"))
    cube = bpy.data.objects["Cube"]
    before = {action.name: played(cube, action.name) for action in bpy.data.actions}
    assert convert(cube, "QUATERNION").clips == sorted(before)
    assert len(before) == 2
    assert all(plays(cube, name, matrices) for name, matrices in before.items())


def test_the_spare_clip_of_a_duplicated_object():
    cube, copy = stage.animate(stage.empty("Cube"), OTHER), stage.empty("Cube.001")
    spare(copy, "CubeAction.001", slot="Cube")
    before = played(copy, "CubeAction.001")
    for obj in (cube, copy):
        convert(obj, "QUATERNION")
        assert plays(copy, "CubeAction.001", before)


@pytest.mark.parametrize("first", ["Door", "Camera"])
def test_an_object_clip_with_no_telling_name(first):
    door, _ = stage.empty("Door"), stage.animate(stage.empty("Camera"))
    spare(door, "Open", slot="Legacy Slot")
    before = played(door, "Open")
    assert api.convert(bpy.data.objects[first], "ZXY").left_clips == ["Open"]
    for name in sorted(("Door", "Camera"), key=lambda name: name != first):
        convert(bpy.data.objects[name], "QUATERNION")
        assert plays(door, "Open", before)


@pytest.mark.skipif(not stage.SLOTTED, reason="slots came with Blender 4.4")
def test_each_twin_has_its_slot_of_a_spare_action():
    hero, villain = (stage.rig(name=name, mode="XYZ") for name in ("Hero", "Villain"))
    fight = spare(hero, "Fight")
    data = villain.animation_data_create()
    data.action = fight
    data.action_slot = fight.slots.new("OBJECT", "Villain")
    spare(villain, "Fight", OTHER)
    before = played(hero, "Fight")
    theirs = [len(fcurve.keyframe_points) for fcurve in stage.action_curves(fight, fight.slots[1])]
    convert(hero, "ZXY")
    assert plays(hero, "Fight", before)
    assert [len(fcurve.keyframe_points) for fcurve in stage.action_curves(fight, fight.slots[1])] == theirs


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "ZXY", "AXIS_ANGLE"])
@pytest.mark.parametrize("now", ["QUATERNION", "XYZ"])
def test_one_bone_with_clips_in_two_modes(now, mode):
    rig, before = stage.rig(("Arm",)), {}
    for keyed_in, poses in (("QUATERNION", POSES), ("XYZ", OTHER)):
        rig.pose.bones[0].rotation_mode = keyed_in
        spare(rig, keyed_in, poses)
        before[keyed_in] = played(rig, keyed_in)
    rig.pose.bones[0].rotation_mode = now
    report = convert(rig, mode)
    assert all(plays(rig, name, matrices) for name, matrices in before.items())
    assert ("taken to be XYZ" in notes(report)) == (now == "QUATERNION")


@pytest.mark.parametrize("blend_in", [0, 3])
def test_strips_in_two_modes(blend_in):
    obj = stage.animate(stage.empty(mode="QUATERNION"), POSES)
    old = stage.play(obj, TIMES)
    stage.push_down(obj)
    obj.rotation_mode = "XYZ"
    new = stage.play(stage.animate(obj, {1: (0, 0, 0), 11: (0, 0, 5)}), [11])
    strip = stage.push_down(obj, 21)
    strip.extrapolation, strip.blend_in = "HOLD_FORWARD", blend_in
    convert(obj, "QUATERNION")
    assert stage.degrees_apart(old, stage.play(obj, TIMES)) <= 0.1
    assert stage.degrees_apart(new, stage.play(obj, [31])) <= 0.1


def test_an_override_with_local_and_linked_spare_clips(tmp_path):
    rig = stage.rig()
    stage.empty("Skin", parent=rig)
    spare(rig, "Library Walk", slot="Legacy Slot")
    walk = played(rig, "Library Walk")
    character = bpy.data.collections.new("Character")
    for obj in bpy.data.objects:
        character.objects.link(obj)
    bpy.data.libraries.write(str(tmp_path / "rig.blend"), {character, *bpy.data.actions})
    stage.reset()
    with bpy.data.libraries.load(str(tmp_path / "rig.blend"), link=True) as (_, linked):
        linked.collections, linked.actions = ["Character"], ["Library Walk"]
    bpy.context.scene.collection.children.link(linked.collections[0])
    character = linked.collections[0].override_hierarchy_create(bpy.context.scene, bpy.context.view_layer)
    rig = character.objects["Rig"]
    rig.override_library.is_system_override = False
    spare(rig, "Wave", OTHER, slot="Legacy Slot")
    wave = played(rig, "Wave")
    for mode in ("XYZ", "QUATERNION"):
        convert(list(character.objects), mode, tolerance=np.radians(0.04))
    assert properties("Wave") == {"rotation_quaternion"}
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert sorted(action.name for action in bpy.data.actions if not action.library) == ["Library Walk", "Wave"]
    assert plays(bpy.data.objects["Rig", None], "Wave", wave)
    assert plays(bpy.data.objects["Rig", None], "Library Walk", walk)
