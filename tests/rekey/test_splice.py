"""New keys within a range leave the motion outside it as it was."""

from itertools import cycle, product
from math import radians

import numpy as np
import pytest

import awkward
import stage
from awkward import assert_close, assert_done, assert_unchanged
from rotation_tools import api
from tiers import mostly_slow

KINDS = ("XYZ", "QUATERNION", "AXIS_ANGLE")
TIMES = stage.subframes(-20, 80, (0, 0.37))


def assert_bake_keeps_the_rest(owner, first, last, **options):
    outside = np.append(TIMES[(first > TIMES) | (last < TIMES)], [first - 0.005, first, last, last + 0.005])
    before = stage.play(owner, outside)
    assert_done(api.bake(owner, (first, last), **options))
    assert_unchanged(stage.play(owner, outside), before)


def assert_turn_keeps_the_rest(owner, first, last, next_key, degrees=100):
    outside = TIMES[(first >= TIMES) | (next_key <= TIMES)]
    before = stage.play(owner, outside)
    assert_done(api.rotate(owner, (1, 0, 0), (1, 2, 3), radians(degrees), (first, last)))
    assert_unchanged(stage.play(owner, outside), before)


@pytest.mark.parametrize(
    ("interpolation", "mode"),
    [*product(["CONSTANT", "LINEAR", "BEZIER"], KINDS), *mostly_slow(zip(stage.EASINGS, cycle(KINDS)), 4)],
)
def test_ranges_between_keys(interpolation, mode):
    obj = stage.animate(stage.empty(mode=mode), interpolation=interpolation)
    assert_bake_keeps_the_rest(obj, 6.5, 30, turns=1)
    obj = stage.animate(stage.empty(mode=mode), interpolation=interpolation)
    assert_turn_keeps_the_rest(obj, 15, 20, next_key=24)


RANGES = ((11, 38), (13, 19), (1, 55), (-9, -2), (-5, 5), (50, 60), (60, 70), (-5, 70))


@pytest.mark.parametrize(("mode", "frames"), mostly_slow(product(KINDS, RANGES), 3))
@pytest.mark.parametrize("extrapolation", ["CONSTANT", "LINEAR"])
@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
def test_ranges_anywhere(interpolation, extrapolation, frames, mode):
    def animated():
        obj = stage.animate(stage.empty(mode=mode), interpolation=interpolation)
        for fcurve in stage.curves(obj):
            fcurve.extrapolation = extrapolation
            fcurve.update()
        return obj

    assert_bake_keeps_the_rest(animated(), *frames, turns=-1)
    next_key = min((time for time in stage.POSES if time > frames[1]), default=np.inf)
    assert_turn_keeps_the_rest(animated(), *frames, next_key)


@pytest.mark.parametrize("handle", ["AUTO", "AUTO_CLAMPED", "VECTOR", "ALIGNED", "FREE"])
def test_handles_outside_hold_even_when_the_curve_is_edited(handle):
    obj = stage.animate(stage.empty())
    for fcurve in stage.curves(obj):
        for point in fcurve.keyframe_points:
            point.handle_left_type = point.handle_right_type = handle
        fcurve.update()
    assert_bake_keeps_the_rest(obj, 17, 30)
    played = stage.play(obj, TIMES)
    for fcurve in stage.curves(obj):
        fcurve.update()
    assert_unchanged(stage.play(obj, TIMES), played)


@pytest.mark.parametrize("length", [0.05, 0.6, 3, 40])
def test_quaternions_of_any_length(length):
    obj = stage.animate(stage.empty(mode="QUATERNION"))
    for fcurve in stage.curves(obj):
        for point in fcurve.keyframe_points:
            point.co.y *= length
        fcurve.update()
    assert_bake_keeps_the_rest(obj, 7, 30)
    assert_turn_keeps_the_rest(obj, 40, 50, next_key=55)


def test_channels_keyed_at_different_times_or_not_at_all():
    obj = awkward.plain("XYZ")
    stage.key(obj, "rotation_euler", {0: 0, 9: 1}, index=0)
    stage.key(obj, "rotation_euler", {25: 0, 44: 2}, index=2)
    stage.key(obj, "location", {12: 0, 60: 2}, index=1)
    assert_bake_keeps_the_rest(obj, 15, 20, turns=2, location=True)
    assert_turn_keeps_the_rest(obj, 22, 30, next_key=44)


def test_sampled_curves():
    obj = stage.animate(stage.empty())
    for fcurve in stage.curves(obj):
        fcurve.convert_to_samples(1, 55)
    assert_bake_keeps_the_rest(obj, 7.5, 30)


def test_extrapolation_holds_when_the_next_key_is_the_last():
    obj = stage.animate(stage.empty(), {0: (0, 0, 0), 30: (0, 0, 60)}, "LINEAR")
    for fcurve in stage.curves(obj):
        fcurve.extrapolation = "LINEAR"
    assert_turn_keeps_the_rest(obj, 5, 20, next_key=30)


def test_close_keys_at_gimbal_lock_survive_a_change_of_extrapolation():
    obj = stage.animate(stage.empty(), {0: (0, 0, 0), 20: (90, 90, 90), 30: (0, 0, 0), 40: (0, 0, 0)}, "LINEAR")
    stage.curves(obj)[0].keyframe_points[0].interpolation = "CONSTANT"
    stage.curves(obj)[0].extrapolation = "LINEAR"
    assert_bake_keeps_the_rest(obj, 0, 20, turns=2)


def test_whole_turns_do_not_unwind_on_the_way_to_the_next_key():
    obj = stage.animate(stage.empty(), {0: (0, 0, 0), 40: (0, 0, 0)})
    api.rotate(obj, "ORIGIN", "Z", radians(720), (0, 20))
    assert_close(stage.play(obj, stage.subframes(20, 45)), np.eye(4))


def test_other_channels_and_key_types_are_kept():
    obj = stage.key(stage.animate(stage.empty()), "scale", {1: (1, 1, 1), 15: (2, 2, 2), 30: (1, 1, 1)})
    for fcurve in stage.curves(obj):
        fcurve.keyframe_points[1].type = "EXTREME"
    api.bake(obj, (11, 38))
    assert stage.keyed_times(obj, "scale") == [1, 15, 30]
    types = {point.co.x: point.type for point in stage.curves(obj)[0].keyframe_points}
    assert (types[11], types[38], types.get(24, "GENERATED")) == ("EXTREME", "KEYFRAME", "GENERATED")
