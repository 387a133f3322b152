"""The one description of a move: what it makes of a pose, at any time and at any stage of its progress.

Pose asks for the start pose, fully moved; Animate for the start pose, moved more and more; Whole Animation for the
poses that play, fully moved; and On Top for those, moved more and more.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import rotmath
from ...curves.arrays import Bools, Floats, Ints, lengths, rows
from ...errors import Obstacle
from ...jobs.precision import Precision
from ...playback.mobility import can_move, origin_can_move, space_can_move
from ...playback.player import Playback
from ...scene.clips.actions import ActionIndex
from ...scene.objects.hierarchy import ancestors, key_times_of
from ...scene.objects.spaces import States, inverse, orientation, shear, state_of, unit_columns
from ...scene.objects.targets import Part, Target
from .group import Group
from .moves import axes_of


@dataclass(frozen=True, eq=False)
class _Local:
    """A move as a target's own channels see it. Each array has a row for each sample."""

    maps: Floats
    """The move's linear map."""
    start: Floats
    """The start pose, as a rotation matrix or a location, taken along with the pivot."""
    pivots: Floats


class Path:
    """The channels of a group under its move. Methods take rows of a target's number, a time and a progress."""

    def __init__(self, group: Group, index: ActionIndex, playback: Playback, precision: Precision) -> None:
        self.group, self.precision = group, precision
        self.numbers = {target: number for number, target in enumerate(group.targets)}
        self._index, self._playback = index, playback
        states = group.states
        self._frames, self._rotations = states.frame, rotmath.matrix_from_quaternion(states.rotation)
        self._pivots = states.located(group.pivots)
        self.reaches = states.reach
        self._terms = {
            is_location: inverse(space)[:, None] @ group.move.terms @ space[:, None]
            for is_location, space in ((False, states.axes), (True, states.placement[..., :3]))
        }

    @cached_property
    def follows_time(self) -> Bools:
        """For each target, whether the move differs from frame to frame, as the pivot or its parent moves."""
        index, travel = self._index, self.group.travel
        anchor_moves = can_move if travel.offset.any() else origin_can_move
        if (travel.anchor and anchor_moves(index, travel.anchor)) or (travel.guide and can_move(index, travel.guide)):
            return np.ones(len(self.numbers), bool)
        rides_along = travel.rides_parent and not travel.sources
        return np.array([not rides_along and space_can_move(index, target) for target in self.numbers])

    @cached_property
    def _swings(self) -> Floats:
        """What each of the move's two terms adds to the start locations."""
        return np.asarray(np.einsum("nkij,nj->nki", self._terms[True], self.group.states.location - self._pivots))

    @property
    def local_hinges(self) -> tuple[Floats, Floats]:
        """The axes and the pivots at the start, as the targets' channels see them."""
        return axes_of(self._terms[False]), self._pivots

    def hinge_notes(self, number: int, times: Floats) -> tuple[str, ...]:
        """A warning if the pivot stays put in the world while the target's parent moves away from it at these times."""
        travel, track = self.group.travel, np.full(len(times), number)
        if travel.rides_parent or travel.sources or self.group.about_origins or not self.follows_time[number]:
            return ()
        pivots = self._local(track, times, np.zeros(len(times)), is_location=True).pivots
        if lengths(pivots - self._pivots[number]).max() * self.reaches[number] <= self.precision.distance:
            return ()
        return ("Its parent moves, but the pivot stays where it is in the world. For a hinge, turn on Follow Parent.",)

    def upstream_times(self, target: Target) -> Floats:
        """The keyed times of what carries a target or the pivot."""
        pivots = [each for source in self.group.travel.sources for each in (source, *ancestors(source))]
        return key_times_of(self._index, [*ancestors(target), *pivots])

    def moved(
        self, part: Part, track: Ints, times: Floats | None, progress: Floats, poses: Floats | None = None
    ) -> Floats:
        """What becomes of these poses, or of the start pose. Without times, things stand as they do at the start."""
        if part == "location" and poses is None and not self.follows_time.any():
            weights = self.group.move.weights(track, progress)
            swings = np.einsum("nk,nki->ni", weights, rows(self._swings, track))
            return np.asarray(rows(self.group.states.location, track) + swings)
        if part == "location":
            local = self._local(track, times, progress, is_location=True)
            offsets = (local.start if poses is None else poses) - local.pivots
            return np.asarray(local.pivots + np.einsum("nij,nj->ni", local.maps, offsets))
        if part == "scale":
            scales = self.group.states.scale[track] if poses is None else poses
            return np.asarray(scales * self.stretch(track, self.axes(track, None, progress))[0])
        axes = self.axes(track, times, progress, poses)
        is_plain = poses is None and times is not None and not self.follows_time.any()
        return rotmath.quaternion_from_matrix(axes) if is_plain else orientation(axes)

    def axes(self, track: Ints, times: Floats | None, progress: Floats, rotations: Floats | None = None) -> Floats:
        """Likewise for rotations, as matrices, which are sheared if no rotation can do the job."""
        local = self._local(track, times if self.group.move.turns else None, progress, is_location=False)
        if rotations is None:
            return np.asarray(local.maps @ local.start)
        matrices = rotmath.matrix_from_quaternion(rotations)
        if self.group.about_own_axes:
            return np.asarray(matrices @ local.start.swapaxes(-1, -2) @ local.maps @ local.start)
        return np.asarray(local.maps @ matrices)

    def stretch(self, track: Ints, axes: Floats) -> tuple[Floats, Floats]:
        """For axes that the move has made of the start pose: the factors for the scale, and the shear that remains."""
        if self.group.move.turns:
            return np.linalg.norm(axes, axis=-2), shear(axes)
        own = rows(self._rotations, track).swapaxes(-1, -2) @ axes
        factors = np.diagonal(own, axis1=-2, axis2=-1)
        askew = np.abs(own - factors[..., None] * np.eye(3)).max(axis=(-1, -2))
        return factors, askew / np.abs(factors).max(axis=-1).clip(1e-3)

    def require_unsheared(self, amounts: Floats) -> None:
        """Refuse a target for which `stretch` has found shear."""
        if amounts.max() <= max(self.precision.angle, 1e-4):
            return
        if self.group.move.turns:
            raise Obstacle(
                "The result would be sheared, which its channels cannot express. Apply the parent's uneven scale.",
                code="SHEAR",
            )
        raise Obstacle(
            "The result would be sheared, which its channels cannot express. Scale evenly, or along its own axes.",
            code="SHEAR",
        )

    def parts_of(self, target: Target, times: Floats | None, progress: Floats) -> tuple[Part, ...]:
        """What changes on a target. A connected bone has no location, and is refused if it would need one."""
        if not target.is_connected or self.group.about_origins:
            return self.group.parts
        number = self.numbers[target]
        locations = self.moved("location", np.full(len(progress), number), times, progress, np.zeros(3))
        if lengths(locations).max() * self.reaches[number] > self.precision.distance:
            raise Obstacle(
                "It is connected to its parent, so its head cannot move. "
                "Use its origin as the pivot, or disconnect it.",
                code="CONNECTED",
            )
        return self.group.parts[1:]

    def _local(self, track: Ints, times: Floats | None, progress: Floats, *, is_location: bool) -> _Local:
        group = self.group
        weights = group.move.weights(track, progress)
        maps = np.eye(3) + np.einsum("nk,nkij->nij", weights, rows(self._terms[is_location], track))
        local = _Local(
            maps, rows(group.states.location if is_location else self._rotations, track), rows(self._pivots, track)
        )
        if times is None or not (at := self.follows_time[track]).any():
            return local
        track, times = track[at], times[at]
        states = States(self._playback.sample_pairs(group.targets, track, times, state_of))
        turns = group.travel.turns(self._playback, times, states, group.states[track])
        space = states.placement[..., :3] if is_location else states.axes
        inward = inverse(space) @ turns
        move = np.eye(3) + np.einsum("nk,nkij->nij", weights[at], group.move.terms[track])
        local.maps[at] = inward @ move @ np.swapaxes(turns, -1, -2) @ space
        if is_location:
            local.pivots[at] = states.located(group.travel.pivots(self._playback, times, group.pivots[track]))
            arms = self._frames[track, :, 3] - group.pivots[track]
            local.start[at] = local.pivots[at] + np.einsum("nij,nj->ni", inward, arms)
        else:
            local.start[at] = unit_columns(inward @ self._frames[track, :, :3])
        return local
