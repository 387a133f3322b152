"""Static checks of the add-on that need no Blender. Their rules are in pyproject.toml."""

import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

pytestmark = pytest.mark.skipif(
    not any(distributions(name="fake-bpy-module")),
    reason="needs the lint group: runs in the no_blender session of scripts/noxfile.py",
)


def run_python(*arguments):
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True, check=False)


def test_add_on_type_checks_against_the_bpy_stubs():
    run = run_python("-m", "mypy")
    assert run.returncode == 0, run.stdout + run.stderr


def test_imports_point_down_the_layers():
    run = run_python("-c", "from importlinter.cli import lint_imports_command as lint; lint()", "--no-cache")
    assert run.returncode == 0, run.stdout + run.stderr
