"""Open or import a file without changing its motion. Its scripts run only if they are trusted."""

import io
from contextlib import redirect_stdout
from math import ceil, floor
from pathlib import Path

import bpy

from . import formats
from .job import FileError

FIRST_WITH_FCURVES = (2, 50)
CONVERTS_OLDER_ANIMATION = bpy.app.version < (5, 0)


def load(path: Path, *, trusts_scripts: bool = False) -> list[str]:
    """Make the file Blender's current one, and return the warnings that Blender gave."""
    # An operator that is called from Python prints its reports there, and keeps them nowhere.
    with redirect_stdout(io.StringIO()) as printed:
        try:
            if path.suffix.lower() == ".blend":
                _open(path, trusts_scripts)
            else:
                _import(path)
        except RuntimeError as error:
            cause = blender_cause(error).rstrip(".")
            raise FileError(f"cannot read the file: {cause}; it may be truncated or damaged") from error
    lines = printed.getvalue().splitlines()
    return list(dict.fromkeys(line.removeprefix("Warning: ") for line in lines if line.startswith("Warning: ")))


def missing_rigs() -> list[str]:
    """The local objects whose bones or animation cannot be judged, because what they are made from was not found."""

    def is_missing(obj: bpy.types.Object) -> bool:
        original = obj.override_library.reference if obj.override_library else None
        return any(source and source.is_missing for source in (original, obj.data if obj.type == "ARMATURE" else None))

    return [obj.name for obj in bpy.data.objects if not obj.library and is_missing(obj)]


def blender_cause(error: RuntimeError) -> str:
    """The telling line of an operator's error, which may hold a whole traceback."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1].removeprefix("Error: ") if lines else "Blender gave no reason"


def _open(path: Path, trusts_scripts: bool) -> None:
    _refuse_lossy(formats.blend_version(path))
    bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=trusts_scripts)
    _refuse_lossy(tuple(bpy.data.version))  # type: ignore[arg-type]  # The stubs make it no sequence.
    _refuse_unread_links()


def _refuse_lossy(version: tuple[int, ...]) -> None:
    """Blender opens many files that it reads only in part, and saving would drop the rest."""
    if version[:2] > tuple(bpy.app.version)[:2]:
        raise FileError(
            f"saved by a newer Blender ({version[0]}.{version[1]}) than this one ({bpy.app.version_string}); "
            "run the command with that version or a later one"
        )
    if version and version < FIRST_WITH_FCURVES and not CONVERTS_OLDER_ANIMATION:
        raise FileError(
            f"saved by Blender {version[0]}.{version[1]}, and this one ({bpy.app.version_string}) drops animation "
            "from before 2.50; open and save the file in Blender 4.5 first"
        )


def _refuse_unread_links() -> None:
    """Linked animation that is absent now would not fit the result once it is back."""
    for block in (*bpy.data.actions, *bpy.data.objects):
        if not (library := block.library):
            continue
        is_action = isinstance(block, bpy.types.Action)
        if block.is_missing:
            if is_action:
                raise FileError(
                    f"the linked action {block.name!r} is missing from {library.filepath}; "
                    "restore or relocate that library first"
                )
        elif library.version[:2] < FIRST_WITH_FCURVES and (is_action or not CONVERTS_OLDER_ANIMATION):
            raise FileError(
                f"the library {library.filepath} is from before Blender 2.50, so its animation is not loaded; "
                "open and save that library in Blender 4.5 first"
            )


def _import(path: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    match path.suffix.lower():
        case ".bvh":
            formats.refuse_truncated_bvh(path)
            # One sample a frame, and the scene takes the file's rate, so the timing survives unresampled.
            result = bpy.ops.import_anim.bvh(filepath=str(path), use_fps_scale=False, update_scene_fps=True)
        case ".fbx":
            formats.refuse_unsupported_fbx(path)
            result = bpy.ops.import_scene.fbx(filepath=str(path))
        case _:
            result = bpy.ops.import_scene.gltf(filepath=str(path), import_pack_images=True)
    if "FINISHED" not in result:
        raise FileError("Blender's importer turned the file down")
    _keep_all_animation()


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
