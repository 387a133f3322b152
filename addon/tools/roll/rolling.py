"""The rotation of a ball or a wheel, summed along its travel.

Nothing slips if the point on the ground stands still: `v = r cross(ω, up)`. A ball has `ω = cross(up, v) / r`. A wheel
can only choose the part of `ω` along its axle: `dot(v, heading) / r`, where its heading is `cross(axle, up)`.
"""

from dataclasses import replace

import numpy as np

from ... import limits, rotmath
from ...curves.arrays import Floats, lengths
from ...curves.forms import TURN
from ...curves.keys import KeyType
from ...errors import Obstacle
from ...jobs.job import Job
from ...jobs.keyable import active_channels
from ...messages import Message
from ...scene.clips import nla
from ...scene.objects.skin import Skins
from ...scene.objects.spaces import States, inverse, orientation, shear
from ...scene.objects.targets import Target
from ..travel import Follower, Solution, Unsuited
from ..travel.carried import axes_of, is_carried
from ..travel.vectors import accumulated, dots, rounding, twists, units
from .options import Options
from .size import axle_of, own_box, radii

_SMALLEST = 0.05
"""Of its largest radius. Something that is scaled up from nothing would otherwise start with an endless spin."""
_NOTICEABLE = 0.05
"""Sideways travel as a share of all, and an origin's distance from the center as a share of the radius."""
_MOST_LEAN = np.radians(60)
"""Keys that tip an axle further do not steer it. They are those of a roll about another axis."""
_ACROSS = 0.3
"""The least share of its travel that lies across an axle that is found."""
_FIT = 1 / 4
"""The keys' share of the tolerance. Their error comes and goes with each key, and all of that is slip."""
_SHORT = TURN
"""A shorter roll has less than that, in proportion."""


