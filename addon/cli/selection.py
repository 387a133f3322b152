"""Choose targets and actions by the name filters."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import TypeVar

import bpy
from bpy.types import Action, Object, PoseBone

from ..scene.clips.actions import animated_by
from .job import FileError, Task

Named = TypeVar("Named", bound=Object | PoseBone | Action)


def select(task: Task) -> tuple[list[Object | PoseBone], list[Action] | None]:
    """The targets, and the actions or None for all. Linked objects count only where a filter names them."""
    if task.objects:
        objects = _matching(bpy.data.objects, task.objects, "object")
    else:
        objects = [obj for obj in bpy.data.objects if not obj.library]
    bones = [bone for obj in objects if obj.pose for bone in obj.pose.bones]
    targets: list[Object | PoseBone] = [*_matching(bones, task.bones, "bone")] if task.bones else [*objects, *bones]
    if not task.actions:
        return targets, None

    actions = _matching(bpy.data.actions, task.actions, "action")
    if task.tool == "convert":
        # A target has one mode for all its actions, so here the filter can only choose among the targets.
        targets = animated_by(actions, targets)
        if not targets:
            raise FileError("the chosen actions animate none of the chosen objects and bones")
    return targets, actions


def actions_named(patterns: list[str]) -> list[Action]:
    """The actions that match. Not every file of a batch need have any."""
    return [action for action in bpy.data.actions if _matches(action.name, patterns)]


def _matches(name: str, patterns: list[str]) -> bool:
    # Names may hold brackets, which a pattern would read as a set of characters.
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


def _matching(candidates: Iterable[Named], patterns: list[str], kind: str) -> list[Named]:
    matches = [candidate for candidate in candidates if _matches(candidate.name, patterns)]
    if not matches:
        raise FileError(f"no {kind} matches {' or '.join(map(repr, patterns))}")
    return matches
