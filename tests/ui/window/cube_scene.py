"""The scene that each scenario starts with, and ways to key it and look at it."""

from math import radians

import bpy
import user
from mathutils import Vector


def settings():
    return bpy.context.scene.rotation_tools


def cube():
    return bpy.data.objects["Cube"]


def near(actual, expected, within=1e-3):
    return (Vector(actual) - Vector(expected)).length < within


def curves_of(obj):
    data = obj.animation_data
    action = data and data.action
    if action is None:
        return []
    return action.fcurves if bpy.app.version < (4, 4) else action.layers[0].strips[0].channelbags[0].fcurves


def keyed_times():
    return sorted({key.co.x for curve in curves_of(cube()) for key in curve.keyframe_points})


def key_rotations(poses):
    for frame, angles in poses.items():
        cube().rotation_euler = [radians(angle) for angle in angles]
        cube().keyframe_insert("rotation_euler", frame=frame)


def ready():
    """Make the scene as it is now the state that undo returns to."""
    with user.inside():
        bpy.ops.ed.undo_push(message="Set up")
    user.area().tag_redraw()
    yield from user.settle()


def start_afresh():
    """A cube at (2, 0, 0), seen from above."""
    yield from user.press("ESC")
    if user.area().type != "VIEW_3D":
        yield from user.switch_to("VIEW_3D")
    scene = bpy.context.scene
    with user.inside():
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
        bpy.ops.mesh.primitive_cube_add(location=(2, 0, 0))
    for name, _ in (each.settings for each in user.addon("sidebar.pages").FEATURES if each.settings):
        group = getattr(settings(), name)
        for each in group.bl_rna.properties:
            group.property_unset(each.identifier)
    scene.tool_settings.use_keyframe_insert_auto = False
    scene.frame_end = 250
    scene.frame_set(1)
    view = user.region().data
    view.view_perspective, view.view_rotation = "ORTHO", (1, 0, 0, 0)
    view.view_location, view.view_distance = (0, 0, 0), 14
    yield from user.show("CONVERT")
