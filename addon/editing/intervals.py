"""Lay the remembered spans over the present poses, and tell which in-betweens no longer hold."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..curves.arrays import Bools, Floats
from .claims import Claim, claims_of
from .columns import LEFT, RIGHT
from .fates import Fate, Fates
from .matching import NEW
from .memory import CONVERTED, FROM_POSES, Memory, Span
from .poses import ADDED, FOREIGN, Recognized
from .styles import Styles


class Interval(NamedTuple):
    """The time from one of the present poses to the next."""

    first: float
    last: float
    span: Span | None
    """How it is made, if we know. It is stale if it has to be made again."""
    fate: Fate = Fate.UNTOUCHED
    was: Span | None = None
    """The remembered span that it comes of."""
    is_stepped: bool = False
    """Whether a turn's or a bake's in-betweens were set to Constant. Then they are only ever stretched."""

    @property
    def tool(self) -> str | None:
        """That of its recipe."""
        return self.span.recipe.tool if self.span else None

    @property
    def is_stale(self) -> bool:
        """Whether it has to be made again."""
        return self.span is not None and self.span.stale

    def made_stale(self) -> "Interval":
        """The interval, to be made again."""
        return self._replace(span=self.span and self.span._replace(stale=True))


class Layout:
    """The intervals, and the in-betweens that no longer hold."""

    def __init__(self, memory: Memory, keys: Recognized, styles: Styles) -> None:
        self._keys, self._styles, self._poses = keys, styles, keys.poses
        self._times: list[float] = keys.poses.times.tolist()
        self._columns: list[int] = keys.poses.column.tolist()
        numbers = memory.poses.searchsorted([span.first - 1e-3 for span in memory.spans]).tolist()
        self._spans = dict(zip(numbers, memory.spans, strict=True))
        self._fates = Fates(keys, styles)

        self.intervals = [Interval(first, last, None) for first, last in pairwise(self._times)]
        claims, untouched = claims_of(self._spans, keys), self._untouched()
        for claim in claims:
            if claim.way == 1 and claim.end == claim.start + 1 and untouched[claim.start]:
                self.intervals[claim.start] = Interval(claim.span.first, claim.span.last, claim.span, was=claim.span)
            else:
                self._lay(claim)
        self._let_go_of_extensions(claims)
        self.gone = self._gone(claims)
        """The remembered spans whose poses have been deleted."""
        goes = self._outdated(claims)
        self._let_go_of_orphans(goes)
        self.outdated: Floats = keys.new.times[goes]
        """The times of the in-betweens that are to go."""

    def _let_go_of_extensions(self, claims: list[Claim]) -> None:
        """Time that takes after a span has nothing to go by once that is let go."""
        left = {claim.number for claim in claims if self.intervals[claim.start].fate is Fate.LET_GO}
        for claim in (claim for claim in claims if claim.is_extension):
            if claim.number in left:
                for pose in range(claim.start, claim.end):
                    self.intervals[pose] = self.intervals[pose]._replace(span=None, fate=Fate.LET_GO)

    def _gone(self, claims: list[Claim]) -> list[Span]:
        """A span that copies have crowded out still has its poses. Its keys stay."""
        unplaced = sorted(self._spans.keys() - {claim.number for claim in claims if not claim.is_extension})
        present = set(self._poses.origin.tolist()) if unplaced and self._fates.has_copied_in_betweens else set()
        return [self._spans[number] for number in unplaced if not {number, number + 1} <= present]

    def _untouched(self) -> list[bool]:
        """For each interval, whether it has just the keys that were written there. Most have, after most edits."""
        keys, styles = self._keys, self._styles
        touched = (
            (keys.origin == NEW)
            | (keys.new.times != keys.old.times[keys.origin])
            | keys.damaged
            | (keys.span == FOREIGN)
        )
        touched |= styles.retyped | (keys.old.keyed[keys.origin] != keys.new.keyed).any(axis=1)
        touched[self._poses.column] |= self._poses.reposed
        steps = touched[:-1] | touched[1:] | (np.diff(keys.origin) != 1) | styles.interpolated[:-1]
        steps |= styles.shaped[:-1, RIGHT] | styles.shaped[1:, LEFT]
        so_far = steps.nonzero()[0].searchsorted(self._poses.column).tolist()
        return [before == after for before, after in pairwise(so_far)]

    def _lay(self, claim: Claim) -> None:
        """Poses that were added within a span share it."""
        (span, fate), is_stepped = self._fates.decide(claim), self._fates.is_stepped(claim)
        times = self._times[claim.start : claim.end + 1]
        shares = [(time - times[0]) / (times[-1] - times[0]) for time in times]
        for pose, (first, last), window in zip(
            range(claim.start, claim.end), pairwise(times), pairwise(shares), strict=True
        ):
            own = span and span._replace(first=first, last=last, window=_within(span.window, window))
            self.intervals[pose] = Interval(
                first, last, own, fate, None if claim.is_extension else claim.span, is_stepped
            )

    def _outdated(self, claims: list[Claim]) -> Bools:
        """In-betweens go if they can be made again, and no span stands on them. Others hold up the span they are in."""
        spans = self._keys.span
        stale = [claim for claim in claims if self.intervals[claim.start].is_stale]
        can_go = np.zeros(len(self._keys.written_poses) + 2, bool)  # the last entries serve `POSE` and `FOREIGN`
        can_go[[claim.number for claim in stale]] = True
        can_go[[number for number, span in self._spans.items() if span.recipe.tool == CONVERTED]] = True
        if self.gone:
            can_go[[at for at, span in self._spans.items() if span.recipe.tool in FROM_POSES and span in self.gone]] = (
                True
            )
        goes: Bools = can_go[spans]
        for claim in stale:
            within = slice(self._columns[claim.start], self._columns[claim.end])
            if ((spans[within] >= 0) & ~goes[within]).any():
                for pose in range(claim.start, claim.end):
                    self.intervals[pose] = self.intervals[pose]._replace(span=None, fate=Fate.LET_GO)

        # The last entry serves the columns beyond the poses, which stand while all spans do.
        stands_on = [ADDED] * len(self._times)
        for claim in (claim for claim in claims if not self.intervals[claim.start].is_stale):
            stands_on[claim.start : claim.end] = [claim.number] * (claim.end - claim.start)
        is_left = [each.fate in (Fate.LET_GO, Fate.SHAPED) and not each.is_stale for each in self.intervals]
        is_left.append(not stale and not self.gone)
        interval = self._poses.column.searchsorted(np.arange(len(spans))) - 1
        for number in set(interval[spans == FOREIGN].tolist()) - {-1, len(self.intervals)}:
            is_left[number] = True
        return np.asarray(goes & (spans != np.array(stands_on)[interval]) & ~np.array(is_left)[interval])

    def _let_go_of_orphans(self, goes: Bools) -> None:
        """In-betweens may be left between poses that are not their span's, as when a copy has landed on its end."""
        spans = self._keys.span
        for number in (number for number, each in enumerate(self.intervals) if each.span is None):
            within = slice(self._columns[number], self._columns[number + 1])
            if within.stop > within.start + 1 and len(left := spans[within][(spans[within] >= 0) & ~goes[within]]):
                self.intervals[number] = self.intervals[number]._replace(fate=Fate.LET_GO, was=self._spans[left[0]])


def _within(whole: tuple[float, float], shares: tuple[float, float]) -> tuple[float, float]:
    first, last = (whole[1] if share == 1 else whole[0] + share * (whole[1] - whole[0]) for share in shares)
    return first, last
