"""How a target's channels map to the world, for every kind of parent and every bone inheritance setting."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Constraint, Object
from mathutils import Matrix

from ... import rotmath
from ...curves.arrays import Bools, Floats
from ...curves.forms import rotation_form
from ...errors import Obstacle
from ..clips.unkeyed import Shown, keyed_properties
from .targets import MODE_NUMBERS, PARTS, ROTATION_PROPERTIES, Part, Target, rotation_property, with_bones
from .visibility import brought_in

STATE_SIZE = 43
RAW_SIZE = STATE_SIZE + 1
INHERITANCE = ("use_local_location", "use_inherit_rotation", "inherit_scale")
"""The settings of a bone that say how it follows its parent."""
_POSE = ("location", *ROTATION_PROPERTIES, "rotation_mode", "scale")
_AT_REST = np.concatenate([np.eye(3), np.eye(3, 4), np.eye(3, 4), (0, 0, 0), (1, 0, 0, 0), (1, 1, 1)], axis=None)


@dataclass(frozen=True)
class States:
    """Where targets are and what they stand in. Any leading shape; `state_of` gives the numbers of one."""

    numbers: Floats

    def __getitem__(self, index: Any) -> "States":
        return States(self.numbers[index])

    def _matrix(self, start: int, columns: int) -> Floats:
        return self.numbers[..., start : start + 3 * columns].reshape(*self.numbers.shape[:-1], 3, columns)

    @property
    def axes(self) -> Floats:
        """(3, 3): the world directions in which the rotation acts. Holds any delta rotation."""
        return self._matrix(0, 3)

    @property
    def placement(self) -> Floats:
        """(3, 4): from the location to the world. Holds any delta location."""
        return self._matrix(9, 4)

    @property
    def world(self) -> Floats:
        """(3, 4): the world matrix, constraints included."""
        return self._matrix(21, 4)

    @property
    def location(self) -> Floats:
        """The location that is in effect: zero for a connected bone."""
        return self.numbers[..., 33:36]

    @property
    def rotation(self) -> Floats:
        """The rotation channels as a unit quaternion."""
        return self.numbers[..., 36:40]

    @property
    def scale(self) -> Floats:
        """The scale channels."""
        return self.numbers[..., 40:43]

    @property
    def channels(self) -> Floats:
        """Location, rotation and scale in one row."""
        return self.numbers[..., 33:43]

    @property
    def frame(self) -> Floats:
        """(3, 4): the world axes and origin that the channels give, without the target's own scale."""
        origin = transformed(self.placement, self.location)
        return np.concatenate([self.axes @ rotmath.matrix_from_quaternion(self.rotation), origin[..., None]], axis=-1)

    @property
    def reach(self) -> Floats:
        """The most world units that one unit of location moves a target by."""
        return np.asarray(np.linalg.norm(self.placement[..., :3], axis=-2).max(axis=-1))

    @property
    def relative(self) -> Floats:
        """The turn from the rotation's axes to the location's, which a delta or a bone's settings set apart."""
        return orientation(inverse(self.placement[..., :3]) @ self.axes)

    def located(self, points: Floats) -> Floats:
        """The locations that put the origins at these world points."""
        offset = points - self.placement[..., 3]
        return np.asarray((inverse(self.placement[..., :3]) @ offset[..., None])[..., 0])

    @property
    def unusable(self) -> Bools:
        """Whether a number is not finite or a parent is scaled to nothing, so that no channels can be worked out."""
        finite = np.asarray(np.isfinite(self.numbers).all(axis=-1))
        spaces = np.where(finite[..., None, None], [self.axes, self.placement[..., :3]], 0)
        sizes = np.linalg.svd(spaces, compute_uv=False)
        return np.asarray((sizes[..., -1] <= 1e-6 * sizes[..., 0]).any(axis=0))

    def reset(self, which: Any) -> None:
        """Put skipped targets at the origin, which keeps arithmetic on all rows at once harmless."""
        self.numbers[np.asarray(which)] = _AT_REST

    def require_upright(self, tolerance: float) -> None:
        """Refuse spaces in which a world rotation has no channels."""
        if np.any(self.unusable):
            raise Obstacle("A parent's scale is zero, so it has no world pose. Use the local space.", code="ZERO_SCALE")
        size = np.linalg.norm(self.axes, axis=-2)
        if max(np.max(np.ptp(size, axis=-1) / size.max(axis=-1)), np.max(shear(self.axes))) > tolerance:
            raise Obstacle(
                "A parent's uneven scale shears it, so it has no true world rotation. Use the local space.",
                code="SHEAR",
            )


