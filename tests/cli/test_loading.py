"""Files that Blender reads only in part, or with warnings."""

import gzip
import shutil

import bpy
import pytest

from cli.harness import add_object, add_rig, names_in, new_file, open_file, run, run_json, sample, save, write_prop

CONVERT = ("convert", "--to", "quaternion")
drops_old_animation = pytest.mark.skipif(bpy.app.version < (5, 0), reason="this Blender converts old animation")


def link(library, kind, names=None):
    new_file()
    with bpy.data.libraries.load(str(library), link=True) as (offered, linked):
        setattr(linked, kind, names or getattr(offered, kind))
    return getattr(linked, kind)[0]


@drops_old_animation
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_from_before_2_50_is_refused(tmp_path, pack):
    path, original = tmp_path / "old.blend", pack(sample("butterfly_2.4x.blend").read_bytes())
    path.write_bytes(original)
    (entry,) = run_json(*CONVERT, path, "--in-place", expect=2)
    assert "open and save the file in Blender 4.5 first" in entry["error"]
    assert path.read_bytes() == original
    assert names_in(tmp_path) == ["old.blend"]


@pytest.mark.skipif(bpy.app.version >= (5, 0), reason="this Blender drops old animation")
def test_a_file_from_before_2_50_keeps_its_actions_where_blender_reads_them(tmp_path):
    open_file(sample("butterfly_2.4x.blend"))
    used = {action.name for action in bpy.data.actions if action.users}
    assert run(*CONVERT, sample("butterfly_2.4x.blend"), "-o", tmp_path / "new.blend").returncode < 2
    open_file(tmp_path / "new.blend")
    assert set(bpy.data.actions.keys()) >= used != set()


@drops_old_animation
@pytest.mark.slow
def test_a_library_from_before_2_50_is_refused(tmp_path):
    library = shutil.copy(sample("butterfly_2.4x.blend"), tmp_path / "old.blend")
    obj = link(library, "objects")
    bpy.context.scene.collection.objects.link(obj)
    (entry,) = run_json("check", save(tmp_path / "shot.blend"), expect=2)
    assert "old.blend is from before Blender 2.50" in entry["error"]


@pytest.mark.slow
def test_a_missing_prop_is_a_warning(prop, tmp_path):
    obj = link(prop, "objects")
    bpy.context.scene.collection.objects.link(obj)
    shot = save(tmp_path / "shot.blend")
    prop.unlink()
    result = run("check", shot)
    assert result.returncode == 0
    assert any("warning:" in line and "prop.blend" in line for line in result.stderr.splitlines())


def test_a_missing_rig_asks_for_attention(tmp_path):
    new_file()
    add_rig("Rig", ["Arm"])
    library = save(tmp_path / "rig.blend")
    add_object("Hero", link(library, "armatures"))
    shot = save(tmp_path / "shot.blend")
    library.unlink()
    (entry,) = run_json("check", shot, expect=1)
    assert "'Hero' is made from linked data that is missing" in entry["warnings"][-1]


@pytest.mark.slow
def test_a_missing_action_is_refused(tmp_path):
    library = write_prop(tmp_path / "clips.blend")
    action = link(library, "actions")
    add_object("Hero").animation_data_create().action = action
    shot = save(tmp_path / "shot.blend")
    library.unlink()
    (entry,) = run_json(*CONVERT, shot, "--in-place", expect=2)
    assert "'PropAction' is missing" in entry["error"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"; FBX 7.4.0 project file\nFBXHeaderExtension:  {\n}\n", "ASCII FBX"),
        (b"Kaydara FBX Binary  \x00\x1a\x00" + (6100).to_bytes(4, "little") + bytes(200), "FBX 6.1 is too old"),
    ],
    ids=["ascii", "old"],
)
@pytest.mark.slow
def test_an_unsupported_fbx_is_not_called_damaged(tmp_path, content, cause):
    (tmp_path / "take.fbx").write_bytes(content)
    (entry,) = run_json("check", tmp_path / "take.fbx", expect=2)
    assert entry["error"].startswith(cause)
    assert "damaged" not in entry["error"]
