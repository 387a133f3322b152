"""A small process beside each worker, which ends it and removes its files if the command is killed.

The worker cannot see to that itself while Blender is busy or hangs. The command holds standard input open, and writes
to it only when it clears up on its own. This file runs as a script, so it imports nothing of the add-on.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

DISMISSAL = b"."


def start(folder: Path, files: Sequence[str]) -> None:
    """Watch over this process, which has that scratch folder and may leave those files."""
    if not sys.executable:  # A Blender without a Python program of its own.
        return
    command = [sys.executable, "-I", "-S", __file__, str(os.getpid()), str(folder), *files]
    with suppress(OSError):
        subprocess.Popen(command, stdin=0, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def _watch(worker: int, folder: str, files: Sequence[str]) -> None:
    if os.read(0, 1) == DISMISSAL:
        return
    _remove(folder, files)
    # A worker that has ended is no longer the parent, and its number may be another's. Windows does not tell.
    if sys.platform == "win32" or os.getppid() == worker:
        with suppress(OSError):
            os.kill(worker, getattr(signal, "SIGKILL", signal.SIGTERM))
    time.sleep(0.5)
    _remove(folder, files)  # What it wrote meanwhile, or held open on Windows.


def _remove(folder: str, files: Sequence[str]) -> None:
    for file in files:
        with suppress(OSError):
            Path(file).unlink()
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _watch(int(sys.argv[1]), sys.argv[2], sys.argv[3:])
