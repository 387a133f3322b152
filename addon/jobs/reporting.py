"""Filling in the report, the same way for every tool."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..curves.keys import Curve
from ..errors import Obstacle
from ..report import Result


@contextmanager
def skipping(result: Result) -> Iterator[None]:
    """An obstacle inside this block skips the target, with its reason."""
    try:
        yield
    except Obstacle as obstacle:
        result.status, result.reason, result.can_force = "SKIPPED", str(obstacle), obstacle.can_force
        result.keys_after, result.error, result.location_error = result.keys_before, 0.0, 0.0
        result.notes.clear()


def note(result: Result, text: str) -> None:
    """Add a note, once."""
    if text not in result.notes:
        result.notes.append(text)


def note_close_keys(result: Result, curve: Curve) -> None:
    """Warn of keys that Blender would merge."""
    close = np.flatnonzero(np.diff(curve.times) < 0.01)
    if len(close):
        frame = f"{curve.times[close[0]]:.2f}"
        note(
            result,
            f"The sudden move at frame {frame} needs keys so close that Blender merges them when the curve is edited.",
        )


def out_of_tolerance(error: float, frame: float, *, is_angle: bool = True, can_force: bool = False) -> Obstacle:
    """The obstacle for a fit that missed its tolerance."""
    size = f"{math.degrees(error):.3g}°" if is_angle else f"{error:.3g} units"
    return Obstacle(
        f"No keys follow its motion closer than {size} near frame {frame:g}: it is too abrupt there, or its values "
        "are too large for Blender's precision. Raise the tolerance.",
        can_force=can_force,
    )
