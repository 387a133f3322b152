"""Keying sets name a rotation by its property, so they have to follow the mode."""

from collections import defaultdict
from functools import partial

import bpy
from bpy.types import KeyingSetPath, Object

from ...scene.objects.targets import delta_property, rotation_property
from ...scene.writing.transaction import Transaction
from .plan import Plan


def follow_mode(obj: Object, renamed: dict[str, str], transaction: Transaction) -> None:
    """Point an object's paths in every keying set at the new properties."""
    for keying_set in (each for scene in bpy.data.scenes if not scene.library for each in scene.keying_sets):
        entries: dict[str, list[KeyingSetPath]] = defaultdict(list)
        for entry in (entry for entry in keying_set.paths if entry.id == obj):
            entries[entry.data_path].append(entry)
        for path, (first, *rest) in entries.items():
            new = renamed.get(path)
            if new is None or (new != path and new in entries):
                continue
            # One channel of the old mode is spread over all those of the new.
            transaction.set(first, "data_path", new)
            transaction.set(first, "use_entire_array", True)
            transaction.set(first, "array_index", 0)
            for entry in rest:
                transaction.on_success(partial(keying_set.paths.remove, entry))


def renamed_paths(plan: Plan) -> dict[str, str]:
    """The new data path for each old one."""
    target = plan.target
    if plan.keeps_numbers or target.mode == plan.mode:
        return {}
    names = ((property_in(target.mode), property_in(plan.mode)) for property_in in (rotation_property, delta_property))
    return {target.path(old): target.path(new) for old, new in names if old and new}
