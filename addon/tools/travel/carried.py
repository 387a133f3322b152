"""The axes that a target's rotation acts in, when a constraint such as Follow Path takes it along."""

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...errors import Obstacle
from ...scene.clips.actions import ActionIndex
from ...scene.objects.hierarchy import is_simulated
from ...scene.objects.spaces import States, live_constraints, unit_columns
from ...scene.objects.targets import Target

_CARRYING = ("FOLLOW_PATH", "CHILD_OF", "ARMATURE")
_NOT_TURNING = (
    *("COPY_LOCATION", "LIMIT_LOCATION", "LIMIT_DISTANCE", "CLAMP_TO", "FLOOR", "SHRINKWRAP"),
    *("COPY_SCALE", "LIMIT_SCALE", "MAINTAIN_VOLUME"),
)


def is_carried(index: ActionIndex, target: Target) -> bool:
    """Whether constraints turn a target as a parent would, and nothing overrules its own rotation."""
    constraints = live_constraints(target)
    is_solved = target.bone in index.solved_bones(target.object) if target.bone else is_simulated(index, target)
    return (
        not is_solved
        and any(each.type in _CARRYING for each in constraints)
        and all(each.type in _CARRYING + _NOT_TURNING for each in constraints)
        and not any(getattr(each, "use_track_normal", False) for each in constraints)
    )


def scale_signs(target: Target, states: States) -> Floats:
    """-1 for each axis that the target's own scale mirrors."""
    return np.where(states.scale * (1 if target.bone else target.values("delta_scale")) < 0, -1.0, 1.0)


def axes_of(target: Target, states: States, *, carried: bool) -> Floats:
    """Like `States.axes`. Refuses those that are flat."""
    axes = states.axes
    if carried:
        played = unit_columns(states.world) * scale_signs(target, states)[:, None, :]
        axes = played @ rotmath.matrix_from_quaternion(rotmath.conjugate(states.rotation))
    if not (np.abs(np.linalg.det(unit_columns(axes))) > 1e-6).all():
        raise Obstacle(
            "Its scale, or a parent's, is zero within the range. Use the frames in which it is not.", code="ZERO_SCALE"
        )
    return axes
