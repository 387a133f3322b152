"""Objects and pose bones as one kind of thing."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, cast

import bpy
import numpy as np
from bpy.types import Object, PoseBone

from ...curves.arrays import Floats
from ...curves.forms import Form, VectorForm, rotation_form
from ...errors import Obstacle, RotationToolsError
from ...messages import Message
from ...report import Result
from ..writing.transaction import Transaction

Owner = Object | PoseBone
Part = Literal["location", "rotation", "scale"]
PARTS: tuple[Part, ...] = ("location", "rotation", "scale")

ROTATION_PROPERTIES = ("rotation_euler", "rotation_quaternion", "rotation_axis_angle")
MODE_NUMBERS = {"AXIS_ANGLE": -1, "QUATERNION": 0, "XYZ": 1, "XZY": 2, "YXZ": 3, "YZX": 4, "ZXY": 5, "ZYX": 6}
"""The values of a keyed `rotation_mode`."""
LOCATION_FORM = VectorForm()
SCALE_FORM = VectorForm((1.0, 1.0, 1.0))


def label(name: str) -> str:
    """A rotation mode or a rotation property, as a report names it."""
    if name in MODE_NUMBERS:
        return {"QUATERNION": "Quaternion", "AXIS_ANGLE": "Axis Angle"}.get(name, Message("{} Euler", name))
    kinds = {"euler": "Euler", "quaternion": "quaternion", "axis_angle": "axis-angle"}
    prefix, _, kind = name.partition("rotation_")
    return f"{kinds[kind]} {prefix.replace('_', ' ')}rotation" if kind in kinds else name.replace("_", " ")


def part_of(name: str) -> Part:
    """The part of a transform that a property holds."""
    return "location" if name.endswith("location") else "scale" if name.endswith("scale") else "rotation"


def rotation_property(mode: str) -> str:
    """The property that holds the rotation in a mode."""
    return {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(mode, "rotation_euler")


def delta_property(mode: str) -> str | None:
    """The property that holds an object's delta rotation in a mode. Axis-angle has none."""
    return None if mode == "AXIS_ANGLE" else f"delta_{rotation_property(mode)}"


@dataclass(frozen=True)
class Target:
    """Something with a transform of its own."""

    owner: Owner

    @cached_property
    def object(self) -> Object:
        """The object itself, or the armature object of a bone."""
        return cast("Object", self.owner.id_data)

    @cached_property
    def bone(self) -> PoseBone | None:
        """The pose bone, if this is one."""
        return self.owner if isinstance(self.owner, PoseBone) else None

    @property
    def mode(self) -> str:
        """The rotation mode."""
        return self.owner.rotation_mode

    @property
    def rotation_property(self) -> str:
        """The property that holds the rotation now."""
        return rotation_property(self.mode)

    @cached_property
    def _prefix(self) -> str:
        return f'pose.bones["{bpy.utils.escape_identifier(self.bone.name)}"].' if self.bone else ""

    def path(self, name: str) -> str:
        """The data path of a property, from the object."""
        return self._prefix + name

    def property_of(self, part: Part) -> str:
        """The property that holds one part of the transform."""
        return self.rotation_property if part == "rotation" else part

    def form(self, part: Part, mode: str | None = None) -> Form:
        """The form of one part of the transform, in the present rotation mode or another."""
        if part == "rotation":
            return rotation_form(mode or self.mode)
        return LOCATION_FORM if part == "location" else SCALE_FORM

    def form_of(self, name: str) -> Form:
        """The form of one of `transform_properties`."""
        return self.form(part_of(name))

    @property
    def transform_properties(self) -> list[str]:
        """The properties that hold its transform now, and any delta rotation."""
        delta = None if self.bone else delta_property(self.mode)
        return [*map(self.property_of, PARTS), *([delta] if delta else [])]

    @property
    def is_connected(self) -> bool:
        """Whether this is a bone that is held to its parent's tail, and so ignores its location."""
        return self.bone is not None and self.bone.parent is not None and self.bone.bone.use_connect

    def values(self, name: str) -> Floats:
        """The present values of a property."""
        return np.array(getattr(self.owner, name)[:], float)

    def rotation(self) -> Floats:
        """The present rotation as a unit quaternion, without any delta."""
        return rotation_form(self.mode).poses(self.values(self.rotation_property))

    def delta_rotation(self) -> Floats:
        """The present delta rotation as a unit quaternion."""
        name = None if self.bone else delta_property(self.mode)
        return rotation_form(self.mode).poses(self.values(name)) if name else np.array([1.0, 0.0, 0.0, 0.0])

    def set_mode(self, mode: str, transaction: Transaction) -> None:
        """Change the rotation mode and nothing else; left to itself, Blender would also rewrite the values."""
        kept = {name: getattr(self.owner, name)[:] for name in ROTATION_PROPERTIES}

        def switch(to: Any) -> None:
            self.owner.rotation_mode = to
            for name, values in kept.items():
                setattr(self.owner, name, values)

        old = self.mode
        transaction.on_undo(lambda: switch(old), self.object)
        switch(mode)

    def result(self) -> Result:
        """An empty entry for the report."""
        return Result(self.object.name, self.bone.name if self.bone else None)

    def require_editable(self) -> None:
        """Refuse a target whose changes would be gone when the file is opened again."""
        if self.object.library:
            raise Obstacle("It is linked from another file. Make a library override, or edit that file.", code="LINKED")
        override = self.object.override_library
        if override and override.is_system_override:
            raise Obstacle(
                "Its library override is not editable. Use Object > Library Override > Make on it.", code="LINKED"
            )
        if self.bone and self.object.mode == "EDIT":
            raise Obstacle("Its armature is in Edit Mode. Switch to Object or Pose Mode.", code="EDIT_MODE")


