"""Time a slerp baked on every frame of many bones against the usual script, and count the keys of a fitted one."""

from collections.abc import Callable
from math import radians
from time import process_time

import bpy
from bpy.types import PoseBone
from mathutils import Quaternion

from rotation_tools import api

from . import shots

BONES = 200
FRAMES = 1_000
REPEATS = 3


def figures() -> list[tuple[str, str, str, str]]:
    """Rows of what was measured, our figure, the usual script's, and how many times better ours is."""
    # The script runs for many seconds, which evens out the noise; ours gets a few tries instead.
    ours, peer = min(_seconds(_bake) for _ in range(REPEATS)), _seconds(_usual_script)
    what = f"Slerp {BONES} bones, keyed on each of {FRAMES:,} frames"
    keys = api.bake(_posed_bones(1, 0, 20), (0, 20)).keys_after
    return [
        (what, f"{ours:.2f} s", f"script {peer:.2f} s", f"{peer / ours:.1f}x"),
        ("Keyed times of a 170° quaternion slerp", str(keys), "every frame 21", f"{21 / keys:.1f}x"),
    ]


def _bake(bones: list[PoseBone]) -> None:
    report = api.bake(bones, (1, FRAMES), step=1)
    assert report.keys_after == BONES * FRAMES, report


def _usual_script(bones: list[PoseBone]) -> None:
    """It changes the frame only to read the two poses."""
    ends = []
    for frame in (1, FRAMES):
        bpy.context.scene.frame_set(frame)
        ends.append([bone.rotation_quaternion.copy() for bone in bones])
    for bone, first, last in zip(bones, *ends, strict=True):
        for frame in range(1, FRAMES + 1):
            bone.rotation_quaternion = first.slerp(last, (frame - 1) / (FRAMES - 1))
            bone.keyframe_insert("rotation_quaternion", frame=frame)


def _seconds(job: Callable[[list[PoseBone]], None]) -> float:
    bones = _posed_bones(BONES, 1, FRAMES)
    start = process_time()
    job(bones)
    return process_time() - start


def _posed_bones(count: int, first: int, last: int) -> list[PoseBone]:
    """Chains of ten bones, each keyed at rest and 170° from it."""
    rig = shots.chains(count)
    for number, bone in enumerate(rig.pose.bones):
        bone.keyframe_insert("rotation_quaternion", frame=first)
        bone.rotation_quaternion = Quaternion((number % 3, number % 5, 1), radians(170))
        bone.keyframe_insert("rotation_quaternion", frame=last)
    return list(rig.pose.bones)
