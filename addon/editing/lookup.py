"""A property's memory, laid over its keys as the artist has left them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..curves import activity
from ..curves.arrays import Floats
from ..curves.channels import Channels
from ..curves.forms import Form
from ..curves.keys import Curve, Modifier
from ..errors import Obstacle
from ..messages import Message
from ..scene.clips import fcurves
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import Clip, is_muted
from ..scene.clips.scratch import Scratch
from ..scene.objects.targets import Target, label
from .edited_poses import ADDED, EditedPoses, has_times, key_at, recognize, reshaped
from .memory import CONVERTED, KEPT, Former, Memory, Span
from .recipes import Recipe
from .store import ClipMemory, remembers
from .twin import agrees, edited_twin


@dataclass(frozen=True)
class Interval:
    """The time from one of the present poses to the next."""

    first: float
    last: float
    span: Span | None
    """How it is made, if we know. It is stale if it has to be made again."""
    origin: int
    """The remembered pose whose span it has taken over."""
    was: tuple[float, float]
    """The part of the written keys that it stands for."""

    @property
    def tool(self) -> str | None:
        """That of its recipe."""
        return self.span.recipe.tool if self.span else None


class MemoryLookup:
    """Looks up what the actions remember. Good until the next write."""

    def __init__(self, index: ActionIndex, scratch: Scratch) -> None:
        self.index, self._scratch = index, scratch
        self._clips: dict[Clip, ClipMemory] = {}
        self._known: dict[tuple[Target, Clip, str], Recalled | None] = {}

    def of(self, target: Target, clip: Clip | None, name: str) -> "Recalled | None":
        """One property's memory, if it has any. If that does not fit the keys, it is an obstacle."""
        if clip is None or not remembers(clip.action):
            return None
        if (target, clip, name) not in self._known:
            self._known[target, clip, name] = self._look_up(target, clip, name)
        return self._known[target, clip, name]

    def fitting(self, target: Target, clip: Clip | None, name: str) -> "Recalled | None":
        """Like `of`, for a tool that can do without."""
        try:
            return self.of(target, clip, name)
        except Obstacle:
            return None

    def _look_up(self, target: Target, clip: Clip, name: str) -> "Recalled | None":
        if not (found := self.index.fcurves(clip, target.path(name))):
            return None
        stored, form = self._clips.setdefault(clip, ClipMemory(clip)), target.form_of(name)
        now = None
        for memory, is_own in stored.candidates(target.path(name), form):
            now = now or fcurves.read_channels(
                found, form, target.values(name), muted_too=all(map(is_muted, found.values()))
            )
            poses = recognize(memory.written, memory.poses, now)
            if poses and agrees(memory, form) and (is_own or 2 * np.count_nonzero(~poses.reposed) >= len(memory.poses)):
                return Recalled(now, memory, poses, self._scratch, next(iter(found.values())).auto_smoothing)
        if stored.has(target.path(name)):
            raise Obstacle(
                Message(
                    "Its {} keys in '{}' have changed too much to fit what is remembered of them, so they are "
                    "left as they are. Use Forget to drop that memory.",
                    label(name),
                    clip.name,
                ),
                code="KEYS_CHANGED",
            )
        return None


