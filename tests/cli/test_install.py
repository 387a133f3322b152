"""Installed outside the checkout: from the wheel, from a git URL, and as an extension in a Blender executable."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import version

import pytest

from cli.harness import ROOT, assert_plays, import_file, modes, play, run, run_json, write_bvh

pytestmark = pytest.mark.slow

# Nothing may lead an installed copy back to the checkout.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in {"PYTHONPATH", "VIRTUAL_ENV"}}


def succeed(program, *arguments, **options):
    result = run(*arguments, command=[program], **{"env": ENVIRONMENT, **options})
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def uv():
    return pytest.importorskip("uv", reason="needs uv, from the test group").find_uv_bin()


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the working tree, so that building leaves nothing in the checkout."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("addon", "scripts", "tests"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(uv, source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    succeed(uv, "build", "--python", sys.executable, "--out-dir", folder, source)
    return next(folder.glob("*.whl"))


@pytest.fixture
def wheel_url(wheel):
    return wheel.as_uri()


@pytest.fixture
def git_url(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    succeed("git", "init", cwd=source)
    succeed("git", "add", ".", cwd=source)
    succeed("git", "-c", "user.name=test", "-c", "user.email=", "commit", "--no-gpg-sign", "-m", "Test", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.fixture
def install(uv, tmp_path_factory):
    """A function that installs into a new environment, and returns the folder of its programs."""
    folder = tmp_path_factory.mktemp("environment")

    def install(*requirements):
        succeed(uv, "venv", "--python", sys.executable, folder, cwd=folder)
        succeed(uv, "pip", "install", "--python", folder, *requirements, cwd=folder)
        return folder / ("Scripts" if os.name == "nt" else "bin")

    yield install
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def extension(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extension")
    subprocess.run([sys.executable, ROOT / "scripts" / "build.py", folder], check=True)
    return next(folder.glob("*.zip"))


def test_wheel_and_extension_hold_the_same_add_on(wheel, extension):
    modules = {path.relative_to(ROOT / "addon").as_posix() for path in (ROOT / "addon").rglob("*.p[yo]")}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == {
            f"rotation_tools/{name}" for name in modules
        }
    with zipfile.ZipFile(extension) as archive:
        files = {name for name in archive.namelist() if not name.endswith("/") and not name.startswith("manual/")}
        assert files == modules | {"blender_manifest.toml", "LICENSE"}
        assert tomllib.loads(archive.read("blender_manifest.toml").decode())["version"] == wheel.name.split("-")[1]


@pytest.mark.parametrize("url", ["wheel_url", "git_url"])
def test_installed_package_runs_the_command_and_the_demo(request, url, install, prop, tmp_path):
    programs = install(f"rotation-tools[bpy] @ {request.getfixturevalue(url)}", f"bpy=={version('bpy')}")
    motion = play()
    succeed(programs / "rotation-tools", "convert", prop, "--to", "quaternion", "-o", "out.blend", cwd=tmp_path)
    assert_plays(tmp_path / "out.blend", motion)
    assert modes() == {"Prop": "QUATERNION"}

    demo = tmp_path / "demo"
    shutil.copytree(ROOT / "scripts", demo / "scripts")
    succeed(programs / "python", "scripts/demo.py", cwd=demo)
    assert any(demo.rglob("*.blend"))


def test_without_bpy_the_math_and_the_help_work_and_commands_say_how_to_get_it(wheel, install, tmp_path):
    programs = install(wheel)
    succeed(programs / "python", "-c", "from rotation_tools import rotmath", cwd=tmp_path)
    assert "simplify" in succeed(programs / "rotation-tools", "--help")
    assert "--to" in succeed(programs / "rotation-tools", "convert", "--help")
    result = run("check", "shot.blend", command=[programs / "rotation-tools"], env=ENVIRONMENT)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2
    assert "pip install bpy" in line


@pytest.mark.skipif("ROTATION_TOOLS_BLENDER" not in os.environ, reason="ROTATION_TOOLS_BLENDER names no executable")
def test_command_runs_inside_an_installed_blender(extension, tmp_path):
    blender = os.environ["ROTATION_TOOLS_BLENDER"]
    options = {"env": {**ENVIRONMENT, "BLENDER_USER_RESOURCES": str(tmp_path / "profile")}, "cwd": tmp_path}
    (tmp_path / "profile").mkdir()
    succeed(blender, "-c", "extension", "install-file", "--repo", "user_default", "--enable", extension, **options)
    options["command"] = [blender, "-c", "rotation_tools"]
    import_file(write_bvh(tmp_path / "take.bvh"))
    motion = play()

    arguments = ("convert", "take.bvh", "missing.fbx", "--to", "quaternion", "-o", "out")
    converted, missing = run_json(*arguments, expect=2, **options)
    assert "no such file" in missing["error"]
    assert_plays(converted["output"], motion)
    assert set(modes().values()) == {"QUATERNION"}
    assert run("check", converted["output"], **options).returncode == 0
    assert run("convert", "take.bvh", **options).returncode == 2
