"""Whatever uses an object or its axes is known to be kept, or is really compared, or else is named as an obstacle.

Only direct uses matter: if those all stay as they are, so does whatever depends on them in turn.
"""

from collections.abc import Iterator

import bpy
import numpy as np
from bpy.types import (
    ID,
    DataTransferModifier,
    Modifier,
    NodesModifier,
    Object,
    VertexWeightEditModifier,
    VertexWeightMixModifier,
)

from ...errors import Obstacle
from ...messages import Message
from ...scene.objects.dependencies import dependencies
from ...scene.objects.dependents import Users
from ...scene.objects.geometry import SEEN_TYPES
from ...scene.objects.hierarchy import may_be_simulated
from ...scene.objects.nodes import feeding_nodes, trees_in
from ...scene.objects.references import Reference
from ...scene.objects.targets import Target
from ..rebase.operation import Rebase
from .shading import placed_by_axes

# fmt: off
_COMPARED_MODIFIERS = {
    "ARMATURE", "ARRAY", "BEVEL", "BOOLEAN", "BUILD", "CAST", "CORRECTIVE_SMOOTH", "CURVE", "DECIMATE", "DISPLACE",
    "EDGE_SPLIT", "HOOK", "LAPLACIANDEFORM", "LAPLACIANSMOOTH", "LATTICE", "MASK", "MESH_CACHE", "MESH_DEFORM",
    "MESH_SEQUENCE_CACHE", "MIRROR", "NODES", "OCEAN", "REMESH", "SCREW", "SHRINKWRAP", "SIMPLE_DEFORM", "SKIN",
    "SMOOTH", "SOLIDIFY", "SUBSURF", "SURFACE_DEFORM", "TRIANGULATE", "UV_PROJECT", "UV_WARP", "WARP", "WAVE", "WELD",
    "WIREFRAME",
}
"""All that these do shows in the points and the attributes that are compared."""
# fmt: on
_KEPT_MODIFIERS = {"COLLISION", "SURFACE", "WEIGHTED_NORMAL"}
"""These go by the surface alone."""
_COMPARED_USES = ("Constraint", "ConstraintTargetBone", "DriverTarget", "UVProjector", "Curve", "Curves")
"""Types whose pointers show in matrices, driven values or points."""
_KEPT_USES = (
    "RigidBodyConstraint",
    "RigidBodyWorld",
    "EffectorWeights",
    "ObjectLightLinking",
    "ClothCollisionSettings",
)
"""Types that only say which objects take part. Those are judged by their own physics."""
_UNPLAYABLE_NODES = ("GeometryNodeSimulationOutput", "GeometryNodeBake", "GeometryNodeIsViewport")
_UNREAD_NODES = ("Volume", "Grid", "GreasePencil")
"""Words in the names of the nodes that make geometry which is not read."""
_INSTANCING_NODES = ("Instance", "ObjectInfo", "CollectionInfo", "Curve", "Points", "Import", "Foreach")
"""Likewise for geometry beside an object's own mesh, which is read only while the object shows."""


def unseen_uses(rebase: Rebase, users: Users) -> Iterator[Obstacle]:
    """An objection for each use that may change where no comparison would notice."""
    yield from _simulation(rebase.target)
    names = list(_own_uses(rebase))
    for reference in users.references_to(rebase.target.object):
        if reference.is_in("GreasePencilLayer", "GPencilLayer"):
            name = reference.holder.id_data.name
            reason = Message(
                "A layer of '{}' is parented to it, and would jump. Parent the whole object instead.", name
            )
            yield Obstacle(reason, code="MOVES_OTHERS")
        elif not _is_safe(rebase, reference):
            names += _unseen_through(reference, users)
    for name in dict.fromkeys(names):
        reason = Message(
            "Its origin or axes are used by {}, which may move and cannot be checked. Apply or remove that first.", name
        )
        yield Obstacle(reason, code="UNSEEN_USE")


def _simulation(target: Target) -> Iterator[Obstacle]:
    bodies = dict.fromkeys([target, *dependencies([target])]) if target.object.rigid_body else ()
    if simulated := tuple(filter(may_be_simulated, bodies)):
        yield Obstacle(
            "It is a rigid body, whose mass and shape go by its origin. Bake the simulation with Bake Playback first.",
            code="SIMULATED",
            bake=simulated,
        )


