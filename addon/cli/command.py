"""The two ways into the command line, and what they share."""

import signal
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from types import FrameType
from typing import NoReturn

from . import BLENDER_COMMAND, arguments, batch, launch, planning
from .display import Display
from .job import Status

BPY_MISSING = (
    "this command needs Blender. With Python 3.11 or 3.13, run `python -m pip install bpy`; "
    f"or install the add-on in Blender and run `blender -c {BLENDER_COMMAND} ...`"
)


def main_in_python(argv: Sequence[str] | None) -> int:
    """Run `rotation-tools` and return its exit code."""
    request = arguments.parse(argv, program="rotation-tools")
    if find_spec("bpy") is None:
        print(f"rotation-tools: {BPY_MISSING}", file=sys.stderr)
        return Status.FAILED
    return _run(request, launch.python_worker())


def main_in_blender(executable: str, argv: Sequence[str]) -> int:
    """Likewise for `blender -c rotation_tools`."""
    try:
        request = arguments.parse(argv, program=f"blender -c {BLENDER_COMMAND}")
        return _run(request, launch.blender_worker(executable))
    except SystemExit as stop:
        # Blender takes the exit code from the return value, and shuts down in order.
        return int(stop.code or 0)


def _run(request: arguments.Invocation, launcher: launch.Launcher) -> int:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    entries = planning.plan(request)
    display = Display(len(entries), as_json=request.as_json)
    outcomes = batch.run(entries, launcher, display, processes=request.processes, timeout=request.timeout)
    status = max(outcome.status for outcome in outcomes)
    display.close(outcomes, status)
    return int(status)


def _stop(number: int, _frame: FrameType | None) -> NoReturn:
    """Unwind, so that workers and unfinished files are cleared away, and exit as shells expect after a signal."""
    raise SystemExit(128 + number)
