"""The trail's geometry against Blender's playback, and how it keeps up. The window tests look at the rest."""

from math import radians

import bpy
import numpy as np
import pytest

import stage
from interface import about_z, chosen, ops, pose_mode, prop, settings
from rotation_tools import api
from rotation_tools.steps import finish
from rotation_tools.ui.tools.bake.settings import bake_values
from rotation_tools.ui.tools.refresh import span
from rotation_tools.ui.tools.trail import plans, watch

pytestmark = pytest.mark.usefixtures("enabled")


def trails(page="BAKE"):
    settings().tool = page
    before, plan = stage.snapshot(), plans.plan_of(bpy.context)
    found = finish(plans.trails_of(plan, {}))
    assert stage.snapshot() == before
    return dict(zip((target.owner for target in plan.targets), found, strict=True))


def assert_plays(owner, path, within=1e-4):
    """The tip is one point of the target, on one of its axes, wherever Blender plays that."""
    worlds = stage.play(owner, path.times[::3], world=True)[:, 0]
    tip = np.linalg.solve(worlds[0], (*path.tips[0], 1))
    assert np.count_nonzero(np.abs(tip[:3]) > 0.02) == 1
    assert np.abs((worlds @ tip)[:, :3] - path.tips[::3]).max() < within
    assert np.abs(worlds[:, :3, 3] - path.origins[::3]).max() < within


def assert_previews_the_bake():
    found, frame = trails(), bpy.context.scene.frame_current
    for owner, trail in found.items():
        assert_plays(owner, trail.now)
    bpy.context.scene.frame_set(frame)
    assert ops.bake(**bake_values(bpy.context)) == {"FINISHED"}
    for owner, trail in found.items():
        assert np.abs(trail.baked.tips - trail.now.tips).max() > 0.05
        assert_plays(owner, trail.baked, 0.012)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "NLERP", "long_way": True},
        {"easing": "BOUNCE", "turns": 2},
        {"method": "SCREW", "space": "WORLD", "scale": True},
        {"method": "SMOOTH", "range_type": "TYPED", "frames": (1, 38)},
        {"range_type": "SELECTED"},
    ],
)
def test_the_preview_is_what_bake_keys(options):
    parent = about_z(stage.empty("Parent", location=(0, 1, 0)), {1: 0, 55: 70})
    obj = stage.key(stage.animate(prop(parent=parent)), "location", {11: (1, 0, 0), 24: (0, 2, 1)})
    stage.key(obj, "scale", {11: (1, 1, 1), 18: (2, 2, 2), 24: (1.5, 1.5, 1.5)})
    obj.delta_rotation_euler, obj.delta_scale = (0.3, 0, 0), (1.2, 1.2, 1.2)
    bpy.context.scene.frame_set(15)
    for name, value in options.items():
        setattr(settings().bake, name, value)
    assert_previews_the_bake()


@pytest.mark.parametrize("space", ["LOCAL", "WORLD"])
def test_a_bone_is_previewed_under_the_parents_that_are_baked_with_it(space):
    rig = stage.rig(connected=True)
    root, _, hand = map(stage.animate, rig.pose.bones)
    pose_mode(root, hand)
    settings().bake.space = space
    bpy.context.scene.frame_set(15)
    start = trails()[hand].now.tips[0]
    bpy.context.scene.frame_set(11)
    assert start == pytest.approx(hand.tail[:], abs=1e-5)
    bpy.context.scene.frame_set(15)
    assert_previews_the_bake()


def test_captures_and_an_edited_bake_are_previewed():
    obj = prop()
    ops.capture(slot="A")
    obj.location, obj.rotation_euler = (3, 0, 0), (0, 1, 2)
    ops.capture(slot="B")
    assert_previews_the_bake()
    assert stage.distance_apart(*stage.play(obj, [1, 25])) == pytest.approx(3)
    bpy.context.scene.frame_set(9)
    ops.edit_span()
    settings().bake.frames = 1, 40
    assert_previews_the_bake()


def test_the_ticks_of_a_slerp_are_even_and_those_of_an_nlerp_are_not():
    obj, spreads = about_z(prop(), {1: 0, 13: 160}), {}
    for method in ("SLERP", "NLERP"):
        settings().bake.method = method
        ticks = trails()[obj].baked.on_frames()
        assert ticks.times.tolist() == list(range(1, 14))
        steps = np.linalg.norm(np.diff(ticks.tips, axis=0), axis=1)
        spreads[method] = steps.max() / steps.min()
    assert spreads["SLERP"] == pytest.approx(1)
    assert spreads["NLERP"] > 1.4


