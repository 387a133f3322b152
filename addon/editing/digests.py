"""Keys, strips, drivers and settings as numbers, of which a digest is made. Names are left out, as they may change."""

from collections.abc import Container, Iterable, Iterator
from typing import Any
from zlib import crc32

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ..curves.arrays import Floats
from ..scene.clips import fcurves, nla
from ..scene.clips.clip import is_muted

_IDLE = {"active", "select", "show_expanded", "lock", "set_inverse_pending", "enabled"}
"""Settings that have no say in what plays, or are only another name for `mute`."""
_IN_SCENE_TIME = {"frame_start", "frame_end", "frame_start_ui", "frame_end_ui", "frame_start_raw", "frame_end_raw"}
_defaults: dict[str, dict[str, object]] = {}


def digest(arrays: Iterable[Floats]) -> int:
    """One number for them all."""
    return crc32(b"".join((np.asarray(each, np.float32) + 0).tobytes() for each in arrays))


def of_keys(curves: Iterable[FCurve], start: float) -> Iterator[Floats]:
    """With their modifiers. Times count from `start`."""
    for fcurve in (each for each in curves if not is_muted(each)):
        if curve := fcurves.read(fcurve):
            point = np.column_stack([curve.times, curve.values])
            yield from (np.round(curve.times - start, 2), curve.values, curve.dynamics)
            yield from (np.round(handles - point, 2) for handles in (curve.left, curve.right))
            yield np.concatenate([curve.interpolation, curve.ease, [curve.extrapolates]], dtype=float)
        yield from (of_settings(modifier) for modifier in fcurve.modifiers if not modifier.mute)


def of_strips(obj: Object, start: float) -> Iterator[Floats]:
    """When the strips that play do so, and how they blend."""
    for strip in nla.live_strips(obj.animation_data):
        yield np.round(np.array([strip.frame_start, strip.frame_end]) - start, 2)
        animated = {name for name in ("influence", "time") if getattr(strip, f"use_animated_{name}")}
        yield from of_keys(strip.fcurves if animated else (), start)
        yield of_settings(strip, {*_IN_SCENE_TIME, "influence", "strip_time"})


def of_drivers(drivers: Iterable[Any]) -> Iterator[Floats]:
    """What they work out, but not from what."""
    for fcurve in drivers:
        yield _of_text(f"{fcurve.driver.type} {fcurve.driver.expression}")
        yield from of_keys([fcurve], 0)


def of_path(curve: bpy.types.Curve) -> Iterator[Floats]:
    """The points of a curve that may be followed."""
    for spline in curve.splines:
        yield np.array([x for point in spline.points for x in point.co[:]])
        yield np.array([(*each.co[:], *each.handle_left[:], *each.handle_right[:]) for each in spline.bezier_points])


def of_settings(holder: Any, changing: Container[str] = ()) -> Floats:
    """Only those that differ from their defaults count, so that a newer Blender's new settings change nothing."""
    own = ((name, _plain(getattr(holder, name)), default) for name, default in _defaults_of(holder.bl_rna).items())
    return _of_text(str([(name, value) for name, value, default in own if value != default and name not in changing]))


def _defaults_of(kind: Any) -> dict[str, object]:
    if kind.identifier not in _defaults:
        settings = (each for each in kind.properties if each.type in ("BOOLEAN", "INT", "FLOAT", "ENUM"))
        _defaults[kind.identifier] = {
            each.identifier: tuple(each.default_array) if getattr(each, "is_array", False) else each.default
            for each in sorted(settings, key=lambda each: each.identifier)
            if not (each.is_readonly or each.identifier in _IDLE or getattr(each, "is_enum_flag", False))
        }
    return _defaults[kind.identifier]


def _plain(value: Any) -> object:
    return value if isinstance(value, int | float | str) else tuple(np.ravel(value).tolist())


def _of_text(text: str) -> Floats:
    return np.array(divmod(crc32(text.encode()), 1 << 16), float)  # in halves, which float32 holds exactly
