"""The numbers that each program has for a rotation, and how it writes them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import rotmath
from ..errors import RotationToolsError
from ..messages import Message


class Program(NamedTuple):
    """A program's habits. Its templates take the numbers by name, and the Euler order."""

    name: str
    degrees: bool = True
    has_orders: bool = False
    """Whether it offers a choice of Euler orders."""
    euler: str = ""
    quaternion: str = ""


PROGRAMS = {
    "BLENDER": Program("Blender", has_orders=True),
    "UNITY": Program("Unity", euler="Vector3({x},{y},{z})", quaternion="Quaternion({x},{y},{z},{w})"),
    "UNREAL": Program("Unreal", euler="(Pitch={y},Yaw={z},Roll={x})", quaternion="(X={x},Y={y},Z={z},W={w})"),
    "GLTF": Program(
        "glTF and three.js",
        degrees=False,
        has_orders=True,
        euler="new THREE.Euler({x}, {y}, {z}, '{order}')",
        quaternion="new THREE.Quaternion({x}, {y}, {z}, {w})",
    ),
    "GODOT": Program(
        "Godot",
        has_orders=True,
        euler="rotation_degrees = Vector3({x}, {y}, {z})  # {order}",
        quaternion="quaternion = Quaternion({x}, {y}, {z}, {w})",
    ),
    "ROS": Program("ROS", degrees=False, euler='rpy="{x} {y} {z}"', quaternion="{{x: {x}, y: {y}, z: {z}, w: {w}}}"),
}


def check_program(program: str, program_order: str | None) -> None:
    """Refuse an unknown program, or an Euler order that it does not have."""
    try:
        rotmath.order_from_program(program, program_order)
    except ValueError as error:
        raise RotationToolsError(str(error)) from None
    if program_order and not PROGRAMS[program].has_orders:
        raise RotationToolsError(
            Message(
                "{} has no choice of Euler order; leave out {}, or set Program to the one that these angles are from",
                PROGRAMS[program].name,
                program_order,
            )
        )


def to_program(form: str, values: ArrayLike, program: str) -> NDArray[np.float64]:
    """A form's numbers in a program's axes, laid out as Blender's are. Euler angles must be in the matching order."""
    if form == "EULER":
        return rotmath.euler_to_program(values, rotmath.order_from_program(program), program)
    if form == "MATRIX":
        rows = rotmath.points_to_program(np.reshape(values, (3, 3)), program)
        return rotmath.points_to_program(rows.T, program).T
    if form == "ROTATION_VECTOR":
        return rotmath.rotation_vector_to_program(values, program)
    return rotmath.quaternion_to_program(values, program)  # (angle, x, y, z) maps as (w, x, y, z) does.


def from_program(form: str, values: ArrayLike, program: str) -> NDArray[np.float64]:
    """Undo `to_program`, for any form but the matrix."""
    if form == "EULER":
        return rotmath.euler_from_program(values, program)[0]
    if form == "ROTATION_VECTOR":
        return rotmath.rotation_vector_from_program(values, program)
    return rotmath.quaternion_from_program(values, program)
