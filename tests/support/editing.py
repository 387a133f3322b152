"""An animator's edits to the keys of the active action, made as Blender's editors make them."""

import bpy
import numpy as np
from mathutils import Quaternion

import stage


def fcurves(owner):
    return [
        each for name in ("location", stage.rotation_property(owner), "scale") for each in stage.curves(owner, name)
    ]


def keys_at(owner, frame):
    return [
        (fcurve, key) for fcurve in fcurves(owner) for key in fcurve.keyframe_points if abs(key.co.x - frame) < 0.01
    ]


def poses(owner, name=None):
    keys = (key for fcurve in stage.curves(owner, name) for key in fcurve.keyframe_points)
    return sorted({round(key.co.x, 3) for key in keys if key.type != "GENERATED"})


def generated(owner, name=None):
    return [time for time in stage.keyed_times(owner, name) if round(time, 3) not in poses(owner, name)]


def delete(owner, frame):
    for fcurve, key in keys_at(owner, frame):
        fcurve.keyframe_points.remove(key)


def slide(owner, frame, by):
    """The Dope Sheet deletes the keys that a moved one lands on."""
    delete(owner, frame + by)
    for _, key in keys_at(owner, frame):
        for point in (key.co, key.handle_left, key.handle_right):
            point.x += by
    for fcurve in fcurves(owner):
        fcurve.update()


def scale(owner, factor, about=0):
    for fcurve in fcurves(owner):
        for key in fcurve.keyframe_points:
            for point in (key.co, key.handle_left, key.handle_right):
                point.x = about + factor * (point.x - about)
        fcurve.update()


def set_interpolation(owner, frame, interpolation):
    for _, key in keys_at(owner, frame):
        key.interpolation = interpolation


def rotation_at(owner, frame):
    bpy.context.scene.frame_set(int(np.floor(frame)), subframe=frame % 1)
    return owner.matrix_basis.to_quaternion()


def pose(owner, frame, rotation, location=None):
    """Key a rotation as the viewport does, with numbers near those that play."""
    rotation_at(owner, frame)
    if owner.rotation_mode == "QUATERNION":
        owner.rotation_quaternion = -rotation if rotation.dot(owner.rotation_quaternion) < 0 else rotation
    elif owner.rotation_mode == "AXIS_ANGLE":
        angle, *axis = owner.rotation_axis_angle
        near = Quaternion((np.cos(angle / 2), *(np.sin(angle / 2) * np.array(axis))))
        w, *vector = -rotation if rotation.dot(near) < 0 else rotation
        size = np.linalg.norm(vector) * np.copysign(1, np.dot(vector, axis))
        owner.rotation_axis_angle = (2 * np.arctan2(size, w), *(np.array(vector) / size))
    else:
        owner.rotation_euler = rotation.to_euler(owner.rotation_mode, owner.rotation_euler)
    owner.keyframe_insert(stage.rotation_property(owner), frame=frame)
    if location is not None:
        owner.location = location
        owner.keyframe_insert("location", frame=frame)


def turn_pose(owners, frame, degrees, axis=(1, 2, 3)):
    """Give all owners the first one's pose, turned a little."""
    rotation = Quaternion(axis, np.radians(degrees)) @ rotation_at(owners[0], frame)
    for owner in owners:
        pose(owner, frame, rotation)


def location_at(owner, frame):
    rotation_at(owner, frame)
    return owner.location[:]
