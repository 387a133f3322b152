"""The motion from one pose to the next, made from its recipe."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..curves.arrays import Floats, as_stored
from ..curves.blends import smooth, smooth_pace
from ..curves.channels import Channels, with_times
from ..curves.forms import Form, QuaternionForm
from ..curves.keys import SAFE_GAP, Interpolation, KeyType
from ..curves.motion import Track
from ..rekey.arcs import Easing, blended, turned
from ..rekey.refit import Manner, Refit, Refitted, respelled
from ..scene.objects.targets import Part
from . import stitching
from .edited_poses import ADDED
from .lookup import Interval, Recalled
from .memory import BLEND, TURN, Span
from .twin import spun


@dataclass(frozen=True, eq=False)
class Pieces:
    """Makes pieces of one property in a form. Poses go by their number."""

    recalled: Recalled
    part: Part
    form: Form
    bounds: tuple[float, float]
    rotation: Recalled | Channels
    converting: Manner | None

    def of_span(self, pose: int, interval: Interval, span: Span) -> tuple[Refit | Refitted, Span]:
        """The piece that starts on a pose, and what to remember of it."""
        recalled, style = self.recalled, self.recalled.restyled(pose)
        written = Channels(recalled.form, tuple(recalled.memory.written), recalled.now.rest)
        if style is None and stitching.is_held(written, *interval.was):
            style = Interpolation.CONSTANT, 0
        if span.recipe.tool in (TURN, BLEND) and (style is None or style[0] != Interpolation.CONSTANT):
            return self._arc(pose, interval, _eased(span, *style) if style else span)
        ends = recalled.poses.values[pose : pose + 2]
        if not span.stale:
            keys = stitching.between(recalled.without_outdated, span.first, span.last)
        elif style:
            keys = stitching.direct(recalled.now, span.first, span.last, ends, *style)
        else:
            keys = stitching.stretched(stitching.between(written, *interval.was), span.first, span.last, ends)
        return self.of_keys(keys), span

    def of_keys(self, keys: Channels) -> Refit | Refitted:
        """Keys as they are, but for any new mode."""
        if self.converting is None:
            return Refitted(keys.curves)
        return respelled(keys, self.converting, np.array(self.form.identity), self.bounds)

    def smooth(self, first: int, last: int, manner: Manner) -> Refit:
        """The smooth way from one pose to another, through those between."""
        times, values = self.recalled.poses.times[first : last + 1], self.recalled.poses.values[first : last + 1]
        motion = partial(smooth, times, self.recalled.form.poses(values))
        return self._refit(motion, times, times, smooth_pace(times), manner, values[0])

    def swings_otherwise(self, interval: Interval) -> bool:
        """Whether a location's arc depends on a rotation that has been posed anew."""
        if self.part != "location" or interval.tool not in (TURN, BLEND) or not isinstance(self.rotation, Recalled):
            return False
        poses = self.rotation.poses
        return bool(np.isin(poses.times[poses.reposed], self._rotation_times(interval)).any())

    def _arc(self, pose: int, interval: Interval, span: Span) -> tuple[Refit, Span]:
        settings, values = span.recipe.settings, self.recalled.poses.values[pose : pose + 2]
        easing = Easing.of(settings, span.first, span.last, span.window)
        rotations, turns = self._rotation_ends(interval)
        ends = zip(rotations, self.recalled.form.poses(values), strict=True)
        start, end = ({"rotation": rotation, str(self.part): own} for rotation, own in ends)
        remake = turned if span.recipe.tool == TURN else blended
        arc = remake(settings, start, end, easing.share, turns * float(np.copysign(1, settings["angle"])))

        def motion(times: Floats) -> Floats:
            return arc.pose(self.part, easing.progress(times))

        piece = self._refit(
            motion, easing.knots, easing.knots[[0, -1]], easing.pace(arc.top_rate), span.manner, values[0]
        )
        return piece, replace(span, recipe=replace(span.recipe, settings=arc.settings))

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
        times, own, rotation = np.array([interval.first, interval.last]), self.recalled, self.rotation
        if isinstance(rotation, Recalled) and rotation is not own:
            for end, origin in enumerate(own.poses.origin[own.poses.times.searchsorted(times)]):
                if origin != ADDED and (time := rotation.new_time_of(own.memory.poses[origin])) is not None:
                    times[end] = time
        return times

    def _rotation_ends(self, interval: Interval) -> tuple[Floats, float]:
        """The rotations at an interval's ends, and the whole turns that were typed in, onward being positive."""
        times, rotation = self._rotation_times(interval), self.rotation
        if not isinstance(rotation, Recalled):
            return rotation.without_modifiers().poses(times), 0.0
        poses, turns = rotation.poses, 0.0
        if np.isin(times, poses.times).all():
            at = poses.times.searchsorted(times)
            start, end = (spun(rotation.memory, rotation.form, poses, pose) for pose in at)
            rise_before = np.diff(poses.values[at], axis=0)[0] - (end - start)
            turns = float((end - start) @ np.copysign(1, rise_before))
        return rotation.now.without_modifiers().poses(times), turns


def _eased(span: Span, interpolation: int, ease: int) -> Span:
    """An arc takes an easing from its first pose. Linear and Bézier are what its keys have anyway."""
    if interpolation <= Interpolation.BEZIER:
        return span
    settings = {**span.recipe.settings, "easing": interpolation, "ease": ease}
    return replace(span, recipe=replace(span.recipe, settings=settings))
