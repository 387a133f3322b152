"""Let converted poses show the interpolation and the handle types that their twin has.

A straight line between Euler angles is a curve between quaternions. If the pose then said Bézier, the artist's choice
would seem to be taken back, and setting it to Bézier would be an edit that no key shows.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..curves.channels import Channels
from ..curves.keys import SAFE_GAP, Curve, Handle, Interpolation
from ..rekey.cutting import with_key_at
from .columns import Columns, is_manual, key_at
from .styles import is_uniform

_LEADS = (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32)
"""In frames: how long a pose's own interpolation may last, before in-betweens take over."""
_PROBES = np.arange(1, 16) / 16
_ROOM = 0.97
"""The worst error may lie between two probes."""


def showing(twin: Channels, new: Channels, runs: Sequence[tuple[float, float]], tolerance: float) -> list[Curve]:
    """The new curves, changed where that keeps them within the tolerance of the twin in these runs of time."""
    if all((curve.interpolation == Interpolation.BEZIER).all() for curve in (*twin.keyed, *new.keyed)):
        return new.keyed
    columns, bare = Columns(twin.curves), twin.without_modifiers()
    for first, last in runs:
        for column in np.flatnonzero((columns.times >= first) & (columns.times <= last)).tolist():
            time, channel = float(columns.times[column]), int(columns.keyed[column].argmax())
            if is_uniform(columns.interpolation[column]) and (time < last or time == new.keyed_times[-1]):
                new = _interpolated(new, time, columns.style[column, channel].tolist(), bare, tolerance)
            if not is_manual(types := columns.handle_types[column, channel]).any():
                new = replace(new, curves=tuple(_typed(curve, time, *types) for curve in new.keyed))
    return new.keyed


def _interpolated(new: Channels, time: float, style: list[float], twin: Channels, tolerance: float) -> Channels:
    kind, ease, *dynamics = style
    keys = [key_at(curve, time) for curve in new.keyed]
    if None in keys or all(curve.interpolation[key] == kind for curve, key in zip(new.keyed, keys, strict=True)):
        return new

    def styled(curve: Curve) -> Curve:
        key = int(curve.times.searchsorted(time - SAFE_GAP / 64))
        return curve.with_key(key, interpolation=kind, ease=ease, dynamics=dynamics)

    if not len(later := new.keyed_times[new.keyed_times > time + SAFE_GAP / 64]):
        return new if new.keyed[0].extrapolates else replace(new, curves=tuple(map(styled, new.keyed)))
    for end in (later[0], *(time + lead for lead in _LEADS if time + lead < later[0] - 2 * SAFE_GAP)):
        led = replace(new, curves=tuple(styled(with_key_at(curve, end)) for curve in new.keyed))
        times = time + _PROBES * (end - time)
        if new.form.distance(led.without_modifiers().poses(times), twin.poses(times)).max() < _ROOM * tolerance:
            return led
    return new


def _typed(curve: Curve, time: float, left: float, right: float) -> Curve:
    """Where a pose's handles are automatic, they play no part or are level."""
    key = key_at(curve, time)
    if key is None or not curve.left_type[key] == curve.right_type[key] == Handle.AUTO_CLAMPED:
        return curve
    return curve.with_key(key, left_type=left, right_type=right)
