"""The Euler angles that Blender derives by itself, for constraints and drivers that are set to Auto."""

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...playback.player import Playback
from ...scene.objects.spaces import orientation, world_matrix
from ...scene.objects.targets import Target
from ...scene.timeline import scene_range, spread


def implied_order(mode: str) -> str:
    """The Euler order that Blender uses on behalf of a mode."""
    return mode if mode in rotmath.EULER_ORDERS else "XYZ"


def played_in_world(target: Target) -> tuple[Floats, Floats]:
    """World rotations, and the Euler values then, over the scene."""

    def read(played: Target) -> Floats:
        return np.append(orientation(world_matrix(played)), played.values("rotation_euler"))

    with Playback([target.object]) as playback:
        (played,) = playback.sample([target], spread(*scene_range()), read)
    return played[:, :4], played[:, 4:]


def blender_euler(poses: Floats, order: str) -> Floats:
    """Of the two Euler solutions, the one with the smaller angles, as Blender picks it."""
    one = rotmath.euler_from_quaternion(poses, order)
    other = rotmath.wrap_angle(rotmath.alternate_euler(one, order))
    return np.where(np.abs(other).sum(axis=-1, keepdims=True) < np.abs(one).sum(axis=-1, keepdims=True), other, one)
