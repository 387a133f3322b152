"""Refit old keys under a change that depends on the time, such as the motion of another object."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..curves.arrays import Floats
from ..curves.channels import Channels, with_times
from ..curves.keys import Interpolation, keyed
from .refit import Manner, Refit

_PACE = 0.5
"""In frames. Other animation can do anything from one frame to the next."""


def refit_following(
    old: Channels,
    change: Callable[[Floats, Floats], Floats],
    manner: Manner,
    bounds: tuple[float, float],
    landmarks: Floats,
) -> Refit:
    """`change` gives new poses from (times, old poses). `landmarks` are the times at which it may have corners."""
    first, last = bounds
    curves = old.curves if old.keyed else tuple(keyed(np.array([first]), rest) for rest in old.rest[:, None])
    moved = replace(old, curves=curves, change=change)
    track = moved.track(first, last, moved.values(np.array([first]))[0])
    track = replace(
        track,
        pace=np.minimum(track.pace, _PACE),
        style=np.maximum(track.style, Interpolation.LINEAR),  # a held pose no longer means held channels
        landmarks=with_times(landmarks, track.knots),
    )
    return Refit(moved, manner, track.start, bounds, track)
