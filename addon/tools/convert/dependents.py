"""Constraints and drivers whose result depends on a rotation mode: pin them where that keeps it, else refuse."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import bpy
import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...scene import drivers
from ...scene.actions import constraints_of
from ...scene.playback import Playback, scene_range, spread
from ...scene.spaces import orientation, world_matrix
from ...scene.targets import Owner, Target, delta_property, rotation_property
from ..animation import Animation
from ..orders import poses_over_time
from ..outcome import note
from .plan import Plan

_UNNOTICEABLE = 1e-4


class Dependents:
    """Finds what depends on the modes of one job's targets."""

    def __init__(self, animation: Animation) -> None:
        self._animation = animation

    def protect(self, plan: Plan) -> None:
        """Add the pins that a plan needs, or refuse it."""
        self._check_drivers_on(plan)
        for reading in self._readings.get(plan.target.owner, ()):
            if reading.kind == "TRANSFORMS":
                self._pin_variable(plan, reading)
            else:
                self._check_raw_reading(plan, reading)
        old, new = _order(plan.target.mode), _order(plan.mode)
        if old != new:
            for constraint in plan.target.owner.constraints:
                for name in _automatic_orders(constraint):
                    plan.pins.append((constraint, name, old))
                    note(
                        plan.result,
                        f"The order of the constraint '{constraint.name}' is set to {old}, as it was in effect.",
                    )
            self._check_child_of(plan, old, new)

    @cached_property
    def _users(self) -> dict[Any, set[Any]]:
        return dict(bpy.data.user_map(subset=self._animation.objects))

    @cached_property
    def _readings(self) -> dict[Owner, list[drivers.Reading]]:
        """Driver inputs that depend on a rotation mode, by the object or bone that they read."""
        by_owner = defaultdict(list)
        for obj, readings in drivers.readings_of(self._animation.objects, self._users).items():
            for reading in readings:
                source = reading.source
                if read := drivers.property_read(reading):
                    by_owner[read[0]].append(reading)
                elif reading.kind == "TRANSFORMS" and source.rotation_mode == "AUTO":
                    if source.transform_type in ("ROT_X", "ROT_Y", "ROT_Z"):
                        by_owner[_subtarget(obj, source.bone_target)].append(reading)
        return by_owner

    @cached_property
    def _children_by_constraint(self) -> dict[Owner, list[Any]]:
        children = defaultdict(list)
        users = {user for users in self._users.values() for user in users if isinstance(user, bpy.types.Object)}
        for obj in users.union(self._animation.objects):
            for _, constraint in constraints_of(obj):
                if _is_partial_child_of(constraint):
                    children[_subtarget(constraint.target, constraint.subtarget)].append(constraint)
        return children

    def _check_drivers_on(self, plan: Plan) -> None:
        for name in _changing_properties(plan):
            if drivers.driven_channels(plan.target, name):
                plan.refuse(
                    f"A driver sets its {name}, and would act differently in {plan.mode}. Bake or remove the driver."
                )
            for fcurve in drivers.expressions_naming(plan.target, name):
                plan.refuse(
                    f"The expression that drives {fcurve.data_path} reads its {name}. Use a Transform Channel variable."
                )

    def _check_raw_reading(self, plan: Plan, reading: drivers.Reading) -> None:
        read = drivers.property_read(reading)
        if read and read[1] in _changing_properties(plan):
            plan.refuse(f"Its {read[1]} is read by {reading}. Use a Transform Channel variable there.")

    def _pin_variable(self, plan: Plan, reading: drivers.Reading) -> None:
        """On Auto, a variable uses the target's Euler order and follows its whole turns; a set order drops those."""
        target, old = plan.target, _order(plan.target.mode)
        if target.mode not in rotmath.EULER_ORDERS and plan.mode not in rotmath.EULER_ORDERS:
            return
        in_world = reading.source.transform_space == "WORLD_SPACE"
        if target.mode in rotmath.EULER_ORDERS:
            axis = "XYZ".index(reading.source.transform_type[-1])
            poses, angles = self._played_in_world(target) if in_world else self._played(plan)
            if (np.abs(_blender_euler(poses, old) - angles)[:, axis] > np.pi).any():
                if in_world or not plan.keeps_numbers:
                    plan.refuse(
                        f"Its whole turns are read by {reading}, which would lose them. Bake that driver first."
                    )
                return
        if reading.block.library or reading.block.override_library:
            plan.refuse(
                f"Its Euler order is used by {reading}, which is linked. Set the variable's order in that file."
            )
            return
        plan.pins.append((reading.source, "rotation_mode", old))
        note(plan.result, f"The order read by {reading} is set to {old}, as it was in effect.")

    def _played(self, plan: Plan) -> tuple[Floats, Floats]:
        """Poses, and the Euler values then, over all clips."""
        poses, angles = [plan.target.rotation()[None]], [plan.target.values("rotation_euler")[None]]
        for rotation in plan.rotations:
            if rotation.channels.plain:
                times, played = poses_over_time(self._animation, plan.target, rotation)
                poses.append(played)
                angles.append(rotation.channels.values(times)[:, -3:])
        return np.concatenate(poses), np.concatenate(angles)

    def _played_in_world(self, target: Target) -> tuple[Floats, Floats]:
        """World rotations, and the Euler values then, over the scene."""

        def read(played: Target) -> Floats:
            return np.append(orientation(world_matrix(played)), played.values("rotation_euler"))

        with Playback([target.object]) as playback:
            (played,) = playback.sample([target], spread(*scene_range()), read)
        return played[:, :4], played[:, 4:]

    def _check_child_of(self, plan: Plan, old: str, new: str) -> None:
        """With an axis off, Child Of splits its target in the target's order, and its inverse in the owner's."""
        own = filter(_is_partial_child_of, plan.target.owner.constraints)
        split = [(constraint, orientation(np.array(constraint.inverse_matrix))) for constraint in own]
        if following := self._children_by_constraint.get(plan.target.owner):
            poses = self._played_in_world(plan.target)[0]
            split += [(constraint, poses) for constraint in following]
        for constraint, poses in split:
            kept = [
                rotmath.quaternion_from_euler(_blender_euler(poses, order) * _axes_on(constraint), order)
                for order in (old, new)
            ]
            if np.max(rotmath.angle_between(*kept)) > _UNNOTICEABLE:
                plan.refuse(
                    f"The Child Of constraint '{constraint.name}' on '{constraint.id_data.name}' has a rotation axis off, "
                    f"so it depends on this Euler order. Turn the axis on, or bake the constraint."
                )


