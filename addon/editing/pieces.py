"""The motion from one pose to the next, made from its recipe."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import limits
from ..curves.arrays import Floats, as_stored
from ..curves.blends import smooth, smooth_pace
from ..curves.channels import Channels, with_times
from ..curves.forms import TURN as TURN_ANGLE
from ..curves.forms import Form, QuaternionForm
from ..curves.keys import SAFE_GAP, Curve, Interpolation, KeyType
from ..curves.motion import Track
from ..errors import Obstacle
from ..messages import Message
from ..rekey.arcs import Arc, Easing, blended, turned
from ..rekey.refit import Manner, Refit, Refitted, respelled
from ..scene.objects.targets import Part
from . import stitching
from .columns import key_at, places
from .intervals import Interval
from .lookup import EditedKeys
from .memory import AS_IT_IS, BLEND, TURN, Span
from .poses import ADDED
from .remembering import off_its_arc

_SAMPLES, _SAME_ANGLE = 8, 0.1
"""For each radian of an arc whose turns are counted; and in radians."""
_STYLE = ("left_type", "right_type", "interpolation", "ease", "dynamics")


@dataclass(frozen=True, eq=False)
class Pieces:
    """Makes pieces of one property in a form. Poses go by their number."""

    edited: EditedKeys
    part: Part
    form: Form
    bounds: tuple[float, float]
    rotation: EditedKeys | Channels
    converting: Manner | None

    def of_span(self, pose: int, interval: Interval, span: Span) -> tuple[Refit | Refitted, Span]:
        """The piece that starts on a pose, and what to remember of it."""
        edited, was = self.edited, interval.was or span
        written, ends = replace(edited.now, curves=tuple(edited.memory.written)), edited.poses.values[pose : pose + 2]
        if span.stale and interval.was and self._has_lost_its_rotation(interval, written):
            span = span._replace(recipe=AS_IT_IS)
        if span.recipe.tool in (TURN, BLEND) and (span.stale or not span.retimed) and not interval.is_stepped:
            style = edited.new_interpolation(pose)
            if not (style[0] == Interpolation.CONSTANT if style else stitching.is_held(written, was.first, was.last)):
                return self._arc(pose, interval, (_eased(span, *style) if style else span)._replace(retimed=False))
            keys = stitching.direct(edited.now, span.first, span.last, ends, Interpolation.CONSTANT, 0)
        elif span.stale:
            old = stitching.between(self._as_shaped(written, pose), was.first, was.last)
            keys = stitching.stretched(old, span.first, span.last, ends)
        else:
            keys = stitching.between(edited.standing(span.first, span.last), span.first, span.last)
        return self.of_keys(keys), span

    def of_keys(self, keys: Channels) -> Refit | Refitted:
        """Keys as they are, but for any new mode."""
        if self.converting is None:
            return Refitted(keys.curves)
        return respelled(keys, self.converting, np.array(self.form.identity), self.bounds)

    def smooth(self, first: int, last: int, manner: Manner) -> Refit:
        """The smooth way from one pose to another, through those between."""
        times, values = self.edited.poses.times[first : last + 1], self.edited.poses.values[first : last + 1]
        motion = partial(smooth, times, self.edited.form.poses(values))
        return self._refit(motion, times, times, smooth_pace(times), manner, values[0])

    def swings_otherwise(self, interval: Interval) -> bool:
        """Whether a location's arc depends on a rotation that has been posed anew."""
        if self.part != "location" or interval.tool not in (TURN, BLEND) or not isinstance(self.rotation, EditedKeys):
            return False
        poses, around = self.rotation.poses, (interval.first + interval.last) / 2
        if not any(each.is_stale and each.first <= around <= each.last for each in self.rotation.intervals):
            return False
        return bool(np.isin(poses.times[poses.reposed], self._rotation_times(interval)).any())

    def _has_lost_its_rotation(self, interval: Interval, written: Channels) -> bool:
        """A location's arc is remembered in the axes of a rotation, which may have been replaced or deleted since."""
        was, rotation, around = interval.was, self.rotation, (interval.first + interval.last) / 2
        if self.part != "location" or was is None or was.recipe.tool not in (TURN, BLEND):
            return False
        if isinstance(rotation, EditedKeys):
            if any(each.tool == interval.tool and each.first <= around <= each.last for each in rotation.intervals):
                return False
            rotation = rotation.now
        return off_its_arc(was, self.part, written.without_modifiers(), rotation.without_modifiers()) > 0

    def _as_shaped(self, written: Channels, pose: int) -> Channels:
        """The written keys, with the handles and the interpolation that those from a pose to the next were given."""
        keys, styles, (first, last) = self.edited.keys, self.edited.styles, self.edited.poses.column[pose : pose + 2]
        changed = np.flatnonzero(styles.shaped.any(axis=1) | styles.retyped | styles.interpolated)

        def of(old: Curve | None, now: Curve | None) -> Curve | None:
            for column in changed[(changed >= first) & (changed <= last)]:
                was, key = key_at(old, keys.old.times[keys.origin[column]]), key_at(now, keys.new.times[column])
                if old and now and was is not None and key is not None:
                    by = old.times[was] - now.times[key], old.values[was] - now.values[key]
                    style = {name: getattr(now, name)[key] for name in _STYLE}
                    old = old.with_key(was, left=now.left[key] + by, right=now.right[key] + by, **style)
            return old

        return replace(written, curves=tuple(map(of, written.curves, keys.now.curves)))

    def _arc(self, pose: int, interval: Interval, span: Span) -> tuple[Refit, Span]:
        settings, values = span.recipe.settings, self.edited.poses.values[pose : pose + 2]
        easing = Easing.of(settings, span.first, span.last, span.window)
        rotations, angles = self._rotation_ends(interval)
        ends = zip(rotations, self.edited.form.poses(values), strict=True)
        start, end = ({"rotation": rotation, str(self.part): own} for rotation, own in ends)
        remake = partial(turned if span.recipe.tool == TURN else blended, settings, start, end, easing.share)
        arc = remake(0.0) if angles is None else _arriving(remake, self.rotation.form, angles)

        def motion(times: Floats) -> Floats:
            return arc.pose(self.part, easing.progress(times))

        if self.converting and not interval.is_stale:  # the tolerance counts from what plays, and not from the arc
            motion = self.edited.without_outdated.without_modifiers().poses
        piece = self._refit(
            motion, easing.knots, easing.knots[[0, -1]], easing.pace(arc.top_rate), span.manner, values[0]
        )
        return piece, span._replace(recipe=replace(span.recipe, settings=arc.settings))

    def _refit(
        self,
        motion: Callable[[Floats], Floats],
        knots: Floats,
        posed: Floats,
        pace: float,
        manner: Manner,
        start: Floats,
    ) -> Refit:
        form, rest = self.form, np.array(self.form.identity)
        require_in_limit(posed[0], posed[-1])
        if manner.method == "EVERY_FRAME":
            knots = with_times(posed, np.arange(posed[0], posed[-1], manner.step), SAFE_GAP)
        is_curved = isinstance(form, QuaternionForm) and manner.adds_keys and not manner.linear
        style = Interpolation.BEZIER if is_curved else Interpolation.LINEAR
        types = np.where(np.isin(knots, posed), KeyType.KEYFRAME, KeyType.GENERATED)
        track = Track(as_stored(knots), rest if self.converting else start, pace, style, types)
        source = Channels(form, (None,) * len(rest), rest, lambda times, _: motion(times))
        return Refit(source, replace(manner, form=form), track.start, self.bounds, track)

    def _rotation_times(self, interval: Interval) -> Floats:
        """The times of the rotation's poses that go with an interval's. They differ if only some keys were slid."""
        times, own, rotation = np.array([interval.first, interval.last]), self.edited, self.rotation
        if isinstance(rotation, EditedKeys) and rotation is not own:
            for end, origin in enumerate(own.poses.origin[own.poses.times.searchsorted(times)]):
                if origin != ADDED and (time := rotation.new_time_of(own.memory.poses[origin])) is not None:
                    times[end] = time
        return times

    def _rotation_ends(self, interval: Interval) -> tuple[Floats, Floats | None]:
        """The rotations at an interval's ends; and their numbers, if those are angles and one is new."""
        times, rotation = self._rotation_times(interval), self.rotation
        if not isinstance(rotation, EditedKeys):
            return rotation.without_modifiers().poses(times), None
        poses, at = rotation.poses, places(rotation.poses.times, times)
        is_typed = rotation.form.angles and (at >= 0).all() and poses.reposed[at].any()
        return rotation.now.without_modifiers().poses(times), poses.values[at] if is_typed else None


