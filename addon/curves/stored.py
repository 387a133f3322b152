"""The fitter's last step: turn segments into keys as Blender will store them, and measure those."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, as_stored, rows, run_starts, runs
from .forms import Form
from .keys import MIN_HANDLE, SNAP, Curve, Handle, Interpolation, default_dynamics
from .motion import Motion
from .sampling import FINEST, Samples
from .segments import Segments

_LINE_PROBES = (0.21, 0.5, 0.79)  # where the errors of a straight line peak
_PROBES_PER_SEGMENT = 16


@dataclass(frozen=True)
class StoredKeys:
    """The keys of many tracks, rounded to float32."""

    row: Ints
    """The sample that each key sits on."""
    times: Floats
    values: Floats
    interpolation: Ints
    left: Floats
    """Handles: (channel, key, time or value)."""
    right: Floats
    handle_type: Ints
    """(channel, key)."""

    def curves(self, samples: Samples) -> list[list[Curve]]:
        """For each track, a curve for each channel."""
        cuts = [*np.flatnonzero(np.diff(samples.track[self.row], prepend=-1)), len(self.row)]
        key_type, ease = samples.key_type[self.row], np.zeros(len(self.row), np.uint8)
        dynamics = default_dynamics(len(self.row))
        return [
            [
                Curve(self.times[at], values[at], left[at], right[at], handle[at], handle[at],
                      self.interpolation[at], ease[at], key_type[at], dynamics[at])
                for values, left, right, handle in zip(self.values.T, self.left, self.right, self.handle_type, strict=True)
            ]
            for at in map(slice, cuts, cuts[1:])
        ]  # fmt: skip

    def segments(self, key: Ints) -> Segments:
        """The Bézier segments after these keys."""
        start, end, value = self.times[key, None], self.times[key + 1, None], rows(self.values, key)
        right, left = self.right[:, key].T, self.left[:, key + 1].T
        leaving, arriving = (np.minimum(run / (end - start), 1) for run in (right[0] - start, end - left[0]))
        return Segments(leaving, arriving, right[1] - value, left[1] - value, rows(self.values, key + 1) - value)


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
        upright = run[side] < 1.01 * MIN_HANDLE
        handles[:, shaped, 0] = handle_time.T
        handles[:, shaped, 1] = (value + slope[side] * np.where(upright, sign * run[side], handle_time - time)).T
    # Blender realigns one handle to the other, which would magnify the rounding of a very short one.
    comparable = (run.max(axis=0) < 100 * run.min(axis=0)) & (run.min(axis=0) > 2 * MIN_HANDLE)
    aligned = np.isclose(slope[0], slope[1], rtol=1e-6, atol=1e-12) & comparable
    handle_type[:, shaped] = np.where(aligned, Handle.ALIGNED, Handle.FREE).T
    return StoredKeys(row, times, values, interpolation, left, right, handle_type)


def measure(keys: StoredKeys, samples: Samples, motion: Motion, form: Form) -> Floats:
    """The worst error from each key to the next, found at times that the fit has not seen."""
    error = form.distance(form.poses(keys.values), rows(samples.poses, keys.row))
    track, duration = samples.track[keys.row], np.diff(keys.times)
    inside = (np.diff(track) == 0) & (duration > 3 * FINEST)
    sampled = np.diff(keys.row) > 1
    curved = keys.interpolation[:-1] == Interpolation.BEZIER

    at = np.flatnonzero(inside & ~curved & ~sampled)
    if len(at):
        start = rows(keys.values, at)
        change = (rows(keys.values, at + 1) - start) * (keys.interpolation[at, None] == Interpolation.LINEAR)
        for x in _LINE_PROBES:
            wanted = motion(track[at], keys.times[at] + x * duration[at])
            error[at] = np.maximum(error[at], form.distance(form.poses(start + x * change), wanted))

    at = np.flatnonzero(inside & (curved | sampled))
    if len(at):
        segment, times = _between_samples(samples.times, keys.row[at], keys.row[at + 1])
        key = at[segment]
        x = (times - keys.times[key]) / duration[key]
        shapes = keys.segments(at)
        rise = np.where(curved[key, None], shapes.rise(segment, x), x[:, None] * rows(shapes.change, segment))
        missed = form.distance(form.poses(rows(keys.values, key) + rise), motion(track[key], times))
        missed[np.minimum(x, 1 - x) * duration[key] < 2 * SNAP] = 0
        error[at] = np.maximum(error[at], np.maximum.reduceat(missed, run_starts(np.bincount(segment))))
    return error


def _between_samples(times: Floats, start: Ints, end: Ints) -> tuple[Ints, Floats]:
    """Times within every interval of each segment, off the sampling grid, and the segment of each."""
    segment, place = runs(end - start)
    row = start[segment] + place
    duration = times[row + 1] - times[row]
    share = duration / (times[end] - times[start])[segment]
    counts = np.ceil(share * _PROBES_PER_SEGMENT).astype(int)
    interval, place = runs(counts)
    return segment[interval], as_stored(times[row][interval] + (place + 0.47) * (duration / counts)[interval])
