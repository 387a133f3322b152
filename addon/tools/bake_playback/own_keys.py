"""A target's own keys from before a bake. The muted sources act on these, so Refresh needs them back for a moment."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...curves.forms import rotation_form
from ...curves.keys import KEY_FIELDS, Curve
from ...scene.clips import fcurves
from ...scene.clips.actions import ActionIndex
from ...scene.clips.clip import clip_of
from ...scene.objects.targets import PARTS, Part, Target
from ...scene.writing.writer import Writer

_SHAPES = {"left": (2,), "right": (2,), "dynamics": (3,)}
_NUMBERS = ("times", "values", *_SHAPES)
_KEY = np.dtype([(name, "<f4" if name in _NUMBERS else "u1", _SHAPES.get(name, ())) for name in KEY_FIELDS])


def stored(index: ActionIndex, target: Target, parts: Iterable[Part], *, with_keys: bool) -> dict[str, Any]:
    """The values and the curves of some parts, as plain data."""
    clip = clip_of(target.object.animation_data) if with_keys else None
    found: dict[str, Any] = {"mode": target.mode}
    for part in parts:
        name = target.property_of(part)
        curves = {at: each for at, each in index.fcurves(clip, target.path(name)).items() if not each.mute}
        found[part] = [
            _packed(curve) if channel in curves and (curve := fcurves.read(curves[channel])) else value
            for channel, value in enumerate(target.values(name).tolist())
        ]
    return found


def require_whole(own: Mapping[str, Any]) -> None:
    """Raise KeyError, TypeError or ValueError for data that `stored` has not given."""
    sizes = {"location": 3, "rotation": len(rotation_form(own["mode"]).identity), "scale": 3}
    for part in (part for part in PARTS if part in own):
        try:
            channels = [_unpacked(entry) if isinstance(entry, dict) else float(entry) for entry in own[part]]
        except zlib.error as error:
            raise ValueError(part) from error
        if len(channels) != sizes[part]:
            raise ValueError(part)


def is_converted(target: Target, own: Mapping[str, Any]) -> bool:
    """Whether a rotation was stored, in another mode than the target has now."""
    return "rotation" in own and own["mode"] != target.mode


def put_back(writer: Writer, target: Target, own: Mapping[str, Any]) -> None:
    """Make a target play what `stored` has given, under the modifiers that its curves have now."""
    if is_converted(target, own):
        target.set_mode(own["mode"], writer)
    clip = clip_of(target.object.animation_data)
    for part in (part for part in PARTS if part in own):
        name = target.property_of(part)
        present, values = ActionIndex().fcurves(clip, target.path(name)), target.values(name)
        curves: list[Curve | None] = [None] * len(values)
        for channel, entry in enumerate(own[part]):
            now = fcurves.read(present[channel]) if channel in present else None
            if isinstance(entry, dict):
                curves[channel] = replace(_unpacked(entry), modifiers=now.modifiers if now else ())
            else:
                values[channel] = entry
                if now:
                    writer.set(present[channel], "mute", True)
        writer.set(target.owner, name, values)
        if clip and any(curves):
            writer.put(clip, target, name, curves)


def _packed(curve: Curve) -> dict[str, Any]:
    keys = np.empty(len(curve), _KEY)
    for name in KEY_FIELDS:
        keys[name] = getattr(curve, name)
    return {"keys": b64encode(zlib.compress(keys.tobytes())).decode(), "extrapolates": curve.extrapolates}


def _unpacked(entry: Mapping[str, Any]) -> Curve:
    keys = np.frombuffer(zlib.decompress(b64decode(entry["keys"])), _KEY)
    fields: dict[str, Any] = {name: keys[name].astype(float if name in _NUMBERS else np.uint8) for name in KEY_FIELDS}
    return Curve(**fields, extrapolates=entry["extrapolates"])
