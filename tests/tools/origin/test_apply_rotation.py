from math import pi, tau

import bpy
import numpy as np
import pytest

import shapes
import stage
from rotation_tools import api
from shapes import apart, box, vertices


def applied(obj, watched=None, within=0.0011, **options):
    before = vertices(watched or obj)
    report = api.apply_rotation(obj, **options)
    assert len(report.done) == 1, report
    assert stage.degrees_apart(obj.matrix_basis, np.eye(4)) < 1e-3
    if options.get("scale"):
        assert np.allclose(obj.matrix_basis.to_scale(), 1, atol=1e-5)
    assert apart(vertices(watched or obj), before) < within
    return report


def character(parented=True):
    """As an importer leaves it."""
    rig = stage.rig(("Root", "Arm", "Hand", "Tip"))
    rig.rotation_euler, rig.scale, rig.location = (pi / 2, 0, 0.3), (0.25,) * 3, (1, 0, 0)
    for bone in rig.pose.bones:
        stage.key(stage.animate(bone), "location", {1: (0, 0, 0), 30: (0.5, 0.2, -0.3), 50: (0, 1, 0)})
    bpy.context.scene.frame_set(7)
    return rig, shapes.skin(rig, parented)


def applied_to_rig(rig, *watched):
    return applied(rig, list(watched), 1e-4, scale=True)


@pytest.mark.parametrize("mode", ["XYZ", "YZX", "QUATERNION", "AXIS_ANGLE"])
def test_the_rotation_at_the_present_frame_is_cleared(mode):
    obj = stage.animate(box(mode=mode))
    child = stage.animate(box("Child", parent=obj))
    bpy.context.scene.frame_set(17)
    applied(obj, [obj, child])
    assert stage.degrees_apart(obj.matrix_basis, np.eye(4)) < 1e-3
    if mode == "QUATERNION":
        assert stage.keyed_times(obj) == list(stage.POSES)
    elif mode != "AXIS_ANGLE":
        assert np.abs(obj.rotation_euler).max() < 1e-4


def test_a_spin_keeps_its_keys_and_its_turns():
    obj = box()
    obj.rotation_euler.x = pi / 2
    stage.key(obj, "rotation_euler", {1: 0, 50: 5 * tau}, index=2)
    bpy.context.scene.frame_set(20)
    applied(obj, within=1e-4)
    ((first, last),) = (fcurve.keyframe_points for fcurve in stage.curves(obj))
    assert last.co.y - first.co.y == pytest.approx(5 * tau)


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("case", ["uneven", "squash at right angles", "swelling", "deltas"])
def test_scales(case, scale):
    obj = box()
    obj.rotation_euler, obj.scale = (0.4, 0.2, 1), (1, 2, 3)
    if case == "swelling":
        stage.key(obj, "scale", {1: (1, 2, 3), 30: (2, 4, 6)})
    elif case == "deltas":
        stage.animate(obj)
        obj.delta_rotation_euler, obj.delta_scale = (0.3, 0, 1), (2, 2, 1)
    elif case != "uneven":
        obj.rotation_euler = pi / 2, 0, 0
        stage.key(obj, "scale", {1: 1, 30: 0.3}, index=2)
    bpy.context.scene.frame_set(9)
    applied(obj, [obj, box("Child", parent=obj)], scale=scale)


def test_what_would_shear_or_turn_inside_out_is_skipped():
    squashed, (rig, _), mirrored = box(), character(), box()
    stage.key(squashed, "scale", {1: (1, 1, 1), 30: (1, 1, 0.3)}).rotation_euler.x = 0.5
    rig.scale.x, mirrored.scale.x = 1, -1
    bpy.context.scene.frame_set(7)
    before = shapes.snapshot()
    reasons = [each.reason for each in api.apply_rotation([squashed, rig, mirrored], scale=True).skipped]
    assert [word in reason for word, reason in zip(("shear", "shear", "mirrored"), reasons, strict=True)] == [True] * 3
    assert shapes.snapshot() == before


