"""Open or import a file without running its scripts or changing its motion."""

import re
from math import ceil, floor
from pathlib import Path

import bpy

from .job import FileError

BLEND_HEADER = re.compile(rb"BLENDER(?:[_-]|\d\d-\d\d)[vV](\d\d?)(\d\d)")
HEADER_BYTES = 17
ZSTANDARD_MAGIC = b"\x28\xb5\x2f\xfd"


def load(path: Path) -> None:
    """Make the file Blender's current one."""
    try:
        if path.suffix.lower() == ".blend":
            _open(path)
        else:
            _import(path)
    except RuntimeError as error:
        raise FileError(f"cannot read the file, which may be truncated or damaged: {blender_cause(error)}") from error


def blender_cause(error: RuntimeError) -> str:
    """The telling line of an operator's error, which may hold a whole traceback."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1].removeprefix("Error: ") if lines else "Blender gave no reason"


def _open(path: Path) -> None:
    _refuse_newer(_version_in_header(path))
    bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)
    _refuse_newer(tuple(bpy.data.version))  # type: ignore[arg-type]  # The stubs make it no sequence.


def _refuse_newer(version: tuple[int, ...]) -> None:
    """Blender opens many newer files, but silently drops what it does not know."""
    if version[:2] > tuple(bpy.app.version)[:2]:
        raise FileError(
            f"saved by a newer Blender ({version[0]}.{version[1]}) than this one ({bpy.app.version_string}); "
            "run the command with that version or a later one"
        )


def _version_in_header(path: Path) -> tuple[int, ...]:
    """Empty if unknown. Asking Blender is not enough: 4.2 calls a file from 5.0 "not a blend file"."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
        if header.startswith(ZSTANDARD_MAGIC):
            try:
                import zstandard  # Blender bundles it, but builds from Linux distributions may not.

                file.seek(0)
                header = zstandard.ZstdDecompressor().stream_reader(file).read(HEADER_BYTES)
            except Exception:
                return ()
    match = BLEND_HEADER.match(header)
    return tuple(map(int, match.groups())) if match else ()


def _import(path: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    match path.suffix.lower():
        case ".bvh":
            _refuse_truncated_bvh(path)
            # One sample a frame, and the scene takes the file's rate, so the timing survives unresampled.
            result = bpy.ops.import_anim.bvh(filepath=str(path), use_fps_scale=False, update_scene_fps=True)
        case ".fbx":
            result = bpy.ops.import_scene.fbx(filepath=str(path))
        case _:
            result = bpy.ops.import_scene.gltf(filepath=str(path), import_pack_images=True)
    if "FINISHED" not in result:
        raise FileError("Blender's importer turned the file down")
    _keep_all_animation()


def _refuse_truncated_bvh(path: Path) -> None:
    """The importer takes a file that is cut off between two frames for a shorter take."""
    text = path.read_text(encoding="utf-8", errors="replace")
    motion = re.search(r"Frames:\s*(\d+)\s+Frame Time:.*", text, re.IGNORECASE)
    if not motion:
        raise FileError("the file is truncated or not BVH: it has no motion section")
    present = sum(1 for line in text[motion.end() :].splitlines() if line.strip())
    if present < int(motion[1]):
        raise FileError(f"the file is truncated: it holds {present:,} of its {int(motion[1]):,} frames")


def _keep_all_animation() -> None:
    """Saving drops unused actions, and the default frame range would cut long ones short."""
    actions = list(bpy.data.actions)
    for action in actions:
        if not action.users:
            action.use_fake_user = True
    if actions:
        for scene in bpy.data.scenes:
            scene.frame_start = floor(min(action.frame_range[0] for action in actions))
            scene.frame_end = ceil(max(action.frame_range[1] for action in actions))
