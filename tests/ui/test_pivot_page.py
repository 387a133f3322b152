"""The operators, the settings and the gizmo of Rotate, Scale and Align."""

from math import degrees, radians

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Vector

import stage
from interface import about_z, chosen, close_to, ops, posing, prop, settings, z_at
from rotation_tools import api
from rotation_tools.scene.objects.targets import Target, select_only
from rotation_tools.ui.reports import state
from rotation_tools.ui.tools.pivot.hinge import mount_of
from rotation_tools.ui.tools.pivot.options import TurnOptions
from rotation_tools.ui.tools.pivot.picked import tipping_over, use_edge, use_point
from rotation_tools.ui.tools.pivot.preview import Preview, lines_of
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


def rotate_by_the_panel():
    ops.rotate(**move_values(bpy.context, TurnOptions))
    return state.latest.report


@pytest.mark.parametrize("how", ["edge", "point", "box"])
def test_a_lid_stays_on_its_hinge_whenever_that_was_picked(how):
    chest = stage.key(stage.animate(stage.empty("Chest")), "location", {1: (0, 0, 0), 40: (6, 2, 0)})
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 2))
    lid, panel = bpy.context.object, settings().pivot
    lid.parent, panel.timing = chest, "ANIMATE"
    bpy.context.scene.frame_set(33)
    ends = [lid.matrix_world @ Vector((x, 1, -1)) for x in (-1, 1)]
    if how == "edge":
        use_edge(bpy.context, *ends)
    elif how == "point":
        use_point(bpy.context, ends[0])
        panel.space, panel.axis_type = "LOCAL", "X"
    else:
        panel.pivot_type, panel.corner, panel.axis_type = "BOUNDS", (0, 1, -1), "EDGE"
    assert rotate_by_the_panel().done
    chests, lids = stage.play([chest, lid], stage.subframes(1, 30), world=True).swapaxes(0, 1)
    for x in (-1, 1):
        assert lids @ (x, 1, -1, 1) == close_to(chests @ (x, 1, 1, 1), 5e-3)
    assert stage.degrees_apart(lids[-1], chests[-1]) == close_to(90, 0.1)


@pytest.mark.parametrize("how", ["nothing selected", "chest selected", "chest renamed", "edited later"])
def test_a_lid_stays_on_its_hinge_whatever_was_selected_at_the_pick(how):
    chest = stage.key(stage.empty("Chest"), "location", {1: (0, 0, 0), 40: (6, 2, 0)})
    lid, panel = prop("Lid", location=(0, 0, 2), parent=chest), settings().pivot
    panel.timing = "ANIMATE"
    bpy.context.scene.frame_set(33)
    if "selected" in how:
        chosen(chest).select_set(how == "chest selected")
        lid.select_set(False)
    use_edge(bpy.context, *(lid.matrix_world @ Vector((x, 1, -1)) for x in (-1, 1)))
    chest.select_set(False)
    chosen(lid)
    chest.name = "Box" if how == "chest renamed" else "Chest"
    assert rotate_by_the_panel().done
    if how == "edited later":
        bpy.context.scene.frame_set(12)
        ops.edit_span()
        panel.frames = 15, 35
        assert rotate_by_the_panel().done
    chests, lids = stage.play([chest, lid], stage.subframes(1, 40), world=True).swapaxes(0, 1)
    assert lids @ (1, 1, -1, 1) == close_to(chests @ (1, 1, 1, 1), 5e-3)
    assert stage.degrees_apart(lids[-1], chests[-1]) == close_to(90, 0.1)


def test_edit_refuses_doors_on_different_hinges():
    doors = [stage.empty(name, location=(x, 0, 0)) for name, x in (("Left", -2), ("Right", 2))]
    for door in doors:
        api.rotate(door, 1.5 * door.location, "Z", 1, frames=(1, 25))
    chosen(doors[0])
    doors[1].select_set(True)
    with pytest.raises(RuntimeError, match="'Left' and 'Right' were animated differently"):
        ops.edit_span()
    assert not settings().refresh.edited_page


@pytest.mark.parametrize(
    ("pivot", "space"), [("ORIGIN", "LOCAL"), ("ORIGIN", "GLOBAL"), ((1, 2, 0), "GLOBAL"), ((0, 0, 3), "GLOBAL")]
)
def test_edit_changes_a_turn_of_several_targets_as_it_was_made(pivot, space):
    def pair(angle):
        own = [stage.empty(location=(0, 0, 0)), stage.empty(location=(4, 0, 0))]
        stage.set_rotation(own[1], (70, 20, 0))
        assert len(api.rotate(own, pivot, "Z", angle, frames=(1, 25), space=space).done) == 2
        return own

    edited, wanted = pair(1), pair(2)
    chosen(edited[0])
    edited[1].select_set(True)
    ops.edit_span()
    settings().pivot.angle = 2
    assert len(rotate_by_the_panel().done) == 2
    played = [stage.play(each, stage.subframes(1, 25)) for each in (edited, wanted)]
    assert stage.degrees_apart(*played) <= 0.2
    assert stage.distance_apart(*played) <= 2e-3


