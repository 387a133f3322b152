"""Save the current file so that its textures and libraries resolve from the output's folder."""

from pathlib import Path

import bpy

from .job import FileError
from .loading import blender_cause


def save(staged: Path, *, source: Path, output: Path) -> None:
    """Write to `staged`, which is going to be renamed to `output`."""
    # Blender refuses this itself, but here it sees only the staged name.
    if any(Path(bpy.path.abspath(library.filepath)).resolve() == output.resolve() for library in bpy.data.libraries):
        raise FileError(f"the output {output} is a library that this file links; choose another")
    try:
        bpy.ops.wm.save_as_mainfile(
            filepath=str(staged), copy=True, relative_remap=output != source, compress=not _is_plain_blend(source)
        )
    except RuntimeError as error:
        raise FileError(f"cannot write {output}: {blender_cause(error)}") from error


def _is_plain_blend(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(7) == b"BLENDER"
