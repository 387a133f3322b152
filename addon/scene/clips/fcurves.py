"""F-Curves to arrays and back, in bulk."""

from collections.abc import Callable, Mapping
from functools import partial
from math import isfinite
from typing import Any, Protocol, TypeVar

import numpy as np
from bpy.types import FCurve
from bpy.types import FCurveKeyframePoints as Keys
from numpy.typing import NDArray

from ...curves import cycles, handles
from ...curves.arrays import Bools, Floats
from ...curves.channels import Channels, distinct
from ...curves.forms import Form
from ...curves.keys import NO_KEYS, SNAP, Curve, Ease, Handle, Interpolation, KeyType, Modifier, default_dynamics, keyed
from ...curves.untidy import tidied
from ...errors import Obstacle
from .clip import is_muted

_Number = TypeVar("_Number", bound=np.generic)
_ENUMS = ("handle_left_type", "handle_right_type", "interpolation", "easing", "type")
"""In the order of their fields in a `Curve`."""
_AS_ADDED = (Handle.AUTO_CLAMPED, Handle.AUTO_CLAMPED, Interpolation.BEZIER, Ease.AUTO, KeyType.KEYFRAME)
"""What new keys have of those already."""
_AUTOMATIC, _HAND_SET = bytes([Handle.AUTO_CLAMPED]), bytes([Handle.FREE, Handle.ALIGNED])
_STRAIGHT = bytes([Interpolation.CONSTANT, Interpolation.LINEAR])
_UNEASED = _STRAIGHT + bytes([Interpolation.BEZIER])
_SELECTION = ("select_control_point", "select_left_handle", "select_right_handle")
_DYNAMICS = ("back", "amplitude", "period")
_DISPLAY_SETTINGS = ("rna_type", "name", "active", "show_expanded")


class Points(Protocol):
    """Keys or samples. The stubs do not know that their properties can be copied to and from arrays."""

    def __len__(self) -> int: ...
    def foreach_get(self, name: str, array: Any, /) -> None: ...  # noqa: D102


def _filled(points: Points, name: str, dtype: type[_Number], width: int = 1) -> NDArray[_Number]:
    array = np.empty(len(points) * width, dtype)
    points.foreach_get(name, array)
    return array.reshape(-1, width) if width > 1 else array


def _floats(points: Points, name: str, width: int = 1) -> Floats:
    return _filled(points, name, np.float32, width)


def _are_all(enums: bytes | bytearray, among: bytes) -> bool:
    """A rig has thousands of curves with a few keys each, where a call to NumPy costs far more than this."""
    return not enums.strip(among)


def _times(points: Points) -> Floats:
    return _floats(points, "co", 2)[:, 0].astype(float)


def key_times(fcurves: Mapping[int, FCurve]) -> Floats:
    """The times at which any of these F-Curves has a key."""
    return distinct(*(_times(fcurve.keyframe_points or fcurve.sampled_points) for fcurve in fcurves.values()))


def posed_times(fcurve: FCurve) -> Floats:
    """The times of the keys that are not generated."""
    keys = fcurve.keyframe_points
    return np.asarray(_times(keys)[_filled(keys, "type", np.uint8) != KeyType.GENERATED])


def selected_times(fcurve: FCurve) -> Floats:
    """The times of the selected keys."""
    keys = fcurve.keyframe_points
    return _times(keys)[_filled(keys, "select_control_point", np.bool_)]


def _is_finite(numbers: Floats) -> bool:
    return False not in np.isfinite(numbers).tobytes()  # which is quicker than NumPy's `all`


class _Copy:
    """Keys as Blender holds them. Making a `Curve` of them costs as much again, and an undo seldom needs one."""

    __slots__ = ("dynamics", "enums", "extrapolates", "handles", "points")

    def __init__(self, keys: Keys, extrapolates: bool) -> None:
        count, get = len(keys), keys.foreach_get
        self.extrapolates, self.points = extrapolates, np.empty(2 * count, np.float32)
        get("co", self.points)
        self.enums = left_type, right_type, interpolation, _, _ = tuple(map(bytearray, [count] * len(_ENUMS)))
        for name, numbers in zip(_ENUMS, self.enums, strict=True):
            get(name, numbers)
        self.handles = self.dynamics = None
        # Handles are slow to copy. Automatic ones on straight or stepped keys neither play nor need keeping.
        if not (_are_all(interpolation, _STRAIGHT) and _are_all(left_type + right_type, _AUTOMATIC)):
            self.handles = left, right = np.empty(2 * count, np.float32), np.empty(2 * count, np.float32)
            get("handle_left", left)
            get("handle_right", right)
        if not _are_all(interpolation, _UNEASED):
            self.dynamics = np.column_stack([_floats(keys, name) for name in _DYNAMICS])

    def curve(self) -> Curve:
        points = left = right = self.points.reshape(-1, 2)
        if self.handles:
            left, right = self.handles[0].reshape(-1, 2), self.handles[1].reshape(-1, 2)
        left_type, right_type, interpolation, ease, key_type = [np.frombuffer(each, np.uint8) for each in self.enums]
        return NO_KEYS.replaced(
            times=points[:, 0].astype(float),
            values=points[:, 1].astype(float),
            left=left,
            right=right,
            left_type=left_type,
            right_type=right_type,
            interpolation=interpolation,
            ease=ease,
            key_type=key_type,
            dynamics=default_dynamics(len(points)) if self.dynamics is None else self.dynamics,
            extrapolates=self.extrapolates,
        )


