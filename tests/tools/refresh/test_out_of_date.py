"""A span that follows the scene shows as out of date when its source changes, and only then."""

import bpy
import numpy as np
import pytest

import stage
from rotation_tools import api
from rotation_tools.editing.digests import differ, digest
from travels import bend, circle, following_a_path


def setting(owner, name, value):
    return lambda: setattr(owner, name, value)


def strip(goal):
    return setting(stage.push_down(goal), "frame_start_ui", 9)


def fade(goal):
    return setting(stage.push_down(goal), "blend_in", 20)


def path_time(goal):
    path = goal.constraints.new("FOLLOW_PATH").target = circle()
    path.data.use_path = True

    def key(frame, time):
        path.data.eval_time = time
        path.data.keyframe_insert("eval_time", frame=frame)

    key(0, 0)
    key(30, 30)
    return lambda: key(30, 60)


def easing(goal):
    stage.set_interpolation(stage.curves(goal, "location"), "CUBIC")
    return setting(stage.curves(goal, "location")[0].keyframe_points[0], "easing", "EASE_OUT")


def delta(goal):
    return setting(goal, "delta_location", (0, 0, 3))


def expression(goal):
    driver = goal.driver_add("delta_location", 2).driver
    driver.expression = "frame / 30"
    return setting(driver, "expression", "frame / 5")


def noise(goal):
    modifier = stage.curves(goal, "location")[0].modifiers.new("NOISE")
    modifier.scale = 20
    return setting(modifier, "strength", 5)


def influence(goal):
    return setting(following_a_path(goal).constraints[0], "influence", 0.3)


def parent_inverse(goal):
    goal.parent = stage.empty("Parent")
    return setting(goal.matrix_parent_inverse, "translation", (0, 0, 3))


def aimed_at(goal):
    camera = stage.empty("Camera", location=(0, -9, 2))
    assert api.aim(camera, (0, 30), to=goal).done
    return camera


@pytest.mark.parametrize("build", [strip, fade, path_time, easing, delta, expression, noise, influence, parent_inverse])
def test_an_aim_is_out_of_date_after_any_change_of_its_goal(build):
    edit = build(goal := bend(stage.empty("Goal")))
    camera, times = aimed_at(goal), range(31)
    before = stage.play(camera, times)
    assert not api.made_at(camera, 9).is_out_of_date
    edit()
    for block in (goal, *bpy.data.actions):
        block.update_tag()
    assert api.made_at(camera, 9).is_out_of_date
    assert api.refresh(camera).done
    assert stage.degrees_apart(before, stage.play(camera, times)) > 1
    assert not api.made_at(camera, 9).is_out_of_date


@pytest.mark.parametrize("switch", ["mute", "enabled"])
def test_playing_renaming_and_reopening_outdate_nothing(switch, tmp_path):
    goal = following_a_path(bend(stage.empty("Goal")))
    goal.parent, goal.parent_type, goal.parent_bone = stage.rig(), "BONE", "Hand"
    stage.push_down(goal).blend_in = 10
    constraint = goal.constraints[0]
    for frame in (0, 40):
        setattr(constraint, switch, not getattr(constraint, switch))
        constraint.keyframe_insert(switch, frame=frame)
    aimed_at(goal)
    goal.name, constraint.name, constraint.show_expanded = "Star", "Orbit", False
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    for frame in (3, 20, 50):
        bpy.context.scene.frame_set(frame)
        assert not api.made_at(bpy.data.objects["Camera"], 9).is_out_of_date


def test_a_roll_that_cannot_follow_in_a_strip_says_so_at_once():
    ball = bend(stage.empty())
    api.roll(ball, (0, 30), 0.5)
    stage.push_down(stage.key(ball, "location", {13: (5, 1, 0)}))
    (result,) = api.refresh(ball).done
    assert "has changed" in result.notes[0]


IDLE_EDITS = {
    "push down": stage.push_down,
    "a muted constraint": lambda goal: setattr(goal.constraints.new("COPY_LOCATION"), "mute", True),
    "a driver that places nothing": lambda goal: goal.driver_add("hide_render"),
}


@pytest.mark.parametrize("edit", IDLE_EDITS)
def test_what_changes_no_motion_outdates_nothing(edit):
    camera = aimed_at(goal := bend(stage.empty("Goal")))
    IDLE_EDITS[edit](goal)
    assert not api.made_at(camera, 9).is_out_of_date


def test_settings_are_not_compared_across_versions_of_blender():
    numbers, _, _ = (now := digest([np.ones(3), "[1.0]"])).split()
    assert differ(digest([np.ones(3), "[0.5]"]), now)
    assert not differ(f"{numbers} 3.6 0", now)
    assert differ("0 3.6 0", now)
