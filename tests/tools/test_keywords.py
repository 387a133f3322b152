"""The keywords that every tool which fits keys has, and Bake through several frames."""

from functools import partial
from itertools import pairwise
from math import radians

import numpy as np
import pytest
from mathutils import Matrix

import awkward
import stage
from awkward import assert_close, assert_done, assert_unchanged
from rotation_tools import api

TOOLS = {
    "animate": (api.rotate, ((1, 0, 0), (1, 2, 3), radians(200), (5, 30), "SINE"), {}),
    "on top": (api.rotate, ((1, 0, 0), "Z", radians(80), (5, 30)), {"on_top": True}),
    "whole animation": (api.rotate, ((1, 0, 0), (1, 2, 3), radians(80)), {"whole_animation": True}),
    "scale": (api.scale, ((1, 0, 0), 2, (5, 30), "SINE"), {}),
    "align": (api.align, ("X", (1, 2, -3), (1, 0, 0), (5, 30), "QUAD"), {}),
    "bake": (api.bake, ((5, 30), "SCREW", 1, "SINE"), {}),
    "bake in the world": (api.bake, ((5, 20, 30),), {"space": "WORLD"}),
    "convert": (api.convert, ("QUATERNION",), {}),
}
TIMES = stage.subframes(5, 30, (0, 0.29, 0.61))


def call(tool, owner, steps=False, **options):
    function, arguments, keywords = TOOLS[tool]
    return (function.steps if steps else function)(owner, *arguments, **keywords, **options)


def subject(tool, mode="QUATERNION"):
    return awkward.wandering(stage.empty(mode="XYZ" if tool == "convert" else mode))


def slerped(matrices, keyed, times):
    """What an engine plays between these poses."""
    poses = [Matrix(matrix[0].tolist()).to_quaternion() for matrix in matrices]
    place = np.interp(times, keyed, np.arange(len(keyed)))
    keys = np.minimum(place.astype(int), len(keyed) - 2)
    return np.array(
        [[poses[key].slerp(poses[key + 1], at - key).to_matrix()] for key, at in zip(keys, place, strict=True)]
    )


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ"])
@pytest.mark.parametrize("tool", TOOLS)
def test_linear_keys_hold_the_tolerance_in_blender_and_under_slerp(tool, mode):
    exact, linear = subject(tool, mode), subject(tool, mode)
    assert_done(call(tool, exact, **({} if tool == "scale" else {"tolerance": radians(0.005)})))
    assert_done(call(tool, linear, interpolation="LINEAR"))
    wanted = stage.play(exact, TIMES)
    assert_close(stage.play(linear, TIMES), wanted, 0.105, 0.002)
    name = "scale" if tool == "scale" else None
    points = [point for fcurve in stage.curves(linear, name) for point in fcurve.keyframe_points]
    assert {point.interpolation for point in points if 5 <= point.co.x < 29.9} == {"LINEAR"}
    if tool != "scale":
        keyed = stage.keyed_times(linear)
        assert stage.degrees_apart(slerped(stage.play(linear, keyed), keyed, TIMES), wanted) <= 0.105


@pytest.mark.parametrize("tool", TOOLS)
def test_a_dry_run_reports_what_a_real_one_does(tool):
    obj, shares = subject(tool), []
    before = stage.snapshot()
    dry = call(tool, obj, dry_run=True)
    assert stage.snapshot() == before
    real = call(tool, obj, progress=shares.append)
    assert stage.snapshot() != before
    assert (dry.keys_after, dry.error) == (real.keys_after, real.error)
    assert shares == sorted(shares)
    assert 0 <= shares[0] < shares[-1] == 1


@pytest.mark.parametrize("tool", TOOLS)
def test_closing_the_steps_early_changes_nothing(tool):
    parent = subject(tool)
    owners = [parent, subject(tool)]
    owners[1].parent = parent
    before = stage.snapshot()
    for share in (0, 0.3, 0.6, 0.8):
        steps = call(tool, owners, steps=True)
        if next((done for done in steps if done >= share), None) is None:
            assert share > 0
            break
        steps.close()
        assert stage.snapshot() == before


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("frames", [(1, 11, 24), (1, 11, 24, 38, 55), (4, 18, 45)])
def test_bake_makes_an_arc_between_each_pair_of_frames(frames, mode):
    obj = stage.animate(stage.empty(mode=mode))
    times, after = np.linspace(frames[0], frames[-1], 150), np.linspace(frames[-1], 60, 20)
    poses, later = stage.play(obj, frames), stage.play(obj, after)
    assert_done(api.bake(obj, frames))
    assert stage.degrees_apart(stage.play(obj, times), slerped(poses, frames, times)) <= 0.1
    assert_unchanged(stage.play(obj, after), later)
    assert set(frames) <= {point.co.x for point in stage.curves(obj)[0].keyframe_points if point.type == "KEYFRAME"}


def test_each_arc_has_its_own_easing():
    obj, frames = stage.animate(stage.empty()), (1, 11, 38)
    poses = stage.play(obj, frames)
    api.bake(obj, frames, easing="CUBIC")
    for first, last in pairwise(frames):
        times = np.linspace(first, last, 30)
        eased = first + (last - first) * awkward.eased("CUBIC", "EASE_IN_OUT", first, last, times)
        assert stage.degrees_apart(stage.play(obj, times), slerped(poses, frames, eased)) <= 0.1


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (partial(api.bake, frames=(1, 20, 10)), "empty"),
        (partial(api.bake, frames=(1, 10, 20), poses="CAPTURED"), "two"),
        (partial(api.bake, frames=(1, 10), interpolation="CUBIC"), "interpolation"),
    ],
)
def test_bad_arguments(bad, cause):
    with pytest.raises(ValueError, match=cause):
        bad(stage.animate(stage.empty()))
