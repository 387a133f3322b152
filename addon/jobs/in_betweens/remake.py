"""One property's curves, made again from its poses and its recipes: in its own rotation mode, or in a new one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from ...curves import activity, cycles
from ...curves.arrays import Floats, as_stored, lengths
from ...curves.blends import smooth, smooth_pace
from ...curves.channels import Channels, with_times
from ...curves.forms import Form, LengthenedQuaternionForm, QuaternionForm, reference_in
from ...curves.keys import SAFE_GAP, Curve, Interpolation, KeyType
from ...curves.motion import Track
from ...rekey import stitching
from ...rekey.arcs import Easing, blended, turned
from ...rekey.edited_poses import ADDED, key_at
from ...rekey.refit import Manner, Refit, Refitted, respelled
from ...scene.memory import BLEND, CONVERTED, FROM_POSES, SMOOTH, TURN, Former, Memory, Span
from ...scene.recipes import Recipe
from ...scene.targets import Part
from .recall import Interval, Recalled
from .twin import spun

_Piece = Refit | Refitted
_UNIT = 1e-5


@dataclass(frozen=True, eq=False)
class Remade:
    """The pieces to fit, how they are put together, and what to remember."""

    pieces: list[_Piece]
    assemble: Callable[[list[Refitted]], Refitted]
    memory: Memory | None


@dataclass(frozen=True)
class Conversion:
    """A change of mode that is made in the same go."""

    old_mode: str
    manner: Manner
    is_sparse: bool


@dataclass(frozen=True, eq=False)
class _Run:
    """Some intervals that are made in one piece. Without a piece of its own, it is cut from the twin's."""

    first: float
    last: float
    piece: _Piece | None


