"""How far a solid tips over an edge until it lies on its next face."""

import bpy
import numpy as np
from bpy.types import Object

from ...curves.arrays import Floats, lengths
from ...errors import RotationToolsError
from ...playback.bounds import local_bounds
from ...scene.objects.skin import Skins, children_of
from ...scene.objects.spaces import transformed, world_matrix
from ...scene.objects.targets import Target

LEAST_RISE = 0.05
"""How steeply a solid's middle must set off for a turn to count as tipping over."""
_FLAT = np.radians(0.5)
"""A face that is this near the floor lies on it."""
_STEEPEST = np.radians(60)
_ON_THE_EDGE = 1e-3
"""As a share of the solid's size."""


def solid_points(targets: list[Target]) -> Floats:
    """In the world: the vertices that the targets move; for want of any, the corners of their boxes."""
    below = (Target(child) for target in targets if target.bone for child in target.bone.children_recursive)
    moved = list(dict.fromkeys([*targets, *below]))
    objects = dict.fromkeys(target.object for target in moved if target.bone is None)
    objects |= dict.fromkeys(child for target in moved for child in children_of(target) if child.visible_get())
    skins, bones = Skins(), [target for target in moved if target.bone]
    posed = (transformed(world_matrix(bone)[:3], skins.points_of(bone)) for bone in bones)
    if len(points := np.concatenate([np.empty((0, 3)), *map(_vertices, objects), *posed])):
        return points
    if bones:
        raise RotationToolsError("The selected bones move no mesh of their own. Use Pick Edge, and type an angle.")
    boxes = zip(targets, local_bounds(targets), strict=True)
    return np.concatenate([transformed(world_matrix(target)[:3], box) for target, box in boxes])


def rise(points: Floats, start: Floats, end: Floats) -> float:
    """The sine of the slope at which the middle of some points sets off, in a turn about the line from start to end."""
    along, arm = end - start, (points.min(axis=0) + points.max(axis=0) - start - end) / 2
    return float(np.cross(along, arm)[2] / max(np.linalg.norm(along) * np.linalg.norm(arm), 1e-30))


def tipping_angle(points: Floats, start: Floats, end: Floats) -> float:
    """The turn about the line from start to end after which the next of the points is level with that line.

    It leads away from a face that lies flat. A solid that stands on the edge alone goes over it.
    """
    axis = (end - start) / lengths(end - start).clip(1e-30)
    if not axis.any() or abs(axis[2]) > np.sin(_STEEPEST):
        raise RotationToolsError("Nothing tips over an upright edge. Pick one along the floor, or use Pick Edge.")
    ahead = np.cross(axis, (0, 0, 1))
    ahead /= np.linalg.norm(ahead)
    section = (points - start) @ np.column_stack([ahead, np.cross(ahead, axis)])
    section = section[lengths(section) > _ON_THE_EDGE * lengths(section).max()]
    if not len(section):
        raise RotationToolsError("The selection has no face to land on. Use Pick Edge, and type an angle.")
    forward, backward = (_until_level(section * (side, 1)) for side in (1, -1))
    if max(forward, backward) < _FLAT:
        raise RotationToolsError("The selection lies on both sides of that edge. Pick one at its rim.")
    goes_forward = backward < _FLAT or (forward >= _FLAT and rise(points, start, end) >= 0)
    return forward if goes_forward else -backward


def _until_level(section: Floats) -> float:
    """The least clockwise turn that brings a point of a plane onto its positive X axis."""
    bearings = np.arctan2(section[:, 1], section[:, 0])
    return float(((bearings + _FLAT) % (2 * np.pi) - _FLAT).min())


def _vertices(obj: Object) -> Floats:
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    if shown.type not in ("MESH", "CURVE", "SURFACE", "FONT", "META"):
        return np.empty((0, 3))
    try:
        mesh = shown.to_mesh()
        numbers = np.empty(3 * len(mesh.vertices) if mesh else 0, np.float32)
        if mesh:
            mesh.vertices.foreach_get("co", numbers)
    finally:
        shown.to_mesh_clear()
    return transformed(np.array(shown.matrix_world)[:3], numbers.reshape(-1, 3).astype(float))
