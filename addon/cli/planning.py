"""Turn the inputs into jobs, refusing those that cannot work before any Blender starts."""

import os
from collections.abc import Iterator
from pathlib import Path

from . import staging
from .arguments import FORMATS, Invocation
from .job import FileError, FileJob, Outcome


def plan(request: Invocation) -> list[FileJob | Outcome]:
    """One entry for each file, in the order given: its job, or the reason why it has none."""
    found: dict[object, tuple[Path, Path] | Outcome] = {}
    for given in request.inputs:
        for entry in _expand(_absolute(given), request.output_folder):
            found.setdefault(_identity(Path(entry.source) if isinstance(entry, Outcome) else entry[0]), entry)

    entries: list[FileJob | Outcome] = []
    claimed: dict[str, Path] = {}
    for entry in found.values():
        if isinstance(entry, Outcome):
            entries.append(entry)
            continue
        source, name = entry
        try:
            _check_source(source)
            output = _output(request, source, name)
            if output and not request.in_place:
                if _identity(output) in found:
                    raise FileError(f"the output {output} is an input; choose another, or use --in-place")
                # Letter case is ignored because Windows and macOS ignore it.
                if (first := claimed.setdefault(str(output).casefold(), source)) != source:
                    raise FileError(f"the output {output} is taken by {first}; give this file a call of its own")
        except (FileError, OSError) as error:
            entries.append(Outcome.failure(source, error))
            continue
        if output and request.writes:
            entries.append(FileJob(request.task, str(source), str(output), staging.name_for(output, request.in_place)))
        else:
            entries.append(FileJob(request.task, str(source)))
    return entries


def _expand(path: Path, output_folder: Path | None) -> Iterator[tuple[Path, Path] | Outcome]:
    """Each file with its name relative to the folder it was found in."""
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where access is denied
        yield path, Path(path.name)
        return
    # Without this, a second run would take the results of the first as inputs.
    excluded = _identity(output_folder) if output_folder else None
    errors: list[OSError] = []
    files: list[Path] = []
    for folder, subfolders, names in os.walk(path, onerror=errors.append):
        subfolders[:] = [name for name in subfolders if name[0] != "." and _identity(Path(folder, name)) != excluded]
        files += (Path(folder, name) for name in names if name[0] != "." and name.lower().endswith(FORMATS))
    yield from ((file, file.relative_to(path)) for file in sorted(files))
    yield from (Outcome.failure(error.filename, f"cannot read the folder: {error.strerror}") for error in errors)
    if not files and not errors:
        yield Outcome.failure(path, f"the folder holds no {', '.join(FORMATS)} file")


def _check_source(source: Path) -> None:
    if not source.exists():
        raise FileError("no such file or folder")
    if source.suffix.lower() not in FORMATS or not source.is_file():
        raise FileError(f"unsupported file type; expected {', '.join(FORMATS)}")
    if not os.access(source, os.R_OK):
        raise FileError("no permission to read the file")
    if not source.stat().st_size:
        raise FileError("the file is empty")


def _output(request: Invocation, source: Path, name: Path) -> Path | None:
    if request.in_place:
        if source.suffix.lower() != ".blend":
            raise FileError("only .blend files can be changed in place; use -o")
        return source
    if request.output_folder:
        return _absolute(request.output_folder / name.with_suffix(".blend"))
    return _absolute(request.output_file) if request.output_file else None


def _absolute(path: Path) -> Path:
    """Symbolic links stay, as in Blender: a file's relative paths start from where it was opened."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def _identity(path: Path) -> object:
    """Equal for all the names of one file."""
    try:
        status = path.stat()
    except OSError:
        return path
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()
