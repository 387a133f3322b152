"""Time Auto Update after one pose of one control has been slid, against a call that names the control."""

from statistics import median
from time import process_time
from typing import Any

import bpy
import numpy as np

from rotation_tools import api, register, unregister
from rotation_tools.ui.tools.refresh import auto_update

from . import shots

RIGS = (1, 300)
NUDGES = 5


def figures() -> list[tuple[str, str, str, str]]:
    """Rows of what was measured, our figure, and that of the refresh alone."""
    register()
    auto_update.start()
    try:
        return [row for count in RIGS for row in _rows(count)]
    finally:
        unregister()


def _rows(count: int) -> list[tuple[str, str, str, str]]:
    bones = _converted_bones(count)
    ours, peer = (
        median(_seconds_after_a_nudge(bones[0], update) for _ in range(NUDGES))
        for update in (auto_update.catch_up, lambda: api.refresh(bones[0]))
    )
    what = f"Auto Update of one bone in a rig of {count} converted"
    return [(what, f"{ours * 1000:.0f} ms", f"api.refresh {peer * 1000:.0f} ms", f"{peer / ours:.2f}x")]


def _seconds_after_a_nudge(bone: Any, update: Any) -> float:
    """Slides the middle pose by a frame, as the Dope Sheet does."""
    curves = [each for _, each in shots.rotation_curves() if each.data_path.startswith(bone.path_from_id())]
    for fcurve in curves:
        poses = [key for key in fcurve.keyframe_points if key.type != "GENERATED"]
        poses[2].co_ui.x += 1 if poses[2].co.x % 2 else -1
        fcurve.update()
    bone.id_data.animation_data.action.update_tag()
    bpy.context.view_layer.update()
    start = process_time()
    update()
    seconds = process_time() - start
    assert not api.refresh(bone, dry_run=True).done
    return seconds


def _converted_bones(count: int) -> list[Any]:
    """Chains of ten bones, each with five Euler poses and keys for location and scale, converted to quaternion."""
    rig = shots.chains(count)
    bpy.ops.object.mode_set(mode="POSE")
    for bone in rig.pose.bones:
        bone.rotation_mode = "XYZ"
        for frame, degrees in shots.POSES.items():
            bone.rotation_euler = np.radians(degrees)
            for name in ("location", "rotation_euler", "scale"):
                bone.keyframe_insert(name, frame=frame)
    bpy.ops.rotation_tools.convert(mode="QUATERNION", whole_armatures=True)
    bpy.context.view_layer.update()
    auto_update.catch_up()
    return list(rig.pose.bones)
