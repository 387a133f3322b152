"""Materials that go by an object's own space. No comparison sees them."""

from collections.abc import Callable, Iterator

from bpy.types import (
    Node,
    ShaderNodeDisplacement,
    ShaderNodeNormalMap,
    ShaderNodeObjectInfo,
    ShaderNodeTexCoord,
    ShaderNodeVectorDisplacement,
    ShaderNodeVectorTransform,
)

from ...messages import Message
from ...scene.objects.nodes import feeding_nodes
from ..rebase.operation import Rebase, is_identity


def placed_by_axes(rebase: Rebase) -> list[str]:
    """The materials that have been set up to use the origin or the axes, and so stand in the way.

    On a skin such coordinates slide with every pose, so nothing can have been placed by them.
    """
    is_skin = any(modifier.type == "ARMATURE" for modifier in rebase.target.object.modifiers)
    return _materials(rebase, _bends_by_axes) + ([] if is_skin else _materials(rebase, _maps_by_axes))


def shifted_patterns(rebase: Rebase) -> Iterator[str]:
    """A note for each other material whose pattern moves. Any procedural one does, as with Blender's own Apply."""
    named = placed_by_axes(rebase)
    for name in dict.fromkeys(_materials(rebase, _maps_by_box) + _materials(rebase, _maps_by_axes)):
        if name not in named:
            yield Message("The pattern of the material '{}' goes by the object's axes, and shifts with them.", name)


def _materials(rebase: Rebase, is_affected: Callable[[Node, Rebase], bool]) -> list[str]:
    materials = filter(None, (slot.material for slot in rebase.target.object.material_slots))
    return [each.name for each in materials if any(is_affected(node, rebase) for node in feeding_nodes(each.node_tree))]


def _maps_by_axes(node: Node, rebase: Rebase) -> bool:
    if isinstance(node, ShaderNodeTexCoord):
        return _gives(node, "Object") and node.object is None
    return isinstance(node, ShaderNodeObjectInfo) and _gives(node, "Location") and bool(rebase.data[:3, 3].any())


def _maps_by_box(node: Node, rebase: Rebase) -> bool:
    """Generated coordinates go by a box, which a move or an even scale takes along unless it is set."""
    if getattr(rebase.target.object.data, "use_auto_texspace", True) and not _is_turned(rebase):
        return False
    if isinstance(node, ShaderNodeTexCoord):
        return _gives(node, "Generated") or _gives(node, "Normal")
    is_procedural = node.bl_idname.startswith("ShaderNodeTex") and node.bl_idname != "ShaderNodeTexImage"
    return is_procedural and "Vector" in node.inputs and not node.inputs["Vector"].is_linked


def _bends_by_axes(node: Node, rebase: Rebase) -> bool:
    """Whether it works out normals or a displacement in the object's space."""
    is_turned, is_scaled = _is_turned(rebase), rebase.factor != 1
    if isinstance(node, ShaderNodeVectorTransform):
        return "OBJECT" in (node.convert_from, node.convert_to)
    if isinstance(node, ShaderNodeNormalMap):
        return "OBJECT" in node.space and is_turned
    if isinstance(node, ShaderNodeDisplacement):
        return node.space == "OBJECT" and is_scaled
    return isinstance(node, ShaderNodeVectorDisplacement) and node.space == "OBJECT" and (is_turned or is_scaled)


def _gives(node: Node, output: str) -> bool:
    return any(each.is_linked for each in node.outputs if each.identifier == output)


def _is_turned(rebase: Rebase) -> bool:
    return not is_identity(rebase.data[:3, :3] / rebase.factor)