@dataclass(frozen=True, eq=False)
class Recalled:
    """What has become of one property since it was written."""

    now: Channels
    memory: Memory
    poses: EditedPoses
    _scratch: Scratch
    _smoothing: str

    @property
    def form(self) -> Form:
        """The property's form."""
        return self.now.form

    @property
    def spans(self) -> list[Span]:
        """The spans as they now lie."""
        return [interval.span for interval in self.intervals if interval.span]

    @property
    def is_stale(self) -> bool:
        """Whether any in-betweens have to be made again, or to go."""
        return any(span.stale for span in self.spans) or len(self.spans) < len(self.memory.spans)

    @property
    def is_reshaped(self) -> bool:
        """Whether the artist has taken over a span, by changing its handles."""
        return any(each.span and each.tool == KEPT and self._shaped(each.first, each.last) for each in self.intervals)

    @cached_property
    def intervals(self) -> list[Interval]:
        """Each pose hands on the recipe that it had, as a key does its interpolation. An added one shares it."""
        found = list(self._intervals())
        stale = [False, *(bool(each.span and each.span.stale) for each in found), False]
        for number, interval in enumerate(found):
            if interval.span and not interval.span.stale and self._shaped(interval.first, interval.last):
                # Scaling or keying beside a pose changes its handles too, which is not meant as shaping.
                by_hand = not stale[number] and not stale[number + 2]
                span = (
                    replace(interval.span, recipe=Recipe(KEPT, {})) if by_hand else replace(interval.span, stale=True)
                )
                found[number] = replace(interval, span=span)
        return found

    @cached_property
    def without_outdated(self) -> Channels:
        """The keys, less the in-betweens that no longer hold."""
        if not len(self._outdated):
            return self.now
        curves = (curve and curve.take(~has_times(self._outdated, curve.times)) for curve in self.now.curves)
        return replace(self.now, curves=tuple(curve or None for curve in curves))

    @cached_property
    def former(self) -> Former | None:
        """The keys from before Convert, with the same edits made to them."""
        converted = [number for number, interval in enumerate(self.intervals) if interval.tool == CONVERTED]
        former = self.memory.former
        if former is None or not (converted or len(self.poses.times) == 1):
            return None
        needed = np.union1d(converted, np.add(converted, 1)).astype(int) if converted else np.zeros(1, int)
        timing = time_modifiers(self.now.keyed) if self._goes_on_otherwise else None
        channels = edited_twin(
            self.memory, former.channels, self.now, self.poses, needed, timing, self._scratch, self._smoothing
        )
        return Former(former.mode, channels)

    def new_time_of(self, old: float) -> float | None:
        """Where a remembered pose is now."""
        at = np.flatnonzero((self.poses.origin != ADDED) & (self.memory.poses[self.poses.origin] == old))
        return float(self.poses.times[at[0]]) if len(at) else None

    def restyled(self, pose: int) -> tuple[int, int] | None:
        """The interpolation and the ease that the artist has given a pose since."""
        if (origin := self.poses.origin[pose]) == ADDED:
            return None
        for old, new in zip(self.memory.written, self.now.curves, strict=True):
            was, key = key_at(old, self.memory.poses[origin]), key_at(new, self.poses.times[pose])
            if not (old and new) or was is None or key is None:
                continue
            if (old.interpolation[was], old.ease[was]) != (new.interpolation[key], new.ease[key]):
                return int(new.interpolation[key]), int(new.ease[key])
        return None

    def _intervals(self) -> Iterator[Interval]:
        times, origin, old = self.poses.times, self.poses.origin, self.memory.poses
        known = np.flatnonzero(origin != ADDED).tolist()
        for start, end in pairwise(np.unique([0, *known, len(times) - 1]).tolist()):
            number = int(origin[start])
            span = self._remembered.get(number)
            is_outside = number == ADDED or (span is None and number == len(old) - 1)
            if is_outside or (span is None and self._all_converted):
                span = self._at_the_end(first=number == ADDED)
            if span and origin[end] > number + 1:
                span = _merged(span, [self._remembered.get(each) for each in range(number + 1, origin[end])])
            is_whole = end == start + 1 and origin[end] == number + 1 and not is_outside
            shares = (times[start : end + 1] - times[start]) / (times[end] - times[start])
            for pose, window in enumerate(pairwise(shares.tolist()), start):
                first, last = times[pose : pose + 2].tolist()
                own, was = span, (first, last)
                if span:
                    was = _within((span.first, span.last), window)
                    stale = span.stale or not is_whole or self._has_changed(pose, number, span)
                    own = replace(span, first=first, last=last, window=_within(span.window, window), stale=stale)
                yield Interval(first, last, own, number, was)

    @cached_property
    def _remembered(self) -> dict[int, Span]:
        return {int(np.abs(self.memory.poses - span.first).argmin()): span for span in self.memory.spans}

    @property
    def _all_converted(self) -> bool:
        return len(self._remembered) == len(self.memory.poses) - 1 and all(
            span.recipe.tool == CONVERTED for span in self.memory.spans
        )

    def _at_the_end(self, *, first: bool) -> Span | None:
        """Converted keys go on as the former mode would, to poses that are added beyond them."""
        span = self._remembered.get(0 if first else len(self.memory.poses) - 2)
        return span if span and span.recipe.tool == CONVERTED else None

    def _has_changed(self, pose: int, number: int, span: Span) -> bool:
        poses, ends = self.poses, slice(pose, pose + 2)
        if poses.reposed[ends].any() or (poses.times[ends] != self.memory.poses[number : number + 2]).any():
            return True
        written = self._written_times[
            (self._written_times > self.memory.poses[number]) & (self._written_times < self.memory.poses[number + 1])
        ]
        inside = (poses.generated > poses.times[pose]) & (poses.generated < poses.times[pose + 1])
        if not np.array_equal(poses.generated[inside], written) or (poses.span[inside] != number).any():
            return True
        return self.restyled(pose) is not None or (span.recipe.tool == CONVERTED and self._goes_on_otherwise)

    @cached_property
    def _written_times(self) -> Floats:
        return Channels(self.form, tuple(self.memory.written), self.now.rest).keyed_times

    @cached_property
    def _goes_on_otherwise(self) -> bool:
        return time_modifiers(self.now.keyed) != time_modifiers([curve for curve in self.memory.written if curve])

    @cached_property
    def _reshaped(self) -> Floats:
        return reshaped(self.memory.written, self.now.curves)

    def _shaped(self, first: float, last: float) -> bool:
        return bool(((self._reshaped > first) & (self._reshaped < last)).any())

    @cached_property
    def _outdated(self) -> Floats:
        standing = [interval.origin for interval in self.intervals if interval.span and not interval.span.stale]
        return self.poses.generated[np.isin(self.poses.span, [*self._remembered.keys() - set(standing)])]


def time_modifiers(curves: list[Curve]) -> tuple[tuple[Modifier, ...], bool]:
    """How curves go on past their keys: their Cycles and the like, and whether they extrapolate."""
    own = (tuple(each for each in curve.modifiers if each.type in activity.TIME_MODIFIERS) for curve in curves)
    return next(filter(None, own), ()), any(curve.extrapolates for curve in curves)


def _merged(span: Span, swallowed: list[Span | None]) -> Span:
    """An arc whose end pose is deleted takes over the turns of the arcs that went on from there."""
    for other in swallowed:
        own = span.recipe.settings
        if other is None or "axis" not in own or other.recipe.tool != span.recipe.tool:
            break
        theirs, (start, end) = other.recipe.settings, span.window
        total = own["angle"] * (end - start) + theirs["angle"] * np.ptp(other.window) * np.dot(
            own["axis"], theirs["axis"]
        )
        end = other.window[1] if other.window[0] == end else end
        span = replace(
            span, recipe=replace(span.recipe, settings={**own, "angle": total / (end - start)}), window=(start, end)
        )
    return span


def _within(whole: tuple[float, float], shares: tuple[float, float]) -> tuple[float, float]:
    first, last = (whole[1] if share == 1 else whole[0] + share * (whole[1] - whole[0]) for share in shares)
    return first, last
