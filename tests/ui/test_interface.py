"""What the tools share in the interface, as far as it needs no window."""

import json
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import bpy
import numpy as np
import pytest
from bl_operators import wm

import stage
from interface import chosen, ops, posing, settings
from rotation_tools.ui.reports import state
from rotation_tools.ui.sidebar.pages import FEATURES
from rotation_tools.ui.tools.repair.panel import scope_values, simplify_values

pytestmark = pytest.mark.usefixtures("enabled")


def test_every_button_and_field_leads_to_a_page_of_the_manual():
    groups = [settings(), *(getattr(settings(), each.settings[0]) for each in FEATURES if each.settings)]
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


def test_convert_can_be_told_to_include_an_unassigned_action():
    obj = chosen(stage.animate(stage.empty()))
    action = obj.animation_data.action
    action.name, action.use_fake_user, obj.animation_data.action = 'A "loose" one', True, None
    with pytest.raises(RuntimeError, match="names of actions"):
        ops.convert(mode="QUATERNION", include='["Gone"]')
    ops.convert(mode="QUATERNION", include=json.dumps([action.name]))
    assert "rotation_quaternion" in {curve.data_path for curve in stage.action_curves(action)}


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
