"""Blender's easing equations, on arrays."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats
from .keys import DEFAULT_DYNAMICS, Ease, Interpolation

_DYNAMIC = (Interpolation.BACK, Interpolation.BOUNCE, Interpolation.ELASTIC)
_LANDINGS = np.array([1, 2, 2.5]) / 2.75
_EXPO_FLOOR = 2.0**-10


def _bounce_in(x: Floats) -> Floats:
    # Four parabolas of equal curvature; each bounce is half as long as the one before.
    fall = 1 - x
    arc = np.searchsorted(_LANDINGS, fall, side="right")
    middle = np.array([0, 1.5, 2.25, 2.625])[arc] / 2.75
    height: Floats = 0.25**arc - (2.75 * (fall - middle)) ** 2
    return height


_EASE_IN: dict[int, Callable[[Floats], Floats]] = {
    Interpolation.LINEAR: lambda x: x,
    Interpolation.SINE: lambda x: 1 - np.cos(x * np.pi / 2),
    Interpolation.QUAD: lambda x: x**2,
    Interpolation.CUBIC: lambda x: x**3,
    Interpolation.QUART: lambda x: x**4,
    Interpolation.QUINT: lambda x: x**5,
    Interpolation.EXPO: lambda x: (2 ** (10 * (x - 1)) - _EXPO_FLOOR) / (1 - _EXPO_FLOOR),
    Interpolation.CIRC: lambda x: 1 - np.sqrt(np.maximum(1 - x**2, 0)),
    Interpolation.BOUNCE: _bounce_in,
}


def resolved(kind: int, ease: int) -> Ease:
    """The end that AUTO stands for: out for the dynamic effects, in for the rest."""
    if ease != Ease.AUTO:
        return Ease(ease)
    return Ease.OUT if kind in _DYNAMIC else Ease.IN


def eased(
    kind: int,
    ease: int,
    x: Floats,
    change: float | Floats = 1.0,
    duration: float | Floats = 1.0,
    dynamics: Floats | None = None,
) -> Floats:
    """How far a segment has risen at the fraction `x` of its duration, when it rises by `change` in all."""
    ease = resolved(kind, ease)
    back, amplitude, period = np.moveaxis(np.array(DEFAULT_DYNAMICS) if dynamics is None else dynamics, -1, 0)
    # Easing out is easing in played backwards, and easing both ways is one of each at half size.
    if ease == Ease.IN_OUT:
        mirrored, size = x >= 0.5, 0.5
        inward = 1 - np.abs(2 * x - 1)
    else:
        mirrored, size = np.full(np.shape(x), ease == Ease.OUT), 1.0
        inward = 1 - x if ease == Ease.OUT else x
    if kind == Interpolation.ELASTIC:
        period = np.where(period == 0, duration * (0.45 if ease == Ease.IN_OUT else 0.3), period)
        rise = _elastic_in(inward, change, duration, amplitude, period)
    elif kind == Interpolation.BACK:
        overshoot = back * (1.525 if ease == Ease.IN_OUT else 1.0)
        rise = change * inward**2 * ((overshoot + 1) * inward - overshoot)
    else:
        rise = change * _EASE_IN[kind](inward)
    return np.where(mirrored, change - size * rise, size * rise)


def _elastic_in(
    x: Floats, change: float | Floats, duration: float | Floats, amplitude: Floats, period: Floats
) -> Floats:
    remaining = (1 - x) * duration
    # A swing too small to reach the far key is scaled down, and blended up over its last quarter period.
    small = (amplitude == 0) | (amplitude < np.abs(change))
    with np.errstate(divide="ignore", invalid="ignore"):
        blend = np.minimum(remaining / np.abs(period / 4), 1)
        scale = np.where(change == 0, 1, blend * amplitude / np.abs(change) + 1 - blend)
        swing = np.where(small, change * scale, amplitude)
        phase = np.where(small, np.pi / 2, np.arcsin(np.clip(change / amplitude, -1, 1)))
    rise: Floats = swing * 2 ** (10 * (x - 1)) * np.sin(2 * np.pi * remaining / period + phase)
    return rise


def corners(kind: int, ease: int) -> Floats:
    """The fractions of a segment at which an easing turns sharply, so that a fit needs a key there."""
    inward = 1 - _LANDINGS[::-1] if kind == Interpolation.BOUNCE else np.empty(0)
    ease = resolved(kind, ease)
    if ease == Ease.IN_OUT:
        middle = [0.5] if kind in (Interpolation.CIRC, Interpolation.ELASTIC) else []
        return np.concatenate([inward / 2, middle, 1 - inward[::-1] / 2])
    return inward if ease == Ease.IN else 1 - inward[::-1]
