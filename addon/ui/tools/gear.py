"""The page and the operator of Gear."""

from functools import partial

from bpy.props import PointerProperty
from bpy.types import Object, PropertyGroup, UILayout

from ...report import Report
from ..hints import Context, Values
from ..operators.job import JobOperator
from ..operators.selection import required
from ..sidebar import properties
from ..sidebar.page import Page
from ..sidebar.widgets import button, draw_range, main_button, settings_of
from .pivot.arguments import owner_named
from .pivot.fields import draw_owner
from .travel.fields import draw_keys
from .travel.options import RangeOptions, keying

_AXES = properties.signed_axes("Its own {} axis")


class GearOptions(RangeOptions):
    """The arguments of `api.gear`, but for the source's object."""

    source_bone: properties.text("Bone", "Bone that drives the gear. Leave empty for the armature itself")
    source_axis: properties.choice("Source Axis", "The source's own axis that it turns about", _AXES, default="Z")
    ratio: properties.number(
        "Ratio", "Turns for each turn of the source. Gears that mesh have a negative one", default=-1, precision=3
    )
    axis: properties.choice("Own Axis", "The target's own axis to turn about", _AXES, default="Z")


class GearSettings(GearOptions, PropertyGroup):
    """What the Gear page is set to."""

    source: PointerProperty(type=Object, name="Source", description="Object that drives the gear")


class ROTATION_TOOLS_OT_gear(GearOptions, JobOperator):
    """Gears the selection to a source."""

    bl_idname = "rotation_tools.gear"
    bl_label = "Turn as Gear"
    bl_description = "Key the selection's turn as a multiple of a source's, through any number of turns"

    source: properties.text("Source", "Object that drives the gear")
    dry_run: properties.dry_run()

    def call(self, context: Context) -> partial[Report]:
        from ... import api

        self.imply("frames", "range_type", "TYPED")
        source, selection = (
            owner_named(context, self.source, self.source_bone, "that drives the gear"),
            required(context),
        )
        return partial(
            api.gear,
            [owner for owner in selection if owner != source] or selection,
            source=source,
            ratio=self.ratio,
            axis=self.axis,
            source_axis=self.source_axis,
            dry_run=self.dry_run,
            **keying(context, self),
        )

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        _draw_fields(layout, context, self)
        draw_keys(layout, self)


def gear_values(context: Context) -> Values:
    """The panel's settings, for the operator."""
    settings = settings_of(context).gear
    return {**properties.values_of(settings, GearOptions, RangeOptions), "source": getattr(settings.source, "name", "")}


def _draw_fields(layout: UILayout, context: Context, holder: GearOptions) -> None:
    draw_owner(layout, context, holder, "source", "source_bone")
    for name in ("source_axis", "ratio", "axis"):
        layout.prop(holder, name)
    draw_range(layout, holder)


def _draw(layout: UILayout, context: Context) -> None:
    _draw_fields(layout, context, settings_of(context).gear)
    main_button(layout, "gear", gear_values(context), "Turn as Gear")


PAGE = Page(
    identifier="GEAR",
    number=15,
    label="Gear",
    description="Turn by a multiple of another's turn, without a jump at 180°",
    manual="gear",
    draw=_draw,
    options=lambda layout, context: draw_keys(layout, settings_of(context).gear),
    menu=lambda layout, context: button(layout, "gear", gear_values(context)),
    settings=("gear", GearSettings),
    classes=(ROTATION_TOOLS_OT_gear,),
)
