"""The NLA blends channel by channel, so new numbers for the same poses can mix to another result."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from .. import rotmath
from ..curves import activity
from ..curves.arrays import Floats
from ..scene import nla
from ..scene.playback import Playback, scene_range, spread
from ..scene.targets import Target
from ..scene.writer import Writer, trying_out
from .animation import Animation, Rotation


@dataclass(frozen=True)
class Difference:
    """The most by which a blended rotation changes."""

    angle: float
    frame: float


def blending_of(animation: Animation, target: Target, rotations: Sequence[Rotation]) -> list[str]:
    """All that makes the NLA do more with these rotations than let one replace another."""
    by_clip = {rotation.clip: rotation for rotation in rotations}
    layers = [use for use in animation.layers(target.object) if use.clip in by_clip]
    if not layers:
        return []
    containers = [strip for strip in nla.live_strips(target.object.animation_data) if strip.action is None]
    causes = [cause for holder in [use.holder for use in layers] + containers for cause in nla.mixing(holder)]
    causes += ["partly keyed rotations" for use in layers if None in by_clip[use.clip].channels.curves]
    for use in layers:
        ends = use.kind == "ACTIVE" and use.holder.action_extrapolation != "HOLD"
        if ends and any(map(activity.goes_on, by_clip[use.clip].channels.keyed)):
            causes.append("an active action that ends with its keys")
    return list(dict.fromkeys(causes))


def differences(animation: Animation, targets: list[Target], write: Callable[[Writer], None]) -> list[Difference]:
    """Try out a change, and let Blender play the targets' NLA before and after it."""
    objects = list(dict.fromkeys(target.object for target in targets))
    times = _telling_times(animation, targets)

    def errors() -> Floats:
        before = _play(targets, times)
        with trying_out(write):
            return rotmath.angle_between(before, _play(targets, times))

    worst = errors()
    # A tweaked or soloed track hides others for now, but they are part of the shot.
    if partial := [obj.animation_data for obj in objects if nla.hides_tracks(obj.animation_data)]:
        with ExitStack() as stack:
            for data in partial:
                stack.enter_context(nla.all_tracks_shown(data))
            worst = np.maximum(worst, errors())
    return [Difference(float(row.max()), float(times[row.argmax()])) for row in worst]


def _telling_times(animation: Animation, targets: list[Target]) -> Floats:
    """Times across the strips, the active actions and the scene."""
    objects = {target.object for target in targets}
    strips = nla.telling_times(objects)
    active = [use.clip.action for obj in objects for use in animation.layers(obj) if use.kind == "ACTIVE"]
    ends = [*strips, *(end for action in active for end in action.frame_range[:])]
    return np.unique(np.concatenate([strips, spread(min(ends), max(ends)), spread(*scene_range(), 100)]))


def _play(targets: list[Target], times: Floats) -> Floats:
    def rotation(played: Target) -> Floats:
        return rotmath.multiply(played.delta_rotation(), played.rotation())

    with Playback(target.object for target in targets) as playback:
        return playback.sample(targets, times, rotation)
