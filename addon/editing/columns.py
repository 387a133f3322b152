"""A property's keys as the Dope Sheet shows them: in columns, one for each keyed time."""

from collections.abc import Sequence

import numpy as np

from ..curves.arrays import Bools, Floats, Ints
from ..curves.channels import distinct
from ..curves.keys import SNAP, Curve, Handle, KeyType

LEFT, RIGHT = 0, 1


class Columns:
    """Each array has a row for each time, and in that an entry for each channel: NaN where it has no key."""

    def __init__(self, curves: Sequence[Curve | None]) -> None:
        self.times = distinct(*(curve.times for curve in curves if curve))
        keys = np.full((len(self.times), len(curves), 13), np.nan)
        for channel, curve in enumerate(curves):
            if curve:
                is_full = len(curve) == len(self.times)
                rows = slice(None) if is_full else self.times.searchsorted(curve.times + 2 * SNAP, "right") - 1
                own = np.empty((len(curve), 13))
                own[:, 0], own[:, 1:3], own[:, 3:5] = curve.values, curve.left, curve.right
                own[:, 5], own[:, 6], own[:, 7] = curve.left_type, curve.right_type, curve.interpolation
                own[:, 8], own[:, 9:12], own[:, 12] = curve.ease, curve.dynamics, curve.key_type
                keys[rows, channel] = own
        keys[..., 1:5:2] -= self.times[:, None, None]
        keys[..., 2:5:2] -= keys[..., :1]
        self.values: Floats = keys[..., 0]
        self.handles: Floats = keys[..., 1:5].reshape(*self.values.shape, 2, 2)
        """For the left and the right one, the time and the value that it lies from its key."""
        self.handle_types: Floats = keys[..., 5:7]
        self.interpolation: Floats = keys[..., 7]
        self.style: Floats = keys[..., 7:12]
        """The interpolation, the ease and the three dynamics."""
        self.key_types: Floats = keys[..., 12]
        self.keyed: Bools = ~np.isnan(self.values)
        self.generated: Bools = ((self.key_types == KeyType.GENERATED) | ~self.keyed).all(axis=1)
        """Whether all keys of a column are."""

    def __len__(self) -> int:
        return len(self.times)

    def at(self, times: Floats) -> Ints:
        """The number of the column at each time, or -1."""
        return places(self.times, times)


def is_manual(handle_types: Floats) -> Bools:
    """Whether handles stay where they are put."""
    return np.asarray((handle_types == Handle.FREE) | (handle_types == Handle.ALIGNED))


def places(times: Floats, wanted: Floats) -> Ints:
    """The place of each wanted time among some ascending times, as far as Blender can tell them apart; or -1."""
    if not len(times):
        return np.full(len(wanted), -1)
    nearest = np.minimum(times.searchsorted(wanted - 2 * SNAP), len(times) - 1)
    return np.where(np.abs(times[nearest] - wanted) <= 2 * SNAP, nearest, -1)


def has_times(times: Floats, wanted: Floats) -> Bools:
    """Whether each wanted time is among some ascending times."""
    return places(times, wanted) >= 0


def key_at(curve: Curve | None, time: float) -> int | None:
    """The number of a curve's key at a time."""
    if curve is None:
        return None
    key = int(curve.times.searchsorted(time - 2 * SNAP))
    return key if key < len(curve) and curve.times[key] <= time + 2 * SNAP else None
