"""A distance in the world, judged by where Blender plays heads, tips and corners."""

import bpy
import addon_utils
import numpy as np
import pytest

import stage
from capture import FRAMES, key_densely, swing, take
from rotation_tools import api

LOOSE = np.radians(10)
TIMES = stage.subframes(0, FRAMES[-1], (0.0, 0.37, 0.6))


def points(owners, times=TIMES):
    def own(owner):
        is_bone = isinstance(owner, bpy.types.PoseBone)
        return [(*point, 1) for point in ([(0, 0, 0), (0, owner.bone.length, 0)] * 4 if is_bone else owner.bound_box)]

    bpy.context.view_layer.update()
    return stage.play(owners, times, world=True) @ np.array([own(owner) for owner in owners]).transpose(0, 2, 1)


def furthest(before, after):
    return np.linalg.norm(before - after, axis=-2).max()


def holds(distance, watched, tool, *arguments, times=TIMES, **options):
    """Also requires that a good part of the distance is used."""
    before = points(watched, times)
    report = tool(*arguments, distance=distance, **options)
    assert not report.skipped, str(report)
    played = furthest(before, points(watched, times))
    assert 0.2 * distance < played <= distance
    assert 0.9 * played <= max(result.location_error for result in report.results) <= distance
    return report


def cube(parent=None, location=(0, 0, 0)):
    bpy.ops.mesh.primitive_cube_add(location=location)
    bpy.context.object.parent = parent
    return bpy.context.object


@pytest.mark.parametrize("options", [{}, {"shared_frames": True}, {"interpolation": "LINEAR"}, {"location": True}])
@pytest.mark.parametrize("size", [0.01, 3])
def test_a_chain_of_bones(options, size):
    bones = take(("XYZ", "QUATERNION", "ZXY", "XYZ", "QUATERNION"))
    key_densely(bones[0], "location", swing(9))
    key_densely(bones[1], "scale", 1 + swing(10) / 2)
    bones[0].id_data.scale = (size,) * 3
    report = holds(0.06 * size, bones, api.simplify, bones, LOOSE, **options)
    assert (
        sum(len(stage.keyed_times(bone)) for bone in bones)
        < (0.55 if "interpolation" in options else 0.3) * report.keys_before
    )
    if "shared_frames" in options:
        assert len({tuple(stage.keyed_times(bone)) for bone in bones}) == 1
    if "location" in options:
        assert len(stage.keyed_times(bones[0], "location")) < len(FRAMES) / 4


def test_the_angle_still_holds():
    bones = take()
    before = stage.play(bones, TIMES)
    api.simplify(bones, np.radians(0.5), distance=100)
    assert stage.degrees_apart(before, stage.play(bones, TIMES)) <= 0.5


def test_bones_and_props_that_are_only_carried_count():
    bones = take()
    prop = cube(bones[0].id_data, (0, 9, 0))
    prop.parent_type, prop.parent_bone = "BONE", bones[-1].name
    holds(0.05, [*bones, prop], api.simplify, bones[0], LOOSE)


def test_bones_that_do_not_inherit():
    bones = take()
    bones[1].scale = (0.2,) * 3
    bones[2].bone.inherit_scale, bones[1].bone.use_inherit_rotation = "NONE", False
    holds(0.02, bones, api.simplify, bones, LOOSE)


def test_corners_of_objects_under_objects():
    arm = key_densely(cube(), "rotation_euler", swing(0))
    hand = key_densely(key_densely(cube(arm, (4, 0, 0)), "rotation_euler", swing(1)), "location", 4 + swing(2))
    arm.delta_scale, hand.delta_rotation_euler = (2, 1, 3), (1, 0, 0)
    holds(0.1, [arm, hand], api.simplify, [arm, hand], LOOSE, location=True)


def test_every_clip():
    bones = take()
    rig = bones[0].id_data
    first, rig.animation_data.action = rig.animation_data.action, None
    take(rig=rig, seed=20)
    second = rig.animation_data.action

    def both():
        return np.array([stage.assign(rig, action) or points(bones) for action in (first, second)])

    before = both()
    api.simplify(bones, LOOSE, distance=0.02)
    assert all(0.01 < furthest(*pair) <= 0.02 for pair in zip(before, both(), strict=True))


def test_a_constraint_that_carries_the_error_further():
    bones = take(("XYZ", "XYZ"))
    rig = bones[0].id_data
    pointer = cube(rig)
    pointer.scale = (8, 8, 8)
    constraint = pointer.constraints.new("COPY_ROTATION")
    constraint.target, constraint.subtarget = rig, bones[1].name
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 0, int(FRAMES[-1])
    holds(0.1, [*bones, pointer], api.simplify, bones, LOOSE)


@pytest.mark.parametrize("dense", [False, True])
def test_convert(dense):
    bones = take() if dense else [stage.animate(bone) for bone in stage.rig(mode="XYZ").pose.bones]
    holds(0.0005 if dense else 0.002, bones, api.convert, bones, "QUATERNION", tolerance=np.radians(2))


def test_convert_twice():
    bones = [stage.animate(bone) for bone in stage.rig(mode="XYZ").pose.bones]
    api.convert(bones, "QUATERNION")
    holds(0.002, bones, api.convert, bones, "ZXY", tolerance=np.radians(2))


def test_convert_needs_to_add_keys():
    with pytest.raises(ValueError, match="Match Motion"):
        api.convert(take(), "QUATERNION", "KEEP_KEYS", distance=0.01)


def test_a_distance_that_cannot_be_held_skips():
    obj = stage.animate(cube(), {1: (0, 0, 0), 5: (20, 9, 30)})
    obj.scale = (1e4,) * 3
    before = stage.snapshot()
    assert "Raise the distance" in api.convert(obj, "QUATERNION", distance=1e-5).skipped[0].reason
    assert stage.snapshot() == before


@pytest.mark.slow
def test_motion_capture():
    addon_utils.enable("io_anim_bvh")
    bpy.ops.import_anim.bvh(filepath=stage.sample("cmu_01_01.bvh"))
    bones = list(bpy.context.object.pose.bones)
    api.repair(bones)
    report = holds(0.145, bones, api.simplify, bones, np.radians(2), times=np.linspace(1, 2752, 4000))
    assert report.keys_after <= 5500
