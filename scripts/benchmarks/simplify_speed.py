"""Simplify beside Decimate at the same number of keys, by distance beside by angle, and beside the release."""

from math import radians
from pathlib import Path
from time import process_time
from typing import Any

import bpy
import numpy as np

from rotation_tools import api

from . import shots
from .convert_speed import measure
from .release import RELEASE, at_release
from .shots import Shot

DEGREES = 0.5
LOOSE_DEGREES, DISTANCE = 2, 0.145
"""On cmu_01_01.bvh, that distance is 10 mm of a figure of 1.8 m."""
REPEATS = 2
_OPTIONS: dict[str, dict[str, Any]] = {
    "by angle": {"tolerance": radians(DEGREES)},
    "by distance": {"distance": 0.001},
    "with location": {"distance": 0.001, "location": True},
}


def figures(capture: Shot) -> list[tuple[str, str, str, str]]:
    """Rows of what was measured, our figure, Decimate's, and how many times better ours is."""
    repaired = Shot(capture.name, capture.mode, lambda: _build_repaired(capture))
    ours = measure(repaired, lambda owners, _: api.simplify(owners, radians(DEGREES)))
    kept, our_points = ours.keys / ours.keys_before, _points()
    seconds: list[float] = []
    peer = measure(repaired, lambda *_: seconds.append(_decimate(1 - kept)))
    what = f"Simplify {capture.name} at {DEGREES}°"
    return [
        (
            f"{what}: keyed times",
            f"{ours.keys:,} ({kept:.1%})",
            f"Decimate {peer.keys:,}",
            f"{peer.keys / ours.keys:.1f}x",
        ),
        (f"{what}: keys on all channels", f"{our_points:,}", f"Decimate {_points():,}", ""),
        (
            f"{what}: worst error",
            f"{ours.degrees:.2f}°",
            f"Decimate {peer.degrees:.2f}°",
            f"{peer.degrees / ours.degrees:.1f}x",
        ),
        (f"{what}: time", f"{ours.seconds:.2f} s", f"Decimate {seconds[0]:.2f} s", f"{seconds[0] / ours.seconds:.1f}x"),
        *_by_distance(repaired),
    ]


def beside_release(capture: Path | None, character: Path | None) -> list[tuple[str, str, str, str]]:
    """Times and keys beside those of the last release: on the capture, and by distance on a hand-keyed character."""
    work = [("Convert", capture, "convert"), ("Simplify", capture, "by angle")]
    work += [("Simplify by distance", character, how) for how in ("by distance", "with location")] if character else []
    rows = []
    for title, path, how in work:
        arguments = path and str(path.resolve()), how
        (seconds, keys), earlier = timed(*arguments), at_release(__name__, "timed", *arguments)
        if earlier:
            what = f"{title}{', with location' * (how == 'with location')}: {shots.shot_of(path).name}"
            ours, theirs = f"{seconds:.2f} s, {keys:,} keys", f"{RELEASE} {earlier[0]:.2f} s, {earlier[1]:,} keys"
            rows.append((what, ours, theirs, f"{earlier[0] / seconds:.1f}x"))
    return rows


def timed(path: str | None, how: str) -> tuple[float, int]:
    """The seconds of the quickest of a few tries on a file's bones, and the keyed times that are left."""
    shot, seconds = shots.shot_of(Path(path) if path else None), []
    for _ in range(REPEATS):
        bones = shot.open()
        if not path or path.endswith(".bvh"):
            api.repair(bones)
        start = process_time()
        report = api.convert(bones, shot.mode) if how == "convert" else api.simplify(bones, **_OPTIONS[how])
        seconds.append(process_time() - start)
    return min(seconds), report.keys_after


def _by_distance(repaired: Shot) -> list[tuple[str, str, str, str]]:
    """Beside the plain angle, at which the worst stray is about the same."""
    (keys, stray), (plain_keys, plain_stray) = _strayed(repaired, LOOSE_DEGREES, DISTANCE), _strayed(repaired, DEGREES)
    what, peer = f"At {LOOSE_DEGREES}° and a distance of {DISTANCE}", f"At {DEGREES}°"
    return [
        (f"{what}: keyed times", f"{keys:,}", f"{peer} {plain_keys:,}", f"{plain_keys / keys:.1f}x"),
        (f"{what}: worst stray", f"{stray:.3f}", f"{peer} {plain_stray:.3f}", f"{plain_stray / stray:.1f}x"),
    ]


def _strayed(shot: Shot, degrees: float, distance: float | None = None) -> tuple[int, float]:
    """The keyed times afterward, and the furthest that Blender plays a head or a tip from where it was."""
    bones = shot.open()
    times = np.arange(*bones[0].id_data.animation_data.action.frame_range, 0.3)
    before = _ends(bones[0].id_data.pose.bones, times)
    api.simplify(bones, radians(degrees), distance=distance)
    return shots.keyed_times(), np.linalg.norm(_ends(bones[0].id_data.pose.bones, times) - before, axis=-1).max()


def _ends(bones: Any, times: np.ndarray) -> np.ndarray:
    ends = np.empty((len(times), 2, 3 * len(bones)), np.float32)
    for (heads, tails), time in zip(ends, times, strict=True):
        bpy.context.scene.frame_set(int(time // 1), subframe=time % 1)
        bones.foreach_get("head", heads)
        bones.foreach_get("tail", tails)
    return ends.reshape(-1, 3)


def _build_repaired(capture: Shot) -> None:
    capture.build()
    api.repair([bone for obj in bpy.data.objects if obj.pose for bone in obj.pose.bones])


def _points() -> int:
    return sum(len(fcurve.keyframe_points) for _, fcurve in shots.rotation_curves())


def _decimate(share: float) -> float:
    """Remove this share of each rotation curve's keys, and return the seconds that it took."""
    window = bpy.context.window_manager.windows[0]
    area: Any = window.screen.areas[0]
    area.type = "GRAPH_EDITOR"
    area.spaces.active.dopesheet.filter_text = "Rotation"
    with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
        bpy.ops.graph.select_all(action="SELECT")
        start = process_time()
        bpy.ops.graph.decimate(mode="RATIO", factor=share)
    return process_time() - start
