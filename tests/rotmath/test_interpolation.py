"""Motion between poses and through timed keys."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotation_samples import (
    X,
    Y,
    Z,
    assert_close,
    assert_same_rotation,
    directions,
    quaternions,
    random_quaternions,
    turn,
)
from rotation_tools import rotmath

REST = rotmath.identity()
T = np.linspace(0, 1, 41)


def test_lerp():
    assert_close(rotmath.lerp((0, 0, 0), (2, 4, 6), [0.5, 2]), [(1, 2, 3), (4, 8, 12)])
    assert_close(rotmath.lerp(1, 3, [0, 0.5, 1]), [1, 2, 3])


def test_slerp_and_nlerp_differ_away_from_the_middle():
    assert_close(rotmath.slerp(REST, turn(Z, 170), [0.25, -0.5, 3]), turn(Z, [42.5, -85, 510]))
    assert_close(rotmath.nlerp(REST, turn(Z, 170), [0.25, 0.5]), turn(Z, [35.77, 85]), 1e-4)


@pytest.mark.parametrize("blend", [rotmath.slerp, rotmath.nlerp])
def test_short_way_negates_one_end_rather_than_inverting_it(blend):
    assert_close(blend(turn(Z, 170), turn(Z, -170), [0, 0.5, 1]), turn(Z, [170, 180, 190]))


@pytest.mark.parametrize("blend", [rotmath.slerp, rotmath.nlerp])
@pytest.mark.parametrize("axis", [None, Y])
@pytest.mark.parametrize("degrees", [1e-3, 1e-7])
def test_nearly_equal_ends_still_depend_on_t(blend, axis, degrees):
    np.testing.assert_allclose(blend(REST, turn(X, degrees), T, axis=axis), turn(X, degrees * T), rtol=1e-9)


@given(quaternions, quaternions, st.integers(-3, 3), st.none() | directions)
def test_slerp_follows_its_arc_from_plus_a_to_b(a, b, turns, axis):
    path = rotmath.slerp(a, b, T, turns=turns, axis=axis)
    assert_close(path[0], rotmath.normalize(a))
    assert_same_rotation(path[-1], b)
    assert_close(rotmath.norm(path), 1)
    direction, angle = rotmath.arc_between(a, b, turns=turns, axis=axis)
    assert_close(path, rotmath.multiply(rotmath.quaternion_from_axis_angle(direction, angle * T), path[0]), 1e-6)
    assert_close(angle - 2 * np.pi * turns, rotmath.angle_between(a, b), 2e-6)


@pytest.mark.parametrize(("turns", "degrees"), [(0, 90), (1, 450), (-1, -270), (-2, -630)])
def test_turns_count_in_the_direction_of_the_shortest_arc(turns, degrees):
    assert_close(rotmath.slerp(REST, turn(-X, 90), T, turns=turns), turn(-X, degrees * T))


@pytest.mark.parametrize(("axis", "expected"), [(None, Z), (X, X), (-2 * Y, -Y)])
def test_equal_poses_turn_about_the_chosen_fixed_axis(axis, expected):
    a = random_quaternions(20, 1)
    actual = rotmath.slerp(a, -a.astype(np.float32), T, turns=1, axis=axis)
    assert_close(actual, rotmath.multiply(turn(expected, 360 * T), a), 1e-6)


@pytest.mark.parametrize("blend", [rotmath.slerp, rotmath.nlerp])
@pytest.mark.parametrize(("axis", "degrees"), [(None, 90), (X, 90), (-X, -90), ((-1, 1, 0), -90), (Y, 90)])
def test_opposite_poses_go_the_chosen_way_whatever_the_noise(blend, axis, degrees):
    ends = turn(X, [180, -180, 180 + 1e-5, 180 - 1e-5])
    assert_same_rotation(blend(REST, [ends, -ends], 0.5, axis=axis), turn(X, degrees), 1e-6)


def test_axis_is_ignored_where_the_shortest_arc_is_clear():
    assert_close(np.append(*rotmath.arc_between(REST, turn(X, 179), axis=-X)), (*X, np.radians(179)))


def test_make_continuous_restores_signs_in_each_curve():
    spin = turn((1, 2, 3), 900 * T)
    signs = np.random.default_rng(0).choice([-1, 1], size=(3, len(T), 1))
    np.testing.assert_array_equal(rotmath.make_continuous(spin * signs), spin * signs[:, :1])


@pytest.mark.parametrize(
    ("degrees", "options"), [(90, {}), (450, {"turns": 1}), (-270, {"turns": -1}), (-180, {"axis": -Z}), (0.01, {})]
)
def test_screw_swings_on_the_hinge_and_slides_along_it(degrees, options):
    start = rotmath.compose((2, 0, 1), turn((1, 2, 3), 40))
    path = rotmath.translation_matrix(3 * T[:, None] * Z) @ rotmath.rotation_about_point(
        (1, -1, 0), Z, np.radians(degrees * T)
    )
    assert_close(rotmath.screw(start, path[-1] @ start, T, **options), path @ start, 1e-10)


@pytest.mark.parametrize("turns", [0, 2])
def test_screw_between_equal_rotations_moves_straight(turns):
    actual = rotmath.screw(np.eye(4), rotmath.compose((4, 0, 2), REST, 3), T, turns=turns)
    expected = rotmath.compose(T[:, None] * (4, 0, 2), turn(Z, 360 * turns * T), (1 + 2 * T)[:, None] * np.ones(3))
    assert_close(actual, expected)


def test_angular_velocity_in_fixed_and_body_axes():
    times = np.array([0, 1, 1.5, 4])
    curve = rotmath.multiply(rotmath.quaternion_from_axis_angle(Z, 0.5 * times), turn(X, 90)) * [[1], [-1], [2], [1]]
    assert_close(rotmath.angular_velocity(times, curve), [0.5 * Z] * 3)
    assert_close(rotmath.angular_velocity(times, curve, body_axes=True), [0.5 * Y] * 3)


@given(quaternions, quaternions)
def test_spline_through_two_keys_is_a_slerp(a, b):
    t = 2 * T - 0.5
    assert_close(rotmath.spline([10, 30], [a, b], 10 + 20 * t), rotmath.slerp(a, b, t), 1e-11)


@given(st.lists(st.tuples(st.floats(0.5, 20), quaternions), min_size=3, max_size=6))
def test_spline_hits_its_keys_with_continuous_sign_and_velocity(steps):
    times, keys = np.cumsum([duration for duration, _ in steps]), [q for _, q in steps]
    step = 1e-7
    around = rotmath.spline(times, keys, times[:, None] + [-step, 0, step])
    assert_same_rotation(around[:, 1], keys)
    assert_close(around[:, 0], around[:, 2], 1e-4)
    velocities = rotmath.angular_velocity([-step, 0, step], around)
    assert_close(velocities[:, 0], velocities[:, 1], 1e-4)


def test_spline_is_the_same_backward_and_in_any_frame():
    times, keys, at = np.array([0, 2, 3, 7, 8]), random_quaternions(5), 8 * T
    path = rotmath.spline(times, keys, at)
    assert_same_rotation(rotmath.spline(-times[::-1], keys[::-1], -at), path)
    parent, offset = turn((1, 2, 3), 50), turn(Y, 120)
    moved = rotmath.spline(times, rotmath.multiply(rotmath.multiply(parent, keys), offset), at)
    assert_close(moved, rotmath.multiply(rotmath.multiply(parent, path), offset))


def test_spline_holds_still_between_equal_keys():
    assert_same_rotation(rotmath.spline([0, 1, 9, 10], turn(X, [0, 90, 90, 0]), 1 + 8 * T), turn(X, 90))


def test_spline_does_not_fling_a_slow_step_after_a_fast_one():
    path = rotmath.spline([0, 1, 100], turn(Z, [0, 120, 130]), 1 + 99 * T)
    assert rotmath.same_rotation(path, turn(Z, 125), np.radians(5.001)).all()


def test_spline_takes_many_curves_at_once():
    times, curves = [0, 1, 3, 4], random_quaternions(2, 3, 4)
    assert_close(rotmath.spline(times, curves, 5 * T)[1, 2], rotmath.spline(times, curves[1, 2], 5 * T))
