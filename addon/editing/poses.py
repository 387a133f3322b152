"""Tell which columns are the artist's poses, which are still our in-betweens, and which are neither."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..curves import activity
from ..curves.arrays import Bools, Floats, Ints
from ..curves.channels import Channels
from ..curves.keys import Curve, joined
from .columns import Columns, key_at
from .matching import NEW, Match, alone, copies, inserted, match, same_handles
from .memory import CONVERTED, Memory

ADDED = -1
"""The origin of a pose that is new."""
POSE, FOREIGN = -1, -2
"""In place of an in-between's span. A foreign key is a Generated one that no remembered span accounts for."""

_FEW = 2
"""So many of a span's in-betweens can be changed by hand. If more have been, it was done in bulk."""
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class Poses:
    """The poses as they now stand, a row for each. Remembered poses go by their number."""

    column: Ints
    times: Floats
    values: Floats
    origin: Ints
    """The remembered pose that it is or is a copy of, or `ADDED`."""
    reposed: Bools
    """Whether its values are new."""
    on_motion: Bools
    """Whether it was added with just the values that played there."""
    is_copy: Bools
    averaged: dict[int, list[int]]
    """Where several have landed on one frame: all of them, in their present order. The last is its origin."""


@dataclass(frozen=True, eq=False)
class Recognized:
    """The present keys of a property, explained by the written ones."""

    now: Channels
    """With any pose put back that an in-between has overwritten or been averaged with."""
    old: Columns
    new: Columns
    origin: Ints
    """For each present column, see `Match`."""
    span: Ints
    """For each present column: the remembered pose that starts its span, or `POSE` or `FOREIGN`."""
    damaged: Bools
    """The columns that came of a collision."""
    replaced: Bools
    """Those that may have been pasted over."""
    uncovered: Floats
    """The times of the poses that an in-between had overwritten."""
    poses: Poses
    written_poses: Ints
    """The written column of each remembered pose."""

    @property
    def are_mostly_written(self) -> bool:
        """Whether half of the written columns are there with their values, which is no accident."""
        return bool(2 * (self.new.values == self.old.values[self.origin]).all(axis=1).sum() >= len(self.old))

    @property
    def has_new_in_betweens(self) -> bool:
        """Whether Generated keys have come from elsewhere."""
        return bool(((self.span == FOREIGN) & (self.origin == NEW)).any())

    def restyled_channel(self, column: int) -> int:
        """A channel of a column whose interpolation has been changed, or else any that has a key."""
        differs = (np.abs(self.new.style[column] - self.old.style[self.origin[column]]) > 0).any(axis=1)
        return int(np.argmax(differs.astype(int) + self.new.keyed[column]))


def recognize(
    memory: Memory, now: Channels, is_converted: Callable[[Floats], bool], *, travel_edited: bool
) -> Recognized | None:
    """None if these are other keys altogether. `is_converted` tells whether Convert wrote some values elsewhere."""
    if len(memory.written) != len(now.curves) or any(
        a and not b for a, b in zip(memory.written, now.curves, strict=True)
    ):
        return None
    old, new = Columns(memory.written), Columns(now.curves)
    found, written_poses = match(old, new), old.at(memory.poses)
    if (written_poses < 0).any() or (len(old) > len(written_poses) and (found.changed | (found.origin == NEW)).all()):
        return None
    pose_of = np.full(len(old) + 1, ADDED)  # the last entry serves `NEW`
    pose_of[written_poses] = np.arange(len(written_poses))

    damaged, lost = np.zeros(len(new), bool), _lost_poses(old, new, found, pose_of)
    damaged[[*found.merged, *lost]] = True
    for column, members in lost.items():
        found.origin[column] = members[-1]
        now = _put_back(now, memory, new.times[column], old.times[members], old.values[members])
    new = Columns(now.curves) if lost else new

    span = _spans(memory, old, new, found, pose_of)
    pasted = _pasted(memory, new, found, is_converted)
    span[pasted] = 0
    _mark_hand_edits(memory, old, new, found, pose_of, span, travel_edited)
    poses = _poses(memory, now, old, new, found, pose_of, np.flatnonzero(span == POSE), lost)
    if (poses.origin == ADDED).all():
        return None
    # A pose that another was pasted over has that one's handles, and nobody has shaped them.
    replaced = found.changed | (pasted.any() & np.convolve(found.origin == NEW, [1, 1, 1])[1:-1].astype(bool))
    uncovered = new.times[[column for column in lost if column not in found.merged]]
    return Recognized(now, old, new, found.origin, span, damaged, replaced, uncovered, poses, written_poses)


