"""Build scenes, and let Blender play them. Shares no code with the add-on."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils import Euler

SAMPLES = Path(__file__).resolve().parents[3] / "shared" / "samples"
SLOTTED = bpy.app.version >= (4, 4)
EULER_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
MODES = ("QUATERNION", *EULER_ORDERS, "AXIS_ANGLE")
EASINGS = ("SINE", "QUAD", "CUBIC", "QUART", "QUINT", "EXPO", "CIRC", "BACK", "BOUNCE", "ELASTIC")
POSES = {1: (0, 0, 0), 11: (65, 25, -35), 24: (-40, 50, 100), 38: (110, -30, 70), 55: (15, 5, 160)}


def reset():
    bpy.ops.wm.read_homefile(use_empty=True)


def sample(name):
    if not (SAMPLES / name).exists():
        pytest.skip(f"the sample file {name} is not in a shared/samples folder beside the project")
    return str(SAMPLES / name)


def empty(name="Prop", mode="XYZ", location=(0, 0, 0), parent=None):
    obj = bpy.data.objects.new(name, None)
    bpy.context.scene.collection.objects.link(obj)
    obj.rotation_mode, obj.location, obj.parent = mode, location, parent
    return obj


def rig(bones=("Root", "Arm", "Hand"), name="Rig", mode="QUATERNION", connected=False):
    """A bent chain of bones."""
    obj = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj
    bpy.ops.object.mode_set(mode="EDIT")
    parent = None
    for number, bone_name in enumerate(bones):
        bone = obj.data.edit_bones.new(bone_name)
        bone.head = parent.tail if parent else (0, 0, 0)
        bone.tail = np.array(bone.head) + (0.3 * (number % 3), 0.2, 1)
        bone.roll, bone.parent, bone.use_connect = 0.4 * number, parent, connected
        parent = bone
    bpy.ops.object.mode_set(mode="OBJECT")
    for bone in obj.pose.bones:
        bone.rotation_mode = mode
    return obj


def rotation_property(owner):
    names = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
    return names.get(owner.rotation_mode, "rotation_euler")


def set_rotation(owner, degrees):
    """Euler angles in the owner's order, or XYZ angles spelled in its other mode."""
    if owner.rotation_mode in EULER_ORDERS:
        owner.rotation_euler = np.radians(degrees)
        return
    rotation = Euler(np.radians(degrees)).to_quaternion()
    if owner.rotation_mode == "QUATERNION":
        owner.rotation_quaternion = -rotation if rotation.dot(owner.rotation_quaternion) < 0 else rotation
    else:
        axis, angle = rotation.to_axis_angle()
        owner.rotation_axis_angle = (angle, *axis)


def animate(owner, poses=POSES, interpolation="BEZIER"):
    """Key {frame: degrees}, and return the owner."""
    group = owner.name if isinstance(owner, bpy.types.PoseBone) else "Object Transforms"
    for frame, degrees in poses.items():
        set_rotation(owner, degrees)
        owner.keyframe_insert(rotation_property(owner), frame=frame, group=group)
    set_interpolation(curves(owner), interpolation)
    return owner


def key(owner, name, values, interpolation="BEZIER", index=-1):
    """Key {frame: raw values} on one property, or on one channel of it, and return the owner."""
    for frame, value in values.items():
        if index < 0:
            setattr(owner, name, value)
        else:
            getattr(owner, name)[index] = value
        owner.keyframe_insert(name, frame=frame, index=index)
    set_interpolation([curve for curve in curves(owner, name) if index in (-1, curve.array_index)], interpolation)
    return owner


def set_interpolation(fcurves, interpolation):
    for fcurve in fcurves:
        for point in fcurve.keyframe_points:
            point.interpolation = interpolation
        fcurve.update()


def action_curves(action, slot=None):
    if not SLOTTED:
        return list(action.fcurves)
    bags = [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]
    return [fcurve for bag in bags if slot in (None, bag.slot) for fcurve in bag.fcurves]


