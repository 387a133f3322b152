"""A rotation in one clip, as the motion to key in another mode."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from operator import itemgetter

import numpy as np

from ... import rotmath
from ...curves import activity
from ...curves.arrays import Floats
from ...curves.channels import Channels
from ...curves.forms import reference_in, rotation_form
from ...editing.lookup import EditedKeys
from ...editing.remake import Conversion, Remade, Remaker
from ...editing.remembering import is_sparse, of_conversion
from ...jobs.animation import Rotation
from ...jobs.job import Job
from ...jobs.requests import Rewrite
from ...rekey import exact
from ...rekey.flips import has_flips
from ...rekey.refit import Manner, Refitted, respelled
from ...scene.objects.targets import Target
from .spelling import Spelling

_FLIP = "It has a flip, which is kept as it plays. To remove it, undo, then use Check and Repair."
_RESTORED = "It plays as it did before the last Convert, which is further from the present keys than the tolerance."


class Rewriter:
    """Makes the rewrites of one job. Objects that share a clip and play it alike get the very same curves."""

    def __init__(self, job: Job, method: str) -> None:
        self._animation, self._recall, self._method, self._precision = (
            job.animation,
            job.memories,
            method,
            job.precision,
        )
        self._remade: dict[Hashable, Remade] = {}
        self._finished: dict[Hashable, Refitted] = {}
        self._spellings: dict[tuple[Target, str], Spelling] = {}

    def rewrite(self, target: Target, mode: str, name: str, rotation: Rotation, turn: Floats | None) -> Rewrite:
        """The rotation in a mode's property, with any `turn` folded in."""
        key = (rotation.identity(target), mode, None if turn is None else turn.tobytes())
        if key not in self._remade:
            self._remade[key] = self._remake(target, mode, rotation, turn)
        spelling, remade = self._spellings.setdefault((target, name), Spelling(rotation_form(mode))), self._remade[key]
        assemble = partial(self._finish, key, mode, rotation, spelling)
        old = rotation.clip, name, rotation.channels
        return Rewrite(*old, remade.pieces, assemble, rotation.properties, rotation.muted, memory=remade.memory)

    def _remake(self, target: Target, mode: str, rotation: Rotation, turn: Floats | None) -> Remade:
        """From the poses and what is remembered of the ways between them; failing that, from the keys as they play."""
        source, form, precision = rotation.channels, rotation_form(mode), self._precision
        users = {target.object, *self._animation.index.users(rotation.clip)}
        ends = [end for user in users for end in self._animation.bounds(user, rotation.clip)]
        manner, bounds = (
            Manner(form, precision.angle, self._method, precision.step or 1, precision.linear),
            (min(ends), max(ends)),
        )
        is_plain = source.plain and turn is None and rotation.modes == (target.mode,)
        is_plain &= precision.world is None  # a distance counts from the keys as they play
        recalled = self._recall.fitting(target, rotation.clip, rotation.properties[0]) if is_plain else None
        if recalled and not _has_new_noise(recalled):
            conversion = Conversion(
                target.mode, manner, bool(recalled.memory.former) or is_sparse(recalled.poses.times, recalled.now)
            )
            remade = Remaker(recalled, "rotation", bounds, recalled, conversion).remade()
            if recalled.needs_keys or not all(isinstance(piece, Refitted) for piece in remade.pieces):
                return remade
            return replace(remade, assemble=lambda pieces: _measured(remade.assemble(pieces), manner, source))
        start = np.array(form.identity)
        if source.plain:
            start = reference_in(form, source.form, source.values(source.keyed_times[:1])[0])
        if turn is not None:
            source = replace(source, change=lambda _, poses: rotmath.multiply(turn, poses))
        memory = of_conversion(rotation.modes[0], source, manner) if form != source.form else None
        return Remade([respelled(source, manner, start, bounds)], itemgetter(0), memory)

    def _finish(
        self, key: Hashable, mode: str, rotation: Rotation, spelling: Spelling, pieces: list[Refitted]
    ) -> Refitted:
        if key not in self._finished:
            new, old = self._remade[key].assemble(pieces), rotation.channels
            if not (rotation_form(mode).angles and old.form.angles):  # angles with whole turns of their own keep them
                new = spelling.agreeing(new)
            self._finished[key] = replace(new, notes=(*new.notes, _FLIP)) if old.plain and has_flips(old) else new
        spelling.learn(self._finished[key])
        return self._finished[key]


def _measured(new: Refitted, manner: Manner, old: Channels) -> Refitted:
    """Former keys come back without a fit, and so differ from what plays by as much as converting them did."""
    error = exact.error_of(new.keyed, manner.form, old)
    return replace(new, error=error, notes=(*new.notes, _RESTORED) if error > manner.tolerance else new.notes)


def _has_new_noise(recalled: EditedKeys) -> bool:
    """Whether modifiers change the values, other than those that the former keys had too."""
    former = recalled.memory.former
    had = former is not None and any(map(activity.changes_values, former.channels.keyed))
    return not had and any(map(activity.changes_values, recalled.now.keyed))
