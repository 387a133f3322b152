"""What comes of a request once it is fitted and judged: all that is to be written, and its figures."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ..curves.arrays import Floats
from ..curves.keys import Curve
from ..errors import NothingToDo, Obstacle, ToBake
from ..messages import Message
from ..scene.objects.targets import Part, Target
from .requests import Edit, Expected, InClips, Request

_Answer = TypeVar("_Answer")
INSTANT = 0.01
"""In frames: the least distance at which Blender keeps two keys apart."""


@dataclass(frozen=True)
class Figures:
    """What the report says of some keys. Adding two sums the keys and keeps the worse errors."""

    keys_before: int = 0
    keys_after: int = 0
    error: float = 0.0
    location_error: float = 0.0
    notes: tuple[str, ...] = ()
    has_side_effects: bool = False

    @classmethod
    def of_error(cls, part: Part, error: float, reach: float = 1.0) -> "Figures":
        """An error of the channels, as it shows in the world."""
        if part == "location":
            return cls(location_error=error * max(reach, 1))
        return cls(error=error if part == "rotation" else 0.0)

    def __add__(self, other: "Figures") -> "Figures":
        return Figures(
            self.keys_before + other.keys_before,
            self.keys_after + other.keys_after,
            max(self.error, other.error),
            max(self.location_error, other.location_error),
            self.notes + other.notes,
            self.has_side_effects or other.has_side_effects,
        )


@dataclass(frozen=True, eq=False)
class Change:
    """All that changes about one target."""

    request: Request
    figures: Figures
    edits: Sequence[Edit] = ()
    values: Mapping[str, Floats] = field(default_factory=dict)
    keyed: Sequence[tuple[str, int]] = ()
    """The properties to key at the playhead, each with a channel or -1 for all."""
    expected: Mapping[Part, Expected] | None = None
    """None if it is to play as before."""
    frames: tuple[float, float] | None = None
    """Where `expected` and `Request.unconstrained` must hold. None for the present pose."""

    @property
    def new_mode(self) -> str | None:
        """The rotation mode that it sets, if any."""
        return self.request.mode if isinstance(self.request, InClips) else None

    @property
    def leaves_stale(self) -> bool:
        """Whether some remembered span will not play its recipe."""
        return any(span.stale for edit in self.edits if edit.memory for span in edit.memory.spans)

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to write."""
        request = self.request
        return not (self.edits or self.values or self.keyed or self.new_mode or request.settings or request.also)

    def unmeasured(self) -> "Change":
        """The same without the fit's errors, where playback is to give the true ones."""
        return replace(self, figures=replace(self.figures, error=0.0, location_error=0.0))


Verdict = Change | Obstacle | NothingToDo


def changes_in(verdicts: Mapping[Target, Verdict]) -> dict[Target, Change]:
    """The verdicts of the targets that go ahead."""
    return {target: verdict for target, verdict in verdicts.items() if isinstance(verdict, Change)}


def verdict_of(judge: Callable[..., _Answer], *arguments: Any) -> _Answer | Obstacle | NothingToDo:
    """What a function returns or raises about one target."""
    try:
        return judge(*arguments)
    except (Obstacle, NothingToDo) as verdict:
        return verdict


def overruled(reason: str, *, code: str, force: bool, bake: ToBake = False) -> str:
    """The note for an objection that the artist overrules. Without `force`, the target is skipped."""
    if not force:
        raise Obstacle(reason, code=code, can_force=True, bake=bake)
    return Message("Converted anyway: {}", reason)


def despite(objection: Obstacle, *, force: bool) -> Figures:
    """The warning for an objection about something else than the target. Without `force`, the target is skipped."""
    if not force:
        objection.can_force = True
        raise objection
    return Figures(notes=(Message("Done anyway: {}", str(objection)),), has_side_effects=True)


def out_of_tolerance(part: Part, error: float, frame: float) -> str:
    """The objection to a fit that missed its tolerance."""
    size = f"{math.degrees(error):.3g}°" if part == "rotation" else Message("{:.3g} units", error)
    return Message(
        "No keys follow its motion closer than {} near frame {:g}: it is too abrupt there, or its values "
        "are too large for Blender's precision. Raise the tolerance.",
        size,
        frame,
    )


def close_keys(curve: Curve) -> Figures:
    """A warning of keys that Blender would merge, if there are any."""
    close = np.flatnonzero(curve.times[1:] - curve.times[:-1] < INSTANT)
    if not len(close):
        return Figures()
    frame = f"{curve.times[close[0]]:.2f}"
    note = Message(
        "The sudden move at frame {} needs keys so close that Blender merges them when the curve is edited.", frame
    )
    return Figures(notes=(note,))
