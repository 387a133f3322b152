"""Shapes, broadcasting and bad input, across the package."""

import subprocess
import sys

import numpy as np
import pytest

from rotation_samples import X, assert_close, random_quaternions
from rotation_tools import rotmath

REST, ZERO = (1, 0, 0, 0), (0, 0, 0, 0)
# The kinds of argument: quaternion, vector, scalar, transform.
SIGNATURES = {
    "q": "axis_angle_from_quaternion conjugate euler_from_quaternion exp gimbal_distance inverse log "
    "matrix_from_quaternion norm normalize rotation_vector_from_quaternion",
    "qq": "angle_between arc_between difference dot multiply",
    "qqs": "nlerp slerp",
    "qs": "power",
    "qv": "rotate_vectors swing_twist",
    "v": "alternate_euler axis_angle_from_rotation_vector canonical_euler quaternion_from_euler "
    "quaternion_from_rotation_vector scale_matrix translation_matrix yaw_pitch_from_direction",
    "vv": "look_at nearest_euler rotation_between scale_about_point",
    "vs": "quaternion_from_axis_angle rotation_matrix rotation_vector_from_axis_angle",
    "vvs": "lerp rotation_about_point",
    "vqv": "compose",
    "vqs": "orbit_view_matrix",
    "ss": "direction_from_yaw_pitch",
    "m": "decompose invert_transform nearest_rotation quaternion_from_matrix",
    "mv": "transform_points",
    "mms": "screw",
}
every_function = pytest.mark.parametrize(
    ("name", "kinds"), [(name, kinds) for kinds, names in SIGNATURES.items() for name in names.split()]
)


def make_arguments(kinds, shapes):
    arguments = []
    for seed, (kind, shape) in enumerate(zip(kinds, shapes, strict=False)):
        q = random_quaternions(*shape, seed=seed)
        array = np.array({"q": q, "v": q[..., 1:], "s": q[..., 0], "m": rotmath.compose(q[..., 1:], q)}[kind])
        array.flags.writeable = False
        arguments.append(array)
    return arguments


def call(name, arguments):
    result = getattr(rotmath, name)(*arguments)
    return result if isinstance(result, tuple) else (result,)


@every_function
@pytest.mark.parametrize("shapes", [[(2, 3)] * 3, [(2, 1), (3,), ()], [(), (), (2, 3)], [(), (2, 3), ()], [(1,)] * 3])
def test_batches_broadcast_and_agree_with_single_calls(name, kinds, shapes):
    arguments = make_arguments(kinds, shapes)
    shape = np.broadcast_shapes(*shapes[: len(kinds)])
    results = call(name, arguments)
    for index in np.ndindex(shape):
        singles = [
            np.broadcast_to(argument, shape + argument.shape[len(own) :])[index].tolist()
            for argument, own in zip(arguments, shapes, strict=False)
        ]
        for result, expected in zip(results, call(name, singles), strict=True):
            assert result.shape == shape + expected.shape
            assert_close(result[index], expected)


@every_function
def test_empty_batches(name, kinds):
    assert all(len(result) == 0 for result in call(name, make_arguments(kinds, [(0,)] * 3)))


@pytest.mark.parametrize("samples", [0, 1])
def test_curves_too_short_to_have_steps(samples):
    assert_close(rotmath.make_continuous(-rotmath.identity(samples)), -rotmath.identity(samples))
    assert_close(rotmath.unwrap_euler(np.full((samples, 3), 9.0)), np.full((samples, 3), 9.0))


