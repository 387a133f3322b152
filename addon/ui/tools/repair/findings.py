"""The list of findings, and going to one."""

from bpy.types import UILayout, UIList

from ....report import Finding
from ...hints import Context, Icon
from ...reports import listing, state
from ...sidebar.widgets import button
from ...words import translated

_KINDS = {
    "WRAP": "Wrap",
    "LOOP": "Loop",
    "SEAM": "Seam",
    "SOLUTION_FLIP": "Flip",
    "SIGN_FLIP": "Flip",
    "AXIS_FLIP": "Flip",
    "GIMBAL": "Gimbal",
    "ZERO": "Zero",
    "IDLE_CURVES": "Idle",
}
_ICONS: dict[str, Icon] = {"AUTOMATIC": "ERROR", "ON_REQUEST": "QUESTION", "NONE": "INFO"}


def finding_at(index: int) -> Finding | None:
    """The listed finding with this number, if there is one."""
    findings = state.latest.findings or []
    return findings[index] if 0 <= index < len(findings) else None


def list_findings(context: Context, findings: list[Finding]) -> None:
    """Show these findings in the panel, with none chosen."""
    state.latest.findings = findings
    names = (f"{finding.target} {finding.action} {_kind_of(finding)}" for finding in findings)
    listing.fill(context.window_manager.rotation_tools_findings, names, _go_to)


def _kind_of(finding: Finding) -> str:
    return translated(_KINDS.get(finding.kind, "Fault"))


def _go_to(context: Context, index: int) -> None:
    from .visit import visit

    if finding := finding_at(index):
        visit(context, finding)


class ROTATION_TOOLS_UL_findings(UIList):
    """A line for each finding: the frame, the kind, the target, and a button if it can be fixed."""

    def draw_item(  # type: ignore[override]
        self,
        context: Context,
        layout: UILayout,
        data: object,
        item: object,
        icon: int,
        active: object,
        name: str,
        index: int,
    ) -> None:
        finding = finding_at(index)
        if finding is None:
            return
        text = f"{finding.scene_frame:.0f}  {_kind_of(finding)}: {finding.bone or finding.object}"
        layout.label(text=text, icon="CHECKMARK" if finding.fixed else _ICONS[finding.fix], translate=False)
        if finding.fix != "NONE" and not finding.fixed:
            button(layout, "fix_finding", {"index": index}, text="", icon="MODIFIER", emboss=False)
