"""Bad files, crashes, hangs and kills."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import bpy
import numpy as np
import pytest
import zstandard

from cli.harness import COMMAND, names_in, new_file, run, run_json, save, write_bvh, write_prop

pytestmark = pytest.mark.slow

CONVERT = ("convert", "--to", "quaternion")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses named pipes and /proc")


def first_half(content):
    return content[: len(content) // 2]


def test_each_bad_file_gives_one_line_and_the_others_go_on(prop, tmp_path):
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "whole.glb"))
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "whole.fbx"))
    blend = prop.read_bytes()
    newer = re.sub(rb"(v0?)\d{3}", rb"\g<1>901", blend, count=1)
    bvh_lines = write_bvh(tmp_path / "whole.bvh").read_bytes().splitlines(keepends=True)
    cases = {
        "missing.blend": (None, "no such file"),
        "model.obj": (b"v 0 0 0", "unsupported"),
        "empty.blend": (b"", "empty"),
        "cut.blend": (first_half(blend), "truncated"),
        "cut_gltf.glb": (first_half((tmp_path / "whole.glb").read_bytes()), "truncated"),
        "cut_fbx.fbx": (first_half((tmp_path / "whole.fbx").read_bytes()), "truncated"),
        "cut_bvh.bvh": (b"".join(bvh_lines[:-5]), "20 of its 25 frames"),
        "newer.blend": (newer, "newer Blender (9.1)"),
        "newer_compressed.blend": (zstandard.compress(b"BLENDER17-01v0901" + blend), "newer Blender (9.1)"),
    }
    for name, (content, _) in cases.items():
        if content is not None:
            (tmp_path / name).write_bytes(content)

    result = run(*CONVERT, *cases, prop, "-o", "out", "--jobs", 2, cwd=tmp_path)
    assert result.returncode == 2
    *lines, totals = result.stderr.splitlines()
    assert len(lines) == len(cases) + 1
    for name, (_, cause) in cases.items():
        assert any(cause in line.partition(f"{os.sep}{name}: failed: ")[2] for line in lines), result.stderr
    assert totals == "10 files: 1 done, 9 failed"
    assert names_in(tmp_path / "out") == ["prop.blend"]


def test_empty_folder_fails(tmp_path):
    (entry,) = run_json("check", tmp_path, expect=2)
    assert "holds no" in entry["error"]


@pytest.fixture
def hanging(tmp_path):
    """A file that never finishes loading: its library is a pipe that nobody writes to."""
    library = write_prop(tmp_path / "library.blend")
    new_file()
    with bpy.data.libraries.load(str(library), link=True) as (_, linked):
        linked.objects = ["Prop"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    path = save(tmp_path / "hanging.blend")
    new_file()
    library.unlink()
    os.mkfifo(library)
    return path


def start(*arguments, **options):
    line = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, **options)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited a minute in vain"
        time.sleep(0.002)
    return value


def worker_of(process):
    return int(wait_for(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text))


def has_ended(pid):
    try:
        return "zombie" in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True


@linux_only
def test_hanging_file_times_out_and_the_others_go_on(hanging, tmp_path):
    stuck, missing = run_json("check", hanging, tmp_path / "next.blend", "--timeout", 3, expect=2)
    assert "not finished after 3 seconds" in stuck["error"]
    assert "no such file" in missing["error"]


@linux_only
def test_crash_costs_only_its_file(hanging, prop, tmp_path):
    with start(*CONVERT, hanging, prop, "-o", tmp_path / "out", "--json") as process:
        os.kill(worker_of(process), signal.SIGKILL)
        crashed, _ = json.loads(process.communicate(timeout=120)[0])["files"]
    assert process.returncode == 2
    assert "crashed (signal 9)" in crashed["error"]
    assert names_in(tmp_path / "out") == ["prop.blend"]


@linux_only
def test_a_waiting_worker_ends_with_its_killed_command(hanging, tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    with start("check", hanging, env={**os.environ, "TMPDIR": str(scratch)}) as process:
        worker = worker_of(process)
        wait_for(lambda: any("Read blend" in log.read_text() for log in scratch.glob("*/log.txt")))
        process.kill()
    wait_for(lambda: has_ended(worker))
    assert list(scratch.iterdir()) == []


@linux_only
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL", "SIGKILL to the worker too"])
def test_kill_while_saving_leaves_the_old_file(tmp_path, how):
    path = write_prop(tmp_path / "work" / "heavy.blend")
    # Noise compresses slowly, which keeps the save going for long enough to be hit.
    mesh = bpy.data.meshes.new("Ballast")
    mesh.use_fake_user = True
    mesh.vertices.add(4_000_000)
    mesh.attributes["position"].data.foreach_set("vector", np.random.default_rng(0).random(12_000_000, np.float32))
    original = save(path, compress=True).read_bytes()
    scratch = tmp_path / "scratch"
    scratch.mkdir()

    with start(*CONVERT, path, "--in-place", env={**os.environ, "TMPDIR": str(scratch)}) as process:
        worker = worker_of(process)
        wait_for(lambda: any(path.parent.glob("*@")))
        process.send_signal(getattr(signal, how.split()[0]))
        if "worker" in how:
            os.kill(worker, signal.SIGKILL)
    wait_for(lambda: has_ended(worker))

    assert process.returncode == {"SIGINT": 130, "SIGTERM": 143}.get(how, -9)
    assert path.read_bytes() == original
    leftovers = [name for name in names_in(path.parent) if name != path.name]
    if "worker" in how:
        assert all(name.startswith(".") and ".blend" not in name for name in leftovers)
    else:
        assert leftovers == list(scratch.iterdir()) == []
