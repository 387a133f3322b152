"""Going to a finding: its frame, its target, and its keys in the editors."""

from collections.abc import Iterator
from math import floor

import bpy
import numpy as np
from bpy.types import Area, FCurve, Window

from ....report import Finding
from ....scene.busy import require_idle
from ....scene.clips import fcurves
from ...hints import Context, Owner
from ...operators.channels import shown_curves
from ...operators.selection import go_to, named


def visit(context: Context, finding: Finding) -> None:
    """Show the artist where it is."""
    require_idle()
    target, scene = named(finding.object, finding.bone), context.scene
    frame = finding.scene_frame if scene.show_subframe else round(finding.scene_frame)
    scene.frame_set(floor(frame), subframe=frame % 1)
    go_to(context, target)
    _frame_keys(context, target.owner, finding.action, finding.frame)


def _frame_keys(context: Context, owner: Owner, action: str, frame: float) -> None:
    """Select a target's rotation keys on either side of a frame, and zoom to them in every editor that is open."""
    for window, area in _editors(context):
        region = next(region for region in area.regions if region.type == "WINDOW")
        with context.temp_override(window=window, area=area, region=region):
            shown = shown_curves(bpy.context)
            wanted = [each for each in shown.get(owner, ()) if "rotation" in each.data_path.rpartition(".")[2]]
            if not wanted or wanted[0].id_data != bpy.data.actions.get(action):
                continue
            for fcurve in context.visible_fcurves:
                _select_about(fcurve, frame if fcurve in wanted else None)
            if area.type == "GRAPH_EDITOR":
                bpy.ops.graph.view_selected(include_handles=False)  # importers leave those anywhere
            else:
                bpy.ops.action.view_selected()


def _editors(context: Context) -> Iterator[tuple[Window, Area]]:
    for window in context.window_manager.windows:
        yield from ((window, area) for area in window.screen.areas if area.ui_type in ("FCURVES", "DOPESHEET"))


def _select_about(fcurve: FCurve, frame: float | None) -> None:
    keys = fcurve.keyframe_points
    flags = np.zeros(len(keys), bool)
    if frame is not None:
        at = int(np.searchsorted(fcurves.key_times({0: fcurve}), frame - 0.005))
        flags[max(at - 1, 0) : at + 2] = True
    for name in ("select_control_point", "select_left_handle", "select_right_handle"):
        keys.foreach_set(name, flags)
    fcurve.select = frame is not None
    if fcurve.group and frame is None:
        fcurve.group.select = False
