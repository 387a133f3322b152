"""What format 1 stored in a .blend opens whole.

format_1.blend was saved by Blender 4.2 with the first release. An object, a bone and a library override each have the
poses below captured, and every panel setting is off its default, as format_1_settings.json lists. Never save it again.
"""

import json
from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

import rotation_tools
from rotation_tools import api

FOLDER = Path(__file__).parent
POSES = {"A": ((1, 2, 3), (10, 20, 30), (1, 1, 1)), "B": ((-1, 0, 2), (80, -40, 5), (2, 2, 2))}


@pytest.fixture
def old_file():
    rotation_tools.register()
    bpy.ops.wm.open_mainfile(filepath=str(FOLDER / "format_1.blend"), load_ui=False)
    yield
    rotation_tools.unregister()


@pytest.mark.usefixtures("old_file")
def test_captured_poses_come_back():
    objects = bpy.data.objects
    owners = [objects["Prop"], objects["Rig"].pose.bones["Arm"], objects["Linked", None]]
    assert owners[2].override_library
    for slot, (location, degrees, scale) in POSES.items():
        assert len(api.recall(owners, slot).done) == len(owners)
        for owner in owners:
            captured = Matrix.LocRotScale(location, Euler(np.radians(degrees)), scale)
            np.testing.assert_allclose(owner.matrix_basis, captured, atol=1e-5)


@pytest.mark.usefixtures("old_file")
def test_panel_settings_come_back():
    def plain(value):
        if isinstance(value, bpy.types.Object):
            return value.name
        return value if isinstance(value, str | int | float) else list(value)

    saved, settings = json.loads((FOLDER / "format_1_settings.json").read_text()), bpy.data.scenes[0].rotation_tools
    opened = {group: {name: plain(getattr(getattr(settings, group), name)) for name in saved[group]} for group in saved}
    assert opened == saved
