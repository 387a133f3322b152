"""Dense data of many kinds, judged by Blender's F-Curves."""

import numpy as np
import pytest

import stage
from capture import FRAMES, key_densely, swing
from fitting import curves_apart, fitted, keyed_like
from rotation_tools import rotmath
from rotation_tools.curves.keys import Handle

TOLERANCE = np.radians(0.5)
ROUNDING = np.radians(0.001)
"""Of frames in float32, at a whole turn a frame."""
TIMES = np.linspace(0, FRAMES[-1], 12 * FRAMES[-1] + 1) + 0.003


def keyed(angles, mode="XYZ", interpolation="LINEAR"):
    obj, values = stage.empty(mode=mode), angles
    if mode == "QUATERNION":
        values = rotmath.make_continuous(rotmath.quaternion_from_euler(angles))
    elif mode == "AXIS_ANGLE":
        values = np.column_stack(rotmath.axis_angle_from_euler(angles)[::-1])
    return key_densely(obj, stage.rotation_property(obj), values, interpolation)


def thinned(source):
    result = fitted(source, source.rotation_mode, TOLERANCE, noisy=True)
    assert curves_apart(source, keyed_like(result, source.rotation_mode), TIMES) - ROUNDING <= result.error <= TOLERANCE
    return result.curves


UNTIDY = {
    "spikes": lambda angles: angles + 0.3 * (FRAMES[:, None] % 23 == 7),
    "a wrap": lambda angles: rotmath.wrap_angle(angles + np.array([0, 0, 3])),
    "gimbal lock": lambda angles: angles + np.array([0, np.pi / 2, 0]),
    "a freeze": lambda angles: angles[np.where((FRAMES > 30) & (FRAMES < 60), 30, FRAMES)],
    "a teleport": lambda angles: angles + 1.0 * (FRAMES[:, None] > 44),
    "a fast spin": lambda angles: angles + FRAMES[:, None] * np.array([0, 0, 0.4]),
}


@pytest.mark.parametrize("kind", UNTIDY)
@pytest.mark.parametrize(("mode", "interpolation"), [("XYZ", "LINEAR"), ("QUATERNION", "BEZIER"), ("ZXY", "BEZIER")])
@pytest.mark.slow
def test_untidy_data(kind, mode, interpolation):
    assert len(thinned(keyed(UNTIDY[kind](swing(3)), mode, interpolation))[0]) < len(FRAMES) / 2


def test_noise_costs_few_keys_and_no_corners():
    curves = thinned(keyed(swing(0, noise=np.radians(0.1))))
    assert len(curves[0]) <= 12
    assert all((curve.left_type == Handle.ALIGNED).all() for curve in curves)


def test_blender_plays_every_handle_length_right_beside_its_keys():
    source = keyed(swing(5, noise=np.radians(0.3)) + 1)
    result = fitted(source, "XYZ", TOLERANCE, noisy=True)
    times = (result.curves[0].times[:, None] + [-0.003, -0.0005, 0.0005, 0.003]).ravel()
    assert curves_apart(source, keyed_like(result, "XYZ"), times) <= TOLERANCE


def test_a_bounce_gets_one_key():
    times = thinned(keyed(np.abs(FRAMES[:, None] - 40) * np.array([0.02, 0.01, 0])))[0].times
    assert times.tolist() == [0, 40, FRAMES[-1]]


@pytest.mark.parametrize(("mode", "first"), [("QUATERNION", 0), ("AXIS_ANGLE", 1)])
def test_keys_are_of_unit_length(mode, first):
    curves = thinned(keyed(swing(1) + 1, mode))
    assert np.linalg.norm([curve.values for curve in curves[first:]], axis=0) == pytest.approx(1, abs=1e-6)
