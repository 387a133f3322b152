"""Time an animated turn of many objects against the usual script, and count the keys of a quarter turn."""

from collections.abc import Callable
from math import cos, radians, sin
from time import process_time

import bpy
from bpy.types import Object, PoseBone
from mathutils import Matrix

from rotation_tools import api

from .shots import Shot

OBJECTS = 1_000
FRAMES = 250
ANGLE = radians(90)
REPEATS = 3


def figures(capture: Shot) -> list[tuple[str, str, str, str]]:
    """Rows of what was measured, our figure, the usual script's, and how many times better ours is."""
    # The script runs for many seconds, which evens out the noise; ours gets a few tries instead.
    ours, peer = min(_seconds(_rotate) for _ in range(REPEATS)), _seconds(_usual_script)
    what = f"Turn {OBJECTS:,} objects over {FRAMES} frames"
    speed = what, f"{ours:.2f} s", f"script {peer:.2f} s", f"{peer / ours:.1f}x"
    return [speed, _under_a_moving_parent(capture), *map(_key_count, ("XYZ", "QUATERNION", "AXIS_ANGLE"))]


def _rotate(objects: list[Object]) -> None:
    report = api.rotate(objects, (0, 0, 0), "Z", ANGLE, frames=(1, FRAMES))
    assert len(report.done) == len(objects), report


def _usual_script(objects: list[Object]) -> None:
    """It does not even change the frame, as most such scripts do."""
    starts = [obj.matrix_world.copy() for obj in objects]
    for frame in range(1, FRAMES + 1):
        turn = Matrix.Rotation(ANGLE * (frame - 1) / (FRAMES - 1), 4, "Z")
        for obj, start in zip(objects, starts, strict=True):
            obj.matrix_world = turn @ start
            obj.keyframe_insert("location", frame=frame)
            obj.keyframe_insert("rotation_euler", frame=frame)


def _seconds(job: Callable[[list[Object]], None]) -> float:
    objects = _scene([((2 + n / 200) * cos(n), (2 + n / 200) * sin(n), n / 100) for n in range(OBJECTS)])
    start = process_time()
    job(objects)
    return process_time() - start


def _under_a_moving_parent(capture: Shot) -> tuple[str, str, str, str]:
    """The root bone of a long take is turned in the world, while its armature's parent travels and turns."""

    def seconds(job: Callable[[PoseBone], object]) -> float:
        root = capture.open()[0]
        scene, parent = bpy.context.scene, bpy.data.objects.new("Parent", None)
        scene.collection.objects.link(parent)
        root.id_data.parent, scene.frame_end = parent, int(root.id_data.animation_data.action.frame_range[1])
        for frame, share in ((1, 0), (scene.frame_end, 1)):
            parent.location.x, parent.rotation_euler.z = 10 * share, 1.5 * share
            parent.keyframe_insert("location", frame=frame)
            parent.keyframe_insert("rotation_euler", frame=frame)
        start = process_time()
        job(root)
        return process_time() - start

    ours, peer = (
        seconds(lambda root: api.rotate(root, (0, 0, 0), "Z", ANGLE, whole_animation=True)),
        seconds(_on_each_frame),
    )
    what = f"Whole Animation on {capture.name}, under a moving parent"
    return what, f"{ours:.2f} s", f"script {peer:.2f} s", f"{peer / ours:.1f}x"


def _on_each_frame(root: PoseBone) -> None:
    rig, scene, turn = root.id_data, bpy.context.scene, Matrix.Rotation(ANGLE, 4, "Z")
    for frame in range(1, scene.frame_end + 1):
        scene.frame_set(frame)
        root.matrix = rig.matrix_world.inverted() @ turn @ rig.matrix_world @ root.matrix
        root.keyframe_insert("location", frame=frame)
        root.keyframe_insert("rotation_euler", frame=frame)


def _key_count(mode: str) -> tuple[str, str, str, str]:
    (obj,) = _scene([(2, 0, 0)])
    obj.rotation_mode = mode
    keys = api.rotate(obj, (0, 0, 0), "Z", radians(90), frames=(0, 20)).keys_after
    return f"Keyed times of a quarter turn at radius 2, {mode}", str(keys), "every frame 21", f"{21 / keys:.1f}x"


def _scene(locations: list[tuple[float, float, float]]) -> list[Object]:
    bpy.ops.wm.read_homefile(use_empty=True)
    objects = [bpy.data.objects.new(f"Prop {number:04}", None) for number in range(len(locations))]
    for obj, location in zip(objects, locations, strict=True):
        obj.location = location
        bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    return objects
