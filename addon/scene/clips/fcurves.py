"""F-Curves to arrays and back, in bulk."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import FCurve

from ...curves import cycles
from ...curves.arrays import Floats
from ...curves.channels import Channels, distinct
from ...curves.forms import Form
from ...curves.keys import Curve, Ease, Handle, Interpolation, KeyType, Modifier, default_dynamics, keyed
from ...curves.untidy import tidied
from ...errors import Obstacle
from .clip import is_muted

_ENUMS = {
    "interpolation": "interpolation", "ease": "easing", "key_type": "type",
    "left_type": "handle_left_type", "right_type": "handle_right_type",
}  # fmt: skip
_AS_ADDED = {
    "interpolation": Interpolation.BEZIER, "ease": Ease.AUTO, "key_type": KeyType.KEYFRAME,
    "left_type": Handle.AUTO_CLAMPED, "right_type": Handle.AUTO_CLAMPED,
}  # fmt: skip
"""What new keys have already."""
_DYNAMICS = ("back", "amplitude", "period")
_DISPLAY_SETTINGS = ("rna_type", "name", "active", "show_expanded")


def _get(points: Any, name: str, dtype: type, width: int = 1) -> Any:
    array: Any = np.empty(len(points) * width, dtype)
    points.foreach_get(name, array)
    return array.reshape(-1, width) if width > 1 else array


def key_times(fcurves: Mapping[int, FCurve]) -> Floats:
    """The times at which any of these F-Curves has a key."""
    points = (fcurve.keyframe_points or fcurve.sampled_points for fcurve in fcurves.values())
    return distinct(*(_get(each, "co", np.float32, 2)[:, 0].astype(float) for each in points))


def posed_times(fcurve: FCurve) -> Floats:
    """The times of the keys that are not generated."""
    keys = fcurve.keyframe_points
    times: Floats = _get(keys, "co", np.float32, 2)[_get(keys, "type", np.uint8) != KeyType.GENERATED, 0].astype(float)
    return times


def selected_times(fcurve: FCurve) -> Floats:
    """The times of the selected keys."""
    keys = fcurve.keyframe_points
    times: Floats = _get(keys, "co", np.float32, 2)[_get(keys, "select_control_point", bool), 0].astype(float)
    return times


def read(fcurve: FCurve) -> Curve | None:
    """An F-Curve's keys or samples, or None if it is empty. One with only modifiers gets a key at frame zero."""
    if fcurve.is_empty:
        return None
    if fcurve.keyframe_points:
        curve = _read_keys(fcurve.keyframe_points, fcurve.extrapolation == "LINEAR")
    else:
        points = (
            _get(fcurve.sampled_points, "co", np.float32, 2).astype(float)
            if fcurve.sampled_points
            else np.zeros((1, 2))
        )
        # Between negative frames Blender plays samples a frame early; this reads them as they are meant.
        curve = keyed(points[:, 0], points[:, 1], Interpolation.LINEAR)
    if fcurve.modifiers:
        curve = replace(curve, modifiers=tuple(Modifier(each.type, _settings(each)) for each in fcurve.modifiers))
        if curve.live_modifiers and not cycles.only_cycles(curve):
            curve = replace(curve, played=fcurve.evaluate)
    return curve


def _read_keys(keys: Any, extrapolates: bool) -> Curve:
    points = _get(keys, "co", np.float32, 2)
    enums = {field: _get(keys, name, np.uint8) for field, name in _ENUMS.items()}
    left = right = points
    if _handles_matter(enums["interpolation"], enums["left_type"], enums["right_type"]):
        left, right = _get(keys, "handle_left", np.float32, 2), _get(keys, "handle_right", np.float32, 2)
    dynamics = default_dynamics(len(points))
    if enums["interpolation"].max() > Interpolation.BEZIER:
        dynamics = np.column_stack([_get(keys, name, np.float32) for name in _DYNAMICS])
    times, values = points.T.astype(float, order="C")
    return Curve(times, values, left, right, dynamics=dynamics, extrapolates=extrapolates, **enums)


def _handles_matter(interpolation: Any, left_type: Any, right_type: Any) -> bool:
    """Handles are slow to copy. Automatic ones on straight or stepped keys neither play nor need keeping."""
    return bool((interpolation > Interpolation.LINEAR).any() or (left_type & right_type != Handle.AUTO_CLAMPED).any())


def read_channels(fcurves: Mapping[int, FCurve], form: Form, rest: Floats, *, muted_too: bool = False) -> Channels:
    """The motion that a property's F-Curves play. A muted one leaves its channel at rest."""
    playing = {channel: fcurve for channel, fcurve in fcurves.items() if muted_too or not is_muted(fcurve)}
    curves = tuple(_playable(playing[channel]) if channel in playing else None for channel in range(len(rest)))
    if not np.isfinite(rest).all():
        raise Obstacle("Its transform is not a finite number. Correct or clear it.", code="NOT_FINITE")
    return Channels(form, curves, rest)


def _playable(fcurve: FCurve) -> Curve | None:
    if (curve := read(fcurve)) is None:
        return None
    if not all(np.isfinite(numbers).all() for numbers in (curve.times, curve.values, curve.left, curve.right)):
        raise Obstacle(
            "One of its keys is not a finite number. Correct or delete that key in the Graph Editor.", code="NOT_FINITE"
        )
    return tidied(curve, fcurve.evaluate)


