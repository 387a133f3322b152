"""What Loop Forever makes of an easing, and of a pivot that is animated."""

from math import radians

import bpy
import numpy as np
import pytest

import awkward
import stage
from awkward import assert_close, assert_done, assert_unchanged, turn
from rotation_tools import api

ORIGIN, Z = (0, 0, 0), (0, 0, 1)


def spun_up(times, first=10, last=30):
    """Quadratic easing ends at twice the average speed."""
    elapsed = ((times - first) / (last - first)).clip(0)
    return radians(360) * np.where(elapsed < 1, elapsed**2, 2 * elapsed - 1)


def spin_up(obj, pivot="ORIGIN", axis="Z", **options):
    report = api.rotate(obj, pivot, axis, radians(360), (10, 30), "QUAD", ease="EASE_IN", loop=True, **options)
    assert_done(report)
    return report


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR"])
@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "AXIS_ANGLE"])
def test_a_propeller_goes_on_forever_at_the_speed_it_has_reached(mode, interpolation):
    obj, times = stage.empty(mode=mode), np.append(np.linspace(-20, 70, 190), [251.3, 1000.4])
    report = spin_up(obj, interpolation=interpolation)
    assert_close(stage.play(obj, times), turn(ORIGIN, Z, spun_up(times))[:, None])
    assert not report.results[0].notes


def test_a_tilted_propeller_about_its_own_axis():
    obj, times = awkward.plain("XYZ"), np.append(np.linspace(-20, 70, 190), [251.3, 1000.4])
    start = stage.play(obj, [0])
    spin_up(obj, axis="X", space="LOCAL")
    assert_close(stage.play(obj, times), start @ turn(ORIGIN, (1, 0, 0), spun_up(times))[:, None])


@pytest.mark.parametrize(("mode", "pivot"), [("QUATERNION", ORIGIN), ("XYZ", (1, 0, 0))])
def test_otherwise_it_is_keyed_to_the_end_of_the_scene(mode, pivot):
    bpy.context.scene.frame_end = 80
    obj, times = stage.empty(mode=mode), np.linspace(0, 80, 190)
    assert "frame 80" in str(spin_up(obj, pivot))
    assert_close(stage.play(obj, times), turn(pivot, Z, spun_up(times))[:, None])


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR"])
def test_earlier_keys_play_as_before(interpolation):
    obj = stage.key(stage.empty(), "rotation_euler", {0: (1, 0, -1), 8: (0, 0, 0), 50: (0, 0, 0)}, interpolation)
    early, late = np.linspace(-20, 10, 61), np.linspace(10, 400, 61)
    before = stage.play(obj, early)
    spin_up(obj)
    assert_unchanged(stage.play(obj, early), before)
    assert_close(stage.play(obj, late), turn(ORIGIN, Z, spun_up(late))[:, None])


def test_spinning_up_again_gives_the_same():
    obj, times = stage.empty(), np.linspace(-20, 300, 90)
    spin_up(obj)
    spin_up(obj)
    assert_close(stage.play(obj, times), turn(ORIGIN, Z, spun_up(times))[:, None])


@pytest.mark.parametrize("easing", ["SINE", "CUBIC", "EXPO", "CIRC", "BACK"])
def test_no_easing_in_stalls(easing):
    obj = stage.empty()
    assert_done(api.rotate(obj, "ORIGIN", "Z", radians(90), (10, 30), easing, ease="EASE_IN", loop=True))
    speeds = np.diff([stage.curves(obj)[2].evaluate(frame) for frame in range(29, 100)])
    assert speeds[1:] == pytest.approx(speeds[0], rel=0.2)


@pytest.mark.parametrize(("easing", "ease"), [("SINE", "EASE_IN_OUT"), ("QUAD", "EASE_OUT"), ("BOUNCE", "EASE_IN")])
def test_an_easing_that_ends_at_rest_ticks(easing, ease):
    hand = stage.empty()
    assert_done(api.rotate(hand, "ORIGIN", "Z", radians(30), (0, 10), easing, ease=ease, loop=True))
    times = np.linspace(0, 10, 23)
    wanted = turn(ORIGIN, Z, radians(30) * (50 + awkward.eased(easing, ease, 0, 10, times)))
    assert_close(stage.play(hand, 500 + times), wanted[:, None])


def test_an_orbit_of_a_planet_that_only_spins_never_ends():
    planet = stage.animate(stage.empty("Planet"), {1: (0, 0, 0), 50: (0, 0, 360)})
    moon = stage.empty("Moon", location=(3, 0, 0))
    assert_done(api.rotate(moon, planet, "Z", radians(360), (1, 41), loop=True))
    assert stage.play(moon, [271])[0, 0, :3, 3] == pytest.approx((0, -3, 0), abs=0.002)
