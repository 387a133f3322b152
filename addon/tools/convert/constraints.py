"""Constraints that depend on an Euler order: pin it where they allow that, else refuse."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, TypeGuard

import bpy
import numpy as np
from bpy.types import (
    ChildOfConstraint,
    Constraint,
    CopyRotationConstraint,
    LimitRotationConstraint,
    PivotConstraint,
    TransformConstraint,
)

from ... import rotmath
from ...messages import Message
from ...scene.clips.actions import constraints_of
from ...scene.objects.dependencies import owner_of
from ...scene.objects.hierarchy import may_act
from ...scene.objects.spaces import orientation
from ...scene.objects.targets import Owner, subtarget
from .implied import blender_euler, implied_order, played_in_world
from .plan import Plan

_UNNOTICEABLE = 1e-4


class ConstraintGuard:
    """Finds the constraints of, and following, one job's targets."""

    def protect(self, plan: Plan) -> None:
        """Add the pins that a plan needs, or refuse it."""
        old, new = implied_order(plan.target.mode), implied_order(plan.mode)
        if old == new:
            return
        for constraint in plan.target.owner.constraints:
            for name in _automatic_orders(constraint):
                plan.settings.append((constraint, name, old))
                plan.notes.append(
                    Message("The constraint '{}' is set to the order {}, which it was using.", constraint.name, old)
                )
            if (
                isinstance(constraint, PivotConstraint)
                and constraint.rotation_range != "ALWAYS_ACTIVE"
                and may_act(constraint)
            ):
                _check_pivot(plan, constraint, old, new)
        self._check_child_of(plan, old, new)

    @cached_property
    def _children_by_constraint(self) -> dict[Owner, list[ChildOfConstraint]]:
        children = defaultdict(list)
        for obj in bpy.data.objects:
            for _, constraint in constraints_of(obj):
                if _is_partial_child_of(constraint):
                    children[subtarget(constraint.target, constraint.subtarget)].append(constraint)
        return children

    def _check_child_of(self, plan: Plan, old: str, new: str) -> None:
        """With an axis off, Child Of splits its target in the target's order, and its inverse in the owner's."""
        own = list(filter(_is_partial_child_of, plan.target.owner.constraints))
        split = [(constraint, orientation(np.array(constraint.inverse_matrix))) for constraint in own]
        if following := self._children_by_constraint.get(plan.target.owner):
            poses = played_in_world(plan.target)[0]
            split += [(constraint, poses) for constraint in following]
        for constraint, poses in split:
            kept = [
                rotmath.quaternion_from_euler(blender_euler(poses, order) * _axes_on(constraint), order)
                for order in (old, new)
            ]
            if np.max(rotmath.angle_between(*kept)) > _UNNOTICEABLE:
                obj: Any = constraint.id_data
                plan.refuse(
                    Message(
                        "The Child Of constraint '{}' on '{}' has a rotation axis off, so it depends on this "
                        "Euler order. Turn the axis on, or bake the constraint with Bake Playback.",
                        constraint.name,
                        obj.name,
                    ),
                    code="CONSTRAINT",
                    bake=(owner_of(obj, constraint.path_from_id()),),
                )


def _check_pivot(plan: Plan, constraint: PivotConstraint, old: str, new: str) -> None:
    """A Pivot constraint with a rotation range acts on the sign of one of the owner's Euler angles."""
    poses, axis = played_in_world(plan.target)[0], "XYZ".index(constraint.rotation_range[-1])
    before, after = (np.sign(blender_euler(poses, order)[:, axis].round(5)) for order in (old, new))
    if constraint.owner_space != "WORLD" or (before != after).any():
        plan.refuse(
            Message(
                "The rotation range of its Pivot constraint '{}' depends on the Euler order. "
                "Set the range to Always, or bake the constraint with Bake Playback.",
                constraint.name,
            ),
            code="CONSTRAINT",
            bake=True,
        )


def _automatic_orders(constraint: Constraint) -> Iterator[str]:
    """The settings on Auto through which the owner's Euler order shapes a constraint's result."""
    matters = {}
    if isinstance(constraint, LimitRotationConstraint):
        matters["euler_order"] = constraint.use_limit_x or constraint.use_limit_y or constraint.use_limit_z
    elif isinstance(constraint, CopyRotationConstraint):
        partial = not (constraint.use_x and constraint.use_y and constraint.use_z)
        inverted = constraint.invert_x or constraint.invert_y or constraint.invert_z
        matters["euler_order"] = partial or inverted or constraint.mix_mode in ("ADD", "OFFSET")
    elif isinstance(constraint, TransformConstraint):
        matters = {
            "from_rotation_mode": constraint.map_from == "ROTATION",
            "to_euler_order": constraint.map_to == "ROTATION",
        }
    return (name for name, used in matters.items() if used and getattr(constraint, name) == "AUTO")


def _axes_on(constraint: ChildOfConstraint) -> list[bool]:
    return [constraint.use_rotation_x, constraint.use_rotation_y, constraint.use_rotation_z]


def _is_partial_child_of(constraint: Constraint) -> TypeGuard[ChildOfConstraint]:
    if not isinstance(constraint, ChildOfConstraint) or constraint.target is None:
        return False
    return len(set(_axes_on(constraint))) > 1 and may_act(constraint)
