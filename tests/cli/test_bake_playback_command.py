"""The bake-playback command."""

import bpy
import pytest

import stage
from cli.harness import run


@pytest.mark.parametrize(("frames", "code"), [((), 0), (("--frames", 5, 10), 1)])
def test_it_bakes_the_scene_and_asks_for_attention_where_other_frames_change(tmp_path, frames, code):
    stage.reset()
    bpy.context.scene.frame_end = 20
    stage.empty().driver_add("rotation_euler", 2).driver.expression = "frame / 10"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    result = run("bake-playback", tmp_path / "shot.blend", *frames, "-o", tmp_path / "out.blend")
    assert result.returncode == code, result.stderr
    assert "Muted the driver" in result.stdout
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    bpy.context.scene.frame_set(7)
    assert bpy.data.objects["Prop"].animation_data.drivers[0].mute
    assert bpy.data.objects["Prop"].rotation_euler.z == pytest.approx(0.7, abs=0.002)