def _own_uses(rebase: Rebase) -> Iterator[str]:
    obj = rebase.target.object
    if obj.field and obj.field.type != "NONE":
        yield "its force field"
    if obj.rigid_body_constraint:
        yield "its rigid body constraint"
    unread = (each for each in obj.modifiers if each.type not in _COMPARED_MODIFIERS)
    yield from (_modifier(each, obj) for each in unread if _is_on(each) and not _is_kept(each, rebase))
    yield from (_modifier(each, obj) for each in _node_modifiers(obj) if not _is_seen(each, obj))
    if obj.instance_type != "NONE" and not obj.visible_get():
        yield "its instances, while it is hidden"
    if obj.parent and obj.parent.instance_type in ("VERTS", "FACES"):
        yield Message("the instances on '{}'", obj.parent.name)
    yield from (Message("the texture coordinates of the material '{}'", name) for name in placed_by_axes(rebase))


def _is_safe(rebase: Rebase, reference: Reference) -> bool:
    """Whether a use is known to be kept, or shows in what is compared."""
    holder = reference.holder
    if reference.is_in("Modifier"):
        is_compared = holder.type in _COMPARED_MODIFIERS and holder.id_data.type in SEEN_TYPES
        is_read = is_compared and (holder.type != "NODES" or _is_seen(holder, holder.id_data))
        return is_read or not _is_on(holder) or _is_kept(holder, rebase)
    if reference.is_in("CameraDOFSettings"):
        return not holder.use_dof or bool(holder.focus_subtarget) or not rebase.data[:3, 3].any()
    if reference.is_in("Object"):
        return reference.name in ("parent", "instance_collection")
    return reference.is_in(*_COMPARED_USES, *_KEPT_USES) or reference.name == "collision_collection"


def _unseen_through(reference: Reference, users: Users) -> list[str]:
    """The names of what goes unseen by way of a use that is not safe in itself."""
    holder, block = reference.holder, reference.holder.id_data
    if reference.is_in("Modifier"):
        return [_modifier(holder, block)]
    if isinstance(block, bpy.types.GeometryNodeTree):
        running = ((each, obj) for obj in users.dependents(block).objects for each in _node_modifiers(obj))
        return [
            _modifier(each, obj)
            for each, obj in running
            if block in trees_in(each.node_group) and not _is_seen(each, obj)
        ]
    if not isinstance(reference.user, Object | bpy.types.Scene) and not users.of(reference.user):
        return []  # it lingers until the file is saved
    return [Message("the {} setting of '{}'", holder.bl_rna.properties[reference.name].name, reference.user.name)]


def _is_kept(modifier: Modifier, rebase: Rebase) -> bool:
    """Whether a modifier is known to go by surfaces and weights alone."""
    sizes = np.linalg.svd(rebase.data[:3, :3], compute_uv=False)
    is_rigid, is_even = np.allclose(sizes, 1, atol=1e-4), np.allclose(sizes, sizes[0], rtol=1e-4)
    if isinstance(modifier, DataTransferModifier):
        return modifier.use_object_transform and (is_rigid or (is_even and not modifier.use_max_distance))
    if isinstance(modifier, VertexWeightEditModifier | VertexWeightMixModifier):
        return modifier.mask_texture is None
    return modifier.type in _KEPT_MODIFIERS or (modifier.type == "MULTIRES" and is_rigid)


def _is_on(modifier: Modifier) -> bool:
    return bool(modifier.show_viewport or modifier.show_render)


def _modifier(modifier: Modifier, obj: ID) -> str:
    return Message("the modifier '{}' of '{}'", modifier.name, obj.name)


def _node_modifiers(obj: Object) -> list[NodesModifier]:
    return [each for each in obj.modifiers if isinstance(each, NodesModifier) and _is_on(each)]


def _is_seen(modifier: NodesModifier, obj: Object) -> bool:
    """Whether a node modifier can be played out of order, and all that it makes is read. Hidden instances are not."""
    names = [node.bl_idname for node in feeding_nodes(modifier.node_group)]
    is_unread = any(name in _UNPLAYABLE_NODES or any(word in name for word in _UNREAD_NODES) for name in names)
    may_instance = any(word in name for name in names for word in _INSTANCING_NODES)
    return obj.type in SEEN_TYPES and not is_unread and (obj.visible_get() or (obj.type == "MESH" and not may_instance))
