"""Put fitted pieces together into one property's curves, with all that is the artist's as it was."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..curves import activity, cycles
from ..curves.arrays import Floats
from ..curves.channels import Channels
from ..curves.forms import Form
from ..curves.keys import Curve, KeyType
from ..errors import Obstacle
from ..messages import Message
from ..rekey.refit import Refit, Refitted
from . import stitching
from .columns import places
from .lookup import EditedKeys
from .poses import ADDED
from .showing import showing

UNIT = 1e-5
"""Numbers that differ by less are the same but for rounding."""


@dataclass(frozen=True, eq=False)
class Run:
    """Some intervals that are made in one piece. Without a piece of its own, it is cut from the twin's."""

    first: float
    last: float
    piece: Refit | Refitted | None
    is_converted: bool = False


@dataclass(frozen=True, eq=False)
class Assembly:
    """Call it with the fit of the twin, if there is one, and then those of the runs' own pieces."""

    edited: EditedKeys
    form: Form
    runs: Sequence[Run]
    has_twin: bool
    is_converting: bool
    former: Channels | None
    """The twin, if its poses' interpolation and handle types are to show on the new ones."""
    tolerance: float

    def __call__(self, fitted: list[Refitted]) -> Refitted:
        """The whole curves."""
        pieces = [Channels(self.form, tuple(each.curves), np.array(self.form.identity)) for each in fitted]
        twin = pieces.pop(0) if self.has_twin else None
        curves = twin.keyed if twin and not pieces else self._stitched(twin, pieces)
        curves = [self._going_on(self._as_posed(curve, at), at, twin) for at, curve in enumerate(curves)]
        if not (self.is_converting or twin):
            self._require_poses(curves)
        if self.former:
            spans = [(run.first, run.last) for run in self.runs if run.is_converted]
            whole = Channels(self.form, tuple(curves), np.array(self.form.identity))
            curves = showing(self.former, whole, spans, self.tolerance)
        if self.form.angles and not twin:
            curves = cycles.adding_up(curves)
        worst = max(fitted, key=lambda each: each.error, default=Refitted(()))
        return Refitted(
            curves, worst.error, worst.worst_time, notes=tuple(note for each in fitted for note in each.notes)
        )

    def _stitched(self, twin: Channels | None, pieces: list[Channels]) -> list[Curve]:
        def beyond(runs: Sequence[Run]) -> Channels:
            is_twins = self.is_converting or any(run.piece is None for run in runs)
            return twin if twin and is_twins else self.edited.without_outdated

        own = iter(pieces)
        runs = [
            stitching.between(twin, run.first, run.last) if twin and not run.piece else next(own) for run in self.runs
        ]
        return stitching.stitched(beyond(self.runs[:1]), runs, beyond(self.runs[-1:]), self.edited.poses.times[[0, -1]])

    def _require_poses(self, curves: list[Curve]) -> None:
        """The last check of a plan against what plays. Should an edit have been misread, the keys stay."""
        poses, form, former = self.edited.poses, self.edited.form, self.edited.former
        if former and any(len(curve) < len(former.channels.keyed_times) for curve in former.channels.keyed):
            return  # where only some of the twin's channels have a key, the others rightly move with their neighbors
        keys = np.array([places(curve.times, poses.times) for curve in curves])
        values = np.array([curve.values[at] for curve, at in zip(curves, keys, strict=True)]).T
        apart = form.distance(form.poses(values), form.poses(poses.values))
        apart[list(poses.averaged)] = 0  # the twin has its own average
        is_keyed = (keys >= 0).all(axis=0)
        if (moved := is_keyed & (apart > 3 * max(span.manner.tolerance for span in self.edited.memory.spans))).any():
            raise Obstacle(
                Message(
                    "Following the edit would change its pose at frame {:g}, so its keys are left as they are. Use "
                    "Stop Following Poses (Forget).",
                    poses.times[moved][0],
                ),
                code="KEYS_CHANGED",
            )

    def _going_on(self, curve: Curve, channel: int, twin: Channels | None) -> Curve:
        """With the modifiers and the extrapolation of the twin's fit, and the artist's own on top."""
        now = None if self.is_converting else self.edited.now.curves[channel]
        like = (twin and twin.curves[channel]) or now or self.edited.now.keyed[0]
        own = (each for each in (now.modifiers if now else ()) if each.type not in activity.TIME_MODIFIERS)
        on_top = tuple(each for each in own if each not in like.modifiers)
        if (curve.modifiers, curve.extrapolates) == (like.modifiers + on_top, like.extrapolates):
            return curve
        return curve.replaced(modifiers=like.modifiers + on_top, extrapolates=like.extrapolates)

    def _as_posed(self, curve: Curve, channel: int) -> Curve:
        """Poses keep their type and, unless respelled, their very numbers. A changed in-between shows as a pose."""
        poses = self.edited.poses
        at = places(curve.times, poses.times)
        if not (found := at >= 0).any():
            return curve
        keys, types, values = at[found], curve.key_type.copy(), curve.values.astype(float)
        types[keys] = self._types[found, min(channel, self._types.shape[1] - 1)]
        if not self.is_converting:
            numbers = poses.values[found, channel]
            values[keys] = np.where(
                np.abs(values[keys] - numbers) <= UNIT * (1 + np.abs(numbers)), numbers, values[keys]
            )
        return curve.replaced(key_type=types, values=values)

    @cached_property
    def _types(self) -> Floats:
        """For each pose, the type of its key in each channel; or in all, if they are other channels now."""
        poses, new = self.edited.poses, self.edited.keys.new
        own = np.nan_to_num(new.key_types[poses.column], nan=KeyType.GENERATED)
        # A special type goes before a plain one.
        marked = np.where(own == KeyType.GENERATED, -1, own).max(axis=1, keepdims=True)
        unmarked = np.where(poses.origin == ADDED, KeyType.KEYFRAME, KeyType.GENERATED)[:, None]
        shared = np.where(marked < 0, unmarked, marked)
        # Where only other channels were keyed, this one's key is ours, and goes when theirs do.
        is_ours = (own == KeyType.GENERATED) & (marked >= 0) & new.keyed.any(axis=0)
        return shared if self.is_converting else np.where(is_ours, KeyType.GENERATED, shared)
