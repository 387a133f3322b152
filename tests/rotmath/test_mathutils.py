"""The conventions are Blender's. mathutils is float32, so rotations agree to a few millionths of a radian."""

import numpy as np
import pytest

from rotation_samples import (
    accepts_euler_orders,
    assert_close,
    assert_same_rotation,
    awkward_quaternions,
    every_order,
    import_mathutils,
    random_quaternions,
)
from rotation_tools import rotmath

mathutils = import_mathutils()
Euler, Matrix, Quaternion, Vector = mathutils.Euler, mathutils.Matrix, mathutils.Quaternion, mathutils.Vector

FLOAT32 = 3e-6
SAMPLES = awkward_quaternions()
OTHERS = random_quaternions(len(SAMPLES), seed=2)
VECTORS = np.random.default_rng(3).uniform(-2, 2, (len(SAMPLES), 3))


def blender_quaternion(angles, order):
    if accepts_euler_orders(mathutils):
        return Euler(angles, order).to_quaternion()
    first, middle, last = (Euler(angles * [axis == name for name in "XYZ"]).to_quaternion() for axis in order)
    return last @ middle @ first


@every_order
def test_from_euler(order):
    angles = np.concatenate([3 * VECTORS, rotmath.euler_from_quaternion(SAMPLES, order)])
    expected = [blender_quaternion(row, order) for row in angles]
    assert_close(rotmath.quaternion_from_euler(angles, order), expected, FLOAT32)
    assert_close(rotmath.matrix_from_euler(angles, order), [q.to_matrix() for q in expected], FLOAT32)


@every_order
def test_to_euler(order):
    from_quaternions = rotmath.euler_from_quaternion(3 * SAMPLES, order)
    from_matrices = rotmath.euler_from_matrix([Quaternion(q).to_matrix() for q in SAMPLES], order)
    for angles in (from_quaternions, from_matrices):
        assert_same_rotation([blender_quaternion(row, order) for row in angles], SAMPLES, FLOAT32)


@every_order
@pytest.mark.skipif(not accepts_euler_orders(mathutils), reason="needs mathutils built with CFLAGS=-D__LITTLE_ENDIAN__")
def test_nearest_euler_is_the_compatible_euler(order):
    references = 4 * VECTORS
    expected = [Quaternion(q).to_euler(order, Euler(near, order)) for q, near in zip(OTHERS, references, strict=True)]
    nearest = rotmath.nearest_euler(rotmath.euler_from_quaternion(OTHERS, order), references, order)
    # Blender's search for whole turns is a heuristic that sometimes stops short.
    excess = np.abs(nearest - references).sum(axis=-1) - np.abs(expected - references).sum(axis=-1)
    assert excess.max() < 1e-4
    assert_close(nearest[excess > -1e-4], np.array(expected)[excess > -1e-4], 1e-4)
    assert np.mean(excess > -1e-4) > 0.3


def test_matrices():
    matrices = [Quaternion(q).to_matrix() for q in SAMPLES]
    assert_close(rotmath.matrix_from_quaternion(0.3 * SAMPLES), matrices, FLOAT32)
    assert_same_rotation(rotmath.quaternion_from_matrix(matrices), SAMPLES, FLOAT32)
    assert_same_rotation(rotmath.quaternion_from_matrix([m.to_4x4() for m in matrices]), SAMPLES, FLOAT32)


def test_axis_angle():
    axes, angles = rotmath.axis_angle_from_quaternion(2 * SAMPLES)
    assert_same_rotation([Quaternion(*pair) for pair in zip(axes, angles, strict=True)], SAMPLES, FLOAT32)
    expected = [Matrix.Rotation(angle, 4, axis) for axis, angle in zip(VECTORS, angles, strict=True)]
    assert_close(rotmath.rotation_matrix(VECTORS, angles), expected, FLOAT32)


def test_rotation_vector_is_the_exponential_map():
    assert_same_rotation(rotmath.quaternion_from_rotation_vector(VECTORS), [Quaternion(v) for v in VECTORS], FLOAT32)
    assert_same_rotation([Quaternion(v) for v in rotmath.rotation_vector_from_quaternion(SAMPLES)], SAMPLES, FLOAT32)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (rotmath.multiply, lambda a, b: a @ b),
        (rotmath.dot, lambda a, b: a.dot(b)),
        (rotmath.difference, lambda a, b: a.rotation_difference(b).normalized()),
        (lambda a, _: rotmath.inverse(a), lambda a, _: a.inverted()),
        (lambda a, _: rotmath.conjugate(a), lambda a, _: a.conjugated()),
        (lambda a, _: rotmath.normalize(a), lambda a, _: a.normalized()),
        (lambda a, _: rotmath.norm(a), lambda a, _: a.magnitude),
        (lambda a, _: rotmath.rotate_vectors(a, (1, 2, 0)), lambda a, _: a.normalized() @ Vector((1, 2, 0))),
    ],
)
def test_algebra_on_non_unit_quaternions(ours, theirs):
    expected = [theirs(Quaternion(a), Quaternion(b)) for a, b in zip(1.5 * SAMPLES, 0.5 * OTHERS, strict=True)]
    assert_close(ours(1.5 * SAMPLES, 0.5 * OTHERS), expected, FLOAT32)


def test_slerp():
    expected = [Quaternion(a).slerp(Quaternion(b), 0.3) for a, b in zip(SAMPLES, OTHERS, strict=True)]
    assert_same_rotation(rotmath.slerp(SAMPLES, OTHERS, 0.3), expected, FLOAT32)


def test_rotation_between():
    expected = [Vector((1, 2, 3)).rotation_difference(Vector(v)) for v in VECTORS]
    assert_same_rotation(rotmath.rotation_between((1, 2, 3), VECTORS), expected, 1e-5)


@pytest.mark.parametrize(("track", "up"), [("-Z", "Y"), ("Y", "Z"), ("X", "Z"), ("-Y", "Z"), ("Z", "Y"), ("-X", "Y")])
def test_look_at(track, up):
    expected = [Vector(v).to_track_quat(track, up) for v in VECTORS]
    assert_same_rotation(rotmath.look_at(VECTORS, track_axis=track, up_axis=up), expected, 1e-4)


def test_swing_twist():
    swing, twist = rotmath.swing_twist(OTHERS, (0, 1, 0))
    expected = [Quaternion(q).to_swing_twist("Y") for q in OTHERS]
    assert_same_rotation(swing, [pair[0] for pair in expected], FLOAT32)
    assert_same_rotation(twist, [Quaternion((0, 1, 0), pair[1]) for pair in expected], FLOAT32)


@pytest.mark.parametrize("scale", [(1, 1, 1), (0.5, 2, 3), (1, -2, 1)])
def test_compose_and_decompose(scale):
    matrices = [Matrix.LocRotScale(v, Quaternion(q), scale) for v, q in zip(VECTORS, SAMPLES, strict=True)]
    assert_close(rotmath.compose(VECTORS, SAMPLES, scale), matrices, FLOAT32)
    locations, rotations, scales = zip(*[m.decompose() for m in matrices], strict=True)
    actual = rotmath.decompose(matrices)
    assert_close(actual[0], locations, FLOAT32)
    assert_same_rotation(actual[1], rotations, 1e-5)
    assert_close(actual[2], scales, FLOAT32)
    assert_same_rotation(rotmath.quaternion_from_matrix(matrices), rotations, 1e-5)
