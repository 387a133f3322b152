"""The one operation: the data is multiplied by a constant matrix D, and the object's motion by its inverse.

An object's transform is T(location) R S. To move the origin to the point c of its own space, D = T(-c), and the
location gains R S c at every time. To clear the rotation Q, R becomes R Q^-1, and S' D = Q S has to hold for a
diagonal S' at every time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from bpy.types import Object

from ... import rotmath
from ...curves.arrays import Floats
from ...errors import NothingToDo, Obstacle
from ...scene.objects.object_data import ROUNDING, can_shear, even_scale
from ...scene.objects.spaces import orientation
from ...scene.objects.targets import Target, delta_property
from .clips import Clips

Setting = tuple[Any, str, Any]
"""An owner, a property and its new value."""
_NO_TURN = np.array([1.0, 0.0, 0.0, 0.0])


@dataclass(frozen=True, eq=False)
class Rebase:
    """What becomes of one object's data and channels. The defaults change nothing."""

    target: Target
    data: Floats
    """D, as (4, 4)."""
    location: Floats = field(default_factory=lambda: np.eye(3))
    """The matrix that locations are multiplied by."""
    offset: Floats = field(default_factory=lambda: np.zeros(3))
    """What the present location then gains."""
    anchor: Floats | None = None
    """The point c, if the location is to follow it. Otherwise every location gains `offset`."""
    turns: tuple[Floats, Floats] | None = None
    """The quaternions that rotations are multiplied by, on the left and on the right."""
    scale: Floats = field(default_factory=lambda: np.eye(3))
    """The matrix that scales are multiplied by."""
    settings: Sequence[Setting] = ()
    notes: Sequence[str] = ()
    keeps_motion: bool = True
    """Whether all is to play as before, rather than only to look so at the present frame."""

    @property
    def factor(self) -> float:
        """What lengths in the data are multiplied by."""
        factor = float(np.cbrt(np.linalg.det(self.data)))
        return 1.0 if abs(factor - 1) < 1e-6 else factor

    def turned(self, rotations: Floats) -> Floats:
        """The new rotations for old ones."""
        left, right = self.turns or (_NO_TURN, _NO_TURN)
        return rotmath.multiply(rotmath.multiply(left, rotations), right)

    def bone_location(self, bone: Any) -> Floats:
        """The matrix for a pose bone's locations. Those of a root without Local Location are in the armature's axes."""
        return self.data[:3, :3] if not (bone.parent or bone.bone.use_local_location) else self.factor * np.eye(3)


def moved_origin(target: Target, world: Floats, point: Floats, *, keep_motion: bool) -> Rebase:
    """Put the origin at a point in the world, where `world` is the object's present (3, 4) matrix."""
    _require_solid(world[:, :3])
    if np.abs(point - world[:, 3]).max() <= 1e-6 * max(np.abs(point).max(), 1):
        raise NothingToDo("Its origin is there already.")
    anchor = np.linalg.solve(world[:, :3], point - world[:, 3])
    rotation = rotmath.multiply(target.delta_rotation(), target.rotation())
    offset = rotmath.rotate_vectors(rotation, anchor * target.values("scale") * target.values("delta_scale"))
    data = rotmath.translation_matrix(-anchor)
    return Rebase(target, data, offset=offset, anchor=anchor if keep_motion else None, keeps_motion=keep_motion)