class Remaker:
    """`rotation` is what is known of the target's rotation, on which a location that swings round a pivot depends."""

    def __init__(
        self,
        recalled: Recalled,
        part: Part,
        bounds: tuple[float, float],
        rotation: Recalled | Channels,
        conversion: Conversion | None = None,
    ) -> None:
        self._recalled, self._part, self._bounds, self._rotation = recalled, part, bounds, rotation
        self._conversion, self._poses, self._keys = conversion, recalled.poses, recalled.without_outdated
        self._form = conversion.manner.form if conversion else _keeping_lengths(recalled)
        self._intervals = list(map(self._as_wanted, range(len(recalled.intervals))))
        self._spans = {each.first: each.span for each in self._intervals if each.span}

    @property
    def changes_keys(self) -> bool:
        """Whether any in-betweens are made again, or go."""
        return self._recalled.is_stale or any(each.span and each.span.stale for each in self._intervals)

    def remade(self) -> Remade:
        """Work out the pieces."""
        converted = [span for span in self._spans.values() if span.recipe.tool == CONVERTED]
        remembered = [span for span in self._recalled.memory.spans if span.recipe.tool == CONVERTED]
        former, whole = self._recalled.former, None
        if self._conversion:
            former = former or Former(self._conversion.old_mode, self._keys)
            whole = respelled(former.channels, self._conversion.manner, self._start(former.channels), self._bounds)
        elif former and (any(span.stale for span in converted) or len(converted) < len(remembered)):
            manner = replace(remembered[0].manner, form=self._form)
            whole = respelled(former.channels, manner, self._start(former.channels), self._bounds)
        runs = list(self._runs(has_whole=whole is not None))
        pieces = [piece for piece in (whole, *(run.piece for run in runs)) if piece]
        return Remade(pieces, partial(self._assemble, runs, has_whole=whole is not None), self._memory(former))

    def _as_wanted(self, number: int) -> Interval:
        interval, conversion, recalled = self._recalled.intervals[number], self._conversion, self._recalled
        span = interval.span
        if conversion:
            goes_on = any(map(activity.goes_on, recalled.now.keyed))
            if not recalled.former and (span is None or (goes_on and not span.stale)):
                span = Span(interval.first, interval.last, Recipe(CONVERTED, {}), conversion.manner)
            return replace(interval, span=span and replace(span, manner=conversion.manner))
        is_spun = any(spun(recalled.memory, recalled.form, self._poses, pose).any() for pose in (number, number + 1))
        former = recalled.memory.former
        if interval.tool == CONVERTED and is_spun and former and type(former.channels.form) is not type(recalled.form):
            span = None  # the former mode has no way to say that, so from now on it plays as this one does
        elif span and self._part == "location" and "axis" in span.recipe.settings and self._rotation_changed(interval):
            span = replace(span, stale=True)
        return replace(interval, span=span)

    def _start(self, source: Channels) -> Floats:
        if self._conversion:
            return reference_in(self._form, source.form, source.values(source.keyed_times[:1])[0])
        return np.asarray(self._poses.values[0])

    def _runs(self, *, has_whole: bool) -> Iterator[_Run]:
        def kind(numbered: tuple[int, Interval]) -> object:
            number, interval = numbered
            if interval.tool == CONVERTED and has_whole:
                return "whole"
            if interval.span is None or not (interval.span.stale or self._conversion or interval.tool == SMOOTH):
                return "as it is"
            return SMOOTH if interval.tool == SMOOTH else number

        for name, group in groupby(enumerate(self._intervals), kind):
            numbers, intervals = zip(*group, strict=True)
            first, last, span = intervals[0].first, intervals[-1].last, intervals[0].span
            is_stale = self._conversion or any(each.span and each.span.stale for each in intervals)
            if name == "whole":
                yield _Run(first, last, None)
            elif name == "as it is" or span is None or not is_stale:
                yield _Run(first, last, self._piece_of(self._as_it_is(numbers)))
            elif name == SMOOTH:
                yield _Run(first, last, self._smooth(numbers[0], numbers[-1] + 1, span))
            else:
                yield _Run(first, last, self._remade(numbers[0], span))

    def _as_it_is(self, numbers: Sequence[int]) -> Channels:
        """Where our in-betweens have gone from between two poses, the handles that led to them will not do either."""
        keys, old = self._keys, self._recalled.memory
        for interval in (self._intervals[number] for number in numbers):
            end = self._poses.origin[self._poses.times.searchsorted(interval.last)]
            was_ours = any(span.last == old.poses[end] for span in old.spans) and end != ADDED
            if interval.span is None and (was_ours or self._recalled.intervals[self._intervals.index(interval)].span):
                keys = stitching.eased(keys, interval.first, interval.last)
        return stitching.between(keys, self._intervals[numbers[0]].first, self._intervals[numbers[-1]].last)

    def _remade(self, number: int, span: Span) -> _Piece:
        recalled, interval, settings = self._recalled, self._intervals[number], span.recipe.settings
        ends, style = self._poses.values[number : number + 2], recalled.restyled(number)
        written = Channels(recalled.form, tuple(recalled.memory.written), recalled.now.rest)
        is_held = style == Interpolation.CONSTANT or (style is None and stitching.is_held(written, *interval.was))
        if span.recipe.tool in (TURN, BLEND) and not is_held:
            if style is not None and style > Interpolation.BEZIER:
                key = next(
                    (curve, key) for curve in recalled.now.keyed if (key := key_at(curve, span.first)) is not None
                )
                span = replace(span, window=(0.0, 1.0)) if settings.get("repeats", 1) == 1 else span
                settings = {**settings, "easing": style, "ease": int(key[0].ease[key[1]])}
            return self._arc(number, replace(span, recipe=replace(span.recipe, settings=settings)))
        if not span.stale:
            return self._piece_of(stitching.between(self._keys, span.first, span.last))
        if style is not None or is_held:
            return self._piece_of(
                stitching.direct(
                    recalled.now, span.first, span.last, ends, Interpolation.CONSTANT if is_held else style
                )
            )
        return self._piece_of(
            stitching.stretched(stitching.between(written, *interval.was), span.first, span.last, ends)
        )

    def _arc(self, number: int, span: Span) -> Refit:
        settings, own = span.recipe.settings, self._recalled.form.poses(self._poses.values[number : number + 2])
        easing = Easing.of(settings, span.first, span.last, span.window)
        rotations, turns = self._rotation_ends(self._intervals[number], settings["angle"])
        start, end = (
            {"rotation": rotation, str(self._part): pose} for rotation, pose in zip(rotations, own, strict=True)
        )
        arc = (turned if span.recipe.tool == TURN else blended)(settings, start, end, easing.share, turns)
        self._spans[span.first] = replace(span, recipe=replace(span.recipe, settings=arc.settings))
        posed = np.array([span.first, span.last])
        return self._refit(
            lambda times: arc.pose(self._part, easing.progress(times)),
            easing.knots,
            posed,
            easing.pace(arc.top_rate),
            span.manner,
        )

    def _smooth(self, first: int, last: int, span: Span) -> Refit:
        times, poses = (
            self._poses.times[first : last + 1],
            self._recalled.form.poses(self._poses.values[first : last + 1]),
        )
        return self._refit(partial(smooth, times, poses), times, times, smooth_pace(times), span.manner)

    def _refit(
        self, poses: Callable[[Floats], Floats], knots: Floats, posed: Floats, pace: float, manner: Manner
    ) -> Refit:
        form, rest = self._form, np.array(self._form.identity)
        if manner.method == "EVERY_FRAME":
            knots = with_times(posed, np.arange(posed[0], posed[-1], manner.step), SAFE_GAP)
        is_curved = isinstance(form, QuaternionForm) and manner.adds_keys and not manner.linear
        style = Interpolation.BEZIER if is_curved else Interpolation.LINEAR
        types = np.where(np.isin(knots, posed), KeyType.KEYFRAME, KeyType.GENERATED)
        start = rest if self._conversion else self._poses.values[self._poses.times.searchsorted(posed[0])]
        source = Channels(form, (None,) * len(rest), rest, lambda times, _: poses(times))
        return Refit(
            source, replace(manner, form=form), start, self._bounds, Track(as_stored(knots), start, pace, style, types)
        )

    def _piece_of(self, keys: Channels) -> _Piece:
        if not self._conversion:
            return Refitted(keys.curves)
        return respelled(keys, self._conversion.manner, np.array(self._form.identity), self._bounds)

    def _rotation_times(self, interval: Interval) -> Floats:
        """The times of the rotation's poses that go with an interval's. They differ if only some keys were slid."""
        times, rotation = np.array([interval.first, interval.last]), self._rotation
        if isinstance(rotation, Recalled) and rotation is not self._recalled:
            for end, origin in enumerate(self._poses.origin[self._poses.times.searchsorted(times)]):
                if origin != ADDED and (time := rotation.new_time_of(self._recalled.memory.poses[origin])) is not None:
                    times[end] = time
        return times

    def _rotation_changed(self, interval: Interval) -> bool:
        rotation = self._rotation
        return isinstance(rotation, Recalled) and bool(
            (rotation.poses.reposed & np.isin(rotation.poses.times, self._rotation_times(interval))).any()
        )

    def _rotation_ends(self, interval: Interval, angle: float) -> tuple[Floats, float]:
        """The rotations at an interval's ends, and the whole turns that the artist has typed into the way between."""
        times, rotation = self._rotation_times(interval), self._rotation
        if not isinstance(rotation, Recalled):
            return rotation.without_modifiers().poses(times), 0.0
        poses, turns = rotation.poses, 0.0
        if np.isin(times, poses.times).all():
            at = poses.times.searchsorted(times)
            start, end = (spun(rotation.memory, rotation.form, poses, pose) for pose in at)
            rise = np.diff(poses.values[at], axis=0)[0] - (end - start)
            turns = float((end - start) @ np.copysign(1, rise)) * float(np.copysign(1, angle))
        return rotation.now.without_modifiers().poses(times), turns

    def _assemble(self, runs: list[_Run], fitted: list[Refitted], *, has_whole: bool) -> Refitted:
        form, rest, own = self._form, np.array(self._form.identity), iter(fitted[has_whole:])
        whole = Channels(form, tuple(fitted[0].curves), rest) if has_whole else None
        if whole and all(run.piece is None for run in runs):
            curves = whole.keyed
        else:
            pieces = [
                stitching.between(whole, run.first, run.last)
                if whole and run.piece is None
                else Channels(form, tuple(next(own).curves), rest)
                for run in runs
            ]
            sides = (
                [whole if whole and (self._conversion or runs[at].piece is None) else self._keys for at in (0, -1)]
                if runs
                else [self._keys] * 2
            )
            curves = stitching.stitched(sides[0], pieces, sides[1], self._poses.times[[0, -1]])
        worst = max(fitted, key=lambda each: each.error, default=Refitted(()))
        curves = [self._as_posed(curve, channel) for channel, curve in enumerate(self._going_on(curves, whole))]
        return Refitted(
            curves, worst.error, worst.worst_time, notes=tuple(note for each in fitted for note in each.notes)
        )

    def _going_on(self, curves: list[Curve], whole: Channels | None) -> list[Curve]:
        """The curves with the modifiers and the extrapolation of the twin's fit, and the artist's on top."""
        finished = []
        for channel, curve in enumerate(curves):
            now = None if self._conversion else self._recalled.now.curves[channel]
            like = (whole and whole.curves[channel]) or now or self._recalled.now.keyed[0]
            on_top = (
                tuple(
                    each
                    for each in now.modifiers
                    if each.type not in activity.TIME_MODIFIERS and each not in like.modifiers
                )
                if now
                else ()
            )
            finished.append(replace(curve, modifiers=like.modifiers + on_top, extrapolates=like.extrapolates))
        return cycles.adding_up(finished) if self._form.angles and not whole else finished

    def _as_posed(self, curve: Curve, channel: int) -> Curve:
        """Poses keep their type and, unless respelled, their very numbers. A changed in-between shows as a pose."""
        poses, now = self._poses, self._recalled.now
        key = np.minimum(curve.times.searchsorted(poses.times - SAFE_GAP / 4), len(curve) - 1)
        found = np.abs(curve.times[key] - poses.times) < SAFE_GAP / 4
        types, values = curve.key_type.copy(), curve.values.astype(float)
        own = now.key_types(poses.times)
        types[key[found]] = np.where((own == KeyType.GENERATED) & (poses.origin == ADDED), KeyType.KEYFRAME, own)[found]
        if not self._conversion:
            same = found & np.isclose(values[key], poses.values[:, channel], rtol=_UNIT, atol=_UNIT)
            values[key[same]] = poses.values[same, channel]
        return replace(curve, key_type=types, values=values)

    def _memory(self, former: Former | None) -> Memory | None:
        is_back = former is not None and former.channels.form == self._form and bool(self._conversion)
        is_dense = bool(self._conversion and not self._conversion.is_sparse)
        spans = [
            replace(span, stale=False)
            for span in self._spans.values()
            if span.recipe.tool != CONVERTED or not (is_back or is_dense)
        ]
        if not spans:
            return None
        has_twin = any(span.recipe.tool == CONVERTED for span in spans)
        return Memory(self._poses.times, spans, former if has_twin else None, self._pinned(spans))

    def _pinned(self, spans: list[Span]) -> Floats:
        poses, old = self._poses, self._recalled.memory
        was, following = old.poses[poses.origin], [span for span in spans if span.recipe.tool not in FROM_POSES]
        inner = np.isin(poses.times, [span.first for span in following if span.window[0]])
        is_slid = inner & (poses.times != was) & np.isin(was[[0, -1]], poses.times).all()
        by_hand = poses.reposed | np.isin(was, old.pinned) | is_slid
        return np.asarray(poses.times[by_hand & np.isin(poses.times, [(span.first, span.last) for span in following])])


def _keeping_lengths(recalled: Recalled) -> Form:
    sizes = lengths(recalled.poses.values)
    if isinstance(recalled.form, QuaternionForm) and (np.abs(sizes - 1) > _UNIT).any() and sizes.min() > 0.1:
        return LengthenedQuaternionForm(tuple(recalled.poses.times), tuple(sizes))
    return recalled.form
