"""Tell which written column each present one is.

Sliding, scaling, mirroring and copying leave a key's value alone, so values are what a column is known by. One whose
values are new is either Blender's average of some that landed on one frame, or the one that was in its place.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..curves.arrays import Bools, Floats, Ints
from .columns import Columns, is_manual

NEW = -1
"""The origin of a column that was not written."""

_CHOICES = 6
"""Of many written columns with the same values, so many are weighed at a time."""
_LONG = 300
_MOST_MERGED, _MOST_MISSES = 64, 8
"""Columns in one average; and columns in a row that are none, after which no more are looked for."""
_ROUNDING, _SAME_HANDLE = 2e-6, 1e-3


@dataclass(frozen=True, eq=False)
class Match:
    """An entry for each present column."""

    origin: Ints
    """The written column that it is or is a copy of, or `NEW`."""
    changed: Bools
    """Whether its values are not that one's."""
    merged: dict[int, list[int]]
    """For an average, all the written columns in it, in their present order."""


def match(old: Columns, new: Columns) -> Match:
    """Compare the present columns with the written ones."""
    is_in_order = old.values.tobytes() == new.values.tobytes()
    if is_in_order and (np.abs(old.handles - new.handles)[is_manual(new.handle_types)] < _SAME_HANDLE).all():
        return Match(np.arange(len(new)), np.zeros(len(new), bool), {})
    labels: dict[bytes, int] = {}
    old_labels = np.array([labels.setdefault(row, len(labels)) for row in _rows(old)])
    new_labels = np.array([labels.get(row, NEW) for row in _rows(new)])
    there = old.at(new.times)
    if (new_labels == NEW).any():  # the Euler filter rounds values anew, even where it finds nothing
        is_rounded = np.isclose(new.values, old.values[there], _ROUNDING / 4, _ROUNDING / 4, equal_nan=True).all(axis=1)
        new_labels = np.where((new_labels == NEW) & (there >= 0) & is_rounded, old_labels[there], new_labels)
    # An in-between that is keyed with the values of a pose is still that in-between.
    is_rekeyed = new.generated & (there >= 0) & old.generated[there] & (new_labels != old_labels[there])
    if is_rekeyed.any():
        new_labels[is_rekeyed & ~np.isin(new_labels, old_labels[old.generated])] = NEW
    origin = _by_values(old, new, old_labels, new_labels)
    is_scarce = np.bincount(new_labels + 1, minlength=len(labels) + 1)[1:] < np.bincount(old_labels)
    merged = _averages(old, new, origin, is_scarce[old_labels])
    for column, members in merged.items():
        origin[column] = members[0]
    changed = _by_place(old, new, origin, merged)
    return Match(origin, changed, merged)


def copies(origin: Ints, stayed: Bools) -> Bools:
    """Of the columns with one origin, all but the one that has stayed in place, or else the first."""
    if (origin[1:] > origin[:-1]).all():
        return np.zeros(len(origin), bool)
    order = np.argsort(~stayed, kind="stable")
    is_copy = origin != NEW
    is_copy[order[np.unique(origin[order], return_index=True)[1]]] = False
    return np.asarray(is_copy)


def alone(origin: Ints) -> Bools:
    """Whether a column has neither of its written neighbors beside it, or has come between two others."""
    linked = (np.abs(np.diff(origin)) == 1) & (origin[1:] != NEW) & (origin[:-1] != NEW)
    is_alone = ~np.append(linked, False) & ~np.append(False, linked)
    repeats = np.diff(origin) == 0
    return np.asarray(is_alone | (inserted(origin) & ~np.append(repeats, False) & ~np.append(False, repeats)))


def inserted(origin: Ints) -> Bools:
    """Whether a column stands between two that were written side by side."""
    is_inserted = np.zeros(len(origin), bool)
    is_inserted[1:-1] = (origin[:-2] != NEW) & (origin[2:] == origin[:-2] + 1)
    return is_inserted


def same_handles(old: Columns, was: int, new: Columns, column: int) -> bool:
    """Whether a column has the handles of a written one, as they were or mirrored."""
    types, handles = new.handle_types[column], new.handles[column]
    manual = is_manual(types)
    return any(
        np.array_equal(old.handle_types[was, :, ::way], types, equal_nan=True)
        and bool((np.abs(old.handles[was, :, ::way] * (way, 1) - handles)[manual] < _SAME_HANDLE).all())
        for way in (1, -1)
    )


def _rows(columns: Columns) -> list[bytes]:
    values = np.ascontiguousarray(columns.values + 0.0, np.float32)  # the sum makes -0 into 0
    rows: list[bytes] = values.view(f"V{values.shape[1] * 4}").ravel().tolist()
    return rows


