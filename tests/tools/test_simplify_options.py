"""Simplify's location, smoothing, shared frames and linear keys."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Quaternion

import stage
from capture import FRAMES, key_densely, swing, take
from rotation_tools import api

HALF_DEGREE = np.radians(0.5)
TIMES = stage.subframes(0, FRAMES[-1], (0.0, 0.3, 0.5))


def keyed_poses(mode, rotations, name="Prop"):
    obj, values = stage.empty(name, mode), []
    for rotation in rotations:
        if mode == "QUATERNION":
            values.append(-rotation if values and rotation.dot(values[-1]) < 0 else rotation)
        elif mode == "AXIS_ANGLE":
            values.append((rotation.angle, *rotation.axis))
        else:
            values.append(rotation.to_euler(mode, *values[-1:]))
    return key_densely(obj, stage.rotation_property(obj), values)


def matrices(rotations):
    return np.array([[rotation.to_matrix()] for rotation in rotations])


def rms_degrees(a, b):
    return np.sqrt(np.mean([stage.degrees_apart(*pair) ** 2 for pair in zip(a, b, strict=True)]))


def travelling(parent=None):
    obj = key_densely(stage.empty(parent=parent), "rotation_euler", swing(0))
    return key_densely(key_densely(obj, "location", swing(1, noise=0)), "scale", 1 + swing(2, noise=0) / 3)


def test_location_and_scale_stay_dense_unless_asked():
    obj = travelling()
    api.simplify(obj, HALF_DEGREE)
    assert len(stage.keyed_times(obj, "location")) == len(stage.keyed_times(obj, "scale")) == len(FRAMES)


@pytest.mark.parametrize("size", [1, 4])
def test_location_and_scale(size):
    parent = stage.empty("Parent")
    parent.scale = (size,) * 3
    obj = travelling(parent)
    before = stage.play(obj, TIMES, world=True)
    (result,) = api.simplify(obj, HALF_DEGREE, location=True, location_tolerance=0.01).results
    after = stage.play(obj, TIMES, world=True)
    assert stage.distance_apart(before, after) <= result.location_error <= 0.01
    assert np.ptp(np.linalg.norm([before, after], axis=-2)[..., :3], axis=0).max() <= 0.01 * size
    times = [stage.keyed_times(obj, name) for name in ("location", "rotation_euler", "scale")]
    assert max(map(len, times)) < len(FRAMES) / 4
    assert (result.keys_before, result.keys_after) == (len(FRAMES), len(set().union(*times)))


@pytest.mark.parametrize("options", [{}, {"smooth": 3, "distance": 0.01}])
def test_a_scale_that_never_changes_keeps_its_ends_and_its_marked_keys(options):
    obj = key_densely(stage.empty(), "scale", [(1, 2, 3)] * 30, "BEZIER")
    stage.curves(obj, "scale")[1].keyframe_points[7].type = "EXTREME"
    api.simplify(obj, location=True, **options)
    assert stage.keyed_times(obj, "scale") == [0, 7, 29]
    assert np.diagonal(stage.play(obj, [3.5])[0, 0]) == pytest.approx([1, 2, 3, 1])


def test_a_driven_location_is_left_with_a_note():
    obj = travelling()
    obj.driver_add("location", 1)
    (result,) = api.simplify(obj, HALF_DEGREE, location=True).done
    assert "driver" in result.notes[0]
    assert len(stage.keyed_times(obj, "location")) == len(FRAMES) > len(stage.keyed_times(obj))


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR"])
def test_shared_frames(interpolation):
    bones = take(modes=("QUATERNION", "XYZ", "ZXY"))
    key_densely(bones[0], "location", swing(7, noise=0) / 20)
    for fcurve in stage.curves(bones[1]):
        fcurve.keyframe_points[31].interpolation = "CONSTANT"
    before = stage.play(bones, TIMES)
    report = api.simplify(bones, np.radians(1), location=True, shared_frames=True, interpolation=interpolation)
    after = stage.play(bones, TIMES)
    assert stage.degrees_apart(before, after) <= np.degrees(report.error) <= 1
    assert stage.distance_apart(before, after) <= 0.001
    frames = stage.keyed_times(bones[0], "location")
    assert [stage.keyed_times(bone) for bone in bones] == [frames] * 3
    assert {31, 32} <= set(frames) <= set(FRAMES)
    assert len(frames) < len(FRAMES) * (0.25 if interpolation == "BEZIER" else 0.6)


def test_shared_frames_of_objects_with_other_ranges():
    objects = [key_densely(stage.empty(str(seed)), "rotation_euler", swing(seed)[: 90 - 30 * seed]) for seed in (0, 1)]
    api.simplify(objects, HALF_DEGREE, shared_frames=True)
    long, short = map(stage.keyed_times, objects)
    assert short == [frame for frame in long if frame <= 59]


def test_linear_keys():
    obj = key_densely(stage.empty(), "rotation_euler", swing(0), "BEZIER")
    before = stage.play(obj, TIMES)
    report = api.simplify(obj, np.radians(1), interpolation="LINEAR")
    assert stage.degrees_apart(before, stage.play(obj, TIMES)) <= 1
    assert report.keys_after < len(FRAMES) / 2
    assert {point.interpolation for fcurve in stage.curves(obj) for point in fcurve.keyframe_points} == {"LINEAR"}


def shaky(seed=0):
    """A swing through the gimbal lock of XYZ, without and with a degree of noise on each axis."""
    clean = [
        Euler((0.4 * np.sin(frame / 9), 1.2 + 0.7 * np.sin(frame / 7), frame / 60)).to_quaternion() for frame in FRAMES
    ]
    noise = np.radians(np.random.default_rng(seed).normal(0, 1, (len(FRAMES), 3)))
    return clean, [pose @ Quaternion(shake) for pose, shake in zip(clean, noise, strict=True)]


@pytest.mark.slow
def test_smoothing_halves_jitter_alike_in_all_modes_and_reports_the_change():
    clean, noisy = shaky()
    assert rms_degrees(matrices(clean), matrices(noisy)) > 1.6
    objects = [keyed_poses(mode, noisy, mode) for mode in stage.MODES]
    report = api.simplify(objects, smooth=3)
    played = stage.play(objects, TIMES)
    assert stage.degrees_apart(played, played[:, :1]) <= 0.2
    assert rms_degrees(matrices(clean), played[::3, :1]) < 0.9
    assert np.degrees(report.results[0].error) == pytest.approx(
        stage.degrees_apart(matrices(noisy), played[::3, :1]), 0.01
    )
    assert "Smoothing changed its rotation" in report.results[0].notes[0]


@pytest.mark.parametrize("degrees_a_frame", [20, 200])
def test_smoothing_leaves_a_steady_spin_as_it_is(degrees_a_frame):
    obj = key_densely(
        stage.empty(), "rotation_euler", np.radians([(10, 0, degrees_a_frame * frame) for frame in range(20)])
    )
    before = stage.play(obj, TIMES[:58])
    assert api.simplify(obj, smooth=8).keys_after == 2
    assert stage.degrees_apart(before, stage.play(obj, TIMES[:58])) < 0.01


@pytest.mark.parametrize("interpolation", ["CONSTANT", "LINEAR"])
def test_smoothing_keeps_a_cut(interpolation):
    clean, noisy = (
        [Quaternion((0, 0, 0.7 * (frame > 40))) @ pose for frame, pose in enumerate(poses)] for poses in shaky()
    )
    obj = keyed_poses("QUATERNION", noisy)
    for fcurve in stage.curves(obj):
        fcurve.keyframe_points[40].interpolation = interpolation
    api.simplify(obj, HALF_DEGREE, smooth=3)
    assert stage.degrees_apart(matrices(clean[37:45]), stage.play(obj, FRAMES[37:45])) < 3
    assert (stage.degrees_apart(*stage.play(obj, [40, 40.9])) < 0.01) == (interpolation == "CONSTANT")


def test_a_smoothed_cycle_still_closes():
    angles = np.sin(FRAMES[:, None] * 2 * np.pi / FRAMES[-1]) + np.random.default_rng(0).normal(
        0, 0.02, (len(FRAMES), 3)
    )
    angles[-1] = angles[0]
    obj = key_densely(key_densely(stage.empty(), "rotation_euler", angles), "location", angles + FRAMES[:, None] / 9)
    for name, mode in (("rotation_euler", "REPEAT"), ("location", "REPEAT_OFFSET")):
        for fcurve in stage.curves(obj, name):
            cycles = fcurve.modifiers.new("CYCLES")
            cycles.mode_before = cycles.mode_after = mode
    api.simplify(obj, HALF_DEGREE, smooth=3, location=True, location_tolerance=0.01)
    first, last = stage.play(obj, [0.001, FRAMES[-1] - 0.001])
    assert stage.degrees_apart(first, last) < 0.05
    assert (last - first)[0, :3, 3] == pytest.approx([FRAMES[-1] / 9] * 3, abs=0.002)
    assert len(stage.keyed_times(obj, "location")) < len(FRAMES) / 3


def test_progress_comes_often_and_in_order():
    shares = []
    api.simplify(take(), HALF_DEGREE, distance=0.01, progress=shares.append)
    assert len(shares) > 10
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    "options",
    [
        {"smooth": -1},
        {"smooth": 1e6},
        {"distance": 0},
        {"distance": "far"},
        {"location_tolerance": 0},
        {"interpolation": "X"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options)).replace("_", " ")):
        api.simplify(travelling(), **options)
    assert len(stage.keyed_times(bpy.data.objects["Prop"])) == len(FRAMES)
