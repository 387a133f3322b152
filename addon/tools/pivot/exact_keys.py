"""A move that does the same to every pose needs no fitting, where it only gives the old keys new values."""

from collections.abc import Callable

import numpy as np

from ...curves.arrays import Floats
from ...curves.channels import Channels
from ...curves.forms import EulerForm, QuaternionForm
from ...curves.keys import Curve
from ...rekey import exact

ODD_EULERS = np.array([(0.3, 0.5, 0.7), (-1.1, 0.2, 2.0)])
"""Poses with nothing special about them: what holds for these holds for all."""

_Move = Callable[[Floats], Floats]


def moved_keys(channels: Channels, move: _Move) -> list[Curve] | None:
    """The old keys with new values, if those play just what `move` makes of the old poses."""
    form = channels.form
    if isinstance(form, EulerForm):
        return _shifted(channels, move)
    if isinstance(form, QuaternionForm):
        return exact.linear_image(channels, _quaternion_map(move), np.zeros(4))
    if form.is_rotation:
        return None
    offset, *columns = move(np.vstack([np.zeros(3), np.eye(3)]))
    return exact.linear_image(channels, (np.array(columns) - offset).T, offset)


def _quaternion_map(move: _Move) -> Floats:
    """The matrix of a product with a fixed quaternion. Each image has a sign of its own, which their sum settles."""
    *images, middle = move(np.vstack([np.eye(4), np.full(4, 0.5)]))
    return np.asarray((np.array(images) * np.sign(np.array(images) @ middle)[:, None]).T * np.sign(images[0] @ middle))


def _shifted(channels: Channels, move: _Move) -> list[Curve] | None:
    """A turn about the first or the last Euler axis only adds to that angle."""
    form, zero = channels.form, np.zeros(3)
    shift = form.nearest(move(form.poses(zero)[None])[0], zero)
    if form.distance(form.poses(ODD_EULERS + shift), move(form.poses(ODD_EULERS))).max() > 2e-6:
        return None
    shift[np.abs(shift) < 1e-6] = 0
    rests = zip(channels.curves, channels.rest, strict=True)
    curves = [curve or exact.flat(channels, channels.keyed[0], rest) for curve, rest in rests]
    if not all(exact.can_map(curve, 1, offset) for curve, offset in zip(curves, shift, strict=True)):
        return None
    return [curve.mapped(1, offset) for curve, offset in zip(curves, shift, strict=True)]
