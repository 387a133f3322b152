"""For tests of the operators and the panel's settings. They need the fixture `enabled`."""

from math import degrees

import bpy
import pytest

import stage

ops = bpy.ops.rotation_tools


def settings():
    return bpy.context.scene.rotation_tools


def chosen(obj):
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    return obj


def prop(name="Prop", **arguments):
    return chosen(stage.empty(name, **arguments))


def pose_mode(*bones):
    for bone in bones:
        for other in chosen(bone.id_data).pose.bones:
            (other if bpy.app.version >= (5, 0) else other.bone).select = other in bones
        bone.id_data.data.bones.active = bone.bone
    bpy.ops.object.mode_set(mode="POSE")


def z_at(obj, frame):
    bpy.context.scene.frame_set(frame)
    return degrees(obj.rotation_euler.z)


def about_z(obj, angles, interpolation="BEZIER"):
    return stage.animate(obj, {frame: (0, 0, angle) for frame, angle in angles.items()}, interpolation)


def close_to(values, within=2e-3):
    return pytest.approx(values, abs=within)


def posing(rig, action):
    chosen(rig)
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action=action)
    return rig
