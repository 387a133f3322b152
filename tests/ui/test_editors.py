"""What the operators act on in the Graph Editor and the Dope Sheet. The window tests click the same entries."""

from math import degrees

import bpy
import pytest

import stage
from interface import about_z, ops
from rotation_tools.ui.operators import channels
from rotation_tools.ui.operators.selection import selected
from rotation_tools.ui.tools.bake.settings import bake_values

pytestmark = pytest.mark.usefixtures("enabled")


@pytest.fixture(params=["GRAPH_EDITOR", "DOPESHEET_EDITOR"])
def editor(request):
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    area.type = request.param
    area.spaces.active.dopesheet.show_only_selected = False
    with bpy.context.temp_override(window=window, area=area):
        yield area


def select(owner, *, channel, frames=()):
    for curve in stage.action_curves(owner.id_data.animation_data.action):
        if curve.data_path == owner.path_from_id("rotation_euler"):
            curve.select, curve.group.select = channel, False
            for key in curve.keyframe_points:
                key.select_control_point = key.co.x in frames


def test_channels_and_keys_choose_the_targets(editor):
    rig = stage.rig(mode="XYZ")
    arm, hand = (about_z(rig.pose.bones[name], {1: 0, 9: 50}) for name in ("Arm", "Hand"))
    prop = about_z(stage.empty(), {1: 0, 9: 50})
    for owner in (arm, hand, prop):
        select(owner, channel=False)
    with pytest.raises(RuntimeError, match=channels.ASK_TO_SELECT):
        ops.convert()
    select(prop, channel=True)
    assert selected(bpy.context) == [prop]
    select(arm, channel=False, frames=[9])
    select(hand, channel=False, frames=[1])
    assert set(selected(bpy.context)) == {arm, hand}
    select(hand, channel=True, frames=[1])
    ops.convert(mode="ZYX")
    assert [owner.rotation_mode for owner in (arm, hand, prop)] == ["XYZ", "ZYX", "XYZ"]


def test_bake_takes_the_selected_keys(editor):
    prop = about_z(stage.empty(), {0: 0, 4: 50, 8: 20, 12: 0})
    select(prop, channel=True, frames=[4, 8])
    ops.bake(**{**bake_values(bpy.context), "spacing": "STEP"})
    assert stage.keyed_times(prop) == [0, 4, 5, 6, 7, 8, 12]


@pytest.mark.parametrize(("frames", "angles"), [((1, 2), [181, 179 + 360]), ((20, 30), [-179, 179])])
def test_repair_keeps_to_the_selected_keys(editor, frames, angles):
    prop = about_z(stage.empty(), {1: 179, 2: -179, 20: -178, 30: -178, 40: -179, 41: 179})
    select(prop, channel=True, frames=frames)
    ops.repair()
    keys = stage.curves(prop)[2].keyframe_points
    assert [degrees(keys[number].co.y) for number in (1, -1)] == pytest.approx(angles, abs=1e-3)
