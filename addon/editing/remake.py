"""One property's curves, made again from its poses and its recipes: in its own rotation mode, or in a new one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ..curves import activity
from ..curves.arrays import Floats, lengths
from ..curves.channels import Channels
from ..curves.forms import Form, LengthenedQuaternionForm, QuaternionForm, reference_in
from ..curves.keys import Interpolation
from ..rekey import exact
from ..rekey.refit import Manner, Refit, Refitted, respelled
from ..scene.objects.targets import Part
from . import stitching
from .assembly import UNIT, Assembly, Run
from .fates import Fate
from .intervals import Interval
from .lookup import EditedKeys
from .memory import CONVERTED, FROM_POSES, SMOOTH, Former, Memory, Span
from .pieces import Pieces
from .poses import ADDED
from .recipes import Recipe
from .twin import spun

_SHORTEST = 0.1
"""A quaternion shorter than this is too near zero for its length to be kept."""


@dataclass(frozen=True, eq=False)
class Remade:
    """The pieces to fit, how they are put together, and what to remember."""

    pieces: list[Refit | Refitted]
    assemble: Callable[[list[Refitted]], Refitted]
    memory: Memory | None


@dataclass(frozen=True)
class Conversion:
    """A change of mode that is made in the same go."""

    old_mode: str
    manner: Manner
    is_sparse: bool


class Remaker:
    """Decides which intervals come from the twin, which from a recipe, and which stay as they are."""

    def __init__(
        self,
        edited: EditedKeys,
        part: Part,
        bounds: tuple[float, float],
        rotation: EditedKeys | Channels,
        conversion: Conversion | None = None,
        *,
        retimed: bool = False,
    ) -> None:
        """`rotation` is what is known of the target's rotation, on which a location that swings depends.

        With `retimed`, turns and bakes that were left as they were scaled are made again too.
        """
        self._edited, self._poses, self._bounds, self._conversion = edited, edited.poses, bounds, conversion
        self._form = conversion.manner.form if conversion else _keeping_lengths(edited)
        self._pieces = Pieces(edited, part, self._form, bounds, rotation, conversion.manner if conversion else None)
        self._former = edited.former
        if conversion:
            self._intervals = [self._converted(each, conversion.manner) for each in edited.intervals]
            self._former = self._former or Former(conversion.old_mode, edited.without_outdated)
        else:
            self._intervals = [self._arc(each, retimed) for each in self._beside_twin()]

    @property
    def changes_keys(self) -> bool:
        """Whether any keys are to be written. Otherwise only the memory follows them."""
        return self._edited.needs_keys or any(each.is_stale for each in self._intervals)

    def remade(self) -> Remade:
        """Work out the pieces."""
        if not (self._conversion or self.changes_keys):
            spans = [each.span for each in self._intervals if each.span]
            return Remade([], lambda _: Refitted([None] * len(self._edited.now.curves)), self._memory(spans))
        whole = self._whole_twin()
        made = list(self._runs(has_twin=whole is not None))
        runs, spans = [run for run, _ in made], [span for _, spans in made for span in spans]
        manner = next((span.manner for span in spans if span.recipe.tool == CONVERTED), None)
        to_show = self._to_show() if manner and manner.method == "MATCH_MOTION" and not manner.linear else None
        has_twin, is_converting, tolerance = (
            whole is not None,
            bool(self._conversion),
            manner.tolerance if manner else 0,
        )
        assembly = Assembly(self._edited, self._form, runs, has_twin, is_converting, to_show, tolerance)
        return Remade([each for each in (whole, *(run.piece for run in runs)) if each], assembly, self._memory(spans))

    def _converted(self, interval: Interval, manner: Manner) -> Interval:
        """Keys that no span accounts for get a twin now, unless there is one."""
        span, now = interval.span, self._edited.now
        if not self._edited.former and (span is None or (not span.stale and any(map(activity.goes_on, now.keyed)))):
            return interval._replace(span=Span(interval.first, interval.last, Recipe(CONVERTED, {}), manner))
        return interval._replace(span=span and span._replace(manner=manner))

    def _beside_twin(self) -> list[Interval]:
        """An edit moves the twin's automatic handles near and far, so converted spans beside it may be stale too."""
        edited, intervals = self._edited, list(self._edited.intervals)
        if not (self._former and edited.twin) or self._former is edited.memory.former:
            return intervals
        twin = self._former.channels
        plays_on = edited.twin.plays_on(twin)
        if any(map(_goes_on, (twin, edited.now))) and not plays_on.all():
            plays_on[:] = False
        for number in np.flatnonzero(~plays_on).tolist():
            if intervals[number].tool == CONVERTED:
                intervals[number] = intervals[number].made_stale()
        # The former mode may have no way to say typed turns. From now on such a span plays as this mode has it.
        reposed = np.flatnonzero(self._poses.reposed).tolist() if type(twin.form) is not type(edited.form) else []
        beside = {pose - side for pose in reposed if spun(edited.keys, pose).any() for side in (0, 1)}
        for number in beside.intersection(range(len(intervals))):
            if intervals[number].tool == CONVERTED:
                intervals[number] = intervals[number]._replace(span=None)
        return intervals

    def _arc(self, interval: Interval, retimed: bool) -> Interval:
        span = interval.span
        if span is None or interval.is_stepped or span.recipe.tool == CONVERTED or span.recipe.tool not in FROM_POSES:
            return interval
        return (
            interval.made_stale() if (retimed and span.retimed) or self._pieces.swings_otherwise(interval) else interval
        )

    def _whole_twin(self) -> Refit | Refitted | None:
        """A fit of all of the twin, where fits of its stale parts will not do."""
        if self._former is None:
            return None
        twin = self._former.channels
        if self._conversion:
            start = reference_in(self._form, twin.form, twin.values(twin.keyed_times[:1])[0])
            return respelled(twin, self._conversion.manner, start, self._bounds)
        converted = [span for each in self._intervals if (span := each.span) and span.recipe.tool == CONVERTED]
        goes_on = any(map(_goes_on, (twin, self._edited.now))) or self._edited.goes_on_otherwise
        if not any(span.stale for span in converted) and not (goes_on and self._edited.gone):
            return None
        manner = replace((*converted, *self._edited.gone)[0].manner, form=self._form)
        if goes_on or manner.method != "MATCH_MOTION":
            return respelled(twin, manner, self._poses.values[0], self._bounds)
        curves = None if manner.linear else exact.carried_over(twin, self._form, self._poses.values[0])
        return Refitted(curves) if curves else None

    def _runs(self, *, has_twin: bool) -> Iterator[tuple[Run, list[Span]]]:
        """The runs, each with the spans to remember of it."""

        def is_due(interval: Interval) -> bool:
            return interval.span is not None and (interval.span.stale or self._conversion is not None)

        def kind(number: int) -> object:
            interval = self._intervals[number]
            tool = None if interval.is_stepped else interval.tool
            if tool == SMOOTH or (tool == CONVERTED and (has_twin or interval.is_stale)):
                return tool
            return number if is_due(interval) else None

        for name, group in groupby(range(len(self._intervals)), kind):
            numbers = list(group)
            intervals = self._intervals[numbers[0] : numbers[-1] + 1]
            spans, first, last = [each.span for each in intervals if each.span], intervals[0].first, intervals[-1].last
            piece: Refit | Refitted | None
            if name == CONVERTED:
                piece = None if has_twin else self._part_of_twin(numbers[0], first, last, spans[0].manner)
            elif not any(map(is_due, intervals)):
                piece = self._pieces.of_keys(self._as_they_are(numbers))
            elif name == SMOOTH:
                piece = self._pieces.smooth(numbers[0], numbers[-1] + 1, spans[0].manner)
                spans = [span._replace(retimed=False) for span in spans]
            else:
                piece, spans[0] = self._pieces.of_span(numbers[0], intervals[0], spans[0])
            yield Run(first, last, piece, name == CONVERTED), spans

    def _part_of_twin(self, pose: int, first: float, last: float, manner: Manner) -> Refit | None:
        if self._former is None:
            return None
        twin, start = self._former.channels, self._poses.values[pose]
        return Refit(twin, replace(manner, form=self._form), start, self._bounds, twin.track(first, last, start))

    def _as_they_are(self, numbers: Sequence[int]) -> Channels:
        """Where our in-betweens have gone from between two poses, the handles that led to them will not do either."""
        edited, origin = self._edited, self._poses.origin
        first, last = self._intervals[numbers[0]].first, self._intervals[numbers[-1]].last
        keys, bare = edited.standing(first, last), [span.last for span in edited.gone]
        for number in (number for number in numbers if self._intervals[number].span is None):
            interval, (start, end) = edited.intervals[number], origin[number : number + 2]
            is_bare = interval.span or (end != ADDED and (start == end or edited.memory.poses[end] in bare))
            if (is_bare or number in edited.drifting_holds) and interval.fate != Fate.LET_GO:
                keys = stitching.eased(keys, interval.first, interval.last)
        return stitching.between(keys, first, last)

    def _to_show(self) -> Channels | None:
        """The twin, unless all poses say Bézier. Then none has been given anything else, or that was never shown."""
        if self._edited.former is None or self._edited.former.channels.form == self._form:
            return None
        kinds = self._edited.keys.new.interpolation[self._poses.column]
        return self._edited.former.channels if (np.abs(kinds - Interpolation.BEZIER) > 0).any() else None

    def _memory(self, spans: list[Span]) -> Memory | None:
        conversion, former = self._conversion, self._former
        if conversion and former and (former.channels.form == self._form or not conversion.is_sparse):
            spans = [span for span in spans if span.recipe.tool != CONVERTED]
        if not spans:
            return None
        has_twin = any(span.recipe.tool == CONVERTED for span in spans)
        fresh = [span._replace(stale=False) if span.stale else span for span in spans]
        return Memory(self._poses.times, fresh, former if has_twin else None, self._pinned(spans))

    def _pinned(self, spans: list[Span]) -> Floats:
        """The poses that a tool has to bend its motion through. A key that came with one for the location is none."""
        if not (following := [span for span in spans if span.is_made_by_tool]):
            return np.empty(0)
        poses, old, travel_edited = self._poses, self._edited.memory, self._edited.travel_edited
        by_hand = poses.reposed & ~(poses.on_motion & travel_edited)
        by_hand |= (poses.origin != ADDED) & np.isin(old.poses[poses.origin], old.pinned)
        if not travel_edited:
            is_inner = np.isin(poses.times, [span.first for span in following if span.window[0]])
            was = old.poses[poses.origin]
            by_hand |= is_inner & (poses.times != was) & (was[[0, -1]] == poses.times[[0, -1]]).all()
        return np.asarray(poses.times[by_hand & np.isin(poses.times, [(span.first, span.last) for span in following])])


def _goes_on(channels: Channels) -> bool:
    return any(curve.live_modifiers or curve.extrapolates for curve in channels.keyed)


def _keeping_lengths(edited: EditedKeys) -> Form:
    sizes = lengths(edited.poses.values)
    if isinstance(edited.form, QuaternionForm) and (np.abs(sizes - 1) > UNIT).any() and sizes.min() > _SHORTEST:
        return LengthenedQuaternionForm(tuple(edited.poses.times), tuple(sizes))
    return edited.form
