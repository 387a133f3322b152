"""A property's memory, laid over its keys as the artist has left them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..curves.alike import once_if_keyed_alike
from ..curves.channels import Channels
from ..curves.forms import Form
from ..errors import Obstacle
from ..messages import Message
from ..scene.clips import fcurves
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import Clip, is_muted
from ..scene.clips.scratch import Scratch
from ..scene.objects.targets import Target, label
from .columns import has_times
from .fates import Fate
from .holds import drifting_holds
from .intervals import Interval, Layout
from .memory import CONVERTED, Former, Memory, Span
from .poses import ADDED, Poses, Recognized, recognize
from .store import Entries, Entry, were_converted
from .styles import Styles, styles_of
from .surroundings import Surroundings
from .twin import Twin, beyond_keys


class MemoryLookup:
    """Looks up what the actions remember. Good until the next write."""

    def __init__(self, index: ActionIndex, scratch: Scratch) -> None:
        self.index, self._scratch = index, scratch
        self.entries, self.surroundings = Entries(index), Surroundings(index)
        self._known: dict[tuple[Target, Clip, str], EditedKeys | None] = {}

    def of(self, target: Target, clip: Clip | None, name: str) -> "EditedKeys | None":
        """One property's memory, if it has any. If that does not fit the keys, it is an obstacle."""
        if clip is None:
            return None
        if (target, clip, name) not in self._known:
            self._known[target, clip, name] = self._look_up(target, clip, name)
        return self._known[target, clip, name]

    def fitting(self, target: Target, clip: Clip | None, name: str) -> "EditedKeys | None":
        """Like `of`, for a tool that can do without."""
        try:
            return self.of(target, clip, name)
        except Obstacle:
            return None

    def _look_up(self, target: Target, clip: Clip, name: str) -> "EditedKeys | None":
        path, form, now = target.path(name), target.form_of(name), None
        if not (found := self.index.fcurves(clip, path)):
            return None
        own = self.entries.own(clip, path)
        for entry in self.entries.candidates(clip, path):
            is_off = all(map(is_muted, found.values()))
            now = now or fcurves.read_channels(found, form, target.values(name), muted_too=is_off)
            if not (memory := entry.memory(form) if entry == own else entry.memory_if_whole(form)):
                continue
            travel_edited = self.surroundings.has_travelled(target, clip, memory.spans)
            if keys := recognize(memory, now, were_converted, travel_edited=travel_edited):
                smoothing = next(iter(found.values())).auto_smoothing
                has_changed = partial(self.surroundings.has_changed, target, clip)
                edited = EditedKeys(entry, memory, keys, travel_edited, has_changed, self._scratch, smoothing)
                if edited.fits and (entry == own or keys.are_mostly_written):
                    return edited
        if own:
            raise Obstacle(
                Message(
                    "Its {} keys in '{}' have changed too much to fit what is remembered of them, so they are "
                    "left as they are. Use Stop Following Poses (Forget) to drop that memory.",
                    label(name),
                    clip.name,
                ),
                code="KEYS_CHANGED",
            )
        return None


