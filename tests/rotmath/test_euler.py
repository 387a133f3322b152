"""Euler angles: their solutions, gimbal lock, and continuity along a curve."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotation_samples import (
    X,
    Y,
    Z,
    angles,
    assert_close,
    assert_same_rotation,
    eulers,
    every_order,
    in_order,
    orders,
    random_quaternions,
    turn,
)
from rotation_tools import rotmath

QUARTER = np.pi / 2
both_locks = pytest.mark.parametrize("lock", [QUARTER, -QUARTER])


def assert_same_euler_rotation(a, b, order, tolerance=1e-12):
    assert_same_rotation(rotmath.quaternion_from_euler(a, order), rotmath.quaternion_from_euler(b, order), tolerance)


def test_body_axes_give_yaw_pitch_roll_and_heading_pitch_bank():
    x, y, z = turn(X, 10), turn(Y, 20), turn(Z, 30)
    for order, (a, b, c) in {"ZYX": (z, y, x), "YXZ": (y, x, z)}.items():
        actual = rotmath.quaternion_from_euler(np.radians([10, 20, 30]), order, body_axes=True)
        assert_close(actual, rotmath.multiply(rotmath.multiply(a, b), c))


@given(eulers, orders)
def test_inverse_negates_the_angles_and_reverses_the_order(euler, order):
    inverse = rotmath.matrix_from_euler(*rotmath.inverse_euler(euler, order))
    assert_close(inverse @ rotmath.matrix_from_euler(euler, order), np.eye(3))


@given(angles)
def test_wrap_angle(angle):
    wrapped = rotmath.wrap_angle(angle)
    assert abs(wrapped) <= np.pi + 1e-14
    assert_close(np.exp(1j * wrapped), np.exp(1j * angle))
    assert wrapped == angle or abs(angle) > np.pi


@given(eulers, orders)
def test_canonical_and_alternate_angles_are_the_same_rotation(euler, order):
    canonical, alternate = rotmath.canonical_euler(euler, order), rotmath.alternate_euler(euler, order)
    assert_same_euler_rotation([canonical, alternate], euler, order)
    assert (np.abs(canonical) <= in_order(order, np.pi, QUARTER, np.pi)).all()
    assert_close(np.abs(rotmath.wrap_angle(alternate - euler)["XYZ".index(order[0])]), np.pi)


@every_order
@both_locks
def test_pitch_and_rotation_stay_exact_near_lock(order, lock):
    distances = np.append(np.geomspace(1e-16, 1e-2, 29), 0)
    middle = lock - np.sign(lock) * distances
    q = rotmath.quaternion_from_euler(in_order(order, 0.4, middle, -1.9), order)
    actual = rotmath.euler_from_quaternion(q, order)
    assert_close(actual[:, "XYZ".index(order[1])], middle, 1e-14)
    assert_same_rotation(rotmath.quaternion_from_euler(actual, order), q, 1e-13)
    assert_close(rotmath.gimbal_distance(q, order), distances, 1e-14)
    assert_close(actual[-1, "XYZ".index(order[2])], 0)


@given(eulers, eulers, orders)
def test_nearest_euler_keeps_the_rotation_and_beats_both_solutions(euler, reference, order):
    nearest = rotmath.nearest_euler(euler, reference, order)
    assert_same_euler_rotation(nearest, euler, order, 2e-6)
    for solution in (euler, rotmath.alternate_euler(euler, order)):
        assert np.abs(nearest - reference).sum() <= np.abs(rotmath.wrap_angle(solution - reference)).sum() + 1e-5


@every_order
@both_locks
def test_nearest_euler_shares_the_outer_angles_at_lock(order, lock):
    reference = in_order(order, 7.0, lock, -2.5)
    stored = rotmath.quaternion_from_euler(reference, order).astype(np.float32)
    assert_close(rotmath.nearest_euler(rotmath.euler_from_quaternion(stored, order), reference, order), reference, 1e-6)


@every_order
def test_unwrap_mends_wraps_and_solution_flips(order):
    wrap, flip = in_order(order, 0, 0, [179, -179]), in_order(order, [0, 180], 80, [0, 180])
    actual = np.degrees(rotmath.unwrap_euler(np.radians([wrap, flip]), order))
    assert_close(actual, [in_order(order, 0, 0, [179, 181]), in_order(order, 0, [80, 100], 0)])


@every_order
def test_unwrap_recovers_a_long_tumble(order):
    tumble = np.linspace(0, 1, 20_000)[:, None] * (50, -31, 77) + 0.1
    unwrapped = rotmath.unwrap_euler(rotmath.canonical_euler(tumble, order), order)
    assert_close(unwrapped, tumble, 1e-6)
    np.testing.assert_array_equal(rotmath.unwrap_euler(tumble, order), tumble)


@every_order
def test_unwrap_is_nearest_euler_sample_by_sample(order):
    curves = rotmath.euler_from_quaternion(random_quaternions(3, 200), order)
    starts = np.array([(0, 0, 0), (7, -7, 3), (3, 3, 3)])
    unwrapped = rotmath.unwrap_euler(curves, order, starts)
    previous = np.concatenate([starts[:, None], unwrapped[:, :-1]], axis=1)
    assert_close(unwrapped, rotmath.nearest_euler(curves, previous, order))


@every_order
@both_locks
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(
    "offset",
    [
        pytest.param(lambda t: t - 0.5, id="through"),
        pytest.param(lambda t: t, id="from"),
        pytest.param(lambda t: 1 - t, id="into"),
        pytest.param(lambda t: 0 * t, id="inside"),
        pytest.param(lambda t: t - np.clip(t, 0.2, 0.8), id="pausing"),
    ],
)
def test_outer_angles_do_not_jump_at_lock(order, lock, dtype, offset):
    t = np.linspace(0, 1, 201)
    q = rotmath.quaternion_from_euler(in_order(order, 1 + 15 * t, lock + offset(t), 2 - t), order).astype(dtype)
    unwrapped = rotmath.unwrap_euler(rotmath.euler_from_quaternion(q, order), order)
    assert np.abs(np.diff(unwrapped, axis=0)).max() < 0.1
    assert_same_rotation(rotmath.quaternion_from_euler(unwrapped, order), q, 2e-6 if dtype is np.float32 else 1e-12)


@given(st.lists(eulers, min_size=1, max_size=6), st.none() | eulers, orders)
def test_unwrap_keeps_every_rotation(curve, start, order):
    unwrapped = rotmath.unwrap_euler(curve, order, start)
    assert_same_euler_rotation(unwrapped, curve, order, 2e-6)
    assert (np.abs(np.diff(unwrapped, axis=0)) <= np.pi + 1e-5).all()


def test_unwrap_starts_from_the_reference_even_at_lock():
    curve = [(0, QUARTER, 0), (0.5, 1.5, 0.5)]
    assert_close(rotmath.unwrap_euler(curve, "XYZ", (0.4, QUARTER, 0.4)), [(0.4, QUARTER, 0.4), curve[1]])


def test_no_lock_tolerance_keeps_keyed_outer_angles():
    curve = [(0, 1.5, 0), (0.5, QUARTER, 0.2), (0, 1.5, 0)]
    np.testing.assert_array_equal(rotmath.unwrap_euler(curve, "XYZ", lock_tolerance=0), curve)
