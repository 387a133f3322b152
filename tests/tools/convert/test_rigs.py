"""Convert beside drivers, constraints and libraries, and on real files."""

import bpy
import addon_utils
import numpy as np
import pytest

import stage
from characters import rigify_human
from converting import converts, is_refused, notes
from rotation_tools import api

SMALL = {1: (0, 0, 0), 10: (50, 30, -40), 20: (20, -35, 70)}


def drive(owner, name, source, index=0, **settings):
    driver = owner.driver_add(name, index).driver
    driver.type = "SUM"
    variable = driver.variables.new()
    variable.type = "SINGLE_PROP" if "data_path" in settings else "TRANSFORMS"
    variable.targets[0].id = source
    for setting, value in settings.items():
        setattr(variable.targets[0], setting, value)
    return owner


def constrain(owner, kind, **settings):
    constraint = owner.constraints.new(kind)
    for name, value in settings.items():
        setattr(constraint, name, value)
    return constraint


def test_a_driven_rotation():
    obj = drive(stage.empty(), "rotation_euler", stage.animate(stage.empty("Source"), SMALL), transform_type="ROT_X")
    is_refused(obj, "QUATERNION", "driver")
    converts(obj, "ZYX", (1, 20))
    obj.rotation_euler.z = 1
    is_refused(obj, "XYZ", "driver")
    assert "driver" in notes(api.convert(obj, "XYZ", force=True))


@pytest.mark.parametrize("path", ["rotation_euler[1]", "rotation_euler.y", "rotation_quaternion[1]"])
def test_a_driver_that_reads_a_raw_channel(path):
    rig = stage.rig(("Root", 'a"rotation_.b'), mode="XYZ")
    root, bone = (stage.animate(each, SMALL) for each in rig.pose.bones)
    drive(stage.empty("Reader"), "location", rig, data_path=f"{bone.path_from_id()}.{path}")
    is_refused(bone, "QUATERNION", "Reader")
    converts(root, "QUATERNION", (1, 20))


def test_drivers_that_reach_a_rotation_by_way_of_something_else():
    camera = bpy.context.scene.camera = stage.animate(stage.empty("Camera"), SMALL)
    variable = stage.empty("Reader").driver_add("location", 0).driver.variables.new()
    variable.type, variable.targets[0].data_path = "CONTEXT_PROP", "camera.rotation_euler[2]"
    is_refused(camera, "QUATERNION", "Reader")
    root, arm, hand = stage.rig(mode="XYZ").pose.bones
    for owner, expression in ((arm, "self.parent.rotation_euler.x"), (hand, "2 * self.rotation_euler[1]")):
        driver = owner.driver_add("scale", 0).driver
        driver.use_self, driver.expression = True, expression
    is_refused(root, "QUATERNION", "Arm")
    is_refused(hand, "QUATERNION", "Hand")
    assert api.convert(arm, "QUATERNION").done


def test_a_pivot_constraint_with_a_rotation_range():
    obj = stage.animate(stage.empty())
    constraint = constrain(obj, "PIVOT", offset=(2, 0, 0), rotation_range="Y")
    is_refused(obj, "ZYX", "Pivot")
    constraint.rotation_range = "ALWAYS_ACTIVE"
    converts(obj, "ZYX", (1, 55), world=True)


def test_drivers_in_shape_keys_and_materials_are_found():
    obj = stage.animate(stage.empty(), SMALL)
    material = bpy.data.materials.new("Paint")
    material.use_nodes = True
    drive(
        material.node_tree.nodes.new("ShaderNodeValue").outputs[0],
        "default_value",
        obj,
        -1,
        data_path="rotation_euler[0]",
    )
    is_refused(obj, "QUATERNION", "default_value")
    other = stage.animate(stage.empty("Other"), SMALL)
    bpy.ops.mesh.primitive_cube_add()
    drive(bpy.context.object.shape_key_add(), "value", other, -1, data_path="rotation_euler[0]")
    is_refused(other, "QUATERNION", "key_blocks")


