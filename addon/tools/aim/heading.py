"""The direction of travel, from positions that float32 has rounded.

It is taken along the distance travelled rather than over time, so it is as steady at a crawl as at speed, and stays
as it is while nothing moves.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from ...curves.arrays import Floats, lengths
from ...scene.dependencies import dependencies
from ...scene.targets import Target
from ..travel.vectors import between, latest, rounding, units

NOISE = 3e-4
"""How far rounding may turn a heading, in radians."""
_CLEAR = 1000
"""So many roundings apart, two points give a heading within that."""
_CORNER, _REVERSAL = 0.3, 1.9
"""The distances between unit directions that make a corner, and one so sharp that no smoothing rounds it off."""


def headings(points: Floats, smoothing: float) -> Floats | None:
    """A unit direction for each of the points, or None if they are all the same."""
    noise, moves = rounding(points), lengths(np.diff(points, axis=0))
    if lengths(points - points[0]).max() < 50 * noise:
        return None
    moving = np.append(True, moves > noise / 4)
    points = points[moving]
    along = np.append(0, np.cumsum(lengths(np.diff(points, axis=0))))
    reach = min(_CLEAR * noise, along[-1] / 8)
    corners = _corners(along, points, reach, _REVERSAL if smoothing > reach else _CORNER)
    found = np.zeros_like(points)
    for first, last in reversed(list(pairwise([0, *corners, len(points) - 1]))):  # so that a corner faces as it came
        leg = slice(first, last + 1)
        found[leg] = _tangents(along[leg], points[leg], reach, smoothing) if last > first else 0
    # What comes to rest on a corner may get there in steps that are all rounding.
    for corner in corners:
        found[corner : along.searchsorted(along[corner] + 4 * noise)] = found[corner]
    return found[latest(found.any(axis=1))][np.cumsum(moving) - 1] if found.any() else None


def facet_length(target: Target) -> float:
    """How long the straight pieces are as which Blender follows a Bézier path, if a target travels along one."""
    found = [0.0]
    for source in dependencies([target]):
        curve: Any = source.object.data
        if source.object.type == "CURVE" and curve.splines and (spline := curve.splines[0]).type == "BEZIER":
            pieces = (len(spline.bezier_points) - (not spline.use_cyclic_u)) * spline.resolution_u
            found.append(spline.calc_length() * abs(source.object.matrix_world.median_scale) / max(pieces, 1))
    return max(found)


def _corners(along: Floats, points: Floats, reach: float, least: float) -> list[int]:
    """The numbers of the points at which the way bends most, where it does so sharply."""
    behind, ahead = (between(along + side * reach, along, points) for side in (-1, 1))
    inside = (along >= reach) & (along <= along[-1] - reach)
    bends = lengths(ahead - 2 * points + behind) / reach * inside
    sharp = np.flatnonzero(bends > least)
    groups = np.split(sharp, np.flatnonzero(np.diff(along[sharp]) > reach) + 1)
    return [int(group[bends[group].argmax()]) for group in groups if len(group)]


def _tangents(along: Floats, points: Floats, reach: float, smoothing: float) -> Floats:
    """For a stretch without corners: from a parabola through each point's neighbors, or the nearest three at an end."""
    if len(points) < 3 or along[-1] - along[0] < 2 * reach:
        return np.broadcast_to(units(points[-1] - points[0]), points.shape)
    if smoothing > reach:
        width = min(smoothing, (along[-1] - along[0]) / 2)
        nodes = along.clip(along[0] + width, along[-1] - width) + width * np.array([[-1], [0], [1]])
    else:
        inner = along.searchsorted([along[0] + reach, along[-1] - reach]) - (0, 1)
        middle = np.arange(len(along)).clip(*inner).clip(1, len(along) - 2)
        behind, ahead = along.searchsorted(along[middle] - reach) - 1, along.searchsorted(along[middle] + reach)
        nodes = along[np.clip([behind, middle, ahead], 0, len(along) - 1)]
    early, late = np.diff(between(nodes, along, points), axis=0) / np.diff(nodes, axis=0)[..., None]
    return units(early + (late - early) * ((2 * along - nodes[0] - nodes[1]) / (nodes[2] - nodes[0]))[:, None])
