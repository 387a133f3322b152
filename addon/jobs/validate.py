"""Checks of arguments. Each returns the clean value, or raises an error that names the cause and the way out."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any

import bpy
import numpy as np

from .. import limits
from ..curves.arrays import Floats
from ..curves.keys import Interpolation
from ..curves.timing import EASES, EASINGS, Timing
from ..errors import LimitError, RotationToolsError
from ..messages import Message
from ..report import Finding
from .precision import Precision, WorldDistance

_LARGEST = 1e18
"""The square of a larger number is past what float32 holds."""
_AXES = ("X", "Y", "Z", "-X", "-Y", "-Z")


def choice(name: str, value: object, options: Sequence[str]) -> str:
    """One of some names, in any letter case."""
    if isinstance(value, str) and (clean := value.strip().upper().replace("-", "_").replace(" ", "_")) in options:
        return clean
    raise RotationToolsError(Message("Unknown {} {!r}. Choose one of {}.", name, value, ", ".join(options)))


def number(name: str, value: Any) -> float:
    """A finite number."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not abs(value) < math.inf:
        raise RotationToolsError(Message("The {} must be a finite number, not {!r}.", name, value))
    if not abs(value) < _LARGEST:
        raise LimitError(Message("The {} is too large for Blender. Keep it under {:g}.", name, _LARGEST))
    return float(value)


def is_sequence(value: object) -> bool:
    """Whether a value is several of something, as opposed to one number or a text."""
    return hasattr(value, "__len__") and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def vector(name: str, value: Any, size: int = 3) -> Floats:
    """So many finite numbers."""
    if not is_sequence(value) or len(value) != size:
        raise RotationToolsError(Message("The {} must be {} numbers, not {!r}.", name, size, value))
    return np.array([number(name, component) for component in value])


def direction(name: str, value: object) -> Floats:
    """A vector that is not zero, or an axis by name, at unit length."""
    if isinstance(value, str):
        if (axis := value.strip().upper()) not in _AXES:
            raise RotationToolsError(
                Message("Unknown {} {!r}. Give three numbers, or one of {}.", name, value, ", ".join(_AXES))
            )
        return np.array([(-1.0 if axis[0] == "-" else 1.0) * (letter == axis[-1]) for letter in "XYZ"])
    given = vector(name, value)
    if not given.any():
        raise RotationToolsError(Message("The {} is zero, so it has no direction. Give one such as (0, 0, 1).", name))
    given /= np.abs(given).max()
    return given / math.hypot(*given)


def tolerance(value: object) -> float:
    """An angular tolerance in radians."""
    angle = number("tolerance", value)
    if not 0.999 * limits.MIN_TOLERANCE <= angle <= math.pi:
        least = math.degrees(limits.MIN_TOLERANCE)
        raise RotationToolsError(
            Message("The tolerance is {:g}°. It must be from {:g}° to 180°.", math.degrees(angle), least)
        )
    return angle


def precision(
    angle: object, location_tolerance: object, frames_apart: object = None, interpolation: object = "BEZIER"
) -> Precision:
    """Tolerances for rotation and location, or a step; and the kind of keys."""
    distance = number("location tolerance", location_tolerance)
    if distance < 0.999 * limits.MIN_LOCATION_TOLERANCE:
        raise RotationToolsError(
            Message("The location tolerance must be at least {:g}.", limits.MIN_LOCATION_TOLERANCE)
        )
    linear = choice("interpolation", interpolation, ("BEZIER", "LINEAR")) == "LINEAR"
    return Precision(tolerance(angle), distance, None if frames_apart is None else step(frames_apart), linear)


def world_distance(value: object) -> WorldDistance | None:
    """How far a point may stray in the world, or None for no such limit."""
    if value is None:
        return None
    if (distance := number("distance", value)) < 0.999 * limits.MIN_LOCATION_TOLERANCE:
        raise RotationToolsError(Message("The distance must be at least {:g}.", limits.MIN_LOCATION_TOLERANCE))
    return WorldDistance(distance)


def step(value: object) -> float:
    """Frames from key to key."""
    frames = number("step", value)
    if frames < 0.02:
        raise RotationToolsError(
            Message("The step is {:g} frames. It must be at least 0.02, or Blender merges the keys.", frames)
        )
    return frames


def frame(value: object) -> float:
    """A frame that Blender can play, as float32 stores it."""
    time = number("frame", value)
    if abs(time) > limits.MAX_FRAME:
        raise LimitError(Message("Frame {:g} is past Blender's limit of {:,}.", time, limits.MAX_FRAME))
    return float(np.float32(time))


def timing(frames: object, easing: object, ease: object) -> Timing:
    """A first and a later last frame, with an easing."""
    first, last = map(frame, vector("frame range", frames, 2))
    if last - first < 0.02:
        raise RotationToolsError(
            Message("The range from frame {:g} to {:g} is empty. End it after it starts.", first, last)
        )
    if last - first > limits.MAX_FRAMES:
        raise LimitError(
            Message("The range is longer than the limit of {:,} frames. Do it in parts.", limits.MAX_FRAMES)
        )
    kind = Interpolation[choice("easing", easing, EASINGS)]
    return Timing(first, last, kind, EASES[choice("ease", ease, list(EASES))])


def timings(frames: Any, easing: Any, ease: Any) -> list[Timing]:
    """A timing from each of two or more frames to the next."""
    if not is_sequence(frames) or len(frames) <= 2:
        return [timing(frames, easing, ease)]
    pairs = [timing(pair, easing, ease) for pair in pairwise(frames)]
    timing((pairs[0].first, pairs[-1].last), easing, ease)
    return pairs


def turns(count: float, over: Timing | None) -> None:
    """Refuse more turns than keys can hold."""
    if abs(count) > limits.MAX_TURNS:
        raise LimitError(
            Message(
                "{:,.0f} turns are more than the limit of {:,}. Use fewer, or a loop.", abs(count), limits.MAX_TURNS
            )
        )
    if over and abs(count) > limits.MAX_TURNS_PER_FRAME * (over.last - over.first):
        raise LimitError(
            Message(
                "{:.4g} turns in {:g} frames are more than the limit of {} a frame. Use fewer turns or more frames.",
                abs(count),
                over.last - over.first,
                limits.MAX_TURNS_PER_FRAME,
            )
        )


def actions(value: object) -> set[bpy.types.Action] | None:
    """Some actions, or None for all."""
    return (
        None if value is None else set(_instances(value, bpy.types.Action, "actions, such as bpy.data.actions['Walk']"))
    )


def findings(value: object) -> list[Finding] | None:
    """Some findings, or None."""
    return None if value is None else _instances(value, Finding, "findings from the report of a check")


def _instances(value: object, kind: type, description: str) -> list[Any]:
    chosen = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(each, kind) for each in chosen):
        raise RotationToolsError(Message("Expected {}.", description))
    return chosen