def from_world(part: Part, poses: Floats, states: States) -> Floats:
    """World poses as channels, in the spaces of these states."""
    if part == "rotation":
        return rotmath.multiply(rotmath.conjugate(orientation(states.axes)), poses)
    return states.located(poses) if part == "location" else poses


def transformed(matrices: Floats, points: Floats) -> Floats:
    """Where (3, 4) matrices take points."""
    return np.asarray(np.einsum("...ij,...j->...i", matrices[..., :3], points) + matrices[..., 3])


def inverse(matrices: Floats) -> Floats:
    """The inverses of (3, 3) matrices. A parent's scale may pass through zero, which must not stop the others."""
    cofactors = _cofactors(matrices)
    volumes = np.einsum("...i,...i->...", cofactors[..., 0, :], matrices[..., 0, :])[..., None, None]
    return (
        np.asarray(cofactors.swapaxes(-1, -2) / volumes) if volumes.all() else np.linalg.pinv(np.nan_to_num(matrices))
    )


def determinant(matrices: Floats) -> Floats:
    """Of (3, 3) matrices. NumPy's own, like its inverse, calls LAPACK for each, which takes several times as long."""
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return np.asarray(a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g))


def _cofactors(matrices: Floats) -> Floats:
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(matrices, (-2, -1), (0, 1))
    rows = (
        (e * i - f * h, f * g - d * i, d * h - e * g),
        (h * c - i * b, i * a - g * c, g * b - h * a),
        (b * f - c * e, c * d - a * f, a * e - b * d),
    )
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def unit_columns(matrices: Floats) -> Floats:
    """The three axes of matrices at unit length."""
    columns = matrices[..., :3, :3]
    return np.asarray(columns / np.sqrt(np.einsum("...ij,...ij->...j", columns, columns)).clip(1e-30)[..., None, :])


def orientation(matrices: Floats) -> Floats:
    """The rotation of matrices as quaternions, or no rotation where they are flat or not finite.

    A mirror counts as a negative scale on all axes, as in Blender.
    """
    columns = unit_columns(np.where(np.isfinite(matrices), matrices, 0))
    if (lost := ~columns.any(axis=-2, keepdims=True)).any():  # an axis of zero scale follows from the other two
        columns = np.where(lost, np.cross(np.roll(columns, -1, -1), np.roll(columns, 1, -1), axis=-2), columns)
    volume = determinant(columns)[..., None, None]
    return rotmath.quaternion_from_matrix(np.where(np.abs(volume) > 1e-6, columns * np.sign(volume), np.eye(3)))


def shear(matrices: Floats) -> Floats:
    """About how many radians the axes of matrices are from right angles."""
    columns = unit_columns(matrices)
    return np.asarray(np.abs(np.einsum("...ij,...ij->...j", columns, np.roll(columns, 1, axis=-1))).max(axis=-1))


def state_of(target: Target) -> Floats:
    """The numbers for `States`, of an original or an evaluated target."""
    return np.asarray(finished([raw_state(target)])[0])


