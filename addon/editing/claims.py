"""Tell between which of the present poses each remembered span now lies."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .matching import alone
from .memory import AS_IT_IS, CONVERTED, FROM_POSES, Span
from .poses import ADDED, Recognized


class Claim(NamedTuple):
    """A remembered span's claim to the time between two present poses, with any that were added between them."""

    start: int
    end: int
    number: int
    """Of the remembered pose that started it."""
    span: Span
    way: int = 1
    """-1 if it is mirrored, and 0 if it no longer ends on its own pose."""
    is_extension: bool = False
    """The time is none of the span's, and only takes after it."""


def claims_of(spans: Mapping[int, Span], keys: Recognized) -> list[Claim]:
    """The claims of some spans, which go by the number of the pose that starts them."""
    return _Placing(spans, keys).claims()


class _Placing:
    def __init__(self, spans: Mapping[int, Span], keys: Recognized) -> None:
        self._spans, self._keys, self._poses = spans, keys, keys.poses
        self._columns: list[int] = keys.poses.column.tolist()
        self._origins: list[int] = keys.poses.origin.tolist()

    def claims(self) -> list[Claim]:
        """A span goes with its two poses. If they have parted, the first hands it on, as it does its interpolation."""
        pairs, arrivals = list(pairwise(self._anchors())), self._origins.copy()
        for pose, members in self._poses.averaged.items():
            arrivals[pose] = members[0]
        claims, parted = [], []
        for start, end in pairs:
            first, last = self._origins[start], arrivals[end]
            if last != first + 1 and (looped := self._looped(start, end)) is not None:
                first, last = looped, looped + 1
            if ADDED in (first, last) or not (last == first + 1 or (last == first - 1 and self._turned(start, end))):
                parted.append((start, end))
            elif span := self._spans.get(min(first, last)):
                claims.append(Claim(start, end, min(first, last), span, last - first))
        placed = {claim.number for claim in claims}
        for start, end in parted:
            if claim := self._handed_on(start, end, arrivals[end], placed):
                claims.append(claim)
        return claims

    def _anchors(self) -> list[int]:
        """The poses that spans hang from. A copy that has come alone is like an added pose, unless it makes a hold."""
        poses = self._poses
        is_added = poses.origin == ADDED
        if poses.is_copy.any():
            holds = np.pad(np.diff(poses.origin) == 0, 1)
            is_added |= poses.is_copy & alone(self._keys.origin)[poses.column] & ~holds[1:] & ~holds[:-1]
        is_added[[0, -1]] = False
        anchors: list[int] = np.flatnonzero(~is_added).tolist()
        return anchors

    def _looped(self, start: int, end: int) -> int | None:
        """The span between two poses, if one is a copy that has landed on its like, as when a cycle is repeated."""
        keys, inside = self._keys, slice(self._columns[start] + 1, self._columns[end])
        if not len(spans := keys.span[inside]) or spans.min() != spans.max() or spans[0] < 0:
            return None
        number, ends = int(spans[0]), [self._columns[start], self._columns[end]]
        is_alike = np.allclose(keys.old.values[keys.written_poses[number : number + 2]], keys.new.values[ends], 0, 1e-6)
        is_mirrored = (self._origins[start], self._origins[end]) == (number + 1, number)
        return number if is_alike and not is_mirrored else None

    def _turned(self, start: int, end: int) -> bool:
        """Whether two poses in reverse order are their span mirrored, and not the gap before a copy of it."""
        inside = self._keys.span[self._columns[start] : self._columns[end]]
        return self._origins[end] in inside or self._poses.is_copy[start] == self._poses.is_copy[end]

    def _handed_on(self, start: int, end: int, last: int, placed: set[int]) -> Claim | None:
        first = self._origins[start]
        span = self._spans.get(first)
        if span and span.recipe.tool != CONVERTED and first not in placed and last not in (first, ADDED):
            placed.add(first)
            gone = (number for number in range(first + 1, last) if number not in self._origins)
            return Claim(start, end, first, _merged(span, [self._spans.get(number) for number in gone]), 0)
        # Converted keys go on as the former mode would, to any pose beside them.
        beside = first if span else first - 1 if first != ADDED else last if last in self._spans else last - 1
        is_outside = span or ADDED in (first, last) or first == len(self._keys.written_poses) - 1 or last <= first
        if is_outside and (span := self._spans.get(beside)) and span.recipe.tool == CONVERTED:
            return Claim(start, end, beside, span, 0, is_extension=beside != first)
        return None


def _merged(span: Span, swallowed: list[Span | None]) -> Span:
    """An arc whose end pose is deleted takes over the turns of the arcs that went on from there."""
    if span.recipe.tool not in FROM_POSES:
        is_one_run = all(other and other.recipe.tool == span.recipe.tool and other.window[0] for other in swallowed)
        last = swallowed[-1] if swallowed and is_one_run else None
        return span._replace(window=(span.window[0], last.window[1])) if last else span._replace(recipe=AS_IT_IS)
    for other in swallowed:
        own = span.recipe.settings
        if other is None or "axis" not in own or other.recipe.tool != span.recipe.tool:
            break
        theirs, (start, end) = other.recipe.settings, span.window
        added = theirs["angle"] * np.ptp(other.window) * np.dot(own["axis"], theirs["axis"])
        total, end = own["angle"] * (end - start) + added, other.window[1] if other.window[0] == end else end
        span = span._replace(recipe=span.recipe.amended(angle=total / (end - start)), window=(start, end))
    return span
