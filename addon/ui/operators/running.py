"""A job that is worked through in steps, between which the window redraws and Esc is heard."""

from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import Any

import bpy

from ...report import Report
from ...steps import in_steps
from ..hints import Context
from ..words import translated

_runs: list["Run"] = []


class Run:
    """One call of `api` that is under way. Closing it before its end takes back all that it has done."""

    def __init__(self, call: partial[Report]) -> None:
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

    def show(self, context: Context, name: str) -> None:
        """Put the progress in the status bar and on the cursor."""

        def draw(header: Any, _context: Context) -> None:
            row = header.layout.row()
            row.ui_units_x = 16
            row.progress(factor=self.share, text=f"{translated(name)}  {self.share:.0%}", translate=False)
            header.layout.label(text="Cancel", icon="EVENT_ESC")

        context.workspace.status_text_set(draw)
        context.window_manager.progress_update(self.share)


def is_busy() -> bool:
    """Whether a job is under way, so that the file may be half changed."""
    return bool(_runs)


def invoke_later(
    context: Context, operator: str, values: dict[str, Any], first: Callable[[], Any] | None = None
) -> None:
    """Start an operator here once the present one is over, so that it gets its own undo step and redo panel."""
    manager, window, area = context.window_manager, context.window, context.area
    operators: Any = bpy.ops

    def invoke() -> None:
        if window not in manager.windows[:] or area not in window.screen.areas[:]:
            return
        region = next(region for region in area.regions if region.type == "WINDOW")
        with bpy.context.temp_override(window=window, area=area, region=region):
            if first:
                first()
            try:
                getattr(operators.rotation_tools, operator)("INVOKE_DEFAULT", True, **values)
            except RuntimeError as error:  # how Blender hands an operator's message to a caller
                _pop_up(str(error).removeprefix("Error: ").strip())

    bpy.app.timers.register(invoke)


def _pop_up(message: str) -> None:
    context: Context = bpy.context
    context.window_manager.popup_menu(lambda menu, _: menu.layout.label(text=message, translate=False), icon="ERROR")


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _close_all(*_: Any) -> None:
    while _runs:
        _runs[-1].close()


def _occasions() -> list[Any]:
    """A job holds back the input of its own window only, so another may bring these about."""
    handlers = bpy.app.handlers
    return [handlers.load_pre, handlers.save_pre, handlers.undo_pre, handlers.redo_pre]


def register() -> None:
    """Stop a job before the file is saved, replaced or undone."""
    for handlers in _occasions():
        handlers.append(_close_all)


def unregister() -> None:
    """Undo `register`."""
    _close_all()
    for handlers in _occasions():
        handlers.remove(_close_all)
