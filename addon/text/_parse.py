"""Turning the numbers in pasted text into a rotation."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import rotmath
from ..errors import RotationToolsError
from ..messages import Message, joined
from ._commas import scan_either_way
from ._forms import FORMS, check_options
from ._hamilton import with_labels
from ._programs import PROGRAMS, check_program, from_program
from ._scan import Scan, clean
from ._wrappings import Unwrapped, unwrapped

# Lets through a matrix or an axis that was rounded to two decimals.
_ROUNDING = 0.02
_A_TURN = math.tau + _ROUNDING
_ZERO_LENGTH = 1e-9
# Copying a whole field in Blender writes its stored values, so radians and W first, each with six decimals.
_BLENDER_FIELD = re.compile(r"\[-?\d+\.\d{6}(?:, -?\d+\.\d{6}){2,3}\]")


@dataclass(frozen=True, eq=False)
class Parsed:
    """A pasted rotation, in Blender's axes whatever `program` it was read as.

    `form` is the one that was read, which the text may have chosen. `values` are Euler angles (x, y, z) in `order`,
    or (angle, x, y, z) with a unit axis, in radians with their whole turns; the other forms have none.
    """

    quaternion: NDArray[np.float64]
    form: str
    order: str
    values: tuple[float, ...] | None = None
    program: str = "BLENDER"


def parse_rotation(
    text: str,
    form: str,
    *,
    order: str = "XYZ",
    degrees: bool = True,
    w_last: bool = False,
    program: str = "BLENDER",
    program_order: str | None = None,
) -> Parsed:
    """Read one rotation, or raise RotationToolsError with the cause.

    The arguments say how to read bare numbers. Text that names its own program, form, order, unit or components wins.
    Another `program` brings its own unit and has w last; its Euler order is `program_order`, or else its usual one.
    """
    check_options(form, order)
    check_program(program, program_order)
    inner = unwrapped(clean(text), program)
    text = with_labels(inner.text)
    found, form = _scanned(text, form, inner)
    is_field = not inner.form and bool(_BLENDER_FIELD.fullmatch(text))
    _refuse_pi_among_degrees(found, form)
    _refuse_unclear_order(found)
    if inner.program != "BLENDER":
        _refuse_unclear_numbers(found, form, inner, is_field)
        degrees = PROGRAMS[inner.program].degrees
    if inner.degrees is not None:
        degrees = inner.degrees
    elif inner.has_either_unit or inner.program == "GODOT":
        _refuse_unclear_unit(found, form, inner, degrees=degrees)
    if inner.program == "BLENDER":
        return _read(found, form, order, degrees=degrees, w_last=w_last, is_field=is_field)
    own_order = _only(found.orders, "order") or (program_order if inner.program == program else None)
    check_program(inner.program, own_order)
    read = _read(found, form, order, degrees=degrees, w_last=True, is_field=False)
    return _in_blenders_axes(read, inner.program, own_order)


def _scanned(text: str, asked: str, inner: Unwrapped) -> tuple[Scan, str]:
    """The text's contents and their form, with as many numbers as that takes."""
    asked = inner.form or asked
    found = scan_either_way(text, lambda reading: len(reading.numbers) in FORMS[_form_of(reading, asked)].counts)
    form = _form_of(found, asked)
    if inner.form:
        found.forms.add(inner.form)
    _check_count(found, form, text)
    return found, form


def _in_blenders_axes(read: Parsed, program: str, program_order: str | None) -> Parsed:
    values = read.values and tuple(from_program(read.form, read.values, program).tolist())
    if values and read.form == "EULER":
        order = rotmath.order_from_program(program, program_order)
        return Parsed(rotmath.quaternion_from_euler(values, order), read.form, order, values, program)
    return Parsed(rotmath.quaternion_from_program(read.quaternion, program), read.form, read.order, values, program)


def _refuse_unclear_order(found: Scan) -> None:
    """Blender lists x, y, z and then the order in capitals. Others list the angles as the letters come."""
    if found.foreign_order and not found.labels:
        raise RotationToolsError(
            Message(
                'With "{}" the angles could be x, y, z or in the order of those letters; '
                "label them, or write x, y, z and then Blender's order in capitals",
                found.foreign_order,
            )
        )