def curves(owner, name=None):
    """The active action's F-Curves of one property, by default the rotation's."""
    data = owner.id_data.animation_data
    if data is None or data.action is None:
        return []
    path = owner.path_from_id(name or rotation_property(owner))
    found = [
        each for each in action_curves(data.action, data.action_slot if SLOTTED else None) if each.data_path == path
    ]
    return sorted(found, key=lambda fcurve: fcurve.array_index)


def keyed_times(owner, name=None):
    return sorted({round(point.co.x, 4) for fcurve in curves(owner, name) for point in fcurve.keyframe_points})


def assign(holder, action):
    """Give an object, a strip or a constraint an action, with its first slot."""
    holder = holder.animation_data_create() if isinstance(holder, bpy.types.Object) else holder
    holder.action = action
    if SLOTTED and action:
        holder.action_slot = action.slots[0]


def push_down(obj, start=None):
    """Move the active action into a strip on a new track, and return the strip."""
    data = obj.animation_data
    action, data.action = data.action, None
    strip = data.nla_tracks.new().strips.new(
        action.name, int(action.frame_range[0] if start is None else start), action
    )
    assign(strip, action)
    return strip


def tweak(obj, strip):
    data = obj.animation_data
    track = next(track for track in data.nla_tracks if strip in list(track.strips))
    data.nla_tracks.active, track.select, strip.select = track, True, True
    data.use_tweak_mode = True


def subframes(first, last, parts=(0.0, 0.17, 0.41, 0.66, 0.88)):
    return np.append((np.arange(first, last)[:, None] + parts).ravel(), last)


def play(owners, times, world=False):
    """Matrices by Blender's own playback: (time, owner, 4, 4)."""
    owners = owners if isinstance(owners, list | tuple) else [owners]
    matrices = np.empty((len(times), len(owners), 4, 4))
    for row, time in zip(matrices, times, strict=True):
        bpy.context.scene.frame_set(int(np.floor(time)), subframe=float(time % 1))
        row[:] = [world_matrix(owner) if world else owner.matrix_basis for owner in owners]
    return matrices


def world_matrix(owner):
    return owner.id_data.matrix_world @ owner.matrix if isinstance(owner, bpy.types.PoseBone) else owner.matrix_world


def degrees_apart(a, b):
    """The largest angle between the rotations of two stacks of matrices."""
    a, b = (m[..., :3, :3] / np.linalg.norm(m[..., :3, :3], axis=-2, keepdims=True) for m in map(np.array, (a, b)))
    return np.degrees(2 * np.arcsin(np.minimum(np.linalg.norm(a - b, axis=(-2, -1)) / np.sqrt(8), 1))).max()


def distance_apart(a, b):
    return np.linalg.norm(np.array(a)[..., :3, 3] - np.array(b)[..., :3, 3], axis=-1).max()


def snapshot():
    """Everything that a tool could change, as plain values to compare."""

    def of_curve(fcurve):
        points = [
            (*k.co, *k.handle_left, *k.handle_right, k.handle_left_type, k.handle_right_type, k.interpolation, k.type)
            for k in fcurve.keyframe_points
        ]
        look = (
            fcurve.mute,
            fcurve.extrapolation,
            fcurve.group and fcurve.group.name,
            [m.type for m in fcurve.modifiers],
        )
        return fcurve.data_path, fcurve.array_index, look, points, len(fcurve.sampled_points)

    def of_owner(owner):
        names = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
        return owner.name, owner.rotation_mode, [getattr(owner, name)[:] for name in names], list(owner.keys())

    objects = list(bpy.data.objects)
    return {
        "actions": {action.name: [of_curve(fcurve) for fcurve in action_curves(action)] for action in bpy.data.actions},
        "playing": [
            obj.animation_data and obj.animation_data.action and obj.animation_data.action.name for obj in objects
        ],
        "owners": [of_owner(owner) for obj in objects for owner in (obj, *(obj.pose.bones if obj.pose else ()))],
        "scenes": [(scene.name, scene.frame_current) for scene in bpy.data.scenes],
    }
