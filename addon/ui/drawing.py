"""Lines and words in the viewport, for the gizmos."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import bpy
import blf
import gpu
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ..curves.arrays import Floats, lengths
from .hints import Context
from .words import translated

Color = tuple[float, float, float]


class Word(NamedTuple):
    """A text that is centered some pixels above a point in the world."""

    text: str
    point: Floats
    pixels: float
    color: Color


def joined_up(points: Floats) -> Floats:
    """The ends of the lines that lead through points."""
    return np.repeat(points, 2, axis=0)[1:-1]


def draw_lines(ends: Floats, color: Color, width: float, alpha: float = 1.0) -> None:
    """A line for each two points."""
    if not len(ends):
        return
    context: Context = bpy.context
    shader: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.bind()
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", width * context.preferences.system.ui_scale)
    shader.uniform_float("color", (*color, alpha))
    gpu.state.blend_set("ALPHA")
    positions: Any = np.ascontiguousarray(ends, np.float32)
    batch_for_shader(shader, "LINES", {"pos": positions}).draw(shader)
    gpu.state.blend_set("NONE")


def facing_view(context: Context, points: Floats, shape: Sequence[tuple[float, float]]) -> Floats:
    """A shape's points, which are in pixels, about each point in the world."""
    return _offset(context, points, np.array(shape)[None])


def ticks_across(context: Context, points: Floats, ahead: Floats, pixels: Floats) -> Floats:
    """A line from each point, so many pixels to the left of the way to the point ahead, as the viewer sees that."""
    projection = np.array(context.region_data.perspective_matrix)
    start, end = (each @ projection[:, :3].T + projection[:, 3] for each in (points, ahead))
    way = (end[:, :2] * start[:, 3:] - start[:, :2] * end[:, 3:]) * (context.region.width, context.region.height)
    left = way[:, ::-1] * (-1, 1) / lengths(way).clip(1e-30)[:, None]
    return _offset(context, points, np.stack([np.zeros_like(left), pixels[:, None] * left], axis=1))


def _offset(context: Context, points: Floats, pixels: Floats) -> Floats:
    """Each point moved across the view, by each of its (point, offset, 2) pixels."""
    view, region = context.region_data, context.region
    projection, axes = np.array(view.perspective_matrix), np.array(view.view_matrix.inverted_safe())[:3, :2]
    depths = points @ projection[3, :3] + projection[3, 3]
    sizes = 2 * context.preferences.system.ui_scale * depths / (view.window_matrix[0][0] * region.width)
    return np.asarray(points[:, None] + sizes[:, None, None] * (pixels @ axes.T)).reshape(-1, 3)


def draw_words(context: Context, words: Iterable[Word], alpha: float = 1.0) -> None:
    """Each text, translated."""
    region, scale = context.region, context.preferences.system.ui_scale
    to_pixels = Matrix.Translation((-1, -1, 0)) @ Matrix.Diagonal((2 / region.width, 2 / region.height, 1, 1))
    matrices: Any = gpu.matrix
    with matrices.push_pop(), matrices.push_pop_projection():
        matrices.load_identity()
        matrices.load_projection_matrix(to_pixels)
        blf.size(0, 1.2 * context.preferences.ui_styles[0].widget.points * scale)
        blf.enable(0, blf.SHADOW)
        blf.shadow(0, 3, 0, 0, 0, alpha)
        for english, point, pixels, color in words:
            if place := location_3d_to_region_2d(region, context.region_data, point.tolist()):
                width, height = blf.dimensions(0, text := translated(english))
                blf.color(0, *color, alpha)
                blf.position(0, round(place.x - width / 2), round(place.y + pixels * scale - height / 2), 0)
                blf.draw(0, text)
        blf.disable(0, blf.SHADOW)
