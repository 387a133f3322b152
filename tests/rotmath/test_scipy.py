"""Full float64 precision, with SciPy as the reference."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, Slerp

from rotation_samples import (
    assert_close,
    assert_same_rotation,
    awkward_quaternions,
    every_order,
    in_order,
    random_quaternions,
)
from rotation_tools import rotmath

# Long enough to span blocks.
RANDOM = random_quaternions(10_000, seed=4)
SAMPLES = awkward_quaternions()


def to_scipy(q):
    return Rotation.from_quat(np.roll(q, -1, axis=-1))


def from_scipy(rotation):
    return np.roll(rotation.as_quat(), 1, axis=-1)


@every_order
@pytest.mark.parametrize("body_axes", [False, True])
def test_euler(order, body_axes):
    sequence = order if body_axes else order.lower()
    applied = np.random.default_rng(5).uniform(-10, 10, (500, 3))
    actual = rotmath.quaternion_from_euler(in_order(order, *applied.T), order, body_axes=body_axes)
    assert_close(actual, from_scipy(Rotation.from_euler(sequence, applied)))
    expected = in_order(order, *to_scipy(RANDOM).as_euler(sequence).T)
    assert_close(rotmath.euler_from_quaternion(RANDOM, order, body_axes=body_axes), expected)


@pytest.mark.parametrize("q", [RANDOM, SAMPLES], ids=["random", "awkward"])
def test_matrices(q):
    matrices = to_scipy(q).as_matrix()
    assert_close(rotmath.matrix_from_quaternion(q), matrices)
    assert_same_rotation(rotmath.quaternion_from_matrix(matrices), q)


def test_rotation_vectors():
    assert_close(rotmath.rotation_vector_from_quaternion(RANDOM), to_scipy(RANDOM).as_rotvec())
    vectors = RANDOM[:, 1:] * np.geomspace(1e-12, 20, len(RANDOM))[:, None]
    assert_close(rotmath.quaternion_from_rotation_vector(vectors), from_scipy(Rotation.from_rotvec(vectors)))


def test_product_angle_and_vectors():
    a, b = RANDOM, RANDOM[::-1]
    assert_same_rotation(rotmath.multiply(a, b), from_scipy(to_scipy(a) * to_scipy(b)))
    assert_close(rotmath.angle_between(a, b), (to_scipy(a).inv() * to_scipy(b)).magnitude())
    assert_close(rotmath.rotate_vectors(a, b[:, 1:]), to_scipy(a).apply(b[:, 1:]))


def test_slerp():
    t = np.linspace(0, 1, 11)
    for a, b in zip(SAMPLES, RANDOM, strict=False):
        assert_same_rotation(rotmath.slerp(a, b, t), from_scipy(Slerp([0, 1], to_scipy([a, b]))(t)))


def test_spline_about_one_axis_is_the_natural_cubic_spline():
    times, angles, at = [0, 3, 4, 9, 12], [0, 2.5, 3.5, 6.5, 9], np.linspace(0, 12, 50)
    actual = rotmath.spline(times, rotmath.quaternion_from_axis_angle((1, 2, 3), angles), at)
    expected = CubicSpline(times, angles, bc_type="natural")(at)
    assert_close(actual, rotmath.quaternion_from_axis_angle((1, 2, 3), expected))


@pytest.mark.parametrize("body_axes", [False, True])
@pytest.mark.parametrize("order", rotmath.PROPER_EULER_ORDERS)
def test_proper_euler_angles(order, body_axes):
    sequence, q = order if body_axes else order.lower(), RANDOM[:200]
    angles = rotmath.euler_from_quaternion(q, order, body_axes=body_axes)
    assert_close(angles, to_scipy(q).as_euler(sequence), 1e-11)
    turned = rotmath.quaternion_from_euler(5 * angles, order, body_axes=body_axes)
    assert_same_rotation(turned, from_scipy(Rotation.from_euler(sequence, 5 * angles)))
    awkward = [*SAMPLES, *rotmath.quaternion_from_euler([(0.3, 0, 2), (0.3, np.pi, 2)], order)]
    angles = rotmath.euler_from_matrix(rotmath.matrix_from_quaternion(awkward), order, body_axes=body_axes)
    assert_same_rotation(from_scipy(Rotation.from_euler(sequence, angles)), awkward)


def test_means():
    q, weights = RANDOM[:60].reshape(6, 10, 4), np.arange(10)
    assert_same_rotation(rotmath.mean(3 * q, weights), [from_scipy(to_scipy(own).mean(weights)) for own in q])
    assert_same_rotation(rotmath.mean(q[0]), from_scipy(to_scipy(q[0]).mean()))
    assert_same_rotation(rotmath.mean(SAMPLES[:, None]), SAMPLES)


def test_aligned_vectors():
    (u, noise), weights = np.random.default_rng(0).normal(size=(2, len(SAMPLES), 5, 3)), np.arange(1, 6)
    exact = rotmath.rotate_vectors(SAMPLES[:, None], u)
    assert_same_rotation(rotmath.align_vectors(u, exact), SAMPLES, 1e-11)
    v = exact + noise / 5
    meant = [from_scipy(Rotation.align_vectors(b, a, weights)[0]) for a, b in zip(u, v, strict=True)]
    assert_same_rotation(rotmath.align_vectors(u, v, weights), meant, 1e-11)


def test_vectors_on_one_line_are_aligned_the_shortest_way():
    u, v = RANDOM[:50, None, 1:], RANDOM[50:100, None, 1:]
    assert_same_rotation(rotmath.align_vectors(u * [[1], [-2]], v * [[1], [-2]]), rotmath.rotation_between(u, v)[:, 0])
    assert_close(rotmath.rotate_vectors(rotmath.align_vectors(u, -u), u[:, 0]), -u[:, 0])


@pytest.mark.parametrize("body_axes", [False, True])
def test_integration_undoes_angular_velocity(body_axes):
    times, q = np.arange(9.0) ** 2, RANDOM[:27].reshape(3, 9, 4)
    velocities = rotmath.angular_velocity(times, q, body_axes=body_axes)
    found = rotmath.integrate_angular_velocity(times, velocities, q[:, 0], body_axes=body_axes)
    assert_close(found, rotmath.make_continuous(q))


@pytest.mark.parametrize("body_axes", [False, True])
def test_a_gyroscopes_readings_are_integrated(body_axes):
    def velocity(time):
        return np.array([2, 0, 1]) + np.multiply.outer(time, [-1, 3, 0])

    def rate(time, matrix):
        spin, matrix = np.cross(np.eye(3), velocity(time)), matrix.reshape(3, 3)
        return (matrix @ spin if body_axes else spin @ matrix).ravel()

    times = np.linspace(0, 2, 101)
    meant = solve_ivp(rate, (0, 2), np.eye(3).ravel(), t_eval=times, rtol=1e-10, atol=1e-10).y.T.reshape(-1, 3, 3)
    found = rotmath.integrate_angular_velocity(times, velocity(times), body_axes=body_axes)
    assert_same_rotation(found, from_scipy(Rotation.from_matrix(meant)), 1e-6)
