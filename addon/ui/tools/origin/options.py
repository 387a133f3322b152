"""The options of Move Origin and Apply Rotation."""

from bpy.types import UILayout

from ...sidebar import properties
from ...sidebar.widgets import draw_tolerances


class KeyOptions:
    """How the keys are made that cannot be carried over."""

    tolerance: properties.tolerance()
    location_tolerance: properties.location_tolerance()
    interpolation: properties.interpolation()


class OriginOptions:
    """The arguments of `api.move_origin`, beside the point."""

    keep_motion: properties.flag(
        "Keep Motion",
        "Key the location so that every vertex plays as before, rather than turning about the new origin",
        default=True,
    )
    each: properties.flag("Each Object", "Give each object a point on its own bounding box")


class ApplyOptions:
    """The arguments of `api.apply_rotation`."""

    scale: properties.flag("Scale Too", "Apply the scale as well")


def draw_keys(layout: UILayout, holder: KeyOptions) -> None:
    """The fields of `KeyOptions`."""
    draw_tolerances(layout, holder)
    layout.prop(holder, "interpolation")
