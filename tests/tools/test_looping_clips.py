"""Animate and Bake inside a cycle, which stays a seamless cycle."""

from math import radians

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import stage
from awkward import assert_close, assert_done, assert_refused, assert_unchanged, turn
from rotation_tools import api

KINDS = ("XYZ", "QUATERNION", "AXIS_ANGLE")
SWAY = {1: (50, 20, 5), 7: (90, 10, -30), 13: (30, 45, 50), 19: (70, -25, 20), 25: (50, 20, 5)}
PERIOD = 24
RANGES = {
    "inside": (7, 13),
    "between keys": (9, 16),
    "from the start": (1, 7),
    "to the seam": (19, 25),
    "across the seam": (19, 31),
    "in a later repeat": (55, 61),
    "across a later seam": (70, 77),
    "before the keys": (-17, -11),
}


def looping(owner, mode="REPEAT", names=(None,)):
    for name in names:
        for fcurve in stage.curves(owner, name):
            cycles = fcurve.modifiers.new("CYCLES")
            cycles.mode_before = cycles.mode_after = mode
            fcurve.update()
    return owner


def swaying(mode="XYZ"):
    return looping(stage.animate(stage.empty(mode=mode), SWAY))


def grid(first, last):
    return np.linspace(first, last, 41)


def slerp(ends, count=41):
    a, b = (Matrix(end[0].tolist()).to_quaternion() for end in ends)
    return np.array([[a.slerp(b, share).to_matrix()] for share in np.linspace(0, 1, count)])


def assert_seamless(owner, period=PERIOD, step=(0, 0, 0)):
    """Every repeat plays alike, and no instant jumps."""
    times = np.arange(0, period + 2, 0.125) + 0.01
    played = stage.play(owner, times)
    for repeat in (-2, 3):
        again = stage.play(owner, times[::5] + repeat * period)
        again[..., :3, 3] -= repeat * np.array(step)
        assert_close(again, played[::5], 0.02, 3e-4)
    assert stage.degrees_apart(played[1:], played[:-1]) < 10
    assert stage.distance_apart(played[1:], played[:-1]) < 0.2


@pytest.mark.parametrize("mode", KINDS)
@pytest.mark.parametrize("frames", RANGES.values(), ids=RANGES)
def test_bake(frames, mode):
    obj, (first, last) = swaying(mode), frames
    ends, rest = stage.play(obj, frames), stage.play(obj, grid(last, first + PERIOD))
    assert_done(api.bake(obj, frames))
    assert stage.degrees_apart(stage.play(obj, grid(first, last)), slerp(ends)) <= 0.1
    assert_unchanged(stage.play(obj, grid(last, first + PERIOD)), rest)
    assert_seamless(obj)
    assert stage.keyed_times(obj)[:: len(stage.keyed_times(obj)) - 1] == [1, 25]


@pytest.mark.parametrize("mode", KINDS)
@pytest.mark.parametrize("frames", RANGES.values(), ids=RANGES)
def test_animate(frames, mode):
    obj, (first, last) = swaying(mode), frames
    start, earlier = stage.play(obj, [first]), stage.play(obj, grid(first - 5, first))
    assert_done(api.rotate(obj, (1, 0, 0), "Z", radians(40), frames))
    assert_close(stage.play(obj, grid(first, last)), turn((1, 0, 0), (0, 0, 1), grid(0, radians(40)))[:, None] @ start)
    assert_unchanged(stage.play(obj, grid(first - 5, first)), earlier)
    assert_seamless(obj)


@pytest.mark.parametrize("mode", KINDS)
@pytest.mark.parametrize("frames", [(1, 25), (49, 73), (7, 31)])
def test_a_whole_turn_over_the_whole_cycle(frames, mode):
    obj = swaying(mode)
    start = stage.play(obj, frames[:1])
    assert_done(api.rotate(obj, (1, 0, 0), "Z", radians(360), frames))
    assert_close(stage.play(obj, grid(*frames)), turn((1, 0, 0), (0, 0, 1), grid(0, radians(360)))[:, None] @ start)
    assert_seamless(obj)