@pytest.mark.parametrize("free", [False, True])
def test_custom_normals_turn_with_the_mesh(free):
    obj = box()
    obj.rotation_euler, obj.scale = (1, 0.3, 0), (2, 2, 2)
    obj.data.shade_smooth()
    if not free:
        obj.data.normals_split_custom_set_from_vertices([(0.6, 0, 0.8)] * 8)
    elif bpy.app.version >= (4, 5):
        obj.data.attributes.new("custom_normal", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", (0.6, 0, 0.8) * 8)

    def normals():
        return np.array([obj.matrix_basis.to_quaternion() @ each.vector for each in obj.data.corner_normals])

    before = normals()
    applied(obj, scale=True)
    assert apart(normals(), before) < 2e-3


def test_lengths_in_modifiers_follow_the_scale():
    obj = box()
    obj.rotation_euler.x, obj.scale = pi / 2, (3, 3, 3)
    for kind in ("MIRROR", "BEVEL", "SOLIDIFY"):
        obj.modifiers.new(kind, kind)
    array = obj.modifiers.new("Array", "ARRAY")
    array.use_relative_offset, array.use_constant_offset, array.constant_offset_displace = False, True, (0, 2, 1)
    applied(obj, scale=True)


def test_mirror_and_array_axes_trade_places():
    obj = box()
    obj.rotation_euler.x = -pi / 2
    mirror = obj.modifiers.new("Mirror", "MIRROR")
    mirror.use_axis = mirror.use_bisect_axis = False, True, False
    obj.modifiers.new("Array", "ARRAY").relative_offset_displace = 0, 1, 0.5
    applied(obj)


def test_a_vast_object_is_turned_as_finely_as_keys_allow():
    obj = stage.animate(box())
    obj.scale = 300, 300, 300
    bpy.context.scene.frame_set(7)
    applied(obj, within=0.02)


def test_limits_in_the_armature_s_space_hold_for_later_poses_too():
    rig = stage.rig()
    skin, root = shapes.skin(rig), rig.pose.bones["Root"]
    rig.rotation_euler.x, rig.scale = 0.3, (2, 2, 2)
    limit = root.constraints.new("LIMIT_LOCATION")
    limit.owner_space, limit.use_max_z, limit.max_z, limit.use_min_y, limit.min_y = "POSE", True, 1, True, -0.5
    assert "right angles" in api.apply_rotation(rig).skipped[0].reason
    rig.rotation_euler.x, root.location = pi / 2, (0, 3, 3)
    before = shapes.vertices_now([skin])
    root.location = 0, 0, 0
    assert api.apply_rotation(rig, scale=True).done
    assert api.move_origin(rig, (1, 2, 3)).done
    root.location = 0, 6, 6
    assert apart(shapes.vertices_now([skin]), before) < 1e-5


def test_a_combined_layer_and_a_cycle():
    obj = stage.animate(box(mode="QUATERNION"), {1: (20, 0, 0), 9: (20, 70, 10), 17: (20, 0, 0)})
    for fcurve in stage.curves(obj):
        fcurve.modifiers.new("CYCLES")
    applied(obj)
    stage.push_down(obj)
    stage.animate(obj).animation_data.action_blend_type = "COMBINE"
    bpy.context.scene.frame_set(14)
    applied(obj)


@pytest.mark.parametrize("parented", [False, True])
def test_a_character_keeps_its_skin_props_and_keys(parented):
    rig, skin = character(parented)
    props = [box("Prop", parent=rig), box("Relative", parent=rig), box("Held")]
    for prop, bone in zip(props, ("Hand", "Tip"), strict=False):
        prop.parent_type, prop.parent_bone = "BONE", bone
    rig.data.bones["Tip"].use_relative_parent = True
    hold = props[2].constraints.new("CHILD_OF")
    hold.target, hold.subtarget = rig, "Arm"
    bpy.ops.object.mode_set(mode="POSE")
    armature = rig.data
    report = applied_to_rig(rig, skin, *props)
    assert report.keys_after == report.keys_before
    assert (rig.mode, rig.data, len(bpy.data.armatures)) == ("POSE", armature, 1)


def test_bones_of_every_kind():
    rig, skin = character()
    root, arm, hand, tip = rig.data.bones
    root.use_local_location = hand.use_local_location = arm.use_inherit_rotation = False
    tip.inherit_scale, hand.bbone_segments, hand.bbone_curveinx = "NONE", 6, 0.4
    stage.key(rig.pose.bones["Arm"], "scale", {1: (1, 1, 1), 20: (1, 2, 1)})
    for frame, rig.pose.bones["Hand"].bbone_curveoutz in ((1, 0), (30, 1)):
        rig.pose.bones["Hand"].keyframe_insert("bbone_curveoutz", frame=frame)
    by_envelope = shapes.skin(rig)
    by_envelope.modifiers[0].use_vertex_groups, by_envelope.modifiers[0].use_bone_envelopes = False, True
    shaped = rig.pose.bones["Tip"]
    shaped.custom_shape, shaped.use_custom_shape_bone_size = box("Widget"), False
    applied_to_rig(rig, skin, by_envelope)
    assert shaped.custom_shape_scale_xyz[:] == (0.25,) * 3


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("STRETCH_TO", {"rest_length": 1.5}),
        ("LIMIT_DISTANCE", {"distance": 0.2}),
        ("LIMIT_DISTANCE", {"distance": 0.8, "owner_space": "POSE", "target_space": "POSE"}),
        ("LIMIT_LOCATION", {"use_max_y": True, "max_y": 0.3, "owner_space": "LOCAL"}),
        ("CHILD_OF", {}),
        ("COPY_LOCATION", {"owner_space": "LOCAL", "target_space": "LOCAL"}),
        ("COPY_TRANSFORMS", {"influence": 0.5}),
        ("IK", {"chain_count": 2}),
        ("TRANSFORM", {"target_space": "LOCAL", "owner_space": "LOCAL", "from_max_y": 1, "to_max_y": 2}),
    ],
)
def test_constraints_act_as_before(kind, values):
    rig, skin = character()
    constraint = rig.pose.bones["Tip"].constraints.new(kind)
    if kind != "LIMIT_LOCATION":
        constraint.target, constraint.subtarget = rig, "Root"
    for name, value in values.items():
        setattr(constraint, name, value)
    applied(rig, skin, 2e-4, scale=True)


