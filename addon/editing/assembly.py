"""Put fitted pieces together into one property's curves, with all that is the artist's as it was."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..curves import activity, cycles
from ..curves.alike import once_if_keyed_alike
from ..curves.arrays import Floats, Ints
from ..curves.channels import Channels
from ..curves.forms import Form
from ..curves.keys import SNAP, Curve, KeyType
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
        keys_of_poses = once_if_keyed_alike(lambda curve: places(curve.times, self.edited.poses.times))
        keys = np.array([keys_of_poses(curve) for curve in curves])
        values = self._posed_values(np.array([curve.values[at] for curve, at in zip(curves, keys, strict=True)]))
        if not (self.is_converting or twin):
            self._require_poses(keys, values.T)
        types = self._types().T
        curves = [
            self._going_on(_with_poses(curve, keys[at], values[at], types[min(at, len(types) - 1)]), at, twin)
            for at, curve in enumerate(curves)
        ]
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

    def _require_poses(self, keys: Ints, values: Floats) -> None:
        """The last check of a plan against what plays. Should an edit have been misread, the keys stay."""
        poses, form, former = self.edited.poses, self.edited.form, self.edited.former
        if former and any(len(curve) < len(former.channels.keyed_times) for curve in former.channels.keyed):
            return  # where only some of the twin's channels have a key, the others rightly move with their neighbors
        if (values == poses.values).all():
            return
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
        if now and not twin and activity.goes_on(now):  # its first and its last key say what repeats
            curve = curve.take((curve.times > now.times[0] - 2 * SNAP) & (curve.times < now.times[-1] + 2 * SNAP))
        like = (twin and twin.curves[channel]) or now or self.edited.now.keyed[0]
        own = (each for each in (now.modifiers if now else ()) if each.type not in activity.TIME_MODIFIERS)
        on_top = tuple(each for each in own if each not in like.modifiers)
        if (curve.modifiers, curve.extrapolates) == (like.modifiers + on_top, like.extrapolates):
            return curve
        return curve.replaced(modifiers=like.modifiers + on_top, extrapolates=like.extrapolates)

    def _posed_values(self, values: Floats) -> Floats:
        """Unless they are respelled, poses keep their very numbers. Both are (channel, pose)."""
        if self.is_converting:
            return values
        numbers = self.edited.poses.values.T
        return np.where(np.abs(values - numbers) <= UNIT * (1 + np.abs(numbers)), numbers, values)

    def _types(self) -> Floats:
        """For each pose, the type of its key in each channel; or in all, if they are other channels now.

        A changed in-between shows as a pose.
        """
        poses, new = self.edited.poses, self.edited.keys.new
        own = np.fmin(new.key_types[poses.column], KeyType.GENERATED)  # which a channel without a key counts as
        # A special type goes before a plain one.
        marked = np.where(own == KeyType.GENERATED, -1, own).max(axis=1, keepdims=True)
        unmarked = np.where(poses.origin == ADDED, KeyType.KEYFRAME, KeyType.GENERATED)[:, None]
        shared = np.where(marked < 0, unmarked, marked)
        # Where only other channels were keyed, this one's key is ours, and goes when theirs do.
        is_ours = (own == KeyType.GENERATED) & (marked >= 0) & new.keyed.any(axis=0)
        return shared if self.is_converting else np.where(is_ours, KeyType.GENERATED, shared)


def _with_poses(curve: Curve, keys: Ints, values: Floats, types: Floats) -> Curve:
    """With a value and a type for the key of each pose. A pose that has no key has -1."""
    if keys.min() < 0:
        keys, values, types = keys[keys >= 0], values[keys >= 0], types[keys >= 0]
    curve = curve.replaced(key_type=curve.key_type.copy(), values=curve.values.astype(float))
    curve.values[keys], curve.key_type[keys] = values, types
    return curve
