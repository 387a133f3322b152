"""Tell from the keys alone what an artist has done to them: which pose is which, and which keys are still ours."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..curves.arrays import Bools, Floats, Ints, as_stored
from ..curves.channels import Channels, distinct
from ..curves.keys import SNAP, Curve, Handle, Interpolation, KeyType

ADDED = -1
"""The origin of a pose that is new."""
FOREIGN = -2
"""The span of a generated key that was not written with the others, such as a duplicate."""

_Row = tuple[float | None, ...]
_FEW = 2
"""So many generated keys can be changed by hand. If more than that and than half have changed, it was done in bulk."""
_MANY = 8
"""So many more keys than there were, one on every frame, were not added by hand."""


@dataclass(frozen=True, eq=False)
class EditedPoses:
    """The poses as they now stand, a row for each, and the generated keys between them."""

    times: Floats
    values: Floats
    origin: Ints
    """The number of the remembered pose that it is, or `ADDED`."""
    reposed: Bools
    """Whether its values are new."""
    generated: Floats
    """Times."""
    span: Ints
    """For each of those, the remembered pose that it came after: -1 before the first, or `FOREIGN`."""


def recognize(written: Sequence[Curve | None], poses: Floats, now: Channels) -> EditedPoses | None:
    """Compare the keys with those that were written, of which some were `poses`. None if they are other keys."""
    if len(written) != len(now.curves) or any(old and not new for old, new in zip(written, now.curves, strict=True)):
        return None
    old_times, old_rows, _ = _columns(written)
    times, rows, is_generated = _columns(now.curves)
    is_pose = has_times(poses, old_times)
    unclaimed: dict[_Row, list[int]] = defaultdict(list)
    for column in np.flatnonzero(~is_pose).tolist():
        unclaimed[old_rows[column]].append(column)
    pose_rows = [old_rows[column] for column in np.flatnonzero(is_pose)]
    made_here = {
        row for row, time in zip(old_rows, old_times, strict=True) if row in unclaimed or _is_set(written, time)
    }

    ours: dict[int, int | None] = {}
    # Those that have stayed in place choose first, so that a duplicate does not take the place of its original.
    for column in sorted(np.flatnonzero(is_generated).tolist(), key=lambda at: times[at] not in old_times):
        row = _completed(rows[column], made_here)
        # A pose in its old place stays one, unless it has lost the keys that made it one.
        if row and (row != rows[column] or times[column] not in poses[[row == each for each in pose_rows]]):
            twins = unclaimed.get(row, [])
            ours[column] = min(twins, key=lambda at: abs(old_times[at] - times[column]), default=None)
            unclaimed[row] = [at for at in twins if at != ours[column]]
    candidates = [column for column in range(len(times)) if column not in ours]
    former_keys = {
        at for at in candidates if rows[at] in unclaimed or (is_generated[at] and times[at] in old_times[~is_pose])
    }
    origin = _align(
        poses, pose_rows, times[candidates], [rows[at] for at in candidates], [at in former_keys for at in candidates]
    )

    changed = sum(is_generated[at] and was == ADDED for at, was in zip(candidates, origin, strict=True))
    missing = sum(map(len, unclaimed.values()))
    if not (origin != ADDED).any() or changed > missing or changed > max(_FEW, np.count_nonzero(~is_pose) / 2):
        return None
    if np.count_nonzero(origin == ADDED) > len(old_times) + _MANY and np.median(np.diff(times)) <= 1:
        return None  # it has been baked since

    found = dict(zip(candidates, origin.tolist(), strict=True))
    unmoved = {was for at, was in found.items() if was != ADDED and times[at] == poses[was]}
    spans = {at: FOREIGN if was is None else int(poses.searchsorted(old_times[was])) - 1 for at, was in ours.items()}
    for column, was in ours.items():
        if was is not None and times[column] != old_times[was] and {spans[column], spans[column] + 1} <= unmoved:
            found[column] = ADDED  # it was moved on its own, which is a hand edit too
            del spans[column]
    posed, generated = sorted(found), sorted(spans)
    values = now.without_modifiers().values(times[posed])
    reposed = np.array([found[at] == ADDED or not _completed(rows[at], {pose_rows[found[at]]}) for at in posed])
    for number in np.flatnonzero(~reposed):  # a pose that has lost some channels' keys is still that pose
        old = pose_rows[found[posed[number]]]
        values[number] = [played if was is None else was for played, was in zip(values[number], old, strict=True)]
    origins, span = np.array([found[at] for at in posed]), np.array([spans[at] for at in generated], int)
    return EditedPoses(times[posed], values, origins, reposed, times[generated], span)


def reshaped(written: Sequence[Curve | None], now: Sequence[Curve | None]) -> Floats:
    """The middles of the segments whose keys have stayed, but whose handles have been changed."""
    middles = []
    for old, new in zip(written, now, strict=True):
        if old is None or new is None or len(old) < 2:
            continue
        key = np.minimum(new.times.searchsorted(old.times), len(new) - 1)
        stayed = (new.times[key] == old.times) & (new.values[key] == old.values)
        moved = []
        for handles, types in (("right", "right_type"), ("left", "left_type")):
            was, is_now = getattr(old, handles), getattr(new, handles)[key]
            reach = np.abs(was - np.column_stack([old.times, old.values]))
            by_hand = np.isin([getattr(old, types), getattr(new, types)[key]], (Handle.FREE, Handle.ALIGNED)).any(
                axis=0
            )
            by_hand &= reach[:, 0] > 0
            moved.append(by_hand & (np.abs(is_now - was) > 1e-3 * reach + 1e-4 + 1e-6 * np.abs(was)).any(axis=1))
        is_curved = (old.interpolation[:-1] == Interpolation.BEZIER) & (
            new.interpolation[key[:-1]] == Interpolation.BEZIER
        )
        changed = is_curved & stayed[:-1] & stayed[1:] & (np.diff(key) == 1) & (moved[0][:-1] | moved[1][1:])
        middles.append((old.times[:-1] + old.times[1:])[changed] / 2)
    return distinct(*middles)


def has_times(times: Floats, wanted: Floats) -> Bools:
    """Whether each wanted time is among some ascending times, as far as Blender can tell."""
    if not len(times):
        return np.zeros(len(wanted), bool)
    nearest = times[np.minimum(times.searchsorted(wanted - 2 * SNAP), len(times) - 1)]
    return np.asarray(np.abs(nearest - wanted) <= 2 * SNAP)


def key_at(curve: Curve | None, time: float) -> int | None:
    """The number of a curve's key at a time."""
    if curve is None:
        return None
    key = int(curve.times.searchsorted(time - 2 * SNAP))
    return key if key < len(curve) and curve.times[key] <= time + 2 * SNAP else None