def test_a_bone_held_by_another_object():
    rig, skin = character()
    rig.pose.bones["Hand"].constraints.new("CHILD_OF").target = stage.animate(stage.empty())
    applied_to_rig(rig, skin)


def test_drivers_that_read_or_set_a_location_act_as_before():
    rig, skin = character()
    skin.shape_key_add()
    shape = skin.shape_key_add()
    shape.data[0].co.z += 1
    for fcurve in (shape.driver_add("value"), rig.pose.bones["Tip"].driver_add("location", 0)):
        fcurve.driver.type, variable = "AVERAGE", fcurve.driver.variables.new()
        variable.type, source = "TRANSFORMS", variable.targets[0]
        source.id, source.bone_target, source.transform_type, source.transform_space = (
            rig,
            "Arm",
            "LOC_Y",
            "LOCAL_SPACE",
        )
    assert "Driver expressions" in str(applied_to_rig(rig, skin))


def test_a_fault_in_a_stashed_clip_alone_is_found():
    rig, _ = character()
    prop = box("Prop")
    copy = prop.constraints.new("COPY_LOCATION")
    copy.target, copy.subtarget, copy.target_space = rig, "Root", "LOCAL"
    action = stage.push_down(rig).action
    rig.animation_data.nla_tracks[0].mute = True
    rig.pose.bones["Root"].location = 0, 0, 0
    before = shapes.snapshot()
    (result,) = api.apply_rotation(rig, scale=True).skipped
    assert f"of '{action.name}'" in result.reason
    assert shapes.snapshot() == before


def test_a_skin_that_is_chosen_too_ends_up_clean():
    rig, skin = character()
    before = vertices(skin)
    assert len(api.apply_rotation([skin, rig], scale=True).done) == 2
    assert np.allclose(skin.matrix_world.to_3x3(), np.eye(3), atol=1e-5)
    assert np.allclose(skin.matrix_parent_inverse, np.eye(4), atol=1e-5)
    assert apart(vertices(skin), before) < 1e-4
    assert not api.apply_rotation([skin, rig], scale=True).done


def test_a_twin_s_spare_clip_must_be_claimed():
    rig, skin = character()
    spare = rig.animation_data.action.copy()
    twin = rig.copy()
    bpy.context.scene.collection.objects.link(twin)
    before, other = shapes.in_every_clip(rig, [spare], skin), shapes.skin(twin)
    report = api.apply_rotation(rig, scale=True)
    assert (report.left_clips, len(report.skipped)) == ([spare.name], 1)
    applied(rig, [skin, other], 1e-4, scale=True, include=[spare])
    assert apart(shapes.in_every_clip(rig, [spare], skin), before) < 1e-4


def test_a_dry_run_a_failure_and_a_cancel_leave_every_bit():
    rig, skin = character()
    skin.shape_key_add()
    stage.animate(rig)
    bpy.context.scene.frame_set(7)
    rig.pose.bones["Arm"].location.x += 1
    before, shares = shapes.snapshot(), []
    assert len(api.apply_rotation([rig, skin], True, dry_run=True, progress=shares.append).done) == 2
    assert shapes.snapshot() == before
    for limit in (0.1, 0.4, 0.9, 0.999):

        def fail(share, limit=limit):
            if share > limit:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            api.apply_rotation([rig, skin], True, progress=fail)
        assert shapes.snapshot() == before
    steps = api.apply_rotation.steps([rig, skin], True)
    while next(steps) < 0.9:
        pass
    steps.close()
    assert shapes.snapshot() == before
    assert shares == sorted(shares)
