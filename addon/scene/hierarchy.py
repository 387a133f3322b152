"""What carries a target along: its parents, and whether any of them can move."""

from collections.abc import Iterator

from ..curves.arrays import Floats
from ..curves.channels import distinct
from . import fcurves
from .actions import ActionIndex
from .clips import clip_of
from .drivers import live_drivers
from .spaces import live_constraints
from .targets import ROTATION_PROPERTIES, Target

_TRANSFORM = ("location", *ROTATION_PROPERTIES, "scale")
_DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion")


def parent_of(target: Target) -> Target | None:
    """The bone or object that a target hangs from; a root bone hangs from its armature."""
    obj = target.object
    if target.bone:
        return Target(target.bone.parent or obj)
    if obj.parent and obj.parent_type == "BONE" and obj.parent.pose:
        return Target(obj.parent.pose.bones.get(obj.parent_bone) or obj.parent)
    return Target(obj.parent) if obj.parent else None


def ancestors(target: Target) -> Iterator[Target]:
    """The parent, its parent, and so on."""
    parent = parent_of(target)
    while parent is not None:
        yield parent
        parent = parent_of(parent)


def generations(targets: list[Target]) -> list[list[int]]:
    """The numbers of the targets, in groups such that each target comes after those that carry it."""
    chosen = set(targets)
    depths = [sum(ancestor in chosen for ancestor in ancestors(target)) for target in targets]
    return [[number for number, own in enumerate(depths) if own == depth] for depth in sorted(set(depths))]


def is_constrained(index: ActionIndex, target: Target) -> bool:
    """Whether constraints, an IK chain or physics can overrule the target's channels."""
    if live_constraints(target):
        return True
    if target.bone is None:
        return target.object.rigid_body is not None and not target.object.rigid_body.kinematic
    return target.bone in index.solved_bones(target.object)


def can_move(index: ActionIndex, target: Target) -> bool:
    """Whether a target may be elsewhere in the world at another frame. Errs on the side of yes."""
    return _is_animated(index, target, _TRANSFORM) or is_constrained(index, target) or space_can_move(index, target)


def space_can_move(index: ActionIndex, target: Target) -> bool:
    """Whether the same channel values may put a target elsewhere at another frame. Errs on the side of yes."""
    if any(constraint.type in ("CHILD_OF", "ARMATURE") for constraint in live_constraints(target)):
        return True
    if _rides_mesh(target) or _is_animated(index, target, _DELTAS):
        return True
    return any(
        _is_animated(index, each, (*_TRANSFORM, *_DELTAS, "delta_scale"))
        or is_constrained(index, each)
        or _rides_mesh(each)
        for each in ancestors(target)
    )


def _rides_mesh(target: Target) -> bool:
    obj = target.object
    return (
        target.bone is None
        and obj.parent is not None
        and (obj.parent_type.startswith("VERTEX") or obj.parent.type == "CURVE")
    )


def _is_animated(index: ActionIndex, target: Target, names: tuple[str, ...]) -> bool:
    if target.object.animation_data is None:
        return False
    paths = {target.path(name) for name in names}
    if any(fcurve.data_path in paths for fcurve in live_drivers(target.object)):
        return True
    return any(not paths.isdisjoint(index.paths(use.clip)) for use in index.uses(target.object) if use.plays)


def key_times_of(index: ActionIndex, targets: list[Target]) -> Floats:
    """The times at which the active actions key these targets' transforms."""
    found = (
        index.fcurves(clip_of(each.object.animation_data), each.path(name)) for each in targets for name in _TRANSFORM
    )
    return distinct(*(fcurves.key_times(curves) for curves in found if curves))
