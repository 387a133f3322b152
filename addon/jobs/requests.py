"""What a tool asks for one target: a motion, and where it goes. There are three places."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, Literal

import numpy as np

from ..curves.arrays import Floats, Ints
from ..curves.channels import Channels, with_times
from ..curves.keys import Curve, Interpolation
from ..curves.motion import Motion
from ..editing.memory import Memory
from ..editing.recipes import Recipe
from ..errors import Obstacle
from ..rekey.refit import Refit, Refitted
from ..scene.clips.clip import Clip
from ..scene.objects.targets import Part, part_of
from ..scene.writing.writer import Writer
from .precision import Precision

Expected = Callable[[Floats, Floats], Floats]
"""The poses that should play, from (scene times, the poses that played before). NaN where any will do."""
After = Literal["RESUME", "EASE_BACK", "REPLACE", "LOOP", "EXTRAPOLATE"]

_CORNER_CLEARANCE = 0.1
"""In frames. A corner nearer than this to a knot shares its key."""
_FOLLOWING_PACE = 0.5
"""In frames. Other animation can do anything from one frame to the next."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """What any request may carry. On its own, it changes no motion."""

    notes: Sequence[str] = ()
    side_effects: Sequence[str] = ()
    """Notes on what else will play differently. They ask for attention."""
    left_clips: Sequence[str] = ()
    """The names of unassigned actions that may be the target's, and are left alone."""
    unconstrained: tuple[Part, ...] = ()
    """The parts that have to come out right in the world, so that no constraint may overrule them."""
    is_relative: bool = False
    """The motion is the same wherever the parent is, so a fault in what places the parent does not matter."""
    reach: float = 1.0
    """World units for each unit of location. More than one makes the location tolerance tighter."""
    outdates: Sequence[Clip] = ()
    """The clips in which no tool could make the same motion again, as the target's origin or axes are others now."""
    settings: Sequence[tuple[Any, str, Any]] = ()
    """Other properties to set, as (owner, property, value)."""
    also: Callable[[Writer], None] | None = None
    """Makes any other changes. It may be called for a trial first, so the writer must be able to take them back."""


@dataclass(frozen=True, eq=False)
class AtPlayhead(Request):
    """A new present pose, set as Blender's transform tools do: with locks and auto-keying honored."""

    values: Mapping[Part, Floats]
    """Channel values."""
    keying: Literal["AUTO", "BREAKDOWN", "NONE"] = "AUTO"
    must_move: bool = False
    """Report a target that stays as it is as unchanged, rather than done."""


@dataclass(frozen=True, eq=False)
class OverFrames(Request):
    """New motion in place of a range of the active action. Times are the scene's."""

    motions: Mapping[Part, Motion]
    """Targets that share a motion are fitted in one go."""
    knots: Floats
    """The times that get a key whatever the tolerance: ascending, from the first frame to the last."""
    number: int = 0
    """The target's track number in the motions."""
    after: After = "RESUME"
    """What follows: the old motion at once; the way to the next old pose; nothing; the new keys again; their slope."""
    pace: float = np.inf
    """See `Track`."""
    posed: Floats | None = None
    """The knots that hold the artist's poses, and so are ordinary keys. By default the first and the last."""
    style: int | Ints = Interpolation.LINEAR
    """See `Track`. CONSTANT marks the spans between knots that are holds."""
    as_transform: bool = False
    """Heed the target's locks, and add no keys to a part that stays still."""
    precision: Precision | None = None
    """In place of the job's."""
    recipe: Recipe | Sequence[Recipe] | None = None
    """How Refresh can make the range again, or each span in it. Without one, the keys stretch with the poses."""
    strictness: float = 1.0
    """The share of the tolerance that the fit tries for. It is judged by the whole."""
    for_all_users: bool = False
    """Every object that shares the active action is to play it, so none gets a copy."""
    takes_over: tuple[Part, ...] = ()
    """The parts whose endless turn ends at the first frame: it is written out up to there, and its later keys go."""
    sampled: Floats | None = None
    """For a motion that joins samples, their times. Keys then lie near the samples, as with Simplify."""

    @property
    def frames(self) -> tuple[float, float]:
        """The first and the last frame."""
        return float(self.knots[0]), float(self.knots[-1])


