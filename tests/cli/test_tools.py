"""The four commands, their options and their filters."""

from math import radians

import bpy
import pytest
from mathutils import Quaternion

import stage
from cli.harness import (
    add_object,
    add_rig,
    animate,
    assert_plays,
    modes,
    names_in,
    new_file,
    open_file,
    play,
    run,
    run_json,
    save,
)


def test_convert_keeps_the_motion_and_the_input_and_prints_the_report(prop, tmp_path):
    motion, original = play(), prop.read_bytes()
    result = run("convert", "prop.blend", "--to", "quaternion", "-o", "out.blend", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert " keys (was 3), error " in result.stdout
    assert "[1/1]" in result.stderr
    assert prop.read_bytes() == original
    assert names_in(tmp_path) == ["out.blend", "prop.blend"]
    assert_plays(tmp_path / "out.blend", motion)
    assert modes() == {"Prop": "QUATERNION"}


@pytest.mark.slow
def test_tolerance_is_in_degrees(prop, tmp_path):
    motion = play()
    (entry,) = run_json("convert", prop, "--to", "Axis-Angle", "--tolerance", 2, "-o", tmp_path / "out.blend")
    assert radians(0.1) < entry["report"]["results"][0]["error"] <= radians(2)
    assert_plays(entry["output"], motion, tolerance=2.001)


@pytest.mark.parametrize(("options", "keys"), [("--method keep_keys", 3), ("--method every-frame --step 2", 13)])
@pytest.mark.slow
def test_dry_run_reports_each_method_and_writes_nothing(prop, tmp_path, options, keys):
    (entry,) = run_json("convert", prop, "--to", "zxy", *options.split(), "--dry-run", "-o", tmp_path / "out")
    assert entry["report"]["dry_run"]
    assert entry["report"]["results"][0]["keys_after"] == keys
    assert entry["output"] is None
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_linear_keys_play_the_same(prop, tmp_path):
    motion = play()
    (entry,) = run_json(
        "convert", prop, "--to", "quaternion", "--interpolation", "linear", "-o", tmp_path / "out.blend"
    )
    assert_plays(entry["output"], motion)
    curves = stage.curves(bpy.data.objects["Prop"])
    assert {key.interpolation for curve in curves for key in curve.keyframe_points[:-1]} == {"LINEAR"}


def test_skipped_target_gives_exit_code_1_and_the_rest_is_saved(prop, tmp_path):
    add_object("Driven").driver_add("rotation_euler", 2).driver.expression = "frame / 10"
    save(prop)
    (entry,) = run_json("convert", prop, "--to", "quaternion", "-o", tmp_path / "out.blend", expect=1)
    assert entry["status"] == "ATTENTION"
    open_file(entry["output"])
    assert modes() == {"Driven": "XYZ", "Prop": "QUATERNION"}


def write_baked(path, flipped_from=None):
    new_file()
    obj = add_object("Prop")
    obj.rotation_mode = "QUATERNION"
    for frame in range(1, 26):
        rotation = Quaternion((0, 0, 1), radians(3 * frame))
        obj.rotation_quaternion = -rotation if flipped_from and frame >= flipped_from else rotation
        obj.keyframe_insert("rotation_quaternion", frame=frame)
    obj.animation_data.action.name = "Turn"
    bpy.data.actions.new("Other").use_fake_user = True
    return save(path)


def test_check_finds_what_repair_fixes(tmp_path):
    path = write_baked(tmp_path / "flip.blend", flipped_from=12)
    (entry,) = run_json("check", path, expect=1)
    assert {finding["action"] for finding in entry["report"]["findings"]} == {"Turn"}
    assert run("check", path, "--actions", "Other").returncode == 0
    assert run("repair", path, "--in-place").returncode == 0
    assert run("check", path).returncode == 0
    assert names_in(tmp_path) == ["flip.blend", "flip.blend1"]


@pytest.mark.slow
def test_simplify_leaves_fewer_keys(tmp_path):
    path = write_baked(tmp_path / "baked.blend")
    motion = play()
    (entry,) = run_json("simplify", path, "--tolerance", 0.5, "-o", tmp_path / "out.blend")
    assert entry["report"]["results"][0]["keys_after"] < 10
    assert_plays(entry["output"], motion, tolerance=0.501)


@pytest.mark.slow
def test_simplify_options_reach_the_tool(tmp_path):
    path = write_baked(tmp_path / "baked.blend")
    stage.key(bpy.data.objects["Prop"], "location", {frame: (frame, 0, 0) for frame in range(1, 26)}, "LINEAR")
    save(path)
    options = "--location --distance 0.05 --location-tolerance 0.01 --smooth 2 --shared-frames --interpolation linear"
    (entry,) = run_json("simplify", path, *options.split(), "-o", tmp_path / "out.blend")
    open_file(entry["output"])
    prop = bpy.data.objects["Prop"]
    assert stage.keyed_times(prop, "location") == stage.keyed_times(prop)
    assert len(stage.keyed_times(prop)) < 13
    assert stage.curves(prop, "location")[0].keyframe_points[0].interpolation == "LINEAR"


@pytest.mark.slow
def test_file_without_objects_is_clean(tmp_path):
    new_file()
    (entry,) = run_json("check", save(tmp_path / "empty.blend"))
    assert entry["report"]["results"] == []


@pytest.fixture
def cast(tmp_path):
    new_file()
    add_rig("Hero", ["hand.L", "hand.R", "head"])
    add_rig("Extra", ["hand.L"])
    animate(add_object("Prop[1]")).animation_data.action.name = "Toss"
    return save(tmp_path / "cast.blend")


@pytest.mark.parametrize(
    ("filters", "converted"),
    [
        ("--objects Extra --objects Prop[1]", {"Extra", "Extra/hand.L", "Prop[1]"}),
        ("--objects H* --bones hand.?", {"Hero/hand.L", "Hero/hand.R"}),
        ("--actions To*", {"Prop[1]"}),
    ],
)
@pytest.mark.slow
def test_filters_choose_the_targets(cast, filters, converted):
    run_json("convert", cast, "--to", "zyx", "--in-place", *filters.split())
    open_file(cast)
    assert {name for name, mode in modes().items() if mode == "ZYX"} == converted


@pytest.mark.slow
def test_filter_that_matches_nothing_fails(cast):
    (entry,) = run_json("check", cast, "--bones", "tail*", expect=2)
    assert entry["error"] == "no bone matches 'tail*'"
