"""The Inspect page."""

from bpy.types import UILayout

from ...hints import Context
from ...sidebar.page import Page
from ...sidebar.properties import values_of
from ...sidebar.widgets import button, settings_of
from . import operators
from .settings import InspectSettings, ReadingOptions


def _draw(layout: UILayout, context: Context) -> None:
    from . import sections

    sections.draw(layout, context)


def _draw_menu(layout: UILayout, context: Context) -> None:
    for operator in ("copy_rotation", "paste_rotation"):
        button(layout, operator, values_of(settings_of(context).inspect, ReadingOptions))
    button(layout, "rank_orders", text="Rank Euler Orders by Gimbal Lock")


PAGE = Page(
    identifier="INSPECT",
    number=8,
    label="Inspect",
    description="Read, type, copy and paste the active rotation in any form",
    manual="inspect",
    draw=_draw,
    has_sections=True,
    menu=_draw_menu,
    settings=("inspect", InspectSettings),
    classes=operators.CLASSES,
)
