"""What the Bake panel is set to, and its live preview."""

from bpy.types import PropertyGroup

from ....messages import Message, joined
from ...hints import Context, Values
from ...operators import channels
from ...operators.selection import selected, why_no_selection
from ...reports import state
from ...sidebar import properties
from ...sidebar.widgets import settings_of
from ..refresh.editing import replacing
from . import options
from .options import BakeOptions, WayOptions, way_arguments


def _preview(settings: "PoseBakeSettings", context: Context) -> None:
    from .... import api

    method, way = _blend_method(settings), way_arguments(settings)
    state.edit_live("Blend", lambda: api.blend(selected(context), settings.factor, method, **way))


class PoseBakeSettings(BakeOptions, WayOptions, PropertyGroup):
    """The options of a bake also shape the preview. Blender has a `BakeSettings` of its own."""

    factor: properties.number(
        "Blend",
        "Show the selection between the captured poses without keying: A at 0, B at 1, and overshoot beyond them",
        soft_min=-0.5,
        soft_max=1.5,
        step=1,
        update=_preview,
    )
    differing: options.differing(default=True)
    captured_at: properties.vector("Captured At", "Frames at which A and B were captured", size=2, subtype="NONE")


def bake_values(context: Context) -> Values:
    """The panel's settings, for the Bake operator."""
    values = properties.values_of(settings_of(context).bake, BakeOptions, WayOptions)
    if edited := replacing(context, "BAKE"):
        return {**values, **edited, "range_type": "TYPED"}
    return {**values, "range_type": "SELECTED"} if channels.in_editor(context) else values


def why_not_captured(context: Context, slots: str, *, surely: bool = False) -> str | None:
    """What to do first, if no selected target has all these poses. See `captured.any_has`."""
    from . import captured

    if reason := why_no_selection(context):
        return reason
    is_captured = captured.any_has(selected(context), slots, surely=surely)
    return None if is_captured else Message("Capture {} first", joined(" and ", slots))


def aim_at_captures(context: Context, slot: str) -> None:
    """Once both poses are captured, set the panel so that Bake goes from the earlier to the later.

    Poses from two frames are baked between those. Otherwise a typed range stays, or one begins at the playhead.
    """
    settings, now = settings_of(context).bake, context.scene.frame_float
    settings.captured_at["AB".index(slot)] = now
    if why_not_captured(context, "AB"):
        return
    a, b = settings.captured_at
    settings.poses, settings.method = "CAPTURED" if a <= b else "CAPTURED_BACKWARD", _blend_method(settings)
    if a != b:
        settings.range_type, settings.frames = "TYPED", sorted((a, b))
    elif settings.range_type != "TYPED":
        settings.range_type, settings.frames = "TYPED", (now, now + abs(settings.frames[1] - settings.frames[0]))


def breakdown_values(context: Context) -> Values:
    """The panel's settings, for keying the preview."""
    settings = settings_of(context).bake
    way = properties.values_of(settings, WayOptions)
    return {**way, "factor": settings.factor, "method": _blend_method(settings), "key": True}


def _blend_method(settings: BakeOptions) -> str:
    return "SLERP" if settings.method == "SMOOTH" else str(settings.method)
