"""The Bake Playback page."""

from bpy.types import PropertyGroup, UILayout

from ...hints import Context, Values
from ...sidebar import properties
from ...sidebar.page import Page
from ...sidebar.widgets import (
    button,
    draw_dry_run,
    draw_range,
    draw_scope,
    draw_tolerances,
    main_button,
    scope_value,
    settings_of,
)
from . import retry
from .operators import PlaybackOptions, PrecisionOptions, ROTATION_TOOLS_OT_bake_playback


class BakePlaybackSettings(PlaybackOptions, PrecisionOptions, PropertyGroup):
    """What the Bake Playback page is set to."""

    bones: properties.bones()


def _values(context: Context) -> Values:
    settings = settings_of(context).bake_playback
    own = properties.values_of(settings, PlaybackOptions, PrecisionOptions)
    return {**own, **scope_value(context, settings)}


def _draw(layout: UILayout, context: Context) -> None:
    settings = settings_of(context).bake_playback
    draw_range(layout, settings)
    draw_tolerances(layout, settings)
    draw_scope(layout, context, settings)
    main_button(layout, "bake_playback", _values(context), "Bake Playback")


def _draw_options(layout: UILayout, context: Context) -> None:
    layout.prop(settings_of(context).bake_playback, "interpolation")
    draw_dry_run(layout, "bake_playback", _values(context))


PAGE = Page(
    identifier="BAKE_PLAYBACK",
    number=10,
    label="Bake Playback",
    description="Turn constraints, drivers, NLA layers, modifiers and rigid bodies into few ordinary keys",
    manual="bake-playback",
    draw=_draw,
    options=_draw_options,
    menu=lambda layout, context: button(layout, "bake_playback", _values(context)),
    remedy=retry.draw_remedy,
    settings=("bake_playback", BakePlaybackSettings),
    classes=(ROTATION_TOOLS_OT_bake_playback, *retry.CLASSES),
)