@pytest.mark.parametrize(
    ("bad_call", "message"),
    [
        (lambda: rotmath.multiply(REST, X), r"shape \(\.\.\., 4\), got shape \(3,\)"),
        (lambda: rotmath.multiply([REST] * 2, [REST] * 3), r"broadcast together, got \(2,\) and \(3,\)"),
        (lambda: rotmath.normalize("text"), "array of numbers, got str"),
        (lambda: rotmath.slerp(REST, REST, None), "array of numbers, got None"),
        (lambda: rotmath.quaternion_from_matrix(np.ones((3, 4))), r"got shape \(3, 4\)"),
        (lambda: rotmath.quaternion_from_matrix(np.ones((3, 3))), "got a singular matrix"),
        (lambda: rotmath.invert_transform(rotmath.scale_matrix(0)), "got a singular matrix"),
        (lambda: rotmath.nearest_rotation(np.full((3, 3), np.nan)), "got NaN"),
        (lambda: rotmath.quaternion_from_euler(X, "xyz"), "XYZ, XZY.*got 'xyz'"),
        (lambda: rotmath.unwrap_euler(X), r"samples, 3\), got shape \(3,\)"),
        (lambda: rotmath.quaternion_from_axis_angle(0 * X, 1), "nonzero axis"),
        (lambda: rotmath.slerp(REST, REST, 0, axis=0 * X), "nonzero axis"),
        (lambda: rotmath.slerp(REST, REST, 0, turns=0.5), "whole number of turns, got 0.5"),
        (lambda: rotmath.rotation_between(X, 0 * X), "nonzero vector"),
        (lambda: rotmath.look_at(X, track_axis="-Y"), "right angles, got '-Y' and 'Y'"),
        (lambda: rotmath.look_at(X, up_axis="W"), "got 'W'"),
        (lambda: rotmath.mean([REST, ZERO]), "nonzero quaternion"),
        (lambda: rotmath.mean(np.empty((0, 4))), "at least 1 sample"),
        (lambda: rotmath.mean([REST] * 2, [1, -1]), "weights of zero or more"),
        (lambda: rotmath.mean([REST] * 2, [0, 0]), "only zeros"),
        (lambda: rotmath.align_vectors([X] * 2, [X] * 3), "broadcast together"),
        (lambda: rotmath.integrate_angular_velocity([0, 1, 2, 3], [X] * 2), "2 or 3 times"),
        (lambda: rotmath.integrate_angular_velocity([1, 0], [X] * 2), "increasing times"),
        (lambda: rotmath.unwrap_euler([X], "ZXZ"), "got 'ZXZ'"),
        (lambda: rotmath.spline([0], [REST], 0), "at least 2 rotations, got 1"),
        (lambda: rotmath.spline([0, 1, 2], [REST] * 2, 0), r"got shape \(3,\)"),
        (lambda: rotmath.spline([1, 1], [REST] * 2, 0), "increasing times, got 1.0 and then 1.0"),
    ],
)
def test_bad_input_says_what_was_expected(bad_call, message):
    with pytest.raises(ValueError, match=f"^Expected .*{message}"):
        bad_call()


@pytest.mark.parametrize(
    "name",
    sorted(
        {name for kinds, names in SIGNATURES.items() if kinds[0] == "q" for name in names.split()}
        - {"conjugate", "dot", "exp", "multiply", "norm"}
    ),
)
def test_a_zero_quaternion_is_no_rotation(name):
    kinds = next(kinds for kinds, names in SIGNATURES.items() if name in names.split())
    with pytest.raises(ValueError, match="Expected a nonzero quaternion"):
        call(name, [[REST, ZERO], *make_arguments(kinds[1:], [()] * 2)])


@pytest.mark.parametrize("gap", [0, 3, 7])
def test_a_nan_sample_spoils_nothing_else(gap):
    times, q = np.arange(8.0), random_quaternions(2, 8)
    known, holed = times != gap, q.copy()
    holed[1, gap, 2] = np.nan
    for function, columns, scale in ((rotmath.make_continuous, slice(4), 1), (rotmath.unwrap_euler, slice(3), 9)):
        found = function(scale * holed[..., columns])
        assert np.isnan(found[1, gap]).any()
        assert_close(found[0], function(scale * q[0, :, columns]))
        assert_close(found[1, known], function(scale * q[1, known, columns]))
    for function in (
        lambda at, keys: rotmath.spline(at, keys, [0.5, 3, 6.9]),
        lambda _, keys: rotmath.mean(keys),
        lambda _, keys: rotmath.align_vectors(keys[..., :3], keys[..., 1:]),
    ):
        assert_close(function(times, holed), [function(times, q[0]), function(times[known], q[1, known])])
        assert_close(function(times, holed[1]), function(times[known], q[1, known]))
    steady = np.where(known[:, None], X, np.nan)
    assert_close(rotmath.integrate_angular_velocity(times, steady), rotmath.quaternion_from_axis_angle(X, times))


def test_import_needs_only_numpy():
    code = "import sys, rotation_tools.rotmath; print(sorted({'bpy', 'mathutils', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
