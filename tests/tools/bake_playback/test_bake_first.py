"""Every skip that says to bake first tells what to bake, and baking that clears it."""

import bpy
import pytest

import rotation_tools
import stage
from rotation_tools import api
from rotation_tools.scene.objects.targets import find
from rotation_tools.ui.reports import state

POSES = {1: (0, 0, 0), 10: (60, 25, -35), 20: (-40, 50, 100)}


@pytest.fixture(autouse=True)
def short_scene(empty_file):
    bpy.context.scene.frame_end = 20


def animated(name="Prop"):
    return stage.animate(stage.empty(name), POSES)


def driven():
    obj = animated()
    obj.driver_add("rotation_euler", 0).driver.expression = "frame / 10"
    return obj


def read_by_a_driver(kind):
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 20: (0, 0, 720)})
    driver = stage.empty("Reader").driver_add("location", 0).driver
    variable = driver.variables.new()
    driver.type, variable.type = "SUM", kind
    source = variable.targets[0]
    source.id, source.data_path = obj, "rotation_euler[2]"
    source.transform_type, source.transform_space = "ROT_Z", "TRANSFORM_SPACE"
    return obj


def combined():
    obj = animated()
    stage.push_down(obj, start=8)
    stage.animate(obj, {1: (0, 0, 0), 20: (10, 70, 30)}).animation_data.action_blend_type = "COMBINE"
    return obj


def in_a_strip():
    obj = animated()
    stage.push_down(obj)
    return obj


def followed_in_part():
    obj, child = animated(), stage.empty("Child")
    constraint = child.constraints.new("CHILD_OF")
    constraint.target, constraint.use_rotation_x = obj, False
    return obj


def pivoting():
    obj = animated()
    constraint = obj.constraints.new("PIVOT")
    constraint.offset, constraint.rotation_range = (1, 0, 0), "X"
    return obj


def tracking():
    obj = stage.empty(location=(0, -3, 1))
    obj.constraints.new("TRACK_TO").target = stage.key(stage.empty("Goal"), "location", {1: (1, 0, 0), 20: (0, 1, 1)})
    return obj


def with_modifier(kind):
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 5: (30, 20, 0), 9: (0, 0, 0)})
    stage.curves(obj)[0].modifiers.new(kind)
    return obj


def falling():
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.rigidbody.object_add()
    return bpy.context.object


def picked_up():
    hand, prop = stage.empty("Hand"), stage.empty(location=(1, 0, 0))
    constraint = prop.constraints.new("CHILD_OF")
    constraint.target = hand
    for frame, influence in {5: 0, 9: 1}.items():
        constraint.influence = influence
        constraint.keyframe_insert("influence", frame=frame)
    return [hand, prop]


def convert(targets, **options):
    return api.convert(targets, "ZYX", **options)


def turn(targets, **options):
    return api.rotate(targets, (0, 2, 0), (0, 0, 1), 1.0, frames=(3, 8), **options)


def slerp(targets, **options):
    return api.bake(targets, (2, 7), **options)


@pytest.mark.parametrize(
    ("build", "job"),
    [
        (driven, convert),
        (driven, turn),
        (driven, lambda obj, **options: api.simplify(obj, 0.05, **options)),
        (lambda: read_by_a_driver("TRANSFORMS"), lambda obj, **options: api.convert(obj, "QUATERNION", **options)),
        (lambda: read_by_a_driver("SINGLE_PROP"), lambda obj, **options: api.convert(obj, "QUATERNION", **options)),
        (combined, convert),
        (in_a_strip, slerp),
        (followed_in_part, convert),
        (pivoting, convert),
        (tracking, turn),
        (lambda: with_modifier("CYCLES"), slerp),
        (lambda: with_modifier("GENERATOR"), slerp),
        (falling, turn),
        (picked_up, turn),
        (falling, lambda obj, **options: api.move_origin([obj], (1, 0, 0), **options)),
    ],
)
def test_baking_clears_the_skip(build, job):
    targets = build()
    (skip,) = job(targets, dry_run=True).skipped
    baked = api.bake_playback([find(*names).owner for names in skip.bake_first], skip.bake_frames)
    assert baked.done, baked
    assert not baked.needs_attention, baked
    report = job(targets)
    assert not report.skipped, report


def test_the_frames_to_bake_cover_strips_past_the_scene():
    assert convert(combined()).skipped[0].bake_frames == (1, 27)


class TestTheButton:
    @pytest.fixture(autouse=True)
    def enabled(self):
        rotation_tools.register()
        yield
        rotation_tools.unregister()

    def test_it_bakes_and_converts(self):
        obj = driven()
        obj.select_set(True)
        before = stage.play(obj, stage.subframes(1, 20))
        assert not bpy.ops.rotation_tools.bake_and_retry.poll()
        assert bpy.ops.rotation_tools.convert(mode="QUATERNION") == {"CANCELLED"}
        assert bpy.ops.rotation_tools.bake_and_retry() == {"FINISHED"}
        assert obj.rotation_mode == "QUATERNION"
        assert state.latest.report.tool == "Convert"
        assert stage.degrees_apart(before, stage.play(obj, stage.subframes(1, 20))) < 0.2
        assert not bpy.ops.rotation_tools.bake_and_retry.poll()

    @pytest.mark.parametrize("is_last_step", [True, False])
    def test_it_turns_nothing_twice(self, is_last_step):
        for obj in (driven(), stage.empty("Other")):
            obj.select_set(True)
        bpy.ops.ed.undo_push()
        turning = {"pivot": (0, 2, 0), "axis": (0, 0, 1), "angle": 1, "frames": (3, 8), "on_top": True}
        bpy.ops.rotation_tools.rotate("EXEC_DEFAULT", True, **turning)
        if is_last_step:
            bpy.ops.rotation_tools.bake_and_retry()
            assert len(state.latest.report.done) == 2
        else:
            stage.empty("Later")
            bpy.ops.ed.undo_push()
            with pytest.raises(RuntimeError, match="twice"):
                bpy.ops.rotation_tools.bake_and_retry()
            assert "Later" in bpy.data.objects
        bpy.context.scene.frame_set(10)
        assert bpy.data.objects["Other"].rotation_euler.z == pytest.approx(1, abs=0.002)

    def test_the_operator_takes_frames(self):
        obj = tracking()
        obj.select_set(True)
        assert bpy.ops.rotation_tools.bake_playback(frames=(5, 15)) == {"FINISHED"}
        assert stage.keyed_times(obj)[0] == 5
