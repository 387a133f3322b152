"""Auto Update without a window. No timer runs here, so `edit_ends` stands in for it."""

import gc

import bpy
import numpy as np
import pytest
from mathutils import Quaternion

import editing
import stage
from rotation_tools import api
from rotation_tools.scene.clips.clip import clip_of
from rotation_tools.scene.writing.transaction import Transaction
from rotation_tools.ui.reports import state
from rotation_tools.ui.tools.refresh import auto_update, notice


@pytest.fixture
def watching():
    auto_update.start()
    yield
    auto_update.stop()


def prop(name="Prop"):
    return bpy.data.objects[name]


def tell_blender():
    for action in bpy.data.actions:
        action.update_tag()
    bpy.context.view_layer.update()


def edit_ends():
    tell_blender()
    auto_update.catch_up()


def converted_and_twin():
    obj, twin = stage.animate(stage.empty()), stage.animate(stage.empty("Twin"))
    api.convert(obj, "QUATERNION")
    edit_ends()
    return obj, twin


def slide_both(frame=24, by=4):
    for name in ("Prop", "Twin"):
        editing.slide(prop(name), frame, by)


def apart():
    played = stage.play([prop(), prop("Twin")], stage.subframes(1, 55, (0, 0.5)))
    return stage.degrees_apart(played[:, 0], played[:, 1])


def selection(owner):
    return [
        [(key.co.x, *flags) for key in fcurve.keyframe_points if any(flags := selected_parts(key))]
        for fcurve in stage.curves(owner)
    ]


def selected_parts(key):
    return key.select_left_handle, key.select_control_point, key.select_right_handle


def select(owner, choose):
    for channel, fcurve in enumerate(stage.curves(owner)):
        for key in fcurve.keyframe_points:
            key.select_left_handle = key.select_control_point = key.select_right_handle = choose(channel, key.co.x)


def test_a_script_in_the_background_is_left_alone(tmp_path):
    converted_and_twin()
    slide_both()
    edit_ends()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert apart() > 1