def write(fcurve: FCurve, curve: Curve | None, selected: Floats | None = None) -> None:
    """Replace an F-Curve's keys, extrapolation and modifiers. Without `selected` times, all keys are selected."""
    keys = fcurve.keyframe_points
    keys.clear()
    _write_modifiers(fcurve, curve.modifiers if curve else ())
    if curve is None:
        return
    if curve.extrapolates != (fcurve.extrapolation == "LINEAR"):  # before the keys, as it merges close ones
        fcurve.extrapolation = "LINEAR" if curve.extrapolates else "CONSTANT"
    keys.add(len(curve))
    points = np.empty((len(curve), 2), np.float32)
    points[:, 0], points[:, 1] = curve.times, curve.values
    keys.foreach_set("co", points.ravel())
    for field, name in _ENUMS.items():
        numbers = np.ascontiguousarray(getattr(curve, field), np.uint8)
        if numbers.tobytes().count(_AS_ADDED[field]) < len(curve):
            keys.foreach_set(name, numbers)
    for name, column in zip(_DYNAMICS, np.ascontiguousarray(curve.dynamics.T, np.float32), strict=True):
        keys.foreach_set(name, column)
    # Blender leaves the handles of a lone key alone.
    if len(curve) == 1 or (curve.left_type & curve.right_type != Handle.AUTO_CLAMPED).any():
        _set_handles(keys, curve)
    if selected is not None:
        flags = np.isin(points[:, 0], selected) if len(selected) else np.zeros(len(curve), bool)
        for name in ("select_control_point", "select_left_handle", "select_right_handle"):
            keys.foreach_set(name, flags)
    keys.handles_recalc()  # unlike update(), this never merges close keys
    if not curve.reshapes:
        _hold_handles(keys, curve)


def _set_handles(keys: Any, curve: Curve) -> None:
    keys.foreach_set("handle_left", np.ascontiguousarray(curve.left, np.float32).ravel())
    keys.foreach_set("handle_right", np.ascontiguousarray(curve.right, np.float32).ravel())


def _hold_handles(keys: Any, curve: Curve) -> None:
    """Automatic handles follow their neighbors, near and far. Fix those that have moved and matter, and no others."""
    is_straight = not curve.extrapolates and Interpolation.BEZIER not in curve.interpolation.tolist()
    if is_straight or {*curve.left_type.tolist(), *curve.right_type.tolist()} <= {Handle.FREE, Handle.ALIGNED}:
        return
    curved = curve.interpolation == Interpolation.BEZIER
    shapes_left, shapes_right = np.append(False, curved[:-1]), np.append(curved[:-1], False)
    if curve.extrapolates:
        shapes_left[0], shapes_right[-1] = curve.interpolation[[0, -1]] > Interpolation.LINEAR
    types = np.array([curve.left_type, curve.right_type], np.uint8)
    matters = np.array([shapes_left, shapes_right])
    wanted = np.array([curve.left, curve.right])
    while (matters & (types != Handle.FREE) & (types != Handle.ALIGNED)).any():
        actual = np.array([_get(keys, name, np.float32, 2) for name in ("handle_left", "handle_right")])
        moved = (matters & (types != Handle.FREE) & ~np.isclose(actual, wanted, rtol=1e-6, atol=1e-6).all(axis=2)).any(
            axis=0
        )
        if not moved.any():
            return
        back, on = wanted[0] - np.column_stack([curve.times, curve.values]), wanted[1] - wanted[0]
        straight = np.isclose(back[:, 1] * on[:, 0], back[:, 0] * on[:, 1], rtol=1e-4, atol=1e-7) & (back[:, 0] < 0)
        smooth = straight & (wanted[1, :, 0] > curve.times) & (types != Handle.ALIGNED).all(axis=0)
        types[:, moved] = np.where(smooth, Handle.ALIGNED, Handle.FREE)[moved]
        keys.foreach_set("handle_left_type", types[0])
        keys.foreach_set("handle_right_type", types[1])
        _set_handles(keys, curve)
        keys.handles_recalc()


def _settings(modifier: Any) -> dict[str, Any]:
    settings = {}
    for prop in modifier.bl_rna.properties:
        name = prop.identifier
        if name == "control_points":
            settings[name] = tuple((point.frame, point.min, point.max) for point in modifier.control_points)
        elif not prop.is_readonly and name not in _DISPLAY_SETTINGS:
            value = getattr(modifier, name)
            settings[name] = tuple(value) if getattr(prop, "is_array", False) else value
    return settings


def _write_modifiers(fcurve: Any, modifiers: tuple[Modifier, ...]) -> None:
    if modifiers == tuple(Modifier(each.type, _settings(each)) for each in fcurve.modifiers):
        return
    for old in list(fcurve.modifiers):
        fcurve.modifiers.remove(old)
    for modifier in modifiers:
        if (new := fcurve.modifiers.new(modifier.type)) is None:
            continue  # a Cycles modifier below another, which does nothing
        settings = dict(modifier.settings)
        if points := settings.pop("control_points", ()):
            frames, lows, highs = zip(*points, strict=True)
            for frame in frames:
                new.control_points.add(frame)
            # Setting one envelope point's property can crash Blender; setting them in bulk does not.
            new.control_points.foreach_set("min", lows)
            new.control_points.foreach_set("max", highs)
        coefficients = settings.pop("coefficients", None)
        for _ in range(2):  # some settings limit others, as the end of a range does its start
            for name, value in settings.items():
                setattr(new, name, value)
        if coefficients is not None:
            new.coefficients = coefficients[: len(new.coefficients)]
