"""The operators of Convert."""

from functools import partial
from typing import Self

from bpy.types import UILayout

from ....report import Report
from ...hints import Context
from ...operators.anyway import Anyway
from ...operators.inclusion import IncludeOptions, included
from ...operators.job import JobOperator
from ...operators.selection import required, required_active, why_no_armature_or_selection
from ...sidebar import properties
from .options import ConvertOptions, arguments_of, draw_method


class ROTATION_TOOLS_OT_convert(ConvertOptions, IncludeOptions, JobOperator):
    """Converts the selection."""

    bl_idname = "rotation_tools.convert"
    bl_label = "Convert Rotation Mode"
    bl_description = "Change the rotation mode of the selection, and rewrite its animation to play as before"

    force: properties.flag("Convert Anyway", "Convert even where a driver, a constraint or NLA blending will change")
    dry_run: properties.dry_run()
    only_active: properties.flag("Only Active", "Convert the active object or bone alone", hidden=True)

    @classmethod
    def tooltip(cls, given: Self) -> str:
        if given.dry_run:
            return "Report what converting would do, and change nothing"
        if given.include:
            return "Convert again, and take the actions whose owner is unclear to be the selection's"
        if given.only_active:
            return "Convert the active object or bone to this order, keeping its motion"
        return cls.bl_description

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_no_armature_or_selection(context)

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        whole = self.whole_armatures
        targets = [required_active(context)] if self.only_active else required(context, whole_armatures=whole)
        options = {**arguments_of(self), "include": included(self)}
        return partial(api.convert, targets, **options, force=self.force, dry_run=self.dry_run)

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        layout.prop(self, "mode")
        draw_method(layout, self)
        for name in ("whole_armatures", "force", "dry_run"):
            layout.prop(self, name)


class ROTATION_TOOLS_OT_convert_anyway(Anyway):
    """Repeats the latest conversion by force."""

    bl_idname = "rotation_tools.convert_anyway"
    bl_label = "Convert Anyway"
    bl_description = (
        "Convert the targets that were skipped for a driver, a constraint or NLA blending.\n"
        "Those may then act differently"
    )
    function = "convert"


CLASSES = (ROTATION_TOOLS_OT_convert, ROTATION_TOOLS_OT_convert_anyway)
