"""Made-up motion capture: a key on every frame, with a little noise."""

import numpy as np

import stage
from rotation_tools import rotmath

FRAMES = np.arange(91)


def swing(seed, noise=0.001):
    """Three channels of waves."""
    generator = np.random.default_rng(seed)
    waves = np.sin(FRAMES[:, None, None] * generator.uniform(0.03, 0.22, (3, 2)) + generator.uniform(0, 6, (3, 2)))
    return 0.3 * waves.sum(axis=-1) + generator.normal(0, noise, (len(FRAMES), 3))


def key_densely(owner, name, values, interpolation="LINEAR"):
    """Key a row of values on each frame from 0 on, and return the owner."""
    owner.keyframe_insert(name, frame=0)
    for fcurve, channel in zip(stage.curves(owner, name), np.array([row[:] for row in values]).T, strict=True):
        fcurve.keyframe_points.add(len(channel) - 1)
        fcurve.keyframe_points.foreach_set("co", np.column_stack([np.arange(len(channel)), channel]).ravel())
    stage.set_interpolation(stage.curves(owner, name), interpolation)
    return owner


def take(modes=("XYZ",) * 4, rig=None, seed=0, interpolation="LINEAR"):
    """The bones of a chain, each swinging in one of these modes."""
    rig = rig or stage.rig([f"Bone{number}" for number in range(len(modes))])
    for number, (bone, mode) in enumerate(zip(rig.pose.bones, modes, strict=True)):
        bone.rotation_mode, angles = mode, swing(seed + number)
        values = rotmath.quaternion_from_euler(angles) if mode == "QUATERNION" else angles
        key_densely(bone, stage.rotation_property(bone), values, interpolation)
    return list(rig.pose.bones)
