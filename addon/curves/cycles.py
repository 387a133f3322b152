"""The Cycles modifier, which repeats the time from a curve's first key to its last."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import limits
from ..errors import Obstacle
from ..messages import Message
from .arrays import Floats
from .forms import whole_turns
from .keys import Curve, Modifier

_MOST_REPEATS = 128
_EVERYWHERE = {
    **dict.fromkeys(("mute", "use_restricted_range", "use_influence"), False),
    **dict.fromkeys(("frame_start", "frame_end", "blend_in", "blend_out"), 0.0),
    **dict.fromkeys(("cycles_before", "cycles_after"), 0),
    "influence": 1.0,
}


def endless(mode: str) -> Modifier:
    """A Cycles modifier that repeats forever, both ways. It has every setting, to equal itself when read back."""
    return Modifier("CYCLES", {**_EVERYWHERE, "mode_before": mode, "mode_after": mode})


def cycles_of(curve: Curve) -> Modifier | None:
    """The curve's Cycles modifier, if one is at work. Blender heeds it only at the top of the stack."""
    live = curve.live_modifiers
    return (
        live[0]
        if curve.times[-1] > curve.times[0] and live and live[0].type == "CYCLES" and live[0] is curve.modifiers[0]
        else None
    )


def only_cycles(curve: Curve) -> bool:
    """Whether nothing but a Cycles modifier is at work, and that at full strength and at all times."""
    cycles = cycles_of(curve)
    if cycles is None or len(curve.live_modifiers) > 1:
        return False
    weakened = cycles.settings.get("use_influence") and cycles.settings["influence"] < 1
    return not weakened and not cycles.settings.get("use_restricted_range")


def endless_mode(curve: Curve) -> str | None:
    """The mode in which the curve repeats forever both ways, if that is all it does."""
    if not only_cycles(curve):
        return None
    settings = curve.modifiers[0].settings
    forever = not settings["cycles_before"] and not settings["cycles_after"]
    mode: str = settings["mode_after"]
    return mode if forever and mode == settings["mode_before"] != "NONE" else None


def offset(curve: Curve) -> float:
    """What each repeat adds to the curve's values."""
    modifier = cycles_of(curve)
    if modifier is None or "REPEAT_OFFSET" not in (modifier.settings["mode_before"], modifier.settings["mode_after"]):
        return 0.0
    rise = float(curve.values[-1] - curve.values[0])
    return rise if abs(rise) > 1e-7 else 0.0


def with_mode(modifiers: tuple[Modifier, ...], old: str, new: str) -> tuple[Modifier, ...]:
    """The modifiers, with one way of repeating swapped for another."""

    def swapped(modifier: Modifier) -> Modifier:
        return Modifier(modifier.type, {name: new if was == old else was for name, was in modifier.settings.items()})

    return tuple(swapped(modifier) if modifier.type == "CYCLES" else modifier for modifier in modifiers)


def adding_up(curves: list[Curve]) -> list[Curve]:
    """Angles that end whole turns from their start, made to climb on with each repeat rather than snap back."""
    rises = np.array([curve.values[-1] - curve.values[0] for curve in curves])
    if not np.allclose(rises, whole_turns(rises), rtol=0, atol=1e-5):
        return curves
    return [
        replace(curve, modifiers=with_mode(curve.modifiers, "REPEAT", "REPEAT_OFFSET")) if turns else curve
        for curve, turns in zip(curves, whole_turns(rises), strict=True)
    ]


def repeats_to_close(angle: float, closing_angle: float) -> int | None:
    """How often a turn must repeat to reach a multiple of `closing_angle`, if that is worth writing out."""
    repeats = np.arange(1, _MOST_REPEATS + 1)
    closings = repeats * abs(angle) / closing_angle
    closes = np.abs(closings - np.round(closings)) < 1e-6 * np.round(closings)
    return int(repeats[closes][0]) if closes.any() else None


def evaluate_cycles(curve: Curve, times: Floats, keys_alone: Callable[[Floats], Floats]) -> Floats:
    """Play a curve for which `only_cycles` holds."""
    settings, first, last = curve.modifiers[0].settings, curve.times[0], curve.times[-1]
    folded, lift = times.copy(), np.zeros(len(times))
    for side, sign, near, far in (("before", -1, first, last), ("after", 1, last, first)):
        mode, count = settings[f"mode_{side}"], settings[f"cycles_{side}"]
        beyond = sign * (times - near) / (last - first)
        at = np.flatnonzero((beyond > 0) & (beyond <= (count or np.inf)) & (mode != "NONE"))
        cycle = np.ceil(beyond[at])
        phase = beyond[at] - cycle + 1
        if mode == "MIRROR":
            phase = np.where(cycle % 2, 1 - phase, phase)
        folded[at] = far + phase * (near - far)
        if mode == "REPEAT_OFFSET":
            lift[at] = sign * cycle * (curve.values[-1] - curve.values[0])
    return keys_alone(folded) + lift


def repeated_times(curve: Curve, times: Floats, first: float, last: float) -> Floats:
    """Where times within the curve's keys come round again between two frames."""
    cycles = cycles_of(curve)
    if cycles is None:
        return np.empty(0)
    start, period = curve.times[0], curve.times[-1] - curve.times[0]
    found = []
    for side, sign, reach in (("before", -1, start - first), ("after", 1, last - curve.times[-1])):
        mode, count = cycles.settings[f"mode_{side}"], cycles.settings[f"cycles_{side}"]
        repeats = min(np.ceil(reach / period), count or np.inf) if mode != "NONE" else 0
        if repeats * (len(times) - 1) > limits.MAX_KEYS:
            raise Obstacle(
                Message("Its loop repeats {:,.0f} times, too often to write out. Shorten the scene.", repeats),
                code="LIMIT",
            )
        cycle = np.arange(1, repeats + 1)[:, None]
        phase = np.where((cycle % 2 == 1) & (mode == "MIRROR"), period - (times - start), times - start)
        found.append((start + sign * cycle * period + phase).ravel())
    return np.concatenate(found)
