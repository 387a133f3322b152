"""An operator that may take long: it shows progress, Esc cancels it, and its redo panel never holds up the window."""

from functools import partial
from inspect import get_annotations
from math import inf
from typing import Any

import bpy
from bpy.types import Event, UILayout

from ...report import Report
from ..hints import Context
from ..sidebar import properties
from ..sidebar.widgets import form, paragraph, prominent
from .running import Run, invoke_later
from .tool import Outcome, Tool

_SLICE = 0.15
"""Seconds of work from one redraw to the next."""
_SLOW = 0.7
"""Seconds beyond which the redo panel waits for Apply."""


class JobOperator(Tool):
    """From a button it runs in slices, holding back all other input. From a script it runs to its end."""

    _run: Run | None = None
    _timer: Any = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # Blender does not look for properties in a base class that is an operator itself.
        cls.__annotations__ = {
            **get_annotations(cls),
            "is_slow": properties.flag("Slow", "Let changes in the redo panel wait for Apply", hidden=True),
            "again": properties.flag("Apply", "Run again with these settings, in place of the last run", hidden=True),
        }

    def call(self, context: Context) -> partial[Report]:
        """A function of `api` with its arguments, but for `progress`."""
        raise NotImplementedError

    def given_values(self) -> dict[str, Any]:
        return {name: value for name, value in super().given_values().items() if name not in ("is_slow", "again")}

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        """The fields of the redo panel; by default all."""
        for each in self.properties.bl_rna.properties:
            if not each.is_hidden and each.identifier != "rna_type":
                layout.prop(self, each.identifier)

    def draw(self, context: Context) -> None:
        self.draw_fields(form(self.layout), context)
        if self.properties.is_slow:
            paragraph(self.layout, context, "This takes a while, so changes wait for Apply.")
            prominent(self.layout).prop(self, "again", toggle=True)

    def perform(self, context: Context) -> Outcome:
        repeats = context.area is not None and (self.options.is_repeat or self.options.is_repeat_last)
        own: Any = self.properties
        if not (repeats and own.is_slow):
            run = Run(self.call(context))
            if report := run.advance(_SLOW * 2 if repeats else inf):
                return self.conclude(context, report)
            run.close()
            own.is_slow = True
        # On a cancel Blender puts the last result back, and the redo panel keeps its values.
        if own.again or self.options.is_repeat_last:
            values = {**self.given_values(), "again": own.again}
            invoke_later(context, self.short_name, values, bpy.ops.ed.undo if own.again else None)
            own.again = False
        return {"CANCELLED"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        if bpy.app.background:
            return self.execute(context)
        outcome = self.start(context)
        if "RUNNING_MODAL" in outcome:
            context.window_manager.modal_handler_add(self)
        return outcome

    def start(self, context: Context) -> Outcome:
        """Do the first slice, which for most jobs is all."""
        context.window_manager.progress_begin(0, 1)
        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        return self._go_on(context)

    def modal(self, context: Context, event: Event) -> Outcome:
        if event.type == "ESC" or (self._run and not self._run.is_open):
            self._end(context, {"CANCELLED"})
            self.tell("INFO", "Canceled. Nothing was changed")
            return {"CANCELLED"}
        return self._go_on(context) if event.type == "TIMER" else {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        if self._run:
            self._run.close()
        if self._timer:
            context.window_manager.event_timer_remove(self._timer)
            context.window_manager.progress_end()
            context.workspace.status_text_set(None)
        self._run = self._timer = None

    def _go_on(self, context: Context) -> Outcome:
        outcome: Outcome = {"CANCELLED"}
        try:
            outcome = self.guarded(lambda: self._slice(context))
        finally:
            if "RUNNING_MODAL" not in outcome:
                self._end(context, outcome)
        return outcome

    def _slice(self, context: Context) -> Outcome:
        run = self._run = self._run or Run(self.call(context))
        if report := run.advance(_SLICE):
            self.properties.is_slow = run.seconds > _SLOW
            return self.conclude(context, report)
        run.show(context, self.bl_label)
        return {"RUNNING_MODAL"}

    def _end(self, context: Context, outcome: Outcome) -> None:
        JobOperator.cancel(self, context)
        if self.properties.again and "CANCELLED" in outcome:
            bpy.app.timers.register(partial(_bring_back, context.window))
        self.properties.property_unset("again")


def _bring_back(window: Any) -> None:
    """Redo the result that was undone to make way for a run that came to nothing."""
    with bpy.context.temp_override(window=window):
        redo: Any = bpy.ops.ed.redo
        if redo.poll():
            redo()
