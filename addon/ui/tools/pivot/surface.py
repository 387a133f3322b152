"""Find the vertex, edge, face or joint under the mouse."""

from dataclasses import dataclass
from math import inf
from typing import Any

from bpy.types import Event, Region
from bpy_extras import view3d_utils
from mathutils import Vector
from mathutils.geometry import intersect_point_line

from ...hints import Context

# A click aimed at an outline often lands just beside the mesh, so rays are also cast this many pixels away.
_OFFSETS = [(0, 0), *((x * far, y * far) for far in (4, 10) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y)]
_JOINT_REACH = 12
"""Pixels."""


@dataclass(frozen=True)
class Face:
    """A face as it shows, with modifiers and pose, in the world."""

    corners: list[Vector]
    normal: Vector


def under_mouse(
    context: Context, event: Event, element: str, joints: list[Vector]
) -> tuple[Region | None, Face | None, list[Vector]]:
    """The region and the face that the mouse is over, and the points of the element that a click would pick."""
    for region in context.area.regions:
        mouse = Vector((event.mouse_x - region.x, event.mouse_y - region.y))
        if region.type != "WINDOW" or not (0 <= mouse.x < region.width and 0 <= mouse.y < region.height):
            continue
        if joint := nearest_joint(joints, region, mouse):
            return region, None, joint
        if face := face_at(context, region, mouse):
            nearest = nearest_edge if element in ("EDGE", "TIP_OVER") else nearest_vertex
            return region, face, face.corners if element == "FACE" else nearest(face, region, mouse)
    return None, None, []


def face_at(context: Context, region: Any, mouse: Vector) -> Face | None:
    """The face under, or right beside, a position in a viewport region."""
    depsgraph, view = context.evaluated_depsgraph_get(), region.data
    for offset in _OFFSETS:
        position = (mouse + Vector(offset))[:]
        direction = view3d_utils.region_2d_to_vector_3d(region, view, position)
        origin = view3d_utils.region_2d_to_origin_3d(region, view, position, clamp=context.space_data.clip_end)
        while True:
            is_hit, point, normal, number, obj, matrix = context.scene.ray_cast(depsgraph, origin, direction)
            if not is_hit or not _is_hidden(context, obj.original):
                break
            origin = point + direction * 1e-4 * max(1, point.length)
        if is_hit and (corners := _corners(obj.evaluated_get(depsgraph), number)):
            return Face([matrix @ corner for corner in corners], normal)
    return None


def joints(context: Context) -> list[Vector]:
    """The heads and tips of the bones that show, in the world."""
    rigs = [obj for obj in context.visible_objects if obj.pose and obj.visible_get(viewport=context.space_data)]
    bones = [bone for rig in rigs for bone in rig.pose.bones if _shows(bone)]
    return [bone.id_data.matrix_world @ end for bone in bones for end in (bone.head, bone.tail)]


def nearest_joint(points: list[Vector], region: Region, mouse: Vector) -> list[Vector]:
    """The joint that the mouse is on, if any. It goes before the skin that covers it."""
    distance, number = min(
        (((on_screen(region, each) - mouse).length, n) for n, each in enumerate(points)), default=(inf, 0)
    )
    return [points[number]] if distance <= _JOINT_REACH else []


def nearest_vertex(face: Face, region: Region, mouse: Vector) -> list[Vector]:
    """The face's corner that is nearest on screen."""
    return [min(face.corners, key=lambda corner: (on_screen(region, corner) - mouse).length)]


def nearest_edge(face: Face, region: Region, mouse: Vector) -> list[Vector]:
    """The ends of the face's edge that is nearest on screen, the same way round from either face."""

    def distance(edge: tuple[Vector, Vector]) -> float:
        start, end = (on_screen(region, point) for point in edge)
        along = intersect_point_line(mouse, start, end)[1] if start != end else 0
        return (start.lerp(end, min(max(along, 0), 1)) - mouse).length

    start, end = min(zip(face.corners, face.corners[1:] + face.corners[:1], strict=True), key=distance)
    return [start, end] if max((end - start)[:], key=abs) > 0 else [end, start]


def on_screen(region: Any, point: Vector) -> Vector:
    """Where a point is in a region; far away if it is behind the viewer."""
    position: Vector = view3d_utils.location_3d_to_region_2d(region, region.data, point, default=Vector((1e6, 1e6)))
    return position


def _shows(bone: Any) -> bool:
    is_hidden = getattr(bone, "hide", bone.bone.hide)  # it has moved to the pose bone in Blender 5
    collections = bone.bone.collections
    return not is_hidden and (not collections or any(each.is_visible_effectively for each in collections))


def _is_hidden(context: Context, obj: Any) -> bool:
    """Whether only this viewport hides an object, as Local View does. Rays know nothing of that."""
    return bool(obj.visible_get() and not obj.visible_get(viewport=context.space_data))


def _corners(obj: Any, number: int) -> list[Vector]:
    try:
        mesh = obj.data if obj.type == "MESH" else obj.to_mesh()
        if mesh is None or not 0 <= number < len(mesh.polygons):
            return []
        return [mesh.vertices[vertex].co.copy() for vertex in mesh.polygons[number].vertices]
    except RuntimeError:  # an instancer that has no mesh of its own
        return []
    finally:
        obj.to_mesh_clear()
