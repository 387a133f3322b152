"""F-Curves that nothing plays, on which Blender edits keys and places handles just as it would for the artist."""

from collections.abc import Mapping
from functools import cached_property
from itertools import count
from typing import Any

import bpy
from bpy.types import FCurve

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

    @cached_property
    def _shared(self) -> FCurve:
        return self._new_fcurve()

    def _new_fcurve(self) -> FCurve:
        return self._clip.add('["scratch"]', next(self._channels), None)

    def keyed(
        self, curve: Curve | None, values: Mapping[float, float], smoothing: Any, was: Curve | None = None
    ) -> Curve | None:
        """A curve with its automatic handles placed anew, and keyed with `values` by time. See `fcurves.edit`."""
        # Plain keys leave nothing behind on an F-Curve, and are not played by it later, so they all share one.
        goes_on = any(each and (each.modifiers or each.extrapolates) for each in (curve, was))
        fcurve = self._new_fcurve() if goes_on else self._shared
        if fcurve.auto_smoothing != smoothing:
            fcurve.auto_smoothing = smoothing
        return fcurves.edit(fcurve, was, curve, values)

    def close(self) -> None:
        """Leave no trace."""
        vars(self).pop("_shared", None)
        if clip := vars(self).pop("_clip", None):
            bpy.data.actions.remove(clip.action)
