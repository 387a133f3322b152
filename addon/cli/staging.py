"""Write an output whole or not at all: save under a hidden name beside it, then rename."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from .job import FileError, FileJob


def name_for(output: Path, in_place: bool) -> str:
    """A name in the output's own folder, where relative paths come out right and the rename is atomic."""
    return str(_destination(output, in_place).with_name(f".rotation-tools-{token_hex(8)}.partial"))


def prepare(job: FileJob) -> None:
    """Make the folder, and find out before the work whether the result can be written."""
    if not (job.output and job.staging):
        return
    output, staged = Path(job.output), Path(job.staging)
    with _explained(f"cannot write to the folder {staged.parent}"):
        staged.parent.mkdir(parents=True, exist_ok=True)
        staged.touch()
        staged.unlink()
    if output.is_dir():
        raise FileError(f"the output {output} is a folder")
    # A rename would ignore the flag, which version control uses to lock files.
    if output.exists() and not os.access(output, os.W_OK):
        raise FileError(f"the output {output} is read-only")


def commit(job: FileJob) -> None:
    """Give the saved file its real name."""
    if not (job.output and job.staging):
        return
    in_place = job.output == job.source
    destination, staged = _destination(Path(job.output), in_place), Path(job.staging)
    with _explained(f"cannot write {destination}"):
        with staged.open("r+b") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(destination, staged)
        if in_place:
            _back_up(destination, scratch=Path(f"{staged}@"))
        staged.replace(destination)


def unfinished(job: FileJob) -> list[str]:
    """The files that an unfinished save may leave. Blender writes to the name plus "@" first."""
    return [job.staging, f"{job.staging}@"] if job.staging else []


def discard(job: FileJob) -> None:
    """Remove whatever an unfinished save has left."""
    for leftover in unfinished(job):
        with suppress(OSError):
            Path(leftover).unlink()


def _back_up(path: Path, scratch: Path) -> None:
    """Keep the file as .blend1. Unlike a rename, this leaves no moment in which the file itself is absent."""
    backup = Path(f"{path}1")
    with _explained(f"cannot keep the backup {backup}"):
        try:
            scratch.hardlink_to(path)
        except OSError:
            shutil.copy2(path, scratch)
        scratch.replace(backup)


def _destination(output: Path, in_place: bool) -> Path:
    """Changing a symbolic link in place changes the file behind it."""
    return output.resolve() if in_place else output


@contextmanager
def _explained(attempt: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(f"{attempt}: {error.strerror}") from error
