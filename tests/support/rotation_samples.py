"""Rotations, strategies and comparisons shared by the math and text tests."""

from importlib import import_module
from importlib.util import find_spec
from itertools import product

import numpy as np
import pytest
from hypothesis import strategies as st

from rotation_tools import rotmath

every_order = pytest.mark.parametrize("order", rotmath.EULER_ORDERS)
X, Y, Z = np.eye(3)


def import_mathutils():
    """The standalone build, or else Blender's, which exists only once bpy is imported."""
    if find_spec("bpy"):
        import_module("bpy")
    return pytest.importorskip("mathutils")


def accepts_euler_orders(mathutils):
    """The standalone 3.3.0 refuses every order's name unless compiled with CFLAGS=-D__LITTLE_ENDIAN__."""
    try:
        mathutils.Euler((0, 0, 0), "XYZ")
    except ValueError:
        return False
    return True


def turn(axis, degrees):
    return rotmath.quaternion_from_axis_angle(axis, np.radians(degrees))


def random_quaternions(*shape, seed=0):
    return rotmath.normalize(np.random.default_rng(seed).normal(size=(*shape, 4)))


def in_order(order, first, middle, last):
    """Euler angles (x, y, z) from the angles in the order they are applied."""
    applied = np.stack(np.broadcast_arrays(first, middle, last), axis=-1)
    return applied[..., [order.index(axis) for axis in "XYZ"]]


def awkward_quaternions():
    """Random rotations, the cube's own with their half turns and locks, other half turns and tiny angles."""
    axes = np.random.default_rng(1).normal(size=(10, 3))
    cube = [q for q in product((-1, 0, 1), repeat=4) if np.count_nonzero(q) in {1, 2, 4}]
    turns = [rotmath.quaternion_from_axis_angle(axes, angle) for angle in (np.pi, np.pi - 1e-7, 1e-4, 1e-9)]
    locks = [
        rotmath.quaternion_from_euler(in_order(order, 0.7, middle, -2.1), order)
        for order, middle in product(rotmath.EULER_ORDERS, (np.pi / 2, -np.pi / 2))
    ]
    return np.concatenate([random_quaternions(50), rotmath.normalize(cube), *turns, locks])


def assert_close(actual, expected, tolerance=1e-12):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def assert_same_rotation(actual, expected, tolerance=1e-12):
    """Compare by the chord between unit quaternions, so as not to rest on the code under test."""
    a, b = (np.asarray(q, dtype=float) for q in (actual, expected))
    a, b = (q / np.linalg.norm(q, axis=-1, keepdims=True) for q in (a, b))
    assert_close(2 * np.minimum(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1)), 0, tolerance)


def _nonzero(size):
    components = st.sampled_from([0.0, 1.0, -1.0]) | st.floats(-2, 2)
    return st.tuples(*[components] * size).map(np.array).filter(lambda vector: vector @ vector > 0.01)


orders = st.sampled_from(rotmath.EULER_ORDERS)
angles = st.integers(-8, 8).map(lambda quarters: quarters * np.pi / 2) | st.floats(-15, 15)
eulers = st.tuples(angles, angles, angles).map(np.array)
directions = _nonzero(3)
# Of any length and either sign.
quaternions = _nonzero(4)