@pytest.mark.parametrize("space", ["WORLD_SPACE", "LOCAL_SPACE"])
@pytest.mark.parametrize(("source", "mode"), [("ZXY", "QUATERNION"), ("QUATERNION", "YZX"), ("XYZ", "ZYX")])
def test_an_automatic_order_in_a_driver_is_pinned(source, mode, space):
    obj = stage.animate(stage.empty(mode=source), SMALL)
    reader = drive(stage.empty("Reader"), "location", obj, transform_type="ROT_Z", transform_space=space)
    converts(obj, mode, (1, 20), watch=[obj, reader])


@pytest.mark.parametrize(
    ("path", "expression"),
    [
        ('pose.bones["Arm"]', "var.rotation_euler.x"),
        ("pose", "2 * var.bones['Arm'].rotation_euler[0] + var.bones['Hand'].location.x"),
        ("pose.bones", 'var["Arm"].rotation_euler.z'),
    ],
)
def test_a_driver_variable_that_holds_the_whole_bone(path, expression):
    rig = stage.rig(mode="XYZ")
    driver = drive(stage.empty("Reader"), "location", rig, data_path=path).animation_data.drivers[0].driver
    driver.type, driver.expression = "SCRIPTED", expression
    is_refused(stage.animate(rig.pose.bones["Arm"], SMALL), "QUATERNION", "Reader")
    assert api.convert(rig.pose.bones["Hand"], "QUATERNION").done


def test_a_driver_that_counts_turns():
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 20: (0, 0, 720)})
    reader = drive(stage.empty("Reader"), "location", obj, transform_type="ROT_Z", transform_space="LOCAL_SPACE")
    is_refused(obj, "QUATERNION", "turns")
    converts(obj, "ZXY", (1, 20), watch=[obj, reader])


@pytest.mark.parametrize(("source", "mode"), [("ZXY", "QUATERNION"), ("QUATERNION", "YZX")])
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("LIMIT_ROTATION", {"use_limit_x": True, "max_x": 0.3}),
        ("COPY_ROTATION", {"use_y": False}),
        ("COPY_ROTATION", {"invert_x": True}),
        ("COPY_ROTATION", {"mix_mode": "ADD"}),
        ("COPY_ROTATION", {"mix_mode": "AFTER"}),
        ("TRANSFORM", {"map_from": "ROTATION", "map_to": "ROTATION", "from_max_x_rot": 1, "to_max_x_rot": 1}),
        ("CHILD_OF", {}),
        ("DAMPED_TRACK", {}),
    ],
)  # fmt: skip
def test_constraints_keep_their_result(source, mode, kind, settings):
    obj = stage.animate(stage.empty(mode=source), SMALL)
    guide = stage.animate(stage.empty("Guide", source, (1, 2, 3)), {1: (40, -20, 10), 20: (-30, 40, 60)})
    constrain(obj, kind, **settings, **({} if kind == "LIMIT_ROTATION" else {"target": guide}))
    converts([obj, guide], mode, (1, 20), world=True, tolerance=np.radians(0.02))


def test_child_of_with_an_axis_off_depends_on_its_target():
    obj, guide = stage.empty(), stage.animate(stage.empty("Guide", "ZXY"), SMALL)
    constraint = constrain(obj, "CHILD_OF", target=guide, use_rotation_x=False)
    is_refused(guide, "QUATERNION", "Child Of")
    constraint.target = turntable = stage.animate(stage.empty("Turntable", "ZXY"), {1: (0, 0, 0), 20: (0, 0, 80)})
    converts(turntable, "QUATERNION", (1, 20), watch=[obj], world=True)


