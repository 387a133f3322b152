"""What the three ways of applying a move have in common."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats, Ints
from ...errors import Obstacle
from ...report import Result
from ...scene.actions import ActionIndex
from ...scene.hierarchy import ancestors, can_move, key_times_of, space_can_move
from ...scene.playback import Playback
from ...scene.spaces import States, orientation, shear, state_of, states_now
from ...scene.targets import Part, Target
from ..keying import Precision
from ..outcome import skipping
from .moves import Move, Setting
from .place import Place

MoveMaker = Callable[[Setting], Move]

CONNECTED = "It is connected to its parent, so its head cannot move. Use its own origin as the pivot, or disconnect it."


@dataclass
class Job:
    """One move of some targets. Arrays have a row for each target, and hold the state at the start."""

    index: ActionIndex
    targets: list[Target]
    results: list[Result]
    place: Place
    setting: Setting
    move: Move
    rides_parent: bool
    """Whether the pivot and the axis travel with each target's parent, rather than stay put in the world."""
    precision: Precision
    parts: dict[int, list[Part]] = field(default_factory=dict)
    """By the number of each target that has to change: what may have to."""
    leaders: dict[int, int] = field(default_factory=dict)
    """For each target that another one carries along, that one's number."""

    @classmethod
    def start(
        cls,
        index: ActionIndex,
        targets: list[Target],
        results: list[Result],
        place: Place,
        make_move: MoveMaker,
        frame: float | None,
        follow_parent: bool,
        precision: Precision,
    ) -> "Job":
        """Look at the targets at a frame, or as they are now, and work out the move."""
        setting = setting_at(targets, place, frame)
        rides = not isinstance(place.pivot, Target) and (
            follow_parent or place.is_own or place.space in ("LOCAL", "PARENT")
        )
        job = cls(index, targets, results, place, setting, make_move(setting), rides, precision)
        numbers = {target: number for number, target in enumerate(targets)}
        for number, result in enumerate(results):
            with skipping(result):
                if setting.unusable[number]:
                    raise Obstacle("Its transform is not finite, or a parent's scale is zero. Correct that first.")
                if parts := job._parts_to_change(number, numbers):
                    job.parts[number] = parts
        return job

    @property
    def states(self) -> States:
        """The targets at the start."""
        return self.setting.states

    def going_ahead(self) -> Iterator[tuple[int, Target, Result]]:
        """The targets that have to change and are not skipped, each after those that carry it."""
        for number in sorted(self.parts, key=self._depth):
            result = self.results[number]
            if number in self.leaders:
                self._follow(number)
            if result.status == "DONE":
                yield number, self.targets[number], result

    def report_followers(self) -> None:
        """Fill in the results of the targets that are only carried along."""
        for number in sorted(self.leaders.keys() - self.parts.keys(), key=self._depth):
            self._follow(number)
            if self.results[number].status == "DONE":
                self.results[number].notes.append(f"It moves with '{self.targets[self.leaders[number]].owner.name}'.")

    def unconstrained_parts(self, number: int) -> tuple[Part, ...]:
        """The parts that a constraint must not overrule for the move to be right."""
        parts: tuple[Part, ...] = ("rotation",) if self.move.turns else ()
        return parts if self.place.is_own else (*parts, "location")

    def world_terms(self) -> Floats:
        """(target, 3, 3, 4): the terms of each target's world axes and origin, for `Move.weights` to blend."""
        frame = self.states.frame
        about_pivot = frame.copy()
        about_pivot[..., 3] -= self.setting.pivots
        return np.concatenate([frame[:, None], self.move.terms @ about_pivot[:, None]], axis=1)

    def local_terms(self) -> Floats:
        """The same in the space that each target stands in at the start: its rotation matrix and its location."""
        states, terms = self.states, self.world_terms()
        terms[..., :3] = np.linalg.inv(states.axes)[:, None] @ terms[..., :3]
        terms[..., 3:] = np.linalg.inv(states.placement[..., :3])[:, None] @ terms[..., 3:]
        terms[:, 0, :, 3] = states.location
        return terms

    def stretch(self, number: int, axes: Floats) -> Floats:
        """The factors for a target's scale, given its local axes after the move: one matrix, or some on the way."""
        rotation = rotmath.matrix_from_quaternion(self.states.rotation[number])
        if self.move.turns:
            factors, skew = np.linalg.norm(axes, axis=-2), shear(axes)
        else:
            own = rotation.T @ axes
            factors = np.diagonal(own, axis1=-2, axis2=-1)
            skew = np.abs(own - factors[..., None] * np.eye(3)).max() / np.abs(factors).max()
        if np.max(skew) > self.precision.angle:
            raise Obstacle(
                "The result would be sheared, which its channels cannot express. Apply the parent's uneven scale first."
                if self.move.turns
                else "The result would be sheared, which its channels cannot express. Scale evenly, or along its own axes."
            )
        return np.asarray(factors)

    def follows_time(self, number: int) -> bool:
        """Whether the move must be worked out frame by frame, because the pivot or the target's parent moves."""
        return self.pivot_moves or (not self.rides_parent and space_can_move(self.index, self.targets[number]))

    @property
    def pivot_moves(self) -> bool:
        """Whether the pivot is an object or a bone that may move, other than by this job."""
        pivot = self.place.pivot
        if not isinstance(pivot, Target) or not can_move(self.index, pivot):
            return False
        return set(self.targets).isdisjoint([pivot, *ancestors(pivot)])

    def carriers(self, playback: Playback, times: Floats) -> Floats:
        """(time, 3, 4): how the pivot has moved since the start. In its own space, that includes how it has turned."""
        carriers = np.tile(np.eye(3, 4), (len(times), 1, 1))
        if self.pivot_moves and isinstance(self.place.pivot, Target):
            distinct, at = np.unique(times, return_inverse=True)
            played = States(playback.sample([self.place.pivot], distinct, state_of)[0][at])
            if self.place.space == "PIVOT":
                carriers[..., :3] = rotmath.matrix_from_quaternion(orientation(played.world)) @ self.setting.axes[0].T
            carriers[..., 3] = self.place.on_pivot(played) - carriers[..., :3] @ self.setting.pivots[0]
        return carriers

    def playback(self) -> Playback:
        """A playback of all that the move depends on."""
        pivots = [self.place.pivot] if isinstance(self.place.pivot, Target) else []
        return Playback(target.object for target in self.targets + pivots)

    def played(self, playback: Playback, track: Ints, times: Floats) -> States:
        """The states of targets at times, pair by pair."""
        return States(playback.sample_pairs(self.targets, track, times, state_of))

    def upstream_times(self, number: int) -> Floats:
        """The keyed times of what carries a target or the pivot."""
        pivots = [self.place.pivot, *ancestors(self.place.pivot)] if isinstance(self.place.pivot, Target) else []
        return key_times_of(self.index, [*ancestors(self.targets[number]), *pivots])

    def _depth(self, number: int) -> int:
        return 1 + self._depth(self.leaders[number]) if number in self.leaders else 0

    def _follow(self, number: int) -> None:
        leader = self.leaders[number]
        if self.results[leader].status == "SKIPPED":
            with skipping(self.results[number]):
                raise Obstacle(f"It moves with '{self.targets[leader].owner.name}', which is skipped.")

    def _parts_to_change(self, number: int, numbers: dict[Target, int]) -> list[Part]:
        own: Part = "rotation" if self.move.turns else "scale"
        chain = [self.targets[number]]
        for ancestor in ancestors(chain[0]):
            if ancestor in numbers:
                self.leaders[number] = numbers[ancestor]
                # A whole armature's move reaches every bone, whatever the bones inherit from each other.
                links = [
                    link for link in chain if link.bone is None or (ancestor.bone and ancestor.object == link.object)
                ]
                breaks = [link for link in links if not _inherits(link, own)]
                if breaks and not self.place.is_own and (breaks != chain[-1:] or len(chain) > 1 or not chain[0].bone):
                    raise Obstacle(
                        f"'{breaks[0].owner.name}' does not inherit {own}, so this target cannot stay rigid with "
                        f"'{ancestor.owner.name}'. Select '{breaks[0].owner.name}' too, or move them one after the other."
                    )
                return [own] if breaks else []
            chain.append(ancestor)
        return [own] if self.place.is_own else ["location", own]


def setting_at(targets: list[Target], place: Place, frame: float | None) -> Setting:
    """The targets, the pivot and the axes at a frame, or as they are now."""

    def look(some: list[Target]) -> States:
        if frame is None:
            return states_now(some)
        with Playback(target.object for target in some) as playback:
            return States(playback.sample(some, np.array([frame]), state_of)[:, 0])

    states = look(targets)
    unusable = states.unusable
    states.reset(unusable)
    axes = place.axes(targets, states, look)
    return Setting(states, place.points(targets, states, axes, look), axes, look, place.is_own, unusable)


def _inherits(target: Target, part: Part) -> bool:
    if target.bone is None:
        return target.object.parent_type not in (("VERTEX",) if part == "rotation" else ("VERTEX", "VERTEX_3"))
    bone = target.bone.bone
    return bone.use_inherit_rotation if part == "rotation" else not bone.inherit_scale.startswith("NONE")
