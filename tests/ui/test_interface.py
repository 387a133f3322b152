"""What the tools share in the interface, as far as it needs no window."""

import json
from math import degrees, radians
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import bpy
import numpy as np
import pytest
from bl_operators import wm
from mathutils import Vector

import rotation_tools
import stage
from rotation_tools import api
from rotation_tools.scene.objects.targets import Target, select_only
from rotation_tools.ui.reports import state
from rotation_tools.ui.sidebar.pages import PAGES
from rotation_tools.ui.tools.bake.settings import bake_values
from rotation_tools.ui.tools.pivot.arc import lines_of
from rotation_tools.ui.tools.pivot.hinge import mount_of
from rotation_tools.ui.tools.pivot.options import TurnOptions
from rotation_tools.ui.tools.pivot.pick import use_edge
from rotation_tools.ui.tools.pivot.settings import move_values
from rotation_tools.ui.tools.pivot.swing import Swing
from rotation_tools.ui.tools.repair.panel import scope_values, simplify_values

ops = bpy.ops.rotation_tools


@pytest.fixture(autouse=True, scope="module")
def enabled():
    rotation_tools.register()
    yield
    rotation_tools.unregister()


def settings():
    return bpy.context.scene.rotation_tools


def chosen(obj):
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    return obj


def posing(rig, action):
    chosen(rig)
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action=action)
    return rig


def test_pages_keep_their_saved_numbers():
    numbers = {page.identifier: page.number for page in PAGES}
    released = ["CONVERT", "ROTATE", "SCALE", "ALIGN", "BAKE", "BLEND", "REPAIR", "SIMPLIFY", "INSPECT"]
    assert [numbers[name] for name in released] == list(range(len(released)))
    assert len(set(numbers.values())) == len(PAGES)


def test_every_button_and_field_leads_to_a_page_of_the_manual():
    groups = [settings(), *(getattr(settings(), page.settings[0]) for page in PAGES if page.settings)]
    names = [f"rotation_tools.{name}" for name in dir(ops)]
    names += [
        f"{type(group).__name__}.{min(set(group.bl_rna.properties.keys()) - {'name', 'rna_type'})}" for group in groups
    ]
    pages = {}
    for name in names:
        url = wm.WM_OT_doc_view_manual._lookup_rna_url(wm._wm_doc_get_id(name, do_url=False), verbose=False)
        pages[name] = Path(url2pathname(urlparse(url).path))
        assert pages[name].is_file(), name
    assert (pages["rotation_tools.bake"].stem, pages["rotation_tools.rotate"].stem) == ("bake", "pivot")


def test_the_report_outlasts_an_unrelated_undo_but_not_its_own():
    chosen(stage.animate(stage.empty()))
    bpy.ops.ed.undo_push()
    ops.convert("EXEC_DEFAULT", True, mode="QUATERNION")
    report = state.latest.report
    stage.empty("Unrelated")
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert state.latest.report is report
    bpy.ops.ed.undo()
    assert state.latest.report is None
    bpy.ops.ed.redo()
    assert state.latest.report is report


def test_a_click_in_the_report_selects_the_target():
    rig = chosen(stage.rig())
    ops.convert(mode="ZXY", whole_armatures=True)
    index = [row.bone for row in state.latest.rows].index("Hand")
    bpy.context.window_manager.rotation_tools_results.index = index
    assert bpy.context.selected_pose_bones == [rig.pose.bones["Hand"]]


def test_whole_armatures_needs_no_selected_bone():
    rig = posing(stage.rig(), "DESELECT")
    with pytest.raises(RuntimeError, match="Select a bone"):
        ops.convert(mode="ZXY")
    ops.convert(mode="ZXY", whole_armatures=True)
    assert {bone.rotation_mode for bone in rig.pose.bones} == {"ZXY"}


def test_the_panel_checks_an_armatures_bones_but_only_the_selected_ones_in_pose_mode():
    rig = chosen(stage.rig(mode="XYZ"))
    stage.animate(rig.pose.bones["Hand"], {1: (0, 0, 179), 2: (0, 0, -179)})
    ops.check(**scope_values(bpy.context))
    assert [finding.bone for finding in state.latest.findings] == ["Hand"]
    posing(rig, "SELECT")
    assert scope_values(bpy.context) == {"whole_armatures": False}


@pytest.mark.parametrize(("frames", "middle"), [((5, 5), 17), ((10, 30), 20)])
def test_bake_is_the_next_click_after_capturing(frames, middle):
    obj = chosen(stage.empty())
    for slot, frame, angle in zip("AB", frames, (0, 100), strict=True):
        bpy.context.scene.frame_set(frame)
        stage.set_rotation(obj, (0, 0, angle))
        ops.capture(slot=slot)
    ops.bake(**bake_values(bpy.context))
    bpy.context.scene.frame_set(middle)
    assert degrees(obj.rotation_euler.z) == pytest.approx(50, abs=0.1)
    assert not state.latest.report.notes
    ops.bake(frames=(0, 9))
    assert "captured poses were not used" in state.latest.report.notes[0]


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


def test_convert_can_be_told_to_include_an_unassigned_action():
    obj = chosen(stage.animate(stage.empty()))
    action = obj.animation_data.action
    action.name, action.use_fake_user, obj.animation_data.action = 'A "loose" one', True, None
    with pytest.raises(RuntimeError, match="names of actions"):
        ops.convert(mode="QUATERNION", include='["Gone"]')
    ops.convert(mode="QUATERNION", include=json.dumps([action.name]))
    assert "rotation_quaternion" in {curve.data_path for curve in stage.action_curves(action)}


def test_bake_keeps_the_selected_poses_in_the_middle():
    obj = chosen(stage.animate(stage.empty(), {0: (0, 0, 0), 10: (0, 0, 80), 20: (0, 0, 20)}))
    ops.bake(range_type="SELECTED")
    for frame, angle in ((2, 16), (10, 80), (18, 32)):
        bpy.context.scene.frame_set(frame)
        assert degrees(obj.rotation_euler.z) == pytest.approx(angle, abs=0.1)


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


@pytest.mark.parametrize("distance", [0, 0.01])
def test_the_panel_simplifies_the_location_too(distance):
    obj = chosen(stage.empty())
    for frame in range(60):
        obj.location.x = np.sin(frame / 20)
        obj.keyframe_insert("location", frame=frame)
    settings().repair.distance = distance
    ops.simplify(**simplify_values(bpy.context))
    assert len(stage.action_curves(obj.animation_data.action)[0].keyframe_points) < 10
    for frame in range(60):
        bpy.context.scene.frame_set(frame)
        assert obj.location.x == pytest.approx(np.sin(frame / 20), abs=distance or 0.001)
