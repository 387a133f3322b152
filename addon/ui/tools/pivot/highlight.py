"""Outline in the viewport what a click would pick."""

from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ...drawing import draw_lines, joined_up
from .surface import on_screen

_COLOR = (1.0, 0.72, 0.15)
_DIAMOND = ((6, 0), (0, 6), (-6, 0), (0, -6))
_handlers: list[Any] = []


def show(region: Any, points: list[Vector]) -> None:
    """Mark one point, or the lines that join several, in place of what was marked."""
    clear()
    if points:
        _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (region, points), "WINDOW", "POST_PIXEL"))


def clear() -> None:
    """Mark nothing."""
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")


def _draw(region: Any, points: list[Vector]) -> None:
    context: Any = bpy.context
    if context.region != region:
        return
    scale = context.preferences.system.ui_scale
    outline = [on_screen(region, point) for point in points]
    if len(outline) == 1:
        outline = [outline[0] + Vector(offset) * scale for offset in _DIAMOND]
    draw_lines(joined_up(np.array([(*point[:], 0) for point in (*outline, outline[0])])), _COLOR, 4)
