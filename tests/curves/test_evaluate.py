"""Our evaluator against FCurve.evaluate."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stage
import strategies
from rotation_tools.curves.evaluate import evaluate
from rotation_tools.scene.clips import fcurves

SEEDS = st.integers(0, 2**32)
CYCLE_MODES = st.sampled_from(["NONE", "REPEAT", "REPEAT_OFFSET", "MIRROR"])


def random_curve(seed, interpolations=strategies.INTERPOLATIONS, most=6):
    generator = np.random.default_rng(seed)
    times = strategies.random_times(generator)[:most]
    obj = stage.key(stage.empty(), "location", {time: generator.uniform(-2, 2) for time in times}, index=0)
    (fcurve,) = stage.curves(obj, "location")
    strategies.scramble(fcurve, generator, interpolations)
    return fcurve, np.append(times, generator.uniform(times[0] - 60, times[-1] + 60, 600)).astype(np.float32)


def assert_agrees(fcurve, times):
    curve = fcurves.read(fcurve)
    assert curve.played is None
    # Blender works in float32, so on a steep stretch it may be one rounding of the time off.
    beside = np.array([evaluate(curve, times.astype(float) + shift) for shift in (-2e-5, 0, 2e-5)])
    played = np.array([fcurve.evaluate(time) for time in times])
    slack = 3e-5 * (1 + np.abs(played))
    assert ((played > beside.min(axis=0) - slack) & (played < beside.max(axis=0) + slack)).all()


@pytest.mark.parametrize("interpolation", strategies.INTERPOLATIONS)
@settings(max_examples=15)
@given(seed=SEEDS)
def test_every_interpolation(interpolation, seed):
    assert_agrees(*random_curve(seed, (interpolation,)))


@given(seed=SEEDS, keys=st.integers(1, 6))
def test_mixed_keys_with_extrapolation(seed, keys):
    fcurve, times = random_curve(seed, most=keys)
    fcurve.extrapolation = "LINEAR"
    fcurve.update()
    assert_agrees(fcurve, times)


@given(seed=SEEDS, before=CYCLE_MODES, after=CYCLE_MODES, counts=st.tuples(st.integers(0, 2), st.integers(0, 2)))
def test_cycles(seed, before, after, counts):
    fcurve, times = random_curve(seed)
    cycles = fcurve.modifiers.new("CYCLES")
    cycles.mode_before, cycles.mode_after, cycles.cycles_before, cycles.cycles_after = before, after, *counts
    fcurve.update()
    assert_agrees(fcurve, times)


def test_samples():
    fcurve, times = random_curve(1, ("BEZIER",))
    fcurve.convert_to_samples(0, 30)
    assert_agrees(fcurve, times)


@pytest.mark.parametrize("kind", ["NOISE", "GENERATOR", "FNGENERATOR", "ENVELOPE", "LIMITS", "STEPPED", "CYCLES"])
def test_a_curve_with_a_modifier_is_written_back_as_it_was_read(kind):
    fcurve, times = random_curve(2)
    modifier = fcurve.modifiers.new(kind)
    modifier.use_restricted_range, modifier.frame_end, modifier.frame_start = True, 20, -12
    if kind == "ENVELOPE":
        modifier.control_points.add(3)
        modifier.control_points.foreach_set("max", [4])
    if kind == "GENERATOR":
        modifier.poly_order = 2
        modifier.coefficients = (0.5, 0.1, 0.02)
    fcurve.update()
    played = [fcurve.evaluate(time) for time in times]
    assert evaluate(fcurves.read(fcurve), times) == pytest.approx(played)
    copy, _ = random_curve(3)
    fcurves.write(copy, fcurves.read(fcurve))
    assert [copy.evaluate(time) for time in times] == pytest.approx(played, abs=1e-5)
