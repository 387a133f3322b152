"""Drivers that depend on a rotation mode: pin their order where that keeps the result, else refuse."""

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...jobs.animation import Animation
from ...messages import Message
from ...scene.objects import drivers
from ...scene.objects.dependencies import moved_by
from ...scene.objects.targets import delta_property, label, rotation_property
from ..euler_orders import poses_over_time
from .implied import blender_euler, implied_order, played_in_world
from .plan import Plan


class DriverGuard:
    """Finds the drivers on, and reading, one job's targets."""

    def __init__(self, animation: Animation) -> None:
        self._animation = animation

    def protect(self, plan: Plan) -> None:
        """Add the pins that a plan needs, or refuse it."""
        self._check_drivers_on(plan)
        for reading in self._animation.readings.get(plan.target.owner, ()):
            if reading.name is None:
                self._pin_variable(plan, reading)
            elif reading.name in _changing_properties(plan):
                plan.refuse(
                    Message(
                        "Its {} is read by {}. Use a Transform Channel variable there.", label(reading.name), reading
                    ),
                    code="DRIVER_READS",
                    bake=moved_by(reading),
                )

    def _check_drivers_on(self, plan: Plan) -> None:
        for name in _changing_properties(plan):
            if drivers.driven_channels(plan.target, name):
                plan.refuse(
                    Message(
                        "A driver sets its {}, and would act differently in {}. Bake or remove the driver. "
                        "Bake Playback keeps its motion.",
                        label(name),
                        label(plan.mode),
                    ),
                    code="DRIVEN",
                    bake=True,
                )

    def _pin_variable(self, plan: Plan, reading: drivers.Reading) -> None:
        """On Auto, a variable uses the target's Euler order and follows its whole turns; a set order drops those."""
        target, old = plan.target, implied_order(plan.target.mode)
        if target.mode not in rotmath.EULER_ORDERS and plan.mode not in rotmath.EULER_ORDERS:
            return
        in_world = reading.source.transform_space == "WORLD_SPACE"
        if target.mode in rotmath.EULER_ORDERS:
            axis = "XYZ".index(reading.source.transform_type[-1])
            poses, angles = played_in_world(target) if in_world else self._played(plan)
            if (np.abs(blender_euler(poses, old) - angles)[:, axis] > np.pi).any():
                if in_world or not plan.keeps_numbers:
                    plan.refuse(
                        Message(
                            "Its whole turns are read by {}, which would lose them. "
                            "Bake that driver first, with Bake Playback if it moves an object or a bone.",
                            reading,
                        ),
                        code="DRIVER_READS",
                        bake=moved_by(reading),
                    )
                return
        if reading.block.library or reading.block.override_library:
            plan.refuse(
                Message(
                    "Its Euler order is used by {}, which is linked. Set the variable's order in that file.", reading
                ),
                code="DRIVER_READS",
            )
            return
        plan.settings.append((reading.source, "rotation_mode", old))
        plan.notes.append(Message("The order read by {} is set to {}, as it was in effect.", reading, old))

    def _played(self, plan: Plan) -> tuple[Floats, Floats]:
        """Poses, and the Euler values then, over all clips."""
        poses, angles = [plan.target.rotation()[None]], [plan.target.values("rotation_euler")[None]]
        for rotation in plan.rotations:
            if rotation.channels.plain:
                times, played = poses_over_time(self._animation, plan.target, rotation)
                poses.append(played)
                angles.append(rotation.channels.values(times)[:, -3:])
        return np.concatenate(poses), np.concatenate(angles)


def _changing_properties(plan: Plan) -> list[str]:
    modes = () if plan.keeps_numbers else (plan.target.mode, plan.mode)
    names = [rotation_property(mode) for mode in modes] + [
        delta_property(mode) for mode in modes if not plan.target.bone
    ]
    return [*dict.fromkeys(name for name in names if name), "rotation_mode"]
