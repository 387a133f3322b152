"""The operator of Bake Playback."""

from functools import partial
from typing import Self

from bpy.types import UILayout

from ....report import Report
from ...hints import Context
from ...operators.job import JobOperator
from ...operators.selection import required, why_no_armature_or_selection
from ...sidebar import properties
from ...sidebar.properties import Item
from ...sidebar.widgets import draw_range, draw_tolerances

_RANGES: list[Item] = [
    ("SCENE", "Scene", "Bake all frames of the scene, so that muting the sources changes none of them", 0),
    ("TYPED", "Frames", "Bake from a first to a last frame", 1),
]


class PrecisionOptions:
    """How closely the keys follow, and their kind."""

    tolerance: properties.tolerance()
    location_tolerance: properties.location_tolerance()
    interpolation: properties.interpolation()


class PlaybackOptions:
    """What is baked."""

    range_type: properties.choice("Range", "Which frames to bake", _RANGES)
    frames: properties.frames()
    whole_armatures: properties.flag("Whole Armatures", "Bake all bones of the selected armatures")


class ROTATION_TOOLS_OT_bake_playback(PlaybackOptions, PrecisionOptions, JobOperator):
    """Bakes the selection."""

    bl_idname = "rotation_tools.bake_playback"
    bl_label = "Bake Playback"
    bl_description = (
        "Turn what the selection plays into few ordinary keys.\n"
        "Its constraints, drivers, NLA tracks, F-Curve modifiers and rigid bodies are muted"
    )

    force: properties.flag(
        "Bake Anyway", "Bake the nearest poses that keys can hold, even if something else then moves"
    )
    dry_run: properties.dry_run()

    @classmethod
    def tooltip(cls, given: Self) -> str:
        return "Report what baking would do, and change nothing" if given.dry_run else cls.bl_description

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_no_armature_or_selection(context)

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        self.imply("frames", "range_type", "TYPED")
        whole, frames = self.whole_armatures, self.frames[:] if self.range_type == "TYPED" else None
        options = {**properties.values_of(self, PrecisionOptions), "whole_armatures": whole, "dry_run": self.dry_run}
        return partial(
            api.bake_playback, required(context, whole_armatures=whole), frames=frames, **options, force=self.force
        )

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        draw_range(layout, self)
        draw_tolerances(layout, self)
        for name in ("interpolation", "whole_armatures", "force", "dry_run"):
            layout.prop(self, name)
