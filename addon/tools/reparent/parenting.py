"""What an object hangs from, and the space that this gives it at any time."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...curves.arrays import Floats
from ...playback.recorder import Recorder
from ...scene.busy import exists
from ...scene.objects.dependencies import dependencies
from ...scene.objects.spaces import States, state_of, states_now
from ...scene.objects.targets import Target
from ...scene.writing.transaction import Transaction

_TO_THE_TAIL = "parent_bone_head_tail_factor"
"""Since Blender 5.2."""


@dataclass(frozen=True)
class Parenting:
    """An object's parent settings, without the inverse."""

    parent: Object | None = None
    kind: str = "OBJECT"
    bone: str = ""
    vertices: tuple[int, ...] = (0, 0, 0)
    along_bone: float = 1.0

    @classmethod
    def of(cls, obj: Object) -> Self:
        """As they are now."""
        if obj.parent is None:
            return cls()
        bone = obj.parent_bone if obj.parent_type == "BONE" else ""
        return cls(
            obj.parent,
            obj.parent_type,
            bone,
            tuple(np.array(obj.parent_vertices).tolist()),
            getattr(obj, _TO_THE_TAIL, 1.0),
        )

    def changed_to(self, parent: Target | None) -> "Parenting":
        """The settings for another parent. The present one keeps its kind, such as a vertex or a lattice."""
        if parent is None:
            return Parenting()
        bone = parent.bone.name if parent.bone else ""
        is_present = (parent.object, bone) == (self.parent, self.bone)
        return self if is_present else Parenting(parent.object, "BONE" if bone else "OBJECT", bone)

    def give_to(self, obj: Object, transaction: Transaction) -> None:
        """Make them an object's, and clear its parent inverse."""
        transaction.on_undo(partial(Parenting.of(obj).put, obj, obj.matrix_parent_inverse.copy()), obj)
        self.put(obj)

    def put(self, obj: Any, inverse: Matrix | None = None) -> None:
        """Set them for good. Blender clears the inverse with each, so that comes last."""
        obj.parent = self.parent if self.parent and exists(self.parent) else None
        obj.parent_type, obj.parent_bone, obj.parent_vertices = self.kind, self.bone, self.vertices
        if hasattr(obj, _TO_THE_TAIL):
            setattr(obj, _TO_THE_TAIL, self.along_bone)
        obj.matrix_parent_inverse = np.eye(4) if inverse is None else inverse


def inverse_of(obj: Object) -> Floats:
    """The parent inverse, which Blender ignores where there is no parent."""
    return np.array(obj.matrix_parent_inverse, float) if obj.parent else np.eye(4)


@dataclass(frozen=True)
class Spaces:
    """Plays the spaces of some parentings. An empty hangs in each, so Blender's own rules for paths and bones apply."""

    recorder: Recorder
    empties: dict[Parenting, Target]

    def matrices(self, parentings: list[Parenting], times: Floats) -> Floats:
        """(parenting, time, 4, 4): from each space to the world."""
        states = States(self.recorder.sample([self.empties[each] for each in parentings], times, state_of))
        return _square(states.world)

    def shown(self, parentings: list[Parenting]) -> Floats:
        """(parenting, 4, 4): the same as they show now, unkeyed changes included."""
        empties = [self.empties[each] for each in parentings]
        return _square(states_now([*empties, *dependencies(empties)]).world[: len(empties)])


def _square(matrices: Floats) -> Floats:
    last_row = np.broadcast_to((0.0, 0.0, 0.0, 1.0), (*matrices.shape[:-2], 1, 4))
    return np.concatenate([matrices, last_row], axis=-2)


@contextmanager
def spaces_of(parentings: Iterable[Parenting]) -> Iterator[Spaces]:
    """The empties are in no scene, and are gone afterward."""
    with ExitStack() as meanwhile:
        empties = {}
        for parenting in dict.fromkeys(parentings):
            empty = bpy.data.objects.new(".Rotation Tools", None)
            meanwhile.callback(_remove, empty)
            parenting.put(empty)
            empties[parenting] = Target(empty)
        yield Spaces(meanwhile.enter_context(Recorder(())), empties)


def _remove(empty: Object) -> None:
    if exists(empty):
        bpy.data.objects.remove(empty)
