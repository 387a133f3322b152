"""What carries a target along: its parents, and whether any of them can move."""

from collections.abc import Iterable, Iterator

from ..curves.arrays import Floats
from ..curves.channels import distinct
from ..errors import Obstacle
from . import fcurves, nla
from .actions import ActionIndex
from .clips import clip_of
from .drivers import driven_channels, has_frame_handlers
from .spaces import live_constraints, parenting_constraints
from .targets import ROTATION_PROPERTIES, Target, subtarget

_TRANSFORM = ("location", *ROTATION_PROPERTIES, "scale")
_DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion")
_CHANNELS = (*_TRANSFORM, *_DELTAS, "delta_scale", "rotation_mode")


def parent_of(target: Target) -> Target | None:
    """The bone or object that a target hangs from; a root bone hangs from its armature.

    Where there is no parent, a Child Of or Armature constraint may stand in for one.
    """
    obj = target.object
    if target.bone and target.bone.parent:
        return Target(target.bone.parent)
    if target.bone:
        holder = _holder(target)
        return holder if holder and holder.object == obj else Target(obj)
    if obj.parent:
        return Target(subtarget(obj.parent, obj.parent_bone if obj.parent_type == "BONE" else ""))
    return _holder(target)


def ancestors(target: Target) -> Iterator[Target]:
    """The parent, its parent, and so on."""
    seen = {target}  # constraints can form a ring
    while (parent := parent_of(target)) and parent not in seen:
        yield parent
        seen.add(target := parent)


def generations(targets: list[Target]) -> list[list[int]]:
    """The numbers of the targets, in groups such that each target comes after those that carry it."""
    chosen = set(targets)
    groups: dict[int, list[int]] = {}
    for number, target in enumerate(targets):
        groups.setdefault(sum(ancestor in chosen for ancestor in ancestors(target)), []).append(number)
    return [groups[depth] for depth in sorted(groups)]


def is_constrained(index: ActionIndex, target: Target) -> bool:
    """Whether constraints, an IK chain or physics can overrule the target's channels."""
    if live_constraints(target):
        return True
    return target.bone in index.solved_bones(target.object) if target.bone else is_simulated(index, target)


def is_simulated(index: ActionIndex, target: Target) -> bool:
    """Whether a target is a rigid body that heeds no keys at any frame."""
    body = None if target.bone else target.object.rigid_body
    return body is not None and not body.kinematic and not _is_animated(index, target, ("rigid_body.kinematic",))


def require_unsimulated(index: ActionIndex, carriers: Iterable[Target]) -> None:
    """Refuse a target that depends on one of these being a rigid body that falls."""
    for carrier in carriers:
        if is_simulated(index, carrier) and getattr(carrier.object.rigid_body, "type", None) == "ACTIVE":
            raise Obstacle(f"It depends on the rigid body '{carrier.owner.name}'. Bake that to keyframes first.")


def plays_plain_curves(index: ActionIndex, target: Target) -> bool:
    """Whether nothing but the active action's curves, at the scene's own frames, has a say in a target's channels.

    Constraints and parents act after the channels: see `is_constrained` and `space_can_move`.
    """
    obj = target.object
    if has_frame_handlers() or nla.scene_time() != nla.TimeMap() or (target.bone is None and obj.rigid_body):
        return False
    data = obj.animation_data
    return data is None or not (data.use_tweak_mode or nla.is_blending(data) or _is_driven(target, _CHANNELS))


def can_move(index: ActionIndex, target: Target) -> bool:
    """Whether a target may be elsewhere in the world at another frame. Errs on the side of yes."""
    return any(_moves_by_itself(index, each) for each in (target, *ancestors(target)))


def space_can_move(index: ActionIndex, target: Target) -> bool:
    """Whether the same channel values may put a target elsewhere at another frame. Errs on the side of yes."""
    if any(constraint.type in ("CHILD_OF", "ARMATURE") for constraint in live_constraints(target)):
        return True
    if _rides_geometry(target) or _is_animated(index, target, _DELTAS):
        return True
    return any(_moves_by_itself(index, each) for each in ancestors(target))


def key_times_of(index: ActionIndex, targets: Iterable[Target]) -> Floats:
    """The scene's times at which the active actions key these targets' transforms."""
    times = []
    for target in targets:
        data = target.object.animation_data
        found = filter(None, (index.fcurves(clip_of(data), target.path(name)) for name in _TRANSFORM))
        times += [nla.keying_time(data).to_scene(fcurves.key_times(curves)) for curves in found]
    return distinct(*times)


def _holder(target: Target) -> Target | None:
    sources = [
        source
        for constraint in parenting_constraints(target)
        for source in (constraint.targets if constraint.type == "ARMATURE" else [constraint])
        if source.target
    ]
    return Target(subtarget(sources[0].target, sources[0].subtarget)) if len(sources) == 1 else None


def _moves_by_itself(index: ActionIndex, target: Target) -> bool:
    if _is_animated(index, target, _CHANNELS):
        return True
    is_body = target.bone is None and target.object.rigid_body is not None
    return is_body or is_constrained(index, target) or _rides_geometry(target)


def _rides_geometry(target: Target) -> bool:
    obj = target.object
    if target.bone or obj.parent is None:
        return False
    return obj.parent_type.startswith("VERTEX") or obj.parent.type == "CURVE"


def _is_animated(index: ActionIndex, target: Target, names: tuple[str, ...]) -> bool:
    if target.object.animation_data is None:
        return False
    clips = [use.clip for use in index.uses(target.object) if use.plays]
    return any(target.path(name) in index.paths(clip) for clip in clips for name in names) or _is_driven(target, names)


def _is_driven(target: Target, names: tuple[str, ...]) -> bool:
    return any(driven_channels(target, name) for name in names)