@dataclass(frozen=True, eq=False)
class EditedKeys:
    """What has become of one property since it was written."""

    entry: Entry
    memory: Memory
    keys: Recognized
    travel_edited: bool
    """Whether it follows the target's own location keys, and those have changed."""
    has_other_surroundings: Callable[[Span], bool]
    """Whether what a span follows has changed."""
    _scratch: Scratch
    _smoothing: str

    @property
    def now(self) -> Channels:
        """The present keys."""
        return self.keys.now

    @property
    def poses(self) -> Poses:
        """The present poses."""
        return self.keys.poses

    @property
    def form(self) -> Form:
        """The property's form."""
        return self.now.form

    @cached_property
    def spans(self) -> list[Span]:
        """The spans as they now lie."""
        return [interval.span for interval in self.intervals if interval.span]

    @property
    def gone(self) -> list[Span]:
        """The remembered spans whose poses have been deleted."""
        return self._layout.gone

    @property
    def fits(self) -> bool:
        """Whether the memory is of any use for these keys."""
        is_all_let_go = not self.spans and any(each.fate == Fate.LET_GO for each in self.intervals)
        return not is_all_let_go and (self.twin is None or (self.twin.fits and not self._goes_on_unevenly))

    @cached_property
    def needs_keys(self) -> bool:
        """Whether in-betweens have to be made again or to go, or a pose has to be put back or marked as one."""
        poses = self.poses
        is_unmarked = self.keys.new.generated[poses.column] & (poses.origin == ADDED)
        is_untidy = len(self._layout.outdated) or (self.keys.damaged[poses.column] | is_unmarked).any()
        return bool(is_untidy or self.gone or self.drifting_holds) or any(each.is_stale for each in self.intervals)

    @cached_property
    def is_edited(self) -> bool:
        """Whether the memory has to catch up with anything."""
        is_touched = any(each.fate != Fate.UNTOUCHED and each.was for each in self.intervals)
        return is_touched or self.travel_edited or self.needs_keys

    @cached_property
    def styles(self) -> Styles:
        """What was done to the handles and the interpolation."""
        return styles_of(self.keys)

    @cached_property
    def intervals(self) -> list[Interval]:
        """One from each pose to the next."""
        intervals = [each if each.fate == Fate.UNTOUCHED else self._parted(each) for each in self._layout.intervals]
        if not self.goes_on_otherwise:
            return intervals
        return [each.made_stale() if each.tool == CONVERTED else each for each in intervals]

    @cached_property
    def drifting_holds(self) -> set[int]:
        """The intervals that are meant to stand still, and do not."""
        return drifting_holds(self.memory, self.keys, self.styles, self.intervals)

    @cached_property
    def goes_on_otherwise(self) -> bool:
        """Whether it was given or has lost a cycle, or extrapolation."""
        return beyond_keys(self.now.keyed) != beyond_keys([curve for curve in self.memory.written if curve])

    @cached_property
    def without_outdated(self) -> Channels:
        """The keys, less the in-betweens that no longer hold."""
        if not len(outdated := self._layout.outdated):
            return self.now
        kept = once_if_keyed_alike(lambda curve: ~has_times(outdated, curve.times))
        curves = (curve and curve.take(kept(curve)) for curve in self.now.curves)
        return replace(self.now, curves=tuple(curve or None for curve in curves))

    def standing(self, first: float, last: float) -> Channels:
        """The keys for some time that is not made again. A channel without a key at a pose needs those beyond it."""
        outdated = self._layout.outdated
        return self.without_outdated if ((outdated > first) & (outdated < last)).any() else self.now

    @cached_property
    def twin(self) -> Twin | None:
        """The keys from before Convert, as they were remembered."""
        return Twin(self.memory.former.channels, self.memory, self.keys) if self.memory.former else None

    @cached_property
    def former(self) -> Former | None:
        """The keys from before Convert, with the same edits made to them."""
        converted = [number for number, interval in enumerate(self.intervals) if interval.tool == CONVERTED]
        if not (self.twin and self.memory.former) or not (converted or len(self.poses.times) == 1):
            return None
        if not self.is_edited:
            return self.memory.former
        needed = np.array(sorted({*converted, *(number + 1 for number in converted)}) or [0])
        beyond = beyond_keys(self.now.keyed) if self.goes_on_otherwise else None
        channels = self.twin.edited(self.styles, needed, beyond, self._scratch, self._smoothing)
        return Former(self.memory.former.mode, channels)

    def new_time_of(self, old: float) -> float | None:
        """Where a remembered pose is now."""
        poses = self.poses
        at = np.flatnonzero((poses.origin != ADDED) & ~poses.is_copy & (self.memory.poses[poses.origin] == old))
        return float(poses.times[at[0]]) if len(at) else None

    def new_interpolation(self, pose: int) -> tuple[int, int] | None:
        """The interpolation and the ease that the artist has given a pose since."""
        if not self.styles.interpolated[column := self.poses.column[pose]]:
            return None
        kind, ease = self.keys.new.style[column, self.keys.restyled_channel(column), :2]
        return int(kind), int(ease)

    def notes(self) -> Iterator[str]:
        """What the artist should be told of, as it is not what happens after most edits."""
        own = [(each, each.was) for each in self.intervals if each.was and each.fate != Fate.UNTOUCHED]
        if left := [each for each, _ in own if each.fate == Fate.LET_GO]:
            yield Message(
                "From frame {:g} to {:g} there are keys that no edit of the poses explains. They are left as they "
                "are, and no longer follow.",
                left[0].first,
                left[-1].last,
            )
        elif self.keys.has_new_in_betweens:
            yield "Generated keys that have come from elsewhere are left as they are, and do not follow."
        for time in self.keys.uncovered[:1]:
            yield Message("An in-between had landed on the pose at frame {:g}, which is put back.", time)
        if any(each.fate == Fate.SHAPED and each.tool != was.recipe.tool for each, was in own):
            yield "The handles that were shaped by hand stay. That span now stretches with its poses."
        if any(each.fate == Fate.THINNED and each.is_stale for each, _ in own):
            yield "A deleted in-between has come back, as the motion needs it. Stop Following Poses would leave it out."

    def _parted(self, interval: Interval) -> Interval:
        """A span that has moved away from what it follows stands so, until that changes from how it is now."""
        span = interval.span
        if span is None or not span.follows_scene or not (span.retimed or interval.fate == Fate.SLID):
            return interval
        if span.retimed or self.has_other_surroundings(span):
            return interval._replace(span=span._replace(retimed=True, surroundings=None))
        return interval

    @property
    def _goes_on_unevenly(self) -> bool:
        """Whether only some channels were given a cycle, or lost it. The twin's channels are others."""
        if not any(curve.modifiers or curve.extrapolates for curve in self.now.keyed):
            return False
        pairs = [(now, was) for now, was in zip(self.now.curves, self.memory.written, strict=True) if now and was]
        has_changed = any(beyond_keys([now]) != beyond_keys([was]) for now, was in pairs)
        return has_changed and len({(bool(own), goes) for own, goes in (beyond_keys([now]) for now, _ in pairs)}) > 1

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.memory, self.keys, self.styles)
