"""Simplify: fewer keys, within an angle and a distance of the motion."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from math import degrees

import numpy as np
from bpy.types import Action

from .. import limits
from ..curves import activity
from ..curves.alike import once_if_keyed_alike
from ..curves.arrays import Ints
from ..curves.channels import Channels, distinct, keys_to_keep
from ..curves.keys import Curve, Interpolation
from ..errors import NothingToDo, Obstacle
from ..jobs.animation import Rotation
from ..jobs.chains import playing_with
from ..jobs.job import Job
from ..jobs.requests import InClips, Rewrite
from ..messages import Message
from ..rekey.refit import Manner, Refit, Refitted
from ..rekey.smoothing import smoothed
from ..report import Report
from ..scene.clips import fcurves
from ..scene.clips.clip import Clip, is_muted
from ..scene.objects.dependencies import moved_by
from ..scene.objects.drivers import driven_channels
from ..scene.objects.spaces import states_now
from ..scene.objects.targets import Part, Target, label
from ..steps import Steps

_SMALLEST_REACH = 1e-3
"""A parent may be scaled to nothing at this frame, and not at others."""
_BETWEEN_KEYS = np.arange(4) / 4
"""Where in each step of the old keys the change that smoothing makes is measured."""


@dataclass(frozen=True)
class Options:
    """See `api.simplify`."""

    actions: set[Action] | None
    location: bool
    smooth: float
    shared_frames: bool
    by_distance_alone: bool
    """Whether location and scale have no tolerance of their own."""


def simplify(job: Job, options: Options) -> Steps[Report]:
    """Refit each property, and keep the result where it is an improvement."""
    return job.run(_Simplifier(job, options).describe)


class _Simplifier:
    def __init__(self, job: Job, options: Options) -> None:
        self._job, self._animation, self._options = job, job.animation, options
        self._pieces: dict[Hashable, Refit] = {}
        self._bounds = cache(job.animation.bounds)

    def describe(self, target: Target) -> InClips:
        """A rotation that cannot be done skips the target. A location or scale is only left, with a note."""
        rewrites, notes = [], []
        for part, played in self._properties(target):
            if self._may_gain(played):
                target.require_editable()
                if part == "rotation":
                    self._require_free(target, played.properties[0])
                if part != "rotation" and driven_channels(target, part):
                    notes.append(Message("A driver sets part of its {}, so those keys are left as they are.", part))
                else:
                    rewrites.append(self._rewrite(target, part, played))
        reach = self._reaches.get(target, 1.0)
        return InClips(rewrites, notes=notes, reach=reach, if_unchanged="It has no keys to spare.")

    @cached_property
    def _reaches(self) -> dict[Target, float]:
        targets = self._job.targets if self._options.location else []
        return (
            dict(zip(targets, np.nan_to_num(states_now(targets).reach, nan=1).tolist(), strict=True)) if targets else {}
        )

    def _properties(self, target: Target) -> Iterator[tuple[Part, Rotation]]:
        for clip in self._animation.clips(target.object):
            if self._options.actions is None or clip.action in self._options.actions:
                if rotation := self._animation.rotation(target, clip):
                    yield "rotation", rotation
                parts: tuple[Part, ...] = ("location", "scale") if self._options.location else ()
                yield from ((part, self._vector(target, clip, part)) for part in parts)

    def _vector(self, target: Target, clip: Clip, part: Part) -> Rotation:
        form, found = target.form(part), self._animation.index.fcurves(clip, target.path(part))
        muted = bool(found) and all(map(is_muted, found.values()))
        rest = self._animation.rest(target, clip, part, np.array(form.identity))
        return Rotation(clip, fcurves.read_channels(found, form, rest, muted_too=muted), (), (part,), muted)

    def _may_gain(self, played: Rotation) -> bool:
        """Two keys are as few as there can be, but may still have to become linear."""
        return played.channels.plain and len(played.channels.keyed_times) > (1 if self._job.precision.linear else 2)

    def _require_free(self, target: Target, name: str) -> None:
        """New keys keep the rotation, but not the number in each channel, which is what drivers deal in."""
        if driven_channels(target, name):
            raise Obstacle(
                "A driver sets part of its rotation, so the keys alone do not tell its motion. "
                "Bake the driver with Bake Playback.",
                code="DRIVEN",
                bake=True,
            )
        if reading := self._animation.raw_reader(target, name):
            reason = Message("Its {} is read by {}. Use a Transform Channel variable there.", label(name), reading)
            raise Obstacle(reason, code="DRIVER_READS", bake=moved_by(reading))

    def _rewrite(self, target: Target, part: Part, played: Rotation) -> Rewrite:
        name, old, key = played.properties[0], played.channels, played.identity(target)
        rewrite = partial(Rewrite, played.clip, name, old, muted=played.muted or None, optional=True)
        if old.is_still and not (self._options.shared_frames or self._job.precision.linear):
            return rewrite([_thinned_still(old, self._remembered_poses(target, played))], _if_any)
        if key not in self._pieces:
            self._pieces[key] = self._piece(target, part, played)
        existing = set(self._animation.index.fcurves(played.clip, target.path(name)))
        return rewrite([self._pieces[key]], _Outcome(old, self._pieces[key], existing).of)

    def _piece(self, target: Target, part: Part, played: Rotation) -> Refit:
        source = played.channels.without_modifiers() if _only_noise(played.channels) else played.channels
        self._require_within_limits(source)
        start = source.values(source.keyed_times[:1])[0]
        if self._options.smooth and not source.is_still:
            source = smoothed(source, self._options.smooth)
        columns = (playing_with(self._animation, target.object, played.clip),) if self._options.shared_frames else None
        manner = Manner(source.form, self._tolerance(target, part), "FEWEST", 1, self._job.precision.linear, columns)
        bounds = self._bounds(target.object, played.clip)
        return Refit(source, manner, start, bounds, poses=self._remembered_poses(target, played))

    def _require_within_limits(self, source: Channels) -> None:
        options = self._options
        if (options.smooth or options.shared_frames) and np.ptp(source.keyed_times) > limits.MAX_FRAMES:
            raise Obstacle(
                Message(
                    "Its keys span more than {:,} frames. Split the action, or turn off Smooth and Shared Frames.",
                    limits.MAX_FRAMES,
                ),
                code="LIMIT",
            )
        if not source.is_still:
            source.require_within_limits()

    def _remembered_poses(self, target: Target, played: Rotation) -> Sequence[float]:
        """The poses that Bake or another tool has made in-betweens for."""
        remembered = self._job.memories.fitting(target, played.clip, played.properties[0])
        return [time for span in remembered.spans for time in (span.first, span.last)] if remembered else ()

    def _tolerance(self, target: Target, part: Part) -> float:
        precision, reach = self._job.precision, self._reaches.get(target, 1.0)
        if not self._options.by_distance_alone:
            return precision.in_channels(part, reach)
        # A scale that is off by a share moves a point as far as a turn by as many radians.
        return precision.distance / max(reach, _SMALLEST_REACH) if part == "location" else precision.angle


@dataclass(frozen=True, eq=False)
class _Outcome:
    """What becomes of one property."""

    old: Channels
    piece: Refit
    existing: set[int]
    """The channels that have an F-Curve, even a muted one."""

    def of(self, pieces: list[Refitted]) -> Refitted:
        """The curves to write, and how far they are from the old ones."""
        (fitted,) = pieces
        if not fitted.keyed:
            raise self._too_many_keys()
        curves, new = self._without_more_keys(self._curves(fitted)), replace(self.old, curves=tuple(fitted.curves))
        error = max(fitted.error, self._error_with_noise(new))
        if error > self.piece.manner.tolerance and (fitted.overrun or error > fitted.error):
            raise Obstacle(
                "Fewer keys would not follow its modifiers or its extrapolation closely enough.", code="TOLERANCE"
            )
        change = 0.0 if self.piece.source.plain else self._change(new)
        if change <= self.piece.manner.tolerance and not self._is_better(curves):
            raise NothingToDo
        notes = [] if self.piece.source.plain else [self._smoothing_note(change)]
        if self.piece.manner.columns and (fitted.keyed[0].times[1:-1] % 1).any():
            notes.append("It has keys between frames, where whole frames cannot follow it.")
        return Refitted(curves, max(error, change), notes=tuple(notes))

    def _without_more_keys(self, curves: list[Curve | None]) -> list[Curve | None]:
        """Still channels need no more keys than they had, but glTF keeps linear ones only if all are keyed alike."""
        thinned = [_unless_still(was, curve) for was, curve in zip(self.old.curves, curves, strict=True)]
        for choice in (curves, thinned) if self.piece.manner.linear else (thinned,):
            if (self._keys(choice) <= self._keys_before).all():
                return choice
        raise self._too_many_keys()

    def _too_many_keys(self) -> Obstacle | NothingToDo:
        """An option that has no effect gets a word; keys that are all needed get none."""
        manner = self.piece.manner
        if manner.linear and self._is_curved:
            return Obstacle(
                "Linear keys would be more than it has. Raise the tolerance, or for a rotation use Convert.",
                code="MORE_KEYS",
            )
        if manner.columns or not self.piece.source.plain:
            return Obstacle("Smooth or Shared Frames would give it more keys than it has.", code="MORE_KEYS")
        return NothingToDo()

    def _is_better(self, curves: list[Curve | None]) -> bool:
        manner = self.piece.manner
        if (self._keys(curves) < self._keys_before).any() or (manner.linear and self._is_curved):
            return True
        times = distinct(*(curve.times for curve in curves if curve))
        return bool(manner.linear or manner.columns) and not np.array_equal(times, self.old.keyed_times)

    def _keys(self, curves: Sequence[Curve | None]) -> Ints:
        """The keyed times and the keys of all channels that there are once these curves are written."""
        times = [curve.times for was, new in zip(self.old.curves, curves, strict=True) if (curve := new or was)]
        return np.array([len(distinct(*times)), sum(map(len, times))])

    @cached_property
    def _keys_before(self) -> Ints:
        return self._keys(self.old.curves)

    @property
    def _is_curved(self) -> bool:
        return any((curve.interpolation[:-1] > Interpolation.LINEAR).any() for curve in self.old.keyed)

    def _curves(self, fitted: Refitted) -> list[Curve | None]:
        old, keeps_noise = self.old, _only_noise(self.old)
        curves: list[Curve | None] = []
        for channel, (was, curve) in enumerate(zip(old.curves, fitted.keyed, strict=True)):
            if was is not None:
                curves.append(
                    replace(curve, modifiers=was.modifiers)
                    if keeps_noise and (was.modifiers or curve.modifiers)
                    else curve
                )
            elif not activity.moves(curve) and np.isclose(curve.values[0], old.rest[channel], atol=1e-6):
                curves.append(None)
            elif channel in self.existing:
                raise Obstacle("One of its curves is muted. Unmute or delete that one.", code="CURVES_MUTED")
            else:
                curves.append(curve)
        return curves

    def _error_with_noise(self, new: Channels) -> float:
        """Noise adds to the numbers, so it needs the new ones to spell the motion as the old ones did."""
        old = self.old
        if not _only_noise(old) or not any(curve.live_modifiers for curve in old.keyed):
            return 0.0
        times, form = old.sample_times(old.keyed_times[0], old.keyed_times[-1]), old.form
        played, keys = old.values(times), self.piece.source.values(times)
        smoothing = form.distance(form.poses(keys), self.piece.source.poses(times))
        noisy = form.distance(form.poses(played - keys + new.values(times)), form.poses(played))
        return float((noisy - smoothing).max())

    def _change(self, new: Channels) -> float:
        keys = replace(self.piece.source, change=None)
        steps = keys.sample_times(keys.keyed_times[0], keys.keyed_times[-1], longest_step=1)
        times = np.append((steps[:-1, None] + np.diff(steps)[:, None] * _BETWEEN_KEYS).ravel(), steps[-1])
        return float(keys.form.distance(keys.poses(times), new.poses(times)).max())

    def _smoothing_note(self, change: float) -> str:
        if self.old.form.is_rotation:
            return Message("Smoothing changed its rotation by up to {:.3g}°.", degrees(change))
        if any(self.old.form.identity):
            return Message("Smoothing changed its scale by up to {:.3g}.", change)
        return Message("Smoothing changed its location by up to {:.3g} units.", change)


def _thinned_still(channels: Channels, poses: Sequence[float]) -> Refitted:
    """Most of a rig's channels never move, and need no fit. None stands for a curve that has no keys to spare."""
    kept = once_if_keyed_alike(lambda curve: keys_to_keep(curve.times, curve.key_type, poses).nonzero()[0])

    def thinned(curve: Curve) -> Curve | None:
        if len(keep := kept(curve)) == (count := len(curve)):
            return None
        at = slice(None, None, count - 1) if len(keep) == 2 else keep  # the ends, without a copy
        return curve.take(at).replaced(reshapes=True)

    return Refitted([curve and thinned(curve) for curve in channels.curves])


def _if_any(pieces: list[Refitted]) -> Refitted:
    if not pieces[0].keyed:
        raise NothingToDo
    return pieces[0]


def _unless_still(was: Curve | None, curve: Curve | None) -> Curve | None:
    """A new curve, or for a channel that stays as still as it was with fewer keys, just its ends or None."""
    if was is None or curve is None or len(was) >= len(curve) or activity.moves(curve) or activity.moves(was):
        return curve
    if not np.isclose(curve.values[0], was.values[0], rtol=0, atol=1e-6):
        return curve
    return None if len(was) <= 2 else curve.take([0, -1])


def _only_noise(channels: Channels) -> bool:
    """Whether the modifiers at most add to the keys, and so can stay on top of new ones."""
    return all(activity.is_added_noise(modifier) for curve in channels.keyed for modifier in curve.live_modifiers)