def _by_values(old: Columns, new: Columns, old_labels: Ints, new_labels: Ints) -> Ints:
    """Holds and loops have the same values more than once. Their neighbors tell which is which."""
    _, firsts, counts = np.unique(old_labels, return_index=True, return_counts=True)
    origin = np.where(new_labels == NEW, NEW, firsts[new_labels])
    known = np.flatnonzero(new_labels != NEW)
    is_open = counts[new_labels[known]] > 1
    if len(new) > _LONG:  # weighing them all would take seconds, so those that have stayed in a row are left out
        there = old.at(new.times)
        stayed = np.pad((there >= 0) & (old_labels[there] == new_labels), 1, constant_values=True)
        is_settled = stayed[:-2] & stayed[1:-1] & stayed[2:]
        origin[is_settled], is_open = there[is_settled], is_open & ~is_settled[known]
    if not is_open.any():
        return origin
    alike = defaultdict(list)
    for column, label in enumerate(old_labels.tolist()):
        alike[label].append(column)
    for _, run in groupby(enumerate(np.flatnonzero(is_open).tolist()), lambda pair: pair[1] - pair[0]):
        places = [place for _, place in run]
        columns = known[max(places[0] - 1, 0) : places[-1] + 2].tolist()
        choices = {column: [int(origin[column])] for column in columns}
        choices |= {column: alike[new_labels[column]] for column in known[places].tolist()}
        origin[columns] = _likeliest(old, new, choices)
    return origin


def _likeliest(old: Columns, new: Columns, choices: dict[int, list[int]]) -> list[int]:
    """Viterbi's method: the origins with which the fewest columns have parted from their neighbors."""

    def own_cost(column: int, was: int) -> float:
        is_restyled = not np.array_equal(old.interpolation[was], new.interpolation[column], equal_nan=True)
        looks = 2 * (old.generated[was] != new.generated[column]) + 0.2 * is_restyled
        return float(looks + 1.5 * (not same_handles(old, was, new, column)) + 0.05 * (then[was] != now[column]))

    def step_cost(before: int, was_before: int, column: int, was: int) -> float:
        is_respaced = abs(abs(then[was] - then[was_before]) - (now[column] - now[before])) > 0.01
        gap = column - before  # the columns in it were added, or else posed anew
        usual = {-gap: 0.1, -1: 0.1, gap: 0.0, 1: 0.0}
        return usual.get(was - was_before, 0.7 if was > was_before else 1.0) + 0.3 * is_respaced

    then: list[float] = old.times.tolist()
    now: list[float] = new.times.tolist()
    costs: dict[int, float] = {}
    trail: list[dict[int, int]] = []
    before = NEW
    for column, options in choices.items():
        if len(options) > _CHOICES:
            near = int(np.searchsorted(old.times[options], now[column]))
            steps = {way * size for way in (1, -1) for size in (1, column - before)}
            onward = {was + step for was in costs for step in steps}.intersection(options)
            options = sorted({*onward, options[0], options[-1], *options[max(near - 1, 0) : near + 1]})  # noqa: PLW2901
        best = {
            was: min(((cost + step_cost(before, at, column, was), at) for at, cost in costs.items()), default=(0, NEW))
            for was in options
        }
        ranked = sorted((cost + (len(options) > 1 and own_cost(column, was)), was) for was, (cost, _) in best.items())
        costs, before = {was: cost for cost, was in ranked[:_CHOICES]}, column
        trail.append({was: at for was, (_, at) in best.items()})
    path = [next(iter(costs))]
    for links in trail[:0:-1]:
        path.append(links[path[-1]])
    return path[::-1]


def _averages(old: Columns, new: Columns, origin: Ints, gone: Bools) -> dict[int, list[int]]:
    """The columns that are the mean of some neighbors that are gone."""
    merged: dict[int, list[int]] = {}
    if np.count_nonzero(gone) < 2:
        return merged
    ends = np.flatnonzero(np.diff(gone, prepend=False, append=False)).reshape(-1, 2)[:_CHOICES].tolist()
    anywhere, misses = [start for first, end in ends for start in ((first, 1), (end - 1, -1))], 0
    for column in np.flatnonzero(origin == NEW).tolist():
        before = merged.get(column - 1, origin[max(column - 1, 0) : column].tolist())
        starts = [(was + way, way) for was in before[-1:] if was != NEW for way in (1, -1)] + anywhere
        found = (_averaged_from(old.values, gone, start, way, new.values[column]) for start, way in starts)
        if members := next(filter(None, found), None):
            merged[column], misses = members, 0
        elif (misses := misses + 1) > _MOST_MISSES:
            break
    return merged


def _averaged_from(values: Floats, gone: Bools, start: int, way: int, mean: Floats) -> list[int]:
    members = start + way * np.arange(_MOST_MERGED)
    members = members[(members >= 0) & (members < len(gone))]
    members = members[gone[members]]  # keys between frames stay so, and may lie between those that merge
    counts = np.cumsum(~np.isnan(values[members]), axis=0)
    means = np.nancumsum(values[members], axis=0) / np.where(counts, counts, np.nan)
    hits = np.flatnonzero(np.isclose(means[1:], mean, rtol=_ROUNDING, atol=_ROUNDING, equal_nan=True).all(axis=1))
    return members[: hits[0] + 2].tolist() if len(hits) else []


def _by_place(old: Columns, new: Columns, origin: Ints, merged: dict[int, list[int]]) -> Bools:
    """Give a column that is new, or a lone copy, the origin of one that is gone from its time. Says which differ."""
    there = old.at(new.times)
    is_gone = np.ones(len(old), bool)
    is_gone[origin[origin != NEW]] = is_gone[[was for members in merged.values() for was in members]] = False
    takes = (there >= 0) & is_gone[there]
    if not takes.any():
        return takes
    takes &= (origin == NEW) | (copies(origin, origin == there) & alone(origin))
    differs = (new.keyed & (new.values != old.values[there])).any(axis=1)
    takes &= ~differs | (new.generated == old.generated[there])
    origin[takes] = there[takes]
    return np.asarray(takes & differs)
