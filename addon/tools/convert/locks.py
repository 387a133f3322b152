"""Rotation locks mean something else in each mode. What was free to turn stays free, and the rest stays locked."""

import numpy as np
from numpy.typing import NDArray

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.forms import Form, rotation_form
from ...messages import Message
from ...scene.objects.targets import Target, label
from .implied import blender_euler, implied_order
from .plan import Plan

_SWING = np.array([0.0, -0.2, 0.2])
_STILL = 1e-4


def plan_locks(plan: Plan) -> None:
    """Add the settings that give the locks their old meaning in the new mode."""
    target, owner = plan.target, plan.target.owner
    locks = target.values("lock_rotation").astype(bool)
    if target.mode == plan.mode or not (locks.any() or owner.lock_rotation_w):
        return
    swing = _hinge_swing(target, locks)
    if swing is not None:
        locks = _still_angles(plan, swing)
        if locks.sum() < 2:
            plan.notes.append(
                Message("Its hinge is not one channel in {}, so more channels are unlocked.", label(plan.mode))
            )
    plan.settings.append((owner, "lock_rotation", locks.tolist()))
    if plan.mode not in rotmath.EULER_ORDERS:
        # Without 4D locks, Blender locks XYZ Euler angles. With them, a quaternion's hinge is clear of gimbal lock.
        on_axis = swing is not None and locks.sum() == 2 and np.abs(swing[:, 1:][:, locks]).max() < _STILL
        in_4d = plan.mode == "QUATERNION" and bool(on_axis)
        plan.settings += [(owner, "lock_rotations_4d", in_4d), (owner, "lock_rotation_w", bool(locks.all()))]


def _hinge_swing(target: Target, locks: NDArray[np.bool_]) -> Floats | None:
    """The present pose and one to either side, if the locks leave just one way to turn."""
    form, values = target.form("rotation"), target.values(target.rotation_property)
    if len(values) == 4 and target.owner.lock_rotations_4d:
        if target.mode == "AXIS_ANGLE":
            is_hinge = locks.sum() >= 2 and not target.owner.lock_rotation_w
            return _swung(form, values, 0) if is_hinge and values[1:].any() else None
        return _swung(form, values, 1 + int(locks.argmin())) if locks.sum() == 2 else None
    if locks.sum() != 2:
        return None
    if len(values) == 4:
        form, values = rotation_form("XYZ"), blender_euler(target.rotation(), "XYZ")
    return _swung(form, values, int(locks.argmin()))


def _swung(form: Form, values: Floats, channel: int) -> Floats:
    return form.poses(values + np.outer(_SWING, np.eye(len(values))[channel]))


def _still_angles(plan: Plan, swing: Floats) -> NDArray[np.bool_]:
    """Which Euler angles of the new mode stay as they are during a swing."""
    order = implied_order(plan.mode)
    still: NDArray[np.bool_] = np.abs(swing[:, 1:]).max(axis=0) < _STILL
    if still.sum() == 2:  # about one of its own axes, even if that passes gimbal lock
        return still
    angles = rotmath.euler_from_quaternion(swing, order)
    return np.array(np.ptp(rotmath.nearest_euler(angles, angles[0], order), axis=0) < _STILL)
