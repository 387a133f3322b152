"""The fitter's fourth step: turn segments into keys as Blender will store them."""

from dataclasses import dataclass

import numpy as np

from ..curves import bezier
from ..curves.arrays import Floats, Ints, as_stored, rows
from ..curves.keys import MIN_HANDLE, Curve, Handle, Interpolation, default_dynamics
from .sampling import Samples
from .segments import Segments

_MOST_UNEVEN = 100
"""Blender realigns one handle to the other, which magnifies the rounding of the shorter by their ratio."""


@dataclass(frozen=True)
class StoredKeys:
    """The keys of many tracks, rounded to float32."""

    row: Ints
    """The sample that each key sits on."""
    times: Floats
    values: Floats
    interpolation: Ints
    ease: Ints
    left: Floats
    """Handles: (channel, key, time or value)."""
    right: Floats
    handle_type: Ints
    """(channel, key)."""

    def curves(self, samples: Samples) -> list[list[Curve]]:
        """For each track, a curve for each channel."""
        cuts = [*np.flatnonzero(np.diff(samples.track[self.row], prepend=-1)).tolist(), len(self.row)]
        key_types, dynamics = samples.key_type[self.row], default_dynamics(len(self.row))
        channels = list(zip(self.values.T, self.left, self.right, self.handle_type, strict=True))

        def of_track(at: slice) -> list[Curve]:
            times, shared = self.times[at], (self.interpolation[at], self.ease[at], key_types[at], dynamics[at])
            return [
                Curve(times, values[at], left[at], right[at], handle[at], handle[at], *shared)
                for values, left, right, handle in channels
            ]

        return list(map(of_track, map(slice, cuts, cuts[1:])))

    def segments(self, key: Ints) -> Segments:
        """The segments after these keys."""
        start, end, value = self.times[key, None], self.times[key + 1, None], rows(self.values, key)
        right, left = self.right[:, key].T, self.left[:, key + 1].T
        change = rows(self.values, key + 1) - value
        leaving, arriving = (right[0] - start) / (end - start), (end - left[0]) / (end - start)
        points = bezier.shortened(leaving, arriving, right[1] - value, left[1] - value, change)
        segments = Segments(*points, change, self.ease[key])
        if len(straight := np.flatnonzero(self.interpolation[key] == Interpolation.LINEAR)):
            segments.put(straight, Segments.straight(change[straight]))
        return segments


def store(
    samples: Samples, values: Floats, row: Ints, interpolation: Ints, curved: Ints, shapes: Segments
) -> StoredKeys:
    """Keys on these rows, where the keys numbered `curved` start the Bézier segments `shapes`."""
    times, values = samples.times[row], as_stored(rows(values, row))
    left = np.empty((values.shape[1], len(row), 2), np.float32)
    left[..., 0], left[..., 1] = times, values.T
    right, handle_type = left.copy(), np.full(left.shape[:2], Handle.AUTO_CLAMPED, np.uint8)
    # Only keys beside a Bézier segment need handles.
    shaped = np.union1d(curved, curved + 1)
    run, slope = _runs_and_slopes(shapes, times[curved + 1] - times[curved], shaped.searchsorted(curved), len(shaped))
    left[:, shaped] = _handle_points(times[shaped], values[shaped], -run[0], slope[0])
    right[:, shaped] = _handle_points(times[shaped], values[shaped], run[1], slope[1])
    handle_type[:, shaped] = _handle_types(run, slope).T
    ease = np.zeros(len(row), np.uint8)
    ease[curved] = shapes.circular
    interpolation = np.where(ease, Interpolation.CIRC, interpolation).astype(np.uint8)
    return StoredKeys(row, times, values, interpolation, ease, left, right, handle_type)


def _runs_and_slopes(shapes: Segments, durations: Floats, starts: Ints, keys: int) -> tuple[Floats, Floats]:
    """The frames that handles span, and their slopes: (left or right, key, channel). An unused one mirrors its twin."""
    out_run, in_run = shapes.leaving * durations[:, None], shapes.arriving * durations[:, None]
    leaving, arriving = (out_run, shapes.first / out_run), (in_run, (shapes.change - shapes.second) / in_run)
    handles = np.empty((2, 2, keys, out_run.shape[1]))
    handles[:, 0, starts], handles[:, 1, starts + 1] = leaving, arriving
    handles[:, 1, starts], handles[:, 0, starts + 1] = leaving, arriving
    return handles[0], handles[1]


def _handle_points(times: Floats, values: Floats, run: Floats, slope: Floats) -> Floats:
    """(channel, key, time or value), for handles that reach this many frames ahead, or back if negative."""
    time = times[:, None]
    shortest = np.maximum(MIN_HANDLE, np.spacing(np.abs(time).astype(np.float32)))
    handle_time = as_stored(time + np.copysign(np.maximum(np.abs(run), shortest), run))
    # Following the rounded time keeps the slope; an upright handle keeps its height instead.
    upright = np.abs(np.abs(run) - MIN_HANDLE) < 1e-9
    return np.array([handle_time, values + slope * np.where(upright, run, handle_time - time)]).T


def _handle_types(run: Floats, slope: Floats) -> Ints:
    comparable = (run.max(axis=0) < _MOST_UNEVEN * run.min(axis=0)) & (run.min(axis=0) > 2 * MIN_HANDLE)
    aligned = np.abs(slope[0] - slope[1]) <= 1e-12 + 1e-6 * np.abs(slope[1])
    return np.where(aligned & comparable, Handle.ALIGNED, Handle.FREE)