def test_no_bake_is_promised_under_a_driver_or_a_constraint():
    driven, held = stage.animate(prop("Driven")), stage.animate(prop("Held"))
    driven.driver_add("rotation_euler", 0).driver.expression = "frame / 9"
    held.constraints.new("DAMPED_TRACK").target = stage.empty("Post", location=(1, 2, 3))
    bpy.context.scene.frame_set(5)
    found = trails()
    assert [(found[obj].baked, found[obj].is_overruled) for obj in (driven, held)] == [(None, False), (None, True)]
    for obj in (driven, held):
        assert_plays(obj, found[obj].now)


def test_check_marks_the_bones_at_fault_and_shows_a_flip_between_two_frames():
    rig = chosen(stage.rig(mode="XYZ"))
    _, arm, hand = rig.pose.bones
    about_z(arm, {1: 0, 699: 177, 700: 179, 701: -179, 702: -177}, "LINEAR")
    stage.animate(hand, {680: (0, 60, 0), 720: (0, 120, 0)})
    bpy.context.scene.frame_set(700)
    ops.check(whole_armatures=True)
    found = trails("REPAIR")
    assert {bone: [kind for _, kind in trail.faults] for bone, trail in found.items()} == {
        arm: ["WRAP"],
        hand: ["GIMBAL"],
    }
    path = found[arm].now
    assert path.times[-1] - path.times[0] <= 250
    assert np.ptp(path.tips[(path.times > 700) & (path.times < 701)], axis=0).max() > arm.length
    ops.repair(whole_armatures=True)
    assert list(trails("REPAIR")) == [hand]


@pytest.fixture
def window():
    """With a sidebar on the Slerp page, as if its trail had just been drawn for the first time."""
    window, settings().tool = bpy.context.window_manager.windows[0], "BAKE"
    for area in window.screen.areas:
        if area.type == "VIEW_3D":
            with bpy.context.temp_override(window=window, area=area):
                area.spaces.active.show_region_ui = True
    yield window
    watch.stop()


def settled(window):
    shown = watch.shown_in(window)
    while watch.tick() == 0:
        pass
    assert not shown.is_stale
    return shown.trails


def handler_count():
    return sum(len(each) for name in dir(bpy.app.handlers) if isinstance(each := getattr(bpy.app.handlers, name), list))


def test_the_trail_follows_an_edit_and_undo_and_leaves_nothing_once_off(window):
    before = handler_count()
    obj = about_z(prop(), {1: 0, 21: 90})
    bpy.ops.ed.undo_push()
    (first,) = settled(window)
    assert settled(window)[0] is first
    about_z(obj, {21: 150})
    bpy.ops.ed.undo_push()
    assert_plays(obj, settled(window)[0].now)
    assert np.abs(settled(window)[0].now.tips - first.now.tips).max() > 0.5
    bpy.ops.ed.undo()
    assert np.allclose(settled(window)[0].now.tips, first.now.tips)
    assert api.rotate(bpy.data.objects["Prop"], "ORIGIN", "X", radians(70), frames=(1, 21)).done
    bpy.context.scene.frame_set(3)
    assert_plays(bpy.data.objects["Prop"], settled(window)[0].now)
    settings().trail.show = False
    assert watch.tick() is None
    assert (handler_count(), bpy.app.timers.is_registered(watch.tick)) == (before, False)


def test_drawing_plays_no_frame_and_the_timer_keeps_an_unkeyed_pose(window):
    obj, frames = about_z(prop(), {1: 0, 21: 90}), []
    obj.constraints.new("LIMIT_SCALE")
    bpy.context.scene.frame_set(7)
    obj.rotation_euler.z = 3
    bpy.app.handlers.frame_change_post.append(lambda scene, _: frames.append(scene.frame_current))
    try:
        watch.shown_in(window)
        assert not frames
        assert settled(window)
        assert frames
        frames.clear()
        settled(window)
        assert not frames
    finally:
        bpy.app.handlers.frame_change_post.pop()
    assert (bpy.context.scene.frame_current, obj.rotation_euler.z) == (7, 3)


def test_drawing_the_panel_does_not_outdate_the_trail(window):
    obj = about_z(prop(), {1: 0, 21: 90})
    stage.curves(obj)[0].modifiers.new("NOISE")
    ops.bake(**bake_values(bpy.context))
    (trail,) = settled(window)
    assert span.made_here(bpy.context, obj)
    assert settled(window)[0] is trail
