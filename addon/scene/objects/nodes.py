"""The nodes that are at work in a tree and its groups."""

from bpy.types import Node, NodeTree


def trees_in(tree: NodeTree | None) -> list[NodeTree]:
    """A tree and its groups."""
    trees = [tree] if tree else []
    for each in trees:
        trees += {group for node in each.nodes if (group := getattr(node, "node_tree", None)) and group not in trees}
    return trees


def feeding_nodes(tree: NodeTree | None) -> list[Node]:
    """The nodes that feed others."""
    nodes = (node for each in trees_in(tree) for node in each.nodes)
    return [node for node in nodes if not node.mute and any(output.is_linked for output in node.outputs)]