def _columns(curves: Sequence[Curve | None]) -> tuple[Floats, list[_Row], Bools]:
    """The Dope Sheet's columns: times, values with None where a channel has no key, and whether all are generated."""
    times = distinct(*(curve.times for curve in curves if curve))
    values, is_generated = np.full((len(times), len(curves)), None), np.ones(len(times), bool)
    for channel, curve in enumerate(curves):
        if curve:
            at = times.searchsorted(curve.times + 2 * SNAP, "right") - 1
            values[at, channel] = as_stored(curve.values)
            is_generated[at] &= curve.key_type == KeyType.GENERATED
    return times, list(map(tuple, values.tolist())), is_generated


def _is_set(written: Sequence[Curve | None], time: float) -> bool:
    """Whether a column was written as ordinary keys. Marking such a pose as generated gives it up."""
    return any(
        curve and (key := key_at(curve, time)) is not None and curve.key_type[key] != KeyType.GENERATED
        for curve in written
    )


def _completed(row: _Row, known: set[_Row]) -> _Row | None:
    """The known row that this one is, though it may have lost some channels' keys."""
    if row in known:
        return row
    if None not in row:
        return None
    return next((each for each in known if all(a in (None, b) for a, b in zip(row, each, strict=True))), None)


def _align(old_times: Floats, old_rows: list[_Row], times: Floats, rows: list[_Row], was_generated: list[bool]) -> Ints:
    """For each column, the old pose that it is: by its values if it was slid, by its time if it was posed anew."""
    if rows == old_rows:
        return np.arange(len(rows))
    labels = {row: number for number, row in enumerate(old_rows)}
    same_values = np.equal.outer([labels.get(row, -1) for row in rows], [labels[row] for row in old_rows])
    origin = _best_in_order(3 * same_values + 2 * np.equal.outer(times, old_times))
    for column in np.flatnonzero(origin == ADDED):  # slid past another pose
        if len(free := np.setdiff1d(np.flatnonzero(same_values[column]), origin)):
            origin[column] = free[0]
    # Between two known poses, as many new ones as have gone were both slid and posed anew.
    known = [
        (-1, -1),
        *((at, was) for at, was in enumerate(origin.tolist()) if was != ADDED),
        (len(rows), len(old_rows)),
    ]
    for (start, old_start), (end, old_end) in pairwise(known if len(known) > 2 else ()):
        new = [at for at in range(start + 1, end) if not was_generated[at]]
        if len(gone := np.setdiff1d(np.arange(old_start + 1, old_end), origin)) == len(new):
            origin[new] = gone
    return origin


def _best_in_order(scores: Ints) -> Ints:
    """For each row, the column that it is paired with, such that the pairs keep their order and score the most."""
    best = np.zeros((len(scores) + 1, scores.shape[1] + 1), int)
    for row, own in enumerate(scores):
        best[row + 1, 1:] = np.maximum.accumulate(np.maximum(best[row, 1:], best[row, :-1] + own))
    paired, (row, column) = np.full(len(scores), ADDED), scores.shape
    while row and column:
        if best[row, column] == best[row - 1, column]:
            row -= 1
        elif best[row, column] == best[row, column - 1]:
            column -= 1
        else:
            row, column = row - 1, column - 1
            paired[row] = column
    return paired
