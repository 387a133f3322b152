"""Whatever uses an object or its axes is known to be kept, or is really compared, or else is named as an obstacle.

Only direct uses matter: if those all stay as they are, so does whatever depends on them in turn.
"""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import Modifier, NodeTree, Object

from ...errors import Obstacle
from ...messages import Message
from ...scene.objects.dependencies import dependencies
from ...scene.objects.dependents import Users
from ...scene.objects.geometry import SEEN_TYPES
from ...scene.objects.hierarchy import may_be_simulated
from ...scene.objects.references import Reference
from ...scene.objects.targets import Target
from .rebase import Rebase, is_identity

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
    is_rigid = np.allclose(np.linalg.svd(rebase.data[:3, :3], compute_uv=False), 1, atol=1e-4)
    known = _COMPARED_MODIFIERS | _KEPT_MODIFIERS | ({"MULTIRES"} if is_rigid else set())
    yield from (_modifier(each) for each in obj.modifiers if each.type not in known and _is_on(each))
    yield from (_modifier(each) for each in _node_modifiers(obj) if not _is_seen(each))
    if obj.instance_type != "NONE" and not obj.visible_get():
        yield "its instances, while it is hidden"
    if obj.parent and obj.parent.instance_type in ("VERTS", "FACES"):
        yield Message("the instances on '{}'", obj.parent.name)
    for material in filter(None, (slot.material for slot in obj.material_slots)):
        if any(_shades_by_axes(node, rebase) for node in _nodes(material.node_tree)):
            yield Message("the texture coordinates of the material '{}'", material.name)


def _is_safe(rebase: Rebase, reference: Reference) -> bool:
    """Whether a use is known to be kept, or shows in what is compared."""
    holder = reference.holder
    if reference.is_in("Modifier"):
        is_compared = holder.type in _COMPARED_MODIFIERS and holder.id_data.type in SEEN_TYPES
        return not _is_on(holder) or (is_compared and (holder.type != "NODES" or _is_seen(holder)))
    if reference.is_in("CameraDOFSettings"):
        return not holder.use_dof or bool(holder.focus_subtarget) or not rebase.data[:3, 3].any()
    if reference.is_in("Object"):
        return reference.name in ("parent", "instance_collection")
    return reference.is_in(*_COMPARED_USES, *_KEPT_USES) or reference.name == "collision_collection"


def _unseen_through(reference: Reference, users: Users) -> list[str]:
    """The names of what goes unseen by way of a use that is not safe in itself."""
    holder, block = reference.holder, reference.holder.id_data
    if reference.is_in("Modifier"):
        return [_modifier(holder)]
    if isinstance(block, bpy.types.GeometryNodeTree):
        running = (each for obj in users.dependents(block).objects for each in _node_modifiers(obj))
        return [_modifier(each) for each in running if block in _trees(each.node_group) and not _is_seen(each)]
    if not isinstance(reference.user, Object | bpy.types.Scene) and not users.of(reference.user):
        return []  # it lingers until the file is saved
    return [Message("the {} setting of '{}'", holder.bl_rna.properties[reference.name].name, reference.user.name)]


def _is_on(modifier: Modifier) -> bool:
    return bool(modifier.show_viewport or modifier.show_render)


def _modifier(modifier: Any) -> str:
    return Message("the modifier '{}' of '{}'", modifier.name, modifier.id_data.name)


def _node_modifiers(obj: Object) -> list[Any]:
    return [each for each in obj.modifiers if each.type == "NODES" and _is_on(each)]


def _is_seen(modifier: Any) -> bool:
    """Whether a node modifier can be played out of order, and all that it makes is read. Hidden instances are not."""
    names = [node.bl_idname for node in _nodes(modifier.node_group)]
    is_unread = any(name in _UNPLAYABLE_NODES or any(word in name for word in _UNREAD_NODES) for name in names)
    return modifier.id_data.type in SEEN_TYPES and modifier.id_data.visible_get() and not is_unread


def _trees(tree: NodeTree | None) -> list[NodeTree]:
    """A tree and its groups."""
    trees = [tree] if tree else []
    for each in trees:
        trees += {group for node in each.nodes if (group := getattr(node, "node_tree", None)) and group not in trees}
    return trees


def _nodes(tree: NodeTree | None) -> list[Any]:
    """The nodes that feed others."""
    nodes = (node for each in _trees(tree) for node in each.nodes)
    return [node for node in nodes if not node.mute and any(output.is_linked for output in node.outputs)]


def _shades_by_axes(node: Any, rebase: Rebase) -> bool:
    """Generated coordinates go by the bounding box, which a move or an even scale takes along."""
    is_turned = not is_identity(rebase.data[:3, :3] / rebase.factor)
    linked = {output.identifier for output in node.outputs if output.is_linked}
    if node.bl_idname == "ShaderNodeTexCoord":
        return ("Object" in linked and node.object is None) or (is_turned and bool(linked & {"Generated", "Normal"}))
    if node.bl_idname == "ShaderNodeObjectInfo":
        return "Location" in linked and bool(rebase.data[:3, 3].any())
    if node.bl_idname == "ShaderNodeVectorTransform":
        return "OBJECT" in (node.convert_from, node.convert_to)
    if node.bl_idname in ("ShaderNodeNormalMap", "ShaderNodeDisplacement", "ShaderNodeVectorDisplacement"):
        is_directed = is_turned and node.bl_idname != "ShaderNodeDisplacement"
        return "OBJECT" in node.space and (
            is_directed or (rebase.factor != 1 and node.bl_idname != "ShaderNodeNormalMap")
        )
    is_procedural = node.bl_idname.startswith("ShaderNodeTex") and node.bl_idname != "ShaderNodeTexImage"
    return is_turned and is_procedural and "Vector" in node.inputs and not node.inputs["Vector"].is_linked
