"""Ways to travel from frame 0 to 30, and how to read a rotation from what plays. Shares no code with the add-on."""

import bpy
import numpy as np

import stage


def straight(owner, distance, interpolation="LINEAR"):
    return stage.key(owner, "location", {0: (0, 0, 0), 30: (distance, 0, 0)}, interpolation)


def bend(owner):
    return stage.key(owner, "location", {0: (0, 0, 0), 13: (3, 0.6, 0), 30: (4, 4, 0)})


def circle(radius=3):
    bpy.ops.curve.primitive_bezier_circle_add(radius=radius)
    return bpy.context.object


def following_a_path(obj, follow_curve=True):
    constraint = obj.constraints.new("FOLLOW_PATH")
    constraint.target, constraint.use_fixed_location, constraint.use_curve_follow = circle(), True, follow_curve
    for frame, offset in ((0, 0.02), (30, 0.4)):
        constraint.offset_factor = offset
        constraint.keyframe_insert("offset_factor", frame=frame)
    return obj


def sliding_along_a_path(obj):
    return following_a_path(obj, follow_curve=False)


def parented_to_a_path(obj):
    obj.parent = circle()
    path = obj.parent.data
    path.use_path = path.use_path_follow = True
    for frame, time in ((0, 2), (30, 40)):
        path.eval_time = time
        path.keyframe_insert("eval_time", frame=frame)
    return obj


def under_a_parent_on_a_path(obj):
    obj.parent, obj.location = following_a_path(stage.empty("Car")), (0.5, 0, 0)
    return obj


ON_PATHS = (following_a_path, sliding_along_a_path, parented_to_a_path, under_a_parent_on_a_path)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def orientations(matrices):
    return matrices[..., :3, :3] / np.linalg.norm(matrices[..., :3, :3], axis=-2, keepdims=True)


def turns_between(matrices):
    """The turn in the world from each matrix to the next, as its axis times its angle."""
    steps = orientations(matrices[1:]) @ orientations(matrices[:-1]).swapaxes(-1, -2)
    sines = np.stack([steps[:, a, b] - steps[:, b, a] for a, b in ((2, 1), (0, 2), (1, 0))], axis=-1) / 2
    size = np.linalg.norm(sines, axis=-1, keepdims=True).clip(1e-12)
    return sines / size * np.arctan2(size, (np.trace(steps, axis1=1, axis2=2)[:, None] - 1) / 2)
