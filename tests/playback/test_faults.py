"""Playback that is not the real thing is a reason to skip, and playing leaves no trace."""

import bpy
import numpy as np
import pytest

import stage
from rotation_tools import api
from rotation_tools.errors import Obstacle
from rotation_tools.playback.faults import Faults
from rotation_tools.scene.objects.targets import Target

NEEDS_SCRIPTS = "noise.noise((frame / 20, 0.3, 0.7))"


def fault_of(owner):
    try:
        Faults().require_none([Target(owner)])
    except Obstacle as obstacle:
        return obstacle.code
    return None


def travelling(name="Goal"):
    return stage.key(stage.empty(name), "location", {1: (3, 0, 0), 20: (0, 4, 2)})


def tracking(goal, name="Camera"):
    camera = stage.empty(name, location=(0, -5, 2))
    camera.constraints.new("DAMPED_TRACK").target = goal
    return camera


def drive(owner, expression, path="location", index=2):
    fcurve = owner.driver_add(path, index)
    fcurve.driver.expression = expression
    return fcurve


def with_missing_library(folder):
    path = str(folder / "set.blend")
    bpy.data.libraries.write(path, {travelling()})
    bpy.data.objects.remove(bpy.data.objects["Goal"])
    with bpy.data.libraries.load(path, link=True) as (_, wanted):
        wanted.objects = ["Goal"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"))
    (folder / "set.blend").unlink()
    bpy.ops.wm.open_mainfile(filepath=str(folder / "shot.blend"))
    return bpy.data.objects["Goal"]


def with_dead_driver(_):
    drive(goal := travelling(), NEEDS_SCRIPTS)
    return goal


def in_a_cycle(_):
    goal, other = travelling(), stage.key(stage.empty("Other"), "location", {1: (0, 0, 0), 20: (5, 0, 9)})
    for owner, source in ((goal, other), (other, goal)):
        constraint = owner.constraints.new("COPY_LOCATION")
        constraint.target, constraint.influence = source, 0.5
    return goal


FAULTS = {"DEAD_DRIVER": with_dead_driver, "MISSING_DATA": with_missing_library, "DEPENDENCY_CYCLE": in_a_cycle}
TOOLS = {
    "bake_playback": lambda goal: api.bake_playback(tracking(goal), (1, 20)),
    "aim": lambda goal: api.aim(stage.empty(location=(0, -5, 2)), (1, 20), to=goal),
    "pivot": lambda goal: api.rotate(stage.empty(location=(1, 0, 0)), goal, "Z", 1, (1, 20)),
    "pivot under it": lambda goal: api.rotate(stage.empty(parent=goal), (1, 0, 0), "Z", 1, (1, 20)),
    "roll": lambda goal: api.roll(stage.empty(parent=goal), (1, 20), 1),
}


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("code", FAULTS)
def test_a_tool_skips_what_depends_on_a_fault(code, tool, tmp_path):
    (result,) = TOOLS[tool](FAULTS[code](tmp_path)).results
    assert (result.status, result.code) == ("SKIPPED", code)
    assert "Goal" in result.reason
    assert bpy.data.objects[result.object].animation_data is None


def test_a_dead_driver_is_found_through_a_property_of_a_hidden_object():
    dial, goal = stage.empty("Dial"), travelling()
    dial["height"] = 0.0
    dial.hide_viewport = goal.hide_viewport = True
    drive(dial, NEEDS_SCRIPTS, '["height"]', -1)
    source = drive(goal, "var").driver.variables.new().targets[0]
    source.id, source.data_path = dial, '["height"]'
    assert fault_of(goal) == "DEAD_DRIVER"
    assert fault_of(dial) is None


def test_a_dead_driver_of_an_ik_goal_counts_for_the_whole_chain():
    bones = stage.rig("abc").pose.bones
    solver = bones[2].constraints.new("IK")
    solver.target, solver.chain_count = with_dead_driver(None), 2
    assert [fault_of(bone) for bone in bones] == [None, "DEAD_DRIVER", "DEAD_DRIVER"]


def test_what_has_no_say_is_no_fault():
    goal = travelling()
    drive(goal, NEEDS_SCRIPTS, "color", 0)
    drive(goal, NEEDS_SCRIPTS).mute = True
    camera = tracking(goal)
    muted = camera.constraints.new("COPY_LOCATION")
    muted.target, muted.mute = with_dead_driver(None), True
    assert fault_of(camera) is None


def following_each_other(kind):
    pair = travelling(), stage.key(stage.empty("Other"), "location", {1: (2.5, 0, 0), 20: (5, 0, 9)})
    for owner, source in (pair, pair[::-1]):
        owner.constraints.new(kind).target = source
    return pair


@pytest.mark.parametrize("kind", ["COPY_LOCATION", "COPY_ROTATION", "LIMIT_DISTANCE", "DAMPED_TRACK", "FLOOR"])
def test_a_cycle_that_settles_at_once_is_named(kind):
    pair = following_each_other(kind)
    assert [result.code for result in api.bake_playback(pair, (1, 20)).results] == ["DEPENDENCY_CYCLE"] * 2


def test_a_ring_with_a_constraint_of_no_influence_is_no_fault():
    leader, _ = following_each_other("COPY_LOCATION")
    leader.constraints[0].influence = 0
    assert fault_of(leader) is None


@pytest.mark.parametrize("kind", ["object", "bone"])
def test_a_driver_that_reads_its_owner_s_location_is_a_cycle_only_where_blender_lags(kind):
    wheel = stage.empty() if kind == "object" else stage.rig(mode="XYZ").pose.bones[0]
    stage.key(wheel, "location", {1: (3, 0, 0), 20: (0, 4, 2)})
    source = drive(wheel, "var", "rotation_euler", 1).driver.variables.new().targets[0]
    source.id, source.data_path = wheel.id_data, wheel.path_from_id("location") + "[0]"
    first, second = stage.play(wheel, [1, 10, 10], world=True)[1:]
    assert fault_of(wheel) == (None if np.allclose(first, second) else "DEPENDENCY_CYCLE")


@pytest.mark.parametrize("expression", ["sqrt(frame)", "frame ** 0.5 + 0 * log(frame)"])
def test_frames_outside_the_shot_switch_no_driver_off(expression):
    goal, bystander = travelling(), stage.empty("Bystander")
    camera, times = tracking(goal), np.arange(1, 21)
    for owner in (goal, bystander):
        drive(owner, expression)
    bpy.context.scene.frame_end = 20
    before = stage.play(camera, times, world=True)
    assert not api.bake_playback(camera).needs_attention
    assert stage.degrees_apart(before, stage.play(camera, times, world=True)) <= 0.1
    assert stage.play([goal, bystander], [49], world=True)[0, :, 2, 3] == pytest.approx(7)


def added(operator, **options):
    operator(**options)
    return bpy.context.object


def riding_a_grid():
    rider = stage.empty(parent=added(bpy.ops.mesh.primitive_grid_add))
    rider.parent_type = "VERTEX"
    return rider, rider.parent


def body(kind="ACTIVE"):
    obj = added(bpy.ops.mesh.primitive_cube_add)
    bpy.ops.rigidbody.object_add(type=kind)
    return obj


def blown():
    return body(), (added(bpy.ops.object.effector_add, type="WIND").field, "strength", -1)


def falling():
    return body(), (bpy.context.scene, "gravity", 2)


def pushed():
    bat = body("PASSIVE")
    bat.rigid_body.kinematic, bat.parent = True, stage.empty()
    return body(), (bat.parent, "location", 2)


def shrinkwrapped():
    rider, grid = riding_a_grid()
    plane = grid.modifiers.new("Wrap", "SHRINKWRAP").target = added(bpy.ops.mesh.primitive_plane_add)
    return rider, (plane, "location", 2)


def in_a_lattice():
    rider, grid = riding_a_grid()
    lattice = grid.modifiers.new("Cage", "LATTICE").object = added(bpy.ops.object.add, type="LATTICE")
    lattice.shape_key_add()
    return rider, (lattice.shape_key_add(), "value", -1)


def node_tree_on(obj):
    tree = obj.modifiers.new("Nodes", "NODES").node_group = bpy.data.node_groups.new("Tree", "GeometryNodeTree")
    return tree


def moved_by_nodes():
    rider, grid = riding_a_grid()
    inner = node_tree_on(grid).nodes.new("GeometryNodeGroup")
    inner.node_tree = bpy.data.node_groups.new("Inner", "GeometryNodeTree")
    return rider, (inner.node_tree.nodes.new("GeometryNodeSetPosition").inputs["Offset"], "default_value", 2)


def read_by_nodes():
    rider, grid = riding_a_grid()
    other = node_tree_on(grid).nodes.new("GeometryNodeObjectInfo").inputs["Object"].default_value = stage.empty()
    return rider, (other, "location", 2)


def on_a_b_bone():
    rig, rider = stage.rig(["Spine"]), stage.empty()
    rig.data.bones[0].bbone_segments, follow = 8, rider.constraints.new("COPY_LOCATION")
    follow.target, follow.subtarget, follow.head_tail, follow.use_bbone_shape = rig, "Spine", 0.5, True
    return rider, (rig.pose.bones[0], "bbone_curveinx", -1)


@pytest.mark.parametrize(
    "build", [blown, falling, pushed, shrinkwrapped, in_a_lattice, moved_by_nodes, read_by_nodes, on_a_b_bone]
)
def test_a_dead_driver_is_found_through_physics_and_geometry(build):
    obj, (owner, path, index) = build()
    assert fault_of(obj) is None
    drive(owner, NEEDS_SCRIPTS, path, index)
    assert fault_of(obj) == "DEAD_DRIVER"


def test_bodies_and_the_fields_that_they_carry_are_no_cycle():
    pair = body(), body()
    added(bpy.ops.object.effector_add, type="FORCE").parent = pair[0]
    assert list(map(fault_of, pair)) == [None, None]
