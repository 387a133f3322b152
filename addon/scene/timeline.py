"""The artist's scene, its frames and its playhead."""

from typing import cast

import bpy
import numpy as np
from bpy.types import Scene

from ..curves.arrays import Floats


def current_scene() -> Scene:
    """The scene that the artist is working in."""
    return cast(Scene, bpy.context.scene)


def scene_range() -> tuple[float, float]:
    """The frames that the scene plays, its preview range included."""
    scene = current_scene()
    ends = [scene.frame_start, scene.frame_end]
    if scene.use_preview_range:
        ends += [scene.frame_preview_start, scene.frame_preview_end]
    return min(ends), max(ends)


def current_frame() -> float:
    """The playhead, with its subframe."""
    scene = current_scene()
    return scene.frame_current + scene.frame_subframe


def spread(first: float, last: float, most: int = 500) -> Floats:
    """Times for spot checks: whole and half frames, or as many as `most` evenly spread."""
    return np.linspace(first, last, int(np.clip(2 * (last - first) + 1, 1, most)))


def scattered(count: int) -> Floats:
    """Shares from 0 to 1 that are even, yet in step with no period. As times, they lie off the whole frames."""
    return np.asarray(np.arange(count) * (np.sqrt(5) - 1) / 2 % 1)
