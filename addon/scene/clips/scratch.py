"""F-Curves that nothing plays, on which Blender edits keys and places handles just as it would for the artist."""

from collections.abc import Mapping
from functools import cached_property
from itertools import count
from typing import Any

import bpy

from ...curves.keys import Curve
from . import fcurves
from .clip import Clip, new_clip


class Scratch:
    """Curves that come from here can be evaluated until `close`."""

    def __init__(self) -> None:
        self._channels = count()

    @cached_property
    def _clip(self) -> Clip:
        return new_clip(bpy.data.actions.new(".Rotation Tools"), "Scratch")

    def keyed(
        self, curve: Curve | None, values: Mapping[float, float], smoothing: Any, was: Curve | None = None
    ) -> Curve | None:
        """A curve with its automatic handles placed anew, and keyed with `values` by time. See `fcurves.edit`."""
        fcurve = self._clip.add('["scratch"]', next(self._channels), None)
        fcurve.auto_smoothing = smoothing
        return fcurves.edit(fcurve, was, curve, values)

    def close(self) -> None:
        """Leave no trace."""
        if clip := vars(self).pop("_clip", None):
            bpy.data.actions.remove(clip.action)
