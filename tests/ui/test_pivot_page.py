"""The operators, the settings and the gizmo of Rotate, Scale and Align."""

from math import degrees, radians

import bpy
import numpy as np
import pytest
from mathutils import Euler, Vector

import stage
from interface import about_z, chosen, close_to, ops, posing, prop, settings, z_at
from rotation_tools import api
from rotation_tools.scene.objects.targets import Target, select_only
from rotation_tools.ui.reports import state
from rotation_tools.ui.tools.pivot.arc import lines_of
from rotation_tools.ui.tools.pivot.hinge import mount_of
from rotation_tools.ui.tools.pivot.options import TurnOptions
from rotation_tools.ui.tools.pivot.pick import use_edge
from rotation_tools.ui.tools.pivot.settings import move_values
from rotation_tools.ui.tools.pivot.swing import Swing

pytestmark = pytest.mark.usefixtures("enabled")
QUARTER = radians(90)


@pytest.mark.parametrize(
    ("arguments", "end"),
    [
        ({}, (2, 0, 0)),
        ({"pivot": (1, 0, 0), "axis": (1, 1, 1), "angle": radians(120)}, (1, 1, 0)),
        ({"pivot": (1, 0, 0), "through": (2, 1, 1), "angle": radians(120)}, (1, 1, 0)),
        ({"pivot_type": "CURSOR", "axis_type": "Y"}, (0, 0, -2)),
        ({"pivot_object": "Hinge"}, (5, -3, 0)),
        ({"pivot_type": "CURSOR", "space": "VIEW", "view": Euler((QUARTER, 0, 0)).to_quaternion()}, (0, 0, 2)),
    ],
)
def test_rotate_ignores_the_panel_and_earlier_calls(arguments, end):
    stage.empty("Hinge", location=(5, 0, 0))
    obj = prop(location=(2, 0, 0))
    settings().pivot.pivot_type, settings().pivot.timing, settings().pivot.space = "BOUNDS", "ANIMATE", "LOCAL"
    ops.rotate(pivot=(9, 9, 9), axis=(1, 0, 0))
    ops.rotate(**{"angle": QUARTER, **arguments})
    assert obj.location[:] == close_to(end)
    assert obj.animation_data is None


def test_the_active_object_comes_first():
    first, active, last = prop("A"), prop("B", location=(1, 0, 0)), prop("C")
    chosen(active)
    ops.rotate(pivot_type="ACTIVE", angle=radians(180))
    assert [obj.location.x for obj in (first, active, last)] == close_to([2, 1, 2])


def test_a_cube_rolls_over_the_edge_of_its_box():
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 1))
    ops.rotate(corner=(1, 0, -1), angle=QUARTER, frames=(0, 20))
    centers = stage.play(bpy.context.object, [10, 20])[:, 0, :3, 3]
    assert centers == close_to(np.array([(1, 0, 2**0.5), (2, 0, 1)]))


def test_whole_animation_keeps_the_keyed_times():
    obj = about_z(prop(), {0: 0, 20: 40})
    ops.rotate(angle=QUARTER, whole_animation=True)
    assert (stage.keyed_times(obj), z_at(obj, 20)) == ([0, 20], close_to(130))


def test_scale_and_align():
    stage.empty("Subject", location=(4, 7, 0))
    obj = prop(location=(2, 0, 0))
    ops.scale(pivot=(0, 0, 0), factor=2)
    assert (*obj.location, *obj.scale) == close_to((4, 0, 0, 2, 2, 2))
    ops.align(direction_type="-Z", to_object="Subject", up_axis="Y")
    assert obj.rotation_euler[:] == close_to((QUARTER, 0, 0))


@pytest.mark.parametrize("space", ["GLOBAL", "LOCAL", "PARENT", "CURSOR"])
@pytest.mark.parametrize("pivot_type", ["CURSOR", "ACTIVE", "MEDIAN", "ORIGIN", "OBJECT", "POINT", "BOUNDS"])
def test_the_gizmo_shows_the_line_that_the_button_turns_about(pivot_type, space):
    rig, parent = stage.rig(), stage.empty("Parent", location=(0, 1, 0))
    rig.select_set(False)
    prop("Other", location=(0, 3, 1))
    obj = prop(location=(2, 0, 0), parent=parent)
    parent.rotation_euler, obj.rotation_euler = (0.3, 0.2, 1), (1, 0.5, 0)
    bpy.context.scene.cursor.location, bpy.context.scene.cursor.rotation_euler = (1, 1, 1), (0, 1, 0)
    panel = settings().pivot
    panel.pivot_type, panel.space, panel.pivot, panel.axis_type = pivot_type, space, (3, 2, 1), "X"
    panel.pivot_object, panel.pivot_bone, panel.head_tail = rig, "Arm", 1
    bpy.context.view_layer.update()
    point, direction = mount_of(bpy.context, panel).hinge(panel, None)
    before = obj.matrix_world.copy()
    ops.rotate(**move_values(bpy.context, TurnOptions))
    turn = obj.matrix_world @ before.inverted()
    assert (turn @ point)[:] == close_to(point[:])
    assert Vector(turn.to_quaternion().to_exponential_map())[:] == close_to((direction * QUARTER)[:])


