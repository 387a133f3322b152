"""Simplify beside Blender's Decimate, at the same number of keys."""

from math import radians
from time import process_time
from typing import Any

import bpy

from rotation_tools import api

from . import shots
from .convert_speed import measure
from .shots import Shot

DEGREES = 0.5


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
    ]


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