def _refuse_unclear_unit(found: Scan, form: str, inner: Unwrapped, *, degrees: bool) -> None:
    """Where both units are usual, small angles could be either, and large ones are no radians."""
    largest = max(map(abs, found.numbers))
    if form in {"QUATERNION", "MATRIX"} or found.units or not largest or (degrees and largest > _A_TURN):
        return
    if inner.program == "GODOT":
        raise RotationToolsError(
            'Godot has degrees in its inspector and radians in code; add "°" or "rad" after a number'
        )
    if degrees or largest > _A_TURN:
        raise RotationToolsError('The angles could be degrees or radians; add "°" or "rad" after a number')


def _refuse_pi_among_degrees(found: Scan, form: str) -> None:
    if found.has_pi and form != "AXIS_ANGLE":
        for position, number in enumerate(found.numbers):
            if position not in found.marked and abs(number) > _A_TURN:
                raise RotationToolsError(Message("Pi means radians, but {:g} looks like degrees; use one unit", number))


def _refuse_unclear_numbers(found: Scan, form: str, inner: Unwrapped, is_field: bool) -> None:
    """What another program's text leaves open."""
    name = PROGRAMS[inner.program].name
    if is_field:
        raise RotationToolsError(
            Message(
                "The text looks like a field copied in Blender, but Program is {}; set Program to Blender, or "
                "leave out the brackets",
                name,
            )
        )
    if form == "MATRIX" and max(found.rows) not in {3, 4}:
        raise RotationToolsError("The matrix could be listed by rows or by columns; put each row on a line")
    if form in {"QUATERNION", "MATRIX"} or found.units or inner.degrees is not None:
        return
    largest = max(map(abs, found.numbers))
    if not PROGRAMS[inner.program].degrees and largest > _A_TURN:
        raise RotationToolsError(
            Message('Angles for {} are radians, but {:g} looks like degrees; add "rad" or "°" after it', name, largest)
        )


def _read(found: Scan, form: str, order: str, *, degrees: bool, w_last: bool, is_field: bool) -> Parsed:
    """The rotation in the text's own axes."""
    if form in {"QUATERNION", "MATRIX"} and found.units:
        raise RotationToolsError(Message("The text has an angle unit, which does not belong in {}", FORMS[form].noun))
    if form == "MATRIX":
        return Parsed(_read_matrix(found), form, order)
    if form == "QUATERNION":
        is_w_last = found.rows == [3, 1] or (w_last and not is_field and not found.is_blender_value)
        return Parsed(_read_quaternion(found, "xyzw" if is_w_last else "wxyz"), form, order)

    to_radians = math.pi / 180.0 if _is_in_degrees(found, degrees, is_field) else 1.0
    if form == "AXIS_ANGLE":
        angle, *axis = _in_order(found, "wxyz" if is_field else _axis_angle_layout(found), "wxyz")
        values = (angle * to_radians, *_unit_axis(axis, angle))
        return Parsed(rotmath.quaternion_from_axis_angle(values[1:], values[0]), form, order, values)
    values = tuple(number * to_radians for number in _in_order(found, "xyz", "xyz"))
    if form == "ROTATION_VECTOR":
        return Parsed(rotmath.quaternion_from_rotation_vector(values), form, order)
    # Without an order, Euler((x, y, z)) means XYZ in Blender.
    order = _only(found.orders, "order") or ("XYZ" if found.is_blender_value and found.forms else order)
    return Parsed(rotmath.quaternion_from_euler(values, order), form, order, values)


def _only(names: set[str], kind: str) -> str | None:
    if len(names) > 1:
        raise RotationToolsError(
            Message("The text names more than one {}: {}; keep one", kind, joined(" and ", sorted(names)))
        )
    return next(iter(names), None)


def _form_of(found: Scan, asked: str) -> str:
    named = _only(found.forms, "form")
    if named == "QUATERNION" and found.is_blender_value and found.rows == [3, 1]:
        return "AXIS_ANGLE"  # Quaternion((x, y, z), angle)
    if not named and "w" in found.labels:
        return "AXIS_ANGLE" if asked == "AXIS_ANGLE" or found.units else "QUATERNION"
    return named or ("MATRIX" if found.lists_axes else asked)


def _check_count(found: Scan, form: str, text: str) -> None:
    count, (noun, counts) = len(found.numbers), FORMS[form]
    if count in counts:
        return
    clauses: list[str] = [
        Message("Expected {} numbers for {}, got {}", joined(" or ", map(str, counts)), noun, count or "none")
    ]
    others = [other.noun for other in FORMS.values() if count in other.counts]
    if others and not found.forms:
        clauses.append(Message("if this is {}, paste it as that form", joined(" or ", others)))
    if counts[0] < count <= 2 * counts[0] and re.search(r"\d,\d", text):
        clauses.append("if a comma is inside a number, put semicolons between the numbers and do not group thousands")
    raise RotationToolsError(joined("; ", clauses))


