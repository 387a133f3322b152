"""The pages of Move Origin and Apply Rotation. The new origin is Pivot's pivot, so it can be picked likewise."""

from bpy.types import PropertyGroup, UILayout

from ...hints import Context, Values
from ...sidebar.page import Page
from ...sidebar.properties import values_of
from ...sidebar.widgets import button, draw_dry_run, main_button, settings_of
from ..pivot import fields
from . import operators
from .options import ApplyOptions, KeyOptions, OriginOptions, draw_keys


class OriginSettings(OriginOptions, ApplyOptions, KeyOptions, PropertyGroup):
    """What the two pages are set to."""


def origin_values(context: Context) -> Values:
    """The panel's settings, for Move Origin."""
    settings = settings_of(context)
    place = {name: getattr(settings.pivot, name) for name in operators.PLACE}
    place |= {"point": settings.pivot.pivot, "pivot_object": getattr(settings.pivot.pivot_object, "name", "")}
    return {**place, **values_of(settings.origin, OriginOptions, KeyOptions)}


def apply_values(context: Context) -> Values:
    """The panel's settings, for Apply Rotation."""
    return values_of(settings_of(context).origin, ApplyOptions, KeyOptions)


def _draw_origin(layout: UILayout, context: Context) -> None:
    settings = settings_of(context)
    button(layout, "pick", {"element": "VERTEX"}, text="Pick Point")
    fields.draw_pivot(layout, context, settings.pivot)
    if settings.pivot.pivot_type == "BOUNDS":
        layout.prop(settings.pivot, "space")
        layout.prop(settings.origin, "each")
    layout.prop(settings.origin, "keep_motion")
    main_button(layout, "move_origin", origin_values(context), "Move Origin")


def _draw_apply(layout: UILayout, context: Context) -> None:
    layout.prop(settings_of(context).origin, "scale")
    main_button(layout, "apply_rotation", apply_values(context), "Apply Rotation")


def _draw_options(layout: UILayout, context: Context, operator: str, values: Values) -> None:
    draw_keys(layout, settings_of(context).origin)
    draw_dry_run(layout, operator, values)


MOVE_ORIGIN = Page(
    identifier="MOVE_ORIGIN",
    number=13,
    label="Move Origin",
    description="Set the origin of something that is already animated",
    manual="origin",
    draw=_draw_origin,
    options=lambda layout, context: _draw_options(layout, context, "move_origin", origin_values(context)),
    menu=lambda layout, context: button(layout, "move_origin", origin_values(context)),
    settings=("origin", OriginSettings),
    classes=operators.CLASSES,
)
APPLY_ROTATION = Page(
    identifier="APPLY_ROTATION",
    number=14,
    label="Apply Rotation",
    description="Clear the rotation and scale of an animated object or character, keeping its motion",
    manual="origin",
    draw=_draw_apply,
    options=lambda layout, context: _draw_options(layout, context, "apply_rotation", apply_values(context)),
    menu=lambda layout, context: button(layout, "apply_rotation", apply_values(context)),
)
