"""Where results go, and what is never touched."""

import os
import shutil
from pathlib import Path

import bpy
import pytest

from cli.harness import COMMAND, modes, names_in, new_file, open_file, run_json, save, write_bvh, write_prop

CONVERT = ("convert", "--to", "quaternion")


@pytest.mark.slow
def test_folder_keeps_its_tree_and_earlier_results_are_not_inputs(tmp_path):
    for name in ("a.blend", "séq 1/b.blend", ".hidden/c.blend", "out/old.blend"):
        write_prop(tmp_path / name)
    (tmp_path / "notes.txt").write_text("not animation")
    entries = run_json(*CONVERT, tmp_path, tmp_path / "a.blend", "-o", tmp_path / "out", "--jobs", 2)
    assert [Path(entry["input"]).name for entry in entries] == ["a.blend", "b.blend"]
    assert names_in(tmp_path / "out") == ["a.blend", "old.blend", "séq 1/b.blend"]


@pytest.mark.slow
def test_second_input_for_one_output_fails(prop, tmp_path):
    first, second = run_json(*CONVERT, prop, write_bvh(tmp_path / "prop.bvh"), "-o", tmp_path / "out", expect=2)
    assert f"is taken by {prop}" in second["error"]
    open_file(first["output"])
    assert modes() == {"Prop": "QUATERNION"}


@pytest.mark.parametrize("output", ["prop.blend", ".", "alias"])
@pytest.mark.slow
def test_input_is_not_overwritten_unasked(prop, tmp_path, output):
    (tmp_path / "alias").symlink_to(tmp_path)
    original = prop.read_bytes()
    (entry,) = run_json(*CONVERT, prop, "-o", output, cwd=tmp_path, expect=2)
    assert "--in-place" in entry["error"]
    assert prop.read_bytes() == original


@pytest.mark.slow
def test_one_input_does_not_overwrite_another(prop, tmp_path):
    original = prop.read_bytes()
    first, _ = run_json(*CONVERT, write_bvh(tmp_path / "prop.bvh"), prop, "-o", tmp_path, expect=2)
    assert "is an input" in first["error"]
    assert prop.read_bytes() == original


def test_in_place_keeps_links_permissions_and_compression(tmp_path):
    path = write_prop(tmp_path / "store" / "prop.blend", compress=True)
    path.chmod(0o640)
    link = tmp_path / "link.blend"
    link.symlink_to(path)
    run_json(*CONVERT, link, "--in-place")
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o640
    assert not path.read_bytes().startswith(b"BLENDER")
    assert names_in(tmp_path) == ["link.blend", "store/prop.blend", "store/prop.blend1"]
    open_file(path)
    assert modes() == {"Prop": "QUATERNION"}


@pytest.mark.slow
def test_in_place_keeps_the_last_version_as_blend1(prop, tmp_path):
    original, backup = prop.read_bytes(), tmp_path / "prop.blend1"
    backup.write_bytes(b"an older backup")
    run_json(*CONVERT, prop, "--in-place")
    assert backup.read_bytes() == original != prop.read_bytes()
    assert names_in(tmp_path) == ["prop.blend", "prop.blend1"]


@pytest.mark.slow
def test_in_place_changes_nothing_without_its_backup(prop, tmp_path):
    original = prop.read_bytes()
    (tmp_path / "prop.blend1").mkdir()
    (entry,) = run_json(*CONVERT, prop, "--in-place", expect=2)
    assert "cannot keep the backup" in entry["error"]
    assert prop.read_bytes() == original
    assert names_in(tmp_path) == ["prop.blend"]


@pytest.mark.slow
def test_in_place_leaves_unchanged_and_imported_files_alone(prop, tmp_path):
    modified = prop.stat().st_mtime_ns
    unchanged, imported = run_json("repair", prop, write_bvh(tmp_path / "take.bvh"), "--in-place", expect=2)
    assert unchanged["output"] is None
    assert prop.stat().st_mtime_ns == modified
    assert "only .blend files" in imported["error"]


@pytest.fixture
def shot(tmp_path):
    """A file with a linked object, a texture on disk and a packed one. Its paths are relative."""
    library = write_prop(tmp_path / "project" / "assets" / "library.blend")
    new_file()
    with bpy.data.libraries.load(str(library), link=True) as (_, linked):
        linked.objects = ["Prop"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    for name in ("loose", "packed"):
        image = bpy.data.images.new(name, 4, 4)
        image.filepath_raw = str(library.with_name(f"{name}.png"))
        image.save()
        image.use_fake_user = True
    image.pack()
    library.with_name("packed.png").unlink()
    path = save(tmp_path / "project" / "shot.blend")
    bpy.ops.file.make_paths_relative()
    assert bpy.data.images["loose"].filepath.startswith("//")
    return save(path)


def test_textures_and_libraries_resolve_from_another_folder(shot, tmp_path):
    (entry,) = run_json(*CONVERT, shot, "-o", tmp_path / "far" / "away")
    open_file(entry["output"])
    assert not bpy.data.objects["Prop"].is_missing
    assert [tuple(bpy.data.images[name].size) for name in ("loose", "packed")] == [(4, 4), (4, 4)]


@pytest.mark.slow
def test_linked_object_counts_only_when_named(shot):
    (unnamed,) = run_json(*CONVERT, shot, "--dry-run")
    (named,) = run_json(*CONVERT, shot, "--dry-run", "--objects", "Prop", expect=1)
    assert unnamed["report"]["results"] == []
    assert [result["status"] for result in named["report"]["results"]] == ["SKIPPED"]


@pytest.mark.slow
def test_linked_library_is_not_overwritten(shot):
    library = shot.parent / "assets" / "library.blend"
    original = library.read_bytes()
    (entry,) = run_json(*CONVERT, shot, "-o", library, expect=2)
    assert "library" in entry["error"]
    assert library.read_bytes() == original


@pytest.fixture
def unprivileged_command():
    """Root ignores permission bits until it gives up the right to."""
    if os.name != "posix" or (os.geteuid() == 0 and not shutil.which("setpriv")):
        pytest.skip("needs POSIX permissions, and setpriv for root")
    return (
        COMMAND if os.geteuid() else ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override", *COMMAND]
    )


@pytest.mark.slow
def test_read_only_folder_and_file_fail_and_the_others_go_on(prop, tmp_path, unprivileged_command):
    in_locked_folder, locked = write_prop(tmp_path / "locked" / "a.blend"), write_prop(tmp_path / "b.blend")
    in_locked_folder.parent.chmod(0o555)
    locked.chmod(0o444)
    entries = run_json(*CONVERT, in_locked_folder, locked, prop, "--in-place", command=unprivileged_command, expect=2)
    assert [entry["error"] for entry in entries] == [
        f"cannot write to the folder {in_locked_folder.parent}: Permission denied",
        f"the output {locked} is read-only",
        None,
    ]


@pytest.mark.slow
def test_scripts_in_a_file_do_not_run(prop, tmp_path):
    witness = tmp_path / "witness"
    script = bpy.data.texts.new("startup.py")
    script.write(f"open({str(witness)!r}, 'w')")
    script.use_module = True
    bpy.data.objects["Prop"].driver_add("scale", 0).driver.expression = f"bool(open({str(witness)!r}, 'w'))"
    save(prop)
    witness.unlink(missing_ok=True)
    (entry,) = run_json(*CONVERT, prop, "-o", tmp_path / "out.blend")
    assert not witness.exists()
    open_file(entry["output"])
    assert bpy.data.texts["startup.py"].use_module
