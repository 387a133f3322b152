"""Letting a job reach the unassigned actions that it left alone because their owner is unclear."""

import json

import bpy
from bpy.types import Action, Operator, UILayout

from ...errors import RotationToolsError
from ...messages import Message
from ...report import Report
from ..reports import state
from ..sidebar import properties
from ..sidebar.widgets import again_button


class IncludeOptions:
    """For an operator whose function of `api` takes `include`."""

    include: properties.text("Include", "Unassigned actions to change too, as a JSON list of names", hidden=True)


def included(operator: Operator) -> list[Action]:
    """The actions that an operator names."""
    try:
        return [bpy.data.actions[str(name)] for name in json.loads(operator.properties.include or "[]")]
    except (KeyError, TypeError, ValueError):
        raise RotationToolsError("Include must be a JSON list of the names of actions in this file.") from None


def draw_include(layout: UILayout, report: Report) -> None:
    """The button, where running again is harmless: converting twice is, but turning twice is not."""
    names, call = report.left_clips, state.latest.call
    if names and call and (report.tool == "Convert" or report.dry_run or not report.done):
        text = "Include That Action" if len(names) == 1 else Message("Include {:,} Actions", len(names))
        again_button(layout, {"include": json.dumps([*json.loads(call[1].get("include") or "[]"), *names])}, text)
