"""Writing a rotation as text."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import rotmath
from ..errors import RotationToolsError
from ..messages import Message
from ._forms import FORMS, check_options
from ._programs import PROGRAMS, check_program, to_program

_FLOAT32_EPSILON = float(np.finfo(np.float32).eps)


def format_rotation(
    quaternion: ArrayLike,
    form: str,
    *,
    order: str = "XYZ",
    degrees: bool = True,
    w_last: bool = False,
    values: ArrayLike | None = None,
    program: str = "BLENDER",
    program_order: str | None = None,
) -> str:
    """Text for one rotation. It names its unit and Euler order, so it pastes the same under other settings.

    `values` are written in place of numbers worked out from `quaternion`, which keeps their whole turns. They are in
    radians and as Blender stores them: (x, y, z), (w, x, y, z) or (angle, x, y, z).

    For another `program` the arguments are still Blender's, and the text has that program's axes, unit and layout.
    Its Euler angles are in `program_order`, as it names orders, or else in its usual one.
    """
    check_options(form, order)
    check_program(program, program_order)
    numbers = _numbers(quaternion, form, order) if values is None else values
    flat: list[float] = np.asarray(numbers, dtype=np.float64).ravel().tolist()
    count = FORMS[form].counts[0]
    if len(flat) != count:
        raise RotationToolsError(Message("Expected {} numbers for {}, got {}", count, FORMS[form].noun, len(flat)))
    if not all(map(math.isfinite, flat)):
        raise RotationToolsError("The rotation has a value that is not a finite number")

    if program != "BLENDER":
        habits, degrees = PROGRAMS[program], PROGRAMS[program].degrees
        if form == "EULER":
            euler = rotmath.euler_to_program(flat, order, program, program_order)
            x, y, z = map(_degrees if degrees else _decimal, euler)
            return habits.euler.format(x=x, y=y, z=z, order=program_order or rotmath.usual_order(program))
        flat = to_program(form, flat, program).ravel().tolist()
        if form == "QUATERNION":
            # Other programs count on unit length, which Blender's channels need not have.
            w, x, y, z = map(_decimal, _unit(flat))
            return habits.quaternion.format(w=w, x=x, y=y, z=z)
    if form == "MATRIX":
        return "\n".join(", ".join(map(_decimal, flat[start : start + 3])) for start in (0, 3, 6))
    if form == "QUATERNION":
        return ", ".join(map(_decimal, [*flat[1:], flat[0]] if w_last else flat))
    if form == "AXIS_ANGLE":
        return ", ".join([_angle(flat[0], degrees), *map(_decimal, flat[1:])])
    angles = ", ".join(_angle(value, degrees) for value in flat)
    return f"{angles} ({order})" if form == "EULER" else angles


def _unit(quaternion: ArrayLike) -> NDArray[np.float64]:
    try:
        return rotmath.normalize(quaternion)
    except ValueError as error:
        raise RotationToolsError(str(error)) from None


def _numbers(quaternion: ArrayLike, form: str, order: str) -> ArrayLike:
    q = _unit(quaternion)
    if form == "EULER":
        return rotmath.euler_from_quaternion(q, order)
    if form == "AXIS_ANGLE":
        axis, angle = rotmath.axis_angle_from_quaternion(q)
        return np.append(angle, axis)
    if form == "ROTATION_VECTOR":
        return rotmath.rotation_vector_from_quaternion(q)
    return rotmath.matrix_from_quaternion(q) if form == "MATRIX" else q


def _angle(radians: float, degrees: bool) -> str:
    return f"{_degrees(radians)}°" if degrees else f"{_decimal(radians)} rad"


def _degrees(radians: float) -> str:
    value = math.degrees(radians)
    # Blender stores 720 degrees as 720.00002.
    is_round = math.isclose(value, round(value, 2), rel_tol=_FLOAT32_EPSILON)
    return _decimal(value, 2 if is_round else 5)


def _decimal(value: float, places: int = 7) -> str:
    return f"{value:z.{places}f}".rstrip("0").rstrip(".")
