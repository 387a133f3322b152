"""Full float64 precision, with SciPy as the reference."""

import numpy as np
import pytest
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
