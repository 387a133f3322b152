"""Digests of keys, strips, drivers and settings. Names are left out, as they may change."""

from collections.abc import Container, Iterable, Iterator
from typing import Any
from zlib import crc32

import bpy
import numpy as np
from bpy.types import FCurve, NlaStrip, Object

from ..curves.arrays import Floats
from ..scene.clips import fcurves, nla
from ..scene.clips.clip import is_muted

Fact = Floats | str
"""Numbers are the same in every Blender. Text stands for settings, of which each version has its own."""

_IDLE = {"active", "select", "show_expanded", "lock", "set_inverse_pending", "enabled"}
"""Settings that have no say in what plays, or are only another name for `mute`."""
_IN_SCENE_TIME = {"frame_start", "frame_end", "frame_start_ui", "frame_end_ui", "frame_start_raw", "frame_end_raw"}
_settings: dict[str, list[str]] = {}


def digest(facts: Iterable[Fact]) -> str:
    """Three words: for the numbers, for this Blender's version, and for the settings."""
    numbers = settings = 0
    for fact in facts:
        if isinstance(fact, str):
            settings = crc32(fact.encode(), settings)
        else:
            numbers = crc32((np.asarray(fact, np.float32) + 0).tobytes(), numbers)  # the sum makes -0 into 0
    return f"{numbers:x} {bpy.app.version[0]}.{bpy.app.version[1]} {settings:x}"


def differ(old: str, new: str) -> bool:
    """Settings can be compared only within one version of Blender."""
    was, now = old.split(), new.split()
    return was != now if was[1:2] == now[1:2] else was[:1] != now[:1]


def of_keys(curves: Iterable[FCurve], start: float) -> Iterator[Fact]:
    """With their modifiers. Times count from `start`."""
    for fcurve in (each for each in curves if not is_muted(each)):
        if curve := fcurves.read(fcurve):
            point = np.column_stack([curve.times, curve.values])
            yield from (np.round(curve.times - start, 2), curve.values, curve.dynamics)
            yield from (np.round(handles - point, 2) for handles in (curve.left, curve.right))
            yield np.concatenate([curve.interpolation, curve.ease, [curve.extrapolates]], dtype=float)
        yield from (of_settings(modifier) for modifier in fcurve.modifiers if not modifier.mute)


def of_strips(obj: Object, start: float) -> Iterator[Fact]:
    """When the strips play, and how they blend."""
    for strip in (each for each in nla.live_strips(obj.animation_data) if not _is_just_pushed_down(each)):
        yield np.round(np.array([strip.frame_start, strip.frame_end]) - start, 2)
        yield from of_keys(strip.fcurves if strip.use_animated_influence or strip.use_animated_time else (), start)
        yield of_settings(strip, {*_IN_SCENE_TIME, "influence", "strip_time"})


def of_drivers(drivers: Iterable[Any]) -> Iterator[Fact]:
    """What they work out, but not from what."""
    for fcurve in drivers:
        yield f"{fcurve.driver.type} {fcurve.driver.expression}"
        yield from of_keys([fcurve], 0)


def of_path(curve: bpy.types.Curve) -> Iterator[Fact]:
    """The points of a curve that may be followed."""
    for spline in curve.splines:
        yield np.array([x for point in spline.points for x in point.co[:]])
        yield np.array([(*each.co[:], *each.handle_left[:], *each.handle_right[:]) for each in spline.bezier_points])


def of_settings(holder: Any, changing: Container[str] = ()) -> str:
    """Those of a constraint, a strip or a modifier, but for the ones that change from frame to frame."""
    values = (getattr(holder, name) for name in _settings_of(holder.bl_rna) if name not in changing)
    return str([value if isinstance(value, int | float | str) else np.ravel(value).tolist() for value in values])


def _settings_of(kind: Any) -> list[str]:
    if kind.identifier not in _settings:
        plain = (each for each in kind.properties if each.type in ("BOOLEAN", "INT", "FLOAT", "ENUM"))
        own = (each for each in plain if not (each.is_readonly or getattr(each, "is_enum_flag", False)))
        _settings[kind.identifier] = [each.identifier for each in own if each.identifier not in _IDLE]
    return _settings[kind.identifier]


def _is_just_pushed_down(strip: NlaStrip) -> bool:
    """Such a strip plays its action as that did before."""
    if strip.action is None or nla.mixing(strip) or strip.use_animated_time or strip.extrapolation != "HOLD":
        return False
    is_whole = np.allclose((strip.frame_start, strip.frame_end), strip.action.frame_range[:], atol=1e-3)
    return is_whole and nla.strip_time(strip) == nla.scene_time()
