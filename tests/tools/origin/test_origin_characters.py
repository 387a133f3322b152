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
