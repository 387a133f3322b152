"""Make the clips of one target spell their poses alike, so that blends between them take the short way."""

from dataclasses import replace

import numpy as np

from ...curves.arrays import Floats, lengths
from ...curves.forms import Form
from ...rekey import exact
from ...rekey.refit import Refitted


class Spelling:
    """The ends of one property's clips so far."""

    def __init__(self, form: Form) -> None:
        self._form, self._known = form, np.empty((0, len(form.identity)))

    def agreeing(self, new: Refitted) -> Refitted:
        """A clip, spelled like the most similar end of an earlier one."""
        if not len(self._known):
            return new
        own, other = np.repeat(_ends(new), len(self._known), axis=0), np.tile(self._known, (2, 1))
        pair = np.round(lengths(self._form.respelled(own, other) - other), 4).argmin()
        mappings = list(zip(new.keyed, *self._form.respelling(own[pair], other[pair]), strict=True))
        if not all(exact.can_map(*mapping) for mapping in mappings):
            return new
        return replace(new, curves=[curve.mapped(scale, offset) for curve, scale, offset in mappings])

    def learn(self, new: Refitted) -> None:
        """Take note of a clip's ends."""
        self._known = np.concatenate([_ends(new)[::-1], self._known])


def _ends(new: Refitted) -> Floats:
    return np.array([curve.values[[0, -1]] for curve in new.keyed]).T
