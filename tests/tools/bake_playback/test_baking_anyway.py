"""What a bake does to others, what it does by force, and what survives on a library override."""

from math import degrees

import bpy
import numpy as np
import pytest

import stage
from characters import rigify_human
from rotation_tools import api

FRAMES, TIMES = (1, 12), np.arange(1, 12, 0.37)


@pytest.fixture(autouse=True)
def _short_scene():
    bpy.context.scene.frame_end = FRAMES[1]


def goal():
    return stage.key(stage.empty("Goal"), "location", {1: (3, 0, 0), 12: (0, 4, 2)})


def tracking(owner):
    owner.constraints.new("DAMPED_TRACK").target = goal()
    return owner


def cube(**arguments):
    bpy.ops.mesh.primitive_cube_add(**arguments)
    return bpy.context.object


@pytest.mark.parametrize(("space", "is_kept"), [("WORLD_SPACE", True), ("TRANSFORM_SPACE", False)])
def test_a_shape_key_that_reads_a_baked_bone(space, is_kept):
    bone, face = tracking(stage.rig().pose.bones[0]), cube()
    face.shape_key_add()
    smile = face.shape_key_add()
    smile.data[0].co.z += 1
    smile.slider_min = -1
    driver = smile.driver_add("value").driver
    driver.type, variable = "SUM", driver.variables.new()
    variable.type, source = "TRANSFORMS", variable.targets[0]
    source.id, source.bone_target, source.transform_type, source.transform_space = (
        bone.id_data,
        bone.name,
        "ROT_Z",
        space,
    )
    (result,) = api.bake_playback(bone).results
    assert (result.status, bone.constraints[0].mute) == (("DONE", True) if is_kept else ("SKIPPED", False))
    assert is_kept or f"'{face.name}'" in result.reason


def test_a_large_follower_may_show_the_tolerance_at_its_rim():
    holder, ship = tracking(stage.empty()), cube(size=400)
    ship.constraints.new("COPY_ROTATION").target = holder
    assert not api.bake_playback(holder).needs_attention


def test_a_body_that_would_be_hit_otherwise_is_named():
    bpy.context.scene.frame_end = 30
    cube(size=20, location=(0, 0, -10))
    bpy.ops.rigidbody.object_add(type="PASSIVE")
    bodies = []
    for name, place in (("Pin", (0, 0, 1)), ("Ball", (1.2, 0.3, 3.5))):
        bodies.append(cube(location=place))
        bodies[-1].name = name
        bpy.ops.rigidbody.object_add()
    (skipped,) = api.bake_playback(bodies[0]).skipped
    assert "'Ball'" in skipped.reason
    assert len(api.bake_playback(bodies).done) == 2


def assert_joints_stay(owners, watched=None):
    before = stage.play(watched or owners, TIMES, world=True)
    report = api.bake_playback(owners, FRAMES, force=True)
    after = stage.play(watched or owners, TIMES, world=True)
    assert not report.skipped, report
    assert stage.distance_apart(before, after) <= 0.001
    assert 0.1 < stage.degrees_apart(before, after) <= 1.1 * degrees(report.error)
    assert degrees(report.error) < 1.5 * stage.degrees_apart(before, after)
    return report


@pytest.mark.parametrize("connected", [False, True])
def test_sheared_bones_are_baked_anyway_with_every_joint_in_its_place(connected):
    bones = list(stage.rig("abcd", connected=connected).pose.bones)
    bones[0].scale = (1, 1.1, 1)
    guides = stage.rig("abcd", connected=connected).pose.bones
    guides[0].scale = bones[0].scale
    for bone, guide in zip(bones[1:], guides[1:], strict=True):
        guide.bone.inherit_scale = "NONE"
        stage.animate(guide, {1: (0, 0, 0), 12: (30, 10, 20)})
        constraint = bone.constraints.new("COPY_TRANSFORMS")
        constraint.target, constraint.subtarget = guide.id_data, guide.name
    skipped = api.bake_playback(bones, FRAMES, dry_run=True).skipped
    assert [(each.bone, each.code, each.can_force) for each in skipped] == [("b", "SHEAR", True)]
    report = assert_joints_stay(bones)
    assert any("Baked anyway" in note for note in report.results[1].notes)
    assert not api.refresh(bones, sources=True).skipped


def test_a_sheared_object_is_baked_anyway():
    obj = tracking(stage.empty(location=(1, 1, 0), parent=stage.empty("Parent")))
    obj.parent.scale = (1, 1.2, 1)
    assert_joints_stay([obj, tracking(stage.empty("Child", location=(0, 0, 2), parent=obj))])


@pytest.mark.slow
def test_a_generated_rigify_human_is_baked_anyway():
    bones = rigify_human().pose.bones
    stage.key(bones["torso"], "location", {1: (0, 0, 0), 12: (0.1, 0, -0.3)})
    assert_joints_stay([bone for bone in bones if bone.name.startswith("DEF-")])


def _layered(obj):
    stage.animate(obj, {1: (0, 0, 0), 12: (40, 0, 0)})
    stage.push_down(obj)


def _blended(obj):
    _layered(obj)
    stage.animate(obj, {1: (0, 0, 0), 12: (0, 30, 0)})
    obj.animation_data.action_blend_type, obj.animation_data.action_influence = "COMBINE", 0.5


def _simulated(_):
    bpy.ops.rigidbody.object_add()


SOURCES = {
    "constraint": tracking,
    "driver": lambda obj: setattr(obj.driver_add("location", 0).driver, "expression", "frame / 4"),
    "modifier": lambda obj: stage.curves(stage.animate(obj))[0].modifiers.new("STEPPED"),
    "strip": _layered,
    "blended action": _blended,
    "rigid body": _simulated,
}


@pytest.mark.parametrize("source", SOURCES)
def test_a_bake_on_an_override_survives_reopening_or_is_skipped(source, tmp_path):
    SOURCES[source](cube())
    library, shot = str(tmp_path / "prop.blend"), str(tmp_path / "shot.blend")
    bpy.data.libraries.write(library, {bpy.data.objects["Cube"]})
    stage.reset()
    bpy.context.scene.frame_end = FRAMES[1]
    with bpy.data.libraries.load(library, link=True) as (_, wanted):
        wanted.objects = ["Cube"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    obj = wanted.objects[0].override_create(remap_local_usages=True)
    frames = np.arange(1, 13)
    before = stage.play(obj, frames, world=True)
    (result,) = api.bake_playback(obj, (2, 10) if source == "strip" else None).results
    assert (result.status, result.code) == (("SKIPPED", "LINKED") if source == "rigid body" else ("DONE", ""))
    bpy.ops.wm.save_as_mainfile(filepath=shot)
    bpy.ops.wm.open_mainfile(filepath=shot)
    if result.status == "DONE":
        after = stage.play(bpy.data.objects["Cube", None], frames, world=True)
        assert stage.degrees_apart(before, after) <= 0.1
        assert stage.distance_apart(before, after) <= 0.001
