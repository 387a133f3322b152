"""Imported files keep their motion, timing and textures."""

import bpy
import numpy as np
import pytest

from cli.harness import (
    animate,
    assert_plays,
    import_file,
    modes,
    new_file,
    open_file,
    play,
    run_json,
    sample,
    write_bvh,
)


def test_bvh_keeps_its_rate_and_length(tmp_path):
    path = write_bvh(tmp_path / "take.bvh", frames=300)
    times = np.arange(1, 300, 7.25)
    import_file(path)
    motion = play(times)
    (entry,) = run_json("convert", path, "--to", "quaternion", "-o", tmp_path)
    assert_plays(entry["output"], motion, times)
    scene = bpy.context.scene
    assert modes() == {"take": "QUATERNION", "take/Hips": "QUATERNION"}
    assert (scene.frame_start, scene.frame_end) == (1, 300)
    assert scene.render.fps / scene.render.fps_base == pytest.approx(120, abs=0.01)


def build_textured_cube(folder):
    new_file()
    bpy.ops.mesh.primitive_cube_add()
    cube = animate(bpy.context.object)
    image = bpy.data.images.new("paint", 4, 4)
    image.filepath_raw = str(folder / "paint.png")
    image.save()
    material = bpy.data.materials.new("Paint")
    if not material.node_tree:
        material.use_nodes = True
    tree = material.node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = image
    tree.links.new(texture.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Base Color"])
    cube.data.materials.append(material)
    bpy.context.scene.frame_end = 25


@pytest.mark.parametrize("suffix", [".glb", ".gltf", ".fbx"])
def test_exchange_formats_keep_motion_and_textures(tmp_path, suffix):
    path = tmp_path / f"cube{suffix}"
    build_textured_cube(tmp_path)
    if suffix == ".fbx":
        bpy.ops.export_scene.fbx(filepath=str(path), path_mode="COPY", embed_textures=True)
    else:
        bpy.ops.export_scene.gltf(filepath=str(path), export_format="GLB" if suffix == ".glb" else "GLTF_SEPARATE")
    import_file(path)
    motion = play()
    (entry,) = run_json("convert", path, "--to", "yzx", "-o", tmp_path / "far" / "away")
    for texture in tmp_path.rglob("*.png"):
        texture.unlink()
    assert_plays(entry["output"], motion)
    assert modes() == {"Cube": "YZX"}
    assert [tuple(image.size) for image in bpy.data.images if image.type == "IMAGE"] == [(4, 4)]


@pytest.mark.parametrize(("name", "mode", "last"), [("fox.glb", "XYZ", 82), ("cmu_01_01.bvh", "QUATERNION", 2752)])
@pytest.mark.slow
def test_imported_samples_play_the_same(tmp_path, name, mode, last):
    times = np.linspace(0, last, 200)
    import_file(sample(name))
    motion, actions = play(times), bpy.data.actions.keys()
    (entry,) = run_json("convert", sample(name), "--to", mode, "-o", tmp_path)
    assert_plays(entry["output"], motion, times)
    assert set(modes().values()) == {mode}
    assert bpy.data.actions.keys() == actions
    assert bpy.context.scene.frame_end >= last


def test_file_from_an_old_blender_plays_the_same(tmp_path):
    open_file(sample("parent-inverse-anim.blend"))
    motion = play()
    (entry,) = run_json("convert", sample("parent-inverse-anim.blend"), "--to", "axis_angle", "-o", tmp_path)
    assert_plays(entry["output"], motion)
    assert set(modes().values()) == {"AXIS_ANGLE"}
