"""Linear keys, exported to glTF and played by the specification's rules."""

import json
import subprocess
import sys

import bpy
import numpy as np
import pytest

import stage
from capture import FRAMES, take
from gltf_player import rotation_samplers
from rotation_tools import api

Y_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
EXPORT = """
import json, os, sys
import bpy
bpy.ops.wm.open_mainfile(filepath=os.path.abspath("shot.blend"))
bpy.ops.export_scene.gltf(filepath=os.path.abspath("shot.glb"), **json.loads(sys.argv[1]))
os._exit(0)
"""


@pytest.fixture
def export(tmp_path):
    """From the saved file, in a process of its own: in one that has run long, 4.2 has crashed around an export."""

    def exported(**settings):
        settings = {"export_force_sampling": False, "export_anim_slide_to_zero": False, **settings}
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"), copy=True)
        subprocess.run([sys.executable, "-c", EXPORT, json.dumps(settings)], cwd=tmp_path, check=True)
        return rotation_samplers(tmp_path / "shot.glb")

    return exported


def degrees_off(sampler, meant, frames):
    """For an object without a parent, whose matrices were `meant`."""
    played = sampler.matrices(np.asarray(frames) / bpy.context.scene.render.fps)
    return stage.degrees_apart(Y_UP.T @ played @ Y_UP, meant[:, 0])


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
def test_a_long_turn_keeps_its_few_keys(export, mode):
    obj = stage.animate(stage.empty(), {1: (0, 0, 376), 21: (0, 0, 132)}, "LINEAR")
    frames = stage.subframes(1, 21)
    meant = stage.play(obj, frames)
    api.convert(obj, mode, interpolation="LINEAR")
    sampler = export()["Prop"]
    assert (sampler.interpolation, len(sampler.seconds)) == ("LINEAR", len(stage.keyed_times(obj)))
    assert len(sampler.seconds) <= 12
    assert max(degrees_off(sampler, meant, frames), stage.degrees_apart(meant, stage.play(obj, frames))) <= 0.1


def test_a_rotation_that_keeps_its_mode_becomes_linear_too(export):
    obj, frames = stage.animate(stage.empty(mode="QUATERNION")), stage.subframes(1, 55)
    meant = stage.play(obj, frames)
    assert api.convert(obj, "QUATERNION", interpolation="LINEAR").done
    assert degrees_off(export()["Prop"], meant, frames) <= 0.1


def test_eased_poses_need_linear_keys(export):
    poses = {**stage.POSES, 70: (15, 5, 300)}
    objects, frames = [stage.animate(stage.empty(kind), poses) for kind in ("BEZIER", "LINEAR")], stage.subframes(1, 70)
    meant = stage.play(objects[0], frames)
    for obj in objects:
        api.convert(obj, "QUATERNION", interpolation=obj.name)
    samplers = export()
    assert degrees_off(samplers["LINEAR"], meant, frames) <= 0.1 < degrees_off(samplers["BEZIER"], meant, frames)


def test_simplified_bones(export):
    bones, frames = take(("QUATERNION", "QUATERNION", "XYZ")), stage.subframes(0, FRAMES[-1], (0, 0.4))
    world = stage.play(bones, frames, world=True)
    api.simplify(bones, np.radians(1), interpolation="LINEAR")
    samplers = export()
    for number, bone in list(enumerate(bones))[1:]:
        meant = np.linalg.inv(world[:, number - 1]) @ world[:, number]
        assert len(samplers[bone.name].seconds) == len(stage.keyed_times(bone)) < len(FRAMES) / 2
        assert stage.degrees_apart(samplers[bone.name].matrices(frames / bpy.context.scene.render.fps), meant) <= 1


def test_stepped_keys_stay_stepped(export):
    obj, frames = stage.animate(stage.empty(), interpolation="CONSTANT"), stage.subframes(1, 55) + 0.01
    meant = stage.play(obj, frames)
    api.convert(obj, "QUATERNION", interpolation="LINEAR")
    sampler = export()["Prop"]
    assert (sampler.interpolation, len(sampler.seconds)) == ("STEP", len(stage.POSES))
    assert degrees_off(sampler, meant, frames) < 0.01


@pytest.mark.parametrize("cause", ["a step", "the default settings"])
def test_what_the_exporter_samples_is_right_on_whole_frames(export, cause):
    obj, frames = stage.animate(stage.empty()), np.arange(1, 56)
    for fcurve in stage.curves(obj) if cause == "a step" else ():
        fcurve.keyframe_points[1].interpolation = "CONSTANT"
    meant = stage.play(obj, frames)
    api.convert(obj, "QUATERNION", interpolation="LINEAR")
    sampler = export(export_force_sampling=cause != "a step")["Prop"]
    assert len(sampler.seconds) == len(frames)
    assert degrees_off(sampler, meant, frames + 1e-5) <= 0.1
