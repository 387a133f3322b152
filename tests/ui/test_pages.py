"""The buttons that choose a page, and what the pages say."""

import bpy
import pytest

import stage
from interface import chosen, posing, prop, settings
from rotation_tools.ui.sidebar.widgets import shown_tool
from rotation_tools.ui.tools.convert.panel import present_modes

pytestmark = pytest.mark.usefixtures("enabled")

# Files store the place in this list. Pages may be added, but none of these may ever move.
SAVED = [
    ("CONVERT", "CONVERT", "CONVERT"),
    ("ROTATE", "PIVOT", "ROTATE"),
    ("SCALE", "PIVOT", "SCALE"),
    ("ALIGN", "PIVOT", "ALIGN"),
    ("BAKE", "BAKE", "BAKE"),
    ("BLEND", "BAKE", "BAKE"),
    ("REPAIR", "CLEAN_UP", "REPAIR"),
    ("SIMPLIFY", "CLEAN_UP", "SIMPLIFY"),
    ("INSPECT", "CLEAN_UP", "INSPECT"),
    ("REFRESH", "CONVERT", "CONVERT"),
    ("BAKE_PLAYBACK", "BAKE", "BAKE_PLAYBACK"),
    ("ROLL", "BAKE", "ROLL"),
    ("AIM", "BAKE", "AIM"),
    ("MOVE_ORIGIN", "CONVERT", "MOVE_ORIGIN"),
    ("APPLY_ROTATION", "CONVERT", "APPLY_ROTATION"),
    ("GEAR", "BAKE", "GEAR"),
    ("REPARENT", "CONVERT", "REPARENT"),
]


def test_a_file_saved_on_any_page_opens_on_the_right_one(tmp_path):
    for stored, _, _ in SAVED:
        scene = bpy.data.scenes.new(stored)
        scene.rotation_tools.tool = stored
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    items = settings().bl_rna.properties["tool"].enum_items
    assert len({item.value for item in items}) == len(items)
    for number, (stored, group, page) in enumerate(SAVED):
        panel = bpy.data.scenes[stored].rotation_tools
        assert (items[stored].value, panel.group, panel.page) == (number, group, page)
        with bpy.context.temp_override(scene=bpy.data.scenes[stored]):
            assert shown_tool(bpy.context) == page


def test_a_button_comes_back_to_the_page_that_it_was_left_at():
    panel = settings()
    panel.group = "CLEAN_UP"
    panel.page = "SIMPLIFY"
    panel.group = "PIVOT"
    assert panel.tool == "ROTATE"
    panel.group = "CLEAN_UP"
    assert (panel.tool, panel.editor_tool) == ("SIMPLIFY", "CONVERT")


def test_the_editors_choose_among_the_pages_that_work_on_keys():
    panel = settings()
    assert [item.name for item in panel.bl_rna.properties["editor_group"].enum_items] == ["Convert", "Bake", "Clean Up"]
    panel.editor_tool = "REFRESH"
    assert panel.editor_page == "CONVERT"
    panel.editor_group = "BAKE"
    assert (panel.editor_tool, panel.tool) == ("BAKE", "CONVERT")


def test_convert_shows_the_modes_of_what_it_would_convert():
    assert present_modes(bpy.context) == ""
    obj = prop(mode="ZXY")
    assert present_modes(bpy.context) == "ZXY Euler"
    rig = chosen(stage.rig(mode="QUATERNION"))
    assert present_modes(bpy.context) == f"Quaternion ({len(rig.pose.bones)}), ZXY Euler (1)"
    settings().convert.bones = False
    obj.select_set(False)
    assert present_modes(bpy.context) == "XYZ Euler"
    posing(rig, "DESELECT")
    settings().convert.whole_armatures = True
    assert present_modes(bpy.context) == "Quaternion"


def test_limit_drift_is_a_checkbox_for_the_stored_distance():
    panel = settings().repair
    assert not panel.limit_drift
    panel.limit_drift = True
    assert panel.distance > 0
    panel.distance = 0.25
    assert panel.limit_drift
    panel.limit_drift = False
    assert panel.distance == 0
