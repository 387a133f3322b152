"""Directions and transforms."""

import numpy as np
import pytest
from hypothesis import given

from rotation_samples import X, Y, Z, assert_close, assert_same_rotation, directions, quaternions, turn
from rotation_tools import rotmath


def unit(vector):
    return vector / np.linalg.norm(vector)


def test_rotation_between_x_and_y_is_a_quarter_turn():
    assert_close(rotmath.rotation_between(X, Y), (0.7071, 0, 0, 0.7071), 1e-4)


@given(directions, directions)
def test_rotation_between_is_the_shortest_that_arrives(u, v):
    q = rotmath.rotation_between(u, v)
    assert_close(rotmath.rotate_vectors(q, unit(u)), unit(v))
    assert_close(np.cos(rotmath.angle_between(q, rotmath.identity())), unit(u) @ unit(v))


@given(directions)
def test_equal_and_opposite_vectors_have_no_cross_product(u):
    assert_close(rotmath.rotation_between(u, 3 * u), rotmath.identity())
    targets = -unit(u) + np.append(0, np.geomspace(1e-16, 1e-7, 10))[:, None] * (1, -2, 3)
    arrived = rotmath.rotate_vectors(rotmath.rotation_between(u, targets), unit(u))
    assert_close(arrived, targets / np.linalg.norm(targets, axis=-1, keepdims=True))


@given(directions, directions)
def test_look_at_points_the_track_axis_and_stays_upright(direction, up):
    right, top, back = rotmath.matrix_from_quaternion(rotmath.look_at(direction, up)).T
    assert_close(-back, unit(direction))
    assert_close(right @ up, 0)
    assert top @ up > -1e-12


def test_camera_looking_straight_down_is_unturned():
    assert_close(rotmath.look_at(-Z), rotmath.identity())


@given(directions)
def test_yaw_and_pitch_give_back_the_direction(direction):
    assert_close(rotmath.direction_from_yaw_pitch(*rotmath.yaw_pitch_from_direction(direction)), unit(direction))


def test_yaw_is_from_x_and_pitch_is_upward():
    assert_close(np.degrees(rotmath.yaw_pitch_from_direction([(0, 1, 1), -Z])), [(90, 0), (45, -90)])


@given(quaternions, directions)
def test_swing_times_twist(q, axis):
    swing, twist = rotmath.swing_twist(q, axis)
    assert_close(rotmath.multiply(swing, twist), rotmath.normalize(q))
    assert_close(rotmath.rotate_vectors(twist, axis), axis)
    assert_close(swing[1:] @ axis, 0)


@given(directions, quaternions)
def test_compose_decompose_and_invert(location, q):
    m = rotmath.compose(location, q, (0.5, 2, 3))
    turned = rotmath.rotation_matrix(*rotmath.axis_angle_from_quaternion(q))
    assert_close(m, rotmath.translation_matrix(location) @ turned @ rotmath.scale_matrix((0.5, 2, 3)))
    assert_close(rotmath.compose(*rotmath.decompose(m)), m)
    assert_close(rotmath.invert_transform(m) @ m, np.eye(4))


@pytest.mark.parametrize("scale", [(1, -2, 3), (0, 2, 3), (0, 0, 3), (0, 0, 0), (0, -1, 1), (1e-9, 1e-9, 1e-9)])
def test_decompose_mirrored_and_flattened_transforms(scale):
    m = rotmath.compose((1, 2, 3), turn((1, 2, 3), 70), scale)
    assert_close(rotmath.compose(*rotmath.decompose(m)), m)


def test_decompose_is_continuous_under_shear():
    sheared = rotmath.scale_matrix((1, 2, 1)) @ rotmath.rotation_matrix((1, 2, 3), np.linspace(0, 7, 701))
    rotations = rotmath.decompose(sheared)[1]
    assert rotmath.angle_between(rotations[1:], rotations[:-1]).max() < 0.02


def test_rotate_and_scale_about_a_point():
    assert_close(rotmath.transform_points(rotmath.rotation_about_point(X, (1, 1, 1), np.radians(120)), 2 * X), X + Y)
    assert_close(rotmath.transform_points(rotmath.scale_about_point(X, 3), [X, 2 * X + Y]), [X, 4 * X + 3 * Y])


@given(directions, quaternions)
def test_orbit_view_is_the_inverse_of_the_camera(target, q):
    camera = rotmath.compose(target, q) @ rotmath.translation_matrix(5 * Z)
    assert_close(rotmath.orbit_view_matrix(target, q, 5) @ camera, np.eye(4))


@given(quaternions)
def test_nearest_rotation_removes_stretch_and_mirror(q):
    rotation = rotmath.matrix_from_quaternion(q)
    stretches = np.array([[(1.1, 0.1, 0), (0.1, 0.9, 0.05), (0, 0.05, 1)], np.diag([2, 1, -0.1])])
    assert_same_rotation(rotmath.quaternion_from_matrix(rotmath.nearest_rotation(rotation @ stretches)), q)
