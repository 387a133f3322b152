"""The direction of travel, from positions that float32 has rounded.

It is taken along the distance travelled rather than over time, so it is as steady at a crawl as at speed, and stays
as it is while nothing moves. The way is cut into legs at its corners, and nothing is blended from one to the next.
"""

import math
from itertools import pairwise

import numpy as np

from ...curves.arrays import Floats, Ints, lengths
from ..travel.vectors import between, latest, rounding, units
from .smoothing import Smoothing

NOISE = 3e-4
"""How far rounding may turn a heading, in radians."""
_MOVED, _CLEAR = 8, 250
"""So many roundings apart, two points are different; and give a heading within that noise."""
STEP = 1 / 16
"""In frames. Headings need even samples: closing in on one place would change those around it."""
_SUDDEN, _UNSEEN = 8, np.radians(15)
"""A turn from one sample to the next is a step if it is so many times as fast as those beside it, or so large."""


class Headings:
    """The direction of travel at any time, from that at even samples."""

    def __init__(self, times: Floats, directions: Floats) -> None:
        self._times, self._directions = times, directions
        turns = lengths(np.diff(directions, axis=0))
        speeds = np.pad(turns / np.diff(times), 1)
        self._is_step = (speeds[1:-1] > _SUDDEN * np.maximum(speeds[:-2], speeds[2:])) | (turns > _UNSEEN)

    def at(self, times: Floats) -> Floats:
        """A unit direction for each time."""
        before = (self._times.searchsorted(times) - 1).clip(0)
        is_held = self._is_step[before] & (times < self._times[before + 1])
        return units(between(np.where(is_held, self._times[before], times), self._times, self._directions))


def headings(times: Floats, points: Floats, smoothing: Smoothing) -> Headings | None:
    """From the points at even times. None if they are all the same."""
    noise = rounding(points)
    if lengths(points - points[0]).max() < 50 * noise:
        return None
    stations = _stations(points, _MOVED * noise)
    way = points[stations]
    marks = np.append(0, np.cumsum(lengths(np.diff(way, axis=0))))
    passed = stations.searchsorted(np.arange(len(points)), "right") - 1
    along = np.maximum.accumulate(marks[passed] + lengths(points - way[passed])).clip(max=marks[-1])

    reach = min(_CLEAR * noise, marks[-1] / 8)
    corners = _corners(marks, way, reach, smoothing.sharpest)
    found, start = np.zeros_like(points), 0
    for first, last in pairwise([0, *corners, len(way) - 1]):
        # It faces as it came for as long as it stands on a corner.
        rows = slice(start, start := int(along.searchsorted(marks[last] + _MOVED * noise)))
        behind, ahead = (np.interp(times[rows] + side * smoothing.frames, times, along) for side in (-1, 1))
        width = max(reach, smoothing.distance)
        leg = slice(first, last + 1)
        found[rows] = _tangents(marks[leg], way[leg], along[rows], along[rows] - behind, ahead - along[rows], width)
        if not smoothing.distance and not smoothing.frames:
            _set_brisk(found[rows], times[rows], points[rows], reach)
    return Headings(times, found[latest(lengths(found) > 0)]) if found.any() else None


def _set_brisk(found: Floats, times: Floats, points: Floats, reach: float) -> None:
    """Where each step is clear of rounding, take the velocity, which is truer in a hairpin: that is smooth in time."""
    if len(times) > 2:
        clear = lengths(np.diff(points, axis=0)) > reach
        brisk = np.pad(clear[:-1] & clear[1:], 1)
        found[brisk] = units(np.gradient(points, times, axis=0)[brisk])


def _stations(points: Floats, apart: float) -> Ints:
    """The numbers of the points that are clear of the last such one."""
    rows, found = points.tolist(), [0]
    for number, point in enumerate(rows):
        if math.dist(point, rows[found[-1]]) > apart:
            found.append(number)
    return np.array(found)


def _corners(marks: Floats, way: Floats, reach: float, least: float) -> list[int]:
    """The numbers of the stations at which the way bends most, where it does so sharply."""
    behind, ahead = (between(marks + side * reach, marks, way) for side in (-1, 1))
    inside = (marks >= reach) & (marks <= marks[-1] - reach)
    bends = lengths(ahead - 2 * way + behind) / reach * inside
    sharp = np.flatnonzero(bends > 2 * np.sin(least / 2))
    groups = np.split(sharp, np.flatnonzero(np.diff(marks[sharp]) > reach) + 1)
    return [int(group[bends[group].argmax()]) for group in groups if len(group)]


def _tangents(marks: Floats, way: Floats, along: Floats, behind: Floats, ahead: Floats, width: float) -> Floats:
    """From a parabola through each place on a leg and two others, which are at least so far behind and ahead."""
    start, end = marks[[0, -1]]
    if len(way) < 3:
        return np.broadcast_to(units(way[-1] - way[0]), (len(along), 3))
    along = along.clip(start, end)
    # Between stations the way is a chord, so look at least as far as the next one.
    gaps, near = np.diff(marks), np.maximum(behind, ahead).clip(min=width)
    at = (marks.searchsorted(along, "right") - 1).clip(1, len(gaps) - 1)
    behind, ahead = np.maximum(near, gaps[at - 1]), np.maximum(near, gaps[at])
    shrunk = np.minimum((end - start) / (behind + ahead), 1)
    behind, ahead = behind * shrunk, ahead * shrunk
    middle = along.clip(start + behind, end - ahead)
    nodes = np.array([middle - behind, middle, middle + ahead])
    early, late = np.diff(between(nodes, marks, way), axis=0) / np.diff(nodes, axis=0)[..., None]
    return units(early + (late - early) * ((2 * along - nodes[0] - nodes[1]) / (behind + ahead))[:, None])
