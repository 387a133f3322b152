"""The Roll and Aim pages."""

from bpy.props import PointerProperty
from bpy.types import Object, PropertyGroup, UILayout

from ...hints import Context, Values
from ...sidebar.page import Page
from ...sidebar.properties import values_of
from ...sidebar.widgets import button, main_button, settings_of
from . import fields
from .operators import ROTATION_TOOLS_OT_aim, ROTATION_TOOLS_OT_roll
from .options import AimOptions, RangeOptions, RollOptions, TravelOptions, axle


class RollSettings(RollOptions, PropertyGroup):
    """What the Roll page is set to."""

    axle: axle("AUTO")


class AimSettings(AimOptions, PropertyGroup):
    """What the Aim page is set to."""

    to_object: PointerProperty(type=Object, name="Object", description="Object to point at")


def roll_values(context: Context) -> Values:
    """The panel's settings, for the operator."""
    return values_of(settings_of(context).roll, RollOptions, TravelOptions, RangeOptions)


def _aim_values(context: Context) -> Values:
    settings = settings_of(context).aim
    return {
        **values_of(settings, AimOptions, TravelOptions, RangeOptions),
        "to_object": getattr(settings.to_object, "name", ""),
    }


def _draw_roll(layout: UILayout, context: Context) -> None:
    fields.draw_roll(layout, settings_of(context).roll)
    main_button(layout, "roll", roll_values(context), "Roll")


def _draw_aim(layout: UILayout, context: Context) -> None:
    fields.draw_aim(layout, context, settings_of(context).aim)
    main_button(layout, "aim", _aim_values(context), "Aim")


def _draw_aim_menu(layout: UILayout, context: Context) -> None:
    values = _aim_values(context)
    if values["to_object"]:
        button(layout, "aim", {**values, "to_type": "OBJECT"}, text="Aim at Object")
    button(layout, "aim", {**values, "to_type": "TRAVEL"}, text="Aim Along Travel")


ROLL = Page(
    identifier="ROLL",
    number=11,
    label="Roll Along Travel",
    description="Turn a ball or a wheel by its travel, so that it does not slip",
    manual="roll-and-aim",
    draw=_draw_roll,
    options=lambda layout, context: fields.draw_roll_options(layout, settings_of(context).roll),
    menu=lambda layout, context: button(layout, "roll", roll_values(context)),
    settings=("roll", RollSettings),
    classes=(ROTATION_TOOLS_OT_roll,),
)
AIM = Page(
    identifier="AIM",
    number=12,
    label="Aim over Time",
    description="Keep one axis pointing at a moving target, or along the travel",
    manual="roll-and-aim",
    draw=_draw_aim,
    options=lambda layout, context: fields.draw_aim_options(layout, settings_of(context).aim),
    menu=_draw_aim_menu,
    settings=("aim", AimSettings),
    classes=(ROTATION_TOOLS_OT_aim,),
)