def test_a_typed_point_and_the_cursor_stay_in_the_world():
    parent, panel = stage.empty("Parent"), settings().pivot
    prop(location=(2, 0, 0), parent=parent)
    use_point(bpy.context, Vector((1, -1e-8, 0)))
    assert str(panel.pivot.y) == "0.0"
    parent.location.x = 5
    bpy.context.view_layer.update()
    assert mount_of(bpy.context, panel).point == close_to((6, 0, 0))
    panel.pivot.y = 3
    assert mount_of(bpy.context, panel).point == close_to((1, 3, 0))
    panel.pivot_type = "CURSOR"
    assert not panel.follow_parent


def vertices_of(obj):
    bpy.context.view_layer.update()
    return np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices])


def previewed():
    preview = Preview()
    preview.look(bpy.context)
    assert preview.hinge
    return len(preview.lines(bpy.context, None)) > 0


@pytest.mark.parametrize("floor", [0, 2.5])
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("sides", [3, 4, 6])
def test_a_prism_tips_until_its_next_face_lies_flat(sides, way, floor):
    bpy.ops.mesh.primitive_cylinder_add(vertices=sides, rotation=(QUARTER, radians(180 + 180 / sides), 0))
    prism = bpy.context.object
    prism.location.z = floor - vertices_of(prism)[:, 2].min()
    settings().pivot.angle = radians(110)
    for _ in range(2):
        touching = [Vector(point) for point in vertices_of(prism) if point[2] < floor + 5e-3]
        assert len(touching) == 4
        ops.rotate(**tipping_over(bpy.context, *sorted(touching, key=lambda point: way * point.x)[-2:]))
        assert degrees(settings().pivot.angle) == close_to(360 / sides, 0.2)
        assert vertices_of(prism)[:, 2].min() == close_to(floor, 5e-3)
        assert not previewed(), "a second turn on this edge would end under the floor"
    assert way * prism.location.x > 1


@pytest.mark.parametrize("how", ["skinned", "carried", "bare"])
def test_a_bone_tips_by_the_mesh_that_it_moves(how):
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 1))
    crate, rig = bpy.context.object, stage.rig(["Root", "Body"])
    if how == "skinned":
        crate.modifiers.new("Skin", "ARMATURE").object = rig
        crate.vertex_groups.new(name="Body").add(range(8), 1, "REPLACE")
    elif how == "carried":
        crate.parent, crate.parent_type, crate.parent_bone = rig, "BONE", "Body"
        bpy.context.view_layer.update()
        crate.matrix_world = Matrix.Translation((0, 0, 1))
    posing(rig, "DESELECT")
    select_only(Target(rig.pose.bones["Root"]), bpy.context.view_layer)
    edge = Vector((1, -1, 0)), Vector((1, 1, 0))
    if how == "bare":
        with pytest.raises(api.RotationToolsError, match="move no mesh"):
            tipping_over(bpy.context, *edge)
        return
    ops.rotate(**tipping_over(bpy.context, *edge))
    corners = vertices_of(crate.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    assert corners.min(axis=0) == close_to((1, -1, 0), 5e-3)


def test_nothing_tips_over_an_upright_edge():
    bpy.ops.mesh.primitive_cube_add()
    with pytest.raises(api.RotationToolsError, match="upright edge"):
        tipping_over(bpy.context, Vector((1, 1, -1)), Vector((1, 1, 1)))
    assert settings().pivot.pivot_type == "CURSOR"


HINDRANCES = {
    "none": lambda _: None,
    "lock": lambda obj: setattr(obj, "lock_location", (True, True, True)),
    "lock on another axis": lambda obj: setattr(obj, "lock_rotation", (True, False, False)),
    "driver": lambda obj: obj.driver_add("rotation_euler", 2),
    "locked curve": lambda obj: setattr(stage.curves(stage.animate(obj))[0], "lock", True),
    "constraint": lambda obj: setattr(obj.constraints.new("COPY_LOCATION"), "target", stage.empty("Post")),
}


@pytest.mark.parametrize("hindrance", HINDRANCES)
def test_the_gizmo_previews_a_turn_unless_it_is_refused(hindrance):
    HINDRANCES[hindrance](prop(location=(2, 0, 0)))
    settings().pivot.timing = "ANIMATE"
    bpy.context.scene.frame_set(1)
    assert previewed() == bool(rotate_by_the_panel().done)


@pytest.mark.parametrize("how", ["selection", "undo", "cancel"])
def test_an_abandoned_edit_ends_and_takes_its_hinge_along(how):
    stage.empty("Cube", location=(0, 3, 0))
    assert api.rotate(prop("Door", location=(9, 0, 0)), (8, 0, 0), "X", 2, frames=(1, 25)).done
    settings().pivot.pivot_type, settings().pivot.angle = "BOUNDS", 1
    before = repr(move_values(bpy.context, TurnOptions))
    bpy.ops.ed.undo_push()
    ops.edit_span("EXEC_DEFAULT", True)
    bpy.context.view_layer.update()
    assert "replaces" in move_values(bpy.context, TurnOptions)
    if how == "selection":
        chosen(bpy.data.objects["Cube"])
        bpy.context.view_layer.update()
        bpy.data.objects["Cube"].select_set(False)
    elif how == "undo":
        ops.rotate("EXEC_DEFAULT", True, **move_values(bpy.context, TurnOptions))
        bpy.ops.ed.undo()
    else:
        ops.cancel_edit()
    assert repr(move_values(bpy.context, TurnOptions)) == before
