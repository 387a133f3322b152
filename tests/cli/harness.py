"""Make files, run the real command on them, and let Blender play the results."""

import json
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np

import stage

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "rotation_tools"]
POSES = {1: (0, 0, 0), 13: (70, 20, -40), 25: (-30, 55, 110)}
TIMES = np.arange(1, 25.1, 0.75)
# The default tolerance, and a little for Blender's single precision.
TOLERANCE_DEGREES = 0.101


def run(*arguments, command=COMMAND, **options):
    line = [*command, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False, timeout=300, **options)


def run_json(*arguments, expect=0, **options):
    """The entry of each file, after checking the exit code and that standard output is JSON alone."""
    result = run(*arguments, "--json", **options)
    assert result.returncode == expect, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    return json.loads(result.stdout)["files"]


def sample(name):
    return Path(stage.sample(name))


def names_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def new_file():
    bpy.ops.wm.read_homefile(use_empty=True)


def open_file(path):
    bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)


def save(path, compress=False):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)  # Or Blender would keep it as a backup.
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=compress)
    return path


def import_file(path):
    """As File > Import does it."""
    new_file()
    importers = {".bvh": bpy.ops.import_anim.bvh, ".fbx": bpy.ops.import_scene.fbx}
    importers.get(path.suffix, bpy.ops.import_scene.gltf)(filepath=str(path))


def add_object(name, data=None):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def animate(owner, poses=POSES):
    owner.rotation_mode = "XYZ"
    for frame, degrees in poses.items():
        owner.rotation_euler = np.radians(degrees)
        owner.keyframe_insert("rotation_euler", frame=frame)
    return owner


def add_rig(name, bone_names):
    rig = add_object(name, bpy.data.armatures.new(name))
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    for bone_name in bone_names:
        rig.data.edit_bones.new(bone_name).tail = (0, 1, 0)
    bpy.ops.object.mode_set(mode="OBJECT")
    for bone in rig.pose.bones:
        animate(bone)
    return rig


def write_prop(path, compress=False):
    """A file with one animated object, Prop."""
    new_file()
    animate(add_object("Prop"))
    return save(path, compress)


def write_bvh(path, frames=25):
    """One joint at 120 frames a second."""
    header = (
        "HIERARCHY\nROOT Hips\n{\nOFFSET 0 0 0\n"
        "CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation\n"
        f"End Site\n{{\nOFFSET 0 1 0\n}}\n}}\nMOTION\nFrames: {frames}\nFrame Time: 0.00833333\n"
    )
    path.write_text(header + "".join(f"0 0 0 {2 * frame} {20 * np.sin(frame / 9):.4f} 5\n" for frame in range(frames)))
    return path


def owners():
    found = {}
    for obj in bpy.context.scene.objects:
        found[obj.name] = obj
        found.update({f"{obj.name}/{bone.name}": bone for bone in (obj.pose.bones if obj.pose else ())})
    return dict(sorted(found.items()))


def modes():
    return {name: owner.rotation_mode for name, owner in owners().items()}


def play(times=TIMES):
    """The local matrix of every object and bone at each time."""
    everyone = owners().values()
    matrices = []
    for time in times:
        bpy.context.scene.frame_set(int(time // 1), subframe=time % 1)
        matrices.append([np.array(owner.matrix_basis) for owner in everyone])
    return np.array(matrices)


def degrees_apart(first, second):
    first, second = (m[..., :3, :3] / np.linalg.norm(m[..., :3, :3], axis=-2, keepdims=True) for m in (first, second))
    chord = np.linalg.norm(first - second, axis=(-2, -1)) / np.sqrt(8)
    return np.degrees(2 * np.arcsin(chord.clip(0, 1))).max()


def assert_plays(path, motion, times=TIMES, tolerance=TOLERANCE_DEGREES):
    """Leaves the file open."""
    assert degrees_apart(motion, motion[:1]) > 1, "the original does not move, so this would prove nothing"
    open_file(path)
    played = play(times)
    assert degrees_apart(played, motion) <= tolerance
    np.testing.assert_allclose(played[..., :3, 3], motion[..., :3, 3], atol=1e-4)
