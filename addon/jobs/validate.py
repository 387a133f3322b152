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
from ..report import Finding
from .precision import Precision, WorldDistance

_LARGEST = 1e18
"""The square of a larger number is past what float32 holds."""
_AXES = ("X", "Y", "Z", "-X", "-Y", "-Z")


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """One of some names, in any letter case."""
    if isinstance(value, str) and (clean := value.strip().upper().replace("-", "_").replace(" ", "_")) in options:
        return clean
    raise RotationToolsError(f"Unknown {name} {value!r}. Choose one of {', '.join(options)}.")


def number(name: str, value: Any) -> float:
    """A finite number."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not abs(value) < math.inf:
        raise RotationToolsError(f"The {name} must be a finite number, not {value!r}.")
    if not abs(value) < _LARGEST:
        raise LimitError(f"The {name} is too large for Blender. Keep it under {_LARGEST:g}.")
    return float(value)


def is_sequence(value: Any) -> bool:
    """Whether a value is several of something, as opposed to one number or a text."""
    return hasattr(value, "__len__") and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def vector(name: str, value: Any, size: int = 3) -> Floats:
    """So many finite numbers."""
    if not is_sequence(value) or len(value) != size:
        raise RotationToolsError(f"The {name} must be {size} numbers, not {value!r}.")
    return np.array([number(name, component) for component in value])


def direction(name: str, value: Any) -> Floats:
    """A vector that is not zero, or an axis by name, at unit length."""
    if isinstance(value, str):
        if (axis := value.strip().upper()) not in _AXES:
            raise RotationToolsError(f"Unknown {name} {value!r}. Give three numbers, or one of {', '.join(_AXES)}.")
        return np.array([(-1.0 if axis[0] == "-" else 1.0) * (letter == axis[-1]) for letter in "XYZ"])
    given = vector(name, value)
    if not given.any():
        raise RotationToolsError(f"The {name} is zero, so it has no direction. Give one such as (0, 0, 1).")
    given /= np.abs(given).max()
    return given / math.hypot(*given)


def tolerance(value: Any) -> float:
    """An angular tolerance in radians."""
    angle = number("tolerance", value)
    if not 0.999 * limits.MIN_TOLERANCE <= angle <= math.pi:
        least = math.degrees(limits.MIN_TOLERANCE)
        raise RotationToolsError(f"The tolerance is {math.degrees(angle):g}°. It must be from {least:g}° to 180°.")
    return angle


def precision(
    angle: Any, location_tolerance: Any, frames_apart: Any = None, interpolation: Any = "BEZIER"
) -> Precision:
    """Tolerances for rotation and location, or a step; and the kind of keys."""
    distance = number("location tolerance", location_tolerance)
    if distance < 0.999 * limits.MIN_LOCATION_TOLERANCE:
        raise RotationToolsError(f"The location tolerance must be at least {limits.MIN_LOCATION_TOLERANCE:g}.")
    linear = choice("interpolation", interpolation, ("BEZIER", "LINEAR")) == "LINEAR"
    return Precision(tolerance(angle), distance, None if frames_apart is None else step(frames_apart), linear)


def world_distance(value: Any) -> WorldDistance | None:
    """How far a point may stray in the world, or None for no such limit."""
    if value is None:
        return None
    if (distance := number("distance", value)) < 0.999 * limits.MIN_LOCATION_TOLERANCE:
        raise RotationToolsError(f"The distance must be at least {limits.MIN_LOCATION_TOLERANCE:g}.")
    return WorldDistance(distance)


def step(value: Any) -> float:
    """Frames from key to key."""
    frames = number("step", value)
    if frames < 0.02:
        raise RotationToolsError(
            f"The step is {frames:g} frames. It must be at least 0.02, or Blender merges the keys."
        )
    return frames


def frame(value: Any) -> float:
    """A frame that Blender can play, as float32 stores it."""
    time = number("frame", value)
    if abs(time) > limits.MAX_FRAME:
        raise LimitError(f"Frame {time:g} is past Blender's limit of {limits.MAX_FRAME:,}.")
    return float(np.float32(time))


def timing(frames: Any, easing: Any, ease: Any) -> Timing:
    """A first and a later last frame, with an easing."""
    first, last = map(frame, vector("frame range", frames, 2))
    if last - first < 0.02:
        raise RotationToolsError(f"The range from frame {first:g} to {last:g} is empty. End it after it starts.")
    if last - first > limits.MAX_FRAMES:
        raise LimitError(f"The range is longer than the limit of {limits.MAX_FRAMES:,} frames. Do it in parts.")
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
            f"{abs(count):,.0f} turns are more than the limit of {limits.MAX_TURNS:,}. Use fewer, or a loop."
        )
    if over and abs(count) > limits.MAX_TURNS_PER_FRAME * (over.last - over.first):
        raise LimitError(
            f"{abs(count):.4g} turns in {over.last - over.first:g} frames are more than the limit of "
            f"{limits.MAX_TURNS_PER_FRAME} a frame. Use fewer turns or more frames."
        )


def actions(value: Any) -> set[bpy.types.Action] | None:
    """Some actions, or None for all."""
    return (
        None if value is None else set(_instances(value, bpy.types.Action, "actions, such as bpy.data.actions['Walk']"))
    )


def findings(value: Any) -> list[Finding] | None:
    """Some findings, or None."""
    return None if value is None else _instances(value, Finding, "findings from the report of a check")


def _instances(value: Any, kind: type, description: str) -> list[Any]:
    chosen = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(each, kind) for each in chosen):
        raise RotationToolsError(f"Expected {description}.")
    return chosen