def following(knots: Floats, pace: float, keyed_times: Floats) -> tuple[Floats, float]:
    """Knots and pace for a motion that depends on other animation, which is keyed at these times."""
    first, last = knots[[0, -1]]
    within = keyed_times[(keyed_times > first) & (keyed_times < last)]
    is_sparse = len(within) < (last - first) / 2  # and so its keys are likely corners
    return with_times(knots, within, _CORNER_CLEARANCE) if is_sparse else knots, min(pace, _FOLLOWING_PACE)


@dataclass(frozen=True, eq=False)
class Edit:
    """Finished curves for one property in one clip. See `Writer.put`."""

    clip: Clip | None
    """None for the clip that new keys go into, which is made if need be."""
    name: str
    curves: Sequence[Curve | None]
    replaces: tuple[str, ...] = ()
    muted: bool | None = None
    unnoticed: bool = False
    """The clip's other users are in modes that do not play this property."""
    rewrite: "Rewrite | None" = None
    """What it has come of, if anything."""
    error: float = 0.0
    memory: Memory | None = None
    """What the action is to remember of the curves, in place of what it did."""


@dataclass(frozen=True, eq=False)
class Rewrite:
    """New motion for one property in one clip. Times are the action's."""

    clip: Clip | None
    name: str
    old: Channels
    pieces: Sequence[Refit | Refitted]
    """What is to be fitted, or is exact already. Objects that share a clip and a `Refit` share its keys."""
    assemble: Callable[[list[Refitted]], Refitted] = itemgetter(0)
    """Makes the property's curves from the fitted pieces. It may raise `NothingToDo`, to leave them as they are."""
    replaces: tuple[str, ...] = ()
    muted: bool | None = None
    optional: bool = False
    """The clip plays as meant without it, so an obstacle gets a note and does not skip the target."""
    memory: Memory | None = None
    """See `Edit`. By default, what still holds of the old memory of a property that keeps its form."""
    for_all_users: bool = False
    """Every object that shares the clip is to play it, so none gets a copy."""

    @property
    def part(self) -> Part:
        """The part of the transform that the property holds."""
        return part_of(self.name)


@dataclass(frozen=True, eq=False)
class InClips(Request):
    """New motion in any of the target's clips."""

    rewrites: Sequence[Rewrite] = ()
    edits: Sequence[Edit] = ()
    """Changes that are no motion, and are neither fitted nor counted."""
    values: Mapping[str, Floats] = field(default_factory=dict)
    """The values of properties, which show wherever no curve sets them."""
    mode: str | None = None
    """A new rotation mode."""
    expected: Mapping[Part, Expected] | None = None
    """What the spot check looks for. By default, that the target plays as before."""
    revived: Sequence[tuple[Clip, str]] = ()
    """Properties in clips that were idle and are meant to play now, so that the spot check leaves them out."""
    kept_keys: int = 0
    """Keyed times that stay as they are, for the report."""
    if_unchanged: str = ""
    """The report's reason if no rewrite comes about. Without one, the target counts as done all the same."""
    fitted: Mapping[Refit, Refitted | Obstacle] = field(default_factory=dict)
    """The pieces that were fitted beforehand."""

    @property
    def to_fit(self) -> list[Refit]:
        """The others."""
        pieces = (piece for rewrite in self.rewrites for piece in rewrite.pieces)
        return [piece for piece in pieces if isinstance(piece, Refit) and piece not in self.fitted]


def poses_only(function: Callable[[Floats], Floats]) -> Motion:
    """A motion for one target, from a function of time."""
    return lambda _, times: function(times)
