"""Bake the deforming bones of a rigged character, beside Blender's Bake Action and the last release."""

from collections.abc import Callable
from math import degrees
from pathlib import Path
from time import process_time
from typing import Any

import bpy
import numpy as np
from bpy_extras import anim_utils

from rotation_tools import api, rotmath

from .release import RELEASE, at_release

SUBFRAMES = (0, 0.17, 0.41, 0.66, 0.88)
REPEATS = 3


def figures(path: Path | None) -> list[tuple[str, str, str, str]]:
    """Rows of what was measured, our figure, the peer's, and how many times better ours is. None without a file."""
    if path is None:
        return []
    ours, peer = measured_bake(str(path)), _measured(path, _bake_action)
    rows = (("Keyed times", "{:,.0f}"), ("Worst angle", "{:.3f}°"), ("Worst distance", "{:.4f}"), ("Time", "{:.2f} s"))
    earlier = at_release(__name__, "measured_bake", str(path))
    return [
        (what, form.format(own), f"{name} {form.format(other)}", f"{other / own:.2f}x")
        for name, theirs in (("Bake Action", peer), (RELEASE, earlier))
        for (what, form), own, other in zip(rows, ours, theirs or (), strict=False)
    ]


def measured_bake(path: str) -> tuple[float, float, float, float]:
    """Keyed times, worst angle, worst distance and seconds."""
    return _measured(Path(path), _bake_playback)


def _bake_playback(bones: list[Any], first: int, last: int) -> None:
    report = api.bake_playback(bones, (first, last))
    assert not report.skipped, report


def _bake_action(bones: list[Any], first: int, last: int) -> None:
    """With Visual Keying. Clear Constraints does nothing on an override, so they are muted."""
    rig = bones[0].id_data
    for bone in rig.pose.bones:
        bone.select = bone in bones
    on = {"only_selected", "do_pose", "do_visual_keying", "do_location", "do_rotation", "do_scale"}
    options: Any = anim_utils.BakeOptions
    chosen = options(**{name: name in on for name in options.__annotations__})
    bake: Any = anim_utils.bake_action
    bake(rig, action=rig.animation_data.action, frames=range(first, last + 1), bake_options=chosen)
    for bone in bones:
        for constraint in bone.constraints:
            constraint.mute = True


def _measured(path: Path, bake: Callable[[list[Any], int, int], None]) -> tuple[float, float, float, float]:
    """The quickest of a few tries."""
    return min((_tried(path, bake) for _ in range(REPEATS)), key=lambda figures: figures[-1])


def _tried(path: Path, bake: Callable[[list[Any], int, int], None]) -> tuple[float, float, float, float]:
    bpy.ops.wm.open_mainfile(filepath=str(path))
    scene: Any = bpy.context.scene
    rig = next(obj for obj in scene.objects if obj.pose)
    bones = [bone for bone in rig.pose.bones if bone.bone.use_deform]
    before, start = _played(scene, bones), process_time()
    bake(bones, scene.frame_start, scene.frame_end)
    seconds, after = process_time() - start, _played(scene, bones)
    turns = (rotmath.quaternion_from_matrix(each[..., :3, :3]) for each in (before, after))
    distance = np.linalg.norm((before - after)[..., :3, 3], axis=-1).max()
    return sum(map(_keyed_times, bones)), degrees(rotmath.angle_between(*turns).max()), float(distance), seconds


def _played(scene: Any, bones: list[Any]) -> Any:
    matrices = []
    for frame in range(scene.frame_start, scene.frame_end):
        for subframe in SUBFRAMES:
            scene.frame_set(frame, subframe=subframe)
            matrices.append([bone.id_data.matrix_world @ bone.matrix for bone in bones])
    return np.array(matrices)


def _keyed_times(bone: Any) -> int:
    data = bone.id_data.animation_data
    fcurves = data.action.layers[0].strips[0].channelbag(data.action_slot).fcurves
    own = (fcurve for fcurve in fcurves if fcurve.data_path.startswith(bone.path_from_id()))
    return len({key.co.x for fcurve in own for key in fcurve.keyframe_points})