def _is_in_degrees(found: Scan, degrees: bool, is_field: bool) -> bool:
    if unit := _only(found.units, "unit"):
        return unit == "DEGREES"
    if is_field and degrees and max(map(abs, found.numbers)) > _A_TURN:
        raise RotationToolsError(
            "The text looks like a field copied in Blender, which is in radians, but is large enough to be degrees; "
            'add "rad" or "°" after it'
        )
    return degrees and not is_field and not found.is_blender_value


def _in_order(found: Scan, layout: str, wanted: str) -> list[float]:
    """The numbers as `wanted`, going by the text's labels or else by `layout`."""
    labels = found.labels or layout
    if sorted(labels) != sorted(wanted):
        raise RotationToolsError(
            Message("Expected one each of the labels {}, got {}", ", ".join(wanted), ", ".join(labels))
        )
    return [found.numbers[labels.index(label)] for label in wanted]


def _read_quaternion(found: Scan, layout: str) -> NDArray[np.float64]:
    numbers = _in_order(found, layout, "wxyz")
    if math.hypot(*numbers) < _ZERO_LENGTH:
        raise RotationToolsError("A zero quaternion is not a rotation; no rotation is w=1, x=0, y=0, z=0")
    return rotmath.normalize(numbers)


def _axis_angle_layout(found: Scan) -> str:
    """Blender puts the angle (w) first, most other programs last."""
    if found.labels or found.marked == [0] or found.rows == [1, 3]:
        return "wxyz"
    if found.marked == [3] or found.rows == [3, 1]:
        return "xyzw"
    if found.marked:
        raise RotationToolsError("Only the angle can have a unit, and it comes before or after the axis")
    if _axis_likeness(found.numbers[:3]) > _axis_likeness(found.numbers[1:]) and any(found.numbers[1:]):
        raise RotationToolsError('The angle could be the first number or the last; add "°" or "rad" after it')
    return "wxyz"


def _axis_likeness(numbers: list[float]) -> int:
    return (abs(math.hypot(*numbers) - 1.0) < _ROUNDING) + (0.0 < max(map(abs, numbers)) <= 1.0)


def _unit_axis(axis: list[float], angle: float) -> list[float]:
    length = math.hypot(*axis)
    if length >= _ZERO_LENGTH:
        return [component / length for component in axis]
    if angle:
        raise RotationToolsError("The axis is zero, so there is nothing to turn about")
    return [0.0, 1.0, 0.0]


def _read_matrix(found: Scan) -> NDArray[np.float64]:
    width = 3 if len(found.numbers) == 9 else 4
    if set(found.rows) not in ({1}, {width}, {len(found.numbers)}):
        got = ", ".join(map(str, found.rows))
        raise RotationToolsError(Message("Expected matrix rows of {} numbers each, got rows of {}", width, got))
    matrix = np.reshape(found.numbers, (-1, width))
    if found.lists_axes:
        matrix = matrix[[found.labels.index(axis) for axis in "xyz"]].T
    elif found.labels and (found.labels not in "xyzw" or any(found.labelled)):
        raise RotationToolsError("In a matrix, labels must head its columns, or each stand before an axis")
    if len(matrix) == 4 and np.abs(matrix[3] - (0.0, 0.0, 0.0, 1.0)).max() > _ROUNDING:
        raise RotationToolsError("The last row of the matrix is not 0, 0, 0, 1; its rows and columns may be swapped")
    linear = matrix[:3, :3]
    lengths = np.linalg.norm(linear, axis=0)
    if np.abs(lengths - 1.0).max() > _ROUNDING:
        got = ", ".join(f"{length:.3g}" for length in lengths)
        raise RotationToolsError(Message("The matrix is not a rotation: it scales its axes by {}", got))
    if np.abs(np.triu(linear.T @ linear, 1)).max() > _ROUNDING:
        raise RotationToolsError("The matrix is not a rotation: its axes are not at right angles")
    if np.linalg.det(linear) < 0.0:
        raise RotationToolsError("The matrix is not a rotation: it mirrors")
    return rotmath.quaternion_from_matrix(rotmath.nearest_rotation(linear))
