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


def looping(obj, pivot):
    assert_done(api.rotate(obj, pivot, "Z", radians(360), (0, 30), loop=True))


def spinning_up(obj, pivot):
    assert_done(api.rotate(obj, pivot, "Z", radians(300), (0, 50), "QUAD", ease="EASE_IN", loop=True))


def ticking(obj, pivot):
    assert_done(api.rotate(obj, pivot, "Z", radians(30), (0, 10), "SINE", loop=True))


def forgotten(obj, pivot):
    looping(obj, pivot)
    api.forget(obj)


def assert_takes_over(obj, pivot, frames, since=-5):
    """A turn that slows down ends the endless one, for good."""
    early, late = np.linspace(since, frames[0], 67), np.append(np.linspace(*frames, 31), [frames[1] + 7, 199, 900])
    before, progress = stage.play(obj, early), 1 - (1 - ((late - frames[0]) / np.ptp(frames)).clip(0, 1)) ** 2
    report = api.rotate(obj, pivot, "Z", radians(240), frames, "QUAD", ease="EASE_OUT")
    assert_done(report)
    assert "takes over" in str(report)
    wanted = turn(ORIGIN if pivot == "ORIGIN" else pivot, Z, radians(240) * progress)[:, None] @ before[-1]
    for _ in range(2):
        assert_unchanged(stage.play(obj, early), before)
        assert_close(stage.play(obj, late), wanted)
        assert not api.refresh(obj).skipped


@pytest.mark.parametrize("endless", [looping, spinning_up, ticking, forgotten])
@pytest.mark.parametrize(
    ("mode", "pivot", "frames"),
    [
        ("XYZ", "ORIGIN", (120, 160)),
        ("QUATERNION", "ORIGIN", (97, 160)),
        ("AXIS_ANGLE", "ORIGIN", (10, 20)),
        ("ZXY", (1, 0, 0), (75, 85)),
    ],
)
def test_a_turn_within_an_endless_turn_takes_over(mode, pivot, frames, endless):
    bpy.context.scene.frame_end, wheel = 200, stage.empty(mode=mode)
    endless(wheel, pivot)
    assert_takes_over(wheel, pivot, frames)


@pytest.mark.parametrize("endless", [looping, spinning_up])
def test_a_converted_endless_turn_is_taken_over_too(endless):
    bpy.context.scene.frame_end, wheel = 200, stage.empty()
    endless(wheel, "ORIGIN")
    assert_done(api.convert(wheel, "QUATERNION"))
    assert_takes_over(wheel, "ORIGIN", (120, 160))


@pytest.mark.parametrize("way", ["REPEAT", "REPEAT_OFFSET", "extrapolated"])
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_a_spin_that_was_made_by_hand_is_taken_over_too(mode, way):
    poses = {40 + 6 * step: (0, 0, 90 * step) for step in range(5)}
    wheel = stage.animate(stage.empty(mode=mode), poses, "LINEAR")
    for fcurve in stage.curves(wheel):
        if way == "extrapolated":
            fcurve.extrapolation = "LINEAR"
        else:
            cycles = fcurve.modifiers.new("CYCLES")
            cycles.mode_before = cycles.mode_after = way if mode == "XYZ" else "REPEAT"
    wheel.animation_data.action.update_tag()
    assert_takes_over(wheel, "ORIGIN", (64 if way == "extrapolated" else 130, 150), since=1)


@pytest.mark.parametrize(("mode", "last"), [("XYZ", 2000), ("QUATERNION", 250)])
def test_a_loop_takes_over_at_another_speed(mode, last):
    wheel, times = stage.empty(mode=mode), np.linspace(0, last, 173)
    looping(wheel, "ORIGIN")
    assert_done(api.rotate(wheel, "ORIGIN", "Z", radians(60), (100, 120), loop=True))
    degrees = 12 * times.clip(0, 100) + 3 * (times - 100).clip(0)
    assert_close(stage.play(wheel, times), turn(ORIGIN, Z, np.radians(degrees))[:, None])


def test_later_location_keys_outlast_the_endless_turn():
    wheel = stage.key(stage.empty(), "location", {0: (0, 0, 0), 100: (0, 0, 0), 140: (5, 0, 0)})
    looping(wheel, "ORIGIN")
    assert_done(api.rotate(wheel, (1, 0, 0), "Z", radians(90), (60, 80)))
    stopped, later = stage.play(wheel, [80, 140])
    assert stage.degrees_apart(stopped, later) < 0.01
    assert later[0, :3, 3] == pytest.approx((5, 0, 0))


@pytest.mark.parametrize("how", [{"frames": (1, 20)}, {"whole_animation": True}])
@pytest.mark.parametrize(("way", "follows", "is_noted"), [(3, False, True), (3, True, False), (0, False, False)])
def test_a_fixed_hinge_under_a_moving_parent_gets_a_note(way, follows, is_noted, how):
    bpy.context.scene.frame_end = 30
    box = stage.key(stage.empty("Box"), "location", {1: (0, 0, 0), 20: (way, 0, 0)})
    report = api.rotate(stage.empty("Lid", parent=box), (0, 1, 0), "X", 1, follow_parent=follows, **how)
    assert_done(report)
    assert ("Follow Parent" in str(report)) == is_noted
