"""Linear keys, which Blender plays channel by channel and a game engine as a slerp the short way."""

from dataclasses import dataclass

import numpy as np

from ..curves.arrays import Floats, Ints, rows
from ..curves.forms import Form
from ..curves.keys import Interpolation

_SAME_VALUE = 1e-7
"""Keys that differ by less are equal in float32."""


@dataclass(frozen=True)
class Lines:
    """Straight segments, from a row of values to another."""

    form: Form
    first: Floats
    last: Floats
    in_engines: bool
    """Whether the slerp between the same keys counts too."""

    def error(self, line: Ints, x: Floats, wanted: Floats) -> Floats:
        """How far these lines are from the wanted poses, at the fraction `x` of each."""
        form = self.form
        values = self.first.T.take(line, axis=1) + x * (self.last - self.first).T.take(line, axis=1)
        error = form.distance(form.poses(values.T), wanted)
        if self.in_engines and form.is_rotation:
            error = np.maximum(error, form.distance(self._slerped(line, x), wanted))
        return error

    def _slerped(self, line: Ints, x: Floats) -> Floats:
        start, end = self.form.poses(self.first), self.form.poses(self.last)
        cosine = np.einsum("ij,ij->i", start, end)
        angle = np.maximum(np.arccos(np.minimum(np.abs(cosine), 1)), 1e-9)
        scale, angle = 1 / np.sin(angle)[:, None], angle[line]
        start, end = start * scale, end * np.copysign(scale, cosine[:, None])
        leaving = np.sin((1 - x) * angle)[:, None] * rows(start, line)
        poses: Floats = leaving + np.sin(x * angle)[:, None] * rows(end, line)
        return poses


def of_one_kind(interpolation: Ints, values: Floats, track: Ints) -> Ints:
    """Linear and stepped keys, where those that lead to an equal key take the kind of the rest of their track.

    The glTF exporter keeps the keys of a channel only if all have one interpolation.
    """
    moves = (np.abs(np.diff(values, axis=0, append=values[-1:])) > _SAME_VALUE).any(axis=1)
    moves &= np.diff(track, append=-1) == 0
    held = interpolation == Interpolation.CONSTANT
    only_steps = np.isin(track, track[moves & held]) & ~np.isin(track, track[moves & ~held])
    return np.where((moves & held) | only_steps, Interpolation.CONSTANT, Interpolation.LINEAR).astype(np.uint8)