def resolve(owners: Owner | Iterable[Owner]) -> list[Target]:
    """Targets from what a caller passed, each once."""
    if isinstance(owners, Object | PoseBone):
        owners = [owners]
    if isinstance(owners, str) or not isinstance(owners, Iterable):
        raise RotationToolsError(Message("Targets must be objects or pose bones, not {}.", type(owners).__name__))
    targets: dict[Target, None] = {}
    for owner in owners:
        if not isinstance(owner, Object | PoseBone):
            hint = " Use object.pose.bones." if isinstance(owner, bpy.types.Bone | bpy.types.EditBone) else ""
            raise RotationToolsError(
                Message("Targets must be objects or pose bones, not {}.{}", type(owner).__name__, hint)
            )
        try:
            evaluated = Target(owner).object.is_evaluated
        except ReferenceError:
            raise RotationToolsError("A target has been deleted. Look it up again by name.") from None
        if evaluated:
            raise RotationToolsError(Message("'{}' is an evaluated copy. Pass the original.", owner.name))
        targets[Target(owner)] = None
    if not targets:
        raise RotationToolsError("There are no targets. Select or pass at least one object or pose bone.")
    return list(targets)


def with_bones(objects: Iterable[Object]) -> list[Target]:
    """Objects and all their bones."""
    return [Target(owner) for obj in objects for owner in (obj, *(obj.pose.bones if obj.pose else ()))]


def whole_armatures(targets: list[Target]) -> list[Target]:
    """The targets, with all bones in place of an armature or any of its bones."""
    widened: dict[Target, None] = {}
    for obj in dict.fromkeys(target.object for target in targets):
        widened.update(dict.fromkeys(map(Target, obj.pose.bones) if obj.pose else [Target(obj)]))
    return list(widened)


def find(object_name: str, bone_name: str | None) -> Target | None:
    """The target that a report names, if it still exists."""
    obj = bpy.data.objects.get(object_name)
    if obj is None or bone_name is None:
        return Target(obj) if obj else None
    bone = obj.pose.bones.get(bone_name) if obj.pose else None
    return Target(bone) if bone else None


def subtarget(obj: Any, bone_name: str) -> Owner:
    """The bone of this name, or else the object."""
    owner: Owner = (obj.pose and obj.pose.bones.get(bone_name)) or obj
    return owner


def select_only(target: Target, view_layer: bpy.types.ViewLayer) -> None:
    """Make a target the active one, and the only one selected. Its object must be in the view layer."""
    for obj in list(view_layer.objects.selected):
        obj.select_set(False)
    target.object.select_set(True)
    view_layer.objects.active = target.object
    if target.bone and target.object.pose:
        armature: Any = target.object.data
        for bone in target.object.pose.bones:
            holder: Any = bone if bpy.app.version >= (5, 0) else bone.bone
            holder.select = bone == target.bone
        armature.bones.active = target.bone.bone
