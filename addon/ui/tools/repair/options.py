"""The options of Check, Repair and Simplify."""

from bpy.types import Operator, UILayout

from .... import limits
from ...sidebar import properties
from ...sidebar.widgets import checkbox, draw_drift


def location(*, default: bool) -> properties.Property:
    """Whether Simplify takes more than the rotation."""
    return properties.flag("Location and Scale", "Simplify the location and the scale too", default=default)


class ScopeOptions:
    """What is looked at."""

    whole_armatures: properties.flag("Whole Armatures", "Include all bones of the selected armatures")


class SimplifyOptions:
    """How the keys are thinned out."""

    tolerance: properties.tolerance()
    distance: properties.distance()
    smooth: properties.number(
        "Smooth",
        "Remove jitter over so many frames first",
        soft_min=0,
        soft_max=limits.MAX_SMOOTHING,
        step=100,
        precision=1,
    )
    location: location(default=False)
    location_tolerance: properties.location_tolerance()
    shared_frames: properties.flag("Shared Frames", "Put the keys of all targets on the same whole frames, as poses")
    interpolation: properties.interpolation()


def draw_amount(layout: UILayout, holder: SimplifyOptions) -> None:
    """How far the motion may change, and in which channels."""
    layout.prop(holder, "tolerance")
    draw_drift(layout, holder)
    layout.prop(holder, "smooth")
    checkbox(layout, holder, "location")


def draw_keys(layout: UILayout, holder: SimplifyOptions) -> None:
    """What kind of keys are made. A distance stands in for a location tolerance that has not been given."""
    is_given = isinstance(holder, Operator) and holder.properties.is_property_set("location_tolerance")
    if holder.location and (is_given or not holder.distance):
        row = layout.row()
        row.use_property_split = False  # the label needs the room
        row.prop(holder, "location_tolerance")
    layout.prop(holder, "interpolation")
    checkbox(layout, holder, "shared_frames")
