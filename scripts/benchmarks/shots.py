"""Scenes to convert, and measures that rely on Blender's playback alone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import addon_utils
import numpy as np
from bpy.types import FCurve, Object
from mathutils import Euler

POSES = {1: (0, 0, 0), 13: (70, 20, -40), 25: (-30, 55, 110), 40: (120, -35, 60), 60: (10, 10, 170)}
CAPTURE_BONES, CAPTURE_FRAMES = 31, 2750


@dataclass(frozen=True)
class Shot:
    """A scene, the mode to convert it to, and the frames to watch (by default those with keys)."""

    name: str
    mode: str
    build: Callable[[], object]
    frames: tuple[int, int] | None = None

    def open(self) -> list[Any]:
        """Build the scene, select what is animated, and return that."""
        bpy.ops.wm.read_homefile(use_empty=True)
        self.build()
        objects = [obj for obj in bpy.context.scene.objects if obj.animation_data]
        rigs = [obj for obj in objects if obj.pose]
        for obj in bpy.context.scene.objects:
            obj.select_set(obj in (rigs or objects))
        bpy.context.view_layer.objects.active = (rigs or objects)[0]
        if not rigs:
            return objects
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="SELECT")
        return list(bpy.context.selected_pose_bones)

    def times(self, most_frames: int = 600) -> np.ndarray:
        """Four times a frame, on frames spread over the open scene."""
        first, last = self.frames or bpy.context.object.animation_data.action.frame_range
        frames = np.unique(np.linspace(first, last - 1, most_frames).round())
        return (frames[:, None] + (0, 0.27, 0.5, 0.78)).ravel()


def rotation_curves() -> Iterator[tuple[str, FCurve]]:
    """Every rotation F-Curve in the file, with the name of its action."""
    for action in bpy.data.actions:
        for bag in (bag for layer in action.layers for bag in layer.strips[0].channelbags):
            yield from ((action.name, fcurve) for fcurve in bag.fcurves if "rotation_" in fcurve.data_path)


def key_points(fcurve: FCurve) -> np.ndarray:
    """Rows of time and value."""
    points = np.empty(2 * len(fcurve.keyframe_points), np.float32)
    fcurve.keyframe_points.foreach_get("co", points)
    return points.reshape(-1, 2)


def keyed_times() -> int:
    """Columns of rotation keys in the file, target by target."""
    columns: dict[tuple[str, str], set[float]] = {}
    for action, fcurve in rotation_curves():
        owner = fcurve.data_path.rpartition("rotation_")[0]
        columns.setdefault((action, owner), set()).update(key_points(fcurve)[:, 0].tolist())
    return sum(map(len, columns.values()))


def play(owners: list[Any], times: np.ndarray) -> np.ndarray:
    """Each owner's own rotation at each time, as quaternions."""
    played = []
    for time in times:
        bpy.context.scene.frame_set(int(time // 1), subframe=time % 1)
        played.append([owner.matrix_basis.to_quaternion()[:] for owner in owners])
    return np.array(played)


def degrees_apart(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The angles between played rotations."""
    chord = np.minimum(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))
    return np.degrees(4 * np.arcsin(chord / 2))


def prop(poses: dict[int, Any], mode: str = "XYZ", interpolation: str = "BEZIER") -> list[FCurve]:
    """Key an empty with {frame: XYZ degrees}, and return its curves."""
    obj = _linked(bpy.data.objects.new("Prop", None))
    obj.rotation_mode = mode
    for frame, degrees in poses.items():
        obj.rotation_euler = np.radians(degrees)
        turned = Euler(np.radians(degrees)).to_quaternion()
        obj.rotation_quaternion = turned if turned.dot(obj.rotation_quaternion) >= 0 else -turned
        obj.keyframe_insert("rotation_quaternion" if mode == "QUATERNION" else "rotation_euler", frame=frame)
    fcurves = [fcurve for _, fcurve in rotation_curves()]
    for point in (point for fcurve in fcurves for point in fcurve.keyframe_points):
        point.interpolation = interpolation
    return fcurves


def chains(count: int) -> Object:
    """A new file with one rig of so many bones, in chains of ten."""
    bpy.ops.wm.read_homefile(use_empty=True)
    rig = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.scene.collection.objects.link(rig)
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    parent = None
    for number in range(count):
        chain, link = divmod(number, 10)
        bone = rig.data.edit_bones.new(f"Bone {number}")
        bone.head, bone.tail, bone.parent = (chain, 0, link), (chain, 0, link + 1), parent if link else None
        parent = bone
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def made_up_capture() -> None:
    """A rig keyed on every frame with wandering, slightly jittery angles."""
    rig = _linked(bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig")))
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    for number in range(CAPTURE_BONES):
        rig.data.edit_bones.new(f"Bone {number}").tail = (number, 0, 1)
    bpy.ops.object.mode_set(mode="OBJECT")
    for bone in rig.pose.bones:
        bone.rotation_mode = "ZYX"
        bone.keyframe_insert("rotation_euler", frame=1)
    generator, frames = np.random.default_rng(0), np.arange(1, CAPTURE_FRAMES + 1)
    for _, fcurve in rotation_curves():
        periods = generator.uniform(60, 700, 6)
        waves = np.sin(2 * np.pi * frames[:, None] / periods + generator.uniform(0, 7, 6)) @ (periods / 2500)
        _set_linear_keys(fcurve, frames, waves + generator.normal(0, 5e-4, len(frames)))


def repeat_capture(times: int) -> None:
    """Make dense rotation keys last so many times as long, by playing them forth and back."""
    for _, fcurve in rotation_curves():
        values = key_points(fcurve)[:, 1]
        longer = np.concatenate([values[::-1] if number % 2 else values for number in range(times)])
        _set_linear_keys(fcurve, np.arange(1, len(longer) + 1), longer)


def load(path: Path) -> None:
    """Open or import a file."""
    if path.suffix == ".blend":
        bpy.ops.wm.open_mainfile(filepath=str(path))
    elif path.suffix == ".bvh":
        addon_utils.enable("io_anim_bvh")
        bpy.ops.import_anim.bvh(filepath=str(path))
    else:
        bpy.ops.import_scene.gltf(filepath=str(path))


def _linked(obj: Object) -> Object:
    bpy.context.scene.collection.objects.link(obj)
    return obj


def _set_linear_keys(fcurve: FCurve, frames: np.ndarray, values: np.ndarray) -> None:
    points = fcurve.keyframe_points
    points.clear()
    points.add(len(frames))
    points.foreach_set("co", np.column_stack([frames, values]).astype(np.float32).ravel())
    points.foreach_set("interpolation", np.ones(len(frames), np.uint8))
    fcurve.update()


def _staggered() -> None:
    for fcurve in prop(POSES):
        fcurve.keyframe_points.foreach_set("co", (key_points(fcurve) + (3 * fcurve.array_index, 0)).ravel())
        fcurve.update()


def _cycle() -> None:
    for fcurve in prop({1: (0, 10, 0), 9: (50, -20, 35), 17: (-40, 30, -25), 25: (0, 10, 0)}):
        fcurve.modifiers.new("CYCLES")
        fcurve.update()


def _endless_wheel() -> None:
    for fcurve in prop({1: (0, 0, 0), 11: (90, 0, 0)}, interpolation="LINEAR"):
        fcurve.extrapolation = "LINEAR"


POSE_SHOTS = (
    Shot("Five poses, to quaternion", "QUATERNION", lambda: prop(POSES)),
    Shot("Five poses, to ZXY", "ZXY", lambda: prop(POSES)),
    Shot("Five quaternion poses, to XYZ", "XYZ", lambda: prop(POSES, "QUATERNION")),
    Shot("Five poses, axes staggered", "QUATERNION", _staggered),
)
OTHER_SHOTS = (
    Shot("A 720° spin", "QUATERNION", lambda: prop({1: (20, 0, 0), 49: (20, 0, 720)}, interpolation="LINEAR")),
    Shot("200° a frame", "QUATERNION", lambda: prop({1: (0, 0, 0), 10: (0, 0, 1800)}, interpolation="LINEAR")),
    Shot("Stepped keys", "QUATERNION", lambda: prop(POSES, interpolation="CONSTANT")),
    Shot("A cycle", "QUATERNION", _cycle, (-25, 100)),
    Shot("An endless wheel", "QUATERNION", _endless_wheel, (1, 250)),
    Shot("2° from gimbal lock", "XYZ", lambda: prop({1: (0, 40, 0), 15: (30, 88, 10), 30: (10, 140, 5)}, "QUATERNION")),
)


def shot_of(path: Path | None, mode: str = "QUATERNION") -> Shot:
    """A file, or without one the made-up capture."""
    return Shot(path.name, mode, lambda: load(path)) if path else Shot("Made-up capture", mode, made_up_capture)
