"""Compare what plays after a bake with what played before: within the range, outside it, and on other objects."""

from collections.abc import Collection
from dataclasses import dataclass
from math import degrees

import numpy as np
from bpy.types import Object

from ... import rotmath
from ...curves.arrays import Floats
from ...jobs.animation import Animation
from ...jobs.precision import Precision
from ...messages import Message
from ...scene.objects.dependencies import Dependencies
from ...scene.objects.drivers import live_drivers
from ...scene.objects.spaces import orientation
from ...scene.objects.targets import Target, with_bones
from ...scene.timeline import current_scene, scene_range, spread

_OUTSIDE = 100
"""Frames to play on each side of the range."""
_BEYOND = np.array([1, 7, 53])
"""Frames past the scene's ends at which endless motion shows."""
_ROUNDING = 5e-7
"""Of float32 along a chain, as a share of the coordinates."""
_FLAT = 1e-6


@dataclass(frozen=True)
class Differences:
    """How far two takes of some targets are apart: arrays of shape (target, time)."""

    angles: Floats
    distances: Floats
    excess: Floats
    """The worst of rotation, location and scale, in tolerances."""

    @classmethod
    def between(cls, before: Floats, after: Floats, precision: Precision) -> "Differences":
        """From world matrices."""
        sizes = [np.linalg.norm(each[..., :3, :3], axis=-2) for each in (before, after)]
        shows = np.count_nonzero(np.minimum(*sizes) > _FLAT, axis=-1) >= 2
        angles = rotmath.angle_between(orientation(before), orientation(after)) * shows
        distances = np.linalg.norm(before[..., :3, 3] - after[..., :3, 3], axis=-1)
        allowed = precision.distance + _ROUNDING * np.abs(before[..., :3, 3]).max(axis=-1)
        swelling = (np.abs(sizes[0] - sizes[1]) / sizes[0].clip(1)).max(axis=-1)
        excess = np.max([angles / precision.angle, distances / allowed, swelling / precision.distance], axis=0)
        return cls(angles, distances, np.nan_to_num(excess, nan=np.inf))

    def objection(self, row: int, times: Floats, precision: Precision) -> str:
        """Why a target that misses the tolerances is skipped."""
        at = self.excess[row].argmax()
        angle, distance, frame = self.angles[row, at], self.distances[row, at], times[at]
        if angle > precision.angle:
            return Message(
                "Its keys would play {:.3g}° off in the world at frame {:.5g}. "
                "Raise the tolerance, or turn off any script that moves it.",
                degrees(angle),
                frame,
            )
        if distance > precision.distance:
            return Message(
                "Its keys would play {:.3g} units off in the world at frame {:.5g}. "
                "Raise the location tolerance, or turn off any script that moves it.",
                distance,
                frame,
            )
        return Message(
            "Its keys would give it another scale in the world at frame {:.5g}. Raise the location tolerance.", frame
        )


def outside(frames: tuple[float, float]) -> Floats:
    """Whole frames on both sides of a range: across the rest of the scene, and a few beyond it."""
    (start, end), before, after = scene_range(), np.ceil(frames[0]) - 1, np.floor(frames[1]) + 1
    sides = [spread(first, last, _OUTSIDE) for first, last in ((start, before), (after, end)) if first <= last]
    return np.unique(np.concatenate([*sides, min(start, before + 1) - _BEYOND, max(end, after - 1) + _BEYOND]).round())


def followers(links: Dependencies, baked: Collection[Target]) -> dict[Target, Target]:
    """What is not baked, yet reacts to what is by more than riding on it; each with a baked target it follows."""
    found = {}
    for obj in current_scene().objects:
        is_driven = bool(live_drivers(obj))
        for target in with_bones([obj]):
            reacts = is_driven or target.owner.constraints or (obj.rigid_body and not target.bone)
            if reacts and target not in baked and (leader := next((x for x in links.of(target) if x in baked), None)):
                found[target] = leader
    return found


def other_actions(targets: list[Target]) -> dict[Object, list[str]]:
    """The names of each object's actions that do not play now: stashed, muted or unassigned."""
    animation, found = Animation(targets), {}
    for obj in {target.object for target in targets}:
        playing = {use.clip for use in animation.index.uses(obj) if use.plays}
        found[obj] = [clip.name for clip in animation.clips(obj) if clip not in playing]
    return found