def raw_state(target: Target) -> list[float]:
    """A state with four rotation channels in place of the quaternion, and the number of their mode at the end."""
    owner: Any = target.owner
    axes, placement = _bone_space(target) if target.bone else _object_space(target)
    world = _world(target)
    if owner.constraints and parenting_constraints(target):
        carrier = world @ _unconstrained(target).inverted_safe()
        axes, placement = carrier.to_3x3() @ axes, carrier @ placement
    mode = owner.rotation_mode
    location = (0.0, 0.0, 0.0) if target.is_connected else owner.location[:]
    rotation = (*getattr(owner, rotation_property(mode))[:], 0.0)[:4]
    numbers: list[float] = []
    for row in (*axes[:], *placement[:3], *world[:3], location, rotation, owner.scale, (MODE_NUMBERS[mode],)):
        numbers += row[:]
    return numbers


def finished(raw: Any) -> Floats:
    """The numbers for `States`, from rows of `raw_state`. Rotations are far cheaper to work out all at once."""
    rows = np.asarray(raw, float).reshape(-1, RAW_SIZE)
    for mode, number in MODE_NUMBERS.items():
        if (at := rows[:, -1] == number).any():
            form = rotation_form(mode)
            rows[at, 36:40] = form.poses(rows[at, 36 : 36 + len(form.identity)])
    return rows[:, :-1]


def states_now(targets: list[Target]) -> States:
    """The present states, unkeyed changes included."""
    update(targets)
    return States(finished([raw_state(target) for target in targets]))


def world_matrix(target: Target) -> Floats:
    """The world matrix, as of the last update."""
    return np.array(_world(target), float)


def visual_basis(target: Target) -> Any:
    """The `matrix_basis` that would put a target where it is, without constraints. Not for one that rides geometry."""
    if target.bone:
        space: Any = {"pose_bone": target.bone, "from_space": "POSE", "to_space": "LOCAL"}
        return target.object.convert_space(matrix=target.bone.matrix, **space)
    return _parent_matrix(target.object).inverted_safe() @ target.object.matrix_world


def update(targets: list[Target], may_move: Mapping[tuple[Target, str], float] | None = None) -> None:
    """Bring the targets' matrices up to date with their channels.

    A property with `may_move` takes the value that its keys play, if that is no further from the one it has.
    """
    view_layer: Any = bpy.context.view_layer
    properties = [(target, part, target.property_of(part)) for target in targets for part in PARTS]
    shown = [getattr(target.owner, name)[:] for target, _, name in properties]
    objects = {target.object for target in targets}
    written = {(target.object, target.path(name)) for target, name in may_move or ()}
    unwritten = (each for each in keyed_properties(objects) if each not in written)
    others = Shown((obj, path) for obj, path in unwritten if path.rpartition(".")[2] not in _POSE)
    # The matrix of an object that depends on nothing can be worked out without Blender.
    with brought_in([obj for obj in objects if (obj.pose or obj.parent or obj.constraints) and not obj.visible_get()]):
        view_layer.update()
        others.put_back()
        # After a change of keys Blender plays them again, over any value that has been set since.
        for (target, part, name), values in zip(properties, shown, strict=True):
            if getattr(target.owner, name)[:] != values:
                form, allowed = target.form(part), may_move.get((target, name), -1) if may_move else -1
                if not form.distance(form.poses(np.array(values)), form.poses(target.values(name))) <= allowed:
                    setattr(target.owner, name, values)
        view_layer.update()


def animated_in_scene() -> list[Target]:
    """All that Blender may pose anew when the frame changes."""
    scene: Any = bpy.context.scene  # not the view layer, whose list lags behind up to Blender 5.0
    return with_bones(obj for obj in scene.objects if obj.animation_data and not obj.hide_viewport)


def live_constraints(target: Target) -> list[Any]:
    """The constraints that are switched on. Their influence may be animated, so it is not looked at."""
    return [constraint for constraint in target.owner.constraints if constraint.enabled]


def parenting_constraints(target: Target) -> list[Any]:
    """The constraints at work, if all of them only stand in for a parent."""
    active = [constraint for constraint in live_constraints(target) if constraint.influence > 0]
    return active if all(map(_acts_as_parent, active)) else []


