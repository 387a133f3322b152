"""A job that is worked through in steps, between which the window redraws and Esc is heard."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from time import monotonic
from typing import Any

import bpy

from ...report import Report
from ..handlers import Handlers
from ..hints import Context, Values

_runs: list["Run"] = []


class Run:
    """One call of `api` that is under way. Closing it before its end takes back all that it has done."""

    def __init__(self, call: partial[Report]) -> None:
        from ...steps import in_steps

        self.share = 0.0
        self.seconds = 0.0
        """Spent on the work itself."""
        self._steps = in_steps(call.func)(*call.args, **call.keywords)
        _runs.append(self)

    @property
    def is_open(self) -> bool:
        """Whether there is more to do."""
        return self in _runs

    def advance(self, seconds: float) -> Report | None:
        """Work for about so long. Returns the report once all is done."""
        start = monotonic()
        try:
            while True:
                self.share = next(self._steps)
                if monotonic() - start >= seconds:
                    return None
        except StopIteration as end:
            self.close()
            report: Report = end.value
            return report
        except BaseException:
            self.close()
            raise
        finally:
            self.seconds += monotonic() - start

    def close(self) -> None:
        """Stop here."""
        if self.is_open:
            _runs.remove(self)
            self._steps.close()


def is_busy() -> bool:
    """Whether a job is under way, so that the file may be half changed."""
    return bool(_runs)


def operator_named(name: str) -> Any:
    """One of `bpy.ops.rotation_tools`."""
    return attrgetter(f"rotation_tools.{name}")(bpy.ops)


def invoke_later(context: Context, operator: str, values: Values, first: Callable[[], object] | None = None) -> None:
    """Start an operator here once the present one is over, so that it gets its own undo step and redo panel."""
    manager, window, area = context.window_manager, context.window, context.area

    def invoke() -> None:
        if window not in manager.windows[:] or area not in window.screen.areas[:]:
            return
        region = next(region for region in area.regions if region.type == "WINDOW")
        with bpy.context.temp_override(window=window, area=area, region=region):
            if first:
                first()
            try:
                operator_named(operator)("INVOKE_DEFAULT", True, **values)
            except RuntimeError as error:  # how Blender hands an operator's message to a caller
                _pop_up(str(error).removeprefix("Error: ").strip())

    bpy.app.timers.register(invoke)


def _pop_up(message: str) -> None:
    context: Context = bpy.context
    context.window_manager.popup_menu(lambda menu, _: menu.layout.label(text=message, translate=False), icon="ERROR")


def _close_all(*_: object) -> None:
    while _runs:
        _runs[-1].close()


_HANDLERS = Handlers(load_pre=_close_all, save_pre=_close_all, undo_pre=_close_all, redo_pre=_close_all)


def register() -> None:
    """Stop a job before a script or a timer saves the file, replaces it or undoes a step."""
    _HANDLERS.add()


def unregister() -> None:
    """Undo `register`."""
    _close_all()
    _HANDLERS.remove()
