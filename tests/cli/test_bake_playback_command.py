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


@pytest.mark.parametrize("is_trusted", [False, True])
def test_what_a_python_driver_moves_is_baked_only_if_scripts_are_trusted(tmp_path, is_trusted):
    stage.reset()
    bpy.context.scene.frame_end = 20
    stage.empty().driver_add("location", 2).driver.expression = "[frame / 10][len(bpy.data.scenes) - 1]"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    result = run("bake-playback", tmp_path / "shot.blend", "--in-place", *["--trust-scripts"] * is_trusted)
    assert result.returncode == (0 if is_trusted else 1), result.stderr
    assert is_trusted or "--trust-scripts" in result.stdout
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"), use_scripts=False)
    bpy.context.scene.frame_set(7)
    assert bpy.data.objects["Prop"].animation_data.drivers[0].mute == is_trusted
    assert bpy.data.objects["Prop"].location.z == pytest.approx(0.7 * is_trusted, abs=0.002)
