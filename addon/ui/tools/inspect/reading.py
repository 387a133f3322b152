"""The active target's rotation in any form, to read and to set."""

import numpy as np

from .... import rotmath
from ....curves.arrays import Floats
from ....curves.forms import rotation_form
from ....errors import RotationToolsError
from ....report import Report
from ....scene.objects.targets import Owner, Target
from ....text import PROGRAMS, format_rotation, from_program, to_program
from ....tools import inspect
from ...reports import state
from .settings import ReadingOptions


class Reading:
    """One target, seen in the space, the Euler order and the program that the panel or an operator names.

    `order` and all values are Blender's, except where a name says "shown".
    """

    def __init__(self, owner: Owner, options: ReadingOptions) -> None:
        self._target, self._in_world = Target(owner), options.space == "WORLD"
        own = self._target.mode if self._target.mode in rotmath.EULER_ORDERS else "XYZ"
        self.order: str = own if options.order == "OWN" else options.order
        self.program: str = options.program
        self.program_order = options.order if options.order != "OWN" and PROGRAMS[self.program].has_orders else None
        if self.program != "BLENDER":
            self.order = rotmath.order_from_program(self.program, self.program_order)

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
        if typed := state.latest.typed.get(self._identity(form)):
            shown = rotation_form(self._mode(form)).poses(_channels(form, typed))
            if rotmath.same_rotation(shown, self.quaternion(), 1e-4):
                return np.array(typed)
        values = inspect.values_in(self._target, self._mode(form), in_world=self._in_world)
        return rotmath.rotation_vector_from_axis_angle(values[1:], values[0]) if form == "ROTATION_VECTOR" else values

    def shown(self, form: str) -> Floats:
        """The numbers of a form in the program's axes."""
        return to_program(form, self.values(form), self.program)

    def set_shown(self, form: str, values: Floats) -> Report:
        """Like `set`, with numbers in the program's axes."""
        return self.set(form, from_program(form, values, self.program))

    def text(self, form: str, *, degrees: bool, w_last: bool) -> str:
        """A form as the program writes it."""
        # A zero quaternion is a half turn in Blender alone.
        values = None if form == "QUATERNION" and self.program != "BLENDER" else self.values(form)
        return format_rotation(
            self.quaternion(),
            form,
            order=self.order,
            degrees=degrees,
            w_last=w_last,
            values=values,
            program=self.program,
            program_order=self.program_order,
        )

    def set(self, form: str, values: Floats | tuple[float, ...]) -> Report:
        """Give the target the rotation that these numbers spell."""
        if not np.isfinite(values).all():
            raise RotationToolsError("A rotation's numbers must be finite.")
        channels = _channels(form, values)
        report = inspect.set_rotation([self._target], self._mode(form), channels, in_world=self._in_world)
        state.latest.typed = {self._identity(form): tuple(values)}
        return report

    def _mode(self, form: str) -> str:
        return {"EULER": self.order, "ROTATION_VECTOR": "AXIS_ANGLE"}.get(form, form)

    def _identity(self, form: str) -> tuple[object, ...]:
        target = self._target
        channels = tuple(target.values(target.rotation_property))
        return target.object.name, target.owner.name, target.mode, channels, form, self.order, self._in_world


def _channels(form: str, values: Floats | tuple[float, ...]) -> Floats:
    if form != "ROTATION_VECTOR":
        return np.array(values, float)
    axis, angle = rotmath.axis_angle_from_rotation_vector(values)
    return np.append(angle, axis)
