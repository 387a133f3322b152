"""The Program choice of Inspect."""

import json

import bpy
import numpy as np
import pytest

import stage
from interface import ops

pytestmark = pytest.mark.usefixtures("enabled")


@pytest.fixture
def prop():
    obj = bpy.context.view_layer.objects.active = stage.empty()
    return obj


def test_the_fields_show_and_set_the_programs_numbers(prop):
    fields = bpy.context.scene.rotation_tools.inspect
    prop.rotation_euler = np.radians((10, 20, 390))
    fields.program, fields.order = "UNREAL", "ZXY"
    assert np.degrees(fields.euler) == pytest.approx((10, -20, -390), abs=1e-3)
    fields.program, fields.order = "GLTF", "YZX"
    assert np.degrees(fields.euler) == pytest.approx((10, 390, -20), abs=1e-3)
    fields.program = "UNITY"
    fields.euler = np.radians((0, 90, 0))
    assert np.degrees(prop.rotation_euler) == pytest.approx((0, 0, -90), abs=1e-3)
    assert np.multiply(fields.axis, fields.angle) == pytest.approx((0, np.pi / 2, 0), abs=1e-5)
    assert fields.quaternion[:] == pytest.approx((0.5**0.5, 0, 0.5**0.5, 0), abs=1e-5)


def test_paste_goes_by_the_text_and_then_by_the_choice(prop):
    ops.paste_rotation(text="(Pitch=-20,Yaw=-750,Roll=10)", program="ROS")
    assert np.degrees(prop.rotation_euler) == pytest.approx((10, 20, 750), abs=1e-3)
    ops.paste_rotation(text="0, -90, 0", program="UNITY")
    assert np.degrees(prop.rotation_euler) == pytest.approx((0, 0, 90), abs=1e-3)
    with pytest.raises(RuntimeError, match="Unity or Godot"):
        ops.paste_rotation(text="Quaternion(0, 1, 0, 0)")
    assert np.degrees(prop.rotation_euler) == pytest.approx((0, 0, 90), abs=1e-3)


def test_gltf_numbers_are_the_exporters(prop, tmp_path):
    prop.rotation_euler = (0.3, -0.8, 1.9)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "prop.gltf"), export_format="GLTF_SEPARATE")
    (node,) = json.loads((tmp_path / "prop.gltf").read_text())["nodes"]
    fields = bpy.context.scene.rotation_tools.inspect
    fields.program = "GLTF"
    assert abs(np.dot(np.roll(fields.quaternion, -1), node["rotation"])) == pytest.approx(1, abs=1e-6)