def _order(mode: str) -> str:
    """The Euler order that Blender uses on behalf of a mode."""
    return mode if mode in rotmath.EULER_ORDERS else "XYZ"


def _changing_properties(plan: Plan) -> list[str]:
    modes = () if plan.keeps_numbers else (plan.target.mode, plan.mode)
    names = [rotation_property(mode) for mode in modes] + [
        delta_property(mode) for mode in modes if not plan.target.bone
    ]
    return [*dict.fromkeys(name for name in names if name), "rotation_mode"]


def _automatic_orders(constraint: Any) -> Iterator[str]:
    """The settings on Auto through which the owner's Euler order shapes a constraint's result."""
    matters = {}
    if constraint.type == "LIMIT_ROTATION":
        matters["euler_order"] = constraint.use_limit_x or constraint.use_limit_y or constraint.use_limit_z
    elif constraint.type == "COPY_ROTATION":
        partial = not (constraint.use_x and constraint.use_y and constraint.use_z)
        inverted = constraint.invert_x or constraint.invert_y or constraint.invert_z
        matters["euler_order"] = partial or inverted or constraint.mix_mode in ("ADD", "OFFSET")
    elif constraint.type == "TRANSFORM":
        matters = {
            "from_rotation_mode": constraint.map_from == "ROTATION",
            "to_euler_order": constraint.map_to == "ROTATION",
        }
    return (name for name, used in matters.items() if used and getattr(constraint, name) == "AUTO")


def _axes_on(constraint: Any) -> list[bool]:
    return [constraint.use_rotation_x, constraint.use_rotation_y, constraint.use_rotation_z]


def _is_partial_child_of(constraint: Any) -> bool:
    return constraint.type == "CHILD_OF" and constraint.target is not None and len(set(_axes_on(constraint))) > 1


def _subtarget(obj: Any, bone_name: str) -> Owner:
    owner: Owner = (obj.pose and obj.pose.bones.get(bone_name)) or obj
    return owner


def _blender_euler(poses: Floats, order: str) -> Floats:
    """Of the two Euler solutions, the one with the smaller angles, as Blender picks it."""
    one = rotmath.euler_from_quaternion(poses, order)
    other = rotmath.wrap_angle(rotmath.alternate_euler(one, order))
    return np.where(np.abs(other).sum(axis=-1, keepdims=True) < np.abs(one).sum(axis=-1, keepdims=True), other, one)