@pytest.mark.parametrize("angle", [90, -90])
@pytest.mark.parametrize("side", [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_a_picked_edge_is_tipped_over_and_the_range_moves_on(side, angle):
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 1))
    cube, panel = bpy.context.object, settings().pivot
    panel.timing, panel.angle = "ANIMATE", radians(angle)
    middle, along = Vector((*side, 0)), Vector((abs(side[1]), abs(side[0]), 0))
    use_edge(bpy.context, middle - along, middle + along)
    ops.rotate(**move_values(bpy.context, TurnOptions))
    assert cube.location[:] == pytest.approx((2 * side[0], 2 * side[1], 1), abs=2e-3)
    assert (bpy.context.scene.frame_current, panel.frames[:]) == (25, (25, 49))


def test_an_upright_edge_is_a_hinge_whose_range_stays():
    bpy.ops.mesh.primitive_cube_add()
    use_edge(bpy.context, Vector((1, 1, -1)), Vector((1, 1, 1)))
    assert (settings().pivot.through[:], settings().pivot.move_on) == ((1, 1, 1), False)


@pytest.mark.parametrize("timing", ["POSE", "ANIMATE"])
@pytest.mark.parametrize(("pivot_type", "space"), [("POINT", "GLOBAL"), ("ORIGIN", "LOCAL"), ("MEDIAN", "LOCAL")])
@pytest.mark.parametrize("mode", ["ZXY", "QUATERNION", "AXIS_ANGLE"])
def test_a_drag_shows_the_pose_that_its_release_gives(mode, pivot_type, space, timing):
    parent = stage.empty("Parent", location=(0, 1, 0))
    parent.rotation_euler, parent.scale = (0.3, 0.2, 1), (2, 2, 2)
    first = stage.animate(stage.empty("First", mode=mode, location=(2, 0, 0), parent=parent))
    owners = [first, stage.empty("Child", location=(0, 0, 1), parent=first), stage.empty("Other", location=(0, 3, 1))]
    for owner in reversed(owners):
        chosen(owner)
    panel = settings().pivot
    panel.pivot_type, panel.space, panel.timing, panel.pivot, panel.axis_type = (
        pivot_type,
        space,
        timing,
        (3, 2, 1),
        "X",
    )
    bpy.context.scene.frame_set(25)
    before = stage.snapshot()
    swing = Swing(bpy.context, panel, owners, None)
    swing.show(panel.angle)
    bpy.context.view_layer.update()
    shown = np.array([owner.matrix_world for owner in owners])
    swing.restore()
    assert stage.snapshot() == before
    ops.rotate(**move_values(bpy.context, TurnOptions))
    bpy.context.view_layer.update()
    assert np.array([owner.matrix_world for owner in owners]) == pytest.approx(shown, abs=5e-3)


def test_the_arc_ends_where_the_turn_does():
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 1))
    cube, panel = bpy.context.object, settings().pivot
    panel.pivot_type, panel.pivot, panel.axis_type = "POINT", (1, 0, 0), "Y"
    mount = mount_of(bpy.context, panel)
    lines = lines_of(mount.hinge(panel, None), mount.outlines, radians(90))
    api.rotate(cube, (1, 0, 0), "Y", radians(90))
    for vertex in cube.data.vertices:
        assert np.linalg.norm(lines - cube.matrix_world @ vertex.co, axis=1).min() < 1e-5


def test_the_panel_turns_on_top_with_linear_keys():
    obj = chosen(stage.animate(stage.empty(), {1: (0, 0, 0), 25: (0, 0, 48)}))
    panel = settings().pivot
    panel.pivot_type, panel.timing, panel.on_top, panel.interpolation = "ORIGIN", "ANIMATE", True, "LINEAR"
    ops.rotate(**move_values(bpy.context, TurnOptions))
    bpy.context.scene.frame_set(25)
    assert degrees(obj.rotation_euler.z) == pytest.approx(138, abs=0.1)
    assert {key.interpolation for key in stage.curves(obj)[2].keyframe_points[:-1]} == {"LINEAR"}


def test_the_panels_whole_animation_reaches_unassigned_clips():
    rig = stage.rig(mode="XYZ")
    stage.animate(rig.pose.bones["Hand"])
    spare = rig.animation_data.action
    spare.use_fake_user, rig.animation_data.action = True, None
    stage.animate(rig.pose.bones["Hand"])
    posing(rig, "DESELECT")
    select_only(Target(rig.pose.bones["Hand"]), bpy.context.view_layer)
    settings().pivot.pivot_type, settings().pivot.timing = "ORIGIN", "WHOLE"
    ops.rotate(**move_values(bpy.context, TurnOptions))
    assert spare.name in state.latest.report.clips
