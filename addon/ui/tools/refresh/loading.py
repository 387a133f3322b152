"""Set the Rotate page or the Bake page to how a span was made."""

from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

_NEAT = 5
"""Decimals that are kept of a pivot and an axis. They are worked out from keys, whose rounding would show."""


def load_turn(settings: Any, arguments: dict[str, Any]) -> None:
    """From the arguments of `api.rotate`."""
    arguments = dict(arguments)
    pivot, axis = arguments.pop("pivot"), np.round(arguments.pop("axis"), _NEAT) + 0.0
    if isinstance(pivot, Object | PoseBone):
        settings.pivot_type, settings.pivot_object, settings.head_tail = "OBJECT", pivot.id_data, 0
        settings.pivot_bone = pivot.name if isinstance(pivot, PoseBone) else ""
    elif isinstance(pivot, str):
        settings.pivot_type = pivot
    else:
        settings.pivot_type, settings.pivot = "POINT", (np.round(pivot, _NEAT) + 0.0).tolist()
    is_plain = np.count_nonzero(axis) == 1 and axis.max() > 0
    settings.axis_type, settings.axis = "XYZ"[axis.argmax()] if is_plain else "VECTOR", axis.tolist()
    _assign(settings, {"space": "GLOBAL", "timing": "ANIMATE", "on_top": False, **arguments})


def load_bake(settings: Any, arguments: dict[str, Any]) -> None:
    """From the arguments of `api.bake`."""
    arguments = dict(arguments)
    turns, axis, step = arguments.pop("turns"), arguments.pop("axis", None), arguments.pop("step", None)
    settings.long_way, settings.turns = turns < 0, -1 - turns if turns < 0 else turns
    settings.axis_type, settings.axis = ("AUTO", settings.axis[:]) if axis is None else ("VECTOR", axis)
    settings.spacing, settings.step = ("FEWEST", settings.step) if step is None else ("STEP", step)
    _assign(settings, {"range_type": "TYPED", "poses": "FRAMES", **arguments})


def _assign(settings: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        setattr(settings, name, value)
