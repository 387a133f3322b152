"""The active target's rotation in any form, to read and to set."""

from typing import Any

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.forms import rotation_form
from ...errors import RotationToolsError
from ...report import Report
from ...scene.targets import Owner, Target
from ...tools import inspect
from .. import memory


class Reading:
    """One target, seen in the space and the Euler order that the panel or an operator names."""

    def __init__(self, owner: Owner, options: Any) -> None:
        self._target, self._in_world = Target(owner), options.space == "WORLD"
        own = self._target.mode if self._target.mode in rotmath.EULER_ORDERS else "XYZ"
        self.order: str = own if options.order == "OWN" else options.order

    def quaternion(self) -> Floats:
        """The rotation as a unit quaternion."""
        return inspect.rotation_of(self._target, in_world=self._in_world)

    def values(self, form: str) -> Floats:
        """The numbers of a form.

        What was last typed is shown for as long as it spells the rotation. Otherwise a quaternion would be normalized,
        and an axis without an angle lost, before the next number could be typed.
        """
        if form == "MATRIX":
            return rotmath.matrix_from_quaternion(self.quaternion())
        if typed := memory.latest.typed.get(self._identity(form)):
            shown = rotation_form(self._mode(form)).poses(_channels(form, typed))
            if rotmath.same_rotation(shown, self.quaternion(), 1e-4):
                return np.array(typed)
        values = inspect.values_in(self._target, self._mode(form), in_world=self._in_world)
        return rotmath.rotation_vector_from_axis_angle(values[1:], values[0]) if form == "ROTATION_VECTOR" else values

    def set(self, form: str, values: Any) -> Report:
        """Give the target the rotation that these numbers spell."""
        if not np.isfinite(values).all():
            raise RotationToolsError("A rotation's numbers must be finite.")
        channels = _channels(form, values)
        report = inspect.set_rotation([self._target], self._mode(form), channels, in_world=self._in_world)
        memory.latest.typed = {self._identity(form): tuple(values)}
        return report

    def _mode(self, form: str) -> str:
        return {"EULER": self.order, "ROTATION_VECTOR": "AXIS_ANGLE"}.get(form, form)

    def _identity(self, form: str) -> tuple[object, ...]:
        target = self._target
        channels = tuple(target.values(target.rotation_property))
        return target.object.name, target.owner.name, target.mode, channels, form, self.order, self._in_world


def _channels(form: str, values: Any) -> Floats:
    if form != "ROTATION_VECTOR":
        return np.array(values, float)
    axis, angle = rotmath.axis_angle_from_rotation_vector(values)
    return np.append(angle, axis)