@pytest.mark.parametrize("solver", ["LEGACY", "ITASC"])
def test_ik_with_locks_and_limits(solver):
    rig = stage.rig(mode="ZXY", connected=True)
    rig.pose.ik_solver = solver
    root, arm, hand = bones = [stage.animate(bone, {1: (10, 5, 20), 20: (25, -10, 5)}) for bone in rig.pose.bones]
    arm.lock_ik_y, root.use_ik_limit_x, root.ik_max_x = True, True, 0.4
    goal = stage.key(stage.empty("Goal"), "location", {1: (1, 1, 2), 20: (0.5, -1, 2)})
    constrain(hand, "IK", target=goal)
    converts(bones, "QUATERNION", (1, 20), world=True, tolerance=np.radians(0.01))


def test_a_generated_rigify_rig():
    rig = rigify_human()
    controls = [bone for bone in rig.pose.bones if not bone.name.startswith(("ORG-", "MCH-", "DEF-", "VIS_"))]
    generator = np.random.default_rng(0)
    for bone in controls:
        stage.animate(
            bone, {frame: generator.uniform(-20, 20, 3) * ~np.array(bone.lock_rotation) for frame in (1, 6, 12)}
        )
    deforming = [bone for bone in rig.pose.bones if bone.name.startswith("DEF-")]
    for mode in ("ZXY", "QUATERNION"):
        converts(controls, mode, (1, 12), watch=deforming, world=True, tolerance=np.radians(0.005))


@pytest.fixture
def linked(tmp_path):
    rig = stage.rig(mode="ZXY")
    arm = stage.animate(rig.pose.bones["Arm"], SMALL)
    constrain(arm, "LIMIT_ROTATION", use_limit_x=True, max_x=0.3, owner_space="LOCAL")
    stage.push_down(rig)
    stage.animate(rig.pose.bones["Hand"], SMALL)
    stage.set_rotation(rig.pose.bones["Root"], (10, 20, 30))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    stage.reset()
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["Rig"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    bpy.context.view_layer.update()
    return wanted.objects[0]


def test_linked_objects_and_system_overrides_are_refused(linked):
    is_refused(linked.pose.bones["Arm"], "QUATERNION", "linked", can_force=False)
    override = linked.override_hierarchy_create(bpy.context.scene, bpy.context.view_layer)
    bpy.context.view_layer.update()
    is_refused(override.pose.bones["Arm"], "QUATERNION", "override", can_force=False)


def test_an_override_survives_a_reload(linked, tmp_path):
    rig = linked.override_hierarchy_create(bpy.context.scene, bpy.context.view_layer, do_fully_editable=True)
    bpy.context.view_layer.update()
    times = stage.subframes(1, 20)
    before = stage.play(list(rig.pose.bones), times, world=True)
    assert not api.convert(rig, "QUATERNION", whole_armatures=True, tolerance=np.radians(0.02)).skipped
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    bones = list(bpy.data.objects["Rig", None].pose.bones)
    assert {bone.rotation_mode for bone in bones} == {"QUATERNION"}
    assert stage.degrees_apart(before, stage.play(bones, times, world=True)) <= 0.1


def everything():
    objects = list(bpy.context.scene.objects)
    return objects + [bone for obj in objects if obj.pose for bone in obj.pose.bones]


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
@pytest.mark.parametrize("name", ["broadcast_slots.blend", "nla-anim.blend", "parent-inverse-anim.blend"])
def test_sample_files(name, mode):
    if name == "broadcast_slots.blend" and not stage.SLOTTED:
        pytest.skip("this file has slots, which came with Blender 4.4")
    bpy.ops.wm.open_mainfile(filepath=stage.sample(name))
    converts(everything(), mode, (0, 65))


@pytest.mark.slow
def test_motion_capture():
    addon_utils.enable("io_anim_bvh")
    bpy.ops.import_anim.bvh(filepath=stage.sample("cmu_01_01.bvh"))
    report = converts(everything(), "QUATERNION", [*stage.subframes(1, 10), *np.linspace(10, 2752, 500)])
    assert report.keys_after <= 1.02 * report.keys_before
