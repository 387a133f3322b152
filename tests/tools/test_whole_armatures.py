"""An armature object gives no all-clear for bones that nobody looked at."""

from functools import partial

import bpy
import pytest

import stage
from rotation_tools import api

each_tool = pytest.mark.parametrize(
    "tool",
    [api.check, api.repair, api.simplify, partial(api.convert, mode="ZYX")],
    ids=["check", "repair", "simplify", "convert"],
)
WRAPPING = {frame: (0, 0, (170 + 2 * frame + 180) % 360 - 180) for frame in range(12)}


@pytest.fixture
def rig():
    obj = stage.rig(mode="XYZ")
    for name in ("Arm", "Hand"):
        stage.animate(obj.pose.bones[name], WRAPPING, "LINEAR")
    return obj


@each_tool
def test_the_summary_says_that_bones_were_left_out(rig, tool):
    report = tool(rig)
    assert report.bones_left_out == {"Rig": ["Arm", "Hand"]}
    assert "2 animated bones left out" in report.summary()
    assert "Whole Armatures" in str(report)
    assert report.needs_attention
    assert tool([rig, rig.pose.bones["Arm"]]).bones_left_out == {"Rig": ["Hand"]}


@each_tool
def test_whole_armatures_reaches_every_bone(rig, tool):
    for targets in (rig, rig.pose.bones["Root"]):
        report = tool(targets, whole_armatures=True)
        assert [result.bone for result in report.results] == ["Root", "Arm", "Hand"]
        assert not report.bones_left_out


@each_tool
def test_chosen_bones_and_rigs_without_keys_leave_nothing_out(rig, tool):
    assert not tool(rig.pose.bones["Root"]).needs_attention
    assert not tool(stage.rig(("Lid",), name="Box")).needs_attention


def test_the_armatures_own_keys_are_checked_too(rig):
    stage.animate(rig, WRAPPING, "LINEAR")
    assert [finding.bone for finding in api.repair(rig, whole_armatures=True).findings] == [None, "Arm", "Hand"]
    assert not api.check(rig, whole_armatures=True).needs_attention


def test_bones_count_in_unassigned_clips_but_not_in_other_actions(rig):
    assert not api.check(rig, actions=[bpy.data.actions.new("Other")]).bones_left_out
    rig.animation_data.action.use_fake_user = True
    rig.animation_data.action = None
    assert api.check(rig).bones_left_out == {"Rig": ["Arm", "Hand"]}
