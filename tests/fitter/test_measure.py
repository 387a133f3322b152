"""The fitter's error is no less than what Blender plays."""

import bpy  # noqa: F401 (mathutils comes with it)
import numpy as np
import pytest
from mathutils import Euler, Quaternion

import stage
from fitting import TOLERANCE, curves_apart, fitted, keyed_like

ROUNDING = np.radians(0.02)
"""Of float32, magnified by a quaternion that is close to zero."""


def flipped(degrees, frames, interpolation):
    """Two poses this far apart, the second with the wrong sign."""
    first = Euler((0.3, -0.5, 0.8)).to_quaternion()
    second = -(Quaternion((1, 2, -1), np.radians(degrees)) @ first)
    keys = {1: first, 1 + frames: 1.1 * second}
    return stage.key(stage.empty(mode="QUATERNION"), "rotation_quaternion", keys, interpolation)


@pytest.mark.parametrize("mode", ["XYZ", "AXIS_ANGLE"])
@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
@pytest.mark.parametrize(("degrees", "frames"), [(0.4, 30), (20, 1), (12, 3)])
@pytest.mark.slow
def test_the_sudden_spin_inside_a_sign_flip_is_followed(degrees, frames, interpolation, mode):
    source = flipped(degrees, frames, interpolation)
    result = fitted(source, mode)
    times = 1 + frames * np.append(np.linspace(0, 1, 500), np.linspace(0.46, 0.5, 2000))
    converted = keyed_like(result, mode)
    assert curves_apart(source, converted, times) <= result.error + ROUNDING
    # Blender holds each key for 0.0001 frames either side, which shows at this speed.
    clear = np.abs(times[:, None] - result.curves[0].times).min(axis=1) > 0.00011
    assert curves_apart(source, converted, times[clear]) <= TOLERANCE + ROUNDING


@pytest.mark.parametrize("frames", [1, 9])
@pytest.mark.parametrize("degrees", [0.0005, 0.03])
@pytest.mark.slow
def test_a_spin_too_quick_for_keys_is_reported(degrees, frames):
    source = flipped(degrees, frames, "LINEAR")
    result = fitted(source, "XYZ")
    times = 1 + frames / 2.1 + np.outer([-1, 1], np.geomspace(0.001, 0.4, 500)).ravel()
    assert curves_apart(source, keyed_like(result, "XYZ"), times) <= max(result.error, TOLERANCE)
    assert result.overrun < 0.01


@pytest.mark.slow
def test_a_spin_through_gimbal_lock_within_a_hundredth_of_a_frame_is_reported():
    source = flipped(3, 1, "LINEAR")
    result = fitted(source, "XYZ")
    assert curves_apart(source, keyed_like(result, "XYZ"), np.linspace(1.4, 1.55, 4000)) <= result.error + ROUNDING
    assert result.overrun < 0.01


def test_an_exact_flip_needs_no_keys():
    first = Euler((0.3, -0.5, 0.8)).to_quaternion()
    source = stage.key(stage.empty(mode="QUATERNION"), "rotation_quaternion", {1: first, 8: -2 * first})
    assert len(fitted(source, "XYZ").curves[0]) == 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
@pytest.mark.parametrize("noisy", [False, True])
def test_the_error_is_the_top_of_what_plays(seed, interpolation, noisy):
    angles = np.random.default_rng(seed).normal(0, 1 + seed, (25, 3)).cumsum(axis=0).cumsum(axis=0)
    source = stage.animate(stage.empty(), dict(enumerate(angles)), interpolation)
    mode, tolerance = ("XYZ", "QUATERNION")[seed % 2 or not noisy], np.radians(0.5)
    result = fitted(source, mode, tolerance, noisy=noisy)
    played = curves_apart(source, keyed_like(result, mode), np.linspace(0, 24, 24 * 128 + 1))
    assert played <= result.error <= min(1.02 * played, tolerance)
