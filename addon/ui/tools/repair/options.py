"""The options of Check, Repair and Simplify."""

from typing import Any

from bpy.types import Operator, UILayout

from .... import limits
from ...sidebar import properties
from ...sidebar.widgets import checkbox


def location(*, default: bool) -> Any:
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


def draw_amount(layout: UILayout, holder: Any) -> None:
    """How far the motion may change, and in which channels."""
    for name in ("tolerance", "distance", "smooth"):
        layout.prop(holder, name)
    checkbox(layout, holder, "location")


def draw_keys(layout: UILayout, holder: Any) -> None:
    """What kind of keys are made. A distance stands in for a location tolerance that has not been given."""
    is_given = isinstance(holder, Operator) and holder.properties.is_property_set("location_tolerance")
    if holder.location and (is_given or not holder.distance):
        layout.prop(holder, "location_tolerance", text="Location")
    layout.prop(holder, "interpolation")
    checkbox(layout, holder, "shared_frames")
