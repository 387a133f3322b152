"""A property's keys as the Dope Sheet shows them: in columns, one for each keyed time."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..curves.arrays import Bools, Floats, Ints
from ..curves.channels import distinct
from ..curves.keys import SNAP, Curve, Handle, KeyType

LEFT, RIGHT = 0, 1
_FIELDS = 13


class Columns:
    """Each array has a row for each time, and in that an entry for each channel: NaN where it has no key."""

    def __init__(self, curves: Sequence[Curve | None]) -> None:
        self.times = distinct(*(curve.times for curve in curves if curve))
        keys = _table(curves, self.times)
        keys[1:5:2] -= self.times
        keys[2:5:2] -= keys[0]
        keys = keys.T
        self.values: Floats = keys[..., 0]
        self.handles: Floats = keys[..., 1:5].reshape(*keys.shape[:2], 2, 2)
        """For the left and the right one, the time and the value that it lies from its key."""
        self.handle_types: Floats = keys[..., 5:7]
        self.interpolation: Floats = keys[..., 7]
        self.style: Floats = keys[..., 7:12]
        """The interpolation, the ease and the three dynamics."""
        self.looks: Floats = keys[..., 5:12]
        """The handle types and the style."""
        self.key_types: Floats = keys[..., 12]

    @cached_property
    def keyed(self) -> Bools:
        """Whether a channel has a key in a column."""
        return ~np.isnan(self.values)

    @cached_property
    def generated(self) -> Bools:
        """Whether all keys of a column are."""
        return np.asarray(((self.key_types == KeyType.GENERATED) | ~self.keyed).all(axis=1))

    def __len__(self) -> int:
        return len(self.times)

    def at(self, times: Floats) -> Ints:
        """The number of the column at each time, or -1."""
        return places(self.times, times)


def _table(curves: Sequence[Curve | None], times: Floats) -> Floats:
    """All numbers of all keys, as (field, channel, column)."""
    if len(full := [curve for curve in curves if curve and len(curve) == len(times)]) == len(curves):
        rows = [row for curve in full for row in _rows(curve)]
        return np.concatenate(rows, None, dtype=float).reshape(len(curves), _FIELDS, -1).swapaxes(0, 1)
    table = np.full((_FIELDS, len(curves), len(times)), np.nan)
    for channel, curve in enumerate(curves):
        if curve:
            columns = times.searchsorted(curve.times + 2 * SNAP, "right") - 1
            table[:, channel, columns] = np.concatenate(_rows(curve), None).reshape(_FIELDS, -1)
    return table


def _rows(curve: Curve) -> tuple[Floats | Ints, ...]:
    style = curve.interpolation, curve.ease, curve.dynamics.T
    return curve.values, curve.left.T, curve.right.T, curve.left_type, curve.right_type, *style, curve.key_type


def is_manual(handle_types: Floats) -> Bools:
    """Whether handles stay where they are put."""
    return np.asarray((handle_types == Handle.FREE) | (handle_types == Handle.ALIGNED))


def places(times: Floats, wanted: Floats) -> Ints:
    """The place of each wanted time among some ascending times, as far as Blender can tell them apart; or -1."""
    if not len(times):
        return np.full(len(wanted), -1)
    nearest = times[:-1].searchsorted(wanted - 2 * SNAP)
    nearest[np.abs(times[nearest] - wanted) > 2 * SNAP] = -1
    return nearest


def has_times(times: Floats, wanted: Floats) -> Bools:
    """Whether each wanted time is among some ascending times."""
    return places(times, wanted) >= 0


def key_at(curve: Curve | None, time: float) -> int | None:
    """The number of a curve's key at a time."""
    if curve is None:
        return None
    key = int(curve.times.searchsorted(time - 2 * SNAP))
    return key if key < len(curve) and curve.times[key] <= time + 2 * SNAP else None
