"""Targets in awkward places, and the true motions to hold them against. Shares no code with the add-on."""

import bpy
import numpy as np
from mathutils import Euler, Matrix

import stage

INHERIT_SCALE = ("FULL", "FIX_SHEAR", "ALIGNED", "AVERAGE", "NONE", "NONE_LEGACY")


def posed(owner, location=(0.5, -0.3, 0.8), degrees=(20, -35, 50), scale=(1, 1, 1)):
    owner.location, owner.scale = location, scale
    stage.set_rotation(owner, degrees)
    return owner


def wandering(owner):
    """Key a location and a rotation that change all through frames 0 to 30."""
    stage.key(owner, "location", {-5: (0, 0, 0), 12: (1, 0.5, 0), 35: (0, 2, 1)})
    return stage.animate(owner, {-5: (0, 0, 0), 9: (30, 10, 40), 35: (-20, 30, 90)})


def cube(location=(0, 0, 1)):
    bpy.ops.mesh.primitive_cube_add(size=2, location=location)
    return bpy.context.object


def plain(mode):
    return posed(stage.empty(mode=mode))


def self_scaled(mode):
    return posed(stage.empty(mode=mode), scale=(-1, 2, 0.5))


def with_deltas(mode):
    obj = plain(mode)
    obj.delta_location, obj.delta_scale, obj.delta_rotation_euler = (0.3, 1, -0.4), (1, -2, 1), (0.4, -0.2, 1)
    obj.delta_rotation_quaternion = Euler((0.2, 0.9, -0.5)).to_quaternion()
    return obj


def _under(mode, parent):
    obj = plain(mode)
    obj.parent, obj.matrix_parent_inverse = parent, Matrix.Translation((0.2, 0, -1)) @ Matrix.Rotation(0.7, 4, "X")
    return obj


def under_scaled_parent(mode):
    return _under(mode, posed(stage.empty("Parent"), (1, 1, 0), (10, 60, -20), (3, 3, 3)))


def under_mirrored_parent(mode):
    return _under(mode, posed(stage.empty("Parent"), (1, 1, 0), (10, 60, -20), (-1, 1, 1)))


def under_animated_parent(mode):
    return _under(mode, wandering(stage.empty("Parent")))


def under_hidden_parent(mode):
    obj = under_animated_parent(mode)
    obj.parent.hide_viewport = True
    return obj


def under_bone(mode):
    obj = _under(mode, posed(stage.rig()))
    obj.parent_type, obj.parent_bone = "BONE", "Arm"
    wandering(obj.parent.pose.bones["Root"])
    return obj


def under_relative_bone(mode):
    obj = under_bone(mode)
    obj.parent.data.bones["Arm"].use_relative_parent = True
    return obj


def under_vertices(mode):
    obj = _under(mode, wandering(cube()))
    obj.parent_type, obj.parent_vertices = "VERTEX_3", (0, 1, 3)
    return obj


def child_of(mode):
    obj = plain(mode)
    constraint = obj.constraints.new("CHILD_OF")
    constraint.target, constraint.set_inverse_pending = wandering(stage.empty("Holder")), False
    return obj


def bone(mode):
    rig = posed(stage.rig(mode=mode), scale=(0.5, 0.5, 0.5))
    posed(rig.pose.bones["Root"], degrees=(-30, 10, 25), scale=(1.5, 1.5, 1.5))
    return posed(rig.pose.bones["Arm"])


def bone_in_motion(mode):
    owner = bone(mode)
    wandering(owner.parent)
    return owner


def bone_inheriting_little(mode):
    owner = bone_in_motion(mode)
    owner.bone.use_inherit_rotation, owner.bone.use_local_location, owner.bone.inherit_scale = False, False, "NONE"
    return owner


PLACES = (
    plain, self_scaled, with_deltas, under_scaled_parent, under_mirrored_parent, under_animated_parent,
    under_hidden_parent, under_bone, under_relative_bone, under_vertices, child_of,
    bone, bone_in_motion, bone_inheriting_little,
)  # fmt: skip


def turn(pivot, axis, angle):
    """The 4x4 turns by one angle or by many."""
    cross = np.cross(np.eye(3), np.array(axis) / np.linalg.norm(axis))
    angle = np.asarray(angle, float)[..., None, None]
    matrix = np.tile(np.eye(4), (*angle.shape[:-2], 1, 1))
    matrix[..., :3, :3] += np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    matrix[..., :3, 3] = np.array(pivot) - matrix[..., :3, :3] @ np.array(pivot)
    return matrix


def eased(easing, ease, first, last, times):
    """The progress that Blender's own easing gives."""
    probe = stage.key(stage.empty("Probe"), "location", {first: 0, last: 1}, easing, index=0)
    (fcurve,) = stage.curves(probe, "location")
    start = fcurve.keyframe_points[0]
    start.easing, start.amplitude, start.period = ease, 1, 0
    return np.array([fcurve.evaluate(time) for time in times])


def worlds_now(owners):
    bpy.context.view_layer.update()
    return np.array([stage.world_matrix(owner) for owner in owners])


def assert_close(played, wanted, degrees=0.1, distance=0.001):
    assert stage.degrees_apart(played, wanted) <= degrees
    assert stage.distance_apart(played, wanted) <= distance
    sizes = [np.linalg.norm(np.array(each)[..., :3, :3], axis=-2) for each in (played, wanted)]
    assert np.abs(sizes[0] / sizes[1] - 1).max() < 2e-3


def assert_unchanged(played, before):
    assert_close(played, before, degrees=0.005, distance=1e-4)


def assert_done(report):
    assert len(report.done) == len(report.results), str(report)


def assert_refused(tool, reason):
    """The call skips its one target for this reason, and leaves the file as it was."""
    before = stage.snapshot()
    report = tool()
    assert reason in "".join(result.reason for result in report.skipped), str(report)
    assert stage.snapshot() == before


def linked(folder, *, override):
    """Save the file as a library, and link its object 'Rig' into an empty one."""
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "library.blend"))
    stage.reset()
    with bpy.data.libraries.load(str(folder / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["Rig"]
    (rig,) = wanted.objects
    bpy.context.scene.collection.objects.link(rig)
    if override:
        rig = rig.override_hierarchy_create(bpy.context.scene, bpy.context.view_layer, do_fully_editable=True)
    bpy.context.view_layer.update()
    return rig


def reloaded(folder, name="Rig"):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "shot.blend"))
    return bpy.data.objects[name, None]
