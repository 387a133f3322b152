"""The same points and rotations in the axes of other programs.

Every program's axes are Blender's, reordered and perhaps reversed, so these maps are exact and keep whole turns.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_quaternions, as_vectors
from ._euler import as_euler, axes_of, euler_from_quaternion, quaternion_from_euler


class _Convention(NamedTuple):
    axes: str
    """The Blender axes along which the program's X, Y and Z lie."""
    signs: tuple[int, int, int]
    order: str
    """Its usual Euler order, as it names it."""
    body_axes: bool = False
    """Whether an order's name lists turns about the moving axes."""
    euler_signs: tuple[int, int, int] = (1, 1, 1)
    """Unreal's roll and pitch run against its own quaternions."""

    def turn_signs(self) -> Array:
        """The axis of a turn also reverses where the handedness changes."""
        return np.multiply(self.signs, np.prod(self.signs) * axes_of(self.axes).parity)

    def outward(self, vectors: Array, signs: ArrayLike) -> Array:
        return np.multiply(vectors[..., ["XYZ".index(axis) for axis in self.axes]], signs)

    def inward(self, vectors: Array, signs: ArrayLike) -> Array:
        return np.multiply(vectors, signs)[..., [self.axes.index(axis) for axis in "XYZ"]]


_CONVENTIONS = {
    "BLENDER": _Convention("XYZ", (1, 1, 1), "XYZ"),
    "UNITY": _Convention("XZY", (-1, 1, -1), "ZXY"),
    "UNREAL": _Convention("XYZ", (1, -1, 1), "XYZ", euler_signs=(-1, -1, 1)),
    "GLTF": _Convention("XZY", (1, 1, -1), "XYZ", body_axes=True),
    "GODOT": _Convention("XZY", (1, 1, -1), "YXZ", body_axes=True),
    "ROS": _Convention("XYZ", (1, 1, 1), "XYZ"),
}
PROGRAMS = tuple(_CONVENTIONS)


def points_to_program(points: ArrayLike, program: str) -> Array:
    """Blender's points or directions in a program's axes. The unit of length stays."""
    convention = _convention(program)
    return convention.outward(as_vectors(points, "points"), convention.signs)


def points_from_program(points: ArrayLike, program: str) -> Array:
    """Undo `points_to_program`."""
    convention = _convention(program)
    return convention.inward(as_vectors(points, "points"), convention.signs)


def rotation_vector_to_program(vectors: ArrayLike, program: str) -> Array:
    """Rotation vectors, or the axes of axis-angle rotations, in a program's axes. The angles stay."""
    convention = _convention(program)
    return convention.outward(as_vectors(vectors), convention.turn_signs())


def rotation_vector_from_program(vectors: ArrayLike, program: str) -> Array:
    """Undo `rotation_vector_to_program`."""
    convention = _convention(program)
    return convention.inward(as_vectors(vectors), convention.turn_signs())


def quaternion_to_program(q: ArrayLike, program: str) -> Array:
    """Quaternions in a program's axes. They stay (w, x, y, z), though the other programs write w last."""
    q = as_quaternions(q)
    return np.concatenate([q[..., :1], rotation_vector_to_program(q[..., 1:], program)], axis=-1)


def quaternion_from_program(q: ArrayLike, program: str) -> Array:
    """Undo `quaternion_to_program`."""
    q = as_quaternions(q)
    return np.concatenate([q[..., :1], rotation_vector_from_program(q[..., 1:], program)], axis=-1)


def usual_order(program: str) -> str:
    """The Euler order that a program starts with, as it names it."""
    return _convention(program).order


def order_from_program(program: str, program_order: str | None = None) -> str:
    """Blender's Euler order for the same three turns as a program's order, by default its usual one."""
    convention = _convention(program)
    turns = axes_of(convention.order if program_order is None else program_order, convention.body_axes)
    return "".join(convention.axes[axis] for axis in (turns.first, turns.middle, turns.last))


def euler_to_program(angles: ArrayLike, order: str, program: str, program_order: str | None = None) -> Array:
    """A program's Euler angles (x, y, z) in radians; for Unreal and ROS that is (roll, pitch, yaw).

    Whole turns are kept if `order` is the one that `order_from_program` gives.
    """
    convention, matching = _convention(program), order_from_program(program, program_order)
    if order != matching:
        angles = euler_from_quaternion(quaternion_from_euler(angles, order), matching)
    return convention.outward(as_euler(angles), convention.turn_signs() * convention.euler_signs)


def euler_from_program(angles: ArrayLike, program: str, program_order: str | None = None) -> tuple[Array, str]:
    """Blender's `(angles, order)` for a program's Euler angles, with their whole turns."""
    convention = _convention(program)
    turned = convention.inward(as_euler(angles), convention.turn_signs() * convention.euler_signs)
    return turned, order_from_program(program, program_order)


def _convention(program: str) -> _Convention:
    if program not in PROGRAMS:
        raise ValueError(f"Expected a program, one of {', '.join(PROGRAMS)}, got {program!r}")
    return _CONVENTIONS[program]
