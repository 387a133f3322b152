"""The operators of Check, Repair and Simplify."""

from dataclasses import replace
from functools import partial
from math import inf

from bpy.types import UILayout

from ....errors import RotationToolsError
from ....report import Finding, Report
from ...hints import Context, Owner, Values
from ...operators import channels
from ...operators.job import JobOperator
from ...operators.selection import named, required, why_no_armature_or_selection, why_wrong_mode
from ...operators.tool import Progress, Tool
from ...sidebar import properties
from ...sidebar.widgets import checkbox
from .findings import finding_at, list_findings
from .options import ScopeOptions, SimplifyOptions, draw_amount, draw_keys


class _Scoped(JobOperator):
    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_no_armature_or_selection(context)

    def scope(self, context: Context) -> Values:
        """The targets, and in an animation editor only the actions that it shows."""
        whole = self.properties.whole_armatures
        scope = {"targets": required(context, whole_armatures=whole), "whole_armatures": whole}
        if channels.in_editor(context):
            scope["actions"] = list(dict.fromkeys(curves[0].id_data for curves in channels.chosen(context).values()))
        return scope


class ROTATION_TOOLS_OT_check(ScopeOptions, _Scoped):
    """Lists findings."""

    bl_idname = "rotation_tools.check"
    bl_label = "Check Rotations"
    bl_description = "List flips, stretches near gimbal lock and other faults in the selection's rotation keys"
    bl_options = {"REGISTER"}

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        return partial(api.check, **self.scope(context))

    def finish(self, context: Context, report: Report) -> None:
        list_findings(context, report.findings)


class ROTATION_TOOLS_OT_repair(ScopeOptions, _Scoped):
    """Fixes the sure findings."""

    bl_idname = "rotation_tools.repair"
    bl_label = "Repair Rotations"
    bl_description = "Fix the flips that are surely faults, and list the doubtful ones. Every keyed pose stays as it is"

    dry_run: properties.dry_run()

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        scope = self.scope(context)
        if spans := _selected_spans(context):
            found = api.check(**scope).findings
            scope["findings"] = [each for each in found if each.fix == "AUTOMATIC" and _is_within(each, spans)]
        return partial(api.repair, **scope, dry_run=self.dry_run)

    def finish(self, context: Context, report: Report) -> None:
        list_findings(context, [replace(each, fixed=each.fixed and not self.dry_run) for each in report.findings])


def _selected_spans(context: Context) -> dict[Owner, tuple[float, float]]:
    """From each target's first selected key to its last, if an editor's selection leaves keys out."""
    from ....scene.clips import fcurves

    spans, is_partial = {}, False
    for owner, curves in channels.chosen(context).items() if channels.in_editor(context) else ():
        frames, keyed = channels.selected_frames(curves), fcurves.key_times(dict(enumerate(curves)))
        spans[owner] = (frames[0], frames[-1]) if len(frames) else (-inf, inf)
        is_partial |= bool(len(frames) and (frames[0] > keyed[0] or frames[-1] < keyed[-1]))
    return spans if is_partial else {}


def _is_within(finding: Finding, spans: dict[Owner, tuple[float, float]]) -> bool:
    first, last = spans.get(named(finding.object, finding.bone).owner, (-inf, inf))
    return first - 0.01 <= finding.frame <= last + 0.01


class ROTATION_TOOLS_OT_fix_finding(Tool):
    """Fixes one listed finding, whatever is selected."""

    bl_idname = "rotation_tools.fix_finding"
    bl_label = "Fix Finding"
    bl_description = "Fix this flip alone. Every keyed pose stays as it is"
    bl_options = {"UNDO", "INTERNAL"}

    index: properties.whole("Finding", "Number of the finding in the list, from 0")

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return why_wrong_mode(context)

    def run(self, context: Context, progress: Progress) -> Report:
        from .... import api

        finding = finding_at(self.index)
        if finding is None:
            raise RotationToolsError("There is no such finding. Check again.")
        report = api.repair(named(finding.object, finding.bone).owner, findings=[finding])
        if not report.done and not report.skipped:
            raise RotationToolsError("That finding cannot be fixed, or the keys have changed since. Check again.")
        finding.fixed = bool(report.done)
        return report


class ROTATION_TOOLS_OT_simplify(SimplifyOptions, ScopeOptions, _Scoped):
    """Thins out dense keys."""

    bl_idname = "rotation_tools.simplify"
    bl_label = "Simplify Rotations"
    bl_description = "Replace dense keys with as few as play within the tolerance"

    dry_run: properties.dry_run()

    def call(self, context: Context) -> partial[Report]:
        from .... import api

        options = {**properties.values_of(self, SimplifyOptions), "distance": self.distance or None}
        if not self.is_given("location_tolerance"):
            del options["location_tolerance"]
        return partial(api.simplify, **self.scope(context), **options, dry_run=self.dry_run)

    def draw_fields(self, layout: UILayout, context: Context) -> None:
        draw_amount(layout, self)
        draw_keys(layout, self)
        for name in ("whole_armatures", "dry_run"):
            checkbox(layout, self, name)


CLASSES = (ROTATION_TOOLS_OT_check, ROTATION_TOOLS_OT_repair, ROTATION_TOOLS_OT_fix_finding, ROTATION_TOOLS_OT_simplify)
