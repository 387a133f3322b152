"""The windows while a job runs: they show its progress, and take no input but Esc and the keys that save."""

from functools import partial

import bpy
from bpy.types import Event, Operator, UILayout, Window

from ..hints import Context, Outcome
from ..words import translated
from .running import Run, is_busy, operator_named

_SAVES = ("wm.save_mainfile", "wm.save_as_mainfile")
_TICK = 0.01

_waits: list["Wait"] = []


class Wait:
    """Lasts from a job's first step in a window to its end."""

    def __init__(self, context: Context, run: Run, name: str) -> None:
        self._run, self._name, self._window = run, name, context.window
        self._save: partial[object] | None = None
        manager = context.window_manager
        manager.progress_begin(0, 1)
        self._timer = manager.event_timer_add(_TICK, window=context.window)
        _waits.append(self)
        # An operator holds back the input of its own window only. In another the job's data could be deleted.
        for window in (each for each in manager.windows if each != context.window):
            with context.temp_override(window=window):
                operator_named("hold_input")("INVOKE_DEFAULT")

    def show(self, context: Context) -> None:
        """Put the progress in the status bar and on the cursor."""
        context.workspace.status_text_set(lambda header, _: self._draw_status(header.layout))  # it takes no method
        context.window_manager.progress_update(self._run.share)

    def hear(self, context: Context, event: Event) -> None:
        """Stop the job on Esc, and keep a save for when it has ended."""
        if event.type == "ESC":
            self._run.close()
        elif event.value == "PRESS" and (keymap := context.window_manager.keyconfigs.user.keymaps.get("Window")):
            item = keymap.keymap_items.match_event(event)
            if item and item.idname in _SAVES:
                given = item.properties
                values = {name: getattr(given, name) for name in given.keys() if given.is_property_set(name)}  # noqa: SIM118
                self._save = partial(getattr(bpy.ops.wm, item.idname.removeprefix("wm.")), "INVOKE_DEFAULT", **values)

    def end(self) -> None:
        """Give the windows back."""
        if self not in _waits:
            return
        _waits.remove(self)
        context: Context = bpy.context
        context.window_manager.event_timer_remove(self._timer)
        context.window_manager.progress_end()
        for window in context.window_manager.windows:
            with context.temp_override(window=window):
                window.workspace.status_text_set(None)
        if self._save:
            bpy.app.timers.register(partial(_save_when_idle, self._window, self._save), first_interval=_TICK)

    def _draw_status(self, layout: UILayout) -> None:
        row, share = layout.row(), self._run.share
        row.ui_units_x = 16
        row.progress(factor=share, text=f"{translated(self._name)}  {share:.0%}", translate=False)
        layout.label(text="Cancel", icon="EVENT_ESC")
        if self._save:
            layout.label(text="The file is saved when this ends", icon="FILE_TICK")


def _save_when_idle(window: Window, save: partial[object]) -> float | None:
    """One job may start another."""
    if is_busy():
        return _TICK
    context: Context = bpy.context
    windows = context.window_manager.windows[:]
    with context.temp_override(window=window if window in windows else windows[0]):
        save()
    return None


class ROTATION_TOOLS_OT_hold_input(Operator):
    """Stands in for a job in each of the other windows."""

    bl_idname = "rotation_tools.hold_input"
    bl_label = "Wait for Job"
    bl_description = "Hold back the input of this window until the job in another has ended"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        if not _waits:
            return {"CANCELLED", "PASS_THROUGH"}
        _waits[-1].hear(context, event)
        return {"RUNNING_MODAL"}


CLASSES = (ROTATION_TOOLS_OT_hold_input,)


def end_all() -> None:
    """For when the add-on is disabled midway: Blender then drops a running operator without a word to it."""
    while _waits:
        _waits[-1].end()