def _lost_poses(old: Columns, new: Columns, found: Match, pose_of: Ints) -> dict[int, list[int]]:
    """By present column, the written poses that Blender has averaged into it, or deleted as it landed on them."""
    averaged = {column: [was for was in members if pose_of[was] != ADDED] for column, members in found.merged.items()}
    lost = {column: members for column, members in averaged.items() if members}
    is_gone = pose_of != ADDED
    is_gone[found.origin] = is_gone[[was for members in lost.values() for was in members]] = False
    if is_gone.any():
        there = old.at(new.times)
        covers = is_gone[there] & new.generated & (found.origin != NEW) & (pose_of[found.origin] == ADDED)
        for column in np.flatnonzero(covers).tolist():
            if _had_stayed(int(there[column]), int(found.origin[column]), found.origin, there, pose_of):
                lost[column] = [int(there[column])]
    return lost


def _had_stayed(pose: int, lander: int, origin: Ints, there: Ints, pose_of: Ints) -> bool:
    """Whether a written pose was in its place when a column landed there. Not if the keys beyond it have moved too."""
    stayed = there[(origin == there) & (there >= 0)]
    before, _, after = np.concatenate([[0], np.flatnonzero(pose_of != ADDED), [len(pose_of)]])[pose_of[pose] :][:3]
    beyond = np.arange(before, pose) if lander > pose else np.arange(pose + 1, after + 1)
    return bool(
        ((stayed >= before) & (stayed <= after)).any() and np.isin(np.intersect1d(beyond, origin), stayed).all()
    )


def _put_back(now: Channels, memory: Memory, time: float, times: Floats, values: Floats) -> Channels:
    """The keys with the written poses of some times in place of a column. Several make one, as in Blender."""

    def of(curve: Curve | None, written: Curve | None, heights: Floats) -> Curve | None:
        keys = [key for was in times if (key := key_at(written, was)) is not None]
        if curve is None or written is None or not keys or (place := key_at(curve, time)) is None:
            return curve
        pose = written.take(keys[:1])
        by = np.array([time - pose.times[0], np.nanmean(heights) - pose.values[0]])
        pose = pose.replaced(times=pose.times + by[0], values=pose.values + by[1])
        pose = pose.replaced(left=pose.left + by, right=pose.right + by)
        return joined(curve.take(slice(place)), pose, curve.take(slice(place + 1, None)))

    return replace(now, curves=tuple(map(of, now.curves, memory.written, values.T)))


def _spans(memory: Memory, old: Columns, new: Columns, found: Match, pose_of: Ints) -> Ints:
    """See `Recognized.span`. Marking a pose as Generated gives it up, and makes it an in-between like any other."""
    last = len(memory.poses) - 1
    has_span = np.zeros(last + 2, bool)  # the last entry serves the keys before the first pose
    has_span[memory.poses.searchsorted([span.first - 1e-3 for span in memory.spans])] = True
    owner = memory.poses.searchsorted(old.times + 1e-3) - 1
    owner[(pose_of[:-1] != ADDED) & ~has_span[owner]] -= 1
    if memory.former and any(map(activity.goes_on, memory.former.channels.keyed)):
        # A fit of what goes on past its keys has in-betweens beyond the poses.
        converted = memory.poses.searchsorted([s.first - 1e-3 for s in memory.spans if s.recipe.tool == CONVERTED])
        owner[(owner < 0) & (0 in converted)], owner[(owner == last) & (last - 1 in converted)] = 0, last - 1
    span = np.append(np.where(has_span[owner] & (owner >= 0), owner, FOREIGN), FOREIGN)[found.origin]
    span[~new.generated | ((pose_of[found.origin] != ADDED) & old.generated[found.origin])] = POSE
    return span


def _pasted(memory: Memory, new: Columns, found: Match, is_converted: Callable[[Floats], bool]) -> Bools:
    """The in-betweens that have come into converted keys from others, flipped or not, as half of a walk cycle does."""
    unknown = (found.origin == NEW) & new.generated
    is_all_converted = (
        unknown.any() and sum(span.recipe.tool == CONVERTED for span in memory.spans) == len(memory.poses) - 1
    )
    is_enclosed = not (unknown[0] or unknown[-1])
    is_whole = is_enclosed and new.keyed[unknown].all()  # the keys of one channel alone have been slid, and not pasted
    return np.asarray(unknown & (is_all_converted and is_whole and is_converted(new.values[unknown])))


