"""Deforming bones that stay behind when the root of their rig is moved."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...curves.arrays import Floats
from ...jobs.job import Job
from ...jobs.reporting import note
from ...messages import Message
from ...scene.objects.spaces import inverse, states_now
from ...scene.objects.targets import Target

_NAMED = 12
_NOTICEABLE = 0.01
"""In radians, and as a share of the rig's size. Below this, it is the fits' errors adding up along a chain."""


@contextmanager
def noting_left_behind(job: Job, *, active: bool) -> Iterator[None]:
    """Say which deforming bones have not followed a root by the end of this block."""
    roots = [target for target in job.targets if active and _is_root(target)]
    rigs = {
        root: [root, *(Target(bone) for bone in root.object.pose.bones if bone.bone.use_deform)]
        for root in roots
        if root.object.pose
    }
    before = {root: states_now(bones).world for root, bones in rigs.items()}
    yield
    for root in job.going_ahead(rigs):
        old, new = (_seen_from_first(world) for world in (before[root], states_now(rigs[root]).world))
        size = max(float(np.abs(old[..., 3]).max()), 1e-6)
        apart = np.abs((new - old) / (1, 1, 1, size)).max(axis=(1, 2))
        if names := [bone.owner.name for bone, far in zip(rigs[root], apart > _NOTICEABLE, strict=True) if far]:
            listed = ", ".join(f"'{name}'" for name in names[:_NAMED]) + ", …" * (len(names) > _NAMED)
            note(
                job.results[root],
                Message(
                    "{} deforming bones do not follow it: {}. They do not inherit from it, or follow controls "
                    "that do not. Select those as well, or move the armature object instead.",
                    len(names),
                    listed,
                ),
            )


def _is_root(target: Target) -> bool:
    """Whether a bone has no parent, and carries more bones than any other."""
    bone, pose = target.bone, target.object.pose
    if bone is None or bone.parent or pose is None:
        return False
    return all(
        len(other.children_recursive) <= len(bone.children_recursive) for other in pose.bones if not other.parent
    )


def _seen_from_first(worlds: Floats) -> Floats:
    offsets = worlds.copy()
    offsets[..., 3] -= worlds[0, :, 3]
    return np.asarray(inverse(worlds[0, :, :3]) @ offsets)