def require_posed(target: Target) -> None:
    """Refuse a bone whose channels do not show, so that nothing can be worked out from where it is."""
    armature: Any = target.object.data
    if target.bone and armature.pose_position == "REST":
        raise Obstacle("Its armature is in Rest Position. Switch it to Pose Position.", code="REST_POSITION")


def _acts_as_parent(constraint: Constraint) -> bool:
    if constraint.type == "CHILD_OF":
        whole = all(
            getattr(constraint, f"use_{part}_{axis}") for part in ("location", "rotation", "scale") for axis in "xyz"
        )
        return whole and constraint.influence == 1
    return bool(constraint.type == "ARMATURE" and constraint.influence == 1)


def _world(target: Target) -> Matrix:
    obj = target.object
    if target.bone:
        return _world(Target(obj)) @ target.bone.matrix
    # An object outside the view layer is never updated, but a plain one can be worked out.
    plain = not obj.is_evaluated and not obj.constraints and not obj.rigid_body and _has_plain_parent(obj)
    return _unconstrained(target) if plain else obj.matrix_world


def _unconstrained(target: Target) -> Any:
    if target.bone:
        return _bone_world(target, target.bone.matrix_basis)
    return _parent_matrix(target.object) @ target.object.matrix_basis


def _has_plain_parent(obj: Any) -> bool:
    if obj.parent is None or obj.parent_type == "BONE":
        return True
    on_path = obj.parent.type == "CURVE" and obj.parent.data.use_path
    return obj.parent_type not in ("VERTEX", "VERTEX_3") and not on_path


def _parent_matrix(obj: Object) -> Matrix:
    if obj.parent is None:
        return Matrix()
    if not _has_plain_parent(obj):
        return obj.matrix_world @ obj.matrix_basis.inverted_safe()
    matrix = _world(Target(obj.parent))
    if obj.parent_type == "BONE" and obj.parent.pose and (bone := obj.parent.pose.bones.get(obj.parent_bone)):
        along = bone.bone.length * getattr(obj, "parent_bone_head_tail_factor", 1.0)
        rest, to_tail = bone.bone.matrix_local, Matrix.Translation((0, along, 0))
        matrix = matrix @ bone.matrix @ (rest.inverted() if bone.bone.use_relative_parent else to_tail)
    return matrix @ obj.matrix_parent_inverse


def _object_space(target: Target) -> tuple[Any, Any]:
    obj: Any = target.object
    parent = _parent_matrix(obj)
    axes = parent.to_3x3()
    if any(obj.delta_rotation_euler) or obj.delta_rotation_quaternion[:] != (1, 0, 0, 0):
        axes = axes @ Matrix(rotmath.matrix_from_quaternion(target.delta_rotation()).tolist())
    return axes, parent @ Matrix.Translation(obj.delta_location)


def _bone_world(target: Target, basis: Any) -> Any:
    bone: Any = target.bone
    parent = {}
    if bone.parent:
        parent = {"parent_matrix": bone.parent.matrix, "parent_matrix_local": bone.parent.bone.matrix_local}
    return _world(Target(target.object)) @ bone.bone.convert_local_to_pose(basis, bone.bone.matrix_local, **parent)


def _bone_space(target: Target) -> tuple[Any, Any]:
    """Found by trying poses, so that Blender's own rules of inheritance apply."""
    bone: Any = target.bone.bone if target.bone else None
    rest = _bone_world(target, Matrix())
    axes, placement = rest.to_3x3(), rest.copy()
    if not bone.use_local_location or not bone.use_inherit_rotation or bone.inherit_scale != "FULL":
        for axis, far in enumerate((100 * np.eye(3)).tolist()):  # far, to stand out from float32 rounding
            moved = _bone_world(target, Matrix.Translation(far)).translation
            placement.col[axis][:3] = (moved - rest.translation) / 100
    if bone.inherit_scale == "ALIGNED" and bone.parent:
        # The parent's scale comes after the rotation here, so it is no part of the axes.
        armature = _world(Target(target.object)).to_3x3()
        axes = armature @ (armature.inverted_safe() @ rest.to_3x3()).normalized()
    return axes, placement
