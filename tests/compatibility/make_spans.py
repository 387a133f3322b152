"""A scene with a span of every kind. Run with a release's add-on, this saves the file that `test_spans` opens.

spans_format_1.blend was saved by Blender 4.2 with the release 010614b. Never save it again.
"""

import sys
from math import radians

import bpy

from rotation_tools import api

POSES = {1: (0, 0, 0), 11: (65, 25, -35), 24: (-20, 70, 40), 40: (30, -10, 120)}


def empty(name, location=(0, 0, 0), mode="XYZ", parent=None):
    obj = bpy.data.objects.new(name, None)
    bpy.context.scene.collection.objects.link(obj)
    obj.location, obj.rotation_mode, obj.parent = location, mode, parent
    return obj


def posed(owner):
    for frame, degrees in POSES.items():
        owner.rotation_euler = [radians(angle) for angle in degrees]
        owner.keyframe_insert("rotation_euler", frame=frame)
    return owner


def travelling(obj):
    for frame, location in {1: (3, 0, 0), 20: (4, 4, 1), 40: (-2, 5, 0)}.items():
        obj.location = location
        obj.keyframe_insert("location", frame=frame)
    return obj


def build():
    """Each object is named for the kind of its spans."""
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.object.armature_add()
    bpy.context.object.name, bone = "Rig", bpy.context.object.pose.bones[0]
    bone.rotation_mode = "XYZ"
    goal, frames = travelling(empty("Goal")), (1, 40)
    api.convert([posed(empty("Converted")), posed(bone)], "QUATERNION")
    api.rotate(posed(empty("Kept")), "ORIGIN", (1, 1, 0), 1, whole_animation=True)
    api.rotate(empty("Turn", (2, 0, 0), "QUATERNION"), (0, 0, 0), "Z", radians(500), frames, easing="SINE")
    api.bake(posed(empty("Blend")), frames, turns=1)
    api.bake(posed(empty("Smooth")), frames, "SMOOTH")
    api.rotate(empty("Orbit", (0, 2, 0)), goal, "Z", radians(200), frames)
    api.bake(posed(empty("World", parent=posed(empty("Parent")))), frames, space="WORLD")
    api.roll(travelling(empty("Roll")), frames, 1)
    api.aim(empty("Aim", (0, -5, 2)), frames, to=goal)
    camera = empty("Playback", (0, -5, 2))
    camera.constraints.new("TRACK_TO").target = goal
    api.bake_playback(camera, frames)


if __name__ == "__main__":
    build()
    bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1], compress=True)
