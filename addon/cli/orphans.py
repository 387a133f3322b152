"""How a worker learns that its command was killed.

The command holds the worker's standard input open and never writes to it, so that pipe ends only with the command.
"""

import os
import select
import signal
import sys
from collections.abc import Callable


def watch(leave: Callable[[], None]) -> Callable[[], None]:
    """Call `leave` once the command is gone, as soon as Blender hands control back to Python.

    Windows has no signal for that, so this returns a function that looks, to be called between the steps of the work.
    """

    def look(*_: object) -> None:
        if _input_has_ended():
            leave()

    if sys.platform != "win32":
        import fcntl

        signal.signal(signal.SIGIO, look)
        fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)
    look()
    return look


def _input_has_ended() -> bool:
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        try:
            _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
        except OSError as error:
            return isinstance(error, BrokenPipeError)
        return False
    return bool(select.select([0], [], [], 0)[0])
