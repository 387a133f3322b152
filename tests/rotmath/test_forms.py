"""Quaternion algebra, and the conversions between forms."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given

from rotation_samples import (
    X,
    Y,
    Z,
    assert_close,
    assert_same_rotation,
    awkward_quaternions,
    quaternions,
    turn,
)
from rotation_tools import rotmath

FORMS = ("quaternion", "matrix", "euler", "axis_angle", "rotation_vector")


def convert(values, source, target):
    if source == target:
        return values
    options = {"order": "YZX", "body_axes": True} if "euler" in (source, target) else {}
    return getattr(rotmath, f"{target}_from_{source}")(*(values if source == "axis_angle" else [values]), **options)


@pytest.mark.parametrize(("source", "target"), list(permutations(FORMS, 2)))
def test_every_pair_of_forms_keeps_the_rotation(source, target):
    q = awkward_quaternions()
    converted = convert(convert(q, "quaternion", source), source, target)
    assert_same_rotation(convert(converted, target, "quaternion"), q)


@given(quaternions)
def test_inverse_divides_by_the_squared_norm(q):
    assert_close(rotmath.multiply(q, rotmath.inverse(q)), rotmath.identity())


@given(quaternions, quaternions)
def test_product_is_that_of_the_matrices(a, b):
    expected = rotmath.matrix_from_quaternion(a) @ rotmath.matrix_from_quaternion(b)
    assert_close(rotmath.matrix_from_quaternion(rotmath.multiply(a, b)), expected)


@given(quaternions, quaternions)
def test_difference_leads_from_a_to_b(a, b):
    assert_close(rotmath.multiply(rotmath.normalize(a), rotmath.difference(a, b)), rotmath.normalize(b))


@given(quaternions)
def test_log_exp_and_power(q):
    assert_close(rotmath.exp(rotmath.log(q)), q)
    assert_close(rotmath.power(q, [2, -1, 0]), [rotmath.multiply(q, q), rotmath.inverse(q), rotmath.identity()])


@given(quaternions)
def test_sign_and_length_do_not_change_a_rotation(q):
    assert rotmath.same_rotation(q, -3 * q, 1e-14)
    assert not rotmath.same_rotation(q, rotmath.multiply(q, turn(X, 0.001)))


@pytest.mark.parametrize("angle", [1e-4, 1e-8, 1e-15, 1e-100])
def test_tiny_angles_keep_their_digits(angle):
    q = rotmath.quaternion_from_axis_angle(Y, angle)
    measured = [
        rotmath.angle_between(rotmath.identity(), -2 * q),
        rotmath.axis_angle_from_quaternion(q)[1],
        rotmath.euler_from_quaternion(q)[1],
        rotmath.axis_angle_from_matrix(rotmath.matrix_from_quaternion(q))[1],
    ]
    np.testing.assert_allclose(measured, angle, rtol=1e-14)


@pytest.mark.parametrize("axis", [X, Y, Z, (1, -1, 0), (1, 1, 1)])
def test_matrix_of_a_half_turn_where_w_is_zero(axis):
    axis = np.divide(axis, np.linalg.norm(axis))
    assert_same_rotation(rotmath.quaternion_from_matrix(2 * np.outer(axis, axis) - np.eye(3)), (0, *axis))


@given(quaternions)
def test_quaternion_from_matrix_ignores_scale_and_has_no_negative_w(q):
    actual = rotmath.quaternion_from_matrix(rotmath.compose((1, 2, 3), q, [(1, 1, 1), (0.01, 5, 2), (-1, -1, -1)]))
    assert_same_rotation(actual, q)
    assert (actual[:, 0] >= 0).all()


def test_a_whole_turn_is_minus_one():
    whole = 2 * np.pi * Z
    for q in (turn(Z, 360), rotmath.quaternion_from_euler(whole), rotmath.quaternion_from_rotation_vector(whole)):
        assert_close(q, (-1, 0, 0, 0))


def test_axis_angle_is_the_short_way_unless_the_sign_is_kept():
    assert_close(np.append(*rotmath.axis_angle_from_quaternion(turn(Z, 270))), (0, 0, -1, np.pi / 2))
    assert_close(rotmath.rotation_vector_from_quaternion(turn(Z, 270), keep_sign=True), 1.5 * np.pi * Z)
    assert_close(np.append(*rotmath.axis_angle_from_quaternion(rotmath.identity())), (0, 1, 0, 0))


def test_whole_turns_survive_between_axis_angle_and_rotation_vector():
    assert_close(rotmath.rotation_vector_from_axis_angle(3 * X, 20), 20 * X)
    assert_close(np.append(*rotmath.axis_angle_from_rotation_vector(20 * X)), (1, 0, 0, 20))
