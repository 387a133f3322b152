"""Whether a target can be elsewhere at another frame, and so whether the scene has to be played for it."""

from weakref import WeakKeyDictionary

from ..scene.clips.actions import ActionIndex
from ..scene.objects.dependencies import rides_geometry
from ..scene.objects.drivers import has_frame_handlers
from ..scene.objects.hierarchy import (
    CHANNELS,
    DELTAS,
    ancestors,
    holding_constraints,
    inheritance_changes,
    is_animated,
    is_constrained,
    may_change,
    possible_constraints,
)
from ..scene.objects.targets import Target
from .player import seen_moving

_TURNING_ONLY = (
    *("COPY_ROTATION", "LIMIT_ROTATION", "TRACK_TO", "DAMPED_TRACK", "LOCKED_TRACK"),
    *("COPY_SCALE", "LIMIT_SCALE", "MAINTAIN_VOLUME", "STRETCH_TO"),
)


_SEEN_MOVING: WeakKeyDictionary[ActionIndex, dict[Target, bool]] = WeakKeyDictionary()


def can_move(index: ActionIndex, target: Target) -> bool:
    """Whether a target may be elsewhere in the world at another frame. Errs on the side of yes."""
    return any(_moves_by_itself(index, each) for each in (target, *ancestors(target)))


def origin_can_move(index: ActionIndex, target: Target) -> bool:
    """As `can_move`, for the origin alone: that of a target which only spins or swells stays in place."""
    if any(_moves_by_itself(index, each) for each in ancestors(target)) or rides_geometry(target):
        return True
    if any(constraint.type not in _TURNING_ONLY for constraint in possible_constraints(target)):
        return True
    if target.bone in index.solved_bones(target.object) if target.bone else target.object.rigid_body:
        return True
    paths = [target.path(name) for name in ("location", "delta_location")]
    return may_change(target.object, paths) or _moved_by_handlers(index).get(target, False)


def space_can_move(index: ActionIndex, target: Target) -> bool:
    """Whether the same channel values may put a target elsewhere at another frame. Errs on the side of yes."""
    if holding_constraints(target):
        return True
    if rides_geometry(target) or is_animated(index, target, DELTAS) or inheritance_changes(target):
        return True
    return any(_moves_by_itself(index, each) for each in ancestors(target))


def _moves_by_itself(index: ActionIndex, target: Target) -> bool:
    if is_animated(index, target, CHANNELS) or inheritance_changes(target):
        return True
    is_body = target.bone is None and target.object.rigid_body is not None
    return is_body or is_constrained(index, target) or rides_geometry(target) or target in _moved_by_handlers(index)


def _moved_by_handlers(index: ActionIndex) -> dict[Target, bool]:
    """What is seen to move while frame handlers run, and whether its location does. Looked for once a job.

    To take it that they move everything would have any add-on with a handler turn all cycles into keys.
    """
    if not has_frame_handlers():
        return {}
    if index not in _SEEN_MOVING:
        _SEEN_MOVING[index] = seen_moving()
    return _SEEN_MOVING[index]
