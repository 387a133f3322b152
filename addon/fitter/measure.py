"""The fitter's last step: measure the stored keys against the motion, at times that the fit has not seen."""

import numpy as np

from ..curves.arrays import Floats, Ints, as_stored, rows, run_starts, runs
from ..curves.forms import Form
from ..curves.keys import FINEST, SNAP, Interpolation
from ..curves.motion import Motion
from .lines import Lines
from .sampling import Samples
from .stored import StoredKeys

_LINE_PROBES = (0.21, 0.5, 0.79)  # where the errors of a straight line peak
_PROBES_PER_SEGMENT = 24
"""The error of a segment has up to four humps, and six probes come close to the top of each."""
_OFF_GRID = 0.47
"""Where a probe lies in its step: near the middle, but never on the power-of-two grid that the fit has seen."""
_JUMP = 3 * FINEST
"""A hold shorter than this is the step at a jump, and has no inside to measure."""
_SNAP_ZONE = 1.5 * SNAP
"""Blender holds every key for an instant either side of it, which no choice of keys can help."""


def measure(
    keys: StoredKeys, samples: Samples, motion: Motion, form: Form, tolerance: float, *, in_engines: bool
) -> tuple[Floats, Floats]:
    """The worst error from each key to the next; and for how many frames it exceeds the tolerance."""
    error = form.distance(form.poses(keys.values), rows(samples.poses, keys.row))
    track = samples.track[keys.row]
    is_settled = samples.settled[keys.row[:-1]]
    is_jump = (keys.interpolation[:-1] == Interpolation.CONSTANT) & (np.diff(keys.times) < _JUMP)
    plain = np.flatnonzero(is_settled & (np.diff(track) == 0) & ~is_jump)
    if len(plain):
        error[plain] = np.maximum(error[plain], _holds_and_lines(keys, plain, track, motion, form, in_engines))
    overrun = np.where(error > tolerance, np.inf, 0)
    if len(shaped := np.flatnonzero(~is_settled)):
        segment, duration, times = _between_samples(samples.times, keys.row[shaped], keys.row[shaped + 1])
        key = shaped[segment]
        wanted = motion(track[key], times)
        if in_engines:
            x = (times - keys.times[key]) / (keys.times[key + 1] - keys.times[key])
            missed = Lines(form, keys.values[shaped], keys.values[shaped + 1], in_engines).error(segment, x, wanted)
        else:
            missed = form.distance(form.poses(_played(keys, shaped, segment, times)), wanted)
        missed[np.minimum(times - keys.times[key], keys.times[key + 1] - times) < _SNAP_ZONE] = 0
        starts = run_starts(np.bincount(segment))
        error[shaped] = np.maximum(error[shaped], np.maximum.reduceat(missed, starts))
        overrun[shaped] += np.add.reduceat(duration * (missed > tolerance), starts)
    broken = np.isnan(error)
    error[broken] = overrun[broken] = np.inf
    return error, overrun


def _holds_and_lines(keys: StoredKeys, key: Ints, track: Ints, motion: Motion, form: Form, in_engines: bool) -> Floats:
    first, duration = keys.times[key], keys.times[key + 1] - keys.times[key]
    is_line = keys.interpolation[key] == Interpolation.LINEAR
    start = rows(keys.values, key)
    lines = Lines(form, start, rows(keys.values, key + is_line), in_engines)
    # A hold is furthest off just before it ends.
    margin = 2 * np.maximum(FINEST, np.spacing(np.abs(first + duration).astype(np.float32)))
    last_probe = np.where(is_line, _LINE_PROBES[-1], np.maximum(1 - margin / duration, 0))
    errors = [
        lines.error(np.arange(len(key)), x + np.zeros(len(key)), motion(track[key], first + x * duration))
        for x in (*_LINE_PROBES[:-1], last_probe)
    ]
    return np.asarray(np.max(errors, axis=0))


def _played(keys: StoredKeys, shaped: Ints, segment: Ints, times: Floats) -> Floats:
    key, shapes = shaped[segment], keys.segments(shaped)
    x = (times - keys.times[key]) / (keys.times[key + 1] - keys.times[key])
    curved = keys.interpolation[key, None] != Interpolation.LINEAR
    rise = np.where(curved, shapes.rise(segment, x), x[:, None] * rows(shapes.change, segment))
    return np.asarray(rows(keys.values, key) + rise)


def _between_samples(times: Floats, start: Ints, end: Ints) -> tuple[Ints, Floats, Floats]:
    """Times within every interval of each segment, off the sampling grid, with their segments and spacing."""
    segment, place = runs(end - start)
    row = start[segment] + place
    duration = times[row + 1] - times[row]
    share = duration / (times[end] - times[start])[segment]
    counts = np.ceil(share * _PROBES_PER_SEGMENT).astype(int)
    interval, place = runs(counts)
    probes = times[row][interval] + (place + _OFF_GRID) * (duration / counts)[interval]
    return segment[interval], (duration / counts)[interval], as_stored(probes)
