"""The list of findings, and going to one."""

from math import floor
from typing import Any

import bpy
from bpy.props import CollectionProperty
from bpy.types import PropertyGroup, UIList

from ...errors import RotationToolsError
from ...report import Finding
from ...scene.targets import Target, find, select_only
from .. import memory, properties
from ..hints import Context
from ..widgets import button

_KINDS = {
    "WRAP": "Wrap",
    "LOOP": "Loop",
    "SOLUTION_FLIP": "Flip",
    "SIGN_FLIP": "Flip",
    "AXIS_FLIP": "Flip",
    "GIMBAL": "Gimbal",
    "ZERO": "Zero",
    "IDLE_CURVES": "Idle",
}


def target_of(finding: Finding) -> Target:
    """The target that a finding is about."""
    target = find(finding.object, finding.bone)
    if target is None:
        raise RotationToolsError(f"{finding.target} has been renamed or deleted. Check again.")
    return target


def finding_at(index: int) -> Finding | None:
    """The listed finding with this number, if there is one."""
    findings = memory.latest.findings or []
    return findings[index] if 0 <= index < len(findings) else None


def list_findings(context: Context, findings: list[Finding]) -> None:
    """Show these findings in the panel, with none chosen."""
    memory.latest.findings = findings
    listing = listing_of(context)
    listing.rows.clear()
    for finding in findings:
        listing.rows.add().name = f"{finding.target} {finding.action} {_KINDS.get(finding.kind, '')}"
    listing.index = -1


def listing_of(context: Context) -> Any:
    """The rows of the list. They are on the window manager, so they are neither saved nor undone."""
    return context.window_manager.rotation_tools_findings


def _go_to(context: Context, finding: Finding) -> None:
    target, scene = target_of(finding), context.scene
    frame = finding.scene_frame if scene.show_subframe else round(finding.scene_frame)
    scene.frame_set(floor(frame), subframe=frame % 1)
    if not target.object.visible_get():
        raise RotationToolsError(f"'{finding.object}' is hidden, so it cannot be selected.")
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    select_only(target, context.view_layer)
    if target.bone and not target.object.library:
        bpy.ops.object.mode_set(mode="POSE")


def _chosen(listing: Any, context: Context) -> None:
    memory.latest.trouble = {}
    try:
        if finding := finding_at(listing.index):
            _go_to(context, finding)
    except RotationToolsError as error:
        memory.latest.trouble = {"Check": str(error)}


class FindingRow(PropertyGroup):
    """Stands for the finding with the same number. Its name is what the list's filter searches."""


class FindingListing(PropertyGroup):
    """The rows, and the chosen one."""

    rows: CollectionProperty(type=FindingRow, name="Findings", description="What the last check or repair found")
    index: properties.whole("Finding", "Select the target and jump to the frame", default=-1, update=_chosen)


class ROTATION_TOOLS_UL_findings(UIList):
    """A line for each finding: the frame, the kind, the target, and a button if it can be fixed."""

    def draw_item(  # type: ignore[override]
        self, context: Context, layout: Any, data: Any, item: Any, icon: int, active: Any, name: str, index: int
    ) -> None:
        finding = finding_at(index)
        if finding is None:
            return
        text = f"{finding.scene_frame:.0f}  {_KINDS.get(finding.kind, 'Fault')}: {finding.bone or finding.object}"
        state = {"AUTOMATIC": "ERROR", "ON_REQUEST": "QUESTION", "NONE": "INFO"}[finding.fix]
        layout.label(text=text, icon="CHECKMARK" if finding.fixed else state, translate=False)
        if finding.fix != "NONE" and not finding.fixed:
            button(layout, "fix_finding", {"index": index}, text="", icon="MODIFIER", emboss=False)


CLASSES = (FindingRow, FindingListing, ROTATION_TOOLS_UL_findings)
