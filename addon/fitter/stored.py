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
    channels = values.shape[1]
    left = np.empty((channels, len(row), 2), np.float32)
    left[..., 0], left[..., 1] = times, values.T
    right = left.copy()
    handle_type = np.full((channels, len(row)), Handle.AUTO_CLAMPED, np.uint8)

    # Only keys beside a Bézier segment need handles. An unused one mirrors its twin.
    shaped = np.union1d(curved, curved + 1)
    opens = np.searchsorted(shaped, curved)
    duration = (times[curved + 1] - times[curved])[:, None]
    out_run, in_run = shapes.leaving * duration, shapes.arriving * duration
    out_slope, in_slope = shapes.first / out_run, (shapes.change - shapes.second) / in_run
    run, slope = np.empty((2, 2, len(shaped), channels))
    for side, at, length, steepness in (
        (0, opens, out_run, out_slope), (1, opens + 1, in_run, in_slope),
        (1, opens, out_run, out_slope), (0, opens + 1, in_run, in_slope),
    ):  # fmt: skip
        run[side, at], slope[side, at] = length, steepness
    time, value = times[shaped, None], values[shaped]
    shortest = np.maximum(MIN_HANDLE, np.spacing(np.abs(time).astype(np.float32)))
    for handles, side, sign in ((left, 0, -1), (right, 1, 1)):
        handle_time = as_stored(time + sign * np.maximum(run[side], shortest))
        # Following the rounded time keeps the slope; an upright handle keeps its height instead.
        upright = np.abs(run[side] - MIN_HANDLE) < 1e-9
        handles[:, shaped, 0] = handle_time.T
        handles[:, shaped, 1] = (value + slope[side] * np.where(upright, sign * run[side], handle_time - time)).T
    comparable = (run.max(axis=0) < _MOST_UNEVEN * run.min(axis=0)) & (run.min(axis=0) > 2 * MIN_HANDLE)
    aligned = np.isclose(slope[0], slope[1], rtol=1e-6, atol=1e-12) & comparable
    handle_type[:, shaped] = np.where(aligned, Handle.ALIGNED, Handle.FREE).T
    ease = np.zeros(len(row), np.uint8)
    ease[curved] = shapes.circular
    interpolation = np.where(ease, Interpolation.CIRC, interpolation).astype(np.uint8)
    return StoredKeys(row, times, values, interpolation, ease, left, right, handle_type)
