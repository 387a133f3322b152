"""Captured poses, and the preview between them."""

from math import radians

import bpy
import numpy as np
import pytest

import awkward
import stage
from awkward import assert_close, assert_done, assert_refused, assert_unchanged, turn, worlds_now
from rotation_tools import api

KEY = "_rotation_tools_poses"


def capture_both(owners):
    """Capture two poses, and return their world matrices."""
    worlds = []
    for slot, location, degrees in (("A", (1, 0, 0), (10, 20, 30)), ("B", (0, 2, 1), (-50, 10, 120))):
        for owner in owners:
            awkward.posed(owner, location, degrees)
        assert_done(api.capture(owners, slot))
        worlds.append(worlds_now(owners))
    return worlds


def assert_recalls(owners, slot, worlds):
    assert_done(api.recall(owners, slot))
    assert_unchanged(worlds_now(owners), worlds)


def quarter_turn():
    obj = stage.empty()
    api.capture(obj, "A")
    obj.rotation_euler.z, obj.location.x = radians(90), 4
    api.capture(obj, "B")
    return obj


def test_recall_swap_and_clear():
    owners = [stage.empty(), *stage.rig().pose.bones]
    a, b = capture_both(owners)
    assert_recalls(owners, "A", a)
    api.swap_captures(owners)
    assert_recalls(owners, "A", b)
    api.clear_captures(owners)
    assert not any(KEY in owner for owner in owners)
    with pytest.raises(api.RotationToolsError, match="not captured"):
        api.recall(owners, "B")


@pytest.mark.parametrize("mode", stage.MODES)
def test_captures_survive_renaming_another_mode_and_reloading(mode, tmp_path):
    rig = stage.rig(mode="ZYX")
    a, _ = capture_both([rig, rig.pose.bones["Arm"]])
    rig.name, rig.data.bones["Arm"].name = "Robot", 'Upper "Arm"'
    rig.rotation_mode = rig.pose.bones[1].rotation_mode = mode
    rig = awkward.reloaded(tmp_path, "Robot")
    assert rig[KEY]["version"] == 1
    assert_recalls([rig, rig.pose.bones[1]], "A", a)


def test_a_pose_that_a_script_sets_right_after_keying_is_the_one_captured():
    obj = stage.animate(stage.empty())
    obj.rotation_euler = (0, 0, 0.5)
    api.capture(obj, "A")
    assert obj.rotation_euler[:] == (0, 0, 0.5)
    assert obj[KEY]["A"][3:7] == pytest.approx((np.cos(0.25), 0, 0, np.sin(0.25)))


def test_captures_follow_undo():
    a, _ = capture_both([stage.empty()])
    bpy.ops.ed.undo_push()
    api.clear_captures(bpy.data.objects["Prop"])
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert_recalls([bpy.data.objects["Prop"]], "A", a)


def test_captures_on_an_override_survive_reloading(tmp_path):
    stage.rig()
    rig = awkward.linked(tmp_path, override=True)
    a, b = capture_both([rig, *rig.pose.bones])
    rig.name = "Robot"
    rig = awkward.reloaded(tmp_path, "Robot")
    owners = [rig, *rig.pose.bones]
    assert_done(api.bake(owners, (0, 20), poses="CAPTURED", location=True))
    rig = awkward.reloaded(tmp_path, "Robot")
    owners = [rig, *rig.pose.bones]
    assert_unchanged(stage.play(owners, [0, 20], world=True), np.array([a, b]))
    api.clear_captures(owners)
    assert not [key for key in bpy.context.scene.keys() if "rotation_tools" in key]  # noqa: SIM118


def test_a_linked_object_is_refused(tmp_path):
    stage.rig()
    rig = awkward.linked(tmp_path, override=False)
    assert_refused(lambda: api.capture(rig, "A"), "linked")


