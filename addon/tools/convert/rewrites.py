"""A rotation in one clip, as the motion to key in another mode."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.forms import reference_in, rotation_form
from ...jobs.animation import Animation, Rotation
from ...jobs.precision import Precision
from ...jobs.requests import Rewrite
from ...rekey import exact
from ...rekey.flips import has_flips
from ...rekey.refit import Manner, Refit, Refitted
from ...scene.targets import Target
from .spelling import Spelling

_FLIP = "It has a flip, which is kept as it plays. To remove it, undo, then use Check and Repair."


class Rewriter:
    """Makes the rewrites of one job. Objects that share a clip and play it alike get the very same curves."""

    def __init__(self, animation: Animation, method: str, precision: Precision) -> None:
        self._animation, self._method, self._precision = animation, method, precision
        self._pieces: dict[Hashable, Refit | Refitted] = {}
        self._finished: dict[Hashable, Refitted] = {}
        self._spellings: dict[tuple[Target, str], Spelling] = {}

    def rewrite(self, target: Target, mode: str, name: str, rotation: Rotation, turn: Floats | None) -> Rewrite:
        """The rotation in a mode's property, with any `turn` folded in."""
        key = (rotation.identity(target), mode, None if turn is None else turn.tobytes())
        if key not in self._pieces:
            self._pieces[key] = self._piece(target, mode, rotation, turn)
        spelling = self._spellings.setdefault((target, name), Spelling(rotation_form(mode)))
        assemble = partial(self._finish, key, mode, rotation, spelling)
        pieces = [self._pieces[key]]
        return Rewrite(rotation.clip, name, rotation.channels, pieces, assemble, rotation.properties, rotation.muted)

    def _piece(self, target: Target, mode: str, rotation: Rotation, turn: Floats | None) -> Refit | Refitted:
        source, form, precision = rotation.channels, rotation_form(mode), self._precision
        start = np.array(form.identity)
        if source.plain:
            start = reference_in(form, source.form, source.values(source.keyed_times[:1])[0])
        if turn is not None:
            source = replace(source, change=lambda _, poses: rotmath.multiply(turn, poses))
        if (
            self._method != "EVERY_FRAME"
            and not precision.linear
            and (curves := exact.carried_over(source, form, start))
        ):
            return Refitted(curves)
        users = {target.object, *self._animation.index.users(rotation.clip)}
        ends = [end for user in users for end in self._animation.bounds(user, rotation.clip)]
        manner = Manner(form, precision.angle, self._method, precision.step or 1, precision.linear)
        return Refit(source, manner, start, (min(ends), max(ends)))

    def _finish(
        self, key: Hashable, mode: str, rotation: Rotation, spelling: Spelling, pieces: list[Refitted]
    ) -> Refitted:
        if key not in self._finished:
            (new,), old = pieces, rotation.channels
            if not (rotation_form(mode).angles and old.form.angles):  # angles with whole turns of their own keep them
                new = spelling.agreeing(new)
            self._finished[key] = replace(new, notes=(*new.notes, _FLIP)) if old.plain and has_flips(old) else new
        spelling.learn(self._finished[key])
        return self._finished[key]
