"""What the Bake panel is set to, and its live preview."""

from typing import Any

from bpy.types import PropertyGroup

from ... import api
from .. import memory, properties
from ..hints import Context
from ..selection import selected
from ..widgets import settings_of
from .options import BakeOptions, WayOptions, way_arguments


def _preview(settings: Any, context: Context) -> None:
    method, way = _blend_method(settings), way_arguments(settings)
    memory.edit_live("Blend", lambda: api.blend(selected(context), settings.factor, method, **way))


class BakeSettings(BakeOptions, WayOptions, PropertyGroup):
    """The options of a bake also shape the preview."""

    factor: properties.number(
        "Preview",
        "Show the selection between the captured poses without keying: A at 0, B at 1, and overshoot beyond them",
        soft_min=-0.5,
        soft_max=1.5,
        step=1,
        update=_preview,
    )


def bake_values(context: Context) -> dict[str, Any]:
    """The panel's settings, for the Bake operator."""
    return properties.values_of(settings_of(context).bake, BakeOptions, WayOptions)


def breakdown_values(context: Context) -> dict[str, Any]:
    """The panel's settings, for keying the preview."""
    settings = settings_of(context).bake
    way = properties.values_of(settings, WayOptions)
    return {**way, "factor": settings.factor, "method": _blend_method(settings), "key": True}


def _blend_method(settings: Any) -> str:
    return "SLERP" if settings.method == "SMOOTH" else str(settings.method)
