"""Other programs' axes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotation_samples import assert_close, assert_same_rotation, directions, eulers, orders, quaternions
from rotation_tools import rotmath

programs = st.sampled_from(rotmath.PROGRAMS)


@pytest.mark.parametrize(
    ("program", "point", "quaternion"),
    [
        ("BLENDER", (1, 2, 3), (4, 1, 2, 3)),
        ("UNITY", (-1, 3, -2), (4, 1, -3, 2)),
        ("UNREAL", (1, -2, 3), (4, -1, 2, -3)),
        ("GLTF", (1, 3, -2), (4, 1, 3, -2)),
        ("GODOT", (1, 3, -2), (4, 1, 3, -2)),
        ("ROS", (1, 2, 3), (4, 1, 2, 3)),
    ],
)
def test_known_maps(program, point, quaternion):
    assert_close(rotmath.points_to_program([[1, 2, 3]] * 2, program), [point] * 2)
    assert_close(rotmath.points_from_program(point, program), (1, 2, 3))
    assert_close(rotmath.quaternion_to_program([[4, 1, 2, 3]] * 2, program), [quaternion] * 2)
    assert_close(rotmath.quaternion_from_program(quaternion, program), (4, 1, 2, 3))


@given(quaternions, directions, programs)
def test_a_mapped_rotation_moves_mapped_points_alike(q, point, program):
    there = rotmath.rotate_vectors(rotmath.quaternion_to_program(q, program), rotmath.points_to_program(point, program))
    assert_close(there, rotmath.points_to_program(rotmath.rotate_vectors(q, point), program), 1e-9)


@pytest.mark.parametrize(
    ("program", "program_order", "product"),
    [
        ("UNITY", None, "+Y +X +Z"),
        ("UNREAL", None, "+Z -Y -X"),
        ("GLTF", None, "+X +Y +Z"),
        ("GLTF", "YZX", "+Y +Z +X"),
        ("GODOT", None, "+Y +X +Z"),
        ("ROS", None, "+Z +Y +X"),
    ],
)
@given(angles=eulers, order=orders)
def test_euler_angles_compose_as_the_program_does(program, program_order, product, angles, order):
    theirs, composed = rotmath.euler_to_program(angles, order, program, program_order), rotmath.identity()
    for sign, letter in product.split():
        axis = "XYZ".index(letter)
        step = rotmath.quaternion_from_axis_angle(np.eye(3)[axis], int(f"{sign}1") * theirs[axis])
        composed = rotmath.multiply(composed, step)
    assert_same_rotation(composed, rotmath.quaternion_to_program(rotmath.quaternion_from_euler(angles, order), program))


@given(eulers, programs, st.none() | orders)
def test_whole_turns_survive_the_round_trip(angles, program, program_order):
    ours, order = rotmath.euler_from_program(angles, program, program_order)
    assert_close(rotmath.euler_to_program(ours, order, program, program_order), angles)


def test_unknown_names_are_refused():
    with pytest.raises(ValueError, match="Expected a program"):
        rotmath.quaternion_to_program((1, 0, 0, 0), "MAYA")
    with pytest.raises(ValueError, match="Expected an Euler order"):
        rotmath.order_from_program("GODOT", "XXY")
