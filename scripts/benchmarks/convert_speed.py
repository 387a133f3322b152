"""Convert beside Blender's converter and Rigify's: error, keys, time and memory."""

import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from time import process_time
from typing import Any

import bpy
import addon_utils

from rotation_tools import api

from . import shots
from .shots import Shot

Converter = Callable[[list[Any], str], object]
KEY_BYTES = 72
"""What Blender allocates for one key of one channel."""


def match_motion(owners: list[Any], mode: str) -> None:
    """Our default."""
    api.convert(owners, mode)


def blender(_: list[Any], mode: str) -> None:
    """Blender 5.3's converter."""
    bpy.ops.anim.rotation_mode_convert(mode=mode)


def blender_baked(_: list[Any], mode: str) -> None:
    """The same, keying every frame."""
    bpy.ops.anim.rotation_mode_convert(mode=mode, bake=True)


def _keep_keys(owners: list[Any], mode: str) -> None:
    api.convert(owners, mode, "KEEP_KEYS")


def _rigify(_: list[Any], mode: str) -> None:
    bpy.ops.pose.convert_rotation(target_rotation_mode=mode, affected_bones="ALL", affected_actions="ALL")


@dataclass(frozen=True)
class Outcome:
    """One converter on one shot."""

    degrees: float
    keys_before: int
    keys: int
    seconds: float

    def __str__(self) -> str:
        return f"{round(self.degrees, 3):.3g}° / {self.keys:,}"


def measure(shot: Shot, convert: Converter) -> Outcome:
    """Play, convert, and play again."""
    owners = shot.open()
    times, keys = shot.times(), shots.keyed_times()
    before, start = shots.play(owners, times), process_time()
    convert(owners, shot.mode)
    seconds = process_time() - start
    return Outcome(shots.degrees_apart(before, shots.play(owners, times)).max(), keys, shots.keyed_times(), seconds)


def accuracy(files: list[Shot]) -> list[tuple[str, ...]]:
    """Rows of shot, keys before, and error and keys for both of our methods and both of Blender's."""
    converters = (match_motion, _keep_keys, blender, blender_baked)
    table = {
        shot: [measure(shot, each) for each in converters] for shot in (*shots.POSE_SHOTS, *shots.OTHER_SHOTS, *files)
    }
    rows = [(shot.name, f"{outcomes[0].keys_before:,}", *map(str, outcomes)) for shot, outcomes in table.items()]
    columns = list(zip(*(table[shot] for shot in shots.POSE_SHOTS), strict=True))
    totals = [str(sum(outcome.keys for outcome in column)) for column in columns]
    return [*rows, ("Keys in the first four", str(sum(each.keys_before for each in columns[0])), *totals)]


def figures(capture: Shot) -> list[tuple[str, str, str, str]]:
    """Rows of what was measured, our figure, the peer's, and how many times better ours is."""
    ours, kept, peer = (
        min(measure(capture, each).seconds for _ in range(3)) for each in (match_motion, _keep_keys, blender)
    )
    longer = Shot(capture.name, capture.mode, lambda: (capture.build(), shots.repeat_capture(10)))
    long_seconds, megabytes = measure(longer, match_motion).seconds, _added_megabytes(longer)
    addon_utils.enable("rigify", default_set=True)
    rigify = measure(capture, _rigify)
    addon_utils.disable("rigify", default_set=True)
    what = f"{capture.name} to quaternion"
    return [
        (f"{what}, Match Motion", f"{ours:.2f} s", f"Blender {peer:.2f} s", f"{peer / ours:.1f}x"),
        (f"{what}, Keep Keys", f"{kept:.2f} s", f"Blender {peer:.2f} s", f"{peer / kept:.1f}x"),
        (
            f"{what}, Match Motion",
            f"{ours:.2f} s",
            f"Rigify {rigify.seconds:.1f} s, {rigify.degrees:.0f}° off",
            f"{rigify.seconds / ours:.0f}x",
        ),
        ("Ten times as long", f"{long_seconds:.2f} s, {long_seconds / ours:.1f} times the time", "", ""),
        ("Ten times as long, added memory", f"{megabytes:.0f} MB", "", ""),
    ]


def _added_megabytes(shot: Shot) -> float:
    """The peak of Python's and NumPy's allocations, plus the keys that Blender holds beside the old ones."""
    owners = shot.open()
    tracemalloc.start()
    report = api.convert(owners, shot.mode)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak + 4 * KEY_BYTES * report.keys_after) / 1e6
