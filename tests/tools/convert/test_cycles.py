"""Motion that goes on past its keys."""

import bpy
import numpy as np
import pytest

import stage
from converting import converts, notes
from rotation_tools import api

LOOP = {1: (0, 10, 0), 8: (45, -25, 30), 16: (-35, 30, -20), 23: (0, 10, 0)}
FAR = [*stage.subframes(-30, 70), *stage.subframes(2000, 2030), *stage.subframes(-1500, -1490)]
MODES = ["QUATERNION", "ZXY", "AXIS_ANGLE"]


def modified(obj, kind, channels=range(4), **settings):
    for fcurve in stage.curves(obj):
        if fcurve.array_index in channels:
            modifier = fcurve.modifiers.new(kind)
            for name, value in settings.items():
                setattr(modifier, name, value)
            fcurve.update()
    return obj


def cycled(poses, mode="REPEAT", interpolation="BEZIER", **settings):
    obj = stage.animate(stage.empty(), poses, interpolation)
    return modified(obj, "CYCLES", **{"mode_before": mode, "mode_after": mode, **settings})


def extrapolated(poses, interpolation="LINEAR"):
    obj = stage.animate(stage.empty(), poses, interpolation)
    for fcurve in stage.curves(obj):
        fcurve.extrapolation = "LINEAR"
        fcurve.update()
    return obj


def is_cycle(obj):
    return all([modifier.type for modifier in fcurve.modifiers] == ["CYCLES"] for fcurve in stage.curves(obj))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("repeat", ["REPEAT", "MIRROR", "REPEAT_OFFSET"])
def test_cycles_stay_cycles(mode, repeat):
    obj = cycled(LOOP, repeat)
    converts(obj, mode, FAR)
    assert is_cycle(obj)
    assert stage.keyed_times(obj)[-1] == 23


def test_counted_one_sided_and_open_cycles():
    obj = cycled({**LOOP, 23: (20, 0, 0)}, mode_before="NONE", cycles_after=2)
    converts(obj, "QUATERNION", FAR)
    assert stage.curves(obj)[0].modifiers[0].cycles_after == 2


def test_cycles_that_are_staggered_or_of_different_lengths():
    obj = stage.empty()
    stage.key(obj, "rotation_euler", {1: 0, 7: 0.8, 13: 0}, index=0)
    stage.key(obj, "rotation_euler", {4: 0.2, 10: -0.5, 16: 0.2}, index=1)
    stage.key(obj, "rotation_euler", {1: 0, 5: 1, 9: 0}, index=2)
    converts(modified(obj, "CYCLES"), "QUATERNION", FAR)
    assert is_cycle(obj)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("degrees", [90, 37, 360, -1000])
def test_an_endless_wheel(mode, degrees):
    converts(extrapolated({1: (15, 20, 0), 11: (15, 20, degrees)}), mode, FAR[:-200] if abs(degrees) > 300 else FAR)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("interpolation", ["LINEAR", "BEZIER"])
def test_an_offset_cycle_about_one_axis(mode, interpolation):
    obj = cycled({1: (0, 10, 0), 6: (20, 10, 20), 13: (0, 10, 90)}, "REPEAT_OFFSET", interpolation)
    converts(obj, mode, FAR)
    assert is_cycle(obj)


def test_an_offset_that_never_closes_stays_an_offset_where_the_order_allows():
    obj = cycled({1: (0, 10, 0), 6: (20, 10, 20), 13: (0, 10, 37.3)}, "REPEAT_OFFSET")
    converts(obj, "YXZ", FAR)
    assert stage.keyed_times(obj)[-1] == 13


def test_one_endless_channel_stays_extrapolated_where_the_order_allows():
    obj = stage.animate(stage.empty(), {1: (0, 10, 0), 13: (30, 25, 100)}, "LINEAR")
    stage.curves(obj)[2].extrapolation = "LINEAR"
    converts(obj, "YXZ", FAR)


def test_a_spin_climbs_on_after_a_round_trip():
    obj = extrapolated({1: (0, 0, 0), 11: (0, 0, 90)})
    converts(obj, "QUATERNION", FAR)
    converts(obj, "XYZ", FAR)
    assert np.degrees(stage.curves(obj)[2].evaluate(401)) == pytest.approx(3600, abs=0.2)


def test_stepped_modifiers_are_carried_over():
    obj = modified(cycled(LOOP), "STEPPED", frame_step=2)
    converts(obj, "QUATERNION", FAR)
    assert [modifier.type for modifier in stage.curves(obj)[0].modifiers] == ["CYCLES", "STEPPED"]


@pytest.mark.parametrize(
    "build",
    [
        lambda: modified(stage.animate(stage.empty(), LOOP), "NOISE", strength=0.3, scale=4),
        lambda: modified(stage.animate(stage.empty(), LOOP), "NOISE", [0], strength=0.2, depth=2),
        lambda: modified(stage.animate(stage.empty(), LOOP), "STEPPED", [1], frame_step=3),
        lambda: modified(
            stage.animate(stage.empty(), LOOP), "GENERATOR", [2], coefficients=(0, 0.3), use_additive=True
        ),
        lambda: modified(stage.animate(stage.empty(), LOOP), "LIMITS", [0], use_max_y=True, max_y=0.3),
        lambda: cycled({1: (0, 0, 0), 13: (37, 23, 11)}, "REPEAT_OFFSET"),
        lambda: cycled({1: (0, 0, 0), 5: (0, 0, 30), 13: (0, 0, 37.3)}, "REPEAT_OFFSET"),
        lambda: extrapolated({1: (0, 0, 0), 13: (0, 0, 20), 19: (0, 0, 100)}),
    ],
)
def test_what_cannot_be_expressed_is_fitted_over_the_scene_and_reported(build):
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 0, 60
    report = converts(build(), "QUATERNION", (0, 60))
    assert "from frame 0 to 60" in notes(report)


def test_noise_about_one_axis_is_carried_over():
    obj = modified(stage.key(stage.empty(), "rotation_euler", {1: 0, 9: 1}, index=2), "NOISE")
    converts(obj, "AXIS_ANGLE", FAR, degrees=1e-3)
    assert stage.keyed_times(obj) == [1, 9]


@pytest.mark.parametrize("method", ["KEEP_KEYS", "EVERY_FRAME"])
def test_the_other_methods_keep_cycles(method):
    obj = cycled(LOOP)
    converts(obj, "QUATERNION", FAR, degrees=5, method=method)
    assert is_cycle(obj)


def test_keep_keys_owns_up_to_a_lost_spin():
    report = api.convert(extrapolated({1: (0, 0, 0), 11: (90, 0, 0)}), "QUATERNION", "KEEP_KEYS")
    assert np.degrees(report.error) > 170
    assert "Match Motion" in notes(report)


def test_staggered_cycles_that_jump_at_their_seams():
    bpy.context.scene.frame_end = 60
    obj = stage.key(stage.empty(), "rotation_euler", {4: 0, 16: 1}, index=0)
    stage.key(obj, "rotation_euler", {1: 0, 7: 0.6, 13: 0}, index=2)
    converts(modified(obj, "CYCLES"), "QUATERNION", (1, 60))


def test_a_cycle_of_no_length():
    obj = cycled({1: (10, 20, 30), 2: (40, 50, 60)})
    for fcurve in stage.curves(obj):
        fcurve.keyframe_points[1].co.x = 1
    converts(obj, "QUATERNION", (-2, 5))
