"""The path of a point that is fixed in an object: the location that an origin at that point needs."""

from dataclasses import dataclass, replace

import numpy as np

from ... import limits, rotmath
from ...curves import activity, cycles
from ...curves.arrays import Floats, as_stored
from ...curves.channels import Channels
from ...curves.evaluate import end_slopes
from ...curves.forms import TURN, VectorForm
from ...curves.forms import Form as AnyForm
from ...jobs.requests import Rewrite
from ...rekey.refit import Manner, Refit, Refitted
from ...scene.clips.clip import Clip
from ...scene.objects.targets import Target, delta_property
from ..rebase.clips import Clips

_MOST_REPEATS = 8
_PROBES = np.arange(1, 200) * (np.sqrt(5) - 1) / 2 % 1
"""Shares of a range: even, yet in step with no period."""


@dataclass(frozen=True)
class _Orbit(VectorForm):
    """All of a transform's channels side by side, spelling where the point is. So the fitter sees every curve."""

    point: tuple[float, ...] = ()
    rotation: AnyForm = VectorForm()  # noqa: RUF009 - it is frozen
    angles: tuple[int, ...] = ()

    def poses(self, values: Floats) -> Floats:
        return np.asarray(values[..., :3] + self.arm(values))

    def arm(self, values: Floats) -> Floats:
        """From the old origin to the point."""
        arm, width = values[..., 3:6] * values[..., 6:9] * self.point, len(self.rotation.identity)
        for start in range(9, values.shape[-1], width):
            arm = rotmath.rotate_vectors(self.rotation.poses(values[..., start : start + width]), arm)
        return arm


def shaping(target: Target) -> list[str]:
    """The properties that say where a point of an object is, from its origin."""
    return [name for name in ("scale", "delta_scale", target.rotation_property, delta_property(target.mode)) if name]


def orbit(target: Target, clips: Clips, clip: Clip, point: Floats) -> Channels:
    """Where the point is in one clip, in the space of the location."""
    rotation, scale = target.form("rotation"), target.form("scale")
    forms = zip(
        ["location", *shaping(target)], [target.form("location"), scale, scale, rotation, rotation], strict=False
    )
    parts = [clips.channels(target, clip, name, form) for name, form in forms]
    rest = np.concatenate([part.rest for part in parts])
    angles = tuple(start + each for start in range(9, len(rest), len(rotation.identity)) for each in rotation.angles)
    curves = tuple(curve for part in parts for curve in part.curves)
    return Channels(_Orbit(point=tuple(point), rotation=rotation, angles=angles), curves, rest)


def keeps_arm(path: Channels, arm: Floats, bounds: tuple[float, float], tolerance: float) -> bool:
    """Whether the point stays at this offset from the old origin, as one on the axle of a wheel does."""
    assert isinstance(path.form, _Orbit)
    times = path.keyed_times
    times = np.concatenate([times, times[:-1] + 0.37 * np.diff(times), bounds[0] + np.ptp(bounds) * _PROBES])
    return bool(np.abs(path.form.arm(path.values(times)) - arm).max() <= tolerance)


def following(clip: Clip, old: Channels, path: Channels, manner: Manner, bounds: tuple[float, float]) -> Rewrite:
    """Location keys along the path. One that travels on with each cycle, as a walk does, goes on forever."""
    first, last = path.keyed_times[[0, -1]]
    start = path.poses(np.array([first]))[0]
    if (period := _stride(path, bounds, manner.tolerance / 10)) is None:
        return Rewrite(clip, "location", old, [Refit(path, manner, start, bounds)])
    end = float(as_stored(np.array(first + period * max(np.ceil((last - first) / period - 1e-6), 1))))

    def endless(pieces: list[Refitted]) -> Refitted:
        modifiers = (cycles.endless("REPEAT_OFFSET"),)
        return replace(pieces[0], curves=[replace(curve, modifiers=modifiers) for curve in pieces[0].keyed])

    return Rewrite(clip, "location", old, [Refit(path, manner, start, bounds, path.track(first, end, start))], endless)


def _stride(path: Channels, bounds: tuple[float, float], tolerance: float) -> float | None:
    """The time after which a travelling path has the same shape again."""
    if not any(curve and (cycles.offset(curve) or any(end_slopes(curve))) for curve in path.curves[:3]):
        return None
    periods = set()
    for channel, curve in enumerate(path.curves):
        if curve and activity.moves(curve):
            duration, is_angle = float(np.ptp(curve.times)), channel in path.form.angles
            speed = cycles.offset(curve) / duration if cycles.cycles_of(curve) else end_slopes(curve)[1]
            periods |= {duration, TURN / abs(speed)} if is_angle and speed else {duration}
    for period in sorted(each * repeats for each in periods for repeats in range(1, _MOST_REPEATS + 1)):
        times = bounds[0] - 2 * period + (np.ptp(bounds) + 4 * period) * _PROBES
        if (
            0 < period <= limits.MAX_FRAMES
            and np.ptp(path.poses(times + period) - path.poses(times), axis=0).max() < tolerance
        ):
            return period
    return None
