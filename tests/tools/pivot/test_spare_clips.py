"""What Whole Animation reaches: clips that nothing uses, and bones that do not follow a root."""

from math import radians

import bpy
import numpy as np

import stage
from awkward import assert_close, assert_done, turn
from rotation_tools import api

TIMES, TURNED = np.linspace(1, 55, 30), turn((1, 0, 0), (0, 0, 1), radians(40))


def turned(bone, **options):
    return api.rotate(bone, (1, 0, 0), "Z", radians(40), whole_animation=True, **options)


def with_spare_clip(rig, name="Walk"):
    """The root, its spare clip, and how that plays."""
    root = stage.animate(rig.pose.bones[0])
    played, action = stage.play(root, TIMES, world=True), rig.animation_data.action
    action.name, action.use_fake_user, rig.animation_data.action = name, True, None
    return root, action, played


def plays(root, action):
    stage.assign(root.id_data, action)
    return stage.play(root, TIMES, world=True)


def test_spare_clips_are_turned_when_asked():
    root, walk, before = with_spare_clip(stage.rig())
    report = turned(root, unassigned=True)
    assert_done(report)
    assert list(report.clips) == ["Walk"]
    assert walk.use_fake_user
    assert_close(plays(root, walk), TURNED @ before)


def test_otherwise_they_are_named_and_left():
    root, walk, before = with_spare_clip(stage.rig())
    report = turned(root)
    assert list(report.left_clips) == ["Walk"]
    assert "Walk" in str(report)
    assert stage.degrees_apart(plays(root, walk), before) < 0.005


def test_a_clip_that_may_be_a_twins_waits_to_be_included():
    root, walk, before = with_spare_clip(stage.rig(name="Hero"))
    stage.rig(name="Twin")
    if stage.SLOTTED:
        walk.slots[0].name_display = "Legacy Slot"
    untouched = stage.snapshot()
    report = turned(root, unassigned=True)
    assert list(report.left_clips) == ["Walk"]
    assert report.skipped
    assert stage.snapshot() == untouched
    assert_done(turned(root, unassigned=True, include=walk))
    assert_close(plays(root, walk), TURNED @ before)


def test_deforming_bones_that_do_not_follow_the_root_are_named():
    rig = stage.rig(("Root", "Arm", "Hand", "Tip"))
    rig.data.bones["Hand"].use_inherit_rotation = False
    report = turned(stage.animate(rig.pose.bones["Root"]))
    assert "'Hand', 'Tip'" in str(report)
    assert "'Arm'" not in str(report)


def test_a_rig_that_follows_gets_no_such_note():
    rig = stage.rig()
    stage.animate(rig.pose.bones["Arm"])
    assert "follow" not in str(turned(stage.animate(rig.pose.bones["Root"])))


def test_the_bones_that_a_character_leaves_behind():
    bpy.ops.wm.open_mainfile(filepath=stage.sample("geocrusade_character.blend"))
    rig = next(obj for obj in bpy.data.objects if obj.pose)
    root = max((bone for bone in rig.pose.bones if not bone.parent), key=lambda bone: len(bone.children_recursive))
    bones, now = [bone for bone in rig.pose.bones if bone.bone.use_deform], [bpy.context.scene.frame_current]
    wanted = TURNED @ stage.play(bones, now, world=True)[0]
    report = turned(root, unassigned=True)
    played = stage.play(bones, now, world=True)[0]
    behind = [bone.name for bone, a, b in zip(bones, played, wanted, strict=True) if stage.degrees_apart(a, b) > 1]
    assert behind
    assert all(f"'{name}'" in str(report) for name in behind[:5])


def test_a_roll_made_faster_waits_for_the_next():
    cube = stage.empty("Cube", location=(0, 0, 1))
    for pivot, frames in (((1, 0, 0), (0, 20)), ((3, 0, 0), (20, 40)), ((1, 0, 0), (0, 12))):
        api.rotate(cube, pivot, "Y", radians(90), frames)
    assert_close(stage.play(cube, np.linspace(12, 20, 17)), stage.play(cube, [20]))
