"""Draws the way that a turn will take, and the outlines of the targets where it ends."""

from typing import Any, cast

import gpu
import numpy as np
from bpy.types import Gizmo
from gpu_extras.batch import batch_for_shader

from .... import rotmath
from ....curves.arrays import Floats
from ...hints import Context
from .hinge import Hinge

_BOX_EDGES = [0, 1, 1, 2, 2, 3, 3, 0, 4, 5, 5, 6, 6, 7, 7, 4, 0, 4, 1, 5, 2, 6, 3, 7]
_SEGMENTS = 64


def lines_of(hinge: Hinge, outlines: list[Floats], angle: float) -> Floats:
    """Pairs of points: each outline turned by the angle, and the arc of its point that is furthest from the axis."""
    point, direction = np.array(hinge)
    way = np.linspace(angle - np.clip(angle, -2 * np.pi, 2 * np.pi), angle, _SEGMENTS + 1)
    turns = rotmath.matrix_from_rotation_vector(way[:, None] * direction)
    lines = []
    for outline in outlines:
        arms = outline - point
        reach = np.linalg.norm(np.cross(arms, direction), axis=1)
        arc = turns @ arms[reach >= reach.max() * 0.999].mean(axis=0)
        ends = arms @ turns[-1].T
        lines += [np.repeat(arc, 2, axis=0)[1:-1], ends[_BOX_EDGES] if len(ends) == 8 else ends]
    return np.asarray(np.concatenate(lines) + point)


class ROTATION_TOOLS_GT_arc(Gizmo):
    """Shows `lines`, which are in the world."""

    bl_idname = "ROTATION_TOOLS_GT_arc"
    lines = cast(Any, None)  # an annotation would declare a property

    def draw(self, context: Context) -> None:
        if self.lines is None:
            return
        shader: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        shader.bind()
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", 1.5 * context.preferences.system.ui_scale)
        shader.uniform_float("color", (*self.color[:], 0.6))
        gpu.state.blend_set("ALPHA")
        batch_for_shader(shader, "LINES", {"pos": self.lines.astype(np.float32)}).draw(shader)
        gpu.state.blend_set("NONE")
