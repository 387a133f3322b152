"""One property's curves, made again from its poses and its recipes: in its own rotation mode, or in a new one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ..curves import activity
from ..curves.arrays import Floats, lengths
from ..curves.channels import Channels
from ..curves.forms import Form, LengthenedQuaternionForm, QuaternionForm, reference_in
from ..rekey.refit import Manner, Refit, Refitted, respelled
from ..scene.objects.targets import Part
from . import stitching
from .assembly import UNIT, Assembly, Run
from .edited_poses import ADDED
from .lookup import Interval, Recalled
from .memory import CONVERTED, FROM_POSES, SMOOTH, Former, Memory, Span
from .pieces import Pieces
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
        recalled: Recalled,
        part: Part,
        bounds: tuple[float, float],
        rotation: Recalled | Channels,
        conversion: Conversion | None = None,
    ) -> None:
        """`rotation` is what is known of the target's rotation, on which a location that swings depends."""
        self._recalled, self._poses, self._bounds, self._conversion = recalled, recalled.poses, bounds, conversion
        self._form = conversion.manner.form if conversion else _keeping_lengths(recalled)
        self._pieces = Pieces(recalled, part, self._form, bounds, rotation, conversion.manner if conversion else None)
        self._intervals = [
            replace(each, span=self._wanted(number, each)) for number, each in enumerate(recalled.intervals)
        ]

    @property
    def changes_keys(self) -> bool:
        """Whether any in-betweens are made again, or go."""
        return self._recalled.is_stale or any(each.span and each.span.stale for each in self._intervals)

    def remade(self) -> Remade:
        """Work out the pieces."""
        former = self._recalled.former
        if self._conversion and not former:
            former = Former(self._conversion.old_mode, self._recalled.without_outdated)
        whole = former and self._from_twin(former.channels)
        made = list(self._runs(has_twin=whole is not None))
        pieces = [piece for piece in (whole, *(run.piece for run, _ in made)) if piece]
        assembly = Assembly(
            self._recalled, self._form, [run for run, _ in made], whole is not None, bool(self._conversion)
        )
        return Remade(pieces, assembly, self._memory([span for _, spans in made for span in spans], former))

    def _wanted(self, number: int, interval: Interval) -> Span | None:
        recalled, span = self._recalled, interval.span
        if conversion := self._conversion:
            goes_on = any(map(activity.goes_on, recalled.now.keyed))  # which only a fit of the whole can keep
            if not recalled.former and (span is None or (goes_on and not span.stale)):
                return Span(interval.first, interval.last, Recipe(CONVERTED, {}), conversion.manner)
            return span and replace(span, manner=conversion.manner)
        former = recalled.memory.former
        if interval.tool == CONVERTED and former and type(former.channels.form) is not type(recalled.form):
            # The former mode has no way to say typed turns, so from now on such a span plays as this mode has it.
            is_spun = any(
                spun(recalled.memory, recalled.form, self._poses, pose).any() for pose in (number, number + 1)
            )
            return None if is_spun else span
        return replace(span, stale=True) if span and self._pieces.swings_otherwise(interval) else span

    def _from_twin(self, twin: Channels) -> Refit | Refitted | None:
        """The whole twin, if it has changed: an edit moves its automatic handles near and far."""
        if self._conversion:
            start = reference_in(self._form, twin.form, twin.values(twin.keyed_times[:1])[0])
            return respelled(twin, self._conversion.manner, start, self._bounds)
        remembered = [span for span in self._recalled.memory.spans if span.recipe.tool == CONVERTED]
        standing = [each for each in self._intervals if each.span and each.tool == CONVERTED and not each.span.stale]
        if len(standing) == len(remembered) == sum(each.tool == CONVERTED for each in self._intervals):
            return None
        return respelled(twin, replace(remembered[0].manner, form=self._form), self._poses.values[0], self._bounds)

    def _runs(self, *, has_twin: bool) -> Iterator[tuple[Run, list[Span]]]:
        """The runs, each with the spans to remember of it."""

        def is_due(interval: Interval) -> bool:
            return interval.span is not None and (interval.span.stale or self._conversion is not None)

        def kind(number: int) -> object:
            interval = self._intervals[number]
            if interval.tool == SMOOTH or (interval.tool == CONVERTED and has_twin):
                return interval.tool
            return number if is_due(interval) else None

        for name, group in groupby(range(len(self._intervals)), kind):
            numbers = list(group)
            intervals = [self._intervals[number] for number in numbers]
            spans = [interval.span for interval in intervals if interval.span]
            if name == CONVERTED:
                piece = None
            elif not any(map(is_due, intervals)):
                piece = self._pieces.of_keys(self._as_they_are(numbers))
            elif name == SMOOTH:
                piece = self._pieces.smooth(numbers[0], numbers[-1] + 1, spans[0].manner)
            else:
                piece, spans[0] = self._pieces.of_span(numbers[0], intervals[0], spans[0])
            yield Run(intervals[0].first, intervals[-1].last, piece), spans

    def _as_they_are(self, numbers: Sequence[int]) -> Channels:
        """Where our in-betweens have gone from between two poses, the handles that led to them will not do either."""
        keys, old = self._recalled.without_outdated, self._recalled.memory
        for number in (number for number in numbers if self._intervals[number].span is None):
            interval, end = self._recalled.intervals[number], self._poses.origin[number + 1]
            if interval.span or (end != ADDED and any(span.last == old.poses[end] for span in old.spans)):
                keys = stitching.eased(keys, interval.first, interval.last)
        return stitching.between(keys, self._intervals[numbers[0]].first, self._intervals[numbers[-1]].last)

    def _memory(self, spans: list[Span], former: Former | None) -> Memory | None:
        conversion = self._conversion
        if conversion and former and (former.channels.form == self._form or not conversion.is_sparse):
            spans = [span for span in spans if span.recipe.tool != CONVERTED]
        if not spans:
            return None
        has_twin = any(span.recipe.tool == CONVERTED for span in spans)
        fresh = [replace(span, stale=False) for span in spans]
        return Memory(self._poses.times, fresh, former if has_twin else None, self._pinned(spans))

    def _pinned(self, spans: list[Span]) -> Floats:
        poses, old = self._poses, self._recalled.memory
        was, following = old.poses[poses.origin], [span for span in spans if span.recipe.tool not in FROM_POSES]
        is_inner = np.isin(poses.times, [span.first for span in following if span.window[0]])
        is_slid = is_inner & (poses.times != was) & np.isin(was[[0, -1]], poses.times).all()
        by_hand = poses.reposed | np.isin(was, old.pinned) | is_slid
        return np.asarray(poses.times[by_hand & np.isin(poses.times, [(span.first, span.last) for span in following])])


def _keeping_lengths(recalled: Recalled) -> Form:
    sizes = lengths(recalled.poses.values)
    if isinstance(recalled.form, QuaternionForm) and (np.abs(sizes - 1) > UNIT).any() and sizes.min() > _SHORTEST:
        return LengthenedQuaternionForm(tuple(recalled.poses.times), tuple(sizes))
    return recalled.form
