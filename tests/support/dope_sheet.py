"""Edits by the Dope Sheet's own operators, with its snapping and its merging of keys."""

import bpy
import pytest

import stage

EVERYTHING = -1e6, 1e6
needs_transform = pytest.mark.skipif(bpy.app.version < (4, 5), reason="4.2 crashes on a transform without a window")


def run(owners, operator, frames=EVERYTHING, **properties):
    """With the keys of these objects selected between two frames; or for None, with the selection as it is."""
    objects = [owner.id_data for owner in owners]
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)
        action = obj.animation_data and obj.animation_data.action
        for fcurve in stage.action_curves(action) if action and frames else ():
            chosen = [
                obj in objects and frames[0] - 0.01 < key.co.x < frames[1] + 0.01 for key in fcurve.keyframe_points
            ]
            for flag in ("select_control_point", "select_left_handle", "select_right_handle"):
                fcurve.keyframe_points.foreach_set(flag, chosen)
    bpy.context.view_layer.objects.active = objects[0]
    (window,) = bpy.context.window_manager.windows
    area = next(area for area in window.screen.areas if area.type == "DOPESHEET_EDITOR")
    area.ui_type = "DOPESHEET"
    area.spaces.active.dopesheet.show_only_selected = False
    with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
        operator(**properties)


def slide(owners, by, frames=EVERYTHING):
    run(owners, bpy.ops.transform.transform, frames, mode="TIME_TRANSLATE", value=(by, 0, 0, 0))


def scale(owners, by, about=0, frames=EVERYTHING):
    bpy.context.scene.frame_set(round(about))
    run(owners, bpy.ops.transform.transform, frames, mode="TIME_SCALE", value=(by, 0, 0, 0))


def mirror(owners, about, frames=EVERYTHING):
    bpy.context.scene.frame_set(round(about))
    run(owners, bpy.ops.action.mirror, frames, type="CFRA")


def duplicate(owners, by, frames=EVERYTHING):
    run(owners, bpy.ops.action.duplicate, frames)
    slide(owners, by, None)


def interpolate(owners, kind, frames=EVERYTHING):
    run(owners, bpy.ops.action.interpolation_type, frames, type=kind)


def set_handles(owners, kind, frames=EVERYTHING):
    run(owners, bpy.ops.action.handle_type, frames, type=kind)
