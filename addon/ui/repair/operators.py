"""The operators of Check, Repair and Simplify."""

from dataclasses import replace
from typing import Any

from ... import api
from ...report import Report
from ...scene.targets import Owner, resolve, whole_armatures
from .. import properties
from ..hints import Context
from ..selection import selected, why_wrong_mode
from ..tool import Progress, Tool
from ..widgets import form
from .findings import finding_at, list_findings, target_of


class ScopeOptions:
    """What is looked at."""

    whole_armatures: properties.flag("Whole Armatures", "Include all bones of the selected armatures")


def _targets(context: Context, options: Any) -> list[Owner]:
    owners = selected(context)
    return [target.owner for target in whole_armatures(resolve(owners))] if options.whole_armatures else owners


class ROTATION_TOOLS_OT_check(ScopeOptions, Tool):
    """Lists findings."""

    bl_idname = "rotation_tools.check"
    bl_label = "Check Rotations"
    bl_description = "List flips, stretches near gimbal lock and other faults in the selection's rotation keys"
    bl_options = {"REGISTER"}

    def run(self, context: Context, progress: Progress) -> Report:
        report = api.check(_targets(context, self), progress=progress)
        list_findings(context, report.findings)
        return report


class ROTATION_TOOLS_OT_repair(ScopeOptions, Tool):
    """Fixes the sure findings."""

    bl_idname = "rotation_tools.repair"
    bl_label = "Repair Rotations"
    bl_description = "Fix the flips that are surely faults, and list the doubtful ones. Every keyed pose stays as it is"

    dry_run: properties.dry_run()

    def run(self, context: Context, progress: Progress) -> Report:
        report = api.repair(_targets(context, self), dry_run=self.dry_run, progress=progress)
        list_findings(context, [replace(each, fixed=each.fixed and not self.dry_run) for each in report.findings])
        return report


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
        finding = finding_at(self.index)
        if finding is None:
            raise api.RotationToolsError("There is no such finding. Check again.")
        report = api.repair(target_of(finding).owner, findings=[finding])
        if not report.done and not report.skipped:
            raise api.RotationToolsError("That finding cannot be fixed, or the keys have changed since. Check again.")
        finding.fixed = bool(report.done)
        return report


class ROTATION_TOOLS_OT_simplify(ScopeOptions, Tool):
    """Thins out dense keys."""

    bl_idname = "rotation_tools.simplify"
    bl_label = "Simplify Rotations"
    bl_description = "Replace dense rotation keys with as few as play within the tolerance"

    tolerance: properties.tolerance()
    dry_run: properties.dry_run()

    def run(self, context: Context, progress: Progress) -> Report:
        return api.simplify(_targets(context, self), self.tolerance, dry_run=self.dry_run, progress=progress)

    def draw(self, context: Context) -> None:
        layout = form(self.layout)
        for name in ("tolerance", "whole_armatures", "dry_run"):
            layout.prop(self, name)


CLASSES = (ROTATION_TOOLS_OT_check, ROTATION_TOOLS_OT_repair, ROTATION_TOOLS_OT_fix_finding, ROTATION_TOOLS_OT_simplify)
