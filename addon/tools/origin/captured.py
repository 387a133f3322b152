"""Captured poses, brought along with the channels that they were taken from."""

from contextlib import suppress

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...errors import Obstacle
from ...scene.objects import captures
from ...scene.objects.targets import with_bones
from ...scene.writing.transaction import Transaction
from ..rebase.operation import Rebase


def rebase_captures(rebase: Rebase, world: Floats, transaction: Transaction) -> None:
    """Change the poses of an object and its bones. Call it before their channels change; `world` is as it is then."""
    for target in with_bones([rebase.target.object]):
        with suppress(Obstacle):  # poses that cannot be read stay as they are
            if poses := captures.load(target):
                for pose in poses.values():
                    if target.bone:
                        pose[:3] = rebase.bone_location(target.bone) @ pose[:3]
                    else:
                        _rebase(pose, rebase, world)
                captures.store(target, poses, transaction)


def _rebase(pose: Floats, rebase: Rebase, world: Floats) -> None:
    target = rebase.target
    location, rotation, scale, world_location, world_rotation = np.split(pose, [3, 7, 10, 13])
    location[:] = rebase.location @ location
    if rebase.anchor is None:
        location += rebase.offset
        world_location -= world[:, :3] @ rebase.data[:3, 3]
    else:
        turn = rotmath.multiply(target.delta_rotation(), rotation)
        location += rotmath.rotate_vectors(turn, rebase.anchor * scale * target.values("delta_scale"))
        sizes = np.linalg.norm(world[:, :3], axis=0) * np.sign(np.linalg.det(world[:, :3]))
        world_location += rotmath.rotate_vectors(world_rotation, rebase.anchor * sizes * scale / target.values("scale"))
    rotation[:], scale[:] = rebase.turned(rotation), rebase.scale @ scale
    if rebase.turns:
        world_rotation[:] = rotmath.multiply(world_rotation, rebase.turns[1])