def read(fcurve: FCurve) -> Curve | None:
    """An F-Curve's keys or samples, or None if it is empty. One with only modifiers gets a key at frame zero."""
    if keys := fcurve.keyframe_points:
        curve = _Copy(keys, fcurve.extrapolation == "LINEAR").curve()
    elif fcurve.is_empty:
        return None
    else:
        points = _floats(fcurve.sampled_points, "co", 2).astype(float) if fcurve.sampled_points else np.zeros((1, 2))
        # Between negative frames Blender plays samples a frame early; this reads them as they are meant.
        curve = keyed(points[:, 0], points[:, 1], Interpolation.LINEAR)
    if fcurve.modifiers:
        curve = curve.replaced(modifiers=_modifiers(fcurve))
        if curve.live_modifiers and not cycles.only_cycles(curve):
            curve = curve.replaced(played=fcurve.evaluate)
    return curve


def read_channels(fcurves: Mapping[int, FCurve], form: Form, rest: Floats, *, muted_too: bool = False) -> Channels:
    """The motion that a property's F-Curves play. A muted one leaves its channel at rest."""
    playing = {channel: fcurve for channel, fcurve in fcurves.items() if muted_too or not is_muted(fcurve)}
    curves = tuple(_playable(playing[channel]) if channel in playing else None for channel in range(len(rest)))
    if not all(map(isfinite, rest.tolist())):
        raise Obstacle("Its transform is not a finite number. Correct or clear it.", code="NOT_FINITE")
    return Channels(form, curves, rest)


def _playable(fcurve: FCurve) -> Curve | None:
    if (curve := read(fcurve)) is None:
        return None
    if not all(map(_is_finite, (curve.times, curve.values, curve.left, curve.right))):
        raise Obstacle(
            "One of its keys is not a finite number. Correct or delete that key in the Graph Editor.", code="NOT_FINITE"
        )
    return tidied(curve, fcurve.evaluate)


def write(fcurve: FCurve, curve: Curve | None, selected: Floats | None = None) -> None:
    """Replace an F-Curve's keys, extrapolation and modifiers. Without `selected` times, all keys are selected."""
    _store(fcurve, curve, selected)
    if curve is None or _are_all(curve.left_type.tobytes() + curve.right_type.tobytes(), _HAND_SET):
        return
    fcurve.keyframe_points.handles_recalc()  # unlike update(), this never merges close keys
    if not curve.reshapes and handles.may_move(curve):
        _hold_handles(fcurve.keyframe_points, curve)


def restoring(fcurve: FCurve, *, with_selection: bool = True) -> Callable[[], None]:
    """A function that puts an F-Curve back as it is now, with its very handles."""
    if not (keys := fcurve.keyframe_points) and fcurve.sampled_points:
        return lambda: None  # samples are never written over
    selected = _filled(keys, "select_control_point", np.bool_) if with_selection else None
    return partial(_restore, fcurve, _Copy(keys, fcurve.extrapolation == "LINEAR"), _modifiers(fcurve), selected)


def _restore(fcurve: FCurve, copy: _Copy, modifiers: tuple[Modifier, ...], selected: Bools | None) -> None:
    curve = copy.curve().replaced(modifiers=modifiers)
    _store(fcurve, curve, None if selected is None else curve.times[selected])
    if copy.handles:
        _set_handles(fcurve.keyframe_points, curve.left, curve.right)
    else:
        fcurve.keyframe_points.handles_recalc()


def fix_old_handles(fcurve: FCurve) -> None:
    """Before Blender edits a curve: make sure that this does not move the handles of an old file."""
    if fcurve.keyframe_points and (curve := read(fcurve)) and handles.may_move(curve):
        fcurve.keyframe_points.handles_recalc()
        _hold_handles(fcurve.keyframe_points, curve)


