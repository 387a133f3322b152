"""Outline in the viewport what a click would pick."""

import bpy
import numpy as np
from bpy.types import Region
from mathutils import Vector

from ...drawing import draw_lines, joined_up
from ...hints import Context
from .surface import on_screen

_COLOR = (1.0, 0.72, 0.15)
_DIAMOND = ((6, 0), (0, 6), (-6, 0), (0, -6))
_handlers: list[object] = []


def show(region: Region | None, points: list[Vector]) -> None:
    """Mark one point, or the lines that join several, in place of what was marked."""
    clear()
    if points:
        _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (region, points), "WINDOW", "POST_PIXEL"))


def clear() -> None:
    """Mark nothing."""
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")


def _draw(region: Region, points: list[Vector]) -> None:
    context: Context = bpy.context
    if context.region != region:
        return
    scale = context.preferences.system.ui_scale
    outline = [on_screen(region, point) for point in points]
    if len(outline) == 1:
        outline = [outline[0] + Vector(offset) * scale for offset in _DIAMOND]
    draw_lines(joined_up(np.array([(*point[:], 0) for point in (*outline, outline[0])])), _COLOR, 4)
