"""Blender plays the handles that a file stores, even Auto ones that it would now place otherwise. So do all tools."""

from math import radians

import bpy
import numpy as np
import pytest

import stage
from awkward import assert_done, assert_unchanged
from rotation_tools import api

POSES = {1: (0, 0, 0), 9: (20, 10, 30), 20: (45, 30, 70), 30: (60, -20, 100), 40: (10, 15, 150), 52: (-30, 40, 60)}
FAR = np.linspace(30, 52, 45)


def aged(obj, handle_type="AUTO_CLAMPED"):
    """Shorten and tilt the right handles, behind Blender's back."""
    for fcurve in stage.curves(obj):
        keys = fcurve.keyframe_points
        for key in keys:
            key.handle_left_type = key.handle_right_type = handle_type
        keys.foreach_set("handle_right", np.ravel([np.add(key.handle_right, (-0.2, 0.04)) for key in keys]))
    obj.animation_data.action.update_tag()
    return obj


def auto_keyed(obj):
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    bpy.context.scene.frame_set(5)
    return api.rotate(obj, "ORIGIN", "Z", 0.3)


def there_and_back(obj):
    api.convert(obj, "QUATERNION")
    return api.convert(obj, "XYZ")


def turned_and_turned_back(obj):
    api.rotate(obj, "ORIGIN", "Z", 1, whole_animation=True)
    return api.rotate(obj, "ORIGIN", "Z", -1, whole_animation=True)


@pytest.mark.parametrize("handle_type", ["AUTO_CLAMPED", "AUTO", "ALIGNED"])
@pytest.mark.parametrize(
    "tool",
    [
        lambda obj: api.rotate(obj, "ORIGIN", "X", 0.5, (3, 7)),
        lambda obj: api.bake(obj, (1, 9)),
        there_and_back,
        turned_and_turned_back,
    ],
)
def test_what_a_tool_is_not_asked_to_change_plays_as_before(tool, handle_type):
    obj = aged(stage.animate(stage.empty(), POSES), handle_type)
    before = stage.play(obj, FAR)
    assert_done(tool(obj))
    assert_unchanged(stage.play(obj, FAR), before)


def test_an_edit_between_converts_plays_as_it_does_unconverted():
    twin, obj = (aged(stage.animate(stage.empty(), POSES)) for _ in range(2))
    api.convert(obj, "QUATERNION")
    for each in (twin, obj):
        stage.animate(each, {9: (25, 0, 40)})
    api.refresh(obj)
    assert_done(api.convert(obj, "XYZ"))
    assert_unchanged(stage.play(obj, FAR), stage.play(twin, FAR))


def test_a_new_pose_moves_only_the_handles_beside_it():
    obj = aged(stage.animate(stage.empty(), POSES))
    before = stage.play(obj, FAR)
    assert_done(auto_keyed(obj))
    assert_unchanged(stage.play(obj, FAR), before)


def test_repair_moves_only_the_handles_beside_the_flip():
    headings = {1: 172, 2: 176, 3: -178, 4: -172, 30: -100, 40: -20, 52: -90}
    obj = aged(stage.animate(stage.empty(), {frame: (0, 10, angle) for frame, angle in headings.items()}))
    before = stage.play(obj, FAR)
    assert [finding.fixed for finding in api.repair(obj).findings] == [True]
    assert_unchanged(stage.play(obj, FAR), before)
    through = stage.play(obj, np.linspace(1, 4, 31))
    assert stage.degrees_apart(through[1:], through[:-1]) < 3


def test_a_dry_run_that_mutes_a_cycle_leaves_the_very_handles():
    obj = stage.animate(stage.empty(), {**POSES, 52: POSES[1]})
    for fcurve in stage.curves(obj):
        fcurve.modifiers.new("CYCLES")
    aged(obj)
    before = stage.snapshot()
    assert_done(api.bake_playback(obj, (1, 9), dry_run=True))
    assert stage.snapshot()["actions"] == before["actions"]


def test_a_dry_run_gives_no_key_to_a_curve_that_has_only_modifiers():
    obj = stage.animate(stage.empty(), POSES)
    obj.constraints.new("LIMIT_LOCATION")  # so that the keys are written for a trial
    (fcurve, *_) = stage.curves(obj)
    fcurve.keyframe_points.clear()
    fcurve.modifiers.new("NOISE")
    before = stage.snapshot()
    assert_done(api.rotate(obj, "ORIGIN", "Z", 1, (3, 7), dry_run=True))
    assert stage.snapshot()["actions"] == before["actions"]


def test_a_cancelled_job_puts_the_very_handles_back():
    def cancel(share):
        if stage.snapshot() != before:
            raise InterruptedError

    parent = aged(stage.animate(stage.empty("Parent"), POSES))
    child = stage.empty("Child", location=(1, 0, 0), parent=parent)
    before = stage.snapshot()
    with pytest.raises(InterruptedError):
        api.rotate([parent, child], "ORIGIN", "Z", 1, (3, 7), progress=cancel)
    assert stage.snapshot()["actions"] == before["actions"]


@pytest.mark.parametrize("method", ["MATCH_MOTION", "KEEP_KEYS"])
def test_converting_back_reports_how_far_playback_changes(method):
    obj, times = aged(stage.animate(stage.empty(), POSES)), np.linspace(1, 52, 300)
    api.convert(obj, "QUATERNION", method)
    between = stage.play(obj, times)
    report = api.convert(obj, "XYZ")
    assert report.error == pytest.approx(radians(stage.degrees_apart(stage.play(obj, times), between)), rel=0.1)


@pytest.mark.slow
def test_every_clip_of_the_wyvern_there_and_back():
    def played():
        curves = (fcurve for action in bpy.data.actions for fcurve in stage.action_curves(action))
        return {
            (fcurve.id_data.name, fcurve.data_path, fcurve.array_index): [fcurve.evaluate(time) for time in times]
            for fcurve in curves
        }

    bpy.ops.wm.open_mainfile(filepath=stage.sample("wyvern.blend"))
    rig, times = next(obj for obj in bpy.data.objects if obj.pose), np.arange(0, 60, 0.7)
    bones = [bone for bone in rig.pose.bones if bone.rotation_mode == "QUATERNION"]
    before = played()
    for mode in ("XYZ", "QUATERNION"):
        assert not api.convert(bones, mode).skipped
    after = played()
    for name, values in before.items():  # a quaternion may come back negated
        assert np.abs(after[name]) == pytest.approx(np.abs(values), abs=1e-5), name