def edit(fcurve: FCurve, was: Curve | None, curve: Curve | None, values: Mapping[float, float]) -> Curve | None:
    """Have Blender place the handles of an edited curve and key it with `values` by time, on a spare F-Curve.

    If the curve as it `was` has the handles of an old file, only those beside the edit are placed anew.
    """
    is_old = was is not None and _has_old_handles(fcurve, was)
    keys = fcurve.keyframe_points
    _store(fcurve, curve, None)
    keys.handles_recalc()
    for time, value in values.items():
        keys.insert(time, value)
    if values:
        keys.handles_recalc()
    new = read(fcurve)
    if not (is_old and was and curve and new):
        return new
    kept, placed = ~handles.beside_edits(was, new), handles.of(new)
    placed[:, kept] = handles.of(curve)[:, curve.times.searchsorted(new.times[kept] - SNAP).clip(0, len(curve) - 1)]
    _set_handles(keys, *placed)
    return read(fcurve)


def _has_old_handles(spare: FCurve, curve: Curve) -> bool:
    if not (playing := handles.playing(curve)).any():
        return False
    _store(spare, curve, None)
    spare.keyframe_points.handles_recalc()
    return bool(handles.differing(_handles(spare.keyframe_points), handles.of(curve))[playing].any())


def _store(fcurve: FCurve, curve: Curve | None, selected: Floats | None) -> None:
    """All of `write` but placing the automatic handles."""
    keys = fcurve.keyframe_points
    keys.clear()
    if (modifiers := () if curve is None else curve.modifiers) or fcurve.modifiers:
        _write_modifiers(fcurve, modifiers)
    if curve is None:
        return
    if curve.extrapolates != (fcurve.extrapolation == "LINEAR"):  # before the keys, as it merges close ones
        fcurve.extrapolation = "LINEAR" if curve.extrapolates else "CONSTANT"
    if not (count := len(curve.times)):
        return
    keys.add(count)
    put, points = keys.foreach_set, np.empty(2 * count, np.float32)
    points[::2], points[1::2] = curve.times, curve.values
    put("co", points)
    enums = (curve.left_type, curve.right_type, curve.interpolation, curve.ease, curve.key_type)
    is_automatic = True
    for name, as_added, array in zip(_ENUMS, _AS_ADDED, enums, strict=True):
        if (numbers := array.astype(np.uint8, copy=False).tobytes()).count(as_added) < count:
            put(name, numbers)
            is_automatic &= not name.startswith("handle")
    dynamics = np.ascontiguousarray(curve.dynamics.T, np.float32)
    for column, name in enumerate(_DYNAMICS):
        put(name, dynamics[column])
    if count == 1 or not is_automatic:  # Blender leaves the handles of a lone key alone
        _set_handles(keys, curve.left, curve.right)
    if selected is not None:
        chosen = set(selected.tolist())
        flags = np.array([time in chosen for time in points[::2].tolist()]) if chosen else np.zeros(count, bool)
        if False in flags.tobytes():  # new keys are selected
            for name in _SELECTION:
                put(name, flags)


def _handles(keys: Keys) -> Floats:
    return np.array([_floats(keys, "handle_left", 2), _floats(keys, "handle_right", 2)])


def _set_handles(keys: Keys, left: Floats, right: Floats) -> None:
    keys.foreach_set("handle_left", np.ascontiguousarray(left, np.float32).ravel())
    keys.foreach_set("handle_right", np.ascontiguousarray(right, np.float32).ravel())


def _hold_handles(keys: Keys, curve: Curve) -> None:
    """Automatic handles follow their neighbors, near and far. Fix those that have moved and play, and no others."""
    types, wanted = np.array([curve.left_type, curve.right_type], np.uint8), handles.of(curve)
    playing = handles.playing(curve)
    while (moved := playing & handles.differing(placed := _handles(keys), wanted)).any():
        to_fix = (moved & (types != Handle.FREE)).any(axis=0)
        if not to_fix.any() or _are_all(types[playing].tobytes(), _HAND_SET):
            # Blender also straightens Aligned handles, and turns those that point backward.
            _set_handles(keys, *np.where(playing[..., None], wanted, placed))
            return
        is_smooth = handles.aligned(curve) & (types != Handle.ALIGNED).all(axis=0)
        types[:, to_fix] = np.where(is_smooth, Handle.ALIGNED, Handle.FREE)[to_fix]
        keys.foreach_set("handle_left_type", types[0])
        keys.foreach_set("handle_right_type", types[1])
        _set_handles(keys, *wanted)
        keys.handles_recalc()


def _modifiers(fcurve: FCurve) -> tuple[Modifier, ...]:
    modifiers = fcurve.modifiers
    return tuple(Modifier(each.type, _settings(each)) for each in modifiers) if modifiers else ()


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
    if modifiers == _modifiers(fcurve):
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