def _mark_hand_edits(
    memory: Memory, old: Columns, new: Columns, found: Match, pose_of: Ints, span: Ints, travel_edited: bool
) -> None:
    """An in-between that was changed, or moved on its own, is a pose now. Many in one span are foreign."""
    origin, was_pose = found.origin, pose_of[found.origin]
    moved = (origin != NEW) & (np.abs(new.times - old.times[origin]) > 1e-3)
    by_hand = (span >= 0) & (was_pose == ADDED)
    if (by_hand & moved).any() and not travel_edited:  # a column that is dragged for its location takes ours along
        still = np.zeros(len(memory.poses) + 1, bool)
        still[was_pose[~moved]], still[was_pose[moved]] = True, False
        was_snapped = (new.times % 1 == 0) & (np.abs(new.times - old.times[origin]) < 1)
        by_hand &= found.changed | (moved & still[span] & still[span + 1] & ~was_snapped)
    else:
        by_hand &= found.changed
    by_hand[list(found.merged)] = False
    for number in set(span[by_hand].tolist()):
        own, reposed = span == number, np.isin(was_pose[found.changed], (number, number + 1)).any()
        in_bulk = np.count_nonzero(own & by_hand) > _FEW or (reposed and found.changed[own].all())
        span[own & by_hand] = FOREIGN if in_bulk else POSE

    # One that was dragged in both time and value is known only by the gap that it has left.
    unknown = (origin == NEW) & (span < 0)
    if 0 < np.count_nonzero(unknown) <= _FEW and new.generated[unknown].all() and new.keyed.sum() <= old.keyed.sum():
        shifts = np.round(new.times - old.times[origin], 2)[(origin != NEW) & (was_pose == ADDED)]
        if len(np.unique(shifts[shifts != 0])) <= _FEW:  # or else all were scaled, and Blender has averaged these
            span[unknown] = POSE


def _poses(
    memory: Memory,
    now: Channels,
    old: Columns,
    new: Columns,
    found: Match,
    pose_of: Ints,
    columns: Ints,
    lost: dict[int, list[int]],
) -> Poses:
    was, times = found.origin[columns], new.times[columns]
    origin, changed, values = pose_of[was], found.changed[columns], new.values[columns]
    if np.isnan(values).any():  # a pose that has lost some channels' keys is still that pose
        values = np.where(np.isnan(values) & ((origin != ADDED) & ~changed)[:, None], old.values[was], values)
        values = np.where(np.isnan(values), now.without_modifiers().values(times), values)
    is_copy, on_motion = copies(origin, old.times[was] == times), np.zeros(len(columns), bool)
    is_lone_copy = is_copy & (alone(found.origin) | inserted(found.origin))[columns] if is_copy.any() else is_copy
    if len(fresh := np.flatnonzero((origin == ADDED) | is_lone_copy)):
        played = Channels(now.form, tuple(memory.written), now.rest).without_modifiers().values(times[fresh])
        on_motion[fresh] = np.isclose(played, values[fresh], rtol=_ROUNDING, atol=_ROUNDING).all(axis=1)
        for pose in fresh[is_copy[fresh]].tolist():  # a key within a hold, or a pasted pose, only looks like a copy
            if same_handles(old, was[pose], new, columns[pose]):
                on_motion[pose] = False
            else:
                origin[pose], is_copy[pose], found.origin[columns[pose]] = ADDED, False, NEW
    reposed = changed | (origin == ADDED)
    _pair_up(origin, (was == NEW) & ~new.generated[columns] & ~on_motion, len(memory.poses))
    several = {column: members for column, members in lost.items() if len(members) > 1}
    averaged = {int(columns.searchsorted(column)): pose_of[members].tolist() for column, members in several.items()}
    return Poses(columns, times, values, origin, reposed, on_motion, is_copy, averaged)


def _pair_up(origin: Ints, is_new: Bools, remembered: int) -> None:
    """Between two known poses, as many new ones as have gone were both slid and posed anew."""
    if not is_new.any() or not len(known := np.flatnonzero(origin != ADDED)):
        return
    gone = np.setdiff1d(np.arange(remembered), origin)
    fences = [(-1, -1), *zip(known.tolist(), origin[known].tolist(), strict=True), (len(origin), remembered)]
    for (start, old_start), (end, old_end) in pairwise(fences if len(gone) else ()):
        new, old = start + 1 + np.flatnonzero(is_new[start + 1 : end]), gone[(gone > old_start) & (gone < old_end)]
        if len(new) == len(old):
            origin[new] = old
