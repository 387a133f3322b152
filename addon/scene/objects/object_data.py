"""Transform meshes, curves, lattices and armatures in a way that can be taken back exactly.

No inverse undoes the rounding, and bones cannot be set outside Edit Mode. So an object is given a transformed copy of
its data for the length of the job, and the data itself is touched only when all has gone well.
"""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from bpy.types import Armature, Object, TextCurve
from mathutils import Matrix

from ...curves.arrays import Floats
from ...errors import Obstacle
from ..writing.transaction import Transaction

BENDY_OFFSETS = ("bbone_curveinx", "bbone_curveinz", "bbone_curveoutx", "bbone_curveoutz")
"""Lengths that both a bone and its pose have."""
ROUNDING = 3e-5
"""How far importers and float32 leave a scale from even, or a turn from a right angle."""
_TRANSFORMABLE = ("MESH", "CURVE", "SURFACE", "LATTICE", "ARMATURE", "META", "FONT")


def even_scale(matrix: Floats) -> float | None:
    """The factor of a matrix that only turns, scales evenly and moves."""
    sizes = np.linalg.svd(matrix[:3, :3], compute_uv=False)
    is_even = sizes[0] - sizes[-1] < 2 * ROUNDING * sizes[0] and np.linalg.det(matrix[:3, :3]) > 0
    return float(sizes.mean()) if is_even else None


def can_shear(obj: Any) -> bool:
    """Whether an object's data can take any linear map, and look as the object's own transform would make it."""
    if obj.type == "MESH":
        return not obj.data.has_custom_normals
    return obj.type in ("CURVE", "SURFACE", "LATTICE", "EMPTY")


def require_transformable(obj: Any, matrix: Floats) -> None:
    """Refuse an object whose data cannot take a matrix."""
    if obj.type == "EMPTY":
        if obj.instance_type == "COLLECTION" or obj.empty_display_type == "IMAGE":
            raise Obstacle(
                "Its collection or image has no data that could stay put. Parent it to an empty, and animate that.",
                code="UNSUPPORTED_DATA",
            )
        return
    if obj.type not in _TRANSFORMABLE:
        raise Obstacle(
            "This type of object has no data that could stay in place. Parent it to an empty, and animate that.",
            code="UNSUPPORTED_DATA",
        )
    if obj.data.library or obj.data.override_library:
        raise Obstacle("Its data is linked from another file. Make the data local, or edit that file.", code="LINKED")
    if obj.mode not in ("OBJECT", "POSE") or obj.data.is_editmode:
        raise Obstacle("It is in Edit Mode, or being sculpted or painted. Switch to Object Mode.", code="EDIT_MODE")
    if obj.type == "FONT" and not np.allclose([*matrix[:3, :3].flat, matrix[2, 3]], [*np.eye(3).flat, 0], atol=1e-5):
        raise Obstacle(
            "Text can only slide within its own plane. Convert it to a mesh or a curve first.", code="UNSUPPORTED_DATA"
        )


def _transform(data: Any, matrix: Floats) -> None:
    if isinstance(data, TextCurve):
        data.offset_x += matrix[0, 3]
        data.offset_y += matrix[1, 3]
    elif isinstance(data, Armature):
        factor = even_scale(matrix) or 1.0
        offsets = [(bone, name, getattr(bone, name)) for bone in data.bones for name in BENDY_OFFSETS]
        data.transform(Matrix(matrix.tolist()))
        for bone, name, offset in offsets:
            if offset:
                setattr(bone, name, offset * factor)
    else:
        data.transform(Matrix(matrix.tolist()), **({"shape_keys": True} if hasattr(data, "shape_keys") else {}))
    data.update_tag()


@dataclass(eq=False)
class _StandIn:
    original: Any
    matrix: Floats
    copy: Any
    users: list[Any] = field(default_factory=list)


class StandIns:
    """The transformed copies of one job. Objects that share data and need the same matrix go on sharing it."""

    def __init__(self) -> None:
        self._all: list[_StandIn] = []

    def give(self, obj: Any, matrix: Floats, transaction: Transaction) -> None:
        """Let an object have its data transformed, as part of a transaction that ends before `settle`."""
        original = obj.data
        alike = (
            each for each in self._all if each.original == original and np.allclose(each.matrix, matrix, 1e-6, 1e-6)
        )
        if (stand_in := next(alike, None)) is None:
            stand_in = _StandIn(original, matrix, original.copy())
            self._all.append(stand_in)
            transaction.on_undo(lambda: self._discard(stand_in))
            _transform(stand_in.copy, matrix)
        stand_in.users.append(obj)
        transaction.on_undo(stand_in.users.pop)
        transaction.set(obj, "data", stand_in.copy)

    def parted(self) -> list[tuple[Object, str]]:
        """The objects that will keep their copy, since others need the data as it is, each with that data's name."""
        heirs = self._heirs()
        return [(obj, each.original.name) for each in self._all if each not in heirs for obj in each.users]

    def settle(self) -> None:
        """Transform the data itself wherever nothing else uses it, and give it back."""
        for each in self._heirs():
            _transform(each.original, each.matrix)
            for obj in each.users:
                obj.data = each.original
            self._discard(each)

    def _heirs(self) -> list[_StandIn]:
        free = (each for each in reversed(self._all) if each.original.users <= each.original.use_fake_user)
        return list({each.original: each for each in free}.values())

    def _discard(self, stand_in: _StandIn) -> None:
        self._all.remove(stand_in)
        bpy.data.batch_remove([stand_in.copy])