@pytest.mark.parametrize("mode", KINDS)
@pytest.mark.parametrize("frames", [(7, 19), (43, 55)])
def test_an_extra_turn_stays_seamless(frames, mode):
    obj, (first, last) = swaying(mode), frames
    rest = stage.play(obj, grid(last, first + PERIOD))
    assert_done(api.bake(obj, frames, turns=1))
    assert_unchanged(stage.play(obj, grid(last, first + PERIOD)), rest)
    assert_seamless(obj)


def test_the_speed_at_the_seam_is_kept():
    obj = swaying()
    around = stage.play(obj, grid(19, 31))
    api.bake(obj, (7, 19))
    assert_unchanged(stage.play(obj, grid(19, 31)), around)


@pytest.mark.parametrize("frames", [(7, 13), (55, 61), (67, 79), (-29, -17)])
def test_a_walk_that_adds_up(frames):
    obj, (first, last) = swaying(), frames
    stage.key(obj, "location", {1: (0, 0, 0), 7: (1, 0, 0.3), 13: (2, 0, 0), 19: (3, 0, 0.3), 25: (4, 0, 0)})
    looping(obj, "REPEAT_OFFSET", ["location"])
    start, rest = stage.play(obj, [first]), stage.play(obj, grid(last + 6, first + PERIOD))
    pivot = start[0, 0, :3, 3] + (0.5, 0, -0.5)
    assert_done(api.rotate(obj, pivot, "Y", radians(60), frames))
    assert_close(stage.play(obj, grid(*frames)), turn(pivot, (0, 1, 0), grid(0, radians(60)))[:, None] @ start)
    assert_unchanged(stage.play(obj, grid(last + 6, first + PERIOD)), rest)
    assert_seamless(obj, step=(4, 0, 0))


def test_a_jump_at_the_seam_is_baked_away():
    obj = looping(stage.animate(stage.empty(), {**SWAY, 25: (80, 0, 40)}))
    ends, rest = stage.play(obj, (21, 28)), stage.play(obj, grid(28, 45))
    assert_done(api.bake(obj, (21, 28)))
    assert stage.degrees_apart(stage.play(obj, grid(21, 28)), slerp(ends)) <= 0.1
    assert_unchanged(stage.play(obj, grid(28, 45)), rest)
    assert_seamless(obj)


def test_only_the_forward_channel_adds_up():
    obj = looping(
        stage.key(swaying(), "location", {1: (0, 0, 0), 13: (0.2, 1.5, 0), 25: (0, 4, 0)}), names=["location"]
    )
    forward = stage.curves(obj, "location")[1].modifiers[0]
    forward.mode_before = forward.mode_after = "REPEAT_OFFSET"
    ends = stage.play(obj, (44, 52))[:, 0, :3, 3]
    assert_done(api.bake(obj, (44, 52), location=True))
    assert stage.play(obj, grid(44, 52))[:, 0, :3, 3] == pytest.approx(grid(*ends), abs=1e-3)
    assert_seamless(obj, step=(0, 4, 0))


def staggered(obj):
    for fcurve, late in zip(stage.curves(obj), (0, 3, -30), strict=True):
        for point in fcurve.keyframe_points:
            point.co_ui.x += late
        fcurve.update()


def twice_as_fast(obj):
    """As a walk's bob is."""
    fcurve = stage.curves(obj)[0]
    for point in fcurve.keyframe_points:
        point.co_ui.x = 1 + (point.co.x - 1) / 2
    fcurve.update()


def with_a_lone_key(obj):
    points = stage.curves(obj)[0].keyframe_points
    for _ in range(4):
        points.remove(points[0])


def with_one_curve(obj):
    for fcurve in stage.curves(obj)[:2]:
        fcurve.keyframe_points.clear()


def with_one_mirrored(obj):
    fcurve = stage.curves(obj)[1]
    for _ in range(2):
        fcurve.keyframe_points.remove(fcurve.keyframe_points[-1])
    fcurve.modifiers[0].mode_before = fcurve.modifiers[0].mode_after = "MIRROR"
    fcurve.update()


@pytest.mark.parametrize("frames", [(5, 12), (44, 54)])
@pytest.mark.parametrize("untidy", [staggered, twice_as_fast, with_a_lone_key, with_one_curve, with_one_mirrored])
def test_channels_that_loop_in_their_own_way(untidy, frames):
    obj, (first, last) = swaying(), frames
    untidy(obj)
    ends, rest = stage.play(obj, frames), stage.play(obj, grid(last, first + PERIOD))
    assert_done(api.bake(obj, frames))
    assert stage.degrees_apart(stage.play(obj, grid(first, last)), slerp(ends)) <= 0.1
    assert_unchanged(stage.play(obj, grid(last, first + PERIOD)), rest)
    assert_seamless(obj)