@pytest.mark.usefixtures("watching")
class TestWatching:
    def test_the_in_betweens_follow_once_and_the_report_stays(self):
        converted_and_twin()
        state.latest.report = report = api.check(prop())
        slide_both()
        edit_ends()
        revision = Transaction.revision
        select(prop(), lambda _, time: time == 11)
        edit_ends()
        assert Transaction.revision == revision, "no job may run without an edit"
        assert apart() < 0.1
        assert state.latest.report is report

    def test_the_switch_holds_it_back_and_catches_up(self):
        converted_and_twin()
        bpy.context.scene.rotation_tools.refresh.auto_update = False
        slide_both()
        edit_ends()
        assert apart() > 1
        bpy.context.scene.rotation_tools.refresh.auto_update = True
        auto_update.catch_up()
        assert apart() < 0.1

    def test_undo_and_redo_each_take_one_step(self):
        converted_and_twin()
        bpy.ops.ed.undo_push()
        before = stage.snapshot()["actions"]
        slide_both()
        tell_blender()
        bpy.ops.ed.undo_push()
        auto_update.catch_up()
        after = stage.snapshot()["actions"]
        for step, wanted in ((bpy.ops.ed.undo, before), (bpy.ops.ed.redo, after)) * 2:
            step()
            auto_update.catch_up()
            assert stage.snapshot()["actions"] == wanted
        assert apart() < 0.1

    def test_a_save_right_after_an_edit_holds_the_refreshed_keys(self, tmp_path):
        converted_and_twin()
        slide_both()
        tell_blender()
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
        assert apart() < 0.1

    def test_a_file_that_is_out_of_date_is_not_touched_until_it_is_edited(self, tmp_path):
        converted_and_twin()
        auto_update.stop()
        slide_both()
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
        auto_update.start()
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
        edit_ends()
        assert apart() > 1
        slide_both(11, 1)
        edit_ends()
        assert apart() < 0.1

    def test_each_channel_keeps_its_selected_keys_through_many_nudges(self):
        converted_and_twin()
        select(prop(), lambda channel, time: time == 24 and channel == 2)
        stage.curves(prop())[1].keyframe_points[0].select_right_handle = True
        for frame in range(24, 30):
            slide_both(frame, 1)
            before = selection(prop())
            edit_ends()
            assert selection(prop()) == before
        assert editing.poses(prop()) == [1, 11, 30, 38, 55]
        assert apart() < 0.1

    def test_a_selected_stretch_stays_whole(self):
        converted_and_twin()
        slide_both(24, 7)
        select(prop(), lambda _, time: time >= 11)
        edit_ends()
        assert [each[0] for each in selection(prop())[0]] == [
            key.co.x for key in stage.curves(prop())[0].keyframe_points if key.co.x >= 11
        ]

    def test_unkeyed_poses_stay(self):
        rig, other = stage.rig(mode="XYZ"), stage.animate(stage.empty("Other"))
        arm, hand = (stage.animate(rig.pose.bones[name]) for name in ("Arm", "Hand"))
        api.convert([arm, hand], "ZXY")
        if stage.SLOTTED:
            other.animation_data.action = rig.animation_data.action
            other.animation_data.action_slot = rig.animation_data.action.slots.new("OBJECT", "Other")
            stage.animate(other)
        edit_ends()
        bpy.context.scene.frame_set(24)
        times, posed = stage.keyed_times(arm), (0.5, 1.0, 1.5)
        arm.rotation_euler.x += 0.7
        arm.keyframe_insert("rotation_euler", index=0)
        bpy.context.view_layer.update()
        arm.rotation_euler = hand.rotation_euler = other.rotation_euler = posed
        auto_update.catch_up()
        bpy.context.view_layer.update()
        assert stage.keyed_times(arm) != times
        assert [each.rotation_euler[:] for each in (arm, hand, other)] == [posed] * 3

    def test_keying_a_pose_in_a_tweaked_strip(self):
        obj, twin = converted_and_twin()
        for owner in (obj, twin):
            stage.tweak(owner, stage.push_down(owner, start=5))
        rotation = Quaternion((1, 2, 3), 0.5) @ editing.rotation_at(obj, 28)
        for owner in (twin, obj):
            editing.pose(owner, 28, rotation)
        bpy.context.view_layer.update()
        assert apart() > 1
        auto_update.catch_up()
        assert obj.animation_data.use_tweak_mode
        assert apart() < 0.1

    def test_a_renamed_bone_and_a_shared_action_follow(self):
        rig = stage.rig(mode="XYZ")
        bone, twin = stage.animate(rig.pose.bones["Arm"]), stage.animate(stage.empty("Twin"))
        api.convert(bone, "QUATERNION")
        bone.name = "Limb"
        bpy.context.scene.collection.objects.link(rig.copy())
        edit_ends()
        for owner in (bone, twin):
            editing.slide(owner, 24, 4)
        edit_ends()
        played = stage.play([bone, twin], stage.subframes(1, 55))
        assert stage.degrees_apart(played[:, 0], played[:, 1]) < 0.1
        assert len(bpy.data.actions) == 2

    def test_a_whole_rig_is_refreshed_a_few_bones_at_a_time(self):
        bones = [stage.animate(bone) for bone in stage.rig(mode="XYZ").pose.bones]
        api.convert(bones, "QUATERNION")
        edit_ends()
        for bone in bones:
            editing.slide(bone, 24, 4)
        tell_blender()
        left = []
        while auto_update.catch_up(1e-4):
            left.append(len(api.refresh(bones, dry_run=True).done))
        assert {1, 2} & set(left)
        assert not api.refresh(bones, dry_run=True).done

    def test_no_garbage_is_collected_while_a_step_holds_its_work(self):
        converted_and_twin()
        slide_both()
        tell_blender()
        revision, seen, thresholds = Transaction.revision, set(), gc.get_threshold()
        gc.callbacks.append(lambda *_: seen.add(Transaction.revision))
        gc.set_threshold(1)
        try:
            gc.collect(0)  # whether Python starts one by itself just before and after depends on its free lists
            auto_update.catch_up()
            gc.collect(0)
        finally:
            gc.set_threshold(*thresholds)
            gc.callbacks.pop()
        assert apart() < 0.1
        assert seen == {revision, Transaction.revision}
        assert gc.isenabled()

    def test_a_rig_that_was_just_converted_is_not_gone_through_again(self):
        rig = stage.rig([f"Bone {number}" for number in range(25)], mode="XYZ")
        bones = [stage.animate(bone, {1: (0, 0, 0), 11: (65, 25, -35)}) for bone in rig.pose.bones]
        rig.select_set(True)
        bpy.ops.rotation_tools.convert(mode="QUATERNION", whole_armatures=True)
        revision = Transaction.revision
        auto_update.catch_up()
        edit_ends()
        assert Transaction.revision == revision
        editing.slide(bones[3], 11, 9)
        assert api.refresh(bones[3], dry_run=True).done
        edit_ends()
        assert not api.refresh(bones[3], dry_run=True).done

    def test_an_edit_right_after_a_job_is_not_taken_for_its_result(self):
        rig = stage.rig([f"Bone {number}" for number in range(25)], mode="XYZ")
        bones = [stage.animate(bone, {1: (0, 0, 0), 11: (65, 25, -35)}) for bone in rig.pose.bones]
        rig.select_set(True)
        bpy.ops.rotation_tools.convert(mode="QUATERNION", whole_armatures=True)
        editing.slide(bones[3], 11, 9)
        edit_ends()
        assert not api.refresh(bones[3], dry_run=True).done

    def test_an_edit_that_comes_midway_wins(self):
        twin, bones = stage.animate(stage.empty()), [stage.animate(bone) for bone in stage.rig(mode="XYZ").pose.bones]
        api.convert(bones, "QUATERNION")
        edit_ends()
        for frame, by in ((24, 4), (28, -7)):
            for owner in (twin, *bones):
                editing.slide(owner, frame, by)
            tell_blender()
            assert auto_update.catch_up(1e-4)
        auto_update.catch_up()
        played = stage.play([twin, *bones], stage.subframes(1, 55, (0.5,)))
        assert max(stage.degrees_apart(played[:, 0], played[:, each]) for each in (1, 2, 3)) < 0.1

    @pytest.mark.parametrize("steps", range(1, 14, 3))
    @pytest.mark.parametrize("meanwhile", ["slide", "lock", "delete curves", "delete", "undo"])
    def test_nothing_is_written_from_a_plan_that_the_file_has_outrun(self, meanwhile, steps):
        converted_and_twin()
        slide_both()
        tell_blender()
        bpy.ops.ed.undo_push()
        assert all(auto_update.catch_up(1e-9) for _ in range(steps))
        curves = stage.curves(prop())
        if meanwhile == "slide":
            slide_both(28, -7)  # of which Blender is not told
        elif meanwhile == "lock":
            curves[0].lock = True
        elif meanwhile == "delete curves":
            for fcurve in curves:
                clip_of(prop().animation_data).remove(fcurve)
        elif meanwhile == "delete":
            bpy.data.batch_remove([prop().animation_data.action, prop()])
        else:
            slide_both(28, -7)
            tell_blender()
            bpy.ops.ed.undo_push()
            bpy.ops.ed.undo()
        before = stage.snapshot()["actions"]
        auto_update.catch_up()
        if meanwhile in ("slide", "undo"):
            assert apart() < 0.1
        else:
            assert stage.snapshot()["actions"] == before

    def test_a_change_of_a_cycle_s_mode_is_an_edit(self):
        pair = [stage.animate(stage.empty(name)) for name in ("Prop", "Twin")]
        for fcurve in (fcurve for obj in pair for fcurve in stage.curves(obj)):
            fcurve.modifiers.new("CYCLES")
        api.convert(pair[0], "QUATERNION")
        edit_ends()
        for fcurve in (fcurve for obj in pair for fcurve in stage.curves(obj)):
            fcurve.modifiers[0].mode_after = "MIRROR"
        assert api.refresh(pair[0], dry_run=True).done
        edit_ends()
        assert not api.refresh(pair[0], dry_run=True).done
        played = stage.play(pair, stage.subframes(1, 120, (0.5,)))
        assert stage.degrees_apart(played[:, 0], played[:, 1]) < 0.1

    def test_planning_leaves_the_file_and_an_unkeyed_pose_alone(self):
        obj, _ = converted_and_twin()
        slide_both()
        tell_blender()
        obj.rotation_quaternion = (0, 1, 0, 0)
        before, revision = stage.snapshot(), Transaction.revision
        while Transaction.revision == revision:
            assert stage.snapshot() == before
            auto_update.catch_up(1e-9)
            bpy.context.view_layer.update()
        assert obj.rotation_quaternion[:] == (0, 1, 0, 0)
        assert apart() < 0.1

    def test_saving_another_scene_heeds_the_switch_of_the_objects_own(self, tmp_path):
        converted_and_twin()
        own, other = bpy.context.scene, bpy.data.scenes.new("Other")
        own.rotation_tools.refresh.auto_update = False
        slide_both()
        with bpy.context.temp_override(scene=other):
            bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
        assert apart() > 1

    def test_a_roll_follows_its_travel(self):
        ball = stage.key(stage.empty(), "location", {1: (0, 0, 0), 20: (4, 0, 0)})
        api.roll(ball, (1, 20), 1)
        edit_ends()
        stage.key(ball, "location", {20: (2, 0, 0)})
        edit_ends()
        assert editing.rotation_at(ball, 20).angle == pytest.approx(2, abs=0.002)

    def test_a_memory_that_no_longer_fits_is_told_of_and_not_tried_again(self):
        converted_and_twin()
        for fcurve in stage.curves(prop()):
            for key in fcurve.keyframe_points:
                key.co += type(key.co)((0.5, 0.1 * np.sin(key.co.x)))
        before = stage.snapshot()["actions"]
        edit_ends()
        assert "Forget" in notice.standing["Prop"]
        revision = Transaction.revision
        edit_ends()
        assert (Transaction.revision, stage.snapshot()["actions"]) == (revision, before)
