"""The checks that need an environment of their own. docs/development.md lists the commands."""

import shutil
import subprocess
from pathlib import Path

import nox

ROOT = Path(__file__).resolve().parent.parent
PYTHON_FOR_BPY = {"4.2": "3.11", "4.5": "3.11", "5.0": "3.11", "5.2": "3.13", "5.3": "3.13"}

nox.options.default_venv_backend = "uv"
nox.options.reuse_venv = "yes"
nox.options.envdir = str(ROOT / ".nox")
nox.options.error_on_missing_interpreters = True


def find_python(version: str) -> str:
    """The interpreter from pyenv, which keeps all but one off the PATH; or else the version, for nox to look up."""
    if pyenv := shutil.which("pyenv"):
        found = subprocess.run([pyenv, "prefix", version], capture_output=True, text=True, check=False)
        if found.returncode == 0:
            return str(Path(found.stdout.strip(), "bin", "python"))
    return version


@nox.session
@nox.parametrize(
    ("python", "bpy"), [nox.param(find_python(python), bpy, id=bpy) for bpy, python in PYTHON_FOR_BPY.items()]
)
def matrix(session: nox.Session, bpy: str) -> None:
    """Run the tests on one version of bpy. Arguments after -- go to pytest."""
    session.chdir(ROOT)
    session.install("--editable", ".", "--group", "test", f"bpy=={bpy}.*")
    session.run("pytest", *session.posargs)


@nox.session
def no_blender(session: nox.Session) -> None:
    """Test the math against PyPI's mathutils, and the types against the bpy stubs."""
    session.chdir(ROOT)
    # Without this flag, mathutils 3.3 compiles to a module that rejects every Euler order.
    groups = ("--group", "test", "--group", "lint", "--group", "mathutils")
    session.install("--editable", ".", *groups, env={"CFLAGS": "-D__LITTLE_ENDIAN__"})
    session.run("pytest", "-m", "", "tests/rotmath", "tests/text", "tests/test_types.py", *session.posargs)


@nox.session(python=find_python("3.13"), default=False)
@nox.parametrize("script", [nox.param(name, id=name) for name in ("benchmark", "pictures")])
def measure(session: nox.Session, script: str) -> None:
    """Run a script that needs Blender 5.3's converter as its peer. Arguments after -- go to the script."""
    session.chdir(ROOT)
    session.install("--editable", ".", "--group", "measure", "bpy==5.3.*")
    session.run("python", f"scripts/{script}.py", *session.posargs)


@nox.session
def lint(session: nox.Session) -> None:
    """Run ruff on all code, and mypy and the import rules on the add-on."""
    session.chdir(ROOT)
    session.install("--group", "lint")
    session.run("ruff", "check")
    session.run("ruff", "format", "--check")
    session.run("mypy")
    session.run("lint-imports", "--no-cache")