def _arriving(remake: Callable[[float], Arc], form: Form, angles: Floats) -> Arc:
    """The arc with as many turns as the angles of two poses say, so that those keep their numbers."""
    usual, rise = remake(0.0), float(np.abs(np.diff(angles, axis=0)).max())
    if rise > TURN_ANGLE * limits.MAX_TURNS:
        raise Obstacle(Message("It would turn more than {:,} times.", limits.MAX_TURNS), code="LIMIT")
    guesses = [round((way * rise + side * usual.top_rate) / TURN_ANGLE) for way in (1, -1) for side in (1, -1)]
    for turns in sorted({0, *(guess + more / 2 for guess in guesses for more in range(-2, 3))}, key=abs):
        with suppress(Obstacle):  # Nlerp cannot take every way
            arc = remake(turns * TURN_ANGLE)
            progress = np.linspace(0, 1, int(_SAMPLES * (1 + arc.top_rate)))
            way = form.unwrap(arc.pose("rotation", progress), progress, np.zeros(len(progress), int), limits.TOLERANCE)
            scale, offset = form.respelling(way[0], angles[0])
            if np.abs(way[-1] * scale + offset - angles[1])[list(form.angles)].max() < _SAME_ANGLE:
                return arc
    return usual


def require_in_limit(first: float, last: float) -> None:
    """Refuse to make a span again that has been stretched past what any tool fills with keys."""
    if last - first > limits.MAX_FRAMES:
        raise Obstacle(
            Message("Its poses are more than {:,} frames apart. Bring them closer together.", limits.MAX_FRAMES),
            code="LIMIT",
        )


def _eased(span: Span, interpolation: int, ease: int) -> Span:
    """An arc takes an easing from its first pose. Linear and Bézier are what its keys have anyway."""
    if interpolation <= Interpolation.BEZIER:
        return span
    return span._replace(recipe=span.recipe.amended(easing=interpolation, ease=ease))