def applied_rotation(target: Target, clips: Clips, *, scale: bool, inherited: bool) -> Rebase:
    """Clear the present rotation, and perhaps the scale, with any deltas that are not animated.

    With `inherited`, the parent has just handed its own down in the parent inverse, and that is cleared as well.
    """
    obj, delta = target.object, delta_property(target.mode)
    _require_solid(np.diag(target.values("scale") * target.values("delta_scale")))
    deltas = [name for name in (delta, "delta_scale", "delta_location") if name]
    animated = [name for name in deltas if clips.is_animated(target, name)]
    lead, size = _handed_down(obj, scale=scale) if inherited and not animated else (_NO_TURN, 1.0)
    left = lead if delta in animated else rotmath.multiply(lead, target.delta_rotation())
    cleared = rotmath.multiply(left, target.rotation())
    extra = np.ones(3) if "delta_scale" in animated else size * target.values("delta_scale")
    is_turned = max(rotmath.angle_between(each, _NO_TURN) for each in (cleared, left)) > 1e-6
    if not is_turned and (not scale or np.allclose([target.values("scale"), extra], 1, rtol=0, atol=1e-6)):
        raise NothingToDo("It has no rotation or scale to apply." if scale else "It has no rotation to apply.")

    data, scales = _data_and_scales(target, clips, rotmath.matrix_from_quaternion(cleared), extra, scale=scale)
    carried = size * rotmath.matrix_from_quaternion(lead)
    settings: list[Setting] = []
    if delta and delta not in animated:
        settings.append((obj, delta, target.form("rotation").identity))
    if "delta_scale" not in animated:
        settings.append((obj, "delta_scale", np.ones(3) if scale else scales @ target.values("delta_scale")))
    if not is_identity(carried):
        inverse = np.array(obj.matrix_parent_inverse) @ np.linalg.inv(affine(carried))
        settings += [(obj, "matrix_parent_inverse", inverse)]
        settings += [(obj, "delta_location", carried @ target.values("delta_location"))]
    rebase = Rebase(target, affine(data), carried, scale=scales, settings=settings)
    if delta in animated or (scale and "delta_scale" in animated):
        rebase = replace(rebase, notes=["Its animated delta transform is left as it is."])
    return replace(rebase, turns=(left, rotmath.conjugate(cleared))) if is_turned else rebase


def affine(linear: Floats) -> Floats:
    """A (3, 3) matrix as (4, 4)."""
    matrix = np.eye(4)
    matrix[:3, :3] = linear
    return matrix


def is_identity(matrix: Floats) -> bool:
    """Whether a square matrix changes nothing that float32 would show."""
    return bool(np.abs(matrix - np.eye(len(matrix))).max() < 1e-6)


def _handed_down(obj: Object, *, scale: bool) -> tuple[Floats, float]:
    """The rotation and the even scale in a parent inverse."""
    matrix = np.array(obj.matrix_parent_inverse, float)
    if obj.parent_type not in ("OBJECT", "ARMATURE") or (size := even_scale(matrix)) is None:
        return _NO_TURN, 1.0
    return orientation(matrix[:3]), size if scale else 1.0


def _data_and_scales(
    target: Target, clips: Clips, turn: Floats, extra: Floats, *, scale: bool
) -> tuple[Floats, Floats]:
    """D, and the matrix for the scale channels. `extra` is the constant scale beside those."""
    present, seen = target.values("scale"), clips.scales(target)
    whole = present * extra
    if scale and whole.prod() < 0:
        raise Obstacle(
            "Its scale is mirrored, and applying that would turn it inside out. Apply the rotation alone.",
            code="MIRRORED",
        )
    if not scale and (swap := _swap(turn, np.vstack([seen, extra]))) is not None:
        return turn, swap
    swap = _swap(turn, seen / present)
    if swap is None or (not scale and not is_identity(swap)):
        raise Obstacle(
            "Its scale is keyed unevenly along its own axes, so turning those would shear it. "
            "Go to a frame at which it is turned by right angles, or key the scale evenly.",
            code="SHEAR",
        )
    data = turn * whole if scale else turn * whole / whole[:, None]
    if even_scale(data) is None and not can_shear(target.object):
        raise Obstacle(
            "Its scale is uneven, which would shear its bones, text or custom normals. Make the scale even.",
            code="SHEAR",
        )
    return data, swap / present if scale else swap


def _swap(turn: Floats, scales: Floats) -> Floats | None:
    """The matrix that gives these scales along the turned axes, if they have no shear there."""
    sizes = np.abs(scales).max(axis=1)[:, None, None]
    turned = (turn * scales[:, None, :]) @ turn.T
    for swap in (np.eye(3), np.round(turn**2, 9)):
        if (np.abs(turned - (scales @ swap.T)[:, None, :] * np.eye(3)) <= ROUNDING * sizes).all():
            return swap
    return None


def _require_solid(axes: Floats) -> None:
    if not np.isfinite(axes).all() or np.linalg.cond(axes) > 1e7:
        raise Obstacle(
            "Its scale is zero or not finite at this frame. Go to a frame at which it has its full size.",
            code="ZERO_SCALE",
        )
