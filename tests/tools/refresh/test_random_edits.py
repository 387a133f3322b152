"""Seeded runs of Dope Sheet edits on every kind of span, with a Refresh after each.

Beside the edited object stands a shadow that has only its poses, and gets the same edits. Two rules are the judge:
spans that move whole play as they were seen, and the poses are the shadow's. Converted keys play as the shadow does.
"""

import random
from math import radians

import bpy
import numpy as np
import pytest

import dope_sheet
import editing
import stage
from rotation_tools import api

pytestmark = dope_sheet.needs_transform
FRAMES = 1, 49


def wandering(name, rng):
    path = {frame: (x + rng.uniform(-1, 1), rng.uniform(-3, 3), 0) for frame, x in ((1, 3), (25, 7), (49, 11))}
    return stage.key(stage.empty(name, rng.choice(["XYZ", "QUATERNION"])), "location", path)


def posed(rng, mode):
    steps = np.cumsum([[rng.uniform(-55, 55) for _ in range(3)] for _ in range(4)], axis=0).clip(-75, 75)
    return stage.animate(stage.empty(mode=mode), dict(zip((1, 15, 33, 49), steps, strict=True)))


def turn(rng):
    obj, easing = (
        stage.empty(mode=rng.choice(["XYZ", "QUATERNION"]), location=(2, 0, 1)),
        rng.choice(["LINEAR", "QUAD"]),
    )
    angle = radians(rng.choice([-720, 130, 400]))
    api.rotate(obj, (0, 1, 0), (0.2, 0.3, 1), angle, FRAMES, easing=easing, ease="EASE_IN")
    return obj


def bake(rng):
    obj = posed(rng, rng.choice(["XYZ", "QUATERNION"]))
    api.bake(obj, (1, 15, 33, 49), rng.choice(["SLERP", "SMOOTH"]))
    return obj


def roll(rng):
    api.roll(obj := wandering("Ball", rng), FRAMES, 1.5)
    return obj


def aim(rng):
    api.aim(obj := stage.empty(location=(0, -6, 3)), FRAMES, to=wandering("Goal", rng))
    return obj


def baked_playback(rng):
    obj = stage.empty(location=(0, -6, 3))
    obj.constraints.new("TRACK_TO").target = wandering("Goal", rng)
    api.bake_playback(obj, FRAMES)
    return obj


def converted(rng):
    old, new = rng.sample(["XYZ", "ZXY", "QUATERNION"], 2)
    obj = posed(rng, old)
    shadow = shadow_of(obj)
    api.convert(obj, new)
    return obj, shadow


def shadow_of(obj):
    shadow = stage.empty("Shadow", obj.rotation_mode)
    for fcurve in stage.curves(obj):
        poses = {key.co.x: key.co.y for key in fcurve.keyframe_points if key.type != "GENERATED"}
        stage.key(shadow, fcurve.data_path, poses, index=fcurve.array_index)
    return shadow


def move_whole(rng, pair, poses):
    first, last = poses[0], poses[-1]
    rng.choice(
        [
            lambda: dope_sheet.slide(pair, rng.choice([-7, 4])),
            lambda: dope_sheet.scale(pair, rng.choice([1.5, 2]), first),
            lambda: dope_sheet.scale(pair, rng.choice([0.3, 0.5, 0.75]), first),
            lambda: dope_sheet.mirror(pair, (first + last) / 2),
            lambda: dope_sheet.duplicate(pair, last - first + 9),
        ]
    )()


def edit_a_pose(rng, pair, poses):
    frame, gap = rng.choice(poses), int(np.argmax(np.diff(poses)))
    rng.choice(
        [
            lambda: dope_sheet.slide(pair, rng.choice([-3, 2]), (frame, frame)),
            lambda: editing.turn_pose(pair[::-1], frame, 12),
            lambda: editing.turn_pose(pair, round((poses[gap] + poses[gap + 1]) / 2), 15),
        ]
    )()


def rotations(obj, times):
    return stage.play(obj, times)[:, 0]


def play_out(kind, seed):
    rng = random.Random(seed)
    obj, shadow = pair = converted(rng) if kind is converted else (made := kind(rng), shadow_of(made))
    for _ in range(4):
        is_whole, keys = rng.random() < 0.6, len(stage.keyed_times(obj))
        (move_whole if is_whole else edit_a_pose)(rng, pair, editing.poses(shadow))
        poses, has_merged = editing.poses(shadow), len(stage.keyed_times(obj)) < keys
        times = np.linspace(poses[0] - 1, poses[-1] + 1, 41)
        seen = rotations(shadow if kind is converted else obj, times)

        report = api.refresh(obj, sources=False)
        assert not report.needs_attention, str(report)
        assert not any("no longer follow" in note or "by hand" in note for note in report.results[0].notes)
        assert editing.poses(obj) == poses
        if kind is converted or (is_whole and not has_merged):
            assert stage.degrees_apart(seen, rotations(obj, times)) <= 0.1
        if kind in (roll, aim) and not is_whole:  # whose poses lie on their motion, unless they were set by hand
            bpy.data.objects.remove(shadow)
            pair = obj, (shadow := shadow_of(obj))
        assert stage.degrees_apart(rotations(shadow, poses), rotations(obj, poses)) <= 0.1
        before = stage.snapshot()
        assert not api.refresh(obj, sources=False).done
        assert stage.snapshot() == before
        if len(poses) < 2:
            break


KINDS = [turn, bake, roll, aim, baked_playback, converted]


@pytest.mark.parametrize("kind", KINDS)
def test_a_few_runs(kind):
    play_out(kind, 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(1, 8), 26])
@pytest.mark.parametrize("kind", KINDS)
def test_more_runs(kind, seed):
    play_out(kind, seed)
