"""A target's transform locks, which Blender's own tools honor and its playback does not."""

import numpy as np

from .. import rotmath
from ..curves.arrays import Floats
from ..errors import Obstacle
from ..messages import Message
from ..scene.objects.targets import Part, Target


def with_locks(target: Target, part: Part, values: Floats, old: Floats) -> Floats:
    """New channel values (a row, or many), with the locked ones as they were."""
    owner, form = target.owner, target.form(part)
    locks = list(getattr(owner, f"lock_{part}")[:])
    if values.shape[-1] == 4 and owner.lock_rotations_4d:
        locks.insert(0, owner.lock_rotation_w)
    if not any(locks):
        return values
    if len(locks) == values.shape[-1]:
        return np.where(locks, old, values)
    # Without 4D locks, Blender locks the XYZ Euler angles of a quaternion or an axis-angle.
    before = rotmath.euler_from_quaternion(form.poses(old), "XYZ")
    after = rotmath.nearest_euler(rotmath.euler_from_quaternion(form.poses(values), "XYZ"), before, "XYZ")
    return form.nearest(rotmath.quaternion_from_euler(np.where(locks, before, after), "XYZ"), values)


def locks_prevent(target: Target, part: Part, values: Floats, old: Floats, tolerance: float) -> bool:
    """Whether locks would keep the target from these values."""
    form, allowed = target.form(part), with_locks(target, part, values, old)
    return allowed is not values and bool(np.max(form.distance(form.poses(allowed), form.poses(values))) > tolerance)


def require_unlocked(target: Target, part: Part, values: Floats, old: Floats, tolerance: float) -> None:
    """Refuse a target that locks would keep from these values."""
    if locks_prevent(target, part, values, old, tolerance):
        raise Obstacle(Message("Its {} is locked, but would have to change. Unlock it.", part), code="LOCKED")
