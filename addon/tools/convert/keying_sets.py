"""Keying sets name a rotation by its property, so they have to follow the mode."""

from collections import defaultdict
from functools import partial
from typing import Any

import bpy

from ...scene.targets import delta_property, rotation_property
from ...scene.transaction import Transaction
from .plan import Plan


def follow_modes(plans: list[Plan], transaction: Transaction) -> None:
    """Point the paths of every keying set at the new properties. Call it before the modes change."""
    keying_sets = [each for scene in bpy.data.scenes if not scene.library for each in scene.keying_sets]
    renamed = _renamed_paths(plans) if keying_sets else {}
    for keying_set in keying_sets:
        entries: dict[tuple[Any, str], list[Any]] = defaultdict(list)
        for entry in keying_set.paths:
            entries[entry.id, entry.data_path].append(entry)
        for (obj, path), (first, *rest) in entries.items():
            new = renamed.get((obj, path))
            if new is None or (new != path and (obj, new) in entries):
                continue
            # One channel of the old mode is spread over all those of the new.
            transaction.set(first, "data_path", new)
            transaction.set(first, "use_entire_array", True)
            transaction.set(first, "array_index", 0)
            for entry in rest:
                transaction.on_success(partial(keying_set.paths.remove, entry))


def _renamed_paths(plans: list[Plan]) -> dict[tuple[Any, str], str]:
    renamed = {}
    for plan in plans:
        target = plan.target
        for property_in in () if plan.keeps_numbers else (rotation_property, delta_property):
            old, new = property_in(target.mode), property_in(plan.mode)
            if old and new and target.mode != plan.mode:
                renamed[target.object, target.path(old)] = target.path(new)
    return renamed
