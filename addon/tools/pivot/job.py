"""What the three ways of applying a move have in common."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ... import rotmath
from ...curves.arrays import Bools, Floats, Ints, lengths
from ...curves.timing import Timing
from ...errors import Obstacle
from ...jobs.keying import Precision
from ...jobs.reporting import skipping
from ...report import Result
from ...scene.actions import ActionIndex
from ...scene.hierarchy import ancestors, can_move, key_times_of, require_unsimulated, space_can_move
from ...scene.playback import Playback
from ...scene.spaces import States, inverse, require_posed, shear, state_of
from ...scene.targets import Part, Target
from .moves import Move
from .pivot_travel import Carrier
from .place import Place
from .start import Setting


@dataclass(frozen=True)
class Options:
    """How a move is applied: with a `timing` it is animated, else it is posed, unless it is for the whole animation."""

    timing: Timing | None
    whole_animation: bool
    loop: bool
    follow_parent: bool
    precision: Precision


@dataclass(frozen=True, eq=False)
class Job:
    """One move of some targets. Arrays have a row for each target, and hold the state at the start."""

    targets: list[Target]
    results: list[Result]
    states: States
    pivots: Floats
    move: Move
    carrier: Carrier
    about_origins: bool
    """Each target moves about its own origin, so no location changes."""
    about_own_axes: bool
    precision: Precision
    index: ActionIndex = field(default_factory=ActionIndex, init=False)

    @classmethod
    def start(cls, targets: list[Target], place: Place, setting: Setting, move: Move, options: Options) -> Self:
        """The job for all targets, with those skipped that nothing can be worked out for."""
        results = [target.result() for target in targets]
        for target, result, unusable in zip(targets, results, setting.unusable, strict=True):
            with skipping(result):
                require_posed(target)
                if unusable:
                    raise Obstacle("Its transform is not finite, or a parent's scale is zero. Correct that first.")
        replaces = not options.whole_animation
        carrier = Carrier.of(place, setting, targets, replaces=replaces, follow_parent=options.follow_parent)
        own_axes = place.is_own and place.space == "LOCAL"
        states, pivots = setting.states, setting.pivots
        return cls(targets, results, states, pivots, move, carrier, place.is_own, own_axes, options.precision)

    def only(self, numbers: list[int]) -> Self:
        """The job for some of the targets."""
        targets, results = [self.targets[at] for at in numbers], [self.results[at] for at in numbers]
        states, pivots, move = self.states[numbers], self.pivots[numbers], self.move[numbers]
        return replace(self, targets=targets, results=results, states=states, pivots=pivots, move=move)

    def going_ahead(self) -> Iterator[tuple[int, Target, Result]]:
        """The targets that are not skipped, with their numbers and results."""
        for number, (target, result) in enumerate(zip(self.targets, self.results, strict=True)):
            if result.status == "DONE":
                yield number, target, result

    @property
    def parts(self) -> tuple[Part, ...]:
        """What the move changes."""
        own: Part = "rotation" if self.move.turns else "scale"
        return (own,) if self.about_origins else ("location", own)

    @property
    def unconstrained_parts(self) -> tuple[Part, ...]:
        """What no constraint may overrule, for the move to be right."""
        return tuple(part for part in self.parts if part != "scale")

    def world_terms(self) -> Floats:
        """(target, 3, 3, 4): the terms of each target's world axes and offset from the pivot, for `Move.weights`."""
        frame = self.states.frame
        frame[..., 3] -= self.pivots
        return np.concatenate([frame[:, None], self.move.terms @ frame[:, None]], axis=1)

    def local_terms(self) -> Floats:
        """Likewise for its rotation matrix and its location, in the space that it stands in at the start."""
        states, terms = self.states, self.world_terms()
        terms[..., :3] = inverse(states.axes)[:, None] @ terms[..., :3]
        terms[..., 3:] = inverse(states.placement[..., :3])[:, None] @ terms[..., 3:]
        terms[:, 0, :, 3] = states.location
        return terms

    def stretch(self, number: int | Ints, axes: Floats) -> tuple[Floats, Floats]:
        """For a target's local axes after the move: the factors for its scale, and the shear that remains."""
        if self.move.turns:
            return np.linalg.norm(axes, axis=-2), shear(axes)
        own = rotmath.matrix_from_quaternion(self.states.rotation[number]).swapaxes(-1, -2) @ axes
        factors = np.diagonal(own, axis1=-2, axis2=-1)
        askew = np.abs(own - factors[..., None] * np.eye(3)).max(axis=(-1, -2))
        return factors, askew / np.abs(factors).max(axis=-1).clip(1e-3)

    def require_unsheared(self, amounts: Floats) -> None:
        """Refuse a target for which `stretch` has found shear."""
        if amounts.max() > max(self.precision.angle, 1e-4):
            advice = "Apply the parent's uneven scale." if self.move.turns else "Scale evenly, or along its own axes."
            raise Obstacle(f"The result would be sheared, which its channels cannot express. {advice}")

    def require_head_still(self, number: int, locations: Floats) -> None:
        """Refuse a connected bone that would need these locations."""
        if lengths(locations).max() * self.states[number].reach > self.precision.distance:
            raise Obstacle(
                "It is connected to its parent, so its head cannot move. Use its origin as the pivot, or disconnect it."
            )

    @cached_property
    def follows_time(self) -> Bools:
        """For each target, whether the move must be worked out frame by frame, as the pivot or its parent moves."""
        sources = self.carrier.sources
        if any(can_move(self.index, source) for source in sources):
            return np.ones(len(self.targets), bool)
        rides_along = self.carrier.rides_parent and not sources
        return np.array([not rides_along and space_can_move(self.index, target) for target in self.targets])

    def require_playable(self, number: int) -> None:
        """Refuse a target whose move depends on a simulation, which cannot be asked for frames out of order."""
        if self.follows_time[number]:
            require_unsimulated(self.index, self._upstream(number))

    def playback(self) -> Playback:
        """A playback of all that the move depends on."""
        return Playback(target.object for target in self.targets + self.carrier.sources)

    def played(self, playback: Playback, track: Ints, times: Floats) -> tuple[States, Floats]:
        """For pairs of a target's number and a time: its state, and how the axes have turned since the start."""
        states = States(playback.sample_pairs(self.targets, track, times, state_of))
        return states, self.carrier.turns(playback, times, states, self.states[track])

    def upstream_times(self, number: int) -> Floats:
        """The keyed times of what carries a target or the pivot."""
        return key_times_of(self.index, self._upstream(number))

    def _upstream(self, number: int) -> list[Target]:
        pivots = [each for source in self.carrier.sources for each in (source, *ancestors(source))]
        return [*ancestors(self.targets[number]), *pivots]
