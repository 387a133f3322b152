"""Settings that name an object's own axes, which trade places when it is turned by right angles."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from bpy.types import Constraint, MirrorModifier

from ...curves.arrays import Floats
from ...errors import Obstacle
from ...messages import Message
from ...scene.clips.actions import constraints_of
from ...scene.objects.object_data import ROUNDING
from ..rebase.operation import Rebase, Setting, affine, is_identity


def axis_settings(rebase: Rebase) -> Iterator[Setting]:
    """New values for Mirror and Array modifiers, and for limits in the armature's space."""
    obj: Any = rebase.target.object
    turn = rebase.data[:3, :3] / np.linalg.norm(rebase.data[:3, :3], axis=0)
    signs = np.round(turn)
    is_square = np.abs(turn - signs).max() < ROUNDING
    for modifier in obj.modifiers if is_square else ():
        if modifier.type == "ARRAY":
            yield modifier, "relative_offset_displace", signs @ np.array(modifier.relative_offset_displace)
        elif modifier.type == "MIRROR" and not modifier.mirror_object:
            yield from _mirror(modifier, signs)
    for owner, constraint in constraints_of(obj):
        if owner != obj and is_shifted_limit(rebase, constraint):
            if not is_square:
                raise Obstacle(
                    Message(
                        "The limits of '{}' on its bone '{}' go by the armature's axes, and can only be turned "
                        "by right angles. Use the Local space for them.",
                        constraint.name,
                        owner.name,
                    ),
                    code="CONSTRAINT",
                )
            yield from _limits(constraint, rebase.data)


def is_shifted_limit(rebase: Rebase, constraint: Constraint) -> bool:
    """Whether a bone's constraint has limits that need more than scaling."""
    is_limit = constraint.type == "LIMIT_LOCATION" and constraint.owner_space == "POSE"
    return is_limit and not is_identity(rebase.data @ affine(np.eye(3) / rebase.factor))


def _mirror(modifier: MirrorModifier, signs: Floats) -> Iterator[Setting]:
    sources = np.abs(signs).argmax(axis=1)
    mirrors, bisects, flips = (
        np.array(values)[sources]
        for values in (modifier.use_axis, modifier.use_bisect_axis, modifier.use_bisect_flip_axis)
    )
    yield modifier, "use_axis", mirrors.tolist()
    yield modifier, "use_bisect_axis", bisects.tolist()
    yield modifier, "use_bisect_flip_axis", (flips ^ (bisects & (signs.sum(axis=1) < 0))).tolist()


def _limits(constraint: Constraint, data: Floats) -> Iterator[Setting]:
    for axis, row in zip("xyz", data, strict=False):
        source = int(np.abs(row[:3]).argmax())
        for end, old_end in zip(("min", "max"), ("min", "max") if row[source] > 0 else ("max", "min"), strict=True):
            old = f"{old_end}_{'xyz'[source]}"
            yield constraint, f"use_{end}_{axis}", getattr(constraint, f"use_{old}")
            yield constraint, f"{end}_{axis}", row[source] * getattr(constraint, old) + row[3]