@pytest.mark.parametrize(
    ("stored", "reason"),
    [
        ({"version": 2}, "newer"),
        ({"version": 1, "A": [1.0, 2.0]}, "damaged"),
        ({"version": 1, "A": [0.0] * 17}, "damaged"),
        ([1.0], "damaged"),
        ("text", "damaged"),
    ],
)
def test_unreadable_captures_can_be_cleared(stored, reason):
    obj = stage.empty()
    obj[KEY] = stored
    assert_refused(lambda: api.capture(obj, "B"), reason)
    assert_done(api.clear_captures(obj))
    assert_done(api.capture(obj, "B"))


def test_a_target_without_captures_is_skipped():
    report = api.bake([stage.empty("Late"), quarter_turn()], (0, 20), poses="CAPTURED")
    assert [result.status for result in report.results] == ["SKIPPED", "DONE"]


def test_a_bake_between_other_keys_hits_both_captures_and_tells_of_the_jumps():
    obj = stage.animate(quarter_turn())
    outside = np.append(stage.subframes(0, 14), stage.subframes(31, 60))
    before = stage.play(obj, outside)
    assert len(api.bake(obj, (15, 30), poses="CAPTURED").results[0].notes) >= 2
    assert (
        stage.degrees_apart(stage.play(obj, [15, 20, 30])[:, 0], turn((0, 0, 0), (0, 0, 1), np.radians([0, 30, 90])))
        < 0.1
    )
    assert_unchanged(stage.play(obj, outside), before)


@pytest.mark.parametrize("factor", [0, 0.25, 1, 1.5, -0.5])
def test_the_preview_overshoots_and_keys_nothing(factor):
    obj = quarter_turn()
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    api.blend(obj, factor, location=True)
    assert (np.degrees(obj.rotation_euler.z), obj.location.x) == pytest.approx((90 * factor, 4 * factor), abs=1e-4)
    assert obj.animation_data is None


def test_a_breakdown():
    obj = quarter_turn()
    bpy.context.scene.frame_set(8)
    assert api.blend(obj, 0.5, key=True).keys_after == 1
    (point,) = stage.curves(obj)[2].keyframe_points
    assert (point.type, *point.co) == ("BREAKDOWN", 8, pytest.approx(radians(45)))
    assert not stage.curves(obj, "location")


@pytest.mark.parametrize("method", ["SLERP", "NLERP", "SCREW"])
@pytest.mark.parametrize("space", ["LOCAL", "WORLD"])
def test_the_preview_shows_what_a_bake_plays(space, method):
    owners = list(stage.rig().pose.bones)[::-1]
    capture_both(owners)
    assert_done(api.blend(owners, 0.3, method, space=space, location=True))
    shown = worlds_now(owners)
    assert_done(api.bake(owners, (0, 20), method, poses="CAPTURED", space=space, location=True))
    assert_close(stage.play(owners, [6], world=True)[0], shown, 0.3, 0.01)


@pytest.mark.parametrize("space", ["LOCAL", "WORLD"])
def test_each_target_gets_what_differs_between_its_captures(space):
    owners = mover, grower, _ = [stage.empty(name) for name in ("Mover", "Grower", "Turner")]
    api.capture(owners, "A")
    mover.location, grower.scale = (4, 0, 2), (3, 1, 1)
    for owner in owners:
        owner.rotation_euler.z = radians(80)
    api.capture(owners, "B")
    assert_done(api.blend(owners, 0.25, space=space, differing=True))
    blended = worlds_now(owners)
    assert (mover.location[:], grower.scale[:]) == ((1, 0, 0.5), (1.5, 1, 1))
    assert_done(api.bake(owners, (0, 20), poses="CAPTURED", space=space, differing=True))
    assert np.allclose(stage.play(owners, [5], world=True)[0], blended, atol=2e-3)
    keyed = [[name for name in ("location", "scale") if stage.curves(owner, name)] for owner in owners]
    assert keyed == [["location"], ["scale"], []]


def test_what_differs_leaves_keyed_locations_alone_without_captures():
    obj = stage.key(stage.animate(stage.empty()), "location", {1: (0, 0, 0), 6: (1, 0, 5), 11: (2, 0, 0)})
    assert_done(api.bake(obj, (1, 11), differing=True))
    assert stage.keyed_times(obj, "location") == [1, 6, 11]
