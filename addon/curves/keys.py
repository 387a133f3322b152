"""One F-Curve as arrays. The constants are Blender's own enum values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np

from .arrays import Bools, Floats, Ints


class Interpolation(IntEnum):
    """How a curve goes from a key to the next."""

    CONSTANT = 0
    LINEAR = 1
    BEZIER = 2
    BACK = 3
    BOUNCE = 4
    CIRC = 5
    CUBIC = 6
    ELASTIC = 7
    EXPO = 8
    QUAD = 9
    QUART = 10
    QUINT = 11
    SINE = 12


class Ease(IntEnum):
    """Which end of a segment an easing acts on."""

    AUTO = 0
    IN = 1
    OUT = 2
    IN_OUT = 3


class Handle(IntEnum):
    """Handle types. Blender recomputes all but FREE and ALIGNED from the neighboring keys."""

    FREE = 0
    AUTO = 1
    VECTOR = 2
    ALIGNED = 3
    AUTO_CLAMPED = 4


class KeyType(IntEnum):
    """How a key is drawn in the Dope Sheet. Keys that the fitter adds are GENERATED."""

    KEYFRAME = 0
    EXTREME = 1
    BREAKDOWN = 2
    JITTER = 3
    MOVING_HOLD = 4
    GENERATED = 5


SNAP = 1e-4
"""Blender plays a key's own value this many frames either side of it."""
FINEST = 2.0**-12
"""The shortest step in frames: just clear of the zone in which Blender snaps to a key."""
MIN_HANDLE = 1e-3
"""Blender lengthens a handle that spans fewer frames."""
SAFE_GAP = 1 / 64
"""Blender merges keys under 0.01 frames apart when a curve is edited; keys this far apart are safe."""
DEFAULT_DYNAMICS = (1.70158, 0.8, 4.1)
"""Back, amplitude and period of a key inserted by hand."""

KEY_FIELDS = (
    "times", "values", "left", "right", "left_type", "right_type", "interpolation", "ease", "key_type", "dynamics",
)  # fmt: skip
"""The fields of a `Curve` that have a row for each key."""


@dataclass(frozen=True)
class Modifier:
    """An F-Curve modifier: its type and its settings by property name."""

    type: str
    settings: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Curve:
    """The keys of one channel, in order of time. Curves share arrays, so never change one in place."""

    times: Floats
    values: Floats
    left: Floats
    """Left handles as (time, value) rows."""
    right: Floats
    left_type: Ints
    right_type: Ints
    interpolation: Ints
    ease: Ints
    key_type: Ints
    dynamics: Floats
    """(back, amplitude, period) rows."""
    extrapolates: bool = False
    """Linear extrapolation, rather than constant."""
    modifiers: tuple[Modifier, ...] = ()
    played: Callable[[float], float] | None = None
    """Blender's own evaluation, for modifiers other than plain Cycles. Valid until the F-Curve is written."""
    reshapes: bool = False
    """Whether Blender may recompute automatic handles. Otherwise any that would move are fixed where they are."""

    def __len__(self) -> int:
        return len(self.times)

    @property
    def live_modifiers(self) -> tuple[Modifier, ...]:
        """The modifiers that are not muted."""
        return self.modifiers and tuple(modifier for modifier in self.modifiers if not modifier.settings.get("mute"))

    def replaced(self, **fields: Any) -> "Curve":
        """As `dataclasses.replace`, in a fraction of its time: cutting and joining make thousands of curves."""
        return _with_fields(vars(self) | fields)

    def without_modifiers(self) -> "Curve":
        """The keys alone."""
        return self.replaced(modifiers=(), played=None)

    def take(self, index: slice | list[int] | Bools | Ints) -> "Curve":
        """The keys that a slice, a mask or an index array picks."""
        fields: dict[str, Any] = {**vars(self), "played": None}
        if isinstance(index, slice):
            for name in KEY_FIELDS:
                fields[name] = fields[name][index]
        else:
            keys = np.arange(len(self.times))[index]  # a mask would be searched again for each field
            for name in KEY_FIELDS:
                fields[name] = fields[name].take(keys, 0)
        return _with_fields(fields)

    def with_key(self, key: int, **fields: Any) -> "Curve":
        """The curve with some fields of one key replaced."""
        arrays: dict[str, Any] = {}
        for name, value in fields.items():
            old = getattr(self, name)
            arrays[name] = old.astype(float if old.dtype.kind == "f" else old.dtype)
            arrays[name][key] = value
        return self.replaced(played=None, **arrays)

    def mapped(self, scale: float | Floats, offset: float | Floats) -> "Curve":
        """The curve with `scale * value + offset` for keys and handles; either may differ from key to key."""

        def handles(points: Floats) -> Floats:
            return np.column_stack([points[:, 0], points[:, 1].astype(float) * scale + offset])

        values = self.values * scale + offset
        return self.replaced(values=values, left=handles(self.left), right=handles(self.right), played=None)


def _with_fields(fields: dict[str, Any]) -> Curve:
    curve = object.__new__(Curve)
    object.__setattr__(curve, "__dict__", fields)
    return curve


def keyed(times: Floats, values: Floats, interpolation: int = Interpolation.BEZIER) -> Curve:
    """Plain keys with automatic handles, which are flat until Blender computes them."""
    count = len(times)
    points = np.column_stack([times, values])
    automatic = np.full(count, Handle.AUTO_CLAMPED, np.uint8)
    zeros = np.zeros(count, np.uint8)
    kinds = np.full(count, interpolation, np.uint8)
    fields = (points, points, automatic, automatic, kinds, zeros, zeros, default_dynamics(count))
    return Curve(points[:, 0], points[:, 1], *fields, reshapes=True)


@lru_cache(maxsize=256)
def default_dynamics(count: int) -> Floats:
    """`DEFAULT_DYNAMICS` for this many keys, taking no memory."""
    return np.broadcast_to(np.array(DEFAULT_DYNAMICS, np.float32), (count, 3))


NO_KEYS = keyed(np.empty(0), np.empty(0)).replaced(reshapes=False)
"""To make curves from with `replaced`, which is quicker than the constructor."""


def joined(first: Curve, *others: Curve) -> Curve:
    """The keys of curves that follow each other in time, with the first one's extrapolation and modifiers."""
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(curve, name) for curve in (first, *others)]) for name in KEY_FIELDS
    }
    return first.replaced(played=None, reshapes=False, **arrays)