@pytest.mark.parametrize("frames", [(1, 7), (7, 13), (15, 21), (10, 15)])
def test_a_loop_that_plays_there_and_back(frames):
    obj, (first, last) = looping(stage.animate(stage.empty(), dict(list(SWAY.items())[:3])), "MIRROR"), frames
    start = stage.play(obj, [first])
    assert_done(api.rotate(obj, "ORIGIN", "Z", radians(40), frames))
    assert_close(stage.play(obj, grid(first, last)), turn((0, 0, 0), (0, 0, 1), grid(0, radians(40)))[:, None] @ start)
    assert_seamless(obj)


@pytest.mark.parametrize("tool", ["bake", "rotate"])
@pytest.mark.parametrize("cycles", [True, False])
def test_noise_stays_on_top(tool, cycles):
    calm, noisy = (swaying() if cycles else stage.animate(stage.empty(), SWAY) for _ in range(2))
    for fcurve in stage.curves(noisy):
        fcurve.modifiers.new("NOISE").strength = 0.3

    def noise():
        pairs = zip(stage.curves(noisy), stage.curves(calm), strict=True)
        return np.array([[a.evaluate(time) - b.evaluate(time) for time in grid(-10, 70)] for a, b in pairs])

    before = noise()
    for obj in (calm, noisy):
        assert_done(api.bake(obj, (7, 19)) if tool == "bake" else api.rotate(obj, "ORIGIN", "Z", 1, (7, 16)))
    assert np.abs(before).max() > 0.02
    assert noise() == pytest.approx(before, abs=1e-4)


def test_a_loop_that_starts_on_its_first_key_waits_until_then():
    obj = swaying()
    for fcurve in stage.curves(obj):
        fcurve.modifiers[0].mode_before = "NONE"
    waiting = stage.play(obj, grid(-30, 1))
    assert_done(api.bake(obj, (31, 37)))
    assert_unchanged(stage.play(obj, grid(-30, 1)), waiting)
    assert_refused(lambda: api.bake(obj, (-20, -10)), "Use frames from 1 to 25")


def test_a_second_edit_of_a_loop_made_by_loop_forever():
    obj = stage.empty(location=(2, 0, 0))
    api.rotate(obj, (0, 0, 0), "Z", radians(360), (1, 25), loop=True)
    assert_done(api.bake(obj, (31, 37), location=True))
    assert stage.play(obj, [58])[0, 0, :3, 3] == pytest.approx((-1, 1, 0), abs=2e-3)


def test_what_cannot_stay_a_loop_is_refused():
    obj = swaying()
    assert_refused(lambda: api.rotate(obj, "ORIGIN", "Z", 1, (1, 25)), "another pose")
    assert_refused(lambda: api.bake(obj, (1, 40)), "longer than its loop")
    stage.curves(obj)[0].modifiers.remove(stage.curves(obj)[0].modifiers[0])
    assert_refused(lambda: api.bake(obj, (7, 13)), "Bake Playback")


@pytest.mark.slow
@pytest.mark.parametrize("clip", ["Walk", "Run"])
def test_a_characters_cycle(clip):
    bpy.ops.import_scene.gltf(filepath=stage.sample("fox.glb"))
    rig = next(obj for obj in bpy.data.objects if obj.pose)
    action = next(action for action in bpy.data.actions if action.name.startswith(clip))
    stage.assign(rig, action)
    for track in rig.animation_data.nla_tracks:
        track.mute = True
    for fcurve in stage.action_curves(action):
        fcurve.modifiers.new("CYCLES")
    action.update_tag()  # or Blender 4.2 goes on playing it without them
    bones, period = list(rig.pose.bones), np.ptp(action.frame_range[:])
    frames = (2 * period - 3, 2 * period + 4)
    outside = np.linspace(frames[1], frames[0] + period, 9)
    rest = stage.play(bones, outside)
    assert_done(api.bake(bones, frames, location=True))
    assert_close(stage.play(bones, outside + period), rest, 0.05, 0.01)
