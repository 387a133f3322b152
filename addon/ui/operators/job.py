"""An operator that may take long: it shows progress, Esc cancels it, and its redo panel never holds up the window."""

from functools import partial
from inspect import get_annotations
from math import inf
from typing import Any

import bpy
from bpy.types import Event, UILayout, Window

from ...report import Report
from ..hints import Context, Outcome, Values
from ..reports import state
from ..sidebar import properties
from ..sidebar.widgets import form, paragraph, prominent
from .running import Run, invoke_later
from .tool import Tool
from .waiting import Wait

_SLICE = 0.15
"""Seconds of work from one redraw to the next."""
_SLOW = 0.7
"""Seconds beyond which the redo panel waits for Apply."""


class JobOperator(Tool):
    """From a button it runs in slices, holding back all other input. From a script it runs to its end."""

    _run: Run | None = None
    _wait: Wait | None = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # Blender does not look for properties in a base class that is an operator itself.
        cls.__annotations__ = {
            **get_annotations(cls),
            "is_slow": properties.flag("Slow", "Let changes in the redo panel wait for Apply", hidden=True),
            "again": properties.flag("Apply", "Run again with these settings, in place of the last run", hidden=True),
        }

    def call(self, context: Context) -> partial[Report]:
        """A function of `api` with its arguments, the targets first, but for `progress`."""
        raise NotImplementedError

    def given_values(self) -> Values:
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
        own = self.properties
        if not (repeats and own.is_slow):
            run = self._begin(context)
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
        """Do a slice of the work. For most jobs the first is all."""
        outcome: Outcome = {"CANCELLED"}
        try:
            outcome = self.guarded(lambda: self._slice(context))
        finally:
            if "RUNNING_MODAL" not in outcome:
                self._end(context, outcome)
        return outcome

    def modal(self, context: Context, event: Event) -> Outcome:
        if self._wait:
            self._wait.hear(context, event)
        if not (self._run and self._run.is_open):
            self._end(context, {"CANCELLED"})
            self.tell("INFO", "Canceled. Nothing was changed")
            return {"CANCELLED"}
        return self.start(context) if event.type == "TIMER" else {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        if self._run:
            self._run.close()
        if self._wait:
            self._wait.end()
        self._run = self._wait = None

    def _begin(self, context: Context) -> Run:
        self._call = self.call(context)
        return Run(self._call)

    def _slice(self, context: Context) -> Outcome:
        run = self._run = self._run or self._begin(context)
        if report := run.advance(_SLICE):
            self.properties.is_slow = run.seconds > _SLOW
            return self.conclude(context, report)
        self._wait = self._wait or Wait(context, run, self.bl_label)
        self._wait.show(context)
        return {"RUNNING_MODAL"}

    def conclude(self, context: Context, report: Report) -> Outcome:
        outcome = super().conclude(context, report)
        if any(result.can_force for result in report.skipped) and not report.dry_run:
            state.latest.forcible = self.on_skipped(self._call, report)
        return outcome

    def on_skipped(self, call: partial[Report], report: Report) -> state.Repeat:
        """How to do the same to the targets that were skipped, and to no others."""
        narrowed = {"whole_armatures": False} if "whole_armatures" in call.keywords else {}
        return state.Repeat(call.func, call.args[1:], {**call.keywords, **narrowed})

    def _end(self, context: Context, outcome: Outcome) -> None:
        JobOperator.cancel(self, context)
        if self.properties.again and "CANCELLED" in outcome:
            bpy.app.timers.register(partial(_bring_back, context.window))
        self.properties.property_unset("again")


def _bring_back(window: Window) -> None:
    """Redo the result that was undone to make way for a run that came to nothing."""
    with bpy.context.temp_override(window=window):
        redo: Any = bpy.ops.ed.redo
        if redo.poll():
            redo()