class Rolling(Follower):
    """One ball or wheel."""

    def __init__(self, job: Job, skins: Skins, options: Options, frames: tuple[float, float], target: Target) -> None:
        super().__init__(target, options.tolerance)
        self._options, self._is_carried = options, is_carried(job.index, target)
        needs_size = options.radius is None or options.finds_axle
        self._box = own_box(target, frames[0], skins) if needs_size else np.zeros((2, 3))
        old = active_channels(job.index, target, "rotation")
        posed = old.keyed_times[old.key_types(old.keyed_times) != KeyType.GENERATED]
        posed = nla.keying_time(target.object.animation_data).to_scene(posed)
        self._posed = posed[(posed > frames[0]) & (posed < frames[1])]

    def solve(self, times: Floats, own: States, others: States) -> Solution:
        """See `Follower`."""
        axes, points = axes_of(self.target, own, carried=self._is_carried), own.world[..., 3]
        if lengths(points - points[0]).max() < 10 * rounding(points):
            reason = Message(
                "It does not travel from frame {:g} to {:g}. Animate its location, or a parent's.", times[0], times[-1]
            )
            raise Unsuited(reason, code="NO_MOTION")
        moves = np.diff(points, axis=0)
        axle = self._own_axle(own, axes, moves)
        radius = self._radii(own, axle)
        rolled = Solution(own.rotation, self._options.recipe(axle), rounding(points) / radius + 1e-6)
        moves /= (radius[:-1] + radius[1:])[:, None] / 2
        rolled = self._ball(rolled, axes, moves) if axle is None else self._wheel(rolled, axes, moves, axle)
        _require_turning(rolled, lengths(moves).sum(), is_wheel=axle is not None)
        self._require_few_turns(rolled.angle, times)
        notes = [*self._found_note(axle), *rolled.notes, *self._off_center(own.world[0], axle, radius[0])]
        return replace(rolled, notes=notes, strictness=self._strictness(rolled))

    def glance(self, times: Floats, own: States, others: States) -> None:
        """Few times cut the corners of the way, so if they give too many turns, all would."""
        try:
            self.solve(times, own, others)
        except Obstacle as obstacle:
            if obstacle.code == "LIMIT":
                raise

    def _own_axle(self, own: States, axes: Floats, moves: Floats) -> Floats | None:
        options = self._options
        if options.finds_axle:
            return self._found_axle(own, axes, moves)
        if options.axle is None or options.is_axle_own:
            return options.axle
        return rotmath.rotate_vectors(rotmath.conjugate(own.rotation[0]), units(inverse(axes[0]) @ options.axle))

    def _found_axle(self, own: States, axes: Floats, moves: Floats) -> Floats | None:
        """The axis that the bounds suggest, unless it stands upright or is seldom across the travel."""
        if (axis := axle_of(self._box, own.world[0])) is None:
            return None
        axle: Floats = np.eye(3)[axis]
        as_keyed = units(own.world[:-1, :, axis])
        as_at_first = units(axes[:-1] @ rotmath.rotate_vectors(own.rotation[0], axle))
        across = (np.abs(dots(moves, np.cross(each, self._options.up))).sum() for each in (as_keyed, as_at_first))
        level = lengths(np.cross(moves, self._options.up)).sum()
        is_upright = abs(as_at_first[0] @ self._options.up) > np.sin(_MOST_LEAN)
        return axle if not is_upright and max(across) > _ACROSS * level else None

    def _found_note(self, axle: Floats | None) -> list[str]:
        if not self._options.finds_axle:
            return []
        if axle is None:
            return ["It rolls as a ball."]
        return [Message("It rolls as a wheel on its own {} axis.", "XYZ"[int(axle.argmax())])]

    def _require_few_turns(self, angle: float, times: Floats) -> None:
        if (turns := angle / TURN) > min(limits.MAX_TURNS, limits.MAX_TURNS_PER_FRAME * (times[-1] - times[0])):
            reason = Message(
                "It would make {:,.0f} turns, past the limit of {} a frame or {:,} in all. Give a larger radius.",
                turns,
                limits.MAX_TURNS_PER_FRAME,
                limits.MAX_TURNS,
            )
            raise Unsuited(reason, code="LIMIT")
        if self.target.mode != "QUATERNION" and np.spacing(np.float32(angle)) / 2 > self.tolerance:
            reason = Message(
                "It would make {:,.0f} turns, an angle that Blender's keys cannot hold within the tolerance. "
                "Raise the tolerance, or convert it to Quaternion.",
                turns,
            )
            raise Obstacle(reason, code="LIMIT")

    def _strictness(self, rolled: Solution) -> float:
        finest = max(4 * float(np.max(rolled.noise)), limits.MIN_TOLERANCE / 2) / self.tolerance
        share = max(_FIT * min(rolled.angle / _SHORT, 1), finest)
        return min(float(2 ** np.round(np.log2(share))), 1)  # few different ones, so that many are fitted in one go

    def _radii(self, own: States, axle: Floats | None) -> Floats:
        if self._options.radius is not None:
            return np.full(len(own.numbers), self._options.radius)
        radius = radii(self._box, own.world, axle)
        if radius.max() < 1e-9:
            raise Unsuited("Its bounds give it a radius of zero. Give a radius.", code="NO_RADIUS")
        return radius.clip(_SMALLEST * radius.max())

    def _ball(self, old: Solution, axes: Floats, moves: Floats) -> Solution:
        self._require_round(axes, 3)
        turns: Floats = np.cross(self._options.up, moves)
        if self._options.slopes:
            turns = units(turns, shortest=float(np.max(old.noise))) * lengths(moves)[:, None]
        spaces = orientation(axes)
        start = rotmath.multiply(spaces[0], old.rotations[0])
        world = rotmath.multiply(accumulated(rotmath.quaternion_from_rotation_vector(turns)), start)
        return replace(old, rotations=rotmath.multiply(rotmath.conjugate(spaces), world), turned=lengths(turns))

    def _wheel(self, old: Solution, axes: Floats, moves: Floats, axle: Floats) -> Solution:
        is_steered = self._is_steered(old.rotations, axes, axle) and not self._is_a_ball(old.rotations, axes, moves)
        unrolled = old.rotations if is_steered else np.broadcast_to(old.rotations[0], old.rotations.shape)
        # Frames with the axle as their Z. Any old spin is in them, and is taken off again with the parents'.
        frames = axes @ rotmath.matrix_from_quaternion(
            rotmath.multiply(unrolled, rotmath.rotation_between((0, 0, 1), axle))
        )
        self._require_round(frames, 2)
        hubs = orientation(frames)
        axles = rotmath.rotate_vectors(hubs, (0, 0, 1))
        headings = units(np.cross(axles, self._options.up), shortest=1e-4)
        forward, sideways = dots(moves, units(headings[:-1] + headings[1:])), dots(moves, units(axles[:-1] + axles[1:]))
        skid = np.abs(dots(moves, units(np.cross(self._options.up, headings[:-1] + headings[1:])))).sum()
        if self._options.slopes:
            forward = (
                np.sign(forward)
                * (np.abs(forward) > np.max(old.noise) / 4)
                * np.sqrt((dots(moves, moves) - sideways**2).clip(0))
            )
        spin = rotmath.quaternion_from_axis_angle(axle, np.append(0, np.cumsum(forward - twists(hubs))))
        note = "It also slides sideways, along its axle. To steer it, use Aim along its travel, and then Roll."
        return replace(
            old,
            rotations=rotmath.multiply(unrolled, spin),
            turned=np.abs(forward),
            posed=self._posed if is_steered else old.posed,
            notes=[note] * bool(skid > _NOTICEABLE * lengths(moves).sum()),
        )

    def _is_steered(self, rotations: Floats, axes: Floats, axle: Floats) -> bool:
        """Whether the wheel's own keys turn its axle. An earlier roll leaves that within the tolerance."""
        own = rotmath.rotate_vectors(rotations, axle)
        if lengths(own - own[0]).max() <= self.tolerance:
            return False
        keyed, held = (dots(units((axes @ each[..., None])[..., 0]), self._options.up) for each in (own, own[0]))
        return bool(np.abs(np.arcsin(keyed.clip(-1, 1)) - np.arcsin(held.clip(-1, 1))).max() < _MOST_LEAN)

    def _is_a_ball(self, rotations: Floats, axes: Floats, moves: Floats) -> bool:
        """Whether the keys are those of a ball: they turn it across its travel, and never about the upright."""
        world = rotmath.multiply(orientation(axes), rotations)
        turns = rotmath.rotation_vector_from_quaternion(rotmath.multiply(world[1:], rotmath.conjugate(world[:-1])))
        across = np.cross(self._options.up, moves)
        rolls = dots(turns, across).sum() > 0.9 * lengths(turns) @ lengths(across)
        return bool(rolls and np.ptp(np.cumsum(turns @ self._options.up)) < 10 * self.tolerance)

    def _require_round(self, axes: Floats, count: int) -> None:
        """Refuse axes of which the first `count` differ in length."""
        sizes = np.linalg.norm(axes, axis=-2)[:, :count]
        if max((np.ptp(sizes, axis=1) / sizes.max(axis=1)).max(), shear(axes).max()) > max(2 * self.tolerance, 1e-4):
            raise Obstacle(
                "A parent's uneven scale would squash it as it turns. Apply the parent's scale.", code="SHEAR"
            )

    def _off_center(self, world: Floats, axle: Floats | None, radius: float) -> list[str]:
        if self._options.radius is not None:
            return []
        center = self._box.mean(axis=0)
        offset = world[:, :3] @ (center if axle is None else center - axle * (center @ axle))
        note = "Its origin is off its center, so it wobbles. Move the origin to the center, and roll it again."
        return [note] * bool(lengths(offset) > _NOTICEABLE * radius)


def _require_turning(rolled: Solution, distance: float, *, is_wheel: bool) -> None:
    if rolled.angle >= 20 * np.max(rolled.noise) + 1e-5 * distance:
        return
    if is_wheel:
        reason = "It travels only along its axle or straight up, or its axle stands upright. Choose another axle."
        raise Unsuited(reason, code="NO_MOTION")
    raise Unsuited("It travels only up and down, so it does not roll. Choose another up direction.", code="NO_MOTION")
