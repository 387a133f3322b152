from math import pi

import bpy
import numpy as np
import pytest

import shapes
import stage
from rotation_tools import api


def the_rig():
    return next(obj for obj in bpy.context.scene.objects if obj.pose)


def turned(rig):
    rig.rotation_mode = "XYZ"
    rig.rotation_euler, rig.scale = (pi / 2, 0, 0), (0.01,) * 3
    return rig


def check(rig):
    meshes = [
        obj for obj in bpy.context.scene.objects if obj.type == "MESH" and rig in (obj.parent, obj.find_armature())
    ]
    actions = [each for each in bpy.data.actions if any("pose.bones" in f.data_path for f in stage.action_curves(each))]
    before = shapes.in_every_clip(rig, actions, meshes)
    report = api.apply_rotation(rig, scale=True)
    assert not report.needs_attention, report
    assert report.keys_after == report.keys_before
    assert np.allclose(rig.matrix_basis.to_3x3(), np.eye(3), atol=1e-5)
    assert shapes.apart(shapes.in_every_clip(rig, actions, meshes), before) < 1e-4 * np.ptp(before[0, 0], axis=0).max()


@pytest.mark.parametrize("through_fbx", [False, True])
def test_the_fox(through_fbx, tmp_path):
    bpy.ops.import_scene.gltf(filepath=stage.sample("fox.glb"))
    turned(the_rig())
    if through_fbx:
        bpy.ops.export_scene.fbx(filepath=str(tmp_path / "fox.fbx"))
        stage.reset()
        bpy.ops.import_scene.fbx(filepath=str(tmp_path / "fox.fbx"))
    check(the_rig())


@pytest.mark.parametrize("name", ["wyvern.blend", "geocrusade_character.blend"])
def test_characters(name):
    bpy.ops.wm.open_mainfile(filepath=stage.sample(name))
    check(turned(the_rig()))


def test_the_jitter_of_nearly_straight_ik_limbs_is_no_obstacle():
    rig, limbs = shapes.holding(bpy.data.armatures.new("Rig"), "Rig"), range(20)
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    for limb in limbs:
        thigh, shin, foot = (rig.data.edit_bones.new(f"{name} {limb}") for name in ("Thigh", "Shin", "Foot"))
        x = 0.03 * limb
        thigh.head, thigh.tail, shin.tail = (x, 0, 1), (x, 0.0003, 0.5), (x, 0, 0)
        shin.parent, shin.use_connect, foot.head, foot.tail = thigh, True, (x, 0, 0), (x, 0.1, 0)
    bpy.ops.object.mode_set(mode="OBJECT")
    for limb, step in zip(limbs, np.random.default_rng(0).uniform(-0.1, 0.1, (len(limbs), 3)), strict=True):
        solver = rig.pose.bones[f"Shin {limb}"].constraints.new("IK")
        solver.target, solver.subtarget = rig, f"Foot {limb}"
        stage.key(rig.pose.bones[f"Foot {limb}"], "location", {1: (0, 0, 0), 250: tuple(step)})
    skin = shapes.skin(rig)
    rig.rotation_euler, rig.scale = (1.4, 0.3, 0.2), (0.37,) * 3
    before = shapes.vertices(skin)
    assert not api.apply_rotation([rig, skin], scale=True).needs_attention
    assert shapes.apart(shapes.vertices(skin), before) < 0.001
