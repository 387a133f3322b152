"""Build the extension zip with Blender's own builder, and validate it."""

import argparse
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import bpy

from manual import write_manual

ROOT = Path(__file__).resolve().parent.parent
MANIFEST = ROOT / "blender_manifest.toml"
BLENDER_SCRIPTS = Path(bpy.utils.system_resource("SCRIPTS"))
BUILDER = BLENDER_SCRIPTS / "addons_core/bl_pkg/cli/blender_ext.py"
VALID_TAGS = BLENDER_SCRIPTS / "modules/_bpy_internal/extensions/tags.py"


def build(output_dir: Path | str = ROOT / "dist") -> Path:
    """Write the validated zip into `output_dir` and return its path."""
    manifest = tomllib.loads(MANIFEST.read_text(encoding="utf-8"))
    archive = Path(output_dir).resolve() / f"{manifest['id']}-{manifest['version']}.zip"
    archive.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as staging:
        # The builder cannot move files, and Blender wants __init__.py beside the manifest.
        shutil.copytree(ROOT / "addon", staging, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__", ".*"))
        shutil.copy(MANIFEST, staging)
        shutil.copy(ROOT / "LICENSE", staging)
        write_manual(ROOT, Path(staging, "manual"))
        _run_builder("build", "--source-dir", staging, "--output-filepath", archive)
    _run_builder("validate", "--valid-tags", VALID_TAGS, archive)
    return archive


def _run_builder(*arguments: str | Path) -> None:
    run = subprocess.run([sys.executable, BUILDER, *arguments], capture_output=True, text=True, check=False)
    if run.returncode:
        raise RuntimeError(f"Blender's extension {arguments[0]} failed:\n{run.stdout}{run.stderr}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output_dir", nargs="?", default=ROOT / "dist", help="where the zip goes (default: dist/)")
    print(build(parser.parse_args().output_dir))
